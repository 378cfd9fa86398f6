"""Trigger codes: those given are checked, the rest are assigned. Neither depends on the seed."""

from __future__ import annotations

from mien.inputs.problems import Problem
from mien.inputs.tree import Node
from mien.paradigms.paradigm import OWN_PHASES, Screen
from mien.paradigms.values import MAX_CODE

Tag = tuple[str, str | None]


def assign_codes(screens: list[Screen], main: str, trial: Node, problems: list[Problem]) -> dict[Tag, int]:
    """A code for each phase of each condition. If those are too many, only the `main` phase tells conditions apart."""
    taken = _given_codes(screens, problems)
    free = [code for code in range(1, MAX_CODE + 1) if code not in taken]
    tags = dict.fromkeys((screen.phase.phase, screen.condition) for screen in screens if screen.phase.code is None)
    places = {phase: place for place, phase in enumerate(dict.fromkeys(phase for phase, _ in tags))}
    ordered = sorted(tags, key=lambda tag: places[tag[0]])
    own: dict[Tag, Tag] = {(phase, None): (phase, None) for phase in OWN_PHASES}
    for shared in (False, True):
        keys = {tag: (tag[0], None) if shared and tag[0] != main else tag for tag in ordered} | own
        needed = list(dict.fromkeys(keys.values()))
        if len(needed) <= len(free):
            codes = dict(zip(needed, free, strict=False))
            return {tag: codes[key] for tag, key in keys.items()}
    cause = f"the paradigm needs {len(needed) + len(taken)} trigger codes, and a port has {MAX_CODE}."
    fix = f"make the stimuli items of fewer conditions, or give the phase {main} one code, as in `code: 1`."
    problems.append(trial.problem(cause, fix))
    return {}


def _given_codes(screens: list[Screen], problems: list[Problem]) -> dict[int, str]:
    meanings: dict[int, str] = {}
    for screen in screens:
        if (code := screen.phase.code) is not None:
            node = screen.node.at("code")
            meaning = f"{screen.phase.phase}/{screen.condition}" if "$" in node.text else screen.phase.phase
            if meanings.setdefault(code, meaning) != meaning:
                cause = f"the code {code} is given to both {meanings[code]} and {meaning}."
                problems.append(node.problem(cause, "give each its own, or leave `code` out to have one assigned."))
    return meanings

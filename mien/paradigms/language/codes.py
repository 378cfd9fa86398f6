"""Trigger codes: those given are checked, the rest are assigned. Neither depends on the seed or the group."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from mien.inputs.problems import Problem
from mien.inputs.tree import Node
from mien.paradigms.language.paradigm import FilledPhase
from mien.paradigms.language.values import MAX_CODE
from mien.paradigms.plan.plan import OWN_PHASES

Tag = tuple[str, str | None]

ANSWER_TAGS: dict[str, Tag] = {score: (f"answer/{score}", None) for score in ("correct", "wrong")}


def assign_codes(
    screens: list[FilledPhase], main: str, answer_codes: Mapping[str, int], root: Node, problems: list[Problem]
) -> dict[Tag, int]:
    """A code for each phase and marker of each condition, and for the two kinds of answer.

    If those are too many, only the `main` phase tells conditions apart.
    """
    taken = _given_codes(screens, answer_codes, root, problems)
    free = [code for code in range(1, MAX_CODE + 1) if code not in taken]
    phases = dict.fromkeys((screen.phase.phase, screen.condition) for screen in screens if screen.phase.code is None)
    markers = dict.fromkeys(
        (shown.marker, screen.condition)
        for screen in screens
        for shown in screen.phase.show
        if shown.marker and shown.code is None
    )
    own: list[Tag] = [(phase, None) for phase in OWN_PHASES]
    answers: list[Tag] = []
    if any(screen.phase.is_scored for screen in screens):
        answers = [tag for score, tag in ANSWER_TAGS.items() if score not in answer_codes]
    ordered = [*_by_name(phases), *own, *_by_name(markers), *answers]
    for shared in (False, True):
        keys = {tag: (tag[0], None) if shared and tag[0] != main else tag for tag in ordered}
        needed = list(dict.fromkeys(keys.values()))
        if len(needed) <= len(free):
            codes = dict(zip(needed, free, strict=False))
            given = {ANSWER_TAGS[score]: code for score, code in answer_codes.items()}
            return {tag: codes[key] for tag, key in keys.items()} | given
    cause = f"the paradigm needs {len(needed) + len(taken)} trigger codes, and a port has {MAX_CODE}."
    fix = f"make the stimuli items of fewer conditions, or give the phase {main} one code, as in `code: 1`."
    problems.append(root.at("trial").problem(cause, fix))
    return {}


def _by_name(tags: Mapping[Tag, None]) -> list[Tag]:
    places = {name: place for place, name in enumerate(dict.fromkeys(name for name, _ in tags))}
    return sorted(tags, key=lambda tag: places[tag[0]])


def _given_codes(
    screens: list[FilledPhase], answer_codes: Mapping[str, int], root: Node, problems: list[Problem]
) -> dict[int, str]:
    """Conditions may share a code, as they do in a table's column of triggers. Phases and markers may not."""
    meanings: dict[int, str] = {}
    answers = [(code, f"answer/{score}", root.at("answer_codes", score)) for score, code in answer_codes.items()]
    for code, meaning, node in (*_written_codes(screens), *answers):
        if meanings.setdefault(code, meaning) != meaning:
            cause = f"the code {code} is given to both {meanings[code]} and {meaning}."
            problems.append(node.problem(cause, "give each its own, or leave `code` out to have one assigned."))
    return meanings


def _written_codes(screens: list[FilledPhase]) -> Iterator[tuple[int, str, Node]]:
    for screen in screens:
        if screen.phase.code is not None:
            yield screen.phase.code, screen.phase.phase, screen.node.at("code")
        for shown in screen.phase.show:
            if shown.marker and shown.code is not None:
                yield shown.code, shown.marker, screen.node.at("show")

"""What a paradigm would run as it is written, but its author is unlikely to have meant."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from pathlib import Path

from mien.inputs.durations import format_duration
from mien.inputs.errors import explain
from mien.inputs.names import fold
from mien.inputs.problems import Problem
from mien.inputs.tree import Node
from mien.paradigms.language.durations import file_seconds
from mien.paradigms.language.groups import REFERENCE
from mien.paradigms.language.paradigm import FilledPhase, Item, Paradigm, TrialBlock, Variant, runs_in, screens_in
from mien.paradigms.language.phases import USUAL_REFRESH_HZ
from mien.paradigms.language.schema import Instructions
from mien.paradigms.language.shown import MEDIA, SOUNDS, Shown
from mien.paradigms.language.values import PLACEHOLDER
from mien.paradigms.plan.colors import ink_on, rgb
from mien.paradigms.plan.flicker import can_show_sine, frames_in_cycle, nearest_flickers

_SOUND_SLACK_S = 0.05  # what an encoder pads
_SHORTEST_S = 0.75 / USUAL_REFRESH_HZ
_LEAST_CONTRAST = 8  # of 255
_MAY_BE_ANIMATED = (".gif", ".webp", ".apng")


def cautions(paradigm: Paradigm) -> list[Problem]:
    """One for each kind of doubt at each line, however many items it applies to."""
    found = [*paradigm.warnings, *_of_staircases(paradigm)]
    for variant in paradigm.groups:
        screens = {id(screen.phase): screen for screen in screens_in(variant.entries)}
        for node in dict.fromkeys(screen.node for screen in screens.values()):
            found += _as_written(node)
        for run in runs_in(variant.entries):
            found += _short_film(run)
            screens |= {id(run.beneath.phase): run.beneath} if run.beneath else {}
        covered = {screen.node for run in runs_in(variant.entries) if run.beneath for screen in _all_screens(run)}
        for screen in screens.values():
            found += _of_screen(screen, None if screen.node in covered else paradigm.file.background)
        found += _empty_attributes(variant)
        found += _unfilled_instructions(variant, paradigm)
    first: dict[tuple[str, int | None, str | None], Problem] = {}
    for problem in found:
        first.setdefault((problem.file, problem.line, problem.fix), problem)
    return sorted(first.values(), key=lambda problem: (problem.file, problem.line or 0))


def brief_cautions(paradigm: Paradigm) -> list[str]:
    """One line for each, for an experimenter who is about to run it."""
    places = [(Path(one.file).name + (f", line {one.line}" if one.line else ""), one) for one in cautions(paradigm)]
    return [" ".join(explain(one.cause, file=place, fix=one.fix).split()) for place, one in places]


def _all_screens(run: TrialBlock) -> Iterator[FilledPhase]:
    return (screen for screens in run.screens.values() for screen in screens)


def _of_screen(screen: FilledPhase, background: str | None) -> Iterator[Problem]:
    """With no `background`, something lies beneath it."""
    phase, node = screen.phase, screen.node
    shortest = phase.duration.shortest if phase.duration else None
    if shortest and shortest < _SHORTEST_S:
        yield _too_short(node.at("duration"), f"the phase {phase.phase}", shortest)
    behind = background and (phase.background or background)
    for shown in phase.show:
        if behind and shown.color and _is_alike(shown.color, behind):
            cause = f"the {shown.kind} in {phase.phase} has the colour of its background, so it cannot be seen."
            yield node.at("show").problem(cause, f'leave its color out, or write "{ink_on(behind)}".')
        if shown.kind not in (*SOUNDS, "output", "text", "cross", "face", "countdown"):
            behind = None  # what follows may lie on it
        if shown.is_scheduled or shown.file:
            yield from _of_item(shown, screen)


def _of_item(shown: Shown, screen: FilledPhase) -> Iterator[Problem]:
    phase, node = screen.phase, screen.node.at("show")
    if shown.lasts and shown.kind not in (*SOUNDS, "output") and (shown.lasts.shortest or 1) < _SHORTEST_S:
        yield _too_short(node, f"the {shown.kind}", shown.lasts.shortest or 0)
    if shown.flicker and shown.wave == "sine":
        if not can_show_sine(shown.flicker, USUAL_REFRESH_HZ):
            cause = f"a display of 60 Hz cannot show a sine of {shown.flicker:g} Hz, and a run on one would be refused."
            yield node.problem(cause, "unless yours is faster, stay under 30 Hz.")
    elif shown.flicker and not frames_in_cycle(shown.flicker, USUAL_REFRESH_HZ):
        cause = f"a display of 60 Hz cannot flicker at {shown.flicker:g} Hz, and a run on one would be refused."
        yield node.problem(cause, f"unless yours is faster, write {nearest_flickers(shown.flicker, USUAL_REFRESH_HZ)}.")
    if shown.picture.lower().endswith(_MAY_BE_ANIMATED) and _is_animated(shown.picture):
        cause = f"{Path(shown.picture).name} is an animation, and a picture shows only its first frame."
        yield node.problem(cause, "to play it, save it as MP4 and write film in place of picture.")
    room = phase.shortest if phase.duration or phase.frames else None
    if shown.kind in SOUNDS and room:
        room -= (shown.at.longest or 0) if shown.at else 0
        length = shown.lasts.longest if shown.lasts else None
        if shown.sound and shown.sound != PLACEHOLDER:
            length = min(file_seconds(shown.sound), length or float("inf"))
        if length and length > room + (_SOUND_SLACK_S if shown.sound else 1e-6):
            name = Path(shown.sound).name or f"the {shown.kind}"
            cause = f"{name} lasts {format_duration(length)}, and is cut off after {format_duration(room)}."
            yield node.problem(cause, "lengthen the phase, end it with `until: media`, or give the sound a `for`.")


def _too_short(node: Node, what: str, seconds: float) -> Problem:
    cause = f"{what} lasts {1000 * seconds:g} ms, but one frame of a 60 Hz display takes 17 ms."
    return node.problem(cause, "check the unit. For the shortest screen that a display can show, write `frames: 1`.")


def _is_alike(color: str, other: str) -> bool:
    return all(abs(one - two) < _LEAST_CONTRAST for one, two in zip(rgb(color), rgb(other), strict=True))


@lru_cache(maxsize=4096)
def _is_animated(path: str) -> bool:
    from PIL import Image

    with suppress(OSError, ValueError, Image.DecompressionBombError), Image.open(path) as picture:
        return bool(getattr(picture, "is_animated", False))
    return False


def _as_written(phase: Node) -> Iterator[Problem]:
    if (correct := phase.child("correct")) and correct.value is None and not correct.overrides:
        yield correct.problem("correct has no value, so no key is wrong.", "write none if it is right not to press.")
    for key in ("duration", "limit"):
        if (node := phase.child(key)) and len(ends := node.children()) == 2 and ends[0].text != ends[1].text:
            cause = f"this {key} is drawn anywhere between {ends[0].text} and {ends[1].text}."
            fix = f"to say so, write {ends[0].text} to {ends[1].text}. For one of the two, write `or` between them."
            yield node.problem(cause, fix)


def _empty_attributes(variant: Variant) -> Iterator[Problem]:
    """An empty cell takes its stimulus away. That is a way to write a blank trial, and also an easy slip."""
    users: dict[Node, list[tuple[Item, FilledPhase]]] = {}
    for run in runs_in(variant.entries):
        for item, screens in run.screens.items():
            for screen in screens:
                users.setdefault(screen.node, []).append((item, screen))
    for node, pairs in users.items():
        phase, stimuli = pairs[0][1].phase.phase, _stimulus_names(node)
        unfilled = [name for name in stimuli if all(_is_empty(item, name) for item, _ in pairs)]
        is_from_norms = pairs[0][0].lookup("modality") and pairs[0][0].lookup("quadrant")
        if unfilled and not is_from_norms:
            cause = f"${unfilled[0]} is empty for every item, so the phase {phase} never shows it."
            yield node.at("show").problem(cause, "fill it in, or check that the table's cells are in their columns.")
        elif stimuli and (blank := next((item for item, screen in pairs if not screen.phase.show), None)):
            cause = f"${stimuli[0]} is empty for {blank.condition}, so the phase {phase} shows nothing."
            yield blank.node.problem(cause, "fill it in, unless a blank screen is meant.")
        correct = _name_in(node.child("correct"))
        if correct and (unscored := next((item for item, screen in pairs if screen.phase.correct is None), None)):
            cause = f"${correct} is empty for {unscored.condition}, so no key is wrong in the phase {phase}."
            yield unscored.node.problem(cause, "write none where it is right not to press.")


def _is_empty(item: Item, name: str) -> bool:
    return item.lookup(name) is not None and not item.text_of(name)


def _stimulus_names(phase: Node) -> list[str]:
    """Of the attributes that are the stimuli of this phase. One with a time of its own is often meant to be absent."""
    show = phase.child("show")
    items = [] if show is None else [show] if isinstance(show.value, dict) else show.children()
    names = []
    for entries in (item.value for item in items if isinstance(item.value, dict)):
        if "at" not in entries and "marker" not in entries:
            names += [_name_in(node) for key, node in entries.items() if fold(key) in ("text", *MEDIA)]
    return [name for name in names if name]


def _name_in(node: Node | None) -> str | None:
    match = REFERENCE.fullmatch(node.text) if node else None
    return (match[1] or match[2]) if match else None


def _short_film(run: TrialBlock) -> Iterator[Problem]:
    for shown in run.beneath.phase.show if run.beneath else ():
        if (file := shown.film or shown.sound) and file != PLACEHOLDER:
            trial = min(sum(screen.phase.shortest or 0 for screen in own) for own in run.screens.values())
            if (length := file_seconds(file)) < (needed := trial * len(run.sequence) * run.block.times):
                cause = f"{Path(file).name} ends after {format_duration(length)} of {format_duration(needed)} or more."
                yield run.node.at("show").problem(cause, "choose a longer one.")


def _of_staircases(paradigm: Paradigm) -> Iterator[Problem]:
    if not paradigm.file.staircases:
        return
    screens = [screen for variant in paradigm.groups for screen in screens_in(variant.entries)]
    used = {times.staircase for screen in screens for *_, times in screen.phase.slots}
    for name in paradigm.file.staircases.keys() - used:
        fix = f"write ${name} as an at, for, duration or limit."
        yield paradigm.root.at("staircases", name).problem(f"no phase uses the staircase {name}.", fix)
    for screen in screens:
        for name in [shown.at.staircase for shown in screen.phase.show if shown.at and shown.at.staircase]:
            if (room := screen.phase.shortest) and paradigm.file.staircases[name].within[1] >= room:
                cause = f"${name} may grow past the end of the phase {screen.phase.phase}, and its item would not come."
                yield screen.node.at("show").problem(cause, f"keep its `within` under {format_duration(room)}.")


def _unfilled_instructions(variant: Variant, paradigm: Paradigm) -> Iterator[Problem]:
    pages = [entry.instructions for entry in variant.entries if isinstance(entry, Instructions)]
    pages += [run.block.instructions or "" for run in runs_in(variant.entries)]
    for match in (match for page in pages for match in REFERENCE.finditer(page) if match[0] != "$$"):
        blocks = paradigm.root.at("blocks")
        node = next((node for node in blocks.walk() if match[0] in node.text), blocks)
        yield node.problem(
            f"{match[0]} is shown as it stands.", "instructions can hold only the attributes of `groups` and of `with`."
        )

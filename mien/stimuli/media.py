"""Finds, before a session, whatever in its Plan could not be shown or played. It needs no display and no PsychoPy."""

from collections.abc import Iterator
from pathlib import Path

from PIL import ImageColor

from mien.inputs.errors import InputError, explain
from mien.paradigms.plan import Face, Key, Media, Plan, Step, Text
from mien.paradigms.values import KEY_NAMES
from mien.rigs.schema import Screen
from mien.stimuli.action_units import MOVES
from mien.stimuli.decoding import film_seconds, open_media, read_picture, read_sound, unusable
from mien.stimuli.geometry import is_measured, uses_degrees
from mien.stimuli.keys import can_be_pressed
from mien.stimuli.subprocesses import call_in_subprocess

_RATE = 48000
_UNKNOWN_SIZE = 0x7FFF0000  # and above: what a recorder writes that cannot go back to the header


def check_media(plan: Plan, screen: Screen | None = None) -> None:
    """Raises one InputError that lists every problem. Placeholders are none: it is for a real run to refuse them."""
    problems = []
    for kind, path in dict.fromkeys((shown.kind, shown.path) for shown in _media(plan) if shown.path):
        try:
            _check_file(kind, path)
        except InputError as error:
            problems.append(str(error))
    faults = {fault: step.phase for step in reversed(plan.steps) for fault in _step_faults(step)}
    for (cause, fix), phase in reversed(faults.items()):
        problems.append(explain(cause, file=plan.name, place=f"phase {phase}", fix=fix))
    problems += _text_problems(plan)
    if screen and (problem := _geometry_problem(plan, screen)):
        problems.append(problem)
    if problems:
        raise InputError("\n".join(problems))


def require_measured(plan: Plan, screen: Screen) -> None:
    if problem := _geometry_problem(plan, screen):
        raise InputError(problem)


def has_sound(plan: Plan) -> bool:
    audible = {(shown.kind, shown.path) for shown in _media(plan) if shown.kind != "picture" and shown.volume}
    return any(kind == "sound" or (path and _has_sound_track(path)) for kind, path in audible)


def media_seconds(path: str, kind: str) -> float:
    """The length of a sound or a film."""
    sound = read_sound(path, _RATE) if kind == "sound" else None
    return film_seconds(path) if sound is None else len(sound) / _RATE


def _media(plan: Plan) -> list[Media]:
    return [shown for step in plan.steps for shown in step.show if isinstance(shown, Media)]


def _has_sound_track(path: str) -> bool:
    with open_media(path, "film") as container:
        return bool(container.streams.audio)


def _check_file(kind: str, path: str) -> None:
    if kind == "picture":
        read_picture(path)
        return
    media_seconds(path, kind)
    if kind == "sound" and _is_cut_wave(path):
        raise unusable(path, kind, "it is cut short")
    if kind == "film":
        read_sound(path, _RATE, kind)
        with open_media(path, kind) as container:
            if next(container.decode(video=0), None) is None:
                raise unusable(path, kind, "none of its frames can be decoded")


def _is_cut_wave(path: str) -> bool:
    """FFmpeg plays what there is of a WAV or AIFF file without a word."""
    with Path(path).open("rb") as file:
        header = file.read(8)
    promised = int.from_bytes(header[4:], "little" if header[:4] == b"RIFF" else "big")
    return header[:4] in (b"RIFF", b"FORM") and Path(path).stat().st_size + 1024 < promised < _UNKNOWN_SIZE


def _step_faults(step: Step) -> Iterator[tuple[str, str]]:
    """Causes, each with its fix."""
    for unit in (unit for shown in step.show if isinstance(shown, Face) for unit in shown.action_units):
        if unit not in MOVES:
            yield f"Action unit {unit} cannot be drawn.", f"Use {', '.join(map(str, MOVES))}, or show a picture."
    for key in step.end.keys if isinstance(step.end, Key) else ():
        if not can_be_pressed(key):
            yield f"{key!r} is no key that can answer.", f"Use one character, or one of: {', '.join(KEY_NAMES)}."
    for color in (step.background, *(shown.color for shown in step.show)):
        try:
            ImageColor.getrgb(color)
        except ValueError:
            yield f"{color!r} is no colour.", 'Write it like "#ff8800", or by a name such as grey.'


def _text_problems(plan: Plan) -> list[str]:
    texts = {
        (step.phase, shown.text, shown.font): None
        for step in plan.steps
        for shown in step.show
        if isinstance(shown, Text) and (shown.font or not shown.text.isascii())
    }
    return call_in_subprocess("font check", _font_problems, plan.name, list(texts)) if texts else []


def _font_problems(paradigm: str, texts: list[tuple[str, str, str | None]]) -> list[str]:
    from mien.stimuli.glyphs import font_problems  # Qt stays out of the caller's process

    return font_problems(paradigm, texts)


def _geometry_problem(plan: Plan, screen: Screen) -> str | None:
    if is_measured(screen) or not any(map(uses_degrees, plan.steps)):
        return None
    cause = "Sizes in degrees need the screen's width and its distance from the eyes."
    return explain(
        cause, file=plan.name, fix="Measure them, and set screen.width_cm and screen.distance_cm in the rig."
    )

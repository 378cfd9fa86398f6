"""Finds, before a session, whatever in its Plan could not be shown or played. It needs no display and no PsychoPy."""

from collections.abc import Iterator
from pathlib import Path

from mien.inputs.errors import InputError
from mien.paradigms.language.values import KEY_NAMES
from mien.paradigms.plan.colors import rgb
from mien.paradigms.plan.flicker import can_show_sine, flickers_in, frames_in_cycle, nearest_flickers
from mien.paradigms.plan.plan import Face, Media, Plan, Rating, Step, Synthesised, Text
from mien.paradigms.words.words import Words
from mien.rigs.schema import Screen
from mien.stimuli.checks.font_check import check_fonts
from mien.stimuli.drawing.action_units import MOVES
from mien.stimuli.drawing.geometry import lacks_measures
from mien.stimuli.drawing.keys import can_be_pressed
from mien.stimuli.media.decoding import (
    film_seconds,
    open_media,
    read_picture,
    read_sound,
    require_standard_range,
    unusable,
)

_RATE = 48000
_SILENCE = 1e-4  # of full scale: the dither of a 16-bit file stays below it
_UNKNOWN_SIZE = 0x7FFF0000  # and above: what a recorder writes that cannot go back to the header


def check_media(plan: Plan, screen: Screen | None = None) -> None:
    """Raises one InputError that lists every problem. Placeholders are none: it is for a real run to refuse them."""
    if problems := media_problems(plan, screen):
        raise InputError("\n".join(map(str, problems)))


def media_problems(plan: Plan, screen: Screen | None = None) -> list[InputError]:
    """Each names a stimulus's file, or has `phase NAME` as its place."""
    problems = []
    audible = {shown.path for shown in _media(plan) if shown.volume}
    for kind, path in dict.fromkeys((shown.kind, shown.path) for shown in _media(plan) if shown.path):
        try:
            _check_file(kind, path, path in audible)
        except InputError as error:
            problems.append(error)
    faults = {fault: step.phase for step in reversed(plan.steps) for fault in _step_faults(step)}
    for (cause, fix), phase in reversed(faults.items()):
        problems.append(InputError(cause, file=plan.name, place=f"phase {phase}", fix=fix))
    problems += _text_problems(plan)
    if screen and (problem := _geometry_problem(plan, screen)):
        problems.append(problem)
    return problems


def require_measured(plan: Plan, screen: Screen) -> None:
    if problem := _geometry_problem(plan, screen):
        raise problem


def require_flicker(plan: Plan, refresh_hz: float) -> None:
    for hertz in flickers_in(plan, "sine"):
        if not can_show_sine(hertz, refresh_hz):
            cause = f"A display of {refresh_hz:.1f} Hz cannot show a sine of {hertz:g} Hz."
            raise InputError(cause, file=plan.name, fix=f"Stay under {refresh_hz / 2:.0f} Hz, or use a faster monitor.")
    for hertz in flickers_in(plan):
        if frames_in_cycle(hertz, refresh_hz) is None:
            cause = (
                f"A display of {refresh_hz:.1f} Hz cannot flicker at {hertz:g} Hz, which is no whole number of frames."
            )
            fix = f"Write {nearest_flickers(hertz, refresh_hz)}, or change the monitor's refresh rate."
            raise InputError(cause, file=plan.name, fix=fix)


def has_sound(plan: Plan) -> bool:
    if any(isinstance(shown, Synthesised) and shown.volume for shown in plan.elements):
        return True
    audible = {(shown.kind, shown.path) for shown in _media(plan) if shown.kind != "picture" and shown.volume}
    return any(kind == "sound" or (path and _has_sound_track(path)) for kind, path in audible)


def _media(plan: Plan) -> list[Media]:
    return [shown for shown in plan.elements if isinstance(shown, Media)]


def _has_sound_track(path: str) -> bool:
    with open_media(path, "film") as container:
        return bool(container.streams.audio)


def _check_file(kind: str, path: str, is_audible: bool) -> None:
    if kind == "picture":
        read_picture(path)
        return
    if kind == "sound":
        _check_sound(path, is_audible)
        return
    film_seconds(path)
    if is_audible:
        read_sound(path, _RATE, kind)
    with open_media(path, kind) as container:
        first = next(container.decode(video=0), None)
        if first is None:
            raise unusable(path, kind, "none of its frames can be decoded")
        require_standard_range(first, path)


def _check_sound(path: str, is_audible: bool) -> None:
    sound = read_sound(path, _RATE)
    if _is_cut_wave(path):
        raise unusable(path, "sound", "it is cut short")
    if is_audible and sound is not None and abs(sound).max(initial=0) < _SILENCE:
        fix = "Export it again. If silence is meant, give this sound `volume: 0`."
        raise InputError("This sound holds nothing but silence.", file=path, fix=fix)


def _is_cut_wave(path: str) -> bool:
    """FFmpeg plays what there is of a WAV or AIFF file without a word."""
    with Path(path).open("rb") as file:
        header = file.read(8)
    promised = int.from_bytes(header[4:], "little" if header[:4] == b"RIFF" else "big")
    return header[:4] in (b"RIFF", b"FORM") and Path(path).stat().st_size + 1024 < promised < _UNKNOWN_SIZE


def _step_faults(step: Step) -> Iterator[tuple[str, str]]:
    """Causes, each with its fix."""
    for unit in (
        unit for shown in (*step.show, *step.beneath) if isinstance(shown, Face) for unit in shown.action_units
    ):
        if unit not in MOVES:
            yield f"Action unit {unit} cannot be drawn.", f"Use {', '.join(map(str, MOVES))}, or show a picture."
    for key in step.asked_keys.keys if step.asked_keys else ():
        if not can_be_pressed(key):
            yield f"{key!r} is no key that can answer.", f"Use one character, or one of: {', '.join(KEY_NAMES)}."
    for color in (step.background, *(shown.color for shown in step.show)):
        try:
            rgb(color)
        except ValueError:
            yield f"{color!r} is no colour.", 'Write it like "#ff8800", or by a name such as grey.'


def _text_problems(plan: Plan) -> list[InputError]:
    letters: dict[tuple[str, str | None], dict[str, None]] = {}
    for step in plan.steps:
        written = [(shown.text, shown.font) for shown in (*step.show, *step.beneath) if isinstance(shown, Text)]
        written += [(" ".join(scale.points), None) for scale in (step.end, *step.track) if isinstance(scale, Rating)]
        for text, font in written:
            if font or not text.isascii():
                letters.setdefault((step.phase, font), {}).update(dict.fromkeys(text))
    return check_fonts(plan.name, [(phase, "".join(used), font) for (phase, font), used in letters.items()])


def require_fonts(name: str, *languages: Words) -> None:
    """Raises InputError if this computer cannot draw mien's own words. `name` is the paradigm's or protocol's."""
    letters = "".join(dict.fromkeys("".join(words.model_dump_json() for words in languages)))
    # Every font that mien can fall back on has Western Europe's letters, and the check takes a second.
    if max(letters.replace("’", "")) > "\xff":
        for problem in check_fonts(name, [("", letters, None)]):
            raise InputError(problem.cause, file=name, fix=problem.fix)


def _geometry_problem(plan: Plan, screen: Screen) -> InputError | None:
    if not lacks_measures(plan, screen):
        return None
    cause = "Sizes in degrees need the screen's width and its distance from the eyes, and sizes in cm its width."
    return InputError(
        cause, file=plan.name, fix="Measure them, and set screen.width_cm and screen.distance_cm in the rig."
    )

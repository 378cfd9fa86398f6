"""Find the channels, or the column of answers, that a measure names."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from mien.analysis.measures.definitions import LOG_UNITS, Available, Definition
from mien.analysis.recipes.measures import Measure, by_type
from mien.inputs.errors import InputError
from mien.inputs.names import listing, same_name, suggest
from mien.rigs.channel_types import FACE_PREFIX, shown_unit

SENSOR_TYPES = {"heart_rate": ("ecg", "ppg"), "scr": ("gsr",)}

_SCORES = ("accuracy", "answer_score", "answer", "correct")


def find_channels(wanted: tuple[str, ...], available: Available) -> tuple[str, ...]:
    if typed := by_type(wanted):
        own = [channel for channel, kind in available.types.items() if kind == typed[1]]
        return tuple(channel for channel in own if typed[1] == "eeg" or channel not in available.paired)
    found = tuple(filter(None, (same_name(channel, available.types) for channel in wanted)))
    return found if len(found) == len(wanted) else ()


def on_channels(shared: Definition, channels: tuple[str, ...], available: Available) -> Definition:
    types = [available.types[channel] for channel in channels]
    needed = SENSOR_TYPES.get(shared.kind)
    units = {shown_unit(channel, available.types[channel]) for channel in channels}
    if len(units) > 1 or (needed and not (len(set(types)) == 1 and types[0] in needed)):
        have = listing(f"{channel} is {kind}" for channel, kind in zip(channels, types, strict=True))
        kinds = f"the type {' or '.join(needed)}" if needed else "one unit"
        cause = f"the measure {shared.name} needs channels of {kinds}, but {have}"
        raise InputError(cause, fix="name other channels, or give their types with --rig")
    if types[0] == "face" and shared.change in ("percent", "log_ratio"):
        cause = f"the measure {shared.name} is of the face, whose channels are 0 at rest and so have no ratio"
        raise InputError(cause, fix="make `change` difference or none")
    if shared.change == "percent":
        unit = "%"
    elif shared.change == "log_ratio" or shared.kind in ("power", "asymmetry"):
        unit = LOG_UNITS
    else:
        unit = "bpm" if shared.kind == "heart_rate" else units.pop()
    smoothing = max(available.smoothing.get(channel, 0.0) for channel in channels)
    return replace(shared, channels=channels, channel_type=types[0], unit=unit, smoothing=smoothing)


def of_answer(name: str, measure: Measure, available: Available) -> list[Definition]:
    if measure.column:
        column = same_name(measure.column, available.answers)
        return [Definition(name, "column", "", answer=column)] if column else []
    asked = measure.answer or ""
    candidates: Sequence[str] = (f"rating_{asked}", asked)  # the person's own rating before a norm of that name
    ratings = [column for column in available.answers if column.startswith("rating_")]
    if asked == "accuracy":
        candidates = _SCORES
    elif asked == "rating" and len(ratings) == 1:
        candidates = ratings
    column = next((found for candidate in candidates if (found := same_name(candidate, available.answers))), None)
    if column is None:
        return []
    return [Definition(name, "answer", "s" if column.startswith("reaction_time") else "", answer=column)]


def score_column(name: str, available: Available) -> str:
    for candidate in _SCORES:
        if column := same_name(candidate, available.answers):
            return column
    cause = f"the measure {name} is of correct trials, but the trials do not say which were correct"
    raise InputError(cause, fix="give it `correct_only: false`")


def could_be_measured(column: str, measures: Mapping[str, Measure]) -> bool:
    """Whether one of the measures would read a column of this name, if the trials had it. In doubt, yes."""
    wanted: list[str] = []
    for measure in measures.values():
        if measure.correct_only or measure.answer == "accuracy":
            wanted += _SCORES
        if measure.answer == "rating" and column.startswith("rating_"):
            return True
        if asked := measure.answer or measure.column:
            wanted += [asked, f"rating_{asked}"]
    return bool(same_name(column, wanted))


def is_of_face(measure: Measure) -> bool:
    return any(channel.startswith(FACE_PREFIX) or channel.endswith(" face") for channel in measure.channels)


def needs_film(measure: Measure, types: Mapping[str, str]) -> bool:
    return is_of_face(measure) and "face" not in types.values()


def without_film(name: str) -> InputError:
    cause = f"the measure {name} needs the face's channels, and no film has been measured"
    return InputError(cause, fix="run `mien video measure` on the session or the study first")


def lacking(name: str, measure: Measure, available: Available) -> InputError:
    if measure.column:
        cause = f"the measure {name} needs the column {measure.column}, which the trials lack"
        return InputError(cause, fix=suggest(measure.column, available.answers))
    if measure.answer:
        have = listing(available.answers, 24)
        cause = f"the measure {name} needs the answer {measure.answer}, but the trials have only {have}"
        return InputError(cause, fix="change `answer`, or leave the measure out")
    if needs_film(measure, available.types):
        return without_film(name)
    if wanted := by_type(measure.channels):
        cause = f"the measure {name} needs a channel of the type {wanted[1]}, but there are only "
        cause += listing(dict.fromkeys(available.types.values()))
    else:
        absent = [channel for channel in measure.channels if not same_name(channel, available.types)]
        cause = f"the measure {name} needs {listing(absent)}, but the channels are {listing(available.types, 40)}"
    fix = "name other channels in the measure, or give the montage, with each channel's name and type, with --rig"
    return InputError(cause, fix=fix)

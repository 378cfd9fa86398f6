"""A recipe's measures, settled on the channels and answers of one recording."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

from mien.analysis.recipes.measures import Change, Kind, Measure, by_type
from mien.inputs.errors import InputError
from mien.inputs.names import listing, same_name, suggest
from mien.rigs.channel_types import CHANNEL_TYPES

LOG_UNITS = "log units"

_UNITS = {str(name): facts.shown_unit for name, facts in CHANNEL_TYPES.items() if facts.shown_unit}
_SCORES = ("accuracy", "answer_score", "answer", "correct")
_NEEDED_TYPES = {"heart_rate": ("ecg", "ppg"), "scr": ("gsr",)}


@dataclass(frozen=True)
class Definition:
    """One column of trials.csv."""

    name: str
    kind: Kind
    unit: str
    channels: tuple[str, ...] = ()
    channel_type: str = ""
    answer: str = ""
    """The column of the events that holds it."""
    window: tuple[float, float] = (0.0, 0.0)
    change: Change = "none"
    band: tuple[float, float] = (0.0, 0.0)
    sign: str = "positive"
    bin_of: str = ""
    """For a time bin, the name of the measure whose window it is a part of."""

    @property
    def columns(self) -> list[str]:
        return [self.name, f"{self.name}_latency"] if self.kind == "peak" else [self.name]


@dataclass(frozen=True)
class Available:
    """What a recording offers."""

    types: Mapping[str, str]
    """By channel, bad ones too."""
    paired: Collection[str]
    """Electrodes that are one side of a bipolar channel, and so no signal of their own."""
    answers: Sequence[str]
    """The columns of its trials."""
    epoch: tuple[float, float]
    has_baseline: bool
    phase_length: float = math.inf
    """The shortest of the phase that the epochs begin with, where that is known."""


def define(measures: Mapping[str, Measure], available: Available) -> list[Definition]:
    """Settle every measure that applies. `each` gives one for each channel, named MEASURE_CHANNEL."""
    found, missing = list[Definition](), []
    for name, measure in measures.items():
        own = _of_signal(name, measure, available) if measure.channels else _of_answer(name, measure, available)
        found += own
        if measure.bins:
            found += [part for whole in own for part in _time_bins(whole, measure.bins)]
        if not own:
            missing.append(name)
    if needed := [name for name in missing if not measures[name].optional or not found]:
        raise _lacking(needed[0], measures[needed[0]], available)
    return found


def _time_bins(whole: Definition, length: float) -> list[Definition]:
    """A measure for each bin, named MEASURE_bin1, MEASURE_bin2 and so on."""
    start, end = whole.window
    count = round((end - start) / length)
    if count < 2 or not math.isclose(count * length, end - start, abs_tol=0.05 * length):
        cause = f"the window of {whole.name}, from {start:g} to {end:g} s, is not two or more bins of {length:g} s"
        raise InputError(cause, fix="give the measure a `window` that its `bins` fill")
    edges = [*(start + number * length for number in range(count)), end]
    return [
        replace(
            whole, name=f"{whole.name}_bin{number + 1}", window=(edges[number], edges[number + 1]), bin_of=whole.name
        )
        for number in range(count)
    ]


def _lacking(name: str, measure: Measure, available: Available) -> InputError:
    if measure.column:
        cause = f"the measure {name} needs the column {measure.column}, which the trials lack"
        return InputError(cause, fix=suggest(measure.column, available.answers))
    if measure.answer:
        have = listing(available.answers, 24)
        cause = f"the measure {name} needs the answer {measure.answer}, but the trials have only {have}"
        return InputError(cause, fix="change `answer`, or leave the measure out")
    if wanted := by_type(measure.channels):
        cause = f"the measure {name} needs a channel of the type {wanted[1]}, but there are only "
        cause += listing(dict.fromkeys(available.types.values()))
    else:
        absent = [channel for channel in measure.channels if not same_name(channel, available.types)]
        cause = f"the measure {name} needs {listing(absent)}, but the channels are {listing(available.types, 40)}"
    return InputError(cause, fix="change the measure, or give the channels' names and types with --rig")


def _of_answer(name: str, measure: Measure, available: Available) -> list[Definition]:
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


def _of_signal(name: str, measure: Measure, available: Available) -> list[Definition]:
    for wanted in (measure.channels, *measure.otherwise):
        if channels := _find(wanted, available):
            break
    else:
        return []
    change: Change = measure.change or ("difference" if available.has_baseline else "none")
    start, end = available.epoch
    window = measure.window or (0.0 if start < 0 < end else start, end)
    if measure.within_phase and max(window[0], 0) < available.phase_length < window[1]:
        window = (window[0], available.phase_length)
    shared = Definition(name, measure.kind, "", window=window, change=change, band=measure.band, sign=measure.sign)
    are_sensors = measure.kind in _NEEDED_TYPES and len(channels) > 1  # two of them are not one signal, to be averaged
    if (typed := by_type(wanted)) and (typed[0] == "each" or are_sensors):
        return [_on(replace(shared, name=f"{name}_{channel}"), (channel,), available) for channel in channels]
    return [_on(shared, channels, available)]


def _find(wanted: tuple[str, ...], available: Available) -> tuple[str, ...]:
    if typed := by_type(wanted):
        own = [channel for channel, kind in available.types.items() if kind == typed[1]]
        return tuple(channel for channel in own if typed[1] == "eeg" or channel not in available.paired)
    found = tuple(filter(None, (same_name(channel, available.types) for channel in wanted)))
    return found if len(found) == len(wanted) else ()


def _on(shared: Definition, channels: tuple[str, ...], available: Available) -> Definition:
    types = [available.types[channel] for channel in channels]
    needed = _NEEDED_TYPES.get(shared.kind)
    if len({_UNITS.get(kind) for kind in types}) > 1 or (needed and not (len(set(types)) == 1 and types[0] in needed)):
        have = listing(f"{channel} is {kind}" for channel, kind in zip(channels, types, strict=True))
        kinds = f"the type {' or '.join(needed)}" if needed else "one unit"
        cause = f"the measure {shared.name} needs channels of {kinds}, but {have}"
        raise InputError(cause, fix="name other channels, or give their types with --rig")
    if shared.change == "percent":
        unit = "%"
    elif shared.change == "log_ratio" or shared.kind in ("power", "asymmetry"):
        unit = LOG_UNITS
    else:
        unit = "bpm" if shared.kind == "heart_rate" else _UNITS.get(types[0], "")
    return replace(shared, channels=channels, channel_type=types[0], unit=unit)

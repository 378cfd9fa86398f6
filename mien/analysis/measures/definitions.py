"""A recipe's measures, settled on the channels and answers of one recording."""

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from mien.analysis.base.arrays import Array
from mien.analysis.measures.pace import Limit, Pace, shared_end
from mien.analysis.recipes.measures import Change, Kind, Measure, by_type
from mien.inputs.errors import InputError
from mien.inputs.names import listing, same_name, suggest
from mien.rigs.channel_types import FACE_PREFIX, shown_unit

LOG_UNITS = "log units"

_OWN_WINDOW = "give the measure a `window` of your own, with `within_trial: false` and `within_phase: false`"
_SCORES = ("accuracy", "answer_score", "answer", "correct")
_NEEDED_TYPES = {"heart_rate": ("ecg", "ppg"), "scr": ("gsr",)}
_DRIFTING_TYPES = ("gsr", "temperature")
_LEAST_SHARE = 0.5  # of a stated window, which must be left when the trial cuts it short
_SHORTEST_WINDOW_S = 0.2  # of a default window that was cut short
_RECOVERY_S = 6.0  # between trials; on the steep fall of one skin conductance response, the next reads too small
_MOST_BRIEF = 0.1  # share of the events; so few only lose their own trials
_MOST_SMOOTHING = 0.2  # of a window; a trailing mean of this length carries a tenth of a response out of it


@dataclass(frozen=True)
class Definition:
    """One column of trials.csv."""

    name: str
    kind: Kind | Literal["latency"]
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
    measure: str = ""
    """Its name in the recipe."""
    choices: tuple[int, ...] = (0,)
    """Which of the measure's choices of channels the recording has. 0 is the first, and 1 the first `otherwise`."""
    limit: Limit | None = None
    """What the window may not run past."""
    correct_only: str = ""
    """Where only correct trials count, the column that says which they are."""
    whole_event: bool = False
    """Whether each trial is measured to the end of its own event. `window` is then only what the figures show."""
    startle: bool = False
    threshold: float = 0.0
    intervals: str = "weighted"
    baseline: tuple[float, float] | None = None
    smoothing: float = 0.0
    """The seconds over which its channels were smoothed before they were stored."""

    @property
    def needs_rest(self) -> bool:
        """Whether its baseline must lie between the events. In the EEG, each event starts from the one before."""
        return self.limit == "event" and self.change != "none" and self.channel_type != "eeg"

    @property
    def of_mean_wave(self) -> bool:
        """Whether it is read off each person's mean wave, so that single trials have no value of their own."""
        return self.kind in ("peak", "latency") and self.channel_type == "eeg" and not self.startle

    @property
    def columns(self) -> list[str]:
        has_latency = self.kind == "peak" and not self.of_mean_wave
        return [self.name, f"{self.name}_latency"] if has_latency else [self.name]

    @property
    def why_no_zero(self) -> str:
        """Why it is not 0 on average where nothing happens, so that one condition alone has no test. Or empty."""
        if self.kind == "column" or self.kind == "asymmetry":
            return ""
        if self.kind in ("peak", "scr"):
            return "the largest value in a window is not 0 even without a response"
        if self.kind == "latency" or self.change == "none":
            return "it is no change from a baseline"
        if self.channel_type in _DRIFTING_TYPES:
            return "its level drifts even without a response"
        if self.change == "percent":
            return "a percentage can rise further than it can fall, so its mean is above 0 even without a response"
        is_like_baseline = math.isclose(np.ptp(self.window), np.ptp(self.baseline or 0), rel_tol=0.02)
        if self.change == "log_ratio" and self.kind != "power" and (self.whole_event or not is_like_baseline):
            return "a log ratio is 0 without a response only if the window is as long as the baseline"
        return ""

    def room(self, pace: Pace) -> Array:
        """For each trial, the seconds after its marker that the window may reach."""
        # The next trial's skin conductance response begins as late as this one's.
        latency = max(self.window[0], 0) if self.kind == "scr" else 0.0
        return pace.room(self.limit or "trial") + latency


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
    baseline: tuple[float, float] | None
    pace: Pace | None = None
    bad: Collection[str] = ()
    smoothing: Mapping[str, float] = field(default_factory=dict)
    """By stored envelope of EMG, the seconds over which it was smoothed."""


class _TooQuick(InputError):
    """The trials leave a measure no time."""


def define(
    measures: Mapping[str, Measure], available: Available, note: Callable[[str], None] = lambda text: None
) -> list[Definition]:
    """Settle every measure that applies. `each` gives one for each channel, named MEASURE_CHANNEL.

    `note` is told where the trials are too quick for an optional measure, or for a stated window.
    """
    found: list[Definition] = []
    refusals: list[InputError] = []
    for name, measure in measures.items():
        try:
            settled = _of_signal(name, measure, available) if measure.channels else _of_answer(name, measure, available)
        except _TooQuick as error:
            if not measure.optional:
                raise InputError(error.cause, fix=error.fix) from None
            note(f"there is no {name}: {error.cause}.")
            refusals.insert(0, InputError(error.cause, fix=error.fix))
            continue
        if not settled:
            if _needs_film(measure, available.types):  # someone who was not filmed keeps their other measures
                note(f"there is no {name}, because no film of this recording has been measured.")
            elif not measure.optional:
                raise _lacking(name, measure, available)
            refusals.append(_lacking(name, measure, available))
        if settled and measure.window and settled[0].window[1] < measure.window[1] - 1e-6:
            note(f"the window of {name} ends at {settled[0].window[1]:.3g} s, with the event or before the next trial.")
        correct_only = _score_column(name, available) if settled and measure.correct_only else ""
        for definition in settled:
            found += _with_its_parts(replace(definition, measure=name, correct_only=correct_only), measure)
    if refusals and not found:
        raise refusals[0]
    return found


def _with_its_parts(whole: Definition, measure: Measure) -> list[Definition]:
    """The measure, its time bins, and the latency of a mean wave's peak."""
    parts = [whole, *(_time_bins(whole, measure.bins) if measure.bins else ())]
    if whole.of_mean_wave:
        parts.append(replace(whole, name=f"{whole.name}_latency", kind="latency", unit="s", measure=""))
    return parts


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


def _score_column(name: str, available: Available) -> str:
    for candidate in _SCORES:
        if column := same_name(candidate, available.answers):
            return column
    cause = f"the measure {name} is of correct trials, but the trials do not say which were correct"
    raise InputError(cause, fix="give it `correct_only: false`")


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


def is_of_face(measure: Measure) -> bool:
    return any(channel.startswith(FACE_PREFIX) or channel.endswith(" face") for channel in measure.channels)


def without_film(name: str) -> InputError:
    cause = f"the measure {name} needs the face's channels, and no film has been measured"
    return InputError(cause, fix="run `mien video measure` on the session or the study first")


def _needs_film(measure: Measure, types: Mapping[str, str]) -> bool:
    return is_of_face(measure) and "face" not in types.values()


def _lacking(name: str, measure: Measure, available: Available) -> InputError:
    if measure.column:
        cause = f"the measure {name} needs the column {measure.column}, which the trials lack"
        return InputError(cause, fix=suggest(measure.column, available.answers))
    if measure.answer:
        have = listing(available.answers, 24)
        cause = f"the measure {name} needs the answer {measure.answer}, but the trials have only {have}"
        return InputError(cause, fix="change `answer`, or leave the measure out")
    if _needs_film(measure, available.types):
        return without_film(name)
    if wanted := by_type(measure.channels):
        cause = f"the measure {name} needs a channel of the type {wanted[1]}, but there are only "
        cause += listing(dict.fromkeys(available.types.values()))
    else:
        absent = [channel for channel in measure.channels if not same_name(channel, available.types)]
        cause = f"the measure {name} needs {listing(absent)}, but the channels are {listing(available.types, 40)}"
    fix = "name other channels in the measure, or give the montage, with each channel's name and type, with --rig"
    return InputError(cause, fix=fix)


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
    options = (measure.channels, *measure.otherwise)
    choices = tuple(number for number, option in enumerate(options) if _find(option, available))
    if not choices:
        return []
    wanted = options[choices[0]]
    channels = _find(wanted, available)
    start, end = available.epoch
    shared = Definition(
        name,
        measure.kind,
        "",
        window=measure.window or (0.0 if start < 0 < end else start, end),
        change=measure.change or ("difference" if available.baseline else "none"),
        band=measure.band,
        sign=measure.sign,
        baseline=available.baseline,
        choices=choices,
        limit=_limit(measure),
        whole_event=measure.whole_event and available.pace is not None and available.pace.knows_every_duration(),
        startle=measure.startle and measure.kind == "peak",
        threshold=measure.threshold,
        intervals=measure.intervals,
    )
    _check_change(shared)
    if shared.limit and available.pace:
        shared = _cut_short(shared, available.pace, is_stated=bool(measure.window))
    are_sensors = measure.kind in _NEEDED_TYPES and len(channels) > 1  # two of them are not one signal, to be averaged
    if (typed := by_type(wanted)) and (typed[0] == "each" or are_sensors):
        settled = [_on(replace(shared, name=f"{name}_{channel}"), (channel,), available) for channel in channels]
    else:
        if typed:  # all of a type are all that are good
            channels = tuple(channel for channel in channels if channel not in available.bad) or channels
        settled = [_on(shared, channels, available)]
    for definition in settled:
        _check_smoothing(definition)
        if available.pace and not measure.window:
            _check_events_hold_a_response(definition, available.pace)
    return settled


def _check_smoothing(definition: Definition) -> None:
    length = definition.window[1] - definition.window[0]
    if definition.limit and definition.smoothing > _MOST_SMOOTHING * length:
        cause = (
            f"{listing(definition.channels)} was stored smoothed over about {definition.smoothing:.1g} s, which would "
            f"spread much of a response beyond the {length:.3g} s of the window of {definition.name}"
        )
        raise _TooQuick(cause, fix=f"give the raw EMG, or {_OWN_WINDOW}")


def _check_events_hold_a_response(definition: Definition, pace: Pace) -> None:
    """Measured to a brief event's end, a face may not have answered yet. Measured on, its answer may be long over."""
    is_brief = pace.are_brief()
    if definition.channel_type in ("emg", "face") and definition.kind == "mean" and is_brief.mean() > _MOST_BRIEF:
        cause = (
            f"{is_brief.sum()} events last only {np.median(pace.durations[is_brief]):.2g} s, so nothing says whether "
            f"the window of {definition.name} should end with them or outlast them"
        )
        raise _TooQuick(cause, fix=_OWN_WINDOW)


def _limit(measure: Measure) -> Limit | None:
    if measure.within_phase or measure.whole_event:
        return "event"
    if measure.within_trial:
        return "trial"
    return None if measure.window else "event"


def _check_change(definition: Definition) -> None:
    if (definition.kind == "scr" or definition.startle) and definition.change in ("percent", "log_ratio"):
        cause = f"the measure {definition.name} is the size of a response, which can be 0 and so has no ratio"
        raise InputError(cause, fix="remove `change`; `transform` and `scale` can even out the sizes")
    if definition.startle and definition.change == "none":
        cause = f"the measure {definition.name} is a startle blink, which is scored against a baseline"
        raise InputError(cause, fix="remove `change`, and give `epochs` a `baseline` such as [-50 ms, 0 s]")


def _cut_short(definition: Definition, pace: Pace, is_stated: bool) -> Definition:
    """With a window that ends in time for nearly all trials."""
    start, wanted_end = definition.window
    usual_gap = float(np.quantile(pace.room("trial"), 0.5, method="lower"))
    if definition.kind == "scr" and usual_gap < _RECOVERY_S:
        cause = (
            f"the trials come every {usual_gap:.3g} s, and skin conductance responses overlap under {_RECOVERY_S:g} s"
        )
        raise _TooQuick(cause, fix=_OWN_WINDOW)
    end = shared_end(definition.room(pace), wanted_end)
    least = _LEAST_SHARE * (wanted_end - start) if is_stated else _SHORTEST_WINDOW_S
    if end < wanted_end and end - start < least:
        cause = (
            f"the window of {definition.name} runs from {start:g} to {wanted_end:g} s, but the trials follow so "
            f"quickly, or are so short, that it would have to end at {end:.3g} s"
        )
        raise _TooQuick(cause, fix=_OWN_WINDOW)
    return replace(definition, window=(start, round(end, 6)))


def _find(wanted: tuple[str, ...], available: Available) -> tuple[str, ...]:
    if typed := by_type(wanted):
        own = [channel for channel, kind in available.types.items() if kind == typed[1]]
        return tuple(channel for channel in own if typed[1] == "eeg" or channel not in available.paired)
    found = tuple(filter(None, (same_name(channel, available.types) for channel in wanted)))
    return found if len(found) == len(wanted) else ()


def _on(shared: Definition, channels: tuple[str, ...], available: Available) -> Definition:
    types = [available.types[channel] for channel in channels]
    needed = _NEEDED_TYPES.get(shared.kind)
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

"""Fit a measure's window to the time that the trials leave, and divide it into bins."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from mien.analysis.measures.definitions import Definition
from mien.analysis.measures.pace import Limit, Pace, Span, shared_end
from mien.analysis.recipes.measures import Measure
from mien.inputs.errors import InputError
from mien.inputs.names import listing

_OWN_WINDOW = "give the measure a `window` of your own, with `within_trial: false` and `within_phase: false`"
_LEAST_SHARE = 0.5  # of a stated window, which must be left when the trial cuts it short
_SHORTEST_WINDOW_S = 0.2  # of a default window that was cut short
_RECOVERY_S = 6.0  # between trials; on the steep fall of one skin conductance response, the next reads too small
_MOST_BRIEF = 0.1  # share of the events; so few only lose their own trials
_MOST_SMOOTHING = 0.2  # of a window; a trailing mean of this length carries a tenth of a response out of it


class TooQuick(InputError):
    """The trials leave a measure no time."""


def limit_of(measure: Measure) -> Limit | None:
    if measure.within_phase or measure.whole_event:
        return "event"
    if measure.within_trial:
        return "trial"
    return None if measure.window else "event"


def cut_short(definition: Definition, pace: Pace, is_stated: bool) -> Definition:
    """With a window that ends in time for nearly all trials."""
    start, wanted_end = definition.window
    usual_gap = float(np.quantile(pace.room("trial"), 0.5, method="lower"))
    if definition.kind == "scr" and usual_gap < _RECOVERY_S:
        cause = (
            f"the trials come every {usual_gap:.3g} s, and skin conductance responses overlap under {_RECOVERY_S:g} s"
        )
        raise TooQuick(cause, fix=_OWN_WINDOW)
    end = shared_end(definition.room(pace), wanted_end)
    least = _LEAST_SHARE * (wanted_end - start) if is_stated else _SHORTEST_WINDOW_S
    if end < wanted_end and end - start < least:
        cause = (
            f"the window of {definition.name} runs from {start:g} to {wanted_end:g} s, but the trials follow so "
            f"quickly, or are so short, that it would have to end at {end:.3g} s"
        )
        raise TooQuick(cause, fix=_OWN_WINDOW)
    return replace(definition, window=(start, round(end, 6)))


def check_smoothing(definition: Definition) -> None:
    length = definition.window[1] - definition.window[0]
    if definition.limit and definition.smoothing > _MOST_SMOOTHING * length:
        cause = (
            f"{listing(definition.channels)} was stored smoothed over about {definition.smoothing:.1g} s, which would "
            f"spread much of a response beyond the {length:.3g} s of the window of {definition.name}"
        )
        raise TooQuick(cause, fix=f"give the raw EMG, or {_OWN_WINDOW}")


def check_events_hold_a_response(definition: Definition, pace: Pace) -> None:
    """Measured to a brief event's end, a face may not have answered yet. Measured on, its answer may be long over."""
    is_brief = pace.are_brief()
    if definition.channel_type in ("emg", "face") and definition.kind == "mean" and is_brief.mean() > _MOST_BRIEF:
        cause = (
            f"{is_brief.sum()} events last only {np.median(pace.durations[is_brief]):.2g} s, so nothing says whether "
            f"the window of {definition.name} should end with them or outlast them"
        )
        raise TooQuick(cause, fix=_OWN_WINDOW)


def spans_for_window(definition: Definition, pace: Pace) -> Iterator[Span]:
    """What `cut_short` and `check_events_hold_a_response` read of every trial."""
    if definition.limit:
        yield Span(definition.room(pace), definition.window[1])
    if definition.limit == "event":
        yield Span(pace.durations, definition.window[1])


def time_bins(whole: Definition, length: float) -> list[Definition]:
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

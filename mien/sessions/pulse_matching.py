"""Pair the markers that a run sent with the trigger pulses that an amplifier recorded."""

from __future__ import annotations

from collections import deque
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Seconds = NDArray[np.float64]
Numbers = NDArray[np.int64]

NO_PULSE = -1
EARLIEST_S, LATEST_S = -1.0, 2.0
"""The lags that are looked for."""
_USUAL_LAG_S = 0.03
_WRONG_CODE_SCORE = 0.5
_STEADY_S = 0.03  # a change of the lag by this much costs as much as a pair scores
_DEAREST_CHANGE = 3.0  # so that the lag may jump, as when an amplifier restarts
_REMEMBERED = 40
_FURTHEST_OUTLIER_S = 0.25
_FEWEST = 3


@dataclass(frozen=True)
class _Options:
    """The pulses that may be one marker's, each with the best chain of pairs that ends in it."""

    marker: int
    pulses: Numbers
    lags: Seconds
    scores: NDArray[np.float64]
    previous: Numbers
    """The pair before each, by its number among all options; -1 at the start of a chain."""
    numbers: Numbers


def match_pulses(times: Seconds, codes: Numbers, pulse_times: Seconds, pulse_codes: Numbers | None) -> Numbers:
    """For each marker, the number of its pulse or `NO_PULSE`. Both lists are in order of time.

    The pairs keep that order, have the right codes where they can, and a lag that changes little from one to the
    next. Without `pulse_codes`, time alone decides. Pulses that fit no better than by chance give no pairs at all.
    """
    if pulse_codes is None:
        codes, pulse_codes = np.zeros_like(codes), np.zeros(len(pulse_times), np.int64)
    pulses = _best_chain(times, codes, pulse_times, pulse_codes)
    paired = pulses != NO_PULSE
    right = np.count_nonzero(codes[paired] == pulse_codes[pulses[paired]])
    by_code = right >= max(1, min(_FEWEST, len(times)), min(len(times), len(pulse_times)) / 2)
    by_time = paired.sum() >= max(2 * _FEWEST, 0.7 * min(len(times), len(pulse_times)), len(times) / 4)
    if not (by_code or by_time):
        return np.full(len(times), NO_PULSE)
    _add_outliers(pulses, times, codes, pulse_times, pulse_codes)
    return pulses


def _best_chain(times: Seconds, codes: Numbers, pulse_times: Seconds, pulse_codes: Numbers) -> Numbers:
    """Dynamic programming over the markers."""
    firsts, ends = np.searchsorted(pulse_times, [times + EARLIEST_S, times + LATEST_S])
    every: list[_Options] = []
    recent: deque[_Options] = deque(maxlen=_REMEMBERED)
    count = 0
    for marker in np.flatnonzero(ends > firsts).tolist():
        pulses = np.arange(firsts[marker], ends[marker])
        lags = pulse_times[pulses] - times[marker]
        # Evenly spaced markers of one code fit at several lags. The likeliest wins such a tie.
        unlikeliness = 1e-4 * np.abs(lags - _USUAL_LAG_S)
        own = np.where(pulse_codes[pulses] == codes[marker], 1.0, _WRONG_CODE_SCORE) - unlikeliness
        inherited, previous = _best_predecessors(pulses, lags, recent)
        every.append(_Options(marker, pulses, lags, own + inherited, previous, count + np.arange(len(pulses))))
        recent.append(every[-1])
        count += len(pulses)
        while recent[0].scores.max() < recent[-1].scores.max() - 2 * _DEAREST_CHANGE:
            recent.popleft()  # too far behind to be inherited from
    found = np.full(len(times), NO_PULSE)
    if every:
        markers_of = np.concatenate([np.full(len(one.pulses), one.marker) for one in every])
        pulse_of = np.concatenate([one.pulses for one in every])
        previous_of = np.concatenate([one.previous for one in every])
        option = int(np.concatenate([one.scores for one in every]).argmax())
        while option >= 0:
            found[markers_of[option]] = pulse_of[option]
            option = previous_of[option]
    return found


def _best_predecessors(pulses: Numbers, lags: Seconds, recent: deque[_Options]) -> tuple[Seconds, Numbers]:
    """For each option, the score that it can inherit from an earlier marker's, and that option's number."""
    if not recent:
        return np.zeros(len(pulses)), np.full(len(pulses), -1)
    earlier_pulses = np.concatenate([one.pulses for one in recent])
    earlier_lags = np.concatenate([one.lags for one in recent])
    earlier_scores = np.concatenate([one.scores for one in recent])
    earlier_numbers = np.concatenate([one.numbers for one in recent])
    # Options x earlier options.
    scores = earlier_scores - np.minimum(np.abs(lags[:, None] - earlier_lags) / _STEADY_S, _DEAREST_CHANGE)
    scores[pulses[:, None] <= earlier_pulses] = 0
    best = scores.max(axis=1)
    return np.maximum(best, 0), np.where(best > 0, earlier_numbers[scores.argmax(axis=1)], -1)


def _add_outliers(pulses: Numbers, times: Seconds, codes: Numbers, pulse_times: Seconds, pulse_codes: Numbers) -> None:
    """In place. The chain leaves out a lone pulse that came late, but its code and its neighbours tell whose it is."""
    paired = np.flatnonzero(pulses != NO_PULSE)
    expected = times + np.interp(times, times[paired], pulse_times[pulses[paired]] - times[paired])
    for marker in np.flatnonzero(pulses == NO_PULSE):
        later = paired[paired > marker]
        free = np.arange(pulses[: marker + 1].max() + 1, pulses[later[0]] if len(later) else len(pulse_times))
        free = free[pulse_codes[free] == codes[marker]]
        distances = np.abs(pulse_times[free] - expected[marker])
        is_its_own = distances < _FURTHEST_OUTLIER_S
        following = marker + 1
        if following < len(times) and pulses[following] == NO_PULSE and codes[following] == codes[marker]:
            is_its_own &= distances <= np.abs(pulse_times[free] - expected[following])
        if is_its_own.any():
            pulses[marker] = free[is_its_own][distances[is_its_own].argmin()]

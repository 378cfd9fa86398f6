"""Bring stamps of the calendar's clock (Unix time) onto the recorder's, through the calendar's steps and slews.

Time synchronisation sets the calendar while a recording runs. mien's recorder measures its offset itself, so even a
step of a few milliseconds shows in the offsets.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from mien.xdf.jitter import PIECE
from mien.xdf.streams import Times

UNIX_TIME_S = 9e8  # no computer has been running for 28 years
_SMALLEST_STEP_S = 0.002  # a slew of 500 ppm, NTP's fastest, moves the offset by a quarter of this between readings
_STEP_OVER_NOISE = 8
_EXACT_S = 1e-4  # offsets that were read from the two clocks are this steady; those timed by arrivals are not
_FIRST_READINGS = 3
_NEXT_READINGS = 9
_AROUND_S = 1.5  # of signal on either side of a step


def is_calendar(offsets: NDArray[np.float64]) -> bool:
    """Whether these rows of time and offset lead from Unix time to a clock that counts from a computer's start."""
    return bool(len(offsets) > 1 and (offsets[:, 0] > UNIX_TIME_S).all() and (offsets.sum(axis=1) < UNIX_TIME_S).all())


def remove_steps(times: Times, offsets: NDArray[np.float64], rate: float) -> NDArray[np.float64]:
    """Make the stamps (in place) and the offsets (returned) what they would be had the calendar never been set.

    Parameters
    ----------
    times : shape (n_samples,)
    offsets : shape (n_offsets, 2)
    rate
        The stream's; 0 for markers.
    """
    offsets = offsets.copy()
    steps = -np.diff(offsets[:, 1])
    noise = _noise(steps)
    first = 0
    for reading in np.flatnonzero(np.abs(steps) > np.maximum(_SMALLEST_STEP_S, _STEP_OVER_NOISE * noise)):
        step = steps[reading]
        offsets[reading + 1 :] += (-step, step)
        before, after = offsets[reading : reading + 2, 0]
        if rate:
            place = _place_in_signal(times, step, before, after, rate)
        else:
            place = first + _place_in_markers(times[first:], step, before, after)
        if place is not None:
            times[place:] -= step
            first = place
    return offsets


def are_exact(offsets: NDArray[np.float64]) -> bool:
    """Whether they were read from the calendar, at least at first. If the stamps then left it, arrivals took over."""
    bends = np.abs(np.diff(offsets[:, 1], 2))
    return bool(len(bends) and min(np.median(bends), np.median(bends[:_FIRST_READINGS])) < _EXACT_S)


def interpolate(times: Times, offsets: NDArray[np.float64]) -> None:
    """In place. No single line follows a calendar that is slewed for a while."""
    for start in range(0, len(times), PIECE):
        piece = times[start : start + PIECE]
        piece += np.interp(piece, offsets[:, 0], offsets[:, 1])


def _noise(steps: NDArray[np.float64]) -> NDArray[np.float64]:
    """For each change of the offset, the usual one: overall, or since then, if arrivals have taken over."""
    if len(steps) <= 2:
        return np.zeros(len(steps))
    sizes = np.abs(steps)
    padded = np.r_[sizes[1:], np.full(_NEXT_READINGS, np.median(sizes[-_NEXT_READINGS:]))]
    following = np.median(np.lib.stride_tricks.sliding_window_view(padded, _NEXT_READINGS), axis=1)
    return np.asarray(np.maximum(np.median(sizes), following))


def _place_in_signal(times: Times, step: float, before: float, after: float, rate: float) -> int | None:
    """The first sample that was stamped after the step. None if the program counts on from where it began."""
    first = _first_after(times, before - _AROUND_S)
    near = times[first : first + round((after - before + 2 * _AROUND_S) * rate)]
    if len(near) < 2:
        return None
    errors = near - np.arange(len(near)) / rate
    edge = max(1, min(len(near) // 4, round(rate * _AROUND_S / 2)))
    errors -= np.median(errors[:edge])
    # Up to each sample the errors should be 0, and from it on `step`.
    misfit = np.cumsum(np.r_[0.0, np.abs(errors) - np.abs(errors - step)])
    place = int(misfit.argmin())
    if place < len(near):
        return first + place
    has_gap = abs(np.median(errors[-edge:])) > abs(step) / 2
    return _first_after(times, before) if has_gap else None


def _place_in_markers(times: Times, step: float, before: float, after: float) -> int:
    """The offset is read as each marker arrives, so the markers around the step lie at the two readings."""
    if not len(times):
        return 0
    from_before = np.abs(times - before)
    from_after = np.abs(times - step - after)
    misfit = np.r_[after - before, from_before] + np.r_[from_after, after - before]
    return int(misfit.argmin())


def _first_after(times: Times, time: float) -> int:
    is_later = times > time
    return int(is_later.argmax()) if is_later.any() else len(times)

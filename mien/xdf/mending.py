"""Damage that leaves a file's structure sound: time stamps that stray, and chunks that occur twice.

XDF has no check sums. What gives such damage away is that time seems to run backward, or that the footer disagrees.
"""

from __future__ import annotations

from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mien.xdf.chunks import Footer
from mien.xdf.jitter import PIECE, Indices, usual_period
from mien.xdf.streams import Times

_LEAST_JUMP_S, _SURE_JUMP_S = 0.06, 3.0
_RARE = 3  # a kind of jump that a stream makes more often than this is its program's habit
_LONGEST_STRAY_S = 10.0
_MARKER_SLACK_S = 0.5
_MOST_COMPARED = 1000


def find_repeats(times: Times, samples: NDArray[Any], footer: Footer | None) -> Indices:
    """The samples that repeat earlier ones, in their stamps and in their values."""
    surplus = len(times) - footer.count if footer and footer.count else 0
    # Two samples may share a stamp and a value. Only the footer can tell that from a chunk of one that occurs twice.
    places, steps = _steps_beyond(times, 0.0, 0.0 if surplus > 0 else -1e-9, np.inf)
    # Jitter takes many short steps back, so the longest are looked at.
    suspects = np.sort(places[np.argsort(steps)[: _MOST_COMPARED if surplus > 1 else 2 * _RARE]])
    repeats: list[int] = []
    for start in suspects.tolist():
        if not repeats or start > repeats[-1]:
            repeats += range(start, start + _repeated_length(times, samples, start))
    found = np.array(repeats, np.intp)
    steps_back = np.any(times[found] < times[found - 1])
    return found if steps_back or len(found) == surplus else found[:0]


def _repeated_length(times: Times, samples: NDArray[Any], start: int) -> int:
    first = max(start - 32 * PIECE, 0)
    for original in first + np.flatnonzero(times[first:start] == times[start])[:_RARE]:
        length = min(start - original, len(times) - start)
        earlier, later = slice(original, original + length), slice(start, start + length)
        same_values = (samples[earlier] == samples[later]) | (samples[earlier] != samples[earlier])  # NaN repeats too
        is_same = (times[earlier] == times[later]) & same_values.all(axis=1)
        if is_same[0]:
            return int(length if is_same.all() else is_same.argmin())
    return 0


def mend_strays(times: Times, rate: float, footer: Footer | None) -> int:
    """In a regular stream, put short stretches whose stamps leave the clock back on it, in place. Returns how many."""
    period = usual_period(times, rate)
    if not period > 0:
        return 0
    places, jumps = _steps_beyond(times, period, -_LEAST_JUMP_S, _LEAST_JUMP_S)
    backward = np.sort(-jumps[jumps < 0])[::-1]
    habit = backward[_RARE] if len(backward) > _RARE else 0.0
    is_large = np.abs(jumps) > min(3 * habit, _SURE_JUMP_S)
    edges = [0, *places[is_large].tolist(), len(times)]
    # The footer stands in for the samples before the first and after the last.
    before = times[0] - footer.first if footer else np.nan
    after = footer.last - times[-1] if footer else np.nan
    borders = [before, *jumps[is_large].tolist(), after]
    strays = []
    for number, (first, end) in enumerate(pairwise(edges)):
        into, out = borders[number : number + 2]
        if _is_short(first, end, period, times) and _returns(into, out, (end - first) * period):
            strays.append((first, end))
            borders[number : number + 2] = 0.0, into + out
    # Where the footer does not vouch for them, the first and the last stretch stray if time runs backward there.
    if len(edges) > 2:
        is_zero = times[0] == 0 and borders[1] > _LONGEST_STRAY_S
        first_strays = not abs(borders[0]) < _LEAST_JUMP_S and (is_zero or borders[1] < -_SURE_JUMP_S)
        last_strays = not abs(borders[-1]) < _LEAST_JUMP_S and borders[-2] < -_SURE_JUMP_S
        if first_strays and _is_short(0, edges[1], period, times):
            strays.insert(0, (0, edges[1]))
        elif last_strays and _is_short(edges[-2], edges[-1], period, times):
            strays.append((edges[-2], edges[-1]))
    for first, end in strays:
        anchor = first - 1 if first else end
        times[first:end] = times[anchor] + period * (np.arange(first, end) - anchor)
    return len(strays)


def _is_short(first: int, end: int, period: float, times: Times) -> bool:
    return (end - first) * period <= _LONGEST_STRAY_S and 4 * (end - first) <= len(times)


def _returns(into: float, out: float, seconds: float) -> bool:
    """Whether a stretch leaves the clock and comes back in a way that late delivery cannot explain."""
    if not abs(into + out) <= min(abs(into), abs(out)) / 2:
        return False
    return into < 0 or into > seconds


def count_misplaced(times: Times) -> int:
    """How many markers are stamped well before the one sent before them, unless that is their program's habit."""
    count = int(np.sum(np.diff(times) < -_MARKER_SLACK_S))
    return count if count <= _RARE else 0


def contradicts(times: Times, footer: Footer | None) -> bool:
    """Whether one end of a stream is stamped as its footer says, which shows the footer sound, and the other not."""
    if footer is None or len(times) != footer.count or len(times) < 2:
        return False
    errors = np.abs([times[0] - footer.first, times[-1] - footer.last])
    return bool(errors.min() < 1e-3 and errors.max() > _LEAST_JUMP_S)


def _steps_beyond(times: Times, period: float, low: float, high: float) -> tuple[Indices, Times]:
    """The samples whose step from the one before, less the period, is not between the limits; and those steps."""
    places, steps = [np.zeros(0, np.intp)], [np.zeros(0)]
    for first in range(0, len(times) - 1, PIECE):
        piece = np.diff(times[first : first + PIECE + 1]) - period
        beyond = np.flatnonzero((piece <= low) | (piece >= high))
        places.append(first + 1 + beyond)
        steps.append(piece[beyond])
    return np.concatenate(places), np.concatenate(steps)

"""Tell lost samples from uneven delivery, and give the samples between the losses even times.

Take each time stamp's lead over an even clock. Delivery can only delay a sample, so however the stamps jitter, their
lead keeps returning to the same floor. A loss raises the floor for good.
"""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from mien.xdf.streams import Times

Indices = NDArray[np.intp]

_BLOCK_S, _LEAST_BLOCK = 0.5, 4
_WINDOW_BLOCKS = 6
_CATCH_UP = 12  # a link that was held up may need this many times as long to work off its backlog
_FLOOR = 0.1  # the quantile that stands for the floor, which one early stamp must not move
# Windows' timer and USB polling shift the floor of healthy streams by 16 ms.
_SMALLEST_GAP_S = (0.02, 0.035)
_OWN_RATE_GAP_S, _OWN_RATE_GAP_SAMPLES, _OWN_RATE_LEAST_S = 1.0, 500, 5.0
_WILD_S = 2.0
_PIECE = 1 << 15


@dataclass(frozen=True)
class _Jitter:
    period: float
    block: int
    floors: Times
    """The least lead in each block of samples."""
    spread: float
    """The usual deviation of a lead."""
    reach: float
    """How far above the floor a late stamp may lie."""
    smallest_gap: float
    is_exact: bool


def find_breaks(times: Times, rate: float) -> Indices:
    """The first sample after each loss, and after each step back of the clock. `rate` may be wrong, or 0."""
    if len(times) < 3 or (period := _usual_period(times, rate)) <= 0:
        return np.zeros(0, np.intp)
    jitter = _measure_jitter(times, period, rate)
    breaks: list[int] = []
    suspects = _suspects(times, jitter)
    for number, at in enumerate(suspects.tolist()):
        previous = breaks[-1] if breaks else 0
        if at > previous and (found := _confirm(times, jitter, previous, suspects[number:])) is not None:
            breaks.append(found)
    return np.array(breaks, np.intp)


def is_regular(times: Times) -> bool:
    """Whether stamps that come with no stated rate keep one all the same."""
    if len(times) < 50:
        return False
    marks = times[:: max(min(len(times) // 10, round(1 / max(_usual_period(times, 0), 1e-6))), 5)]
    low, middle, high = np.quantile(np.diff(marks), [0.25, 0.5, 0.75])
    return bool(middle > 0 and high - low < 0.3 * middle)


def measure_rate(times: Times, breaks: Indices) -> float:
    """Samples a second between the breaks; 0 where that cannot be told."""
    lines = [_fit(times[first:end]) for first, end in pairwise([0, *breaks.tolist(), len(times)]) if end > first]
    period = _shared_period(lines)
    return 1 / period if period > 0 else 0.0


def even_out(times: Times, breaks: Indices, rate: float) -> float:
    """Replace the stamps between breaks with a line, in place, and return the true rate.

    Stretches parted by a short gap share their slope, since a short one alone would get a poor one. After a long gap
    the device may be another.
    """
    edges = [0, *breaks.tolist(), len(times)]
    lines = [_fit(times[first:end]) for first, end in pairwise(edges)]
    overall = _shared_period(lines)
    if overall <= 0:
        return 0.0
    long_gap = max(_OWN_RATE_GAP_S, _OWN_RATE_GAP_SAMPLES / (rate or 1 / overall))
    groups = [0, *(np.flatnonzero(np.abs(times[breaks] - times[breaks - 1]) > long_gap) + 1).tolist(), len(lines)]
    for one, other in pairwise(groups):
        is_long = (edges[other] - edges[one]) * overall >= _OWN_RATE_LEAST_S
        period = (_shared_period(lines[one:other]) if is_long else 0) or overall
        for line, first, end in zip(lines[one:other], edges[one:], edges[one + 1 :], strict=False):
            for start in range(first, end, _PIECE):
                stop = min(start + _PIECE, end)
                times[start:stop] = line.time + period * (np.arange(start - first, stop - first) - line.middle)
    return 1 / overall


@dataclass(frozen=True)
class _Line:
    middle: float
    time: float
    """At the sample number `middle`."""
    products: float
    squares: float


def _shared_period(lines: list[_Line]) -> float:
    squares = sum(line.squares for line in lines)
    return sum(line.products for line in lines) / squares if squares else 0.0


def _fit(times: Times) -> _Line:
    """Least squares, without the odd stamp that is seconds from its neighbours."""
    count, origin = len(times), float(times[len(times) // 2])
    middle, total, products, is_wild = (count - 1) / 2, 0.0, 0.0, False
    for start in range(0, count, _PIECE):
        piece = times[start : start + _PIECE + 1] - origin
        is_wild = is_wild or bool(np.diff(piece).min(initial=0) < -_WILD_S)
        piece = piece[:_PIECE]
        total += float(piece.sum())
        products += float(np.einsum("i,i", piece, np.arange(start, start + len(piece)) - middle))
    if not is_wild:
        return _Line(middle, origin + total / count, products, count * (count**2 - 1) / 12)
    near = np.median(np.lib.stride_tricks.sliding_window_view(np.pad(times, 4, "reflect"), 9), axis=1)
    kept = np.flatnonzero(np.abs(times - near) <= max(_WILD_S / 2, float(np.median(np.abs(times - near)))))
    places, mean = kept - kept.mean(), times[kept].mean()
    return _Line(float(kept.mean()), float(mean), float(places @ (times[kept] - mean)), float(places @ places))


def _usual_period(times: Times, rate: float) -> float:
    """Rough, but unmoved by gaps: the median over stretches of about a second."""
    period = 1 / rate if rate else 0.01
    for _ in range(2):
        lag = int(np.clip(1 / period, 1, max(len(times) // 4, 1)))
        step = max(lag // 4, len(times) // 4000, 1)
        period = float(np.median(times[lag::step] - times[:-lag:step])) / lag
        if not period > 0:
            return float(times[-1] - times[0]) / (len(times) - 1)
    return period


def _leads(times: Times, period: float, first: int, end: int) -> Times:
    piece = times[first:end]
    return piece - period * np.arange(first, first + len(piece))


def _lowest(times: Times, period: float, block: int) -> Indices:
    """The sample with the least lead in each block."""
    size = max(_PIECE // block, 1) * block
    found = []
    for first in range(0, len(times), size):
        leads = _leads(times, period, first, first + size)
        rows = np.append(leads, np.full(-len(leads) % block, np.inf)).reshape(-1, block)
        found.append(first + block * np.arange(len(rows)) + rows.argmin(axis=1))
    return np.concatenate(found)


def _measure_jitter(times: Times, period: float, rate: float) -> _Jitter:
    block = min(max(round(_BLOCK_S / period), _LEAST_BLOCK), len(times))
    lowest = _lowest(times, period, block)
    if len(lowest) > 4:
        slopes = (times[lowest[2:]] - times[lowest[:-2]]) / (lowest[2:] - lowest[:-2])
        period = max(float(np.median(slopes)), period / 2)
        # With a loss every second or two, the median itself would hold one.
        if (
            rate
            and period > 1.01 / rate
            and np.mean(
                np.abs(np.diff(times[lowest]) - np.diff(lowest) / rate)[np.diff(lowest) > block / 2] < 0.1 / rate
            )
            > 0.25
        ):
            period = 1 / rate
        lowest = _lowest(times, period, block)
    floors = times[lowest] - period * lowest
    starts = np.unique(np.linspace(0, len(times) // block - 1, 64).astype(int)) * block
    places = starts[:, None] + np.arange(block)
    leads = times[places] - period * places
    heights = np.ptp(leads, axis=1)
    spread = float(np.median(leads.std(axis=1)))
    wander = 1.48 * float(np.median(np.abs(np.diff(floors)))) if len(floors) > 4 else float(np.median(heights))
    smallest = max(float(np.clip(8 * spread, *_SMALLEST_GAP_S)), 3 * wander, 0.6 * period)
    reach = max(3 * float(np.median(heights)), 1.5 * float(np.quantile(heights, 0.75, method="lower")))
    return _Jitter(period, block, floors, spread, reach, smallest, max(wander, 3 * spread) < 0.05 * period)


def _suspects(times: Times, jitter: _Jitter) -> Indices:
    """The samples that follow a jump, in the blocks around which the floor moves."""
    least = 0.5 * jitter.period if jitter.is_exact else jitter.smallest_gap / 3
    padded = np.pad(jitter.floors, 3, "edge")
    padded[-3:] = np.inf  # the floor after the last block is unknown, and so is that before the first
    padded[:3] = -np.inf
    lows = np.lib.stride_tricks.sliding_window_view(padded, 3).min(axis=1)
    found = [np.zeros(0, np.intp)]
    for number in np.flatnonzero(~(np.abs(lows[4:] - lows[:-4]) <= least)).tolist():
        first = max(number * jitter.block - 1, 0)
        jumps = np.diff(times[first : (number + 1) * jitter.block]) - jitter.period
        found.append(first + 1 + np.flatnonzero((jumps > least) | (jumps < -jitter.smallest_gap)))
    return np.concatenate(found)


def _floor(leads: Times) -> float:
    rank = int(_FLOOR * len(leads))
    return float(np.partition(leads, rank)[rank])


def _confirm(times: Times, jitter: _Jitter, previous: int, suspects: Indices) -> int | None:
    """Where the break is, if there is one at or just after the first of the suspects."""
    at, period, window = int(suspects[0]), jitter.period, _WINDOW_BLOCKS * jitter.block
    jump = float(times[at] - times[at - 1]) - period
    before = _leads(times, period, max(previous, at - window), at)
    after = _leads(times, period, at, at + window + int(min(_CATCH_UP * max(jump, 0) / period, 20 * window)))
    floor = _floor(before)
    step = _floor(after) - floor
    if jump < 0:
        is_settled = len(before) == window or jump < -_OWN_RATE_GAP_S
        return at if is_settled and jump < step / 2 < -jitter.smallest_gap - jitter.reach / 2 else None
    if jitter.is_exact and step > 0.5 * period and abs(jump - step) < 0.1 * period:
        lost = jump / period
        if abs(lost - round(lost)) < 0.05 and len(after) > 1:
            return at
    # Near either end there is no time to see whether a delay passes.
    is_brief = min(at, len(after)) < 2 * jitter.block
    least = max(jitter.smallest_gap, jitter.reach) if is_brief else jitter.smallest_gap
    if step < least or after[: len(after) // 10 + 1].min() < floor + least / 3:
        return None
    # A late sample just before the loss looks like its start: take the suspect that parts the two levels best.
    near = suspects[: np.searchsorted(suspects, at + jitter.block // 2, "right")] - at
    half = min(step / 2, max(jitter.smallest_gap * 0.7, 3 * jitter.spread))
    misfit = np.cumsum(np.clip(after[: near[-1] + 1] - np.median(before) - half, -half, half))
    return at + int(near[np.append(0, misfit)[near].argmin()])

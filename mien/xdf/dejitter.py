"""Tell lost samples from uneven delivery, and give the samples between the losses even times.

A delay passes, but a loss raises the floor of the stamps' leads (see `jitter`) for good.
"""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from mien.xdf.jitter import PIECE, SMALLEST_GAP_S, WINDOW_BLOCKS, Indices, Jitter, leads, measure_jitter, usual_period
from mien.xdf.streams import Times

_CATCH_UP = 12  # a link that was held up may need this many times as long to work off its backlog
_OWN_RATE_GAP_S, _OWN_RATE_GAP_SAMPLES, _OWN_RATE_LEAST_S = 1.0, 500, 5.0
_WILD_S = 2.0


def find_breaks(times: Times, rate: float) -> Indices:
    """The first sample after each loss, and after each step back of the clock. `rate` may be wrong, or 0."""
    if len(times) < 3 or (period := usual_period(times, rate)) <= 0:
        return np.zeros(0, np.intp)
    if rate and (exact := _exact_breaks(times, 1 / rate)) is not None:
        return exact
    jitter = measure_jitter(times, period)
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
    marks = times[:: max(min(len(times) // 10, round(1 / max(usual_period(times, 0), 1e-6))), 5)]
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
            for start in range(first, end, PIECE):
                stop = min(start + PIECE, end)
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
    for start in range(0, count, PIECE):
        piece = times[start : start + PIECE + 1] - origin
        is_wild = is_wild or bool(np.diff(piece).min(initial=0) < -_WILD_S)
        piece = piece[:PIECE]
        total += float(piece.sum())
        products += float(np.einsum("i,i", piece, np.arange(start, start + len(piece)) - middle))
    if not is_wild:
        return _Line(middle, origin + total / count, products, count * (count**2 - 1) / 12)
    near = np.median(np.lib.stride_tricks.sliding_window_view(np.pad(times, 4, "reflect"), 9), axis=1)
    kept = np.flatnonzero(np.abs(times - near) <= max(_WILD_S / 2, float(np.median(np.abs(times - near)))))
    places, mean = kept - kept.mean(), times[kept].mean()
    return _Line(float(kept.mean()), float(mean), float(places @ (times[kept] - mean)), float(places @ places))


def _exact_breaks(times: Times, period: float) -> Indices | None:
    """Where stamps keep the stated rate and never make up for a delay, even one lost sample shows. Else None."""
    found = []
    for first in range(0, len(times) - 1, PIECE):
        jumps = np.diff(times[first : first + PIECE + 1]) / period - 1
        is_odd = jumps > 0.3
        if jumps.min() < -0.3 or (not first and (is_odd.all() or abs(jumps[~is_odd].mean()) > 0.005)):
            return None
        odd = np.flatnonzero(is_odd)
        is_whole = np.abs(jumps[odd] - np.round(jumps[odd])) < 0.15
        found.append(first + 1 + odd[is_whole | (jumps[odd] > max(SMALLEST_GAP_S[0] / period, 0.6))])
    breaks = np.concatenate(found)
    # A jump after every chunk is a wrong rate, not a loss.
    return breaks if len(breaks) <= max(3, 1.5 * len(times) * period) else None


def _suspects(times: Times, jitter: Jitter) -> Indices:
    """The samples that follow a jump, in the blocks around which the floor moves."""
    least = jitter.smallest_gap / 3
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


def _floor(values: Times, block: int) -> float:
    """Low among the blocks' lowest leads: one early stamp must not move it, nor a stall that fills most of them."""
    lows = (
        np.sort(values[: len(values) // block * block].reshape(-1, block).min(axis=1))
        if len(values) >= block
        else [values.min()]
    )
    return float(lows[len(lows) // 4])


def _confirm(times: Times, jitter: Jitter, previous: int, suspects: Indices) -> int | None:
    """Where the break is, if there is one at or just after the first of the suspects."""
    at, period, window = int(suspects[0]), jitter.period, WINDOW_BLOCKS * jitter.block
    jump = float(times[at] - times[at - 1]) - period
    settled = jitter.block if at >= 2 * jitter.block else 0  # a stream's first stamps are often odd
    before = leads(times, period, max(previous, at - window, settled), at)
    after = leads(times, period, at, at + window + int(min(_CATCH_UP * max(jump, 0) / period, 20 * window)))
    floor = _floor(before, jitter.block)
    step = _floor(after, jitter.block) - floor
    if jump < 0:
        is_settled = len(before) == window or jump < -_OWN_RATE_GAP_S
        return at if is_settled and jump < step / 2 < -jitter.smallest_gap - jitter.reach / 2 else None
    # Where the floor itself is a sawtooth, one of its falls may lie in a window and hide a part of the step.
    close = _floor(after[: 2 * jitter.block], jitter.block) - _floor(before[-2 * jitter.block :], jitter.block)
    step = max(step, min(close, 1.4 * step)) if close > 1.15 * jitter.smallest_gap else step
    least = jitter.smallest_gap
    if at < 2 * jitter.block:  # too near the start to know the floor
        least = max(least, jitter.reach)
    if len(after) < 2 * jitter.block:  # too near the end to see whether a delay passes
        least = max(least, jitter.reach, 1.25 * jitter.longest_stall)
    if (
        step < least
        or jump < jitter.smallest_gap - jitter.reach
        or after[: len(after) // 4 + 1].min() < floor + least / 3
    ):
        return None
    # A late sample just before the loss looks like its start: take the suspect that parts the two levels best.
    near = suspects[: np.searchsorted(suspects, at + jitter.block, "right")] - at
    half = min(step / 2, max(jitter.smallest_gap * 0.7, 0.6 * jitter.reach))
    misfit = np.cumsum(np.clip(after[: near[-1] + 1] - np.median(before) - half, -half, half))
    return at + int(near[np.append(0, misfit)[near].argmin()])

"""How a stream's time stamps scatter when nothing is lost.

A stamp's lead is how far it lies after an even clock. Delivery can only delay a sample, so however the stamps jitter,
their leads keep returning to the same floor.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from mien.xdf.streams import Times

Indices = NDArray[np.intp]

PIECE = 1 << 15
"""Samples worked on at once, so that no copy of a long stream's times is needed."""
WINDOW_BLOCKS = 6
"""A floor is taken over this many blocks."""

_BLOCK_S, _LEAST_BLOCK, _BLOCK_CHUNKS = 0.5, 4, 2
_LONGEST_CHUNK_S = 2.5
SMALLEST_GAP_S = (0.02, 0.032)  # Windows' timer shifts the floor of healthy streams by a tick or two of 15.6 ms


@dataclass(frozen=True)
class Jitter:
    period: float
    block: int
    """Samples in about half a second, or in two chunks if that is more."""
    floors: Times
    """The least lead in each block."""
    reach: float
    """How far above the floor an ordinary late stamp may lie."""
    smallest_gap: float
    longest_stall: float
    """The longest delay that passed again."""


def measure_jitter(times: Times, period: float) -> Jitter:
    """`period` is a rough one."""
    block = min(max(round(_BLOCK_S / period), _LEAST_BLOCK, _BLOCK_CHUNKS * _chunk_size(times, period)), len(times))
    lowest, peaks = _extremes(times, period, block)
    if len(lowest) > 4:
        finer = float(np.median((times[lowest[2:]] - times[lowest[:-2]]) / (lowest[2:] - lowest[:-2])))
        period = finer if abs(finer - period) < 0.1 * period else period  # of few blocks, most may span a gap
        lowest, peaks = _extremes(times, period, block)
    floors = times[lowest] - period * lowest
    stall = float((peaks[:-2] - floors[2:]).max(initial=0))
    places = np.unique(np.linspace(0, len(times) // block - 1, 64).astype(int))[:, None] * block + np.arange(block)
    sampled = times[places] - period * places
    heights, spread = np.ptp(sampled, axis=1), float(np.median(sampled.std(axis=1)))
    wander = 1.48 * float(np.median(np.abs(np.diff(floors)))) if len(floors) > 4 else float(np.median(heights))
    smallest = max(float(np.clip(8 * spread, *SMALLEST_GAP_S)), 3 * wander, 4 * _drift(floors, wander), 0.6 * period)
    reach = max(3 * float(np.median(heights)), 1.5 * float(np.quantile(heights, 0.75, method="lower")))
    return Jitter(period, block, floors, reach, smallest, stall)


def usual_period(times: Times, rate: float) -> float:
    """Rough, but unmoved by gaps: the median over stretches of about a second."""
    period = 1 / rate if rate else 0.01
    for _ in range(2):
        lag = int(np.clip(1 / period, 1, max(len(times) // 4, 1)))
        step = max(lag // 4, len(times) // 4000, 1)
        period = float(np.median(times[lag::step] - times[:-lag:step])) / lag
        if not period > 0:
            return float(times[-1] - times[0]) / (len(times) - 1)
    return period


def leads(times: Times, period: float, first: int, end: int) -> Times:
    piece = times[first:end]
    return piece - period * np.arange(first, first + len(piece))


def _chunk_size(times: Times, period: float) -> int:
    """How many samples arrive at once, where the stamps jump only between chunks; else 1."""
    steps = np.diff(times[: 4 * PIECE])
    jumps = np.flatnonzero(np.abs(steps - np.median(steps)) > max(0.01 * period, 2e-4))
    size = int(np.median(np.diff(jumps))) if len(jumps) > 8 else 1
    is_throughout = size * len(jumps) > len(steps) / 2
    return size if is_throughout and size * period <= _LONGEST_CHUNK_S else 1


def _extremes(times: Times, period: float, block: int) -> tuple[Indices, Times]:
    """For each block, the sample with the least lead, and the greatest lead."""
    size = max(PIECE // block, 1) * block
    lowest, peaks = [], []
    for first in range(0, len(times), size):
        piece = leads(times, period, first, first + size)
        rows = np.append(piece, np.full(-len(piece) % block, piece[-1])).reshape(-1, block)
        lowest.append(first + block * np.arange(len(rows)) + rows.argmin(axis=1))
        peaks.append(rows.max(axis=1))
    return np.concatenate(lowest), np.concatenate(peaks)


def _drift(floors: Times, wander: float) -> float:
    """How far the floor creeps within a window, as it does where a program's loop sets the pace and no crystal."""
    if len(floors) <= 2 * WINDOW_BLOCKS or 4 * wander > SMALLEST_GAP_S[0]:
        return 0.0
    steps = np.diff(floors)
    path = np.cumsum(np.where(np.abs(steps) < 4 * wander, steps, 0))
    return float(np.quantile(np.abs(path[WINDOW_BLOCKS:] - path[:-WINDOW_BLOCKS]), 0.75))

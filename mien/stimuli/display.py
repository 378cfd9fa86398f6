"""How a display refreshes, measured by flipping it."""

import time
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mien.stimuli.window import Window

NOMINAL_HZ = 60.0
"""What a frame means on a display without vertical sync."""
_SLOWEST_HZ, _FASTEST_HZ = 23, 400
_FLIPS, _WARM_UP = 60, 5


@dataclass(frozen=True)
class Display:
    refresh_hz: float
    vsync: bool
    size: tuple[int, int]
    renderer: str
    jitter_ms: float
    """How far flips typically fall from the refresh. Without vertical sync: from each other's pace."""
    missed: float
    """The share of refreshes that passed without a flip."""


def measure(window: Window) -> Display:
    """Flips follow pauses of different lengths. Only vertical sync can make them fall in step all the same."""
    times = []
    for number in range(_WARM_UP + _FLIPS):
        window.draw("#000000", ())
        time.sleep(0.001 * (number % 3))
        times.append(window.flip())
    refresh_hz, vsync, jitter, missed = judge_flips(times[_WARM_UP:], pause_spread=0.001)
    size = window.geometry.width, window.geometry.height
    return Display(round(refresh_hz, 4), vsync, size, window.renderer, round(1000 * jitter, 3), missed)


def judge_flips(times: Sequence[float], pause_spread: float) -> tuple[float, bool, float, float]:
    """Refresh rate, whether flips wait for it, their jitter in seconds, and the share of refreshes missed."""
    intervals = np.diff(times)
    usual = float(np.median(intervals))
    refreshes = np.concatenate([[0], np.cumsum(np.maximum(1, np.round(intervals / usual)))])
    period, start = np.polyfit(refreshes, np.subtract(times, times[0]), 1)
    jitter = float(np.median(np.abs(np.subtract(times, times[0]) - start - period * refreshes)))
    steady = np.median(np.abs(intervals - usual)) < 0.6 * pause_spread and jitter < 0.08 * period
    if steady and _SLOWEST_HZ < 1 / period < _FASTEST_HZ:
        return float(1 / period), True, jitter, float(1 - len(intervals) / refreshes[-1])
    return NOMINAL_HZ, False, float(np.median(np.abs(intervals - usual))), 0.0

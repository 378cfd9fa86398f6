"""How a display refreshes, measured by flipping it."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from mien.rigs.schema import Screen
from mien.stimuli.window.subprocesses import call_in_subprocess
from mien.stimuli.window.window import Window, open_window

NOMINAL_HZ = 60.0
"""What a frame means on a display without vertical sync."""
PAUSE_S = 0.002
_SLOWEST_HZ, _FASTEST_HZ = 23, 400
_WARM_UP = 6
_LONGEST_QUEUE = 4  # frames
_SPARSE_FLIPS = 12


@dataclass(frozen=True)
class Display:
    refresh_hz: float
    vsync: bool
    """Whether a flip returns when its picture goes to the screen."""
    size: tuple[int, int]
    renderer: str
    jitter_ms: float
    """How far flips typically fall from the refresh; 0 without vertical sync."""
    missed: float
    """The share of refreshes that passed without a flip; 0 without vertical sync."""
    queues_frames: bool = False
    """The driver keeps to the refresh, but lets a flip return before it. `vsync` is then false."""


def measure_display(screen: Screen) -> Display:
    """Opens the participant's window for a few seconds, in a process of its own."""
    return call_in_subprocess("display check", _open_and_measure, screen)


def _open_and_measure(screen: Screen) -> Display:
    with open_window(screen, time.perf_counter) as window:
        return measure(window, flips=120)


def measure(window: Window, flips: int = 60) -> Display:
    """Flip without rest to find the refresh rate, and then now and again, as a run does."""
    times = _flip_after(window, [PAUSE_S * (number % 2) for number in range(_WARM_UP + flips)])
    size = window.geometry.width, window.geometry.height
    display = judge_flips(times[_WARM_UP:], size, window.renderer)
    if display.vsync and not _single_flips_wait(window, 1 / display.refresh_hz):
        return replace(display, vsync=False, jitter_ms=0.0, missed=0.0, queues_frames=True)
    return display


def _flip_after(window: Window, pauses: Sequence[float]) -> list[float]:
    times = []
    for pause in pauses:
        window.draw("#000000", ())
        time.sleep(pause)
        times.append(window.flip())
    return times


def _single_flips_wait(window: Window, period: float) -> bool:
    """A driver that queues frames holds a flip up only while its queue is full, which in a run it never is.

    The pauses let the queue empty, and end at every part of a refresh. Flips that wait are still whole refreshes apart.
    """
    pauses = [period * (_LONGEST_QUEUE + number / _SPARSE_FLIPS) for number in range(_SPARSE_FLIPS + 1)]
    refreshes = np.diff(_flip_after(window, pauses)) / period
    return bool(np.mean(np.abs(refreshes - np.round(refreshes)) < 0.15) > 0.6)


def judge_flips(times: Sequence[float], size: tuple[int, int], renderer: str) -> Display:
    """Every second flip came after a pause. Only vertical sync can keep them evenly spaced all the same."""
    intervals = np.diff(times)
    usual = float(np.median(intervals))
    felt_pause = np.median(intervals[::2]) - np.median(intervals[1::2]) > PAUSE_S / 2
    even = np.mean(np.abs(intervals - usual) < 0.1 * usual) > 0.6
    if felt_pause or not even or not 1 / _FASTEST_HZ < usual < 1 / _SLOWEST_HZ:
        return Display(NOMINAL_HZ, False, size, renderer, 0.0, 0.0)
    refreshes = np.concatenate([[0], np.cumsum(np.round(intervals / usual))])
    since = np.subtract(times, times[0])
    period, start = np.polyfit(refreshes, since, 1)
    jitter = float(np.median(np.abs(since - start - period * refreshes)))
    missed = max(0.0, float(1 - len(intervals) / refreshes[-1]))
    return Display(round(float(1 / period), 4), True, size, renderer, round(1000 * jitter, 3), round(missed, 4))

"""Bring a stream's time stamps onto the recorder's clock, through outliers and resets of its own."""

from __future__ import annotations

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from mien.xdf import calendar_clock
from mien.xdf.calendar_clock import UNIX_TIME_S
from mien.xdf.jitter import PIECE
from mien.xdf.streams import Times

Offsets = NDArray[np.float64]
"""A row of time and offset for each measurement."""

_JUMP_S = 0.5
_FEWEST = 4  # fewer offsets than this, off by themselves, may be outliers
_HUBER_S = 1e-4  # the customary threshold, so that other readers find the same times
_GROSS_S = 0.05
_STEEPEST = 0.01
_REACH = 20  # times the span of the measurements
_LATEST_S = 1e15


def synchronize(times: Times, offsets: Offsets, rate: float = 0.0) -> bool:
    """In place. Returns whether the offsets say anything about the clock that these stamps come from.

    `rate` is that of a signal, and 0 for markers.
    """
    offsets = offsets[(np.abs(offsets) < _LATEST_S).all(axis=1)]
    if calendar_clock.is_calendar(offsets):
        offsets = calendar_clock.remove_steps(times, offsets, rate)
        if calendar_clock.are_exact(offsets):
            calendar_clock.interpolate(times, offsets)
            return True
    eras = _eras(offsets)
    if not eras or not len(times):
        return bool(eras)
    middle_stamp = times[len(times) // 2]
    if middle_stamp > UNIX_TIME_S and all(np.abs(era).max() < UNIX_TIME_S for era in eras):
        return False  # the offsets join two computers' LSL clocks, which count from their start-up
    edges = [0]
    for earlier, later in pairwise(eras):
        edges.append(edges[-1] + _reset_place(times[edges[-1] :], earlier[-1, 0], later[0, 0]))
    for era, first, end in zip(eras, edges, [*edges[1:], len(times)], strict=False):
        _apply(era, times[first:end])
    return True


def _apply(era: Offsets, times: Times) -> None:
    """A drift's error grows with the distance from its measurements, so far from them it is not followed."""
    if not len(times):
        return
    middle, offset, drift = _fit(era)
    middle_stamp = times[len(times) // 2]
    reach = _REACH * np.ptp(era[:, 0])
    if abs(middle_stamp + offset - middle) < reach < abs(middle_stamp - middle):
        middle -= offset  # this recorder noted the measurements' times on its own clock
    if times.min() > middle + reach or times.max() < middle - reach:
        drift = 0.0
    for start in range(0, len(times), PIECE):
        piece = times[start : start + PIECE]
        piece += offset + drift * np.clip(piece - middle, -reach, reach)


def ends_oddly(offsets: Offsets, least: float) -> bool:
    """Whether the last offset is far off, and by `least` seconds or more, as when an outlet closed under its inlet."""
    if len(offsets) < 3:
        return False
    intervals, errors = np.abs(np.diff(offsets[:, 0])), np.abs(offsets[:, 1] - np.median(offsets[:-1, 1]))
    usual = 1.4826 * np.median(errors[:-1])
    is_usual = errors[-1] <= max(10 * usual, least if usual > 1e-15 else _JUMP_S)
    return not (is_usual and intervals[-1] <= 10 * np.median(intervals[:-1]))


def _eras(offsets: Offsets) -> list[Offsets]:
    """The offsets between resets, without the outliers that look like one."""
    if not len(offsets):
        return []
    steps = np.diff(offsets, axis=0)
    runs = np.split(offsets, np.flatnonzero((steps[:, 0] < -_JUMP_S) | (np.abs(steps[:, 1]) > _JUMP_S)) + 1)
    usual = float(np.median(np.abs(steps[:, 0]))) if len(steps) else 0.0
    enough = min(_FEWEST, max(map(len, runs)))
    solid = [number for number, run in enumerate(runs) if len(run) >= enough]
    eras: list[Offsets] = []
    for number, run in enumerate(runs):
        following = next((runs[other] for other in solid if other > number), None)
        if eras and _agree(eras[-1], run):
            eras[-1] = np.concatenate([eras[-1], run])
        elif number in solid or _is_short_era(run, eras[-1] if eras else None, following, runs[number + 1 :], usual):
            eras.append(run)
    return eras


def _agree(earlier: Offsets, later: Offsets) -> bool:
    elapsed, change = later[0] - earlier[-1]
    return bool(elapsed >= -_JUMP_S and abs(change) <= _JUMP_S)


def _is_short_era(
    run: Offsets, before: Offsets | None, after: Offsets | None, rest: list[Offsets], usual: float
) -> bool:
    """A reset moves the time of a measurement by as much as its offset, the other way. An outlier does not."""
    if before is not None and after is not None and _agree(before, after):
        return False
    if before is None and after is not None and _agree(run, after):
        return True
    elapsed, change = run[0] - before[-1] if before is not None else rest[0][0] - run[-1]
    return bool(elapsed + change > -_JUMP_S and abs(elapsed + change - usual) < abs(elapsed - usual) - _JUMP_S / 2)


def _reset_place(times: Times, last: float, first: float) -> int:
    """How many of the samples came before a reset that lies between offsets at these times."""
    if not len(times):
        return 0
    steps = np.diff(times)
    places = np.flatnonzero(steps < -_JUMP_S) + 1 if first < last else np.zeros(0, np.intp)
    if not len(places):
        places = np.arange(len(times) + 1)
    before, after = times[np.maximum(places - 1, 0)], times[np.minimum(places, len(times) - 1)]
    distance_before, distance_after = np.abs(before - last), np.abs(after - first)
    distance_before[places == 0] = distance_after[places == 0]
    distance_after[places == len(times)] = distance_before[places == len(times)]
    return int(places[(distance_before + distance_after).argmin()])


def _fit(era: Offsets) -> tuple[float, float, float]:
    """A time, the offset then, and its drift: Huber's regression, by reweighting."""
    middle, level = np.median(era, axis=0)
    times, values = era[:, 0] - middle, era[:, 1] - level
    half = len(era) // 2
    spans = times[half : 2 * half] - times[:half]
    slopes = (values[half : 2 * half] - values[:half])[spans > 0] / spans[spans > 0]
    drift = float(np.median(slopes)) if len(slopes) else 0.0
    if not len(slopes) or abs(drift) > _STEEPEST:
        return middle, level, 0.0
    offset = float(np.median(values - drift * times))
    errors = np.abs(values - offset - drift * times)
    kept = errors <= max(_GROSS_S, 10 * np.median(errors))
    times, values = times[kept], values[kept]
    for _ in range(500):
        weights = _HUBER_S / np.maximum(np.abs(values - offset - drift * times), _HUBER_S)
        centre, mean = (weights @ column / weights.sum() for column in (times, values))
        if not (squares := weights @ (times - centre) ** 2):
            break
        previous, drift = (offset, drift), weights @ ((times - centre) * (values - mean)) / squares
        offset = mean - drift * centre
        if abs(offset - previous[0]) + abs(drift - previous[1]) * np.ptp(times) < 1e-9:
            break
    return middle, level + offset, drift

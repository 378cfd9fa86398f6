"""Channels that carry no signal, and stretches in which the values are missing."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from mien.analysis.reading.channels import Channel
from mien.rigs.units import VOLTAGE_TYPES

_JUDGED_TYPES = (*VOLTAGE_TYPES, "gsr", "resp", "ppg")
_MOST_NAN = 0.05
_MOST_RAILED = 0.1
_MOST_STILL = 0.5
_STILL_SAMPLES = 64
_FEWEST_SAMPLES = 32


def find_faults(
    channels: Sequence[Channel], data: NDArray[np.float64], gaps: Sequence[tuple[int, int]], rate: float = 0.0
) -> dict[str, str]:
    """`NaN`, `flat` or `railed`, by channel. Samples that every channel lacks count against none."""
    judged = [row for row, one in enumerate(channels) if one.type in _JUDGED_TYPES or one.scale != 1]
    recorded = np.zeros(data.shape[1], bool)
    for row in [row for row in judged if channels[row].type in VOLTAGE_TYPES] or judged:
        recorded |= np.isfinite(data[row])
    for first, end in gaps:
        recorded[first:end] = False
    whole = recorded.all() or not recorded.any()
    faults: dict[str, str] = {}
    for row in judged:
        one = channels[row]
        fault = _fault(data[row] if whole else data[row][recorded], one.type in VOLTAGE_TYPES)
        if one.minus is not None:  # a pair stands after the columns of its own stream
            origin = next(at for at in range(row, -1, -1) if channels[at].column == 0 and channels[at].minus is None)
            sides = [channels[origin + side].name for side in (one.column, one.minus)]
            fault = next((f"{side} is {faults[side]}" for side in sides if side in faults), fault)
        if fault:
            faults[one.name] = fault
    return faults


def mend_holes(
    channels: Sequence[Channel], data: NDArray[np.float64], faults: Mapping[str, str]
) -> list[tuple[int, int]]:
    """Bridge NaN in the good channels, which one filter would spread over all, and return those stretches."""
    missing = np.zeros(data.shape[1], bool)
    for values, one in zip(data, channels, strict=True):
        if one.name in faults or (known := np.isfinite(values)).all():
            continue
        if one.type == "stim":
            values[~known] = 0
        elif one.type in _JUDGED_TYPES:
            values[~known] = np.interp(np.flatnonzero(~known), np.flatnonzero(known), values[known])
            missing |= ~known
    edges = np.flatnonzero(np.diff(missing, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def _fault(values: NDArray[np.float64], is_voltage: bool) -> str | None:
    known = np.isfinite(values)
    if np.count_nonzero(known) < (1 - _MOST_NAN) * len(values):
        return "NaN"
    values = values if known.all() else values[known]
    if len(values) < _FEWEST_SAMPLES:
        return None
    low, high = values.min(), values.max()
    if low == high:
        return "flat"
    if not is_voltage:
        return None
    # A coarsely sampled tone also returns to its extremes, but does not stay there.
    stuck = (values[2:] == values[1:-1]) & (values[1:-1] == values[:-2]) & ((values[2:] == low) | (values[2:] == high))
    if np.count_nonzero(stuck) > _MOST_RAILED * len(values):
        return "railed"
    stretches = values[: len(values) // _STILL_SAMPLES * _STILL_SAMPLES].reshape(-1, _STILL_SAMPLES)
    return "flat" if np.count_nonzero(np.ptp(stretches, axis=1) == 0) > _MOST_STILL * len(stretches) else None

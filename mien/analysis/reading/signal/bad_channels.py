"""Channels that carry no signal, and stretches in which the values are missing."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from mien.analysis.reading.signal.channels import Channel
from mien.rigs.faults import electrode_faults, sensor_fault
from mien.rigs.units import VOLTAGE_TYPES

_JUDGED_TYPES = (*VOLTAGE_TYPES, "gsr", "resp", "ppg")


def find_faults(
    channels: Sequence[Channel], data: NDArray[np.float64], gaps: Sequence[tuple[int, int]], rate: float
) -> dict[str, str]:
    """`NaN`, `flat`, `railed` or `open`, by channel, spare inputs included. `data` is channels x samples, in volts.

    Samples that every channel lacks count against none.
    """
    judged = [row for row, one in enumerate(channels) if one.type in _JUDGED_TYPES or one.unused]
    recorded = np.zeros(data.shape[1], bool)
    for row in [row for row in judged if channels[row].type in VOLTAGE_TYPES] or judged:
        recorded |= np.isfinite(data[row])
    for first, end in gaps:
        recorded[first:end] = False
    whole = recorded.all() or not recorded.any()
    values = {row: data[row] if whole else data[row][recorded] for row in judged}
    inputs = [row for row in judged if channels[row].type in VOLTAGE_TYPES or channels[row].unused]
    rails = [_rail(channels[row]) for row in inputs]
    is_eeg = [channels[row].type == "eeg" and channels[row].minus is None for row in inputs]
    dead = dict(zip(inputs, electrode_faults([1e6 * values[row] for row in inputs], rate, rails, is_eeg), strict=True))
    faults: dict[str, str] = {}
    for row in judged:
        one = channels[row]
        fault: str | None = dead[row] if row in dead else sensor_fault(values[row])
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


def _rail(channel: Channel) -> float | None:
    return channel.device.rail if channel.device and channel.minus is None else None

"""Channels that carry no signal, and stretches in which the values are missing."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from mien.analysis.reading.signal.channels import Channel
from mien.analysis.reading.signal.fill import bridge_gaps
from mien.analysis.reading.signal.run import Run, find_spans, merge_spans
from mien.rigs.channel_types import JUDGED_TYPES, VOLTAGE_TYPES
from mien.rigs.faults import electrode_faults, sensor_fault

_EXCERPT_VALUES = 1 << 21
_STRETCH_S = 4.0
_FEWEST_STRETCHES = 4


def excerpt_of(run: Run) -> NDArray[np.float64]:
    """The recorded samples by which channels are judged: all of a short run, else evenly spread stretches."""
    length = max(round(_STRETCH_S * run.rate), 1024)
    stretches = max(_EXCERPT_VALUES // (len(run.channels) * length), _FEWEST_STRETCHES)
    places = np.arange(min(run.count, stretches * length))
    if run.count > len(places):
        starts = np.linspace(0, run.count - length, stretches).astype(np.intp)
        places = (starts[:, None] + np.arange(length)).ravel()
    edges = np.array(merge_spans(run.gaps), np.intp).ravel()
    recorded = places[np.searchsorted(edges, places, "right") % 2 == 0]
    return np.take(run.data, recorded if len(recorded) else places, axis=1)


def find_faults(channels: Sequence[Channel], excerpt: NDArray[np.float64], rate: float) -> dict[str, str]:
    """`NaN`, `flat`, `railed` or `open`, by channel, spare inputs included. Each device is judged by itself."""
    faults: dict[str, str] = {}
    for side in dict.fromkeys(channel.side for channel in channels):
        rows = [row for row, channel in enumerate(channels) if channel.side == side]
        faults |= _device_faults([channels[row] for row in rows], excerpt[rows[0] : rows[-1] + 1], rate)
    return faults


def mend_holes(run: Run, faults: dict[str, str]) -> dict[str, int]:
    """Make a gap of each stretch that the whole main signal lacks. A channel that is missing by itself keeps its NaN.

    Returns the number of samples that each good channel then still lacks, if any.
    """
    has_holes = ~np.isfinite(run.data.sum(axis=1))
    for row in np.flatnonzero(has_holes):
        values = run.data[row]
        values[~np.isfinite(values)] = 0 if run.channels[row].type == "stim" else np.nan
    rows = _leading_rows([channel for channel in run.channels if not channel.side], faults)
    if rows and has_holes[rows].all():
        _bridge_shared_holes(run, rows)
    holes = {}
    for row in np.flatnonzero(has_holes):
        channel = run.channels[row]
        count = int(np.isnan(run.data[row]).sum())
        if count and channel.type in JUDGED_TYPES and channel.name not in faults:
            holes[channel.name] = count
    return holes


def _bridge_shared_holes(run: Run, rows: list[int]) -> None:
    is_missing = np.ones(run.count, bool)
    for row in rows:
        is_missing &= np.isnan(run.data[row])
    if is_missing.all() or not is_missing.any():
        return
    holes = find_spans(is_missing)
    for row, channel in enumerate(run.channels):
        if channel.type in JUDGED_TYPES and np.isnan(run.data[row, is_missing]).all():
            bridge_gaps([channel], run.data[row : row + 1], holes)
    run.gaps += holes


def _leading_rows(channels: Sequence[Channel], faults: dict[str, str]) -> list[int]:
    """The good channels that stand for a device: its electrodes, or else its other sensors."""
    sensors = [
        row for row, channel in enumerate(channels) if channel.type in JUDGED_TYPES and channel.name not in faults
    ]
    return [row for row in sensors if channels[row].type in VOLTAGE_TYPES] or sensors


def _device_faults(channels: Sequence[Channel], excerpt: NDArray[np.float64], rate: float) -> dict[str, str]:
    """Samples that the whole device lacks count against none of its channels."""
    is_recorded = np.isfinite(excerpt)[_leading_rows(channels, {})].any(axis=0)
    if is_recorded.any() and not is_recorded.all():
        excerpt = np.compress(is_recorded, excerpt, axis=1)
    inputs = [row for row, channel in enumerate(channels) if channel.type in VOLTAGE_TYPES or channel.unused]
    volts = [excerpt[row] for row in inputs]
    rails = [_rail(channels[row]) for row in inputs]
    is_eeg = [channels[row].type == "eeg" and not channels[row].pair for row in inputs]
    input_faults = dict(zip(inputs, electrode_faults(volts, rate, rails, is_eeg, scale=1e6), strict=True))
    faults: dict[str, str] = {}
    for row, channel in enumerate(channels):
        fault: str | None = input_faults.get(row)
        if not channel.is_judged:
            continue
        if row not in input_faults and channel.type in JUDGED_TYPES:
            fault = sensor_fault(excerpt[row])
        for name in reversed(channel.pair or ()):
            if name in faults:
                fault = f"{name} is {faults[name]}"
        if fault:
            faults[channel.name] = fault
    return faults


def _rail(channel: Channel) -> float | None:
    return channel.device.rail if channel.device and not channel.pair else None

"""The last net under every reader: what a session holds that a recording of a body would not."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mien.analysis.reading.signal.channels import Channel
from mien.inputs.names import listing
from mien.rigs.labels import type_of_label
from mien.rigs.schema import StreamEntry
from mien.rigs.units import VOLTAGE_TYPES, spread, volts_per_unit

_MOST_SAMPLES = 10_000
_FEWEST_LEVELS = 16
_VOLTS = (1e-8, 0.1)
"""How much any electrode may vary."""
_EEG_VOLTS = (1e-7, 2e-3)
"""The least by which most of a cap varies, and the most by which it moves from one sample to the next."""
_SLOWEST_EEG_HZ = 20.0
_SIEMENS = (1e-8, 2e-4)
_SET_UNIT = "If the unit is wrong, set `unit` on those channels in a rig file (--rig)."


def check_amplitudes(channels: Sequence[Channel], excerpt: NDArray[np.float64], bad: Sequence[str]) -> list[str]:
    """Warnings of sizes that no body makes. `excerpt` is (n_channels, n_samples), in SI units."""
    rows = [(one, _known(values)) for one, values in zip(channels, excerpt, strict=True) if one.name not in bad]
    rows = [(one, values) for one, values in rows if len(values) > 1 and one.minus is None]
    spreads = {one.name: _size(one, values) for one, values in rows if one.type in VOLTAGE_TYPES}
    odd = {name: size for name, size in spreads.items() if size and not _VOLTS[0] < size < _VOLTS[1]}
    if eeg := {one.name: values for one, values in rows if one.type == "eeg" and spreads[one.name]}:
        is_faint = np.median([spreads[name] for name in eeg]) < _EEG_VOLTS[0]
        # Unfiltered electrodes drift by millivolts, but slowly.
        is_wild = np.median([spread(np.diff(values)[:, None]) for values in eeg.values()]) > _EEG_VOLTS[1]
        if is_faint or is_wild:
            odd |= {name: spreads[name] for name in eeg}
    warnings = []
    for group in ({name: size for name, size in odd.items() if (size > 1e-5) == large} for large in (True, False)):
        if group:
            size = np.median(list(group.values()))
            warnings.append(f"The signal of {listing(group)} varies by {size:.2g} V, which no body does. {_SET_UNIT}")
    for one, values in rows:
        if one.type == "gsr" and not _SIEMENS[0] < (level := np.abs(values).max()) < _SIEMENS[1]:
            warnings.append(f"{one.name} reaches {1e6 * level:.3g} µS, which is not how skin conducts. {_SET_UNIT}")
    return warnings


def check_rate(channels: Sequence[Channel], rate: float) -> list[str]:
    """A warning of EEG that is sampled too seldom to show its rhythms."""
    if rate >= _SLOWEST_EEG_HZ or not any(one.type == "eeg" for one in channels):
        return []
    return [
        f"The rate is {rate:.3g} Hz, which is too slow for EEG. Either the program kept only some of the samples, "
        "as Mind Monitor does unless its recording interval is Constant, or a table's rate is wrong (--rate)."
    ]


def check_unused(channels: Sequence[Channel], excerpt: NDArray[np.float64], bad: Sequence[str]) -> list[str]:
    """A warning of the inputs that carry a signal and that no analysis will see."""
    paired = {side for one in channels if one.minus is not None for side in (one.column, one.minus)}
    names = [
        one.name
        for one, values in zip(channels, excerpt, strict=True)
        if _is_input(one) and one.name not in bad and one.column not in paired and _is_lively(_known(values))
    ]
    if not names:
        return []
    return [
        f"There is signal in {listing(names)}, which the analysis leaves out. To use such a channel, list it "
        "with its `type` in a rig file (--rig)."
    ]


def as_declared(channels: list[Channel], stream: StreamEntry | None) -> list[Channel]:
    """A channel that a rig lists as `misc` is no input that someone forgot."""
    listed = {one.name for one in stream.channels} if stream else set()
    return [
        replace(one, unused=False, unit="") if one.type == "misc" and one.name in listed else one for one in channels
    ]


def check_markers(events: pd.DataFrame, seconds: float) -> list[str]:
    """A warning of the markers that lie outside a signal of this length."""
    beyond = (events["onset"] - events["onset"].clip(0, seconds)).abs()
    if not (count := int((beyond > 0).sum())):
        return []
    return [
        f"{count} of {len(events)} markers lie outside the signal, by up to {beyond.max():.3g} s, and start no trial. "
        "The signal began late or ended early, or its rate (--rate) or the source of the markers (--markers) is wrong."
    ]


def _size(channel: Channel, values: NDArray[np.float64]) -> float:
    """How much an electrode varies. A resting muscle's stored envelope hardly does, and its level is its size."""
    size = spread(values[:, None])
    is_steady_envelope = channel.type == "emg" and values.min() >= 0 and 0 < size < _VOLTS[0]
    return float(np.median(values)) if is_steady_envelope else size


def _is_input(channel: Channel) -> bool:
    """Programs give microvolts even to counters and motion sensors, which their names betray."""
    is_nameless = type_of_label(channel.name) is None or channel.name.casefold().startswith("analog")
    return channel.unused or (channel.type == "misc" and is_nameless and volts_per_unit(channel.unit) is not None)


def _is_lively(values: NDArray[np.float64]) -> bool:
    return len(np.unique(values)) > _FEWEST_LEVELS and bool(np.mean(np.diff(values) != 0) > 0.05)


def _known(values: NDArray[np.float64]) -> NDArray[np.float64]:
    first = max((len(values) - _MOST_SAMPLES) // 2, 0)
    middle = values[first : first + _MOST_SAMPLES]
    return np.asarray(middle[np.isfinite(middle)])

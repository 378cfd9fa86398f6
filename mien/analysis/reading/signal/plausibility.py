"""The last net under every reader: what a run holds that a recording of a body would not."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mien.analysis.reading.signal.channels import Channel
from mien.inputs.errors import InputError
from mien.inputs.names import listing
from mien.rigs.channel_types import VOLTAGE_TYPES
from mien.rigs.labels import position_name, type_of_label
from mien.rigs.units import plausible_volts_per_unit, spread, volts_per_unit

_MOST_SAMPLES = 4096
_FEWEST_LEVELS = 16  # of a signal; fewer are codes
_LEAST_V = 1e-8  # by which any electrode varies
_MOST_V = 0.1
_LEAST_EEG_V = 1e-7  # by which most of a cap varies
_LARGEST_EEG_STEP_V = 2e-3  # from one sample to the next; unfiltered electrodes drift by millivolts, but slowly
_SLOWEST_EEG_HZ = 20.0
_LEAST_S = 1e-8
_MOST_S = 2e-4


def find_wrong_units(
    channels: Sequence[Channel], excerpt: NDArray[np.float64], rate: float, bad: Collection[str]
) -> dict[str, str]:
    """By channel, why its unit cannot be trusted. `excerpt` is (n_channels, n_samples), in SI units."""
    wrong = {}
    sizes = {}
    eeg_steps = {}
    for channel, values in zip(channels, map(_known_middle, excerpt), strict=True):
        if channel.name in bad or channel.pair or len(values) < 2:
            continue
        if channel.type == "gsr" and not _LEAST_S < np.abs(values).max() < _MOST_S:
            level = 1e6 * np.abs(values).max()
            wrong[channel.name] = f"{channel.name} reaches {level:.3g} µS, which is not how skin conducts."
        size = _size(channel, values) if channel.type in VOLTAGE_TYPES else 0.0
        if size:
            sizes[channel.name] = size
        if size and channel.type == "eeg":
            eeg_steps[channel.name] = spread(np.diff(values)[:, None])
    odd = [name for name, size in sizes.items() if not _LEAST_V < size < _MOST_V]
    if eeg_steps:
        is_faint = np.median([sizes[name] for name in eeg_steps]) < _LEAST_EEG_V
        is_wild = np.median(list(eeg_steps.values())) > _LARGEST_EEG_STEP_V
        if is_wild:  # millivolts of hum say nothing of the unit
            rows = [row for row, channel in enumerate(channels) if channel.name in eeg_steps]
            is_wild = 1.0 not in plausible_volts_per_unit(excerpt[rows].T, rate)
        if is_faint or is_wild:
            odd = [name for name in sizes if name in odd or name in eeg_steps]
    large = [name for name in odd if sizes[name] > 1e-5]
    small = [name for name in odd if name not in large]
    for names in filter(None, (large, small)):
        size = float(np.median([sizes[name] for name in names]))
        wrong |= dict.fromkeys(names, f"The signal of {listing(names)} varies by {size:.2g} V, which no body does.")
    wrong |= {channel.name: channel.doubt for channel in channels if channel.doubt and channel.name not in bad}
    for channel in channels:
        for electrode in channel.pair or ():
            if electrode in wrong:
                wrong[channel.name] = wrong[electrode]
    return wrong


def check_rate(channels: Sequence[Channel], rate: float, path: Path) -> list[str]:
    """Refuse EEG that is sampled too seldom to show its rhythms, or warn where only the default makes it EEG."""
    names = [channel.name for channel in channels if channel.type == "eeg"]
    if rate >= _SLOWEST_EEG_HZ or not names:
        return []
    cause = (
        f"The rate is {rate:.3g} Hz, which is too slow for EEG. Either the program kept only some of the samples, "
        "as Mind Monitor does unless its recording interval is Constant, or a table's rate is wrong (--rate)."
    )
    if any(map(position_name, names)):
        raise InputError(cause, file=path, fix="record or export every sample, or give the right rate.")
    return [cause]


def check_unused(channels: Sequence[Channel], excerpt: NDArray[np.float64], bad: Collection[str]) -> list[str]:
    """A warning of the inputs that carry a signal and that no analysis will see."""
    paired = {name for channel in channels for name in channel.pair or ()}
    names = []
    for channel, values in zip(channels, excerpt, strict=True):
        is_left_out = _is_input(channel) and channel.name not in bad and channel.name not in paired
        if is_left_out and _is_lively(_known_middle(values)):
            names.append(channel.name)
    if not names:
        return []
    return [
        f"There is signal in {listing(names)}, which the analysis leaves out. To use such a channel, list it "
        "with its `type` in a rig file (--rig)."
    ]


def check_markers(events: pd.DataFrame, seconds: float) -> list[str]:
    """A warning of the markers that lie outside a signal of this length."""
    beyond = (events["onset"] - events["onset"].clip(0, seconds)).abs()
    count = int((beyond > 0).sum())
    if not count:
        return []
    return [
        f"{count} of {len(events)} markers lie outside the signal, by up to {beyond.max():.3g} s, and start no trial. "
        "The signal began late or ended early, or its rate (--rate) or the source of the markers (--markers) is wrong."
    ]


def _size(channel: Channel, values: NDArray[np.float64]) -> float:
    """How much an electrode varies. A resting muscle's stored envelope hardly does, and its level is its size."""
    size = spread(values[:, None])
    is_steady_envelope = channel.type == "emg" and values.min() >= 0 and 0 < size < _LEAST_V
    return float(np.median(values)) if is_steady_envelope else size


def _is_input(channel: Channel) -> bool:
    """Programs give microvolts even to counters and motion sensors, which their names betray."""
    is_nameless = type_of_label(channel.name) is None or channel.name.casefold().startswith("analog")
    return channel.unused or (channel.type == "misc" and is_nameless and volts_per_unit(channel.unit) is not None)


def _is_lively(values: NDArray[np.float64]) -> bool:
    return len(np.unique(values)) > _FEWEST_LEVELS and bool(np.mean(np.diff(values) != 0) > 0.05)


def _known_middle(values: NDArray[np.float64]) -> NDArray[np.float64]:
    first = max((len(values) - _MOST_SAMPLES) // 2, 0)
    middle = values[first : first + _MOST_SAMPLES]
    return np.asarray(middle[np.isfinite(middle)])

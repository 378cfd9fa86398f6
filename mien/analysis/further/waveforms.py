"""What the figures of waveforms share: the EEG that they show."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mien.analysis.base.arrays import Array, is_regression
from mien.analysis.evaluation.dataset import Dataset

MOST_COLUMNS = 10
NO_EEG = "These figures show the EEG of each class, and these trials have no EEG or no classes."
_OTHERWISE_SHOWN = 4


@dataclass(frozen=True)
class Waveforms:
    """The EEG of a participant's trials, ready to be drawn."""

    microvolts: Array
    """Against the common average: (trials, channels, samples)."""
    channels: tuple[str, ...]
    times: Array
    rate: float
    labels: Array
    classes: tuple[str, ...]
    shown: list[int]
    """The channels that get panels of their own."""
    remarks: list[str]

    @property
    def shown_names(self) -> tuple[str, ...]:
        return tuple(self.channels[at] for at in self.shown)


def within(times: Array, start: float, end: float) -> Array:
    """Which times lie from `start` up to `end`, whatever their rounding."""
    return np.asarray((times >= start - 1e-9) & (times < end - 1e-9))


def view_of(dataset: Dataset, wanted: Sequence[str]) -> Waveforms | None:
    """With panels for the `wanted` channels, or else for the first few. None without EEG or without classes."""
    trials, layout = dataset.trials, dataset.trials.layout
    eeg = [at for at, kind in enumerate(layout.channel_types) if kind == "eeg"]
    if not eeg or is_regression(trials.labels):
        return None
    data, channels = trials.data[:, eeg] * 1e6, layout.pick(eeg).channel_names
    if len(eeg) > 2:
        data -= data.mean(axis=1, keepdims=True)
    known = {name.casefold(): at for at, name in enumerate(channels)}
    shown = [known[name.casefold()] for name in wanted if name.casefold() in known]
    missing = [name for name in wanted if name.casefold() not in known]
    classes, remarks = np.unique(trials.labels).tolist(), []
    if missing:
        remarks.append(f"There is no usable {', '.join(missing)} to show.")
    if len(classes) > MOST_COLUMNS:
        remarks.append(f"Only the first {MOST_COLUMNS} classes are shown.")
    times = layout.start_time + np.arange(data.shape[-1]) / layout.rate
    shown = shown or list(range(len(eeg)))[:_OTHERWISE_SHOWN]
    return Waveforms(data, channels, times, layout.rate, trials.labels, tuple(classes[:MOST_COLUMNS]), shown, remarks)

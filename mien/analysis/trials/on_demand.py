"""Epochs whose samples are taken from the recording when they are asked for. A measure needs only a few channels."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import mne
import numpy as np

from mien.analysis.base.arrays import Array
from mien.analysis.cleaning.recording import bad_marks, marked_raw
from mien.analysis.recipes.schema import EpochSettings
from mien.analysis.trials.recordings import Input
from mien.analysis.trials.sources import CutRecording, cut_recording


@dataclass(frozen=True)
class EpochsOnDemand:
    info: mne.Info
    continuous: Array
    """(n_channels, n_times). Epochs that came already cut stand end to end."""
    firsts: Array
    """The first sample of each epoch."""
    size: int

    def take(self, rows: Sequence[int], span: slice = slice(None)) -> Array:
        """Some channels in a span of every epoch: (n_epochs, n_rows, n_samples)."""
        windows = np.lib.stride_tricks.sliding_window_view(self.continuous, self.size, axis=1)
        return np.asarray(windows[np.array(rows)[None, :], self.firsts[:, None], span])

    def swings(self) -> Array:
        """From peak to peak, (n_epochs, n_channels)."""
        return np.array([np.ptp(self.continuous[:, first : first + self.size], axis=1) for first in self.firsts])


def cut_on_demand(given: Input, loaded: Any, settings: EpochSettings) -> tuple[CutRecording, EpochsOnDemand]:
    """The trials of a Session or of a caller's epochs. Their samples are in the second value, not in the first."""
    if isinstance(loaded, mne.BaseEpochs):
        cut = cut_recording(given, loaded, settings)
        data = cut.epochs.get_data(copy=False, verbose="error")
        firsts = np.arange(len(data)) * data.shape[-1]
        return cut, EpochsOnDemand(cut.epochs.info, np.hstack(list(data)), firsts, data.shape[-1])
    raw, rate = loaded.raw, loaded.raw.info["sfreq"]
    continuous = raw._data if raw.preload else raw.get_data()  # MNE has no public view of its samples
    one_channel = marked_raw(continuous[:1], mne.create_info(1, rate), bad_marks(raw), rate)
    cut = cut_recording(given, replace(loaded, raw=one_channel), settings)
    firsts = cut.epochs.events[:, 0] + round(cut.epochs.tmin * rate)
    return cut, EpochsOnDemand(raw.info, continuous, firsts, len(cut.epochs.times))

"""The EMG and EEG of each class over time, filtered for the eye. No model sees these."""

from dataclasses import dataclass

import numpy as np
from scipy import signal

from mien.analysis.base.arrays import Array
from mien.analysis.base.spectra import MICRO, remove_trend
from mien.analysis.cleaning.zero_phase import filter_piece
from mien.analysis.effects.statistics import Estimate, Sample, estimate
from mien.analysis.measures.values import binned
from mien.analysis.trials.trials import SERIAL, Trials

EMG_HZ, EEG_HZ, BIN_S = 20.0, 20.0, 0.05

_MOST_CHANNELS = {"emg": 6, "eeg": 4}
_MOST_CLASSES, _MOST_TRIALS, _MOST_POINTS = 10, 400, 200
_USUAL_EEG = ("Fp1", "Cz", "Pz", "Oz")


@dataclass(frozen=True)
class ClassCourses:
    """Of one channel."""

    type: str
    times: Array
    classes: dict[str, Estimate]
    """The mean and its interval over trials, in µV."""


def class_courses(trials: Trials, labels: Array) -> dict[str, ClassCourses]:
    """For a few channels of each type. Nothing where the rows are windows of longer trials, which follow no event."""
    layout, classes = trials.layout, np.unique(labels)
    if len(classes) > _MOST_CLASSES or trials.table[SERIAL].duplicated().any() or layout.rate <= 2.5 * EMG_HZ:
        return {}
    times, found = layout.start_time + np.arange(trials.samples) / layout.rate, {}
    rows = {str(name): np.flatnonzero(labels == name) for name in classes}
    for kind, least_bin in (("emg", round(BIN_S * layout.rate)), ("eeg", 1)):
        size = max(-(-trials.samples // _MOST_POINTS), min(least_bin, trials.samples // 8))
        for channel in _shown_channels(trials, kind):
            by_class = {}
            for name, own in rows.items():
                waves = trials.data[own[:: -(-len(own) // _MOST_TRIALS)], channel] * MICRO
                values = _muscle(waves, layout.rate) if kind == "emg" else _potential(waves, layout.rate, times)
                by_class[name] = estimate([Sample(1, binned(values, size))])
            found[layout.channel_names[channel]] = ClassCourses(kind, binned(times, size), by_class)
    return found


def _shown_channels(trials: Trials, kind: str) -> list[int]:
    names = trials.layout.channel_names
    own = [at for at, other in enumerate(trials.layout.channel_types) if other == kind]
    paired = {name for recording in trials.recordings for name in recording.paired_electrodes}
    own = [at for at in own if kind == "eeg" or names[at] not in paired] or own
    usual = [names.index(name) for name in _USUAL_EEG if name in names and names.index(name) in own]
    if len(usual) == len(_USUAL_EEG):
        return usual
    return [own[at] for at in np.linspace(0, len(own) - 1, min(len(own), _MOST_CHANNELS[kind])).round().astype(int)]


def _muscle(waves: Array, rate: float) -> Array:
    """The rectified activity above `EMG_HZ`, without mains hum."""
    notches = [signal.tf2sos(*signal.iirnotch(hertz, 8, rate)) for hertz in (50, 60) if hertz < 0.45 * rate]
    sections = np.vstack([signal.butter(4, EMG_HZ, "high", fs=rate, output="sos"), *notches])
    return np.asarray(np.abs(_filtered(remove_trend(waves), sections, rate)))


def _potential(waves: Array, rate: float, times: Array) -> Array:
    """Below `EEG_HZ`, less the mean before the marker or, if the epoch begins later, in its first tenth."""
    slow = _filtered(waves, signal.butter(4, EEG_HZ, fs=rate, output="sos"), rate)
    resting = max(int(np.searchsorted(times, 0)), len(times) // 10 if times[0] >= 0 else 1, 1)
    return np.asarray(slow - slow[:, :resting].mean(axis=1, keepdims=True))


def _filtered(waves: Array, sections: Array, rate: float) -> Array:
    """Mirrored evenly: an odd mirror would keep the hum of the first and last sample."""
    padding = round(rate / 4)
    padded = np.pad(waves, ((0, 0), (padding, padding)), mode="reflect")
    return filter_piece(padded, sections, 0)[:, padding:-padding]

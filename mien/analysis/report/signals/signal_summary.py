"""A small description of one participant's signals, from which the report draws once the trials are gone."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from mien.analysis.base.arrays import Array, is_regression
from mien.analysis.base.spectra import FLOOR, remove_trend, spectrum
from mien.analysis.report.signals.class_courses import ClassCourses, class_courses
from mien.analysis.trials.trials import Trials

VOLTAGES = ("eeg", "emg", "eog")
_MOST_ROWS, _SEGMENT, _HIGHEST_HZ = 60, 0.5, 250


@dataclass(frozen=True)
class SignalSummary:
    channels: tuple[str, ...]
    types: tuple[str, ...]
    classes: tuple[str, ...]
    frequencies: Array
    spectra: Array
    """The median over each class's trials, in V²/Hz: (n_classes, n_channels, n_frequencies)."""
    amplitude: Array
    """The median standard deviation of each channel within a trial, in volts."""
    people: int = 1
    courses: Mapping[str, ClassCourses] = field(default_factory=dict)
    """By channel."""

    def mains_ratio(self, mains: float) -> Array:
        """For each channel, the density at the mains frequency over that beside it. 1 where it is out of range."""
        distance, density = np.abs(self.frequencies - mains), np.median(self.spectra, axis=0)
        peak, beside = distance <= 2, (distance > 5) & (distance <= 9)
        if not peak.any() or not beside.any():
            return np.ones(len(self.channels))
        return np.asarray(density[:, peak].max(axis=1) / density[:, beside].mean(axis=1))


def summarise_signals(trials: Trials) -> SignalSummary | None:
    """None for trials that hold no EEG, EMG or EOG, such as pictures."""
    layout = trials.layout
    positions = [at for at, kind in enumerate(layout.channel_types) if kind in VOLTAGES]
    if trials.data.ndim != 3 or not positions or trials.data.shape[-1] < 8:
        return None
    labels = np.full(len(trials), "all") if is_regression(trials.labels) else trials.labels
    classes, spectra, amplitudes = np.unique(labels), [], []
    segment = min(max(round(_SEGMENT * layout.rate), 8), trials.data.shape[-1])
    for name in classes:
        rows = np.flatnonzero(labels == name)
        data = remove_trend(trials.data[rows[:: -(-len(rows) // _MOST_ROWS)]][:, positions, : 20 * segment])
        frequencies, density = spectrum(data, layout.rate, segment, centre=True)
        spectra.append(np.median(density, axis=0) + FLOOR)
        amplitudes.append(data.std(axis=-1))
    shown = (frequencies > 0) & (frequencies < min(_HIGHEST_HZ, layout.rate / 2))
    picked = layout.pick(positions)
    return SignalSummary(
        picked.channel_names,
        picked.channel_types,
        tuple(classes.tolist()),
        frequencies[shown],
        np.array(spectra)[..., shown],
        np.median(np.vstack(amplitudes), axis=0),
        courses=class_courses(trials, labels),
    )

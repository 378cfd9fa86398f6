"""Filters and spectra for the signal view. They change what is shown, and nothing that is recorded."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from mien.rigs.levels import MAINS
from mien.rigs.units import VOLTAGE_TYPES

HIGH_PASS_HZ, EMG_HIGH_PASS_HZ = 1.0, 20.0
_NOTCH_WIDTH_HZ = 3.0
_NOTCHED_MULTIPLES = (1, 2, 3)

Samples = NDArray[np.float32]


class DisplayFilter:
    """Filters one stream's electrodes chunk by chunk, so that each sample costs once."""

    def __init__(self, types: Sequence[str], rate: float, *, high_pass: bool, notch: bool) -> None:
        self._groups: list[tuple[list[int], NDArray[np.float64]]] = []
        self._states: dict[int, NDArray[np.float64]] = {}
        self._offsets: Samples | None = None
        for is_emg in (False, True):
            columns = [at for at, kind in enumerate(types) if kind in VOLTAGE_TYPES and (kind == "emg") == is_emg]
            cutoff = EMG_HIGH_PASS_HZ if is_emg else HIGH_PASS_HZ
            if columns and (sections := _sections(rate, cutoff if high_pass else None, notch)):
                self._groups.append((columns, np.vstack(sections)))

    def apply(self, samples: Samples) -> Samples:
        """Time x channels, following on from the last call. A missing value stays missing."""
        if not self._groups:
            return samples
        from scipy.signal import sosfilt

        if self._offsets is None:  # an offset of 200 mV would ring for seconds
            self._offsets = np.nan_to_num(samples[0], posinf=0, neginf=0)
        known = np.isfinite(samples)
        centred, shown = np.where(known, samples - self._offsets, 0), samples.copy()
        for group, (columns, sections) in enumerate(self._groups):
            state = self._states.get(group, np.zeros((len(sections), 2, len(columns))))
            shown[:, columns], self._states[group] = sosfilt(sections, centred[:, columns], axis=0, zi=state)
        shown[~known] = np.nan
        return shown


def average_of(samples: Samples, electrodes: list[int]) -> Samples:
    """What an average reference takes from each of them. One electrode alone has no reference but its own."""
    if len(electrodes) < 2:
        return np.zeros(len(samples), np.float32)
    return np.asarray(samples[:, electrodes].mean(axis=1), np.float32)


def amplitude_spectrum(values: Samples, rate: float) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The frequencies, and the density in µV/√Hz, by Welch's method on pieces of a second."""
    length = min(len(values), max(8, round(rate)))
    pieces = values[len(values) % length :].reshape(-1, length).astype(float)
    pieces = np.nan_to_num(pieces - pieces.mean(axis=1, keepdims=True), posinf=0, neginf=0)
    taper = np.hanning(length + 2)[1:-1]
    power = 2 * np.mean(np.abs(np.fft.rfft(pieces * taper)) ** 2, axis=0) / (rate * np.sum(taper**2))
    return np.fft.rfftfreq(length, 1 / rate).astype(float), np.sqrt(power)


def _sections(rate: float, cutoff: float | None, notch: bool) -> list[NDArray[np.float64]]:
    if not (cutoff or notch):
        return []
    from scipy.signal import butter, iirnotch  # only now, as it would slow the launcher's start

    sections = [butter(2, cutoff, "highpass", fs=rate, output="sos")] if cutoff and cutoff < rate / 2 else []
    lines = [mains * multiple for mains in MAINS for multiple in _NOTCHED_MULTIPLES] if notch else []
    return sections + [np.hstack(iirnotch(hz, hz / _NOTCH_WIDTH_HZ, fs=rate)) for hz in lines if hz < rate / 2]

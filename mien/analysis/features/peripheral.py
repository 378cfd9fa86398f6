"""Features of the sensors that are not on the scalp (De Lille 2016, section 2.1.2)."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy import fft, signal

from mien.analysis.base.arrays import Array, SignalInfo
from mien.analysis.base.chain import Chain, Stateless, Union
from mien.analysis.features.band_features import BandFeatures
from mien.analysis.features.filters import Pick
from mien.inputs.errors import InputError
from mien.rigs.channel_types import from_mne

_STATISTICS = ("mean", "sd", "variance", "median", "minimum", "maximum")
_PULSE_HZ = (0.6, 3.5)  # 36 to 210 beats a minute
_SMOOTHING_HZ = (0.5, 5.0)
_SHORTEST_S = 3.0


class Statistics(Stateless):
    """The mean, standard deviation, variance, median, minimum and maximum of each channel."""

    def output_layout(self, layout: SignalInfo) -> SignalInfo:
        names = (f"{channel}/{name}" for channel in layout.channel_names for name in _STATISTICS)
        return replace(layout, feature_names=tuple(names))

    def transform(self, X: Array) -> Array:
        ordered, variance, samples = np.sort(X), X.var(axis=-1), X.shape[-1]
        median = (ordered[..., (samples - 1) // 2] + ordered[..., samples // 2]) / 2
        columns = [X.mean(axis=-1), np.sqrt(variance), variance, median, ordered[..., 0], ordered[..., -1]]
        return np.stack(columns, axis=-1).reshape(len(X), -1)


class HeartRate(Stateless):
    """From each pulse wave: beats a minute, and the mean and standard deviation of the seconds between beats.

    All three are 0 where fewer than two beats are found.
    """

    def __init__(self, rate: float = 0.0) -> None:
        self.rate = rate

    def output_layout(self, layout: SignalInfo) -> SignalInfo:
        measures = ("heart_rate", "interval", "interval_sd")
        return replace(
            layout, feature_names=tuple(f"{one}/{name}" for one in layout.channel_names for name in measures)
        )

    def transform(self, X: Array) -> Array:
        if X.shape[-1] < _SHORTEST_S * self.rate or self.rate <= 2 * _SMOOTHING_HZ[1]:
            cause = f"a heart rate cannot be read from {X.shape[-1] / self.rate:g} s at {self.rate:g} Hz"
            raise InputError(cause, fix=f"use windows of at least {_SHORTEST_S:g} s, or leave the pulse out")
        waves = X.reshape(-1, X.shape[-1])
        smoothing = signal.butter(2, _SMOOTHING_HZ, "bandpass", fs=self.rate, output="sos")
        smooth = signal.sosfiltfilt(smoothing, waves - waves[:, :1], padtype="even", padlen=round(2 * self.rate))
        rows, places = _beats(smooth, _periods(smooth, self.rate))
        same = rows[1:] == rows[:-1]
        rows, intervals = rows[1:][same], np.diff(places)[same] / self.rate
        counts = np.maximum(np.bincount(rows, minlength=len(waves)), 1)
        mean = np.bincount(rows, intervals, len(waves)) / counts
        spread = np.sqrt(np.bincount(rows, (intervals - mean[rows]) ** 2, len(waves)) / counts)
        per_minute = np.divide(60, mean, out=np.zeros(len(waves)), where=mean > 0)
        return np.column_stack([per_minute, mean, spread]).reshape(len(X), -1)


def _periods(waves: Array, rate: float) -> Array:
    """In samples: the lag at which each wave best repeats itself. Longer lags overlap less, so multiples lose."""
    repeats = fft.irfft(np.abs(fft.rfft(waves, fft.next_fast_len(waves.shape[-1] + round(2 * rate), True))) ** 2)
    shortest, longest = (round(rate / hertz) for hertz in reversed(_PULSE_HZ))
    lags = np.arange(shortest, longest)
    return np.asarray(lags[np.argmax(repeats[:, lags] * (1 - lags / rate / 8), axis=1)])


def _beats(waves: Array, periods: Array) -> tuple[Array, Array]:
    """Each peak's row, and its place to a fraction of a sample. A pulse's second wave is too close or low to count."""
    found = []
    for wave, period in zip(waves, periods.tolist(), strict=True):
        peaks = signal.find_peaks(wave, distance=max(0.6 * period, 1))[0]
        heights = wave[peaks]
        found.append(peaks[heights > 0.5 * sorted(heights)[len(peaks) // 2]] if len(peaks) else peaks)
    rows, peaks = np.repeat(np.arange(len(waves)), [len(own) for own in found]), np.concatenate(found)
    before, top, after = (waves[rows, peaks + shift] for shift in (-1, 0, 1))
    return rows, peaks + (after - before) / np.maximum(2 * (2 * top - before - after), 1e-300)


class _Named(Union):
    def __init__(self, branches: Any = (), names: tuple[str, ...] = ()) -> None:
        self.branches = branches
        self.names = names

    def output_layout(self, layout: SignalInfo) -> SignalInfo:
        return replace(layout, feature_names=self.names)


def eeg_and_body(rate: float = 0.0, channel_names: tuple[str, ...] = (), channel_types: tuple[str, ...] = ()) -> Any:
    """`band_features` of the EEG, `statistics` of every other channel and `heart_rate`, as far as there are such."""
    layout, branches, names = SignalInfo(rate, channel_names, channel_types), [], list[str]()
    typed = list(zip(channel_names, channel_types, strict=True))
    eeg = tuple(name for name, kind in typed if kind == "eeg")
    for channels, step in (
        (eeg, BandFeatures(rate=rate, channel_names=eeg)),
        (tuple(name for name, kind in typed if kind != "eeg"), Statistics()),
        (tuple(name for name, kind in typed if from_mne(kind) == "ppg"), HeartRate(rate)),
    ):
        if channels:
            pick = Pick(channels, channel_names=channel_names, channel_types=channel_types)
            branches.append(Chain([pick, step]))
            names += step.output_layout(pick.output_layout(layout)).feature_names
    return _Named(branches, tuple(names))

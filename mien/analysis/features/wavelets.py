"""The seven EEG features of Candra (2017, sections 2.7.2 and 5.3)."""

import warnings
from dataclasses import replace
from typing import Annotated, Literal, get_args

import numpy as np
import pywt
from pydantic import Field
from scipy import special

from mien.analysis.base.arrays import Array, SignalInfo, resample
from mien.analysis.base.chain import Stateless
from mien.analysis.base.spectra import MICRO, band_power, spectrum

Level = Literal["delta", "theta", "alpha", "beta", "gamma"]
LEVELS: tuple[Level, ...] = get_args(Level)
"""D5 to D1. At 128 Hz they span 2-4, 4-8, 8-16, 16-32 and 32-64 Hz."""
THREE: tuple[Level, ...] = LEVELS[2:]
Levels = Annotated[tuple[Level, ...], Field(min_length=1)]

RATE = 128.0
_OCTAVES = ((2.0, 4.0), (4.0, 8.0), (8.0, 16.0), (16.0, 32.0), (32.0, 64.000001))  # the last includes 64 Hz


def decompose(X: Array) -> tuple[Array, Array]:
    """From (..., n_samples), the energy of db5's D5 to D1, (..., 5), and the mean of its A5, (...)."""
    with warnings.catch_warnings(action="ignore"):  # under 2.25 s, all of D5 feels the ends
        approximation, *details = pywt.wavedec(X, "db5", level=len(LEVELS))
    energy = [np.einsum("...k,...k->...", detail, detail) for detail in details]
    return np.stack(energy, axis=-1), approximation.mean(axis=-1)


def at_128_hz(X: Array, rate: float) -> Array:
    """Signals resampled along their last axis."""
    return resample(X, rate or RATE, RATE)


def _shares(energy: Array) -> Array:
    total = energy.sum(axis=-1, keepdims=True)
    return np.asarray(np.divide(energy, total, out=np.zeros(energy.shape), where=total > 0))


def wavelet_features(energy: Array, mean: Array, kind: str, bands: tuple[Level, ...]) -> Array:
    """(n_trials, n_features), from what `decompose` gives for (n_trials, n_channels, n_samples)."""
    shares = _shares(energy)[..., [LEVELS.index(band) for band in bands]]
    values = shares if kind == "energy" else special.entr(shares)
    return (np.dstack([mean * MICRO, values]) if kind == "mae" else values).reshape(len(energy), -1)


class WaveletFeatures(Stateless):
    """Each band's share p of the db5 detail energy, its entropy -p ln p, or that with the mean approximation (`mae`).

    The signal is resampled to 128 Hz first, so that the five levels are the five bands.
    """

    def __init__(
        self, kind: Literal["energy", "entropy", "mae"] = "entropy", bands: Levels = LEVELS, rate: float = 0.0
    ) -> None:
        self.kind = kind
        self.bands = bands
        self.rate = rate

    def output_layout(self, layout: SignalInfo) -> SignalInfo:
        measure = "energy" if self.kind == "energy" else "entropy"
        own = [f"{band}/{measure}" for band in self.bands]
        if self.kind == "mae":
            own.insert(0, "mean")
        return replace(layout, feature_names=tuple(f"{one}/{name}" for one in layout.channel_names for name in own))

    def transform(self, X: Array) -> Array:
        return wavelet_features(*decompose(at_128_hz(X, self.rate)), self.kind, self.bands)


class TimeMean(Stateless):
    """The mean of each channel, in µV."""

    def output_layout(self, layout: SignalInfo) -> SignalInfo:
        return replace(layout, feature_names=tuple(f"{channel}/mean" for channel in layout.channel_names))

    def transform(self, X: Array) -> Array:
        return np.asarray(X.mean(axis=-1) * MICRO)


class FftPower(Stateless):
    """Each band's share of the Fourier power from 2 to 64 Hz, in the octaves of the wavelet features."""

    def __init__(self, bands: Levels = LEVELS, rate: float = 0.0) -> None:
        self.bands = bands
        self.rate = rate

    def output_layout(self, layout: SignalInfo) -> SignalInfo:
        names = (f"{channel}/{band}/fft" for channel in layout.channel_names for band in self.bands)
        return replace(layout, feature_names=tuple(names))

    def transform(self, X: Array) -> Array:
        frequencies, density = spectrum(X, self.rate or RATE, X.shape[-1], "boxcar")
        if X.shape[-1] % 2 == 0:
            density[..., -1] *= 2  # the bin at half the rate weighs as much as any other
        energy = band_power(frequencies, density, _OCTAVES, whole_bins=True)
        return _shares(energy)[..., [LEVELS.index(band) for band in self.bands]].reshape(len(X), -1)

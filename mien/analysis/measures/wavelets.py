"""The seven EEG features of Candra (2017, sections 2.7.2 and 5.3)."""

from dataclasses import replace
from fractions import Fraction
from functools import cache, lru_cache
from typing import Annotated, Literal, get_args

import numpy as np
import pywt
from pydantic import Field
from scipy import fft, signal, special

from mien.analysis.base.arrays import Array, SignalInfo, same_rate
from mien.analysis.base.chain import Stateless
from mien.analysis.measures.band_features import MICRO

Level = Literal["delta", "theta", "alpha", "beta", "gamma"]
LEVELS: tuple[Level, ...] = get_args(Level)
"""D5 to D1. At 128 Hz they span 2-4, 4-8, 8-16, 16-32 and 32-64 Hz."""
THREE: tuple[Level, ...] = LEVELS[2:]
Levels = Annotated[tuple[Level, ...], Field(min_length=1)]

RATE = 128.0
_EDGES_HZ = np.array([2, 4, 8, 16, 32, 65])
_BLOCK, _OVERLAP = 32, 8  # db5 has ten taps
_SAMPLES_AT_ONCE = 1 << 15


def decompose(X: Array) -> tuple[Array, Array]:
    """The energy of D5 to D1 and the mean of A5 by db5, with the signal mirrored at its ends as PyWavelets does."""
    flat = X.reshape(-1, X.shape[-1])
    energy, mean = np.empty((len(flat), len(LEVELS))), np.empty(len(flat))
    chunk = max(_SAMPLES_AT_ONCE // flat.shape[1], 1)
    for first in range(0, len(flat), chunk):
        part = slice(first, first + chunk)
        approximation = flat[part]
        for level in reversed(range(len(LEVELS))):
            approximation, detail = _halve(approximation)
            energy[part, level] = np.einsum("rk,rk->r", detail, detail)
        mean[part] = approximation.mean(axis=1)
    return energy.reshape(*X.shape[:-1], -1), mean.reshape(X.shape[:-1])


def _halve(signals: Array) -> tuple[Array, Array]:
    """One level. As products of overlapping blocks with a small matrix, it is several times faster than filtering."""
    blocks = signals.take(_places(signals.shape[1]), axis=1, mode="clip").reshape(-1, _BLOCK + _OVERLAP)
    kept = (signals.shape[1] + _OVERLAP + 1) // 2
    low, high = ((blocks @ matrix).reshape(len(signals), -1)[:, :kept] for matrix in _filters())
    return low, high


@lru_cache(maxsize=128)
def _places(samples: int) -> Array:
    starts = np.arange(0, samples + _OVERLAP, _BLOCK) - _OVERLAP
    places = (starts[:, None] + np.arange(_BLOCK + _OVERLAP)).ravel() % (2 * samples)
    return np.asarray(np.minimum(places, 2 * samples - 1 - places))


@cache
def _filters() -> Array:
    wavelet, matrices = pywt.Wavelet("db5"), np.zeros((2, _BLOCK + _OVERLAP, _BLOCK // 2))
    for column in range(_BLOCK // 2):
        matrices[:, 2 * column : 2 * column + wavelet.dec_len, column] = wavelet.dec_lo[::-1], wavelet.dec_hi[::-1]
    return matrices


def at_128_hz(X: Array, rate: float) -> Array:
    if not rate or same_rate(rate, RATE):
        return X
    ratio, mean = Fraction(RATE / rate).limit_denominator(1000), X.mean(axis=-1, keepdims=True)
    # Without the offset, which the filter's ripple would turn into a tone.
    return np.asarray(signal.resample_poly(X - mean, ratio.numerator, ratio.denominator, -1, padtype="line") + mean)


def _shares(energy: Array) -> Array:
    total = energy.sum(axis=-1, keepdims=True)
    return np.asarray(np.divide(energy, total, out=np.zeros(energy.shape), where=total > 0))


def wavelet_features(energy: Array, mean: Array, kind: str, bands: tuple[Level, ...]) -> Array:
    """From what `decompose` gives for (rows, channels, samples)."""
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
        own = ["mean"] * (self.kind == "mae") + [f"{band}/{measure}" for band in self.bands]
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
        frequencies = fft.rfftfreq(X.shape[-1], 1 / (self.rate or RATE))
        level = np.where(frequencies <= RATE / 2, np.searchsorted(_EDGES_HZ, frequencies + 1e-9) - 1, -1)
        member = (level[:, None] == np.arange(len(LEVELS))).repeat(2, axis=0).astype(float)  # real and imaginary
        energy = np.array([np.square(fft.rfft(np.ascontiguousarray(row, float)).view(float)) @ member for row in X])
        return _shares(energy)[..., [LEVELS.index(band) for band in self.bands]].reshape(len(X), -1)

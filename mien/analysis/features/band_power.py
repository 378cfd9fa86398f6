"""How strong a signal is: its spectrum, its power in bands, and the two features that are no more than that."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Annotated

import numpy as np
from pydantic import AfterValidator, Field
from scipy import signal

from mien.analysis.base.arrays import Array, SignalInfo
from mien.analysis.base.chain import Stateless
from mien.analysis.features.filters import Hertz, check_band, remove_trend


def _ascending(band: tuple[float, float]) -> tuple[float, float]:
    if band[0] >= band[1]:
        raise ValueError("the band is empty. Fix: put its lower edge first.")
    return band


Band = Annotated[tuple[Hertz, Hertz], AfterValidator(_ascending)]
Bands = Annotated[tuple[Band, ...], Field(min_length=1)]

FLOOR = 1e-30
"""In square volts, far below any amplifier's noise. It keeps the logarithm of a flat channel finite."""
MICRO = 1e6


def spectrum(
    X: Array, rate: float, segment: int, taper: str | tuple[str, float] = "hann", centre: bool = False
) -> tuple[Array, Array]:
    """Welch's estimate from segments that overlap by half.

    Parameters
    ----------
    X : ndarray, shape (..., n_samples)
    segment : int
        Its length in samples. A shorter signal is padded with zeros, so that the frequencies stay the same.
    centre : bool
        Whether each segment's mean is removed.

    Returns
    -------
    frequencies : ndarray, shape (n_frequencies,)
    density : ndarray, shape (..., n_frequencies)
    """
    size = min(segment, X.shape[-1])
    frequencies, density = signal.welch(X, rate, taper, size, nfft=segment, detrend="constant" if centre else False)
    return frequencies, density


def band_power(frequencies: Array, density: Array, bands: Iterable[Band], whole_bins: bool = False) -> Array:
    """Integrate a density of the shape (..., n_frequencies) to (..., n_bands).

    A bin on a band's edge counts with the part of it that lies inside. With `whole_bins`, a band holds instead the
    bins from its lower edge up to, but without, its upper one.
    """
    if whole_bins:
        inside = [(frequencies > low - 1e-9) & (frequencies < high - 1e-9) for low, high in bands]
        return np.asarray(density @ np.where(inside, frequencies[1], 0.0).T)
    return np.asarray(density @ np.transpose([share_in_band(frequencies, *band) for band in bands]))


class LogVariance(Stateless):
    """The logarithm of each channel's variance."""

    def output_layout(self, layout: SignalInfo) -> SignalInfo:
        return replace(layout, feature_names=tuple(f"{name}/log_variance" for name in layout.channel_names))

    def transform(self, X: Array) -> Array:
        return np.asarray(np.log(X.var(axis=-1) + FLOOR))


class LogBandPower(Stateless):
    """The logarithm of each channel's power in each band, from a tapered periodogram."""

    def __init__(self, bands: Bands = ((1, 4), (4, 8), (8, 13), (13, 30), (30, 45)), rate: float = 0.0) -> None:
        self.bands = bands
        self.rate = rate

    def output_layout(self, layout: SignalInfo) -> SignalInfo:
        names = (f"{name}/{low:g}-{high:g} Hz" for name in layout.channel_names for low, high in self.bands)
        return replace(layout, feature_names=tuple(names))

    def transform(self, X: Array) -> Array:
        check_band(*max(self.bands), self.rate)
        power = band_power(*spectrum(remove_trend(X), self.rate, X.shape[-1], ("tukey", 0.25)), self.bands)
        return np.asarray(np.log(power + FLOOR)).reshape(len(X), -1)


def share_in_band(frequencies: Array, low: float, high: float) -> Array:
    """How many hertz of each bin lie in the band, so that even a band narrower than a bin has power."""
    half = frequencies[1] / 2
    return np.asarray(np.clip(np.minimum(frequencies + half, high) - np.maximum(frequencies - half, low), 0, None))

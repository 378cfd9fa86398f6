"""Features that measure how strong a signal is."""

from dataclasses import replace
from typing import Annotated

import numpy as np
from pydantic import AfterValidator, Field
from scipy import signal

from mien.analysis.base.arrays import Array, SignalInfo
from mien.analysis.base.chain import Stateless
from mien.analysis.cleaning.filters import Hertz, check_band, remove_trend


def _ascending(band: tuple[float, float]) -> tuple[float, float]:
    if band[0] >= band[1]:
        raise ValueError("the band is empty. Fix: put its lower edge first.")
    return band


Band = Annotated[tuple[Hertz, Hertz], AfterValidator(_ascending)]
Bands = Annotated[tuple[Band, ...], Field(min_length=1)]

FLOOR = 1e-30
"""In square volts, far below any amplifier's noise. It keeps the logarithm of a flat channel finite."""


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
        frequencies, density = signal.periodogram(remove_trend(X), self.rate, ("tukey", 0.25), detrend=False)
        check_band(*max(self.bands), self.rate)
        weights = np.array([share_in_band(frequencies, *band) for band in self.bands])
        return np.asarray(np.log(density @ weights.T + FLOOR)).reshape(len(X), -1)


def share_in_band(frequencies: Array, low: float, high: float) -> Array:
    """How many hertz of each bin lie in the band, so that even a band narrower than a bin has power."""
    half = frequencies[1] / 2
    return np.asarray(np.clip(np.minimum(frequencies + half, high) - np.maximum(frequencies - half, low), 0, None))

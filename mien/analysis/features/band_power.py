"""The two features that say how strong a signal is: in all, and in bands."""

from dataclasses import replace
from typing import Annotated

import numpy as np
from pydantic import AfterValidator, Field

from mien.analysis.base.arrays import Array, SignalInfo
from mien.analysis.base.chain import Stateless
from mien.analysis.base.spectra import FLOOR, band_power, remove_trend, spectrum
from mien.analysis.features.filters import Hertz, check_band


def _ascending(band: tuple[float, float]) -> tuple[float, float]:
    if band[0] >= band[1]:
        raise ValueError("the band is empty. Fix: put its lower edge first.")
    return band


Band = Annotated[tuple[Hertz, Hertz], AfterValidator(_ascending)]
Bands = Annotated[tuple[Band, ...], Field(min_length=1)]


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

"""The nine features of Oude Bos (2006, section 10)."""

from dataclasses import replace
from typing import Annotated, Literal, get_args

import numpy as np
from pydantic import Field
from scipy.ndimage import uniform_filter1d

from mien.analysis.base.arrays import Array, SignalInfo
from mien.analysis.base.chain import Stateless
from mien.analysis.base.spectra import MICRO
from mien.analysis.features.filters import BandPass
from mien.inputs.durations import Duration

Feature = Literal[
    "alpha", "beta", "both", "ratio", "alpha_power", "beta_power", "both_power", "ratio_power", "power_ratio"
]
FEATURES: tuple[Feature, ...] = get_args(Feature)
Features = Annotated[tuple[Feature, ...], Field(min_length=1)]

_ALPHA, _BETA = (8.0, 12.0), (12.0, 30.0)
_LEAST_SHARE = 0.01  # of alpha's size; a divisor crosses zero twenty times a second


class Forehead(Stateless):
    """Fpz and F3 against F4, formed from a full cap if need be. A recording of one or two channels stays as it is."""

    def __init__(self, channel_names: tuple[str, ...] = ()) -> None:
        self.channel_names = channel_names

    def _weights(self) -> Array:
        layout, known = SignalInfo(channel_names=self.channel_names), {name.casefold() for name in self.channel_names}
        middle = ["Fpz"] if "fpz" in known else ["Fp1", "Fp2"] if "fp1" in known else ["AF3", "AF4"]
        sides = ["F3-F4"] if "f3-f4" in known else ["F3", "F4"]
        weights = np.zeros((2, len(self.channel_names)))
        weights[0, layout.find(middle)] = 1 / len(middle)
        weights[1, layout.find(sides)] = (1, -1)[: len(sides)]
        return weights

    def output_layout(self, layout: SignalInfo) -> SignalInfo:
        if len(self.channel_names) <= 2:
            return layout
        middle = "+".join(np.array(self.channel_names)[self._weights()[0] > 0])
        return replace(layout, channel_names=(middle, "F3-F4"), channel_types=("eeg", "eeg"))

    def transform(self, X: Array) -> Array:
        return X if len(self.channel_names) <= 2 else np.asarray(self._weights() @ X)


class AlphaBeta(Stateless):
    """Signals made of the alpha (8-12 Hz) and beta (12-30 Hz) bands, in µV: one for each channel and feature.

    `both` is their sum and `ratio` is beta over alpha. A power is the moving mean of the square over `smoothing`, and
    `power_ratio` is beta power over alpha power.
    """

    def __init__(self, features: Features = FEATURES, smoothing: Duration = 1.0, rate: float = 0.0) -> None:
        self.features = features
        self.smoothing = smoothing
        self.rate = rate

    def output_layout(self, layout: SignalInfo) -> SignalInfo:
        names = tuple(f"{channel} {feature}" for channel in layout.channel_names for feature in self.features)
        return replace(layout, channel_names=names, channel_types=("eeg",) * len(names))

    def transform(self, X: Array) -> Array:
        order = 2 * round(self.rate)
        alpha, beta = (BandPass(*band, order, self.rate).transform(X) * MICRO for band in (_ALPHA, _BETA))
        least = _LEAST_SHARE * alpha.std(axis=-1, keepdims=True) + 1e-12
        ratio = beta / np.copysign(np.maximum(np.abs(alpha), least), alpha)
        signals = {"alpha": alpha, "beta": beta, "both": alpha + beta, "ratio": ratio}
        span = int(np.clip(round(self.smoothing * self.rate), 1, X.shape[-1]))
        signals |= {f"{name}_power": uniform_filter1d(values**2, span) for name, values in signals.items()}
        signals["power_ratio"] = signals["beta_power"] / np.maximum(signals["alpha_power"], least**2)
        return np.stack([signals[name] for name in self.features], axis=2).reshape(len(X), -1, X.shape[-1])

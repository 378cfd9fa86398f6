"""The three features of Heger, Putze and Schultz (2011, section 4)."""

from dataclasses import replace
from typing import Annotated

import numpy as np
from pydantic import Field

from mien.analysis.base.arrays import Array, SignalInfo
from mien.analysis.base.chain import Stateless
from mien.analysis.base.spectra import FLOOR, band_power, spectrum
from mien.analysis.features.band_power import Band
from mien.analysis.features.filters import check_band
from mien.inputs.durations import Duration
from mien.inputs.errors import InputError
from mien.inputs.names import listing

Span = Annotated[Duration, Field(gt=0)]
Side = Annotated[tuple[str, ...], Field(min_length=1)]


def _segment(seconds: float, rate: float) -> int:
    return max(round(seconds * rate), 2)


class LogDensity(Stateless):
    """The logarithm of each channel's Welch density, in every bin from 0 to `high` hertz."""

    def __init__(self, segment: Span = 0.75, high: Annotated[float, Field(gt=0)] = 45, rate: float = 0.0) -> None:
        self.segment = segment
        self.high = high
        self.rate = rate

    def _bins(self) -> Array:
        frequencies = np.fft.rfftfreq(_segment(self.segment, self.rate), 1 / self.rate)
        return np.asarray(frequencies[frequencies <= self.high])

    def output_layout(self, layout: SignalInfo) -> SignalInfo:
        names = (f"{name}/{frequency:.4g} Hz" for name in layout.channel_names for frequency in self._bins())
        return replace(layout, feature_names=tuple(names))

    def transform(self, X: Array) -> Array:
        density = spectrum(X, self.rate, _segment(self.segment, self.rate))[1][..., : len(self._bins())]
        return np.asarray(np.log(density + FLOOR)).reshape(len(X), -1)


class LogPowerRatio(Stateless):
    """The logarithm of each channel's power in one band over that in another."""

    def __init__(self, above: Band = (0, 10), below: Band = (25, 45), segment: Span = 0.75, rate: float = 0.0) -> None:
        self.above = above
        self.below = below
        self.segment = segment
        self.rate = rate

    def output_layout(self, layout: SignalInfo) -> SignalInfo:
        return replace(layout, feature_names=tuple(f"{name}/ratio" for name in layout.channel_names))

    def transform(self, X: Array) -> Array:
        check_band(*max(self.above, self.below), self.rate)
        frequencies, density = spectrum(X, self.rate, _segment(self.segment, self.rate))
        power = band_power(frequencies, density, (self.above, self.below)) + FLOOR
        return np.asarray(np.log(power[..., 0] / power[..., 1]))


class GazeSteps(Stateless):
    """The largest rise and fall of the `left` channels' sum less the `right` ones', between means over `span`.

    Where one of a side's channels is flat or bad, the others of that side stand in for it.
    """

    def __init__(
        self,
        left: Side = ("AF3", "F7"),
        right: Side = ("AF4", "F8"),
        span: Span = 20 / 128,
        rate: float = 0.0,
        channel_names: tuple[str, ...] = (),
    ) -> None:
        self.left = left
        self.right = right
        self.span = span
        self.rate = rate
        self.channel_names = channel_names

    def output_layout(self, layout: SignalInfo) -> SignalInfo:
        self._weights()
        return replace(layout, feature_names=("rise", "fall"))

    def _weights(self) -> Array:
        names = [name.casefold() for name in self.channel_names]
        sides = []
        for side in (self.left, self.right):
            if not (members := np.isin(names, [name.casefold() for name in side])).any():
                cause = f"gaze_steps needs {' or '.join(side)}, but the channels are {listing(self.channel_names, 14)}"
                fix = "name the channels in a rig file (--rig), or set `left` and `right` to those beside the eyes"
                raise InputError(cause, fix=fix)
            sides.append(np.where(members, len(side) / members.sum(), 0.0))
        return np.asarray(sides[0] - sides[1])

    def transform(self, X: Array) -> Array:
        size = max(round(self.span * self.rate), 1)
        if X.shape[-1] <= 2 * size:
            cause = f"trials of {X.shape[-1] / self.rate:g} s are too short for two spans of {self.span:g} s"
            raise InputError(cause, fix="lengthen the window, or shorten `span` under `gaze_steps`")
        means = np.lib.stride_tricks.sliding_window_view(self._weights() @ X, size, axis=-1).mean(axis=-1)
        steps = means[:, size + 1 :] - means[:, : -size - 1]  # the point itself is in neither mean
        return np.column_stack([steps.max(axis=1), steps.min(axis=1)])

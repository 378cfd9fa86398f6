"""Steps from signals to signals. Their arrays have the shape (n_trials, n_channels, n_samples)."""

from dataclasses import replace
from typing import Annotated

import numpy as np
from pydantic import Field
from scipy import signal

from mien.analysis.base.arrays import Array, SignalInfo
from mien.analysis.base.chain import Stateless
from mien.analysis.base.spectra import remove_trend
from mien.inputs.durations import Duration
from mien.inputs.errors import InputError
from mien.rigs.channel_types import RecipeType, from_mne

Hertz = Annotated[float, Field(ge=0)]


class Pick(Stateless):
    """Keeps the named channels in the order given, then the other channels of the given types."""

    def __init__(
        self,
        channels: tuple[str, ...] = (),
        types: tuple[RecipeType, ...] = (),
        channel_names: tuple[str, ...] = (),
        channel_types: tuple[str, ...] = (),
    ) -> None:
        self.channels = channels
        self.types = types
        self.channel_names = channel_names
        self.channel_types = channel_types

    def _positions(self) -> list[int]:
        named = SignalInfo(channel_names=self.channel_names).find(self.channels)
        wanted = {from_mne(kind) for kind in self.types}
        of_type = [row for row, kind in enumerate(self.channel_types) if from_mne(kind) in wanted]
        found = named + [row for row in of_type if row not in named]
        if not found:
            has = ", ".join(sorted(set(self.channel_types)))
            cause = f"the recipe picks channels of type {' or '.join(self.types) or 'none'}, but there are only {has}"
            raise InputError(cause, fix="change `types` under `pick`, or give the channels' types with --rig")
        return found

    def output_layout(self, layout: SignalInfo) -> SignalInfo:
        return layout.pick(self._positions())

    def transform(self, X: Array) -> Array:
        positions = self._positions()
        return X if positions == list(range(X.shape[1])) else X[:, positions]


class Crop(Stateless):
    """Keeps the samples from `start` to `end`, in seconds after the event."""

    def __init__(self, start: Duration, end: Duration, rate: float = 0.0, start_time: float = 0.0) -> None:
        self.start = start
        self.end = end
        self.rate = rate
        self.start_time = start_time

    def output_layout(self, layout: SignalInfo) -> SignalInfo:
        return replace(layout, start_time=self.start)

    def transform(self, X: Array) -> Array:
        first, last = (round((time - self.start_time) * self.rate) for time in (self.start, self.end))
        if not 0 <= first < last - 1 < X.shape[-1]:
            span = f"{self.start_time:g} to {self.start_time + X.shape[-1] / self.rate:g} s"
            cause = f"the recipe crops to {self.start:g} to {self.end:g} s, but the trials run from {span}"
            raise InputError(cause, fix="change `crop`, or the window")
        return X[..., first:last]


class CommonAverage(Stateless):
    """Subtracts the mean of the EEG channels from each of them. Other channels stay as they are."""

    def __init__(self, channel_types: tuple[str, ...] = ()) -> None:
        self.channel_types = channel_types

    def transform(self, X: Array) -> Array:
        is_eeg = np.array(self.channel_types or ["eeg"] * X.shape[1]) == "eeg"
        if is_eeg.sum() < 2:
            return X
        return np.where(is_eeg[:, None], X - X[:, is_eeg].mean(axis=1, keepdims=True), X)


class Detrend(Stateless):
    """Removes each trial's offset and linear trend."""

    def transform(self, X: Array) -> Array:
        return remove_trend(X)


class BandPass(Stateless):
    """A Hamming-window FIR filter without delay. It sees one trial at a time, mirrored at both ends."""

    def __init__(
        self, low: Hertz, high: Hertz, order: Annotated[int, Field(ge=2, le=100_000)] = 400, rate: float = 0.0
    ) -> None:
        self.low = low
        self.high = high
        self.order = order
        self.rate = rate

    def transform(self, X: Array) -> Array:
        taps = band_pass_taps(self.low, self.high, self.order, self.rate)
        half = len(taps) // 2
        filtered = np.empty(X.shape)
        for at, trial in enumerate(X):
            padded = np.pad(remove_trend(trial), ((0, 0), (half, half)), mode="reflect")
            filtered[at] = signal.fftconvolve(padded, taps[None], mode="valid", axes=-1)
        return filtered


def band_pass_taps(low: float, high: float, order: int, rate: float) -> Array:
    """An odd number of taps. A band from 0 is a low-pass, and one up to half the rate a high-pass."""
    check_band(low, high, rate)
    edges = [edge for edge in (low, high) if 0 < edge < rate / 2]
    return np.asarray(signal.firwin(order // 2 * 2 + 1, edges, pass_zero=low == 0, fs=rate)) if edges else np.ones(1)


def check_band(low: float, high: float, rate: float) -> None:
    """Refuse a band that is empty, or lies wholly above half the rate."""
    if low >= high:
        raise InputError(f"the recipe's band from {low:g} to {high:g} Hz is empty", fix="put the lower first")
    if low >= rate / 2:
        cause = f"the recipe's band of {low:g} to {high:g} Hz lies above the {rate / 2:g} Hz that the recording holds"
        raise InputError(cause, fix="lower the band, or use the auto recipe")

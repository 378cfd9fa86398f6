"""How much signal and how much mains hum each channel carries."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

MAINS = (50, 60)
FEWEST_FOR_REFERENCE = 3

_PIECE_S = 0.5  # holds whole cycles of either mains
_SLOW_HZ = 100.0
_HARMONICS = 5
_FASTEST_HZ = 2048
_BESIDE_MAINS_HZ = (-6, -4, 4, 6)
_LONGEST_HEARD_S = 120

Values = NDArray[np.float64]


@dataclass(frozen=True)
class Hum:
    """How clear a line must be to count as mains hum."""

    least_rise: float
    """Its amplitude over that of the frequencies beside it."""
    least_share: float
    """Of the channels. With 0, one is enough."""
    least_uv: float


PLAIN_HUM = Hum(least_rise=4.0, least_share=0.2, least_uv=1.0)
"""Enough to state the frequency of the mains, or to contradict a rig."""
FAINT_HUM = Hum(least_rise=1.4, least_share=0.0, least_uv=0.0)
"""Enough for a notch, which costs little where it was not needed."""


@dataclass(frozen=True)
class Levels:
    """RMS values in the samples' unit, one a channel: medians over the pieces, so that a blink counts for nothing."""

    signal: Values
    """Without offset, drift and hum."""
    slow: Values
    """The same below 100 Hz, which does not grow with the amplifier's rate."""
    hum: Values
    """At the mains frequency and its first multiples."""


@dataclass(frozen=True)
class Pieces:
    """A signal cut into half seconds, each without its offset and drift."""

    values: Values
    """(pieces, samples, channels)"""
    rate: float

    def referenced(self, electrodes: list[int]) -> Pieces:
        """Less what these channels have in common. Their median is their average, but for the poor ones among them."""
        if len(electrodes) < FEWEST_FOR_REFERENCE:
            return self
        return Pieces(self.values - np.median(self.values[:, :, electrodes], axis=2, keepdims=True), self.rate)

    def levels(self, mains: float) -> Levels:
        length = self.values.shape[1]
        multiples = [mains * multiple for multiple in range(1, _HARMONICS + 1) if mains * multiple < self.rate / 2]
        waves = self._waves(multiples)
        weights = waves.T @ self.values
        rest = self.values - waves @ weights
        spectrum = np.abs(np.fft.rfft(rest, axis=1)[:, np.fft.rfftfreq(length, 1 / self.rate) <= _SLOW_HZ]) ** 2
        powers = (rest**2).sum(axis=1), 2 * spectrum.sum(axis=1) / length, (weights**2).sum(axis=1)
        return Levels(*(np.sqrt(np.median(power, axis=0) / length) for power in powers))

    def mains_heard(self, hum: Hum = PLAIN_HUM) -> int | None:
        """50 or 60, if a line at that frequency stands out on enough channels, and more than at the other."""
        candidates = [hz for hz in MAINS if hz + 1 < self.rate / 2]
        if not candidates:
            return None
        rises = {}
        for hz in candidates:
            beside = [self._line(hz + step) for step in _BESIDE_MAINS_HZ if hz + step < self.rate / 2]
            line = self._line(hz)
            rises[hz] = np.where(line > hum.least_uv, line / np.maximum(np.median(beside, axis=0), 1e-12), 0)
        # The rise that the wanted share of the channels reaches.
        scores = {hz: np.quantile(rise, 1 - hum.least_share, method="higher") for hz, rise in rises.items()}
        mains = max(candidates, key=lambda hz: scores[hz])
        return mains if scores[mains] > hum.least_rise else None

    def _line(self, hz: float) -> Values:
        weights = self._waves([hz]).T @ self.values
        return np.asarray(np.sqrt(np.median((weights**2).sum(axis=1), axis=0) / self.values.shape[1]))

    def _waves(self, frequencies: list[float]) -> Values:
        """An orthonormal sine and cosine for each, (samples, 2 x frequencies), with no part of a drift in them."""
        time = np.arange(self.values.shape[1]) / self.rate
        waves = [wave(2 * np.pi * hz * time) for hz in frequencies for wave in (np.sin, np.cos)]
        return np.asarray(np.linalg.qr(np.column_stack([np.ones(len(time)), time, *waves]))[0][:, 2:])


def find_mains(signals: Iterable[NDArray[Any]], rate: float, hum: Hum) -> int | None:
    """50 or 60, if these electrodes hum at it. Each is an array in volts, of which the middle two minutes count."""
    length = round(_LONGEST_HEARD_S * rate)
    middles = [bridged(values[max((len(values) - length) // 2, 0) :][:length]) for values in signals]
    if not middles or len(middles[0]) < piece_length(rate):
        return None
    return cut_pieces(1e6 * np.column_stack(middles), rate).mains_heard(hum)


def piece_length(rate: float) -> int:
    return max(8, round(_PIECE_S * rate))


def bridged(values: NDArray[Any]) -> Values:
    """One channel, with a line through the values that are missing."""
    is_known = np.isfinite(values)
    if is_known.all() or not is_known.any():
        return np.asarray(values, float) if is_known.all() else np.zeros(len(values))
    return np.asarray(np.interp(np.arange(len(values)), np.flatnonzero(is_known), values[is_known]))


def cut_pieces(samples: NDArray[Any], rate: float) -> Pieces:
    """`samples` is time x channels, with no missing value."""
    if (step := int(rate // _FASTEST_HZ)) > 1 and len(samples) >= 8 * step:
        samples, rate = samples[len(samples) % step :].reshape(-1, step, samples.shape[1]).mean(axis=1), rate / step
    length = min(len(samples), piece_length(rate))
    pieces = np.asarray(samples[len(samples) % length :], float).reshape(-1, length, samples.shape[1])
    drift = np.linalg.qr(np.vander(np.arange(length, dtype=float), 2))[0]
    return Pieces(pieces - drift @ (drift.T @ pieces), rate)

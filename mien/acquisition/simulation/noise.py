"""Endless noise with a given spectrum, the same however it is cut into pieces."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

Spectrum = Callable[[NDArray[np.float64]], NDArray[np.float64]]
"""Amplitude density, per root hertz, at each frequency."""

_HOP_S = 2.0


class Noise:
    """Independent rows, made in the frequency domain in frames that overlap by half."""

    def __init__(self, spectra: list[Spectrum], rate: float, random: np.random.Generator) -> None:
        self._hop = 2 ** max(4, round(np.log2(_HOP_S * rate)))
        frequencies = np.fft.rfftfreq(2 * self._hop, 1 / rate).astype(np.float64)
        densities = np.array([spectrum(frequencies) for spectrum in spectra]).reshape(len(spectra), len(frequencies))
        densities[:, 0] = 0
        # Uniform numbers cost less than normal ones, and the transform makes them normal. Their variance is 1/12.
        self._weights = (densities * np.sqrt(6 * rate * self._hop)).astype(np.float32)
        # The squares of overlapping halves of this window add up to 1, so the power is steady.
        self._window = np.sin(np.pi * (np.arange(2 * self._hop) + 0.5) / (2 * self._hop)).astype(np.float32)
        self._random = random
        self._fading = self._frame()[:, self._hop :]
        self._ready = self._fading[:, :0]

    def take(self, count: int) -> NDArray[np.float32]:
        pieces = [self._ready]
        for _ in range(-((self._ready.shape[1] - count) // self._hop)):
            frame = self._frame()
            pieces.append(self._fading + frame[:, : self._hop])
            self._fading = frame[:, self._hop :]
        ready = np.hstack(pieces) if len(pieces) > 1 else self._ready
        self._ready = ready[:, count:]
        return ready[:, :count]

    def _frame(self) -> NDArray[np.float32]:
        rows, bins = self._weights.shape
        phases = (self._random.random((rows, 2 * bins), np.float32) - 0.5).view(np.complex64)
        return np.asarray(np.fft.irfft(phases * self._weights) * self._window, np.float32)


def with_unit_power(shape: Spectrum) -> Spectrum:
    """Scaled to an RMS of 1 over all frequencies, so that a slower amplifier sees only its part of it."""
    step = 0.1
    total = np.sqrt(step * np.sum(shape(np.arange(step, 1000, step)) ** 2))
    return lambda hz: shape(hz) / total


def peak(centre: float, width: float) -> Spectrum:
    return with_unit_power(lambda hz: np.exp(-0.25 * ((hz - centre) / width) ** 2))


def background(hz: NDArray[np.float64]) -> NDArray[np.float64]:
    """In µV: power that falls as 1/f, over the amplifier's own floor."""
    return np.sqrt(28 / np.maximum(hz, 0.3) ** 1.25 / (1 + (hz / 60) ** 2) + 0.008)


muscle = with_unit_power(lambda hz: hz / np.sqrt(hz**2 + 30**2) / (1 + (hz / 130) ** 2))

"""A signal's spectrum and its power in bands, for measures and for a classifier's features."""

from collections.abc import Iterable

import numpy as np
from scipy import signal

from mien.analysis.base.arrays import Array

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


def band_power(
    frequencies: Array, density: Array, bands: Iterable[tuple[float, float]], whole_bins: bool = False
) -> Array:
    """Integrate a density of the shape (..., n_frequencies) to (..., n_bands).

    A bin on a band's edge counts with the part of it that lies inside. With `whole_bins`, a band holds instead the
    bins from its lower edge up to, but without, its upper one.
    """
    if whole_bins:
        inside = [(frequencies > low - 1e-9) & (frequencies < high - 1e-9) for low, high in bands]
        return np.asarray(density @ np.where(inside, frequencies[1], 0.0).T)
    return np.asarray(density @ np.transpose([share_in_band(frequencies, *band) for band in bands]))


def share_in_band(frequencies: Array, low: float, high: float) -> Array:
    """How many hertz of each bin lie in the band, so that even a band narrower than a bin has power."""
    half = frequencies[1] / 2
    return np.asarray(np.clip(np.minimum(frequencies + half, high) - np.maximum(frequencies - half, low), 0, None))


def remove_trend(X: Array) -> Array:
    """Signals less their least-squares line along the last axis."""
    ramp = np.arange(X.shape[-1]) - (X.shape[-1] - 1) / 2
    centred = X - X.mean(axis=-1, keepdims=True)
    centred -= (centred @ ramp / max(ramp @ ramp, 1e-12))[..., None] * ramp
    return np.asarray(centred)

"""The covariance that each of many band-pass filters would leave, without filtering.

`band_pass` mirrors a trial at both ends, and a symmetric filter then only scales the trial's cosine transform (DCT-I).
By Parseval's theorem every band's covariance is a weighted sum of the same products of coefficients, which makes 153
bands one matrix product. The result equals that of filtering, to rounding.

A covariance matrix is stored as its upper triangle.
"""

import math
from functools import lru_cache

import numpy as np
from scipy import fft

from mien.analysis.base.arrays import Array
from mien.analysis.base.chain import Stateless, UnnamedFeatures
from mien.analysis.base.spectra import remove_trend
from mien.analysis.features.filters import band_pass_taps, check_band
from mien.inputs.errors import InputError

BandList = tuple[tuple[float, float], ...]
_MOST_BANDS = 1000


def all_bands(low: float, high: float, step: float, rate: float) -> BandList:
    """Every band between two edges from `low` to `high`, as far as the recording reaches."""
    check_band(low, high, rate)
    count = int((min(high, rate / 2) - low) / step + 1e-9) + 1
    if not 1 <= math.comb(count, 2) <= _MOST_BANDS:
        cause = f"steps of {step:g} Hz from {low:g} to {min(high, rate / 2):g} Hz give {math.comb(count, 2)} bands"
        raise InputError(cause, fix=f"change `step` so that there are 1 to {_MOST_BANDS}")
    edges = [round(float(low + at * step), 9) for at in range(count)]
    return tuple((one, other) for at, one in enumerate(edges) for other in edges[at + 1 :])


def band_name(band: tuple[float, float]) -> str:
    return f"{band[0]:g}–{band[1]:g} Hz"


def band_covariances(X: Array, bands: BandList, order: int, rate: float) -> Array:
    """From (n_trials, n_channels, n_samples) to (n_trials, n_bands, triangle)."""
    partners = [slice(channel, None) for channel in range(X.shape[1])]
    return _products(X, _weights(bands, order, rate, X.shape[-1]), partners)


def band_variances(X: Array, bands: BandList, order: int, rate: float) -> Array:
    """From (n_trials, n_channels, n_samples) to (n_trials, n_bands, n_channels)."""
    partners = [slice(channel, channel + 1) for channel in range(X.shape[1])]
    return _products(X, _weights(bands, order, rate, X.shape[-1]), partners)


def _products(X: Array, weights: tuple[Array, Array], partners: list[slice]) -> Array:
    """`partners` has, for each channel, those that it is multiplied with."""
    squares, linear = weights
    channels = np.arange(X.shape[1])
    counts = [len(channels[others]) for others in partners]
    rows = np.repeat(channels, counts)
    columns = np.concatenate([channels[others] for others in partners])
    of_pairs = np.empty((len(rows), X.shape[-1]))
    of_channels = np.split(of_pairs, np.cumsum(counts)[:-1])
    products = np.empty((len(X), squares.shape[1], len(rows)))
    for at, trial in enumerate(X):
        coefficients = fft.dct(remove_trend(np.asarray(trial, float)), type=1)
        first, last, mean = np.split(coefficients @ linear, 3, axis=1)
        for channel, others in enumerate(partners):
            np.multiply(coefficients[channel], coefficients[others], out=of_channels[channel])
        total = of_pairs @ squares
        total += first[rows] * first[columns] + last[rows] * last[columns] - mean[rows] * mean[columns]
        products[at] = total.T
    return products


@lru_cache(maxsize=8)
def _weights(bands: BandList, order: int, rate: float, samples: int) -> tuple[Array, Array]:
    """What turns coefficients into each band's sum of squares, and into its first sample, last sample and mean.

    Parseval's sum counts the two end samples half, so the other halves are added, and the mean is taken out.
    """
    span, k = samples - 1, np.arange(samples)
    reach = order // 2
    cosines = np.cos(np.outer(k, np.arange(-reach, reach + 1)) * np.pi / span)
    taps = [band_pass_taps(low, high, order, rate) for low, high in bands]
    gains = cosines @ np.array([np.pad(own, reach - len(own) // 2) for own in taps]).T
    halved = np.where((k == 0) | (k == span), 0.5, 1)[:, None]
    first = halved * gains / span
    last = first * (-1) ** k[:, None]
    mean = (gains * (k == 0)[:, None] + first + last) / (2 * samples)
    ends = np.hstack([first, last]) / np.sqrt(2 * samples)
    return halved * gains**2 / (2 * span * samples), np.hstack([ends, mean])


def channels_in(triangle: int) -> int:
    return math.isqrt(2 * triangle)


def unfold(triangles: Array) -> Array:
    """The full matrices."""
    size = channels_in(triangles.shape[-1])
    places = np.zeros((size, size), int)
    places[np.triu_indices(size)] = np.arange(triangles.shape[-1])
    return np.asarray(triangles[..., np.maximum(places, places.T)])


class Covariances(Stateless):
    """From (n_trials, n_channels, n_samples) to (n_trials, 1, triangle): the signal as it is, as one band."""

    def transform(self, X: Array) -> Array:
        X = X - X.mean(axis=-1, keepdims=True)
        rows, columns = np.triu_indices(X.shape[1])
        return np.asarray((X @ X.swapaxes(-1, -2))[:, None, rows, columns] / X.shape[-1])


class BandCovariances(UnnamedFeatures, Stateless):
    """From (n_trials, n_channels, n_samples) to (n_trials, n_bands, triangle)."""

    def __init__(self, bands: BandList = ((20.0, 40.0),), order: int = 400, rate: float = 0.0) -> None:
        self.bands = bands
        self.order = order
        self.rate = rate

    def transform(self, X: Array) -> Array:
        return band_covariances(X, self.bands, self.order, self.rate)

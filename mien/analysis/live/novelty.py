"""Whether a window is like any that a model was trained on. A classifier names a class for noise as readily."""

from typing import Self

import numpy as np
from scipy import fft, signal
from sklearn.base import BaseEstimator

from mien.analysis.base.arrays import Array
from mien.analysis.base.chain import Chain
from mien.analysis.base.spectra import remove_trend

_EDGES_HZ = (0, 4, 8, 16, 32, 64, 128)
_MOST_EXAMPLES = 400
_FLOOR = 1e-30
# How much a new day or person may differ: in the natural logarithm of a band's share, of the overall power, and of
# the share of a channel's variance that the others do not explain.
_ALLOWANCES = {"shape": 0.5, "power": 2.0, "independence": 0.5}
_FAR = 3.0


class Novelty(BaseEstimator):
    """Describes a window by what changes little from one day to the next, and looks for the nearest example.

    Attributes
    ----------
    examples_ : ndarray, shape (n_examples, n_descriptors)
    limit_ : float
        The distance beyond which a window is novel.
    """

    def __init__(self, rate: float = 0.0, cleaning: Chain | None = None) -> None:
        self.rate = rate
        self.cleaning = cleaning

    def fit(self, X: Array, rows: Array) -> Self:
        """On those `rows` of `X`, (n_windows, n_channels, n_samples), or on an even sample of them."""
        self.examples_ = np.array([self._describe(X[row]) for row in rows[:: -(-len(rows) // _MOST_EXAMPLES)]])
        distances = np.linalg.norm(self.examples_[:, None] - self.examples_, axis=-1)
        to_nearest_other = np.sort(distances, axis=1)[:, min(1, len(distances) - 1)]
        self.limit_ = float(np.hypot(_FAR, np.quantile(to_nearest_other, 0.95)))
        return self

    def is_novel(self, window: Array) -> bool:
        """`window` is as it came: the `cleaning` that the examples had is applied to it here."""
        window = self.cleaning.transform(window[None])[0] if self.cleaning else window
        return bool(np.linalg.norm(self.examples_ - self._describe(window), axis=1).min() > self.limit_)

    def _describe(self, window: Array) -> Array:
        """The spectrum's shape and level, over all channels, and how independent the channels are."""
        tapered = remove_trend(np.asarray(window, float)) * signal.windows.tukey(window.shape[-1], 0.25, sym=False)
        power, frequencies = np.abs(fft.rfft(tapered)) ** 2, fft.rfftfreq(window.shape[-1], 1 / self.rate)
        is_hum = np.abs(frequencies[:, None] - [50, 60, 100, 120]).min(axis=1) < 2
        bands = np.where(is_hum, 0, np.searchsorted(_EDGES_HZ, frequencies))
        held = [band for band in range(1, len(_EDGES_HZ)) if (bands == band).any()] or [bands[-1]]
        levels = np.array([np.median(np.log(power[:, bands == band].mean(axis=1) + _FLOOR)) for band in held])
        scaled = tapered / (np.linalg.norm(tapered, axis=1, keepdims=True) + _FLOOR)
        independence = np.mean(np.log(np.maximum(np.linalg.eigvalsh(scaled @ scaled.T), 0.01)))
        parts = {"shape": levels - levels.mean(), "power": levels.mean(), "independence": independence}
        return np.hstack([values / _ALLOWANCES[name] for name, values in parts.items()])

"""The features of `auto`: covariance in several bands, seen from each session's own mean, and slow waves.

Covariance matrices are mapped to the tangent space (Barachant et al. 2012) at the mean of their session, which removes
much of what differs between two fittings of a cap (Zanini et al. 2018). Covariance cannot tell a glance to the left
from one to the right, so the slow waves keep their sign.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from typing import Annotated, Any, Self

import numpy as np
import pandas as pd
from pydantic import Field
from scipy import fft, signal
from sklearn.base import BaseEstimator, TransformerMixin

from mien.analysis.base.arrays import Array, SignalInfo
from mien.analysis.base.chain import Stateless
from mien.analysis.cleaning.filters import check_band, remove_trend
from mien.analysis.measures.band_power import FLOOR, Bands, share_in_band
from mien.analysis.models.adaptation import LEAST_TRIALS, session_names, sessions_share_classes

BANDS = ((1.0, 8.0), (8.0, 15.0), (15.0, 30.0), (30.0, 65.0), (65.0, 125.0))
RECENTRED = (
    "The model was re-centred on each new session: it used that session's unlabelled data (the mean of its trials), "
    "but none of the labels that were scored."
)
_MAINS, _MAINS_WIDTH = (50, 60, 100, 120), 2.0
_SHRINKAGE, _FLAT = 0.01, 1e-8
_LOW_PASS_HZ, _FILTERED_AWAY = 45, 1e-3


def riemann(
    bands: Bands = BANDS, slow: Annotated[int, Field(ge=0, le=64)] = 8, recentre: bool = True, rate: float = 0.0
) -> list[Any]:
    """Tangent vectors of the covariance in each band, and the signal's course in `slow` steps."""
    check_band(*min(bands), rate)
    held = tuple(sorted(band for band in bands if band[0] < 0.45 * rate)) or (min(bands),)
    return [BandCovariance(held, slow, rate), Tangent(slow, recentre, sum(low >= _LOW_PASS_HZ for low, _ in held[1:]))]


class BandCovariance(Stateless):
    """From (trials, channels, samples) to (trials, channels, bands x channels + slow): matrices side by side."""

    def __init__(self, bands: Bands = BANDS, slow: int = 8, rate: float = 0.0) -> None:
        self.bands = bands
        self.slow = slow
        self.rate = rate

    def output_layout(self, layout: SignalInfo) -> SignalInfo:
        return replace(layout, feature_names=())

    def transform(self, X: Array) -> Array:
        samples = X.shape[-1]
        taper, weights, steps = _design(samples, self.rate, tuple(map(tuple, self.bands)), self.slow)
        moments = []
        for trial in X:
            spectrum = fft.rfft(remove_trend(trial) * taper) / samples
            parts = [spectrum[:, weight > 0] * weight[weight > 0] for weight in weights]
            course = (trial - trial.mean(axis=-1, keepdims=True)) @ steps
            moments.append(np.hstack([*(_covariance(part) for part in parts), course]))
        return np.array(moments)


@lru_cache(8)
def _design(samples: int, rate: float, bands: Bands, steps: int) -> tuple[Array, list[Array], Array]:
    """The taper, each band's weight for every frequency, and the matrix that averages consecutive parts."""
    frequencies = fft.rfftfreq(samples, 1 / rate)
    hum = sum(share_in_band(frequencies, hertz - _MAINS_WIDTH, hertz + _MAINS_WIDTH) for hertz in _MAINS)
    quiet = np.maximum(1 - hum / frequencies[1], 0)
    weights = [np.sqrt(share_in_band(frequencies, *band) * quiet) for band in bands]
    member = np.arange(samples)[:, None] * steps // samples == np.arange(steps)
    return signal.windows.tukey(samples, 0.25, sym=False), weights, member / np.maximum(member.sum(axis=0), 1)


def _covariance(spectrum: Array) -> Array:
    """Shrunk towards its own diagonal, which restores lost rank whatever the channels' units."""
    channels, bins = spectrum.shape
    covariance = (spectrum @ spectrum.conj().T).real
    variances = np.diag(covariance).copy()
    shrinkage = _SHRINKAGE * max(channels / max(bins, 1), 0.1)
    return np.asarray(covariance + np.diag(shrinkage * variances + _FLAT * np.median(variances) + FLOOR))


class Tangent(TransformerMixin, BaseEstimator):
    """Centres each session on its own mean. Rows of no known session are taken to continue the latest one.

    The last `high_bands` may lie above a headset's own low-pass filter. There they are ignored, not scaled up.
    """

    unsupervised = True  # the labels only tell whether sessions are mixed, which no permutation changes

    def __init__(self, slow: int = 8, recentre: bool = True, high_bands: int = 0) -> None:
        self.slow = slow
        self.recentre = recentre
        self.high_bands = high_bands

    def fit(self, X: Array, y: Array | None = None, rows: pd.DataFrame | None = None) -> Self:
        sessions = session_names(rows, len(X))
        self.recentres_ = self.recentre and sessions_share_classes(sessions, y)
        sessions = sessions if self.recentres_ else np.full(len(X), "")
        self.centres_ = {name: self._centre(X[sessions == name]) for name in dict.fromkeys(sessions.tolist())}
        self.adapted_ = False
        return self

    def adapt(self, X: Array, rows: pd.DataFrame) -> None:
        """Centre sessions on all their trials. The few calibration trials alone would give a noisy mean."""
        sessions = session_names(rows, len(X))
        for name in dict.fromkeys(sessions.tolist()):
            if self.recentres_ and np.sum(sessions == name) >= LEAST_TRIALS:
                self.centres_[name], self.adapted_ = self._centre(X[sessions == name]), True

    def _is_new(self, sessions: Array, name: str) -> bool:
        return self.recentres_ and name not in ("", *self.centres_) and np.sum(sessions == name) >= LEAST_TRIALS

    def notes(self, rows: pd.DataFrame) -> list[str]:
        sessions = session_names(rows, len(rows))
        return [RECENTRED] * (self.adapted_ or any(self._is_new(sessions, name) for name in set(sessions.tolist())))

    def transform(self, X: Array, rows: pd.DataFrame | None = None) -> Array:
        sessions, latest = session_names(rows, len(X)), [*self.centres_.values()][-1]
        features = np.empty((len(X), len(latest["mean"])))
        for name in set(sessions.tolist()):
            own = X[sessions == name]
            centre = self._centre(own) if self._is_new(sessions, name) else self.centres_.get(name, latest)
            features[sessions == name] = (self._vectors(own, centre) - centre["mean"]) * centre["scale"]
        return features

    def _parts(self, X: Array) -> tuple[Array, Array]:
        """The matrices, (trials, bands, channels, channels), and the slow waves."""
        trials, channels, width = X.shape
        matrices = X[..., : width - self.slow].reshape(trials, channels, -1, channels).swapaxes(1, 2)
        return matrices, X[..., width - self.slow :]

    def _centre(self, X: Array) -> dict[str, Array]:
        matrices, waves = self._parts(X)
        # With the channels at one scale, the logarithm is exact enough and the mean does not depend on their units.
        units = np.exp(-np.log(np.diagonal(matrices, axis1=-2, axis2=-1)).mean(axis=0) / 2)
        mean_log = _on_eigenvalues(matrices * units[..., None] * units[:, None], np.log).mean(axis=0)
        centre = {
            "whitener": _on_eigenvalues(mean_log, lambda values: np.exp(-values / 2), positive=False) * units[:, None],
            "wave_size": np.median(np.abs(waves), axis=(0, 2))[:, None] + np.sqrt(FLOOR) if self.slow else np.ones(1),
        }
        vectors = self._vectors(X, centre)
        bands, channels = matrices.shape[1:3]
        blocks = np.repeat(np.arange(bands + 1), [channels * (channels + 1) // 2] * bands + [channels * self.slow])
        spread = np.sqrt(np.bincount(blocks, vectors.var(axis=0), bands + 1))
        scale = np.divide(1, spread, out=np.zeros(bands + 1), where=spread > 1e-6)
        powers = np.median(units, axis=1) ** -2
        for band in range(bands - self.high_bands, bands):
            scale[band] *= powers[band] > _FILTERED_AWAY * powers[bands - self.high_bands - 1]
        return centre | {"mean": vectors.mean(axis=0), "scale": scale[blocks]}

    def _vectors(self, X: Array, centre: dict[str, Array]) -> Array:
        matrices, waves = self._parts(X)
        logs = _on_eigenvalues(centre["whitener"] @ matrices @ centre["whitener"].swapaxes(-1, -2), np.log)
        row, column = np.triu_indices(X.shape[1])
        tangent = logs[..., row, column] * np.where(row == column, 1, np.sqrt(2))
        return np.hstack([tangent.reshape(len(X), -1), np.arcsinh(waves / centre["wave_size"]).reshape(len(X), -1)])


def _on_eigenvalues(matrices: Array, function: Callable[[Array], Array], positive: bool = True) -> Array:
    values, vectors = np.linalg.eigh(matrices)
    values = np.maximum(values, 1e-14 * values[..., -1:]) if positive else values
    return np.asarray(vectors * function(values)[..., None, :] @ vectors.swapaxes(-1, -2))

"""The features of `auto`: covariance in several bands, seen from each session's own mean, and slow waves.

Covariance matrices are mapped to the tangent space (Barachant et al. 2012) at the mean of their session, which removes
much of what differs between two fittings of a cap (Zanini et al. 2018). Covariance cannot tell a glance to the left
from one to the right, so the slow waves keep their sign.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache
from typing import Annotated, Any, Self

import numpy as np
import pandas as pd
from pydantic import Field
from scipy import fft, signal
from sklearn.base import BaseEstimator, TransformerMixin

from mien.analysis.base.arrays import Array, as_records, one_hot
from mien.analysis.base.chain import Stateless, Unlabelled, UnnamedFeatures
from mien.analysis.base.spectra import FLOOR, remove_trend, share_in_band
from mien.analysis.features.band_power import Bands
from mien.analysis.features.filters import check_band
from mien.analysis.models.auto.adaptation import adaptable_sessions, session_names, sessions_share_classes

BANDS = ((1.0, 8.0), (8.0, 15.0), (15.0, 30.0), (30.0, 65.0), (65.0, 125.0))
RECENTRED = (
    "The model was re-centred on each new session: it used that session's unlabelled data (the mean of its trials), "
    "but none of the labels that were scored."
)
_MAINS, _MAINS_WIDTH = (50, 60, 100, 120), 2.0
_ENOUGH_FOR_A_MEAN, _CHEAP = 64, 80_000  # trials, and the entries of a band's matrices
_SHRINKAGE, _FLAT = 0.01, 1e-8
_LOW_PASS_HZ, _FILTERED_AWAY = 45, 1e-3


def riemann(
    bands: Bands = BANDS, slow: Annotated[int, Field(ge=0, le=64)] = 8, recentre: bool = True, rate: float = 0.0
) -> list[Any]:
    """Tangent vectors of the covariance in each band, and the signal's course in `slow` steps."""
    check_band(*min(bands), rate)
    held = tuple(sorted(band for band in bands if band[0] < 0.45 * rate)) or (min(bands),)
    high_bands = sum(low >= _LOW_PASS_HZ for low, _ in held[1:])
    return [BandCovariance(held, slow, rate), Tangent(recentre, high_bands)]


class BandCovariance(UnnamedFeatures, Stateless):
    """A record for each trial: `covariances` (n_bands, n_channels, n_channels) and `slow` (n_channels, slow)."""

    def __init__(self, bands: Bands = BANDS, slow: int = 8, rate: float = 0.0) -> None:
        self.bands = bands
        self.slow = slow
        self.rate = rate

    def transform(self, X: Array) -> Array:
        samples = X.shape[-1]
        taper, weights, steps = _design(samples, self.rate, tuple(map(tuple, self.bands)), self.slow)
        covariances, slow = [], []
        for trial in X:
            spectrum = fft.rfft(remove_trend(trial) * taper) / samples
            covariances.append([_covariance(spectrum[:, weight > 0] * weight[weight > 0]) for weight in weights])
            slow.append((trial - trial.mean(axis=-1, keepdims=True)) @ steps)
        return as_records({"covariances": np.array(covariances), "slow": np.array(slow)})


@lru_cache(8)
def _design(samples: int, rate: float, bands: Bands, steps: int) -> tuple[Array, list[Array], Array]:
    """The taper, each band's weight for every frequency, and the matrix that averages consecutive parts."""
    frequencies = fft.rfftfreq(samples, 1 / rate)
    hum = sum(share_in_band(frequencies, hertz - _MAINS_WIDTH, hertz + _MAINS_WIDTH) for hertz in _MAINS)
    quiet = np.maximum(1 - hum / frequencies[1], 0)
    weights = [np.sqrt(share_in_band(frequencies, *band) * quiet) for band in bands]
    member = one_hot(np.arange(samples) * steps // samples, np.arange(steps))
    return signal.windows.tukey(samples, 0.25, sym=False), weights, member / np.maximum(member.sum(axis=0), 1)


def _covariance(spectrum: Array) -> Array:
    """Shrunk towards its own diagonal, which restores lost rank whatever the channels' units."""
    channels, bins = spectrum.shape
    covariance = (spectrum @ spectrum.conj().T).real
    variances = np.diag(covariance).copy()
    shrinkage = _SHRINKAGE * max(channels / max(bins, 1), 0.1)
    return np.asarray(covariance + np.diag(shrinkage * variances + _FLAT * np.median(variances) + FLOOR))


class Tangent(TransformerMixin, BaseEstimator):
    """From the records of `BandCovariance` to features. Rows of no known session continue the latest one.

    Parameters
    ----------
    recentre : bool
        Centre each session on its own mean, and so a held-out session on its `unlabelled` trials.
    high_bands : int
        How many of the last bands may lie above a headset's own low-pass filter. There they are ignored.
    """

    unsupervised = True  # the labels only tell whether sessions are mixed, which no permutation changes

    def __init__(self, recentre: bool = True, high_bands: int = 0) -> None:
        self.recentre = recentre
        self.high_bands = high_bands

    def fit(
        self, X: Array, y: Array | None = None, groups: pd.DataFrame | None = None, unlabelled: Unlabelled | None = None
    ) -> Self:
        self.fit_and_transform(X, y, groups, unlabelled)
        return self

    def fit_and_transform(
        self, X: Array, y: Array | None, groups: pd.DataFrame | None, unlabelled: Unlabelled | None
    ) -> Array:
        sessions = session_names(groups, len(X))
        if not (self.recentre and sessions_share_classes(sessions, y)):
            sessions, unlabelled = np.full(len(X), ""), None
        # Also a session that gave a few calibration trials: those alone would give a noisy mean.
        new = adaptable_sessions(unlabelled.groups) if unlabelled else {}
        self.adapted_ = bool(new)
        self.centres_ = {name: Centre(self.high_bands) for name in dict.fromkeys([*sessions.tolist(), *new])}
        parts = []
        for name, centre in self.centres_.items():
            if unlabelled and name in new:
                centre.fit_and_transform(unlabelled.data[new[name]])
            if (own := sessions == name).any():
                parts.append((own, centre.transform(X[own]) if name in new else centre.fit_and_transform(X[own])))
        features = np.empty((len(X), parts[0][1].shape[1]))
        for own, values in parts:
            features[own] = values
        return features

    def notes(self) -> list[str]:
        return [RECENTRED] if self.adapted_ else []

    def transform(self, X: Array, groups: pd.DataFrame | None = None) -> Array:
        sessions, latest = session_names(groups, len(X)), [*self.centres_.values()][-1]
        features = np.empty((len(X), len(latest.mean_)))
        for name in set(sessions.tolist()):
            features[sessions == name] = self.centres_.get(name, latest).transform(X[sessions == name])
        return features


class Centre(BaseEstimator):
    """The tangent space at one session's log-Euclidean mean.

    Attributes
    ----------
    whitener_ : ndarray, shape (n_bands, n_channels, n_channels)
        Takes the mean covariance to the identity.
    wave_size_ : ndarray, shape (n_channels, 1)
        The typical size of a slow wave.
    mean_, scale_ : ndarray, shape (n_features,)
        Centre the features, and give each band, and the slow waves, a total variance of 1.
    """

    def __init__(self, high_bands: int = 0) -> None:
        self.high_bands = high_bands

    def fit_and_transform(self, X: Array) -> Array:
        matrices, waves = X["covariances"], X["slow"]
        # With the channels at one scale, the logarithm is exact enough and the mean does not depend on their units.
        units = np.exp(-np.log(np.diagonal(matrices, axis1=-2, axis2=-1)).mean(axis=0) / 2)
        # Of large matrices a sample will do, since `mean_` takes out what is left.
        some = np.random.default_rng(0).permutation(len(X))[: max(_ENOUGH_FOR_A_MEAN, _CHEAP // matrices[0, 0].size)]
        mean_log = _on_eigenvalues(matrices[some] * units[..., None] * units[:, None], _log).mean(axis=0)
        self.whitener_ = _on_eigenvalues(mean_log, lambda values: np.exp(-values / 2)) * units[:, None]
        self.wave_size_ = np.median(np.abs(waves), axis=(0, 2))[:, None] + np.sqrt(FLOOR) if waves.size else np.ones(1)
        vectors = self._vectors(X)
        bands, channels = matrices.shape[1:3]
        blocks = np.repeat(np.arange(bands + 1), [channels * (channels + 1) // 2] * bands + [waves[0].size])
        spread = np.sqrt(np.bincount(blocks, vectors.var(axis=0), bands + 1))
        scale = np.divide(1, spread, out=np.zeros(bands + 1), where=spread > 1e-6)
        powers = np.median(units, axis=1) ** -2
        for band in range(bands - self.high_bands, bands):
            if powers[band] <= _FILTERED_AWAY * powers[bands - self.high_bands - 1]:
                scale[band] = 0
        self.mean_, self.scale_ = vectors.mean(axis=0), scale[blocks]
        return np.asarray((vectors - self.mean_) * self.scale_)

    def transform(self, X: Array) -> Array:
        return np.asarray((self._vectors(X) - self.mean_) * self.scale_)

    def _vectors(self, X: Array) -> Array:
        logs = _on_eigenvalues(self.whitener_ @ X["covariances"] @ self.whitener_.swapaxes(-1, -2), _log)
        row, column = np.triu_indices(logs.shape[-1])
        tangent = logs[..., row, column] * np.where(row == column, 1, np.sqrt(2))
        return np.hstack([tangent.reshape(len(X), -1), np.arcsinh(X["slow"] / self.wave_size_).reshape(len(X), -1)])


def _on_eigenvalues(matrices: Array, function: Callable[[Array], Array]) -> Array:
    values, vectors = np.linalg.eigh(matrices)
    return np.asarray(vectors * function(values)[..., None, :] @ vectors.swapaxes(-1, -2))


def _log(eigenvalues: Array) -> Array:
    """Unlike pyRiemann's `logm`, this survives a channel that is flat in one trial."""
    return np.asarray(np.log(np.maximum(eigenvalues, 1e-14 * eigenvalues[..., -1:])))

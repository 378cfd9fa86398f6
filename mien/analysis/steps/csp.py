"""Common spatial patterns for each pair of classes (Boot 2009, chapter 3)."""

from itertools import combinations
from typing import Any, Self

import numpy as np
from scipy.special import expit
from sklearn.base import BaseEstimator, ClassifierMixin

from mien.analysis.pipeline.chain import Stateless
from mien.analysis.steps.power import FLOOR
from mien.analysis.trials import Array

_LOST_RANK = 1e-10


def pairwise_csp_lda() -> list[Any]:
    """For each pair of classes, LDA of the log variance of the first and last CSP component."""
    return [Covariances(), PairwiseCspLda()]


class Covariances(Stateless):
    """From (trials, channels, samples) to (trials, channels, channels)."""

    def transform(self, X: Array) -> Array:
        X = X - X.mean(axis=-1, keepdims=True)
        return np.asarray(X @ X.swapaxes(-1, -2) / X.shape[-1])


class PairwiseCspLda(ClassifierMixin, BaseEstimator):
    """Classifies covariance matrices."""

    def fit(self, X: Array, y: Array) -> Self:
        self.classes_, codes = np.unique(y, return_inverse=True)
        self.pairs_ = np.array(list(combinations(range(len(self.classes_)), 2)))
        means = [X[codes == code].mean(axis=0) for code in range(len(self.classes_))]
        self.filters_ = np.array([_outer_filters(means[one], means[other]) for one, other in self.pairs_])
        features = self._features(X)
        lines = [
            _discriminant(features[codes == one, at], features[codes == other, at])
            for at, (one, other) in enumerate(self.pairs_)
        ]
        self.weights_, self.offsets_ = (np.array(part) for part in zip(*lines, strict=True))
        return self

    def _features(self, X: Array) -> Array:
        """(trials, pairs, 2)"""
        filters = self.filters_.reshape(-1, X.shape[-1])
        variances = X.reshape(len(X), -1) @ (filters[:, :, None] * filters[:, None, :]).reshape(len(filters), -1).T
        return np.asarray(np.log(np.maximum(variances, FLOOR))).reshape(len(X), -1, 2)

    def predict_proba(self, X: Array) -> Array:
        first = expit(np.sum(self._features(X) * self.weights_, axis=-1) + self.offsets_)
        member = np.eye(len(self.classes_))[self.pairs_]
        return np.asarray((first @ member[:, 0] + (1 - first) @ member[:, 1]) / len(self.pairs_))

    def predict(self, X: Array) -> Array:
        return np.asarray(self.classes_[self.predict_proba(X).argmax(axis=1)])


def _outer_filters(one: Array, other: Array) -> Array:
    """The two spatial filters whose variances differ most between two classes, within the rank that the data has."""
    values, vectors = np.linalg.eigh(one + other)
    kept = values >= _LOST_RANK * values[-1]
    whitener = vectors[:, kept] / np.sqrt(np.maximum(values[kept], FLOOR))
    return np.asarray((whitener @ np.linalg.eigh(whitener.T @ one @ whitener)[1][:, [0, -1]]).T)


def _discriminant(one: Array, other: Array) -> tuple[Array, float]:
    centred = np.vstack([one - one.mean(axis=0), other - other.mean(axis=0)])
    covariance = centred.T @ centred / len(centred) + 1e-9 * np.eye(2)
    weights = np.linalg.solve(covariance, one.mean(axis=0) - other.mean(axis=0))
    return weights, float(-weights @ (one.mean(axis=0) + other.mean(axis=0)) / 2)

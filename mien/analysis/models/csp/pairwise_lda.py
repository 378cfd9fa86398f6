"""A linear discriminant for each pair of classes, with their probabilities summed (Boot 2009, section 2.3.3).

The functions take any leading axes, so that a sweep fits all its candidates at once with the very code that the
estimators use. Classes are numbered from 0, and a row whose number is negative takes no part in a fit.
"""

from functools import lru_cache
from itertools import combinations
from typing import Self

import numpy as np
from scipy.special import expit
from sklearn.base import BaseEstimator, ClassifierMixin

from mien.analysis.base.arrays import Array, is_regression, one_hot
from mien.inputs.errors import InputError

_RIDGE = 1e-10  # keeps a constant or repeated feature from making the covariance singular


def encode(labels: Array) -> tuple[Array, Array]:
    """The sorted classes, and the number of each row's."""
    labels = np.asarray(labels)
    if is_regression(labels):
        cause = "the recipe's steps tell classes apart, but its labels are numbers"
        raise InputError(cause, fix="change `kind` under `labels`, or use a model for regression")
    classes, codes = np.unique(labels, return_inverse=True)
    return classes, codes


@lru_cache(maxsize=16)  # a sweep asks for every split and band
def pairs_of(count: int) -> Array:
    pairs = np.array(list(combinations(range(count), 2)), int).reshape(-1, 2)
    pairs.flags.writeable = False
    return pairs


def fit_pairwise_lda(features: Array, codes: Array) -> tuple[Array, Array]:
    """Weights (..., pairs, features) and offsets (..., pairs), for equally likely classes.

    `features` is (..., pairs, rows, features), with 1 for `pairs` where all pairs of classes share theirs.
    """
    sizes, pairs = np.bincount(codes[codes >= 0]), pairs_of(codes.max() + 1)
    means, scatters = [], []
    for code, size in enumerate(sizes):
        own = features[..., codes == code, :]
        mean = np.full(size, 1 / size) @ own
        centred = own - mean[..., None, :]
        means.append(mean)
        scatters.append(centred.swapaxes(-1, -2) @ centred)
    source = np.arange(len(pairs)) % features.shape[-3]
    mean, scatter = np.stack(means, axis=-2), np.stack(scatters, axis=-3)
    one, other = (mean[..., source, side, :] for side in pairs.T)
    covariance = sum(scatter[..., source, side, :, :] for side in pairs.T) / sizes[pairs].sum(axis=1)[:, None, None]
    variances = np.diagonal(covariance, axis1=-2, axis2=-1)
    ridge = _RIDGE * (variances + 1e-6 * (one**2 + other**2)) + 1e-300
    weights = np.linalg.solve(covariance + ridge[..., None] * np.eye(one.shape[-1]), (one - other)[..., None])[..., 0]
    return weights, -np.sum(weights * (one + other), axis=-1) / 2


def pair_probabilities(features: Array, weights: Array, offsets: Array) -> Array:
    """The probability of each pair's first class: (..., pairs, rows)."""
    return np.asarray(expit((features @ weights[..., None])[..., 0] + offsets[..., None]))


def votes(chances: Array, competing: Array) -> Array:
    """Summed probabilities, (..., rows, classes), from the pairs in which both classes are `competing`."""
    pairs = pairs_of(len(competing))
    first, second = np.where(competing[pairs].all(axis=1, keepdims=True), one_hot(pairs.T), 0)
    return np.where(competing, chances.swapaxes(-1, -2) @ (first - second) + second.sum(axis=0), -1)


class PairwiseLda(ClassifierMixin, BaseEstimator):
    """A linear discriminant for each pair of classes; the class with the highest sum of probabilities wins."""

    def fit(self, X: Array, y: Array) -> Self:
        self.classes_, codes = encode(y)
        self.weights_, self.offsets_ = fit_pairwise_lda(self._features(X), codes)
        return self

    def _features(self, X: Array) -> Array:
        return X.reshape(1, len(X), -1)

    def predict_proba(self, X: Array) -> Array:
        chances = pair_probabilities(self._features(X), self.weights_, self.offsets_)
        return votes(chances, np.ones(len(self.classes_), bool)) / len(self.offsets_)

    def predict(self, X: Array) -> Array:
        return np.asarray(self.classes_[self.predict_proba(X).argmax(axis=1)])

"""A support vector machine whose kernel takes its radius from clusters (Candra 2017, sections 2.9.1 and 3.3.4)."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field
from scipy import special
from scipy.cluster import hierarchy
from scipy.spatial.distance import squareform
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.metrics.pairwise import euclidean_distances
from sklearn.svm import SVC

from mien.analysis.base.arrays import Array
from mien.analysis.models.standard import Positive

MOST_ROWS = 3000
_TINY = np.float32(1e-30)
_VALUES_AT_ONCE = 1 << 16
_CLUSTERED_ROWS, _ENSEMBLE = 200, 20
_PREDICTED_AT_ONCE = 1000


def signed_columns(X: Array, names: tuple[str, ...]) -> Array:
    """Those that cannot stand in a distribution as they are: means, and any other that is ever negative."""
    means = [name.endswith("mean") for name in names] if len(names) == X.shape[1] else [False]
    return np.asarray(np.logical_or((X < 0).any(axis=0), means))


def distributions(X: Array, signed: Array) -> Array:
    """Each row scaled to a sum of 1. A signed value first becomes 3/4 to 5/4 of the row's mean unsigned value."""
    mass = np.maximum(X, 0.0)
    if signed.any():
        size = np.sqrt(np.mean(X[:, signed] ** 2, axis=1, keepdims=True))
        level = 1 if signed.all() else mass[:, ~signed].mean(axis=1, keepdims=True)
        mass[:, signed] = level * (1 + np.tanh(X[:, signed] / np.maximum(size, 1e-300)) / 4)
    mass[mass.sum(axis=1) == 0] = 1
    return np.asarray(mass / mass.sum(axis=1, keepdims=True))


def jensen_shannon(P: Array, Q: Array | None = None) -> Array:
    """The divergence in nats between each row of P and each of Q, or among the rows of P."""
    width = P.shape[1]
    # Scaled so that a value is near 1 and its logarithm near 0, single precision loses nothing that matters.
    left = (P * (width / 2)).astype(np.float32) + _TINY
    right = left if Q is None else (Q * (width / 2)).astype(np.float32) + _TINY
    own_left, own_right = (np.einsum("rk,rk->r", half, np.log(2 * half)) for half in (left, right))
    mixed = np.zeros((len(left), len(right)), np.float32)
    chunk = max(_VALUES_AT_ONCE // width, 1)
    for at, row in enumerate(left):
        for first in range(at if Q is None else 0, len(right), chunk):
            middle = right[first : first + chunk] + row
            mixed[at, first : first + chunk] = np.einsum("rk,rk->r", middle, np.log(middle))
    if Q is None:
        mixed += np.triu(mixed, 1).T
    return np.asarray(np.maximum(own_left[:, None] + own_right - mixed, 0) / width)


def consensus_clusters(divergences: Array, random: np.random.Generator) -> Array:
    """Evidence accumulation: how often quick k-medoid runs part two rows, by average linkage.

    The tree is cut where the number of clusters holds over the longest range of heights.
    """
    count = len(divergences)
    if count < 8:
        return np.zeros(count, int)
    apart, most = np.zeros((count, count)), int(np.sqrt(count))
    for clusters in random.integers(2, most + 1, _ENSEMBLE):
        nearest = divergences[random.choice(count, clusters, replace=False)].argmin(axis=0)
        member = np.arange(clusters)[:, None] == nearest
        nearest = divergences[np.where(member, member @ divergences, np.inf).argmin(axis=1)].argmin(axis=0)
        apart += nearest[:, None] != nearest
    tree = hierarchy.linkage(squareform(apart, checks=False), "average")
    lifetimes = np.diff(tree[-most:, 2])[::-1]
    return np.asarray(hierarchy.fcluster(tree, 2 + lifetimes.argmax(), "maxclust"))


def squared_radius(P: Array, divergences: Array, seed: int, *, euclidean: bool = False) -> float:
    """The mean divergence of a row from the centre of its cluster."""
    random = np.random.default_rng(seed)
    some = np.sort(random.permutation(len(P))[:_CLUSTERED_ROWS])
    clusters = consensus_clusters(divergences[np.ix_(some, some)], random)
    P, centres = P[some], np.empty((len(some), P.shape[1]))
    for cluster in np.unique(clusters):
        centres[clusters == cluster] = P[clusters == cluster].mean(axis=0)
    if euclidean:
        within = (P - centres) ** 2
    else:
        within = special.entr((P + centres) / 2) - (special.entr(P) + special.entr(centres)) / 2
    # Clusters of identical rows have no radius.
    return max(float(within.sum(axis=1).mean()), float(divergences.mean()) / 1000) or 1.0


def kernel(divergences: Array, radius_squared: float) -> Array:
    return np.asarray(np.exp(divergences / np.float64(-2 * radius_squared)))


def make_svm(c: float) -> SVC:
    return SVC(C=c, kernel="precomputed", class_weight="balanced", max_iter=1_000_000)


class ClusterSvm(ClassifierMixin, BaseEstimator):
    """An SVM whose kernel is exp(-D / 2σ²), with σ² the mean D within clusters of the training rows.

    D is the Jensen-Shannon divergence, for which each row is read as a distribution, or the squared Euclidean
    distance. Time and memory grow with the square of the rows, so it learns from a random `most_rows` at most.
    """

    def __init__(
        self,
        distance: Literal["jensen_shannon", "euclidean"] = "jensen_shannon",
        c: Positive = 1.0,
        most_rows: Annotated[int, Field(ge=100)] = MOST_ROWS,
        feature_names: tuple[str, ...] = (),
        random_state: int = 0,
    ) -> None:
        self.distance = distance
        self.c = c
        self.most_rows = most_rows
        self.feature_names = feature_names
        self.random_state = random_state

    def _points(self, X: Array) -> Array:
        return X.astype(float) if self.distance == "euclidean" else distributions(X, self.signed_)

    def _between(self, P: Array, Q: Array | None = None) -> Array:
        return euclidean_distances(P, Q, squared=True) if self.distance == "euclidean" else jensen_shannon(P, Q)

    def fit(self, X: Array, y: Array) -> Self:
        X, y = X.reshape(len(X), -1), np.asarray(y)
        self.signed_, self.offered_ = signed_columns(X, self.feature_names), len(X)
        used = some_rows(y, self.most_rows, self.random_state)
        self.known_ = self._points(X[used])
        divergences, euclidean = self._between(self.known_), self.distance == "euclidean"
        self.radius_squared_ = squared_radius(self.known_, divergences, self.random_state, euclidean=euclidean)
        self.machine_ = make_svm(self.c).fit(kernel(divergences, self.radius_squared_), y[used])
        self.classes_ = self.machine_.classes_
        return self

    def notes(self) -> list[str]:
        if self.offered_ <= self.most_rows:
            return []
        return [f"The SVM learned from a random {self.most_rows} of its training windows."]

    def _ask(self, method: str, X: Array) -> Array:
        P, support, answers = self._points(X.reshape(len(X), -1)), self.machine_.support_, []
        for first in range(0, len(P), _PREDICTED_AT_ONCE):
            part = P[first : first + _PREDICTED_AT_ONCE]
            values = np.zeros((len(part), len(self.known_)))
            values[:, support] = kernel(self._between(part, self.known_[support]), self.radius_squared_)
            answers.append(getattr(self.machine_, method)(values))
        return np.concatenate(answers)

    def decision_function(self, X: Array) -> Array:
        return self._ask("decision_function", X)

    def predict(self, X: Array) -> Array:
        return self._ask("predict", X)


def some_rows(labels: Array, most: int, seed: int) -> Array:
    """At most so many positions, in order, among them the first of each class."""
    draws = np.random.default_rng(seed).random(len(labels))
    draws[np.unique(labels, return_index=True)[1]] = -1
    return np.sort(np.argsort(draws, kind="stable")[:most])

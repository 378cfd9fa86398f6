"""The classifiers that Oude Bos and De Lille use, besides those that every recipe has."""

from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field
from scipy import linalg, special
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.naive_bayes import GaussianNB
from sklearn.neighbors import KNeighborsClassifier
from sklearn.svm import SVR

from mien.analysis.base.arrays import Array, one_hot
from mien.analysis.models.standard import Positive, principal_axes

Count = Annotated[int, Field(ge=1)]


class _Scoring(ClassifierMixin, BaseEstimator):
    """Predicts the class whose score is highest."""

    classes_: Array

    def scores(self, X: Array) -> Array:
        raise NotImplementedError

    def decision_function(self, X: Array) -> Array:
        scores = self.scores(X.reshape(len(X), -1))
        return scores[:, 1] - scores[:, 0] if len(self.classes_) == 2 else scores

    def predict(self, X: Array) -> Array:
        return np.asarray(self.classes_[self.scores(X.reshape(len(X), -1)).argmax(axis=1)])


def fisher_lines(scores: Array, targets: Array, most: int) -> tuple[Array, Array]:
    """Each class against the rest on 1, 2, ... `most` components: weights (most, components, classes) and offsets.

    Least squares gives Fisher's direction, and uncorrelated components each add a term of their own to it. The lines
    give log odds, with both sides taken as equally likely.
    """
    share = targets.mean(axis=0)
    spread = share * (1 - share)
    slopes = (scores.T @ targets) * np.tri(most, scores.shape[1])[..., None]
    explained = np.sum(slopes**2, axis=1) / (len(targets) * spread)
    gain = 1 / (spread * np.maximum(1 - explained, 1e-6))
    return slopes * gain[:, None], -explained * (0.5 - share) * gain


class Fisher(_Scoring):
    """A binary Fisher discriminant for each class, on the first principal `components` or on all of them.

    A row goes to the class whose mean is nearest by those discriminants. Taking the highest of them instead would
    never give a class that lies between two others.
    """

    def __init__(self, components: Count | None = None) -> None:
        self.components = components

    def fit(self, X: Array, y: Array) -> Self:
        X = X.reshape(len(X), -1)
        self.classes_, targets = np.unique(y), one_hot(y)
        self.mean_ = X.mean(axis=0)
        scores, axes = principal_axes(X - self.mean_, self.components or X.shape[1])
        weights, offsets = fisher_lines(scores, targets, max(scores.shape[1], 1))
        self.weights_, self.offsets_ = axes @ weights[-1], offsets[-1]
        odds = self.log_odds(X)
        self.centres_ = targets.T @ odds / targets.sum(axis=0)[:, None]
        # The ridge counts where there are so many components that no spread is left within the classes.
        scatter = np.cov((odds - targets @ self.centres_).T, bias=True) + 1e-9 * np.cov(odds.T, bias=True)
        self.precision_ = np.linalg.pinv(scatter, 1e-12, hermitian=True)
        return self

    def log_odds(self, X: Array) -> Array:
        """Of each class against the rest."""
        return np.asarray((X - self.mean_) @ self.weights_ + self.offsets_)

    def scores(self, X: Array) -> Array:
        if len(self.classes_) == 2:
            return self.log_odds(X) / 2
        slopes = self.centres_ @ self.precision_
        return np.asarray(self.log_odds(X) @ slopes.T - np.sum(slopes * self.centres_, axis=1) / 2)


class Gelm(_Scoring):
    """A graph-regularised extreme learning machine: random sigmoid units, and β = (HH' + a HLH' + b I)⁻¹ HT'.

    HLH' is the scatter within the classes. `graph` is a, and `ridge` is b. It expects standardised features.
    """

    def __init__(
        self,
        units: Annotated[int, Field(ge=1, le=10_000)] = 200,
        graph: Annotated[float, Field(ge=0)] = 1.0,
        ridge: Positive = 10.0,
        random_state: int = 0,
    ) -> None:
        self.units = units
        self.graph = graph
        self.ridge = ridge
        self.random_state = random_state

    def hidden(self, X: Array) -> Array:
        return np.asarray(special.expit(X @ self.inputs_[1:] + self.inputs_[0]))

    def fit(self, X: Array, y: Array) -> Self:
        X = X.reshape(len(X), -1)
        self.classes_, targets = np.unique(y), one_hot(y)
        self.inputs_ = np.random.default_rng(self.random_state).normal(size=(X.shape[1] + 1, self.units))
        self.inputs_[1:] /= np.sqrt(X.shape[1])
        hidden = self.hidden(X)
        within = hidden - targets @ (targets.T @ hidden / targets.sum(axis=0)[:, None])
        system = hidden.T @ hidden + self.graph * within.T @ within + self.ridge * np.eye(self.units)
        self.beta_ = linalg.solve(system, hidden.T @ targets, assume_a="pos")
        # Measured from the mean of the classes' means, the commonest class has no head start.
        self.middle_ = (targets / targets.sum(axis=0)).mean(axis=1) @ hidden @ self.beta_
        return self

    def scores(self, X: Array) -> Array:
        return np.asarray(self.hidden(X) @ self.beta_ - self.middle_)


class NaiveBayes(GaussianNB):
    """Gaussian naive Bayes, with the classes taken as equally likely."""

    def __init__(self, var_smoothing: Positive = 1e-9) -> None:
        super().__init__(var_smoothing=var_smoothing)

    def fit(self, X: Array, y: Array) -> Self:
        super().fit(X, y)
        self.class_prior_ = np.full(len(self.classes_), 1 / len(self.classes_))
        return self


class Neighbours(_Scoring):
    """The vote of the `k` nearest training rows, each weighed by how rare its class is."""

    def __init__(self, k: Count = 5) -> None:
        self.k = k

    def fit(self, X: Array, y: Array) -> Self:
        self.known_, self.labels_ = X.reshape(len(X), -1), np.asarray(y)
        self.classes_, self.counts_ = np.unique(y, return_counts=True)
        return self

    def scores(self, X: Array) -> Array:
        voters = KNeighborsClassifier(min(self.k, len(self.known_)), algorithm="brute").fit(self.known_, self.labels_)
        votes = voters.predict_proba(X) / self.counts_
        return np.asarray(votes / votes.sum(axis=1, keepdims=True))


def svm_regression(c: Positive = 1.0) -> Any:
    """Support vector regression of a rating, with an RBF kernel."""
    return SVR(C=c, max_iter=1_000_000)

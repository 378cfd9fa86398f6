"""Logistic regression that can also be trained on many labellings at once, as a permutation test needs."""

from typing import Self

import numpy as np
import pandas as pd
from scipy.special import softmax
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.linear_model import LogisticRegression

from mien.analysis.evaluation.splits import LEVELS
from mien.analysis.steps.learners import Positive
from mien.analysis.trials import Array, group_numbers

_AT_ONCE, _MOST_ROUNDS, _SETTLED = 200, 1000, 1e-4
_SMALL_SESSION = 6


class Logistic(ClassifierMixin, BaseEstimator):
    """Multinomial logistic regression, with the classes weighted equally. A lower `c` penalises more.

    With `equal_sessions` each session counts the same, so that a few calibration trials are not outvoted.
    """

    def __init__(self, c: Positive = 1.0, equal_sessions: bool = False) -> None:
        self.c = c
        self.equal_sessions = equal_sessions

    def _weights(self, targets: Array, rows: pd.DataFrame | None) -> Array:
        """(rows, labellings), for one-hot `targets` of the shape (classes, rows, labellings)."""
        if self.equal_sessions and rows is not None:
            sessions = group_numbers(rows, LEVELS["session"])
            targets = targets / np.maximum(np.bincount(sessions), _SMALL_SESSION)[sessions, None]
        totals = targets.sum(axis=1, keepdims=True)
        weights = np.sum(targets / np.where(totals > 0, totals, 1), axis=0)
        return np.asarray(weights / weights.mean(axis=0))

    def fit(self, X: Array, y: Array, rows: pd.DataFrame | None = None) -> Self:
        self.classes_, codes = np.unique(y, return_inverse=True)
        weights = self._weights(np.eye(len(self.classes_))[codes[None]].T, rows)[:, 0]
        fitted = LogisticRegression(C=self.c, max_iter=1000).fit(X, y, weights)
        self.coef_, self.intercept_ = fitted.coef_, fitted.intercept_  # applied here, as live decisions cannot wait
        return self

    def predict_proba(self, X: Array) -> Array:
        scores = X @ self.coef_.T + self.intercept_
        return np.asarray(softmax(np.hstack([0 * scores, scores]) if len(self.classes_) == 2 else scores, axis=1))

    def predict(self, X: Array) -> Array:
        return np.asarray(self.classes_[self.predict_proba(X).argmax(axis=1)])

    def predict_shuffled(self, X: Array, shuffles: Array, test: Array, rows: pd.DataFrame | None = None) -> Array:
        """What `fit(X, labels).predict(test)` gives for each row of `shuffles`, many times sooner."""
        classes, codes = np.unique(shuffles, return_inverse=True)
        codes, mean = codes.reshape(shuffles.shape), X.mean(axis=0)
        axes = np.linalg.svd(X - mean, full_matrices=False)[2]
        train, test = (np.column_stack([(part - mean) @ axes.T, np.ones(len(part))]) for part in (X, test))
        # With two classes scikit-learn penalises one vector, which is the difference of the two that are fitted here.
        penalty = np.append(np.full(len(axes), (2 if len(classes) == 2 else 1) / self.c), 0)
        guesses = []
        for first in range(0, len(codes), _AT_ONCE):
            targets = np.eye(len(classes))[codes[first : first + _AT_ONCE]].T
            guesses.append(_predict(train, penalty, targets, self._weights(targets, rows), test))
        return np.asarray(classes[np.vstack(guesses)])


def _predict(train: Array, penalty: Array, targets: Array, weights: Array, test: Array) -> Array:
    """Nesterov's method. `train` has orthogonal columns, so Böhning's bound on the curvature gives each a step."""
    step = 1 / (weights.max() / 2 * np.sum(train**2, axis=0) + penalty)
    absent = np.where(targets.any(axis=1, keepdims=True), 0, -np.inf)
    train, penalty, targets, weights, step, absent = (
        np.ascontiguousarray(part, np.float32)
        for part in (train, penalty[:, None], targets, weights, step[:, None], absent)
    )
    coefficients = ahead = np.zeros((len(targets), train.shape[1], targets.shape[2]), np.float32)
    since_restart = 0
    for _ in range(_MOST_ROUNDS):
        scores = train @ ahead + absent
        shares = np.exp(scores - scores.max(axis=0))
        gradient = train.T @ ((shares / shares.sum(axis=0) - targets) * weights) + penalty * ahead
        moved = ahead - step * gradient
        since_restart = 0 if np.vdot(gradient, moved - coefficients) > 0 else since_restart + 1
        coefficients, ahead = moved, moved + since_restart / (since_restart + 3) * (moved - coefficients)
        if np.sum(step * gradient**2, axis=(0, 1)).max() < _SETTLED**2 * len(train):
            break
    return np.asarray((test @ coefficients + absent).argmax(axis=0).T)

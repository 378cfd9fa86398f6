"""Logistic regression that can also be trained on many labellings at once, as a permutation test needs."""

from typing import Any

import numpy as np
from sklearn.linear_model import LogisticRegression

from mien.analysis.steps.learners import Positive
from mien.analysis.trials import Array

_AT_ONCE, _MOST_ROUNDS, _SETTLED = 200, 1000, 1e-4


def logistic(c: Positive = 1.0) -> Any:
    """Multinomial logistic regression, with the classes weighted equally. A lower `c` penalises more."""
    return Logistic(C=c, class_weight="balanced", max_iter=1000)


class Logistic(LogisticRegression):
    def predict_shuffled(self, X: Array, shuffles: Array, test: Array) -> Array:
        """What `fit(X, labels).predict(test)` gives for each row of `shuffles`, an order of magnitude sooner."""
        classes, codes = np.unique(shuffles, return_inverse=True)
        codes, mean = codes.reshape(shuffles.shape), X.mean(axis=0)
        axes = np.linalg.svd(X - mean, full_matrices=False)[2]
        train, test = (np.column_stack([(part - mean) @ axes.T, np.ones(len(part))]) for part in (X, test))
        # With two classes scikit-learn penalises one vector, which is the difference of the two that are fitted here.
        penalty = np.append(np.full(len(axes), (2 if len(classes) == 2 else 1) / self.C), 0)
        guesses = [
            _predict(train, penalty, np.eye(len(classes))[codes[first : first + _AT_ONCE]].T, test)
            for first in range(0, len(codes), _AT_ONCE)
        ]
        return np.asarray(classes[np.vstack(guesses)])


def _predict(train: Array, penalty: Array, targets: Array, test: Array) -> Array:
    """Nesterov's method. `train` has orthogonal columns, so Böhning's bound on the curvature is a step for each.

    `targets` has the shape (classes, rows, labellings).
    """
    counts = targets.sum(axis=1, keepdims=True)
    present = counts > 0
    weights = np.sum(targets / np.maximum(counts, 1), axis=0) * len(train) / present.sum(axis=0)
    step = 1 / (weights.max() / 2 * np.sum(train**2, axis=0) + penalty)
    absent = np.where(present, 0, -np.inf)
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

"""Logistic regression that can also be trained on many labellings at once, as a permutation test needs."""

from typing import Annotated, Self

import numpy as np
import pandas as pd
from pydantic import Field
from scipy.special import softmax
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.linear_model import LogisticRegression

from mien.analysis.base.arrays import Array
from mien.analysis.epochs.splits import LEVELS
from mien.analysis.epochs.trials import group_numbers
from mien.analysis.models.adaptation import new_sessions, surest_guesses
from mien.analysis.models.standard import Positive

SELF_TRAINED = (
    "The model also trained on its own surest guesses about each new session's unlabelled trials. "
    "It needs those trials first, so the first live use on a new day may score lower."
)
_AT_ONCE, _MOST_ROUNDS, _SETTLED = 200, 1000, 1e-4
_SMALL_SESSION = 6


class Logistic(ClassifierMixin, BaseEstimator):
    """Multinomial logistic regression, with the classes weighted equally. A lower `c` penalises more.

    With `equal_sessions` each session counts the same, so that a few calibration trials are not outvoted.
    `self_training` is how often it trains again with its surest guesses about a new session as labels.
    """

    def __init__(
        self, c: Positive = 1.0, equal_sessions: bool = False, self_training: Annotated[int, Field(ge=0, le=20)] = 0
    ) -> None:
        self.c = c
        self.equal_sessions = equal_sessions
        self.self_training = self_training

    def _weights(self, targets: Array, rows: pd.DataFrame | None) -> Array:
        """(rows, labellings), for one-hot `targets` of the shape (classes, rows, labellings). No label, no weight."""
        labelled = targets.sum(axis=0)
        if self.equal_sessions and rows is not None:
            sessions = group_numbers(rows, LEVELS["session"])
            sizes = np.eye(sessions.max() + 1)[sessions].T @ labelled
            targets = targets / np.maximum(sizes, _SMALL_SESSION)[sessions]
        totals = targets.sum(axis=1, keepdims=True)
        weights = np.sum(targets / np.where(totals > 0, totals, 1), axis=0)
        return np.asarray(weights * labelled.sum(axis=0) / weights.sum(axis=0))

    def fit(self, X: Array, y: Array, rows: pd.DataFrame | None = None) -> Self:
        self.classes_, codes = np.unique(y, return_inverse=True)
        weights = self._weights(np.eye(len(self.classes_))[codes[None]].T, rows)[:, 0]
        fitted = LogisticRegression(C=self.c, max_iter=1000).fit(X, y, weights)
        self.coef_, self.intercept_ = fitted.coef_, fitted.intercept_  # applied here, as live decisions cannot wait
        self.taught_itself_ = False
        return self

    def self_train(self, X: Array, y: Array, rows: pd.DataFrame, test: Array, test_rows: pd.DataFrame) -> None:
        """Go on from `fit(X, y, rows)` with the new sessions among `test`, whose labels it is never given."""
        sessions = new_sessions(rows, y, test_rows)
        for _ in range(self.self_training if sessions else 0):
            codes, sure = np.nonzero(surest_guesses(self.predict_proba(test).T[..., None], sessions)[..., 0])
            self.fit(
                np.vstack([X, test[sure]]), np.r_[y, self.classes_[codes]], pd.concat([rows, test_rows.iloc[sure]])
            )
            self.taught_itself_ = True

    def notes(self, rows: pd.DataFrame) -> list[str]:
        return [SELF_TRAINED] * self.taught_itself_

    def predict_proba(self, X: Array) -> Array:
        scores = X @ self.coef_.T + self.intercept_
        return np.asarray(softmax(np.hstack([0 * scores, scores]) if len(self.classes_) == 2 else scores, axis=1))

    def predict(self, X: Array) -> Array:
        return np.asarray(self.classes_[self.predict_proba(X).argmax(axis=1)])

    def predict_shuffled(
        self, X: Array, shuffles: Array, rows: pd.DataFrame, test: Array, test_rows: pd.DataFrame
    ) -> Array:
        """What `fit`, `teach_itself` and `predict(test)` give for each row of `shuffles`, many times sooner."""
        classes, codes = np.unique(shuffles, return_inverse=True)
        # No shuffle changes which classes a session holds.
        sessions = new_sessions(rows, shuffles[0], test_rows) if self.self_training else []
        seen = np.vstack([X, test]) if sessions else X
        codes, mean = codes.reshape(shuffles.shape), seen.mean(axis=0)
        axes = np.linalg.svd(seen - mean, full_matrices=False)[2]
        seen, test = (np.column_stack([(part - mean) @ axes.T, np.ones(len(part))]) for part in (seen, test))
        seen_rows = pd.concat([rows, test_rows]) if sessions else rows
        # With two classes scikit-learn penalises one vector, which is the difference of the two that are fitted here.
        penalty = np.append(np.full(len(axes), (2 if len(classes) == 2 else 1) / self.c), 0)
        guesses = []
        for first in range(0, len(codes), _AT_ONCE):
            known = np.eye(len(classes))[codes[first : first + _AT_ONCE]].T
            targets = np.pad(known, [(0, 0), (0, len(seen) - len(X)), (0, 0)])
            scores = _scores(seen, penalty, targets, self._weights(targets, seen_rows), test)
            for _ in range(self.self_training if sessions else 0):
                targets[:, len(X) :] = surest_guesses(softmax(scores, axis=0), sessions)
                scores = _scores(seen, penalty, targets, self._weights(targets, seen_rows), test)
            guesses.append(scores.argmax(axis=0).T)
        return np.asarray(classes[np.vstack(guesses)])


def _scores(train: Array, penalty: Array, targets: Array, weights: Array, test: Array) -> Array:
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
    return np.asarray(test @ coefficients + absent)

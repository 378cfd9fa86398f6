"""Logistic regression that can also be trained on many labellings at once, as a permutation test needs."""

from collections.abc import Callable
from functools import partial
from typing import Annotated, Self

import numpy as np
import pandas as pd
from pydantic import Field
from scipy.special import softmax
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.linear_model import LogisticRegression

from mien.analysis.base.arrays import Array, one_hot
from mien.analysis.base.chain import Unlabelled
from mien.analysis.models.auto.adaptation import new_sessions, surest_guesses
from mien.analysis.models.relabelling import TrainsManyAtOnce, in_batches
from mien.analysis.models.standard import Positive
from mien.analysis.trials.trials import LEVELS, group_numbers

SELF_TRAINED = (
    "The model also trained on its own surest guesses about each new session's unlabelled trials, which it needs "
    "in advance."
)
_MOST_ROUNDS, _SETTLED = 1000, 1e-4
_SMALL_SESSION = 6

Solver = Callable[[Array, Array], Array]
"""From one-hot targets, (n_classes, n_rows, n_labellings), and the rows' weights to probabilities laid out alike."""


class Logistic(TrainsManyAtOnce, ClassifierMixin, BaseEstimator):
    """Multinomial logistic regression, with the classes weighted equally. A lower `c` penalises more.

    Parameters
    ----------
    equal_sessions : bool
        Each session counts the same, so that a few calibration trials are not outvoted.
    self_training : int
        How often it trains again, with its surest guesses about a held-out session's `unlabelled` trials as labels.
    """

    def __init__(
        self, c: Positive = 1.0, equal_sessions: bool = False, self_training: Annotated[int, Field(ge=0, le=20)] = 0
    ) -> None:
        self.c = c
        self.equal_sessions = equal_sessions
        self.self_training = self_training

    def fit(self, X: Array, y: Array, groups: pd.DataFrame | None = None, unlabelled: Unlabelled | None = None) -> Self:
        self.classes_ = np.unique(y)
        seen, groups, sessions = self._with_new_sessions(X, y, groups, unlabelled)

        def solve(targets: Array, weights: Array) -> Array:
            used = weights[:, 0] > 0
            fitted = LogisticRegression(C=self.c, max_iter=1000)
            fitted.fit(seen[used], targets[:, used, 0].argmax(axis=0), weights[used, 0])
            self.coef_, self.intercept_ = fitted.coef_, fitted.intercept_  # applied here, as live decisions cannot wait
            return self.predict_proba(seen).T[..., None]

        self._train(solve, one_hot(np.asarray(y)[None], self.classes_).T, len(seen), groups, sessions)
        self.taught_itself_ = bool(sessions)
        return self

    def notes(self) -> list[str]:
        return [SELF_TRAINED] if self.taught_itself_ else []

    def predict_proba(self, X: Array) -> Array:
        scores = X @ self.coef_.T + self.intercept_
        return np.asarray(softmax(np.hstack([0 * scores, scores]) if len(self.classes_) == 2 else scores, axis=1))

    def predict(self, X: Array) -> Array:
        return np.asarray(self.classes_[self.predict_proba(X).argmax(axis=1)])

    def predict_relabelled(
        self,
        X: Array,
        labellings: Array,
        groups: pd.DataFrame,
        unlabelled: Unlabelled | None,
        test: Array,
        test_groups: pd.DataFrame,
    ) -> Array:
        classes = np.unique(labellings)
        # No labelling changes which classes a session holds.
        seen, seen_groups, sessions = self._with_new_sessions(X, labellings[0], groups, unlabelled)
        mean = seen.mean(axis=0)
        axes = np.linalg.svd(seen - mean, full_matrices=False)[2]
        seen, test = (np.column_stack([(part - mean) @ axes.T, np.ones(len(part))]) for part in (seen, test))
        # With two classes scikit-learn penalises one vector, which is the difference of the two that are fitted here.
        penalty = np.append(np.full(len(axes), (2 if len(classes) == 2 else 1) / self.c), 0)
        solve, guesses = partial(_probabilities, seen, np.vstack([seen, test]), penalty), []
        for batch in in_batches(labellings):
            known = one_hot(batch, classes).T
            shares = self._train(solve, known, len(seen), seen_groups, sessions)
            guesses.append(shares[:, len(seen) :].argmax(axis=0).T)
        return np.asarray(classes[np.vstack(guesses)])

    def _with_new_sessions(
        self, X: Array, y: Array, groups: pd.DataFrame | None, unlabelled: Unlabelled | None
    ) -> tuple[Array, pd.DataFrame | None, list[Array]]:
        """The rows to learn from, their groups, and the positions among them of each session to self-train on."""
        sessions = new_sessions(groups, y, unlabelled) if self.self_training else []
        if not (sessions and unlabelled):
            return X, groups, []
        sessions = [len(X) + positions for positions in sessions]
        return np.vstack([X, unlabelled.data]), pd.concat([groups, unlabelled.groups]), sessions

    def _train(
        self, solve: Solver, known: Array, count: int, groups: pd.DataFrame | None, sessions: list[Array]
    ) -> Array:
        """Solve for the `known` labels of the first of `count` rows, and again with guesses about the others."""
        known = np.pad(known, [(0, 0), (0, count - known.shape[1]), (0, 0)])
        shares = solve(known, self._weights(known, groups))
        for _ in range(self.self_training if sessions else 0):
            targets = known + surest_guesses(shares[:, :count], sessions)
            shares = solve(targets, self._weights(targets, groups))
        return shares

    def _weights(self, targets: Array, groups: pd.DataFrame | None) -> Array:
        """Shape (n_rows, n_labellings). A row with no label has no weight."""
        labelled = targets.sum(axis=0)
        if self.equal_sessions and groups is not None:
            sessions = group_numbers(groups, LEVELS["session"])
            targets = targets / np.maximum(one_hot(sessions).T @ labelled, _SMALL_SESSION)[sessions]
        totals = targets.sum(axis=1, keepdims=True)
        weights = np.sum(targets / np.where(totals > 0, totals, 1), axis=0)
        return np.asarray(weights * labelled.sum(axis=0) / weights.sum(axis=0))


def _probabilities(train: Array, test: Array, penalty: Array, targets: Array, weights: Array) -> Array:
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
    return np.asarray(softmax(test @ coefficients + absent, axis=0))

"""One estimator for all of De Lille's ways to select features."""

from typing import Annotated, Literal, Self, get_args

import numpy as np
import pandas as pd
from pydantic import Field
from sklearn.base import BaseEstimator, TransformerMixin

from mien.analysis.base.arrays import Array, as_targets
from mien.analysis.base.chain import UnnamedFeatures
from mien.analysis.models.classifiers.classifiers import Count
from mien.analysis.models.selection import feature_scores, forest_scores

Selector = Literal[
    "pearson",
    "mutual_information",
    "distance_correlation",
    "linear",
    "lasso",
    "ridge",
    "svm",
    "forest",
    "csp",
    "lda",
    "pca",
    "mrmr",
    "fisher",
    "forest_interpretation",
    "forest_prediction",
]
SELECTORS: tuple[Selector, ...] = get_args(Selector)


def trial_means(X: Array, groups: pd.DataFrame) -> tuple[Array, Array]:
    """The mean of each trial's windows, and the position of its first."""
    _, first, trials, counts = np.unique(groups["trial"], return_index=True, return_inverse=True, return_counts=True)
    sums = np.add.reduceat(X[np.argsort(trials, kind="stable")], np.cumsum(counts) - counts, dtype=float)
    return sums / counts[:, None], first


class Select(UnnamedFeatures, TransformerMixin, BaseEstimator):
    """Keeps the `keep` features that a method ranks highest on the training trials.

    `fisher` keeps all above `threshold` instead. Lasso and the two-step forests may keep fewer. Windows of a trial
    are averaged first: they share one label, and one in a tree's bag would give away another out of it.
    """

    def __init__(
        self,
        by: Selector = "pearson",
        keep: Count = 20,
        threshold: Annotated[float, Field(ge=0)] = 0.3,
        random_state: int = 0,
    ) -> None:
        self.by = by
        self.keep = keep
        self.threshold = threshold
        self.random_state = random_state

    def fit(self, X: Array, y: Array, groups: pd.DataFrame | None = None) -> Self:
        X, y = X.reshape(len(X), -1), np.asarray(y)
        if groups is not None:
            X, first = trial_means(X, groups)
            y = y[first]
        self.selected_ = np.array(self._choose(feature_scores.standardised(X), as_targets(y)), int)
        return self

    def _choose(self, X: Array, targets: Array) -> list[int]:
        if self.by == "mrmr":
            return feature_scores.mrmr(X, targets, self.keep)
        if self.by.startswith("forest"):
            weights = forest_scores.importance(X, targets, self.random_state)
        else:
            weights = getattr(feature_scores, self.by)(X, targets)
        if self.by.startswith("forest_"):
            greedy = self.by == "forest_prediction"
            return forest_scores.two_step(X, targets, weights, self.keep, self.random_state, greedy=greedy)
        count = np.sum(weights > self.threshold) if self.by == "fisher" else min(self.keep, np.sum(weights > 0))
        return list(np.argsort(-weights, kind="stable")[: max(count, 1)])

    def transform(self, X: Array) -> Array:
        return np.asarray(X.reshape(len(X), -1)[:, self.selected_])

"""Oude Bos's (2006) search for the signal and the number of components that classify best."""

from collections.abc import Sequence
from typing import Annotated, Any, Self

import numpy as np
import pandas as pd
from pydantic import Field
from scipy.ndimage import uniform_filter1d
from scipy.stats import rankdata
from sklearn.base import BaseEstimator, ClassifierMixin

from mien.analysis.base.arrays import Array, one_hot
from mien.analysis.models.classifiers.classifiers import Fisher, fisher_lines
from mien.analysis.models.standard import principal_axes
from mien.analysis.trials.splits import Fold, inner_folds
from mien.analysis.trials.trials import separate_trials

Components = Annotated[int, Field(ge=1, le=200)]


def log_odds(X: Array, labels: Array, folds: Sequence[Fold], most: int) -> Array:
    """For the folds' test rows, by every signal and count of components: (signals, most, tested rows, classes)."""
    targets, parts = one_hot(labels), []
    for fold in folds:
        odds = np.full((X.shape[1], most, len(fold.test), targets.shape[1]), -np.inf)
        met = np.flatnonzero(np.ptp(targets[fold.train], axis=0))
        for at in range(X.shape[1]):
            train = X[fold.train, at]
            mean = train.mean(axis=0)
            scores, axes = principal_axes(train - mean, most)
            weights, offsets = fisher_lines(scores, targets[fold.train][:, met], most)
            odds[at][..., met] = (X[fold.test, at] - mean) @ axes @ weights + offsets[:, None]
        parts.append(odds)
    return np.concatenate(parts, axis=2)


class FisherSearch(ClassifierMixin, BaseEstimator):
    """PCA and Fisher discriminants on the one signal, with the 1 to `components` components, that does best.

    Both are chosen by the ROC area in a cross-validation of the training trials. Each count is judged together with
    its neighbours, since a few dozen trials cannot tell hundreds of candidates apart.
    """

    def __init__(self, components: Components = 25, channel_names: tuple[str, ...] = ()) -> None:
        self.components = components
        self.channel_names = channel_names

    def fit(self, X: Array, y: Array, groups: pd.DataFrame | None = None) -> Self:
        y = np.asarray(y)
        folds = inner_folds(separate_trials(len(X)) if groups is None else groups, y)
        self.classes_, targets = np.unique(y), one_hot(y)
        truth = targets[np.concatenate([fold.test for fold in folds])]
        ranks = rankdata(log_odds(X, y, folds, self.components), axis=2)  # a class's mean rank gives its ROC area
        scores = uniform_filter1d(np.tensordot(ranks, truth / np.maximum(truth.sum(axis=0), 1)), 5, mode="nearest")
        signal, count = np.unravel_index(np.round(scores, 9).argmax(), scores.shape)
        self.signal_, self.model_ = int(signal), Fisher(int(count) + 1).fit(X[:, signal], y)
        name = self.channel_names[signal] if self.channel_names else f"signal {signal + 1}"
        self.chosen_ = f"{name}, {count + 1} components" if count else f"{name}, 1 component"
        return self

    def decision_function(self, X: Array) -> Any:
        return self.model_.decision_function(X[:, self.signal_])

    def predict(self, X: Array) -> Any:
        return self.model_.predict(X[:, self.signal_])

"""Choosing among pipelines with the training data alone."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.base import clone

from mien.analysis.base.arrays import Array
from mien.analysis.base.chain import Chain, Unlabelled, is_stateless
from mien.analysis.models.metrics import score
from mien.analysis.trials.splits import Fold, inner_folds


class Choice(Chain):
    """Cross-validates each candidate on the data that it is fitted to, and keeps the best (the first of equals)."""

    stateless = unsupervised = False

    def __init__(self, candidates: Sequence[Chain] = (), names: Sequence[str] = ()) -> None:
        self.candidates = candidates
        self.names = names

    def fit(
        self, X: Array, y: Array | None = None, groups: pd.DataFrame | None = None, unlabelled: Unlabelled | None = None
    ) -> Self:
        assert y is not None and groups is not None
        folds = inner_folds(groups, y)
        best = int(np.argmax([_cross_validate(candidate, X, y, groups, folds) for candidate in self.candidates]))
        self.chosen_ = self.names[best]
        self.steps: Sequence[Any] = [clone(self.candidates[best]).fit(X, y, groups, unlabelled)]
        return self


def _cross_validate(candidate: Chain, X: Array, y: Array, groups: pd.DataFrame, folds: Sequence[Fold]) -> float:
    once, fitted = candidate.cut(is_stateless)
    X = once.transform(X, groups)
    predicted = [
        clone(fitted)
        .fit(X[fold.train], y[fold.train], groups.iloc[fold.train], fold.unlabelled(X, groups))
        .predict(X[fold.test], groups.iloc[fold.test])
        for fold in folds
    ]
    return score(np.concatenate([y[fold.test] for fold in folds]), np.concatenate(predicted))

"""Steps that run a sweep within their training trials, and keep the winner."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Annotated, Any, Self

import numpy as np
import pandas as pd
from pydantic import Field

from mien.analysis.base.arrays import Array
from mien.analysis.features.covariance import BandCovariances, all_bands, band_name
from mien.analysis.features.filters import Hertz
from mien.analysis.models.csp.csp import Order
from mien.analysis.models.csp.pairwise_csp import PairwiseCspLda
from mien.analysis.models.csp.pairwise_lda import PairwiseLda, encode, pairs_of
from mien.analysis.models.csp.sweep_predictions import best_candidate, predict_components, predict_features
from mien.analysis.trials.splits import inner_folds
from mien.analysis.trials.trials import separate_trials
from mien.inputs.errors import InputError

Width = Annotated[float, Field(gt=0)]
Predictor = Callable[..., Array]

BANDS_AT_ONCE, PAIRS_AT_ONCE = 9, 124  # what stays in a processor's cache from one split to the next
_MOST_FEATURES = 300


def pair_names(names: Sequence[str]) -> list[str]:
    return [f"{names[one]} & {names[other]}" for one, other in pairs_of(len(names))]


def in_pieces(candidates: Array, size: int) -> list[Array]:
    return [candidates[:, at : at + size] for at in range(0, candidates.shape[1], size)]


def _choose(predict: Predictor, pieces: Sequence[Array], y: Array, groups: pd.DataFrame | None) -> int:
    classes, codes = encode(y)
    folds = inner_folds(separate_trials(len(y)) if groups is None else groups, np.asarray(y))
    everyone = np.ones((1, len(classes)), bool)
    predicted = np.vstack([predict(piece, codes, folds, everyone)[0] for piece in pieces])
    return best_candidate(predicted, np.concatenate([codes[fold.test] for fold in folds]))


class BestPairLda(PairwiseLda):
    """Pairwise LDA of the two features, such as two channels' log variance, that cross-validate best in training."""

    def __init__(self, channel_names: tuple[str, ...] = (), feature_names: tuple[str, ...] = ()) -> None:
        self.channel_names = channel_names
        self.feature_names = feature_names

    def fit(self, X: Array, y: Array, groups: pd.DataFrame | None = None) -> Self:
        X = X.reshape(len(X), -1)
        if not 2 <= (count := X.shape[1]) <= _MOST_FEATURES:
            cause = f"best_pair_lda chooses among 2 to {_MOST_FEATURES} features, but it was given {count}"
            raise InputError(cause, fix="put log_variance of at least two channels before it")
        pairs = pairs_of(count)
        best = _choose(predict_features, in_pieces(X[:, pairs], PAIRS_AT_ONCE), y, groups)
        numbers = [f"feature {at + 1}" for at in range(count)]
        names = next(own for own in (self.channel_names, self.feature_names, numbers) if len(own) == count)
        self.pair_, self.chosen_ = pairs[best], pair_names(names)[best]
        return super().fit(X, y)

    def _features(self, X: Array) -> Array:
        return X.reshape(1, len(X), -1)[..., self.pair_]


def best_band_csp_lda(
    low: Hertz = 15, high: Hertz = 100, step: Width = 5, order: Order = 400, rate: float = 0.0
) -> list[Any]:
    """`pairwise_csp_lda` in the band, of all between two edges `step` apart, that cross-validates best in training."""
    bands = all_bands(low, high, step, rate)
    return [BandCovariances(bands, order, rate), BestBandCspLda(tuple(map(band_name, bands)))]


class BestBandCspLda(PairwiseLda):
    """Classifies the covariances of several bands by one of them."""

    def __init__(self, names: tuple[str, ...] = ()) -> None:
        self.names = names

    def fit(self, X: Array, y: Array, groups: pd.DataFrame | None = None) -> Self:
        self.band_ = _choose(predict_components, in_pieces(X, BANDS_AT_ONCE), y, groups)
        self.chosen_ = self.names[self.band_]
        self.model_ = PairwiseCspLda().fit(X[:, [self.band_]], y)
        self.classes_ = self.model_.classes_
        return self

    def predict_proba(self, X: Array) -> Array:
        return self.model_.predict_proba(X[:, [self.band_]])

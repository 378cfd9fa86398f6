"""What each candidate of a sweep predicts in each split.

A pair of classes is learned from those two classes alone. So one fit also answers what would have been predicted with
any class left out: each row of `subsets` says which classes compete.
"""

from collections.abc import Sequence

import numpy as np

from mien.analysis.base.arrays import Array
from mien.analysis.features.covariance import unfold
from mien.analysis.models.csp.csp import component_features, mean_triangles, spatial_filters
from mien.analysis.models.csp.pairwise_lda import fit_pairwise_lda, pair_probabilities, pairs_of, votes
from mien.analysis.trials.splits import Fold
from mien.inputs.errors import InputError

_MODELS_AT_ONCE = 60  # a fold has one for each pair of classes


def predict_features(features: Array, codes: Array, folds: Sequence[Fold], subsets: Array) -> Array:
    """From (n_rows, n_candidates, n_features) to classes: (n_subsets, n_candidates, n_tested), fold after fold."""
    shared = np.ascontiguousarray(features.transpose(1, 2, 0)).swapaxes(1, 2)[:, None]
    return np.concatenate([_predict(shared, codes, fold, subsets) for fold in folds], axis=-1)


def predict_components(triangles: Array, codes: Array, folds: Sequence[Fold], subsets: Array) -> Array:
    """The same for covariances, (n_rows, n_candidates, triangle), with CSP fitted in each fold."""
    return np.concatenate(predict_each(triangles, [(codes, fold) for fold in folds], subsets), axis=-1)


def predict_each(triangles: Array, tasks: Sequence[tuple[Array, Fold]], subsets: Array) -> list[Array]:
    """For each task, which is every row's class and a fold: (n_subsets, n_candidates, n_tested)."""
    triangles = np.ascontiguousarray(triangles)
    at_once = max(_MODELS_AT_ONCE // max(len(pairs_of(subsets.shape[1])), 1), 1)
    predicted = []
    for first in range(0, len(tasks), at_once):
        some = tasks[first : first + at_once]
        means = mean_triangles(triangles, [_training_codes(*task)[1] for task in some])
        filters = [spatial_filters(unfold(own)) for own in means]
        features = component_features(triangles, np.concatenate(filters, axis=1))
        by_task = np.split(features, np.cumsum([own.shape[1] for own in filters])[:-1], axis=1)
        predicted += [_predict(own, *task, subsets) for own, task in zip(by_task, some, strict=True)]
    return predicted


def _training_codes(codes: Array, fold: Fold) -> tuple[Array, Array]:
    """The classes that a fold trains on, and each row's number among them: -1 outside its training rows."""
    met, renumbered = np.unique(codes[fold.train], return_inverse=True)
    if len(met) < 2:
        cause = "a training fold holds only one class, which leaves nothing to choose channels or bands by"
        raise InputError(cause, fix="record more trials, with the classes mixed")
    known = np.full(len(codes), -1)
    known[fold.train] = renumbered
    return met, known


def _predict(features: Array, codes: Array, fold: Fold, subsets: Array) -> Array:
    met, known = _training_codes(codes, fold)
    chances = pair_probabilities(features[..., fold.test, :], *fit_pairwise_lda(features, known))
    return np.array([met[votes(chances, subset[met]).argmax(axis=-1)] for subset in subsets], np.int16)


def best_candidate(predicted: Array, truth: Array) -> int:
    """The row of `predicted` with the highest balanced accuracy; the first of equals."""
    recalls = [np.mean(predicted[:, truth == code] == code, axis=1) for code in np.unique(truth)]
    return int(np.round(np.mean(recalls, axis=0), 12).argmax())

"""What each candidate of a sweep predicts in each split.

A pair of classes is learned from those two classes alone. So one fit also answers what would have been predicted with
any class left out: each row of `subsets` says which classes compete.
"""

from collections.abc import Callable, Sequence

import numpy as np

from mien.analysis.base.arrays import Array
from mien.analysis.epochs.splits import Fold
from mien.analysis.models.csp import class_means, component_features, spatial_filters
from mien.analysis.models.pairwise_lda import fit_pairwise_lda, pair_probabilities, votes
from mien.inputs.errors import InputError, explain


def predict_features(features: Array, codes: Array, folds: Sequence[Fold], subsets: Array) -> Array:
    """From (n_rows, n_candidates, n_features) to classes: (n_subsets, n_candidates, n_tested), fold after fold."""
    shared = np.ascontiguousarray(features.transpose(1, 2, 0)).swapaxes(1, 2)[:, None]
    return np.concatenate([_predict(lambda _: shared, codes, fold, subsets) for fold in folds], axis=-1)


def predict_components(triangles: Array, codes: Array, folds: Sequence[Fold], subsets: Array) -> Array:
    """The same for covariances, (n_rows, n_candidates, triangle), with CSP fitted in each fold."""
    triangles = np.ascontiguousarray(triangles)

    def features(known: Array) -> Array:
        return component_features(triangles, spatial_filters(class_means(triangles, known)))

    return np.concatenate([_predict(features, codes, fold, subsets) for fold in folds], axis=-1)


def _predict(features_for: Callable[[Array], Array], codes: Array, fold: Fold, subsets: Array) -> Array:
    met, renumbered = np.unique(codes[fold.train], return_inverse=True)
    known = np.full(len(codes), -1)
    known[fold.train] = renumbered
    if len(met) < 2:
        cause = "a training fold holds only one class, which leaves nothing to choose channels or bands by"
        raise InputError(explain(cause, fix="record more trials, with the classes mixed"))
    features = features_for(known)
    chances = pair_probabilities(features[..., fold.test, :], *fit_pairwise_lda(features, known))
    return np.array([met[votes(chances, subset[met]).argmax(axis=-1)] for subset in subsets], np.int16)


def best_candidate(predicted: Array, truth: Array) -> int:
    """The row of `predicted` with the highest balanced accuracy; the first of equals."""
    recalls = [np.mean(predicted[:, truth == code] == code, axis=1) for code in np.unique(truth)]
    return int(np.round(np.mean(recalls, axis=0), 12).argmax())

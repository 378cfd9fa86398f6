"""Boot's classifier (2009): for each pair of classes, two common spatial patterns and a linear discriminant."""

from typing import Any, Self

import numpy as np
import pandas as pd

from mien.analysis.base.arrays import Array
from mien.analysis.base.chain import Unlabelled
from mien.analysis.features.covariance import Covariances
from mien.analysis.models.csp.csp import class_means, component_features, spatial_filters
from mien.analysis.models.csp.pairwise_lda import PairwiseLda, encode
from mien.analysis.models.csp.sweep_predictions import predict_each
from mien.analysis.models.relabelling import TrainsManyAtOnce
from mien.analysis.trials.splits import Fold


def pairwise_csp_lda() -> list[Any]:
    """For each pair of classes, LDA of the log variance of the first and last CSP component."""
    return [Covariances(), PairwiseCspLda()]


class PairwiseCspLda(TrainsManyAtOnce, PairwiseLda):
    """Classifies the covariances of one band."""

    def fit(self, X: Array, y: Array) -> Self:
        self.filters_ = spatial_filters(class_means(X, encode(y)[1]))
        return super().fit(X, y)

    def predict_relabelled(
        self,
        X: Array,
        labellings: Array,
        groups: pd.DataFrame,
        unlabelled: Unlabelled | None,
        test: Array,
        test_groups: pd.DataFrame,
    ) -> Array:
        classes, codes = encode(labellings.ravel())
        codes = np.pad(codes.reshape(labellings.shape), ((0, 0), (0, len(test))))
        fold = Fold(np.arange(len(X)), len(X) + np.arange(len(test)))
        everyone = np.ones((1, len(classes)), bool)
        predicted = predict_each(np.concatenate([X, test]), [(own, fold) for own in codes], everyone)
        return np.asarray(classes[np.array(predicted)[:, 0, 0]])

    def _features(self, X: Array) -> Array:
        return np.asarray(component_features(X, self.filters_)[0])

"""PCA and then LDA, as a reduction of features (Candra 2017, section 3.3)."""

from typing import Self

import numpy as np
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from mien.analysis.base.arrays import Array
from mien.analysis.base.chain import UnnamedFeatures
from mien.analysis.models.classifiers.classifiers import Count
from mien.analysis.models.standard import principal_axes


class PcaLda(UnnamedFeatures, TransformerMixin, BaseEstimator):
    """PCA and then LDA, which leaves one dimension fewer than there are classes. Of E-HOG it makes RED E-HOG.

    There are at most half as many `components` as training rows, since LDA would otherwise fit their noise.
    """

    def __init__(self, components: Count = 100) -> None:
        self.components = components

    def fit(self, X: Array, y: Array) -> Self:
        X = X.reshape(len(X), -1).astype(float)
        self.mean_ = X.mean(axis=0)
        scores, axes = principal_axes(X - self.mean_, max(min(self.components, len(X) // 2), 1))
        self.axes_ = axes @ LinearDiscriminantAnalysis().fit(scores, y).scalings_
        return self

    def transform(self, X: Array) -> Array:
        return np.asarray((X.reshape(len(X), -1) - self.mean_) @ self.axes_)

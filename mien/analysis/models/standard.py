"""Steps that learn from features of the shape (trials, features): scikit-learn's, with their options named."""

from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.decomposition import PCA, KernelPCA
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import RidgeCV
from sklearn.svm import SVC

from mien.analysis.base.arrays import Array
from mien.analysis.base.chain import UnnamedFeatures

Positive = Annotated[float, Field(gt=0)]

_EXACT_UP_TO, _NO_VARIANCE = 1000, 1e-10


class Standardize(TransformerMixin, BaseEstimator):
    """Gives each feature zero mean and unit variance over the training trials. A constant one becomes zero."""

    unsupervised = True

    def fit(self, X: Array, y: Array | None = None) -> Self:
        X = X.reshape(len(X), -1)
        self.mean_, spread = X.mean(axis=0), X.std(axis=0)
        varies = spread > 1e-12 * np.abs(self.mean_)
        self.factor_ = np.divide(1, spread, out=np.zeros(len(spread)), where=varies)
        return self

    def transform(self, X: Array) -> Array:
        return np.asarray((X.reshape(len(X), -1) - self.mean_) * self.factor_)


def principal_axes(X: Array, most: int) -> tuple[Array, Array]:
    """Of centred rows: their scores on the first components, scaled to a length of 1, and the axes that give them."""
    wide = X.shape[1] > len(X)
    variances, vectors = np.linalg.eigh(X @ X.T if wide else X.T @ X)
    kept = np.flatnonzero(variances > _NO_VARIANCE * variances[-1])[::-1][:most]
    axes = X.T @ (vectors[:, kept] / variances[kept]) if wide else vectors[:, kept] / np.sqrt(variances[kept])
    return X @ axes, axes


class PrincipalComponents(UnnamedFeatures, TransformerMixin, BaseEstimator):
    """The first principal components, or as many as the training trials allow."""

    unsupervised = True

    def __init__(self, components: Annotated[int, Field(ge=1)] = 10, random_state: int = 0) -> None:
        self.components = components
        self.random_state = random_state

    def fit(self, X: Array, y: Array | None = None) -> Self:
        X = X.reshape(len(X), -1)
        count = max(min(self.components, len(X) - 1, X.shape[1]), 1)
        is_exact = min(X.shape) <= max(_EXACT_UP_TO, 2 * count)
        self.mean_ = X.mean(axis=0)
        if is_exact and X.shape[1] > len(X):  # PCA has no solver that works on the products of the few trials
            centred = X - self.mean_
            scores = KernelPCA(count, eigen_solver="dense").fit_transform(centred)
            axes = scores.T @ centred
            lengths = np.linalg.norm(axes, axis=1, keepdims=True)
            self.components_ = np.divide(axes, lengths, out=np.zeros_like(axes), where=lengths > 0)
            return self
        solver = "full" if is_exact else "randomized"
        with np.errstate(invalid="ignore"):  # constant features have no share of variance to explain
            self.components_ = PCA(count, svd_solver=solver, random_state=self.random_state).fit(X).components_
        return self

    def transform(self, X: Array) -> Array:
        return np.asarray((X.reshape(len(X), -1) - self.mean_) @ self.components_.T)


class EqualPriorLda(LinearDiscriminantAnalysis):
    """Takes all classes as equally likely, as balanced accuracy does."""

    def fit(self, X: Array, y: Array) -> Self:
        super().fit(X, y)
        shift = -np.log(self.priors_)
        self.intercept_ += shift if len(shift) > 2 else shift[1] - shift[0]
        return self


def lda(shrinkage: Literal["auto"] | Annotated[float, Field(ge=0, le=1)] = "auto") -> Any:
    """Linear discriminant analysis. By default its covariance is shrunk as Ledoit and Wolf propose."""
    return EqualPriorLda(solver="lsqr", shrinkage=shrinkage)


def svm(
    kernel: Literal["linear", "rbf"] = "rbf", c: Positive = 1.0, gamma: Literal["scale"] | Positive = "scale"
) -> Any:
    """A one-against-one support vector machine, with the classes weighted equally."""
    return SVC(C=c, kernel=kernel, gamma=gamma, class_weight="balanced", max_iter=1_000_000)


def ridge_regression() -> Any:
    """Linear regression of a rating, with its penalty chosen by leave-one-out within the training trials."""
    return RidgeCV(alphas=tuple(np.logspace(-2, 5, 15).tolist()))

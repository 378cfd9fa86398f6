"""How much each feature tells about the labels (De Lille 2016, section 2.3).

Each function takes standardised features and `targets`: a column of ones and zeros for each class, or the ratings as
one column.
"""

import warnings
from itertools import combinations

import numpy as np
from scipy import linalg, special, stats
from scipy.spatial.distance import pdist, squareform
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import Lasso, Ridge
from sklearn.svm import SVC

from mien.analysis.base.arrays import Array
from mien.analysis.models.standard import Standardize

_TINY = 1e-12


def standardised(X: Array) -> Array:
    return Standardize().fit(X).transform(X)


def _classes(targets: Array) -> Array:
    """For the methods that need classes, ratings are split at their mean."""
    return np.asarray(targets.argmax(axis=1) if targets.shape[1] > 1 else targets[:, 0] > targets.mean(), int)


def _groups(X: Array, targets: Array) -> list[Array]:
    classes = _classes(targets)
    return [X[classes == one] for one in np.unique(classes)]


def pearson(X: Array, targets: Array) -> Array:
    return np.asarray(np.abs(X.T @ standardised(targets)).max(axis=1) / len(X))


def binned(X: Array) -> Array:
    """Each column as the number of its quantile bin. There are as many bins as the cube root of the rows."""
    bins = int(np.clip(round(len(X) ** (1 / 3)), 2, 8))
    return np.asarray((stats.rankdata(X, "min", axis=0) - 1) * bins // len(X), int)


def information(columns: Array, other: Array) -> Array:
    """The mutual information of each column of bin numbers with `other`, over the geometric mean of their entropies."""
    size, width, depth = columns.shape[1], columns.max() + 1, other.max() + 1
    cells = (np.arange(size) * width + columns) * depth + other[:, None]
    joint = np.bincount(cells.ravel(), minlength=size * width * depth).reshape(size, width, depth) / len(other)
    first, second = (special.entr(joint.sum(axis=axis)).sum(axis=1) for axis in (2, 1))
    shared = np.maximum(first + second - special.entr(joint).sum(axis=(1, 2)), 0)
    return np.asarray(shared / np.sqrt(np.maximum(first * second, _TINY)))


def _label_bins(targets: Array) -> Array:
    return _classes(targets) if targets.shape[1] > 1 else binned(targets)[:, 0]


def mutual_information(X: Array, targets: Array) -> Array:
    return information(binned(X), _label_bins(targets))


def mrmr(X: Array, targets: Array, count: int) -> list[int]:
    """In turn, the feature whose relevance most exceeds its mean redundancy with those already chosen."""
    bins = binned(X)
    relevance, redundancy, chosen = information(bins, _label_bins(targets)), np.zeros(X.shape[1]), list[int]()
    relevance[np.ptp(X, axis=0) == 0] = -2  # a constant repeats nothing, and would win once the rest do
    while len(chosen) < min(count, X.shape[1]):
        merit = relevance - redundancy / max(len(chosen), 1)
        merit[chosen] = -np.inf
        chosen.append(int(merit.argmax()))
        redundancy += information(bins, bins[:, chosen[-1]])
    return chosen


def distance_correlation(X: Array, targets: Array) -> Array:
    count, distances = len(X), squareform(pdist(targets))
    centred = distances - distances.mean(axis=0) - distances.mean(axis=1)[:, None] + distances.mean()
    upper = squareform(centred, checks=False)
    covariance = np.array([pdist(column[:, None], "cityblock") @ upper for column in X.T]) * 2 / count**2
    ordered = np.sort(X, axis=0)  # the mean distance from each value to the others then follows from running sums
    means = ((2 * np.arange(1, count + 1)[:, None] - count) * ordered + X.sum(axis=0) - 2 * ordered.cumsum(0)) / count
    variance = 2 * X.var(axis=0) - 2 * np.mean(means**2, axis=0) + means.mean(axis=0) ** 2
    scale = np.sqrt(np.maximum(variance * np.mean(centred**2), _TINY))
    return np.asarray(np.sqrt(np.maximum(covariance, 0) / scale))


def fisher(X: Array, targets: Array) -> Array:
    """|m1 - m2| / (s1² + s2²), for the two classes that it parts best."""
    pairs = combinations(_groups(X, targets), 2)
    ratios = [np.abs(one.mean(0) - two.mean(0)) / (one.var(0) + two.var(0) + _TINY) for one, two in pairs]
    return np.asarray(np.max([np.zeros(X.shape[1]), *ratios], axis=0))


def _size(weights: Array) -> Array:
    return np.asarray(np.linalg.norm(np.atleast_2d(weights), axis=0))


def linear(X: Array, targets: Array) -> Array:
    return _size(np.linalg.lstsq(X, standardised(targets), rcond=1e-8)[0].T)


def lasso(X: Array, targets: Array) -> Array:
    """The penalty is a fifth of that which would remove every feature."""
    penalty = max(pearson(X, targets).max() / 5, _TINY)
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        return _size(Lasso(penalty, tol=1e-3).fit(X, standardised(targets)).coef_)


def ridge(X: Array, targets: Array) -> Array:
    return _size(Ridge(float(X.shape[1])).fit(X, standardised(targets)).coef_)


def svm(X: Array, targets: Array) -> Array:
    return _size(SVC(C=1 / X.shape[1], kernel="linear", class_weight="balanced").fit(X, _classes(targets)).coef_)


def lda(X: Array, targets: Array) -> Array:
    """With the covariance shrunk halfway to the identity, since features may outnumber trials."""
    groups = _groups(X, targets)
    means, within = np.array([one.mean(axis=0) for one in groups]), np.vstack([one - one.mean(0) for one in groups])
    scatter = within.T @ within / len(X) + np.eye(X.shape[1])
    return _size(linalg.solve(scatter, (means - means.mean(axis=0)).T, assume_a="pos").T)


def csp(X: Array, targets: Array) -> Array:
    """The weights in the first and last filter of each class against the rest. CSP sees differences in variance."""
    basis = np.linalg.svd(X, full_matrices=False)[2].T  # the filters lie in the span of the rows
    groups, ridge = _groups(X @ basis, targets), np.eye(basis.shape[1]) * max(X.shape[1] / len(X), 1e-3)
    covariances = [one.T @ one / len(one) + ridge for one in groups]
    values, vectors = np.linalg.eigh(np.sum(covariances, axis=0))
    whitening = vectors / np.sqrt(values)
    filters = [np.linalg.eigh(whitening.T @ own @ whitening)[1][:, [0, -1]] for own in covariances]
    return _size((basis @ whitening @ np.hstack(filters)).T)


def pca(X: Array, targets: Array) -> Array:
    """The loadings on the first three components. They ignore the labels."""
    _, sizes, axes = np.linalg.svd(X, full_matrices=False)
    return _size(sizes[:3, None] * axes[:3])

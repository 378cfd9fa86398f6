"""Common spatial patterns for each pair of classes: in one band (Boot 2009), or in a bank (Ang et al. 2008)."""

from collections.abc import Sequence
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field
from scipy.linalg import lapack
from sklearn.base import BaseEstimator, TransformerMixin

from mien.analysis.base.arrays import Array, one_hot
from mien.analysis.base.chain import UnnamedFeatures
from mien.analysis.base.spectra import FLOOR
from mien.analysis.features.band_power import Bands
from mien.analysis.features.covariance import BandCovariances, unfold
from mien.analysis.features.filters import check_band
from mien.analysis.models.csp.pairwise_lda import encode, pairs_of

Order = Annotated[int, Field(ge=2, le=100_000)]

_BANK = ((4.0, 8.0), (8.0, 13.0), (13.0, 20.0), (20.0, 30.0), (30.0, 45.0), (55.0, 75.0), (75.0, 95.0))
_LOADING = 1e-10
_FAINTEST = 1e-9  # of a component's variance, which the filters scale to sum to 1 over two classes


def class_means(triangles: Array, codes: Array) -> Array:
    """From (n_rows, n_bands, triangle) to (n_bands, n_classes, n_channels, n_channels), without negative codes."""
    return unfold(mean_triangles(triangles, [codes])[0])


def mean_triangles(triangles: Array, labellings: Sequence[Array]) -> list[Array]:
    """The class means under each labelling, (n_bands, n_classes, triangle). One product for all is much quicker."""
    members = [one_hot(codes, np.arange(codes.max() + 1)).T for codes in labellings]
    shares = np.vstack([own / own.sum(axis=1, keepdims=True) for own in members])
    means = shares @ triangles.swapaxes(0, 1)
    return np.split(means, np.cumsum([len(own) for own in members])[:-1], axis=1)


def spatial_filters(means: Array, each: int = 1) -> Array:
    """The `each` filters from both ends for every pair of classes: (n_bands, n_pairs, 2 x each, n_channels).

    A reference or a flat channel leaves directions with no signal. Loading each class in proportion to its trace gives
    those the ratio of the traces, which lies between the real extremes: they drop out, and no rank has to be guessed.
    """
    channels, traces = means.shape[-1], np.trace(means, axis1=-2, axis2=-1)
    loaded = means + (_LOADING * traces + FLOOR)[..., None, None] * np.eye(channels)
    one, other = (loaded[:, side] for side in pairs_of(means.shape[1]).T)
    each = max(min(each, channels // 2), 1)
    both, ends = (one + other).reshape(-1, channels, channels), np.r_[:each, -each:0]
    if channels == 1:
        return np.asarray((one + other)[..., ends, :] ** -0.5)
    blocks = (np.ones(channels, np.int32), np.full(channels, channels, np.int32))  # for LAPACK: one holds all values
    filters = [_eigenvectors(*pair, ends, blocks) for pair in zip(one.reshape(both.shape), both, strict=True)]
    return np.reshape(filters, (*one.shape[:2], len(ends), channels))


def _eigenvectors(one: Array, both: Array, which: Array, blocks: tuple[Array, Array]) -> Array:
    """Those rows of `scipy.linalg.eigh(one, both)[1].T`, in a third of the time: a sweep needs 100,000 of these.

    These are the LAPACK routines that it calls, but only the wanted vectors are found and carried back.
    """
    root, failed = lapack.dpotrf(both, lower=1, clean=0)
    if failed:
        raise np.linalg.LinAlgError("a covariance is not positive definite")
    whitened, _ = lapack.dsygst(one, root, lower=1)
    reflections, diagonal, beside, factors, _ = lapack.dsytrd(whitened, lower=1)
    values, _ = lapack.dsterf(diagonal, beside)
    vectors, _ = lapack.dstein(diagonal, beside, values[which], *blocks)
    vectors[1:] = lapack.dormqr("L", "N", reflections[1:, :-1], factors, vectors[1:], len(which))[0]
    return np.asarray(lapack.dtrtrs(root, vectors, lower=1, trans=1)[0].T)


def component_features(triangles: Array, filters: Array) -> Array:
    """The log variance of every component: (n_bands, n_pairs, n_rows, n_components)."""
    bands, pairs, components, channels = filters.shape
    rows, columns = np.triu_indices(channels)
    flat = filters.reshape(bands, -1, channels)
    by_channel = np.ascontiguousarray(flat.swapaxes(1, 2))
    weights = by_channel.take(rows, axis=1) * by_channel.take(columns, axis=1)
    weights *= np.where(rows == columns, 1.0, 2.0)[:, None]
    variances = (weights.swapaxes(1, 2) @ triangles.transpose(1, 2, 0)).reshape(bands, pairs, components, -1)
    return np.asarray(np.log(np.maximum(variances, _FAINTEST))).swapaxes(-1, -2)


def filter_bank_csp(
    bands: Bands = _BANK, components: Annotated[int, Field(ge=1)] = 1, order: Order = 400, rate: float = 0.0
) -> list[Any]:
    """In each band and for each pair of classes, the log variance of the first and last `components` of CSP."""
    check_band(*min(bands), rate)
    held = tuple(band for band in bands if band[0] < rate / 2)
    return [BandCovariances(held, order, rate), FilterBankCsp(components)]


class FilterBankCsp(UnnamedFeatures, TransformerMixin, BaseEstimator):
    """From the covariances of several bands to features."""

    def __init__(self, components: int = 1) -> None:
        self.components = components

    def fit(self, X: Array, y: Array) -> Self:
        self.filters_ = spatial_filters(class_means(X, encode(y)[1]), self.components)
        return self

    def transform(self, X: Array) -> Array:
        return np.moveaxis(component_features(X, self.filters_), 2, 0).reshape(len(X), -1)

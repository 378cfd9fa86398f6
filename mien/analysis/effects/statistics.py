"""Tests on independent samples: one against zero, or several added and subtracted."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import stats

from mien.analysis.base.arrays import Array

ALPHA = 0.05

_LEAST_DF = 0.5  # a sample of one has none, but for rounding


@dataclass(frozen=True)
class Sample:
    """Independent observations: participants, or one person's trials."""

    weight: float
    values: Array
    """(n_observations, n_columns). The columns are tested one by one, and may be moments in time."""
    units: Sequence[object] = ()
    """Whose each observation is."""


@dataclass(frozen=True)
class Estimate:
    """Each array has the shape (n_columns,), and is NaN where too few observations vary to tell."""

    n: int
    difference: Array
    low: Array
    high: Array
    t: Array
    df: Array
    p: Array
    d: Array


def estimate(samples: Sequence[Sample], covariates: Array | None = None) -> Estimate:
    """The weighted sum of the samples' means, with its 95% interval and a two-sided test against zero.

    For one sample this is Student's t, and d is the mean over the standard deviation. For several it is Welch's t with
    Satterthwaite's degrees of freedom, and d is the sum over the pooled standard deviation.

    Parameters
    ----------
    samples : sequence of Sample
    covariates : ndarray, shape (n_observations, n_covariates), optional
        Centred, for the samples' observations in order. The means are then those where the covariates are 0.
    """
    values = np.vstack([sample.values for sample in samples])
    members = np.repeat(np.eye(len(samples)), [len(sample.values) for sample in samples], axis=0)
    predictors = members if covariates is None else np.column_stack([members, covariates])
    solver = np.linalg.pinv(predictors)
    influence = np.array([sample.weight for sample in samples]) @ solver[: len(samples)]
    difference = influence @ values
    dfs = (1 - np.sum(predictors * solver.T, axis=1)) @ members
    if dfs.min() < _LEAST_DF:
        return Estimate(len(values), difference, *np.full((6, len(difference)), np.nan))
    squares = members.T @ (values - predictors @ (solver @ values)) ** 2
    variances = squares / dfs[:, None]
    variances[:, variances.sum(axis=0) <= (1e-12 * np.abs(values).max(axis=0)) ** 2] = np.nan  # only rounding is left
    parts = (influence**2 @ members)[:, None] * variances
    error = np.sqrt(parts.sum(axis=0))
    df = (parts.sum(axis=0) ** 2 / (parts**2 / dfs[:, None]).sum(axis=0)).round(9)
    t = difference / error
    reach = stats.t.isf(ALPHA / 2, df) * error
    pooled = np.sqrt(dfs @ variances / dfs.sum())
    p = 2 * stats.t.sf(np.abs(t), df)
    return Estimate(len(values), difference, difference - reach, difference + reach, t, df, p, difference / pooled)


def without_rounding(scores: Array, values: Array) -> Array:
    """With 0 for each score that is only the rounding error of these values, as a person's mean z score is."""
    return np.where(np.abs(scores) <= 1e-12 * np.abs(values).max(), 0.0, scores)


def holm(p: Array) -> Array:
    """Holm's step-down correction, over the values that are not NaN."""
    tested = np.flatnonzero(~np.isnan(p))
    order = tested[np.argsort(p[tested])]
    corrected = np.full(len(p), np.nan)
    corrected[order] = np.minimum(np.maximum.accumulate(p[order] * np.arange(len(order), 0, -1)), 1)
    return corrected


def false_discovery(p: Array) -> Array:
    """Benjamini and Hochberg's correction, over the values that are not NaN."""
    tested = ~np.isnan(p)
    corrected = np.full(len(p), np.nan)
    corrected[tested] = stats.false_discovery_control(p[tested])
    return corrected

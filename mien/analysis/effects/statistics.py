"""Tests on independent samples: one against zero, or several added and subtracted."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import stats

from mien.analysis.base.arrays import Array

ALPHA = 0.05


@dataclass(frozen=True)
class Sample:
    """Independent observations: participants, or one person's trials."""

    weight: int
    values: Array
    """(n_observations, n_columns). The columns are tested one by one, and may be moments in time."""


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


def estimate(samples: Sequence[Sample]) -> Estimate:
    """The weighted sum of the samples' means, with its 95% interval and a two-sided test against zero.

    For one sample this is Student's t, and d is the mean over the standard deviation. For several it is Welch's t with
    Satterthwaite's degrees of freedom, and d is the sum over the pooled standard deviation.
    """
    counts = np.array([len(one.values) for one in samples])[:, None]
    difference = np.sum([one.weight * one.values.mean(axis=0) for one in samples], axis=0)
    if counts.min() < 2:
        return Estimate(int(counts.sum()), difference, *np.full((6, len(difference)), np.nan))
    variances = np.array([one.values.var(axis=0, ddof=1) for one in samples])
    scale = np.max([np.abs(one.values).max(axis=0) for one in samples], axis=0)
    variances[:, variances.sum(axis=0) <= (1e-12 * scale) ** 2] = np.nan  # what is left is rounding
    parts = np.array([one.weight**2 for one in samples])[:, None] * variances / counts
    error = np.sqrt(parts.sum(axis=0))
    df = parts.sum(axis=0) ** 2 / (parts**2 / (counts - 1)).sum(axis=0)
    if len(samples) == 1:
        df = df.round()
    t, reach = difference / error, stats.t.isf(ALPHA / 2, df) * error
    pooled = np.sqrt(((counts - 1) * variances).sum(axis=0) / (counts - 1).sum())
    p = 2 * stats.t.sf(np.abs(t), df)
    return Estimate(
        int(counts.sum()), difference, difference - reach, difference + reach, t, df, p, difference / pooled
    )


def holm(p: Array) -> Array:
    """Holm's step-down correction, over the values that are not NaN."""
    tested = np.flatnonzero(~np.isnan(p))
    order = tested[np.argsort(p[tested])]
    corrected = np.full(len(p), np.nan)
    corrected[order] = np.minimum(np.maximum.accumulate(p[order] * np.arange(len(order), 0, -1)), 1)
    return corrected

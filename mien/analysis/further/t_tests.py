"""Two-sided t-tests of accuracies: over the splits of one recording, and over participants."""

from dataclasses import dataclass

import numpy as np
from scipy import stats

from mien.analysis.base.arrays import Array


@dataclass(frozen=True)
class Tested:
    difference: float
    t: float
    published_p: float
    corrected_p: float


def one_sample(differences: Array, overlap: float = 0.0) -> tuple[float, float]:
    """t and p of a mean against zero. `overlap` is the share of the variance that more values do not average out."""
    count = len(differences)
    variance = differences.var(ddof=1) * (1 / count + overlap) if count > 1 else 0.0
    return _t_and_p(differences.mean(), variance, count - 1)


def against(accuracies: Array, criterion: float, test_share: float) -> Tested:
    differences = accuracies - criterion
    return Tested(float(differences.mean()), *one_sample(differences), _corrected(differences, test_share))


def between(one: Array, other: Array, test_share: float) -> Tested:
    """Unpaired as Boot (2009) has it; the corrected test pairs the splits, which both conditions share."""
    variance = (one.var(ddof=1) + other.var(ddof=1)) / len(one)
    difference = float(one.mean() - other.mean())
    return Tested(difference, *_t_and_p(difference, variance, 2 * len(one) - 2), _corrected(one - other, test_share))


def _corrected(differences: Array, test_share: float) -> float:
    """Nadeau and Bengio's corrected resampled t-test."""
    return one_sample(differences, test_share / (1 - test_share))[1]


def _t_and_p(mean: float, variance: float, freedom: int) -> tuple[float, float]:
    if variance < 1e-24:  # values that never vary say nothing about their error
        return np.nan, np.nan
    t = mean / np.sqrt(variance)
    return float(t), float(2 * stats.t.sf(abs(t), freedom))

"""Scores of predictions. Labels that are floats mean regression."""

import numpy as np
from scipy import stats

from mien.analysis.base.arrays import Array, is_regression, one_hot


def score(truth: Array, predicted: Array) -> float:
    """Balanced accuracy, the mean recall of the classes in `truth`; for regression, Pearson's correlation."""
    if is_regression(truth):
        return float(np.corrcoef(truth, predicted)[0, 1]) if np.ptp(truth) and np.ptp(predicted) else 0.0
    return float(np.mean(recalls(truth, predicted)))


def recalls(truth: Array, predicted: Array) -> Array:
    """The share of each class in `truth` that was found, in the classes' sorted order."""
    _, codes = np.unique(truth, return_inverse=True)
    return np.asarray(np.bincount(codes, truth == predicted) / np.bincount(codes))


def scores(truths: Array, predicted: Array) -> Array:
    """The score against each row of `truths`, which are permutations of each other."""
    if is_regression(truths):
        return np.array([score(truth, predicted) for truth in truths])
    members = (truths == name for name in np.unique(truths[0]))
    hits = truths == predicted
    return np.asarray(np.mean([(own & hits).sum(axis=1) / own.sum(axis=1) for own in members], axis=0))


def confusion(truth: Array, predicted: Array, classes: Array) -> Array:
    """Counts, with a row for each true class and a column for each predicted one."""
    return np.asarray(one_hot(truth, classes).T @ one_hot(predicted, classes), int)


def interval(truth: Array, predicted: Array, trials: Array, groups: Array) -> tuple[float, float]:
    """A 95% interval of the score. It counts trials, not windows, and widens where held-out groups disagree."""
    value = score(truth, predicted)
    if is_regression(truth):
        return _fisher(value, len(np.unique(trials)))
    classes, codes = np.unique(truth, return_inverse=True)
    counts = np.array([len(np.unique(trials[codes == code])) for code in range(len(classes))])
    size = len(classes) ** 2 / np.sum(1 / counts)  # as many balanced trials would measure it equally well
    hits, rows = truth == predicted, np.bincount(codes)
    errors = (hits - (np.bincount(codes, hits) / rows)[codes]) / (len(classes) * rows[codes])
    by_group = np.bincount(np.unique(groups, return_inverse=True)[1], errors)
    if len(by_group) > 1 and (variance := np.sum(by_group**2) * len(by_group) / (len(by_group) - 1)) > 1e-12:
        size = min(size, value * (1 - value) / variance)
    return _wilson(value, size)


def interval_of_mean(scores: Array, trials: int, regression: bool) -> tuple[float, float]:
    """A 95% interval of the participants' mean score: as wide as their spread, or as their trials, make it."""
    mean, variance = float(scores.mean()), max(float(scores.var(ddof=1)) / len(scores), 1e-12)
    if regression:
        return _fisher(mean, min(trials, 3 + (1 - mean**2) ** 2 / variance))
    return _wilson(mean, min(trials, mean * (1 - mean) / variance) or trials)


def _fisher(correlation: float, size: float) -> tuple[float, float]:
    spread = stats.norm.ppf(0.975) / np.sqrt(max(size - 3, 1))
    centre = np.arctanh(np.clip(correlation, -0.999999, 0.999999))
    return float(np.tanh(centre - spread)), float(np.tanh(centre + spread))


def _wilson(share: float, size: float) -> tuple[float, float]:
    z = stats.norm.ppf(0.975)
    centre = (share + z**2 / (2 * size)) / (1 + z**2 / size)
    half = z * np.sqrt(share * (1 - share) / size + z**2 / (4 * size**2)) / (1 + z**2 / size)
    return float(max(centre - half, 0)), float(min(centre + half, 1))

"""Scores of predictions, and their intervals. Labels that are floats mean regression."""

from collections.abc import Sequence

import numpy as np
from scipy import stats

from mien.analysis.base.arrays import Array, is_regression, one_hot

_Z = float(stats.norm.ppf(0.975))


def score(truth: Array, predicted: Array) -> float:
    """Balanced accuracy, the mean recall of the classes in `truth`; for regression, Pearson's correlation."""
    return float(scores(truth[None], predicted[None])[0])


def scores(truths: Array, predicted: Array) -> Array:
    """The score for each row of `truths`, (n_labellings, n_rows). `predicted` has as many rows, or one for all."""
    if is_regression(truths):
        return np.asarray(np.mean(_standardised(truths) * _standardised(predicted), axis=-1))
    hits, found, present = truths == predicted, np.zeros(len(truths)), np.zeros(len(truths))
    for name in np.unique(truths):
        members = truths == name
        found += np.sum(members & hits, axis=1) / np.maximum(members.sum(axis=1), 1)
        present += members.any(axis=1)
    return found / present


def recalls(truth: Array, predicted: Array) -> Array:
    """The share of each class in `truth` that was found, in the classes' sorted order."""
    _, codes = np.unique(truth, return_inverse=True)
    return np.asarray(np.bincount(codes, truth == predicted) / np.bincount(codes))


def confusion(truth: Array, predicted: Array, classes: Array) -> Array:
    """Counts, with a row for each true class and a column for each predicted one."""
    return np.asarray(one_hot(truth, classes).T @ one_hot(predicted, classes), int)


def interval(
    truth: Array, predicted: Array, trials: Array, *held_out: Array, most_trials: float = np.inf, use_t: bool = True
) -> tuple[float, float]:
    """A 95% interval of the score: Wilson's, or Fisher's for a correlation, for an effective number of trials.

    Parameters
    ----------
    trials : ndarray, shape (n_rows,)
        The trial of each row. Windows of one trial count as one.
    *held_out : ndarray, shape (n_rows,)
        Groups such as blocks or stimuli. Where they disagree, the trials count for less.
    most_trials : float
        A limit on the effective number that is known from elsewhere.
    use_t : bool
        Allow for how poorly a few groups measure their own spread, by Student's t (Korn and Graubard's method).
    """
    value, regression = score(truth, predicted), is_regression(truth)
    if regression:
        size = float(len(np.unique(trials)))
        one, other = _standardised(truth), _standardised(predicted)
        errors = (one * other - value * (one**2 + other**2) / 2) / len(truth)
    else:
        classes, codes = np.unique(truth, return_inverse=True)
        counts = np.array([len(np.unique(trials[codes == code])) for code in range(len(classes))])
        size = len(classes) ** 2 / np.sum(1 / counts)  # as many balanced trials would measure it equally well
        errors = ((truth == predicted) - recalls(truth, predicted)[codes]) / (len(classes) * np.bincount(codes)[codes])
    for groups in held_out:
        sums = np.bincount(np.unique(groups, return_inverse=True)[1], errors)
        if len(sums) > 1:
            variance = np.sum(sums**2) * len(sums) / (len(sums) - 1)
            size = min(size, worth_in_trials(value, variance * _widening(len(sums), use_t) ** 2, regression))
    return _around(value, min(size, most_trials), regression)


def interval_of_mean(
    values: Sequence[float] | Array, trials: float, regression: bool, use_t: bool = True
) -> tuple[float, float]:
    """A 95% interval of the participants' mean score: Student's, or wider where their `trials` in all are few."""
    mean = float(np.mean(values))
    error = float(np.std(values, ddof=1)) / np.sqrt(len(values)) * _widening(len(values), use_t)
    low, high = _around(mean, min(trials, worth_in_trials(mean, error**2, regression)), regression)
    return max(min(low, mean - _Z * error), -1.0 if regression else 0.0), min(max(high, mean + _Z * error), 1.0)


def worth_in_trials(value: float, variance: float, regression: bool) -> float:
    """How many independent trials would give a score of about `value` that variance."""
    if variance < 1e-12:
        return np.inf
    return 3 + (1 - value**2) ** 2 / variance if regression else value * (1 - value) / variance


def _widening(count: int, use_t: bool) -> float:
    return float(stats.t.ppf(0.975, count - 1)) / _Z if use_t else 1.0


def _standardised(values: Array) -> Array:
    """Along the last axis. Values that never vary become zero."""
    centred, varies = values - values.mean(axis=-1, keepdims=True), np.ptp(values, axis=-1, keepdims=True) > 0
    return np.asarray(np.divide(centred, centred.std(axis=-1, keepdims=True), out=np.zeros(values.shape), where=varies))


def _around(value: float, size: float, regression: bool) -> tuple[float, float]:
    if regression:
        centre, spread = np.arctanh(np.clip(value, -0.999999, 0.999999)), _Z / np.sqrt(max(size - 3, 0.01))
        return float(np.tanh(centre - spread)), float(np.tanh(centre + spread))
    size = max(size, 0.01)
    centre = (value + _Z**2 / (2 * size)) / (1 + _Z**2 / size)
    half = _Z * np.sqrt(value * (1 - value) / size + _Z**2 / (4 * size**2)) / (1 + _Z**2 / size)
    return float(max(centre - half, 0)), float(min(centre + half, 1))

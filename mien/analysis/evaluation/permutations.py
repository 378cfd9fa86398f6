"""Labels rearranged in the ways that the design of the recording could have arranged them.

Each function gives `count` labellings, in an array of the shape (count, n_rows). Windows move with their trial.
"""

import zlib

import numpy as np
import pandas as pd
from scipy.special import gammaln

from mien.analysis.base.arrays import Array, is_regression
from mien.analysis.trials.order import label_units, run_lengths, sequences

_ENOUGH_LABELLINGS = 500
_REGULAR = 0.6  # the standard deviation of the runs' lengths over their mean; runs that come by lot have about 0.9


def shuffled_labels(groups: pd.DataFrame, labels: Array, count: int, seed: int, folds: Array | None = None) -> Array:
    """Trials trade labels within their block. Where each block holds one class, whole blocks do; likewise upward.

    `folds` gives each row's fold. Folds that are balanced for the true labels favour them, unless every shuffle keeps
    that balance. So labels also stay within their fold, if that leaves enough labellings.
    """
    units = label_units(groups, labels)
    own, strata = labels[units.first], units.strata
    if folds is not None:
        finer = pd.Series(strata).groupby([strata, folds[units.first]]).ngroup().to_numpy()
        ways = gammaln(np.bincount(finer) + 1).sum() - gammaln(pd.Series(own).groupby([finer, own]).size() + 1).sum()
        strata = finer if ways > np.log(_ENOUGH_LABELLINGS) else strata
    donors = np.empty((count, len(own)), int)
    lots = np.random.default_rng(seed).random(donors.shape)
    donors[:, np.argsort(strata, kind="stable")] = np.argsort(strata + lots, axis=1)
    return np.asarray(own[donors][:, units.of_row])


def shifted_labels(groups: pd.DataFrame, labels: Array, count: int, seed: int) -> Array:
    """Each session's labels keep their order: they move round in a circle, forwards or backwards.

    A shift of regular runs would often give the true labels again, so such runs also trade places. With one run for
    each class they only do that: any steady drift would fit the true labels better than the shifted ones.
    """
    units, random = label_units(groups, labels), np.random.default_rng(seed)
    own = labels[units.first]
    shifted = np.tile(own, (count, 1))
    for sequence in sequences(groups, units):
        lengths = run_lengths(own[sequence])
        runs = np.split(own[sequence], np.cumsum(lengths)[:-1])
        one_each = not is_regression(own) and len(runs) == len(set(own[sequence]))
        is_regular = lengths.mean() >= 2 and lengths.std() < _REGULAR * lengths.mean()
        for labelling in shifted:
            moved = own[sequence]
            if one_each or is_regular:
                moved = np.concatenate([runs[at] for at in random.permutation(len(runs))])
            if not one_each:
                moved = np.roll(moved[:: random.choice([1, -1])], random.integers(len(moved)))
            labelling[sequence] = moved
    return np.asarray(shifted[:, units.of_row])


def traded_labels(stimuli: Array, labels: Array, count: int, seed: int) -> Array:
    """Whole stimuli trade labels. Where those vary, as ratings do, a stimulus takes another's in their order.

    A stimulus draws its lots by its name, so that participants who saw the same ones get the same labellings.
    """
    names, of_row, sizes = np.unique(stimuli, return_inverse=True, return_counts=True)
    by_stimulus, starts = np.argsort(of_row, kind="stable"), np.cumsum(sizes) - sizes
    place = pd.Series(of_row).groupby(of_row).cumcount().to_numpy()
    lots = [np.random.default_rng([seed, zlib.crc32(name.encode(errors="replace"))]).random(count) for name in names]
    donors = np.argsort(np.transpose(lots), axis=1)[:, of_row]
    return np.asarray(labels[by_stimulus[starts[donors] + place * sizes[donors] // sizes[of_row]]])


def p_value(observed: float, null: Array) -> float:
    """The observed labelling counts as one of the permutations, so p is never 0."""
    return float((1 + np.sum(null >= observed - 1e-12)) / (1 + len(null)))

"""Labels shuffled in the ways that the design of the recording could have shuffled them."""

import numpy as np
import pandas as pd

from mien.analysis.base.arrays import Array
from mien.analysis.epochs.splits import LEVELS
from mien.analysis.epochs.trials import group_numbers


def shuffled_labels(groups: pd.DataFrame, labels: Array, count: int, seed: int) -> Array:
    """`count` permutations, one to a row. Windows move with their trial, and trials stay within their block.

    Where each block holds a single class, whole blocks trade labels within their session; likewise upward. Where
    a trial holds several classes, as a rest and a task, they trade places within it.
    """
    trials = groups["trial"].to_numpy()
    units = pd.Series(trials).groupby([trials, labels]).ngroup().to_numpy()
    wider = [group_numbers(groups, LEVELS[level]) for level in reversed(LEVELS)]
    for strata in (trials, *wider, np.zeros(len(groups), int)):
        if pd.Series(labels).groupby(strata).nunique().max() > 1:
            break
        units = strata
    _, first, unit_of_row = np.unique(units, return_index=True, return_inverse=True)
    stratum = strata[first]
    in_order = np.argsort(stratum, kind="stable")
    donors = np.empty((count, len(first)), int)
    donors[:, in_order] = np.argsort(stratum + np.random.default_rng(seed).random(donors.shape), axis=1)
    shuffled: Array = labels[first][donors][:, unit_of_row]
    return shuffled


def p_value(observed: float, null: Array) -> float:
    """The observed labelling counts as one of the permutations, so p is never 0."""
    return float((1 + np.sum(null >= observed - 1e-12)) / (1 + len(null)))

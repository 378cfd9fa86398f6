"""What carries one label, and whether the labels follow each other in an order that drift could mimic."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from mien.analysis.base.arrays import Array, as_targets, is_regression
from mien.analysis.trials.trials import LEVELS, group_numbers

_LAGS = (1, 5)  # runs show in the nearest neighbour, and a slow drift under noise in several
_STANDARD_ERRORS = 2.0


@dataclass(frozen=True)
class Units:
    """What was given a label as a whole: a trial with its windows, or a block or a file of a single class."""

    of_row: Array
    """The unit of each row."""
    first: Array
    """The first row of each unit."""
    strata: Array
    """For each unit, the smallest group around it that holds several labels, such as its block."""
    are_trials: bool


def label_units(groups: pd.DataFrame, labels: Array) -> Units:
    """Where a trial holds several classes, as a rest and a task, each is a unit and the trial is their stratum."""
    trials = groups["trial"].to_numpy()
    units = pd.Series(trials).groupby([trials, labels]).ngroup().to_numpy()
    count = units.max() + 1
    wider = [group_numbers(groups, LEVELS[level]) for level in reversed(LEVELS)]
    for strata in (trials, *wider, np.zeros(len(groups), int)):
        if pd.Series(labels).groupby(strata).nunique().max() > 1:
            break
        units = strata
    _, first, of_row = np.unique(units, return_index=True, return_inverse=True)
    return Units(of_row, first, strata[first], len(first) == count)


def sequences(groups: pd.DataFrame, units: Units) -> list[Array]:
    """The units of each session in the order of time or, without times, as they stand."""
    sessions = group_numbers(groups, LEVELS["session"])[units.first]
    order = np.lexsort([units.first, groups["onset"].to_numpy(float)[units.first], sessions])
    return np.split(order, np.flatnonzero(np.diff(sessions[order])) + 1)


def run_lengths(labels: Array) -> Array:
    """Of the stretches of equal labels."""
    return np.diff(np.flatnonzero(np.r_[True, labels[1:] != labels[:-1], True]))


def labels_follow_order(groups: pd.DataFrame, labels: Array) -> bool:
    """Whether neighbours' labels are more alike than shuffling within blocks makes them."""
    units = label_units(groups, labels)
    own, is_timed = labels[units.first], groups["onset"].notna().to_numpy()[units.first]
    targets = pd.DataFrame(as_targets(own))
    deviations = (targets - targets.groupby(units.strata).transform("mean")).to_numpy()
    products = []
    for sequence in sequences(groups, units):
        is_sorted = not is_regression(own) and len(run_lengths(own[sequence])) == len(set(own[sequence]))
        if is_timed[sequence].all() or not is_sorted:  # files that are listed class by class tell no order
            values = deviations[sequence]
            products.append([np.sum(values[lag:] * values[:-lag], axis=1) for lag in range(1, max(_LAGS) + 1)])
    for lags in _LAGS:
        terms = np.concatenate([np.zeros(1), *(terms for by_lag in products for terms in by_lag[:lags])])
        if terms.sum() > _STANDARD_ERRORS * np.linalg.norm(terms) + 1e-12:
            return True
    return False

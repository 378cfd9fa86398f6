"""What carries one label, and whether the labels follow each other in an order that drift could mimic."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from mien.analysis.base.arrays import Array, as_targets, is_regression
from mien.analysis.reading.session.reasons import NOT_ASKED_FOR
from mien.analysis.trials.trials import LEVELS, group_numbers
from mien.inputs.errors import InputError

_LAGS = (1, 5)  # runs show in the nearest neighbour, and a slow drift under noise in several
_STANDARD_ERRORS = 2.0
_P_OF_BLOCKS = 0.001  # so seldom is a shuffled order taken for blocks
_LEAST_RUNS = 12  # fewer may all be of even length by chance
_SAME_PACE = 0.1  # the share by which two waits may differ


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


def randomised_units(table: pd.DataFrame) -> pd.Series:
    """Names what each trial was given its condition with: `trial 7`, `block 2`, `stretch 3` or `recording`.

    Trials of one unit share their drift as well as their condition, so they are one observation of that condition. A
    stretch is a run of one condition in a recording that does not mark its blocks. Names differ within a session.
    """
    units = "trial " + table["trial"].astype(object).map(str)
    asked_for = table[~table["rejected"].isin(NOT_ASKED_FOR)]
    for _, session in asked_for.groupby(LEVELS["session"], sort=False):
        session = session.sort_values("onset", kind="stable")
        blocks = session.groupby("block")
        if blocks["condition"].nunique().max() == 1:
            units[session.index] = "block " + session["block"] if blocks.ngroups > 1 else "recording"
        elif _come_in_stretches(session.drop_duplicates(["block", "trial", "condition"])):
            kinds = session[["block", "condition"]]
            units[session.index] = "stretch " + (kinds != kinds.shift()).any(axis=1).cumsum().map(str)
        elif blocks["trial"].nunique().sum() > session["trial"].nunique():  # each block counts its trials anew
            units[session.index] = "block " + session["block"] + ", " + units[session.index]
    return units


def _come_in_stretches(trials: pd.DataFrame) -> bool:
    """Whether the condition changes far less often than shuffling within blocks would make it: a test of runs."""
    if (
        trials["onset"].isna().any()
        and len(run_lengths(trials["condition"].to_numpy())) == trials["condition"].nunique()
    ):
        return False  # listed class by class, which tells no order
    changes = 0
    expected = 0.0
    neighbours = 0
    for _, conditions in trials.groupby("block")["condition"]:
        counts = conditions.value_counts().to_numpy()
        changes += len(run_lengths(conditions.to_numpy())) - 1
        expected += len(conditions) - np.sum(counts**2) / len(conditions)
        neighbours += len(conditions) - 1
    return bool(special.bdtr(changes, neighbours, min(expected / neighbours, 1.0)) < _P_OF_BLOCKS)


def comes_in_pairs(labels: Array) -> bool:
    """Whether nearly all runs of one class are of even length and many of two, as when a marker also ends its trial."""
    lengths = run_lengths(labels)
    return len(lengths) >= _LEAST_RUNS and bool(np.mean(lengths % 2 == 0) >= 0.9 and np.mean(lengths == 2) >= 0.25)


def check_one_marker_a_trial(table: pd.DataFrame) -> None:
    """Refuse markers that come in pairs and at two paces in turn: every other epoch would be a pause."""
    conditions = table["condition"].to_numpy()
    if not comes_in_pairs(conditions):
        return
    starts = np.flatnonzero(np.r_[True, conditions[1:] != conditions[:-1]])
    place_in_run = np.arange(len(conditions)) - np.repeat(starts, run_lengths(conditions))
    waits = np.diff(table["onset"].to_numpy(float))
    within = np.median(waits[place_in_run[:-1] % 2 == 0])
    between = np.median(waits[place_in_run[:-1] % 2 == 1])
    if not np.isclose(within, between, rtol=_SAME_PACE):
        raise InputError(
            f"each marker comes twice, {within:.2g} s apart, as if it were sent at a trial's start and end",
            fix="set `every: 2` under `epochs` in the recipe, or `every: 1` if each of them starts a trial",
        )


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

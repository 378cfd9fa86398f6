"""Which rows train and which test. A split is named for what it holds out, and so for the claim that it supports."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from mien.analysis.base.arrays import Array, is_regression
from mien.analysis.base.chain import Unlabelled
from mien.analysis.trials.items import Stimuli, deal_stimuli
from mien.analysis.trials.order import label_units, labels_follow_order
from mien.analysis.trials.trials import LEVELS, group_numbers
from mien.inputs.errors import InputError

_MOST_FOLDS, _TRIAL_FOLDS, _INNER_FOLDS, _CROSSED_FOLDS = 10, 5, 3, 4


@dataclass(frozen=True)
class Fold:
    """Positions of rows."""

    train: Array
    test: Array
    new: Array = field(default_factory=lambda: np.empty(0, int))
    """All rows of the sessions that are held out whole, calibration trials included."""

    def unlabelled(self, data: Array, groups: pd.DataFrame) -> Unlabelled | None:
        """What a step may adapt to."""
        return Unlabelled(data[self.new], groups.iloc[self.new]) if len(self.new) else None


@dataclass(frozen=True)
class Folds:
    split: str
    """`trial`, `block`, `stimulus`, `session`, `participant`, or `test` for recordings that were set aside."""
    folds: tuple[Fold, ...]
    calibration: int = 0
    """Trials of each class that the model also learned from, in every held-out session."""
    in_order: bool = False
    """The tested labels drift or come in runs."""
    stimuli: Stimuli | None = None
    """Set where no model is tested on a stimulus that it was trained on."""
    same_stimuli: bool = False
    """Stimuli come again and tell the label, but they were not held out."""

    @property
    def tested(self) -> Array:
        """The test rows of one fold after another."""
        return np.concatenate([fold.test for fold in self.folds])


def make_folds(
    groups: pd.DataFrame, labels: Array, split: str = "auto", count: int | None = None, has_order: bool = True
) -> Folds:
    """`auto` holds out the largest group that leaves every class to train on.

    Without `has_order`, the order of the rows says nothing about time.
    """
    folds = _make_folds(groups, labels, split, count)
    if not (has_order and labels_follow_order(groups, labels)):
        return folds
    if folds.split == "trial":
        # Stretches of each class would suit the true labels better than the shifted ones of the null.
        plain = _folds(groups, _stretches(groups, np.zeros(len(labels)), count or _TRIAL_FOLDS))
        if is_regression(labels) or all(set(labels[fold.train]) == set(labels) for fold in plain):
            folds = Folds("trial", plain)
    return replace(folds, in_order=True)


def _make_folds(groups: pd.DataFrame, labels: Array, split: str, count: int | None) -> Folds:
    if split == "auto":
        split = next((level for level in LEVELS if can_hold_out(groups, labels, level)), "trial")
    if split == "trial":
        return Folds(split, _folds(groups, _stretches(groups, labels, count or _TRIAL_FOLDS)))
    if not can_hold_out(groups, labels, split):
        raise InputError(
            f"whole {split}s cannot be held out: that takes at least two, and every class in more than one",
            fix="add recordings, or change `split` under `evaluation` in the recipe",
        )
    numbers = group_numbers(groups, LEVELS[split])
    if split == "block" and not is_regression(labels):
        # To pair blocks of one class by their labels would let drift favour those labels over shuffled ones.
        plain = _folds(groups, _assign_folds(np.zeros(numbers.max() + 1), count or _MOST_FOLDS)[numbers])
        if all(set(labels[fold.train]) == set(labels) for fold in plain):
            return Folds(split, plain)
    return Folds(split, _folds(groups, _whole_groups(numbers, labels, count or _MOST_FOLDS)))


def inner_folds(groups: pd.DataFrame, labels: Array) -> tuple[Fold, ...]:
    """A few folds within training data, for a step that has something to choose."""
    return _make_folds(groups, labels, "auto", _INNER_FOLDS).folds


def set_aside(groups: pd.DataFrame, labels: Array, is_test: Array, has_order: bool = True) -> Folds:
    """A class that training lacks cannot be scored. Its trials are still among those that a model may adapt to."""
    scored = is_test if is_regression(labels) else is_test & np.isin(labels, labels[~is_test])
    fold = Fold(np.flatnonzero(~is_test), np.flatnonzero(scored), np.flatnonzero(is_test))
    return Folds("test", (fold,), in_order=has_order and labels_follow_order(groups[scored], labels[scored]))


def with_new_stimuli(
    folds: Folds, groups: pd.DataFrame, labels: Array, stimuli: Stimuli, count: int | None, may_replace: bool
) -> Folds:
    """Folds that test no stimulus that they train on, where there can be such.

    Where the classes are mixed within one session, folds of stimuli `may_replace` the given ones. Otherwise each fold
    is divided, so that its test rows are new in both ways.
    """
    items = stimuli.items
    if not any(np.isin(items[fold.test], items[fold.train]).any() for fold in folds.folds):
        return replace(folds, stimuli=stimuli)
    known = np.isin(np.arange(len(labels)), np.concatenate([fold.train for fold in folds.folds]))
    is_mixed = not folds.in_order and label_units(groups, labels).are_trials
    replaces = may_replace and is_mixed and folds.split in ("trial", "block")
    assigned = deal_stimuli(stimuli, labels, known, (count or _MOST_FOLDS) if replaces else _CROSSED_FOLDS)
    if assigned is None:
        return replace(folds, same_stimuli=True)
    if replaces:
        return Folds("stimulus", _folds(groups, assigned), stimuli=stimuli)
    divided = [
        Fold(fold.train[assigned[fold.train] != number], fold.test[assigned[fold.test] == number], fold.new)
        for fold in folds.folds
        for number in np.unique(assigned[fold.test])
    ]
    if any(len(np.unique(labels[fold.train])) < 2 for fold in divided):
        return replace(folds, same_stimuli=True)
    return replace(folds, folds=tuple(divided), stimuli=stimuli)


def can_hold_out(groups: pd.DataFrame, labels: Array, level: str) -> bool:
    """Whether there are several such groups, and a model still meets every class with one of them gone."""
    numbers = group_numbers(groups, LEVELS[level])
    if numbers.max() == 0 or (level == "block" and (groups["block"] == "").all()):
        return False
    return is_regression(labels) or bool(pd.Series(numbers).groupby(labels).nunique().min() > 1)


def calibrated(folds: Folds, groups: pd.DataFrame, labels: Array, count: int) -> Folds:
    """Move the first `count` trials of each class in every held-out session over to the training side."""
    if folds.split in ("trial", "block") or is_regression(labels):
        raise InputError(
            "--calibrate needs classes, and a new session to calibrate on",
            fix="name the new session with --test, or give several sessions",
        )
    sessions = group_numbers(groups, LEVELS["session"])
    early = groups["trial"].groupby([sessions, labels]).rank(method="dense").to_numpy() <= count
    moved = []
    for fold in folds.folds:
        held_out = np.union1d(fold.new, fold.test)  # with any class that only the new session has
        train, test = np.union1d(fold.train, held_out[early[held_out]]), held_out[~early[held_out]]
        if missing := sorted(set(labels[held_out]) - set(labels[test])):
            raise InputError(
                f"--calibrate {count} leaves no trial of {', '.join(missing)} to score", fix="use a lower number"
            )
        moved.append(Fold(train, test[~_overlapping(groups, test, train)], held_out))
    return replace(folds, folds=tuple(moved), calibration=count)


def _whole_groups(numbers: Array, labels: Array, count: int) -> Array:
    """A fold for each row. Neighbouring groups go together; groups of a single class are spread over the folds."""
    per_group = pd.Series(labels).groupby(numbers)
    pure = not is_regression(labels) and per_group.nunique().max() == 1
    strata = per_group.first().to_numpy() if pure else np.zeros(numbers.max() + 1)
    return _assign_folds(strata, count)[numbers]


def _stretches(groups: pd.DataFrame, labels: Array, count: int) -> Array:
    """A fold for each row: every class is cut into stretches of consecutive trials."""
    _, first, trials = np.unique(groups["trial"], return_index=True, return_inverse=True)
    strata = np.zeros(len(first)) if is_regression(labels) else labels[first]
    names, sizes = np.unique(strata, return_counts=True)
    if sizes.min() < 2:
        raise InputError(
            f"there is only one trial of {names[sizes.argmin()]!s:.60}, so none can be held out",
            fix="record more, or leave the class out with --events or with `classes` under `labels`",
        )
    return _assign_folds(strata, count)[trials]


def _assign_folds(strata: Array, count: int) -> Array:
    assigned = np.empty(len(strata), int)
    count = min(count, np.unique(strata, return_counts=True)[1].min())
    for stratum in np.unique(strata):
        members = np.flatnonzero(strata == stratum)
        assigned[members] = np.arange(len(members)) * count // len(members)
    return assigned


def _folds(groups: pd.DataFrame, assigned: Array) -> tuple[Fold, ...]:
    folds, sessions = [], group_numbers(groups, LEVELS["session"])
    for number in np.unique(assigned):
        train, test = np.flatnonzero(assigned != number), np.flatnonzero(assigned == number)
        new = test[~np.isin(sessions[test], sessions[train])]
        folds.append(Fold(train[~_overlapping(groups, train, test)], test, new))
    return tuple(folds)


def _overlapping(groups: pd.DataFrame, these: Array, those: Array) -> Array:
    """Which of `these` rows share samples with one of `those`."""
    sessions = group_numbers(groups, LEVELS["session"])
    onsets, offsets = groups["onset"].to_numpy(float), groups["offset"].to_numpy(float) - 1e-6
    shared = np.zeros(len(these), bool)
    for session in np.intersect1d(sessions[these], sessions[those]):
        own, other = sessions[these] == session, those[sessions[those] == session]
        started = np.searchsorted(np.sort(onsets[other]), offsets[these[own]])
        ended = np.searchsorted(np.sort(offsets[other]), onsets[these[own]])
        shared[own] = (started > ended) & np.isfinite(onsets[these[own]])
    return shared

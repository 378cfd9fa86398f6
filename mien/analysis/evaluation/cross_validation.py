"""Predict held-out rows, and find what chance would have given."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd
from sklearn.base import clone, is_classifier, is_regressor

from mien.analysis.base.arrays import Array, is_regression
from mien.analysis.base.chain import Chain, apply, is_stateless, is_unsupervised, leaves
from mien.analysis.epochs.splits import LEVELS, Fold, Folds
from mien.analysis.epochs.trials import Trials, group_numbers
from mien.analysis.evaluation.jobs.runner import Runner
from mien.analysis.evaluation.permutations import p_value, shuffled_labels
from mien.analysis.models import metrics
from mien.analysis.models.logistic import Logistic
from mien.analysis.models.search import Choice
from mien.analysis.recipes.schema import Evaluation
from mien.inputs.errors import InputError, explain

SIGNIFICANCE = 0.05
_LEAST_CHEAP_PERMUTATIONS = 999


@dataclass(frozen=True)
class CrossValidation:
    """Held-out predictions and how good they are."""

    split: str
    predictions: pd.DataFrame
    """The tested rows of the trials' table, with `fold` and `predicted`."""
    score: float
    """Balanced accuracy, or the correlation for regression."""
    interval: tuple[float, float]
    calibration: int = 0
    null: Array | None = None
    """The score under each permutation."""
    refitted: bool = False
    chosen: tuple[str, ...] = ()
    """What each fold chose, where the recipe leaves a choice."""
    class_scores: pd.DataFrame | None = None
    """A column for each class: the model's probability or, failing that, its decision value."""
    notes: tuple[str, ...] = ()
    """What the steps assumed, or used of the test data, such as its unlabelled mean."""

    @property
    def truth(self) -> Array:
        column = self.predictions["label"]
        return np.asarray(column, dtype=float if column.dtype.kind == "f" else str)

    @property
    def predicted(self) -> Array:
        return np.asarray(self.predictions["predicted"], dtype=float if self.is_regression else str)

    @property
    def is_regression(self) -> bool:
        return is_regression(self.truth)

    @property
    def classes(self) -> list[str]:
        return [] if self.is_regression else np.unique(self.truth).tolist()

    @property
    def chance(self) -> float:
        if self.null is not None:
            return float(self.null.mean())
        return 0.0 if self.is_regression else 1 / len(self.classes)

    @property
    def p_value(self) -> float | None:
        return None if self.null is None else p_value(self.score, self.null)

    @property
    def at_chance(self) -> bool:
        """Unless both the permutations and the interval say otherwise."""
        floor = max(0.0 if self.is_regression else 1 / len(self.classes), self.chance)
        return (self.p_value or 0) >= SIGNIFICANCE or self.interval[0] <= floor


def average(parts: Sequence[CrossValidation]) -> CrossValidation:
    """Several participants' results as one, in which each of them counts the same."""
    if len(parts) == 1:
        return parts[0]
    scores = np.array([part.score for part in parts])
    trials = sum(part.predictions["trial"].nunique() for part in parts)
    nulls = [part.null for part in parts if part.null is not None]
    shortest = min(map(len, nulls), default=0)
    # One seed shuffled everyone, so participants with one trial order would otherwise move in step.
    mixed = [np.random.default_rng(at).permutation(null)[:shortest] for at, null in enumerate(nulls)]
    return CrossValidation(
        Counter(part.split for part in parts).most_common(1)[0][0],
        pd.concat([part.predictions for part in parts], ignore_index=True),
        float(scores.mean()),
        metrics.interval_of_mean(scores, trials, parts[0].is_regression),
        parts[0].calibration,
        np.mean(mixed, axis=0) if mixed else None,
        all(part.refitted for part in parts),
        tuple(choice for part in parts for choice in part.chosen),
    )


def compute_features(model: Chain, trials: Trials, runner: Runner) -> tuple[Trials, Chain]:
    """Run the model's leading stateless steps once; returns their output and the steps that remain."""
    once, rest = model.cut(is_stateless)
    if not once.steps:
        return trials, rest
    return replace(trials, data=runner.cached(Chain.transform, once, trials.data, trials.groups)), rest


def cross_validate(
    model: Chain, trials: Trials, folds: Folds, runner: Runner, test: Evaluation | None = None, what: str = "Evaluating"
) -> CrossValidation:
    """Fit on each fold's training rows and predict its test rows. With `test`, also permute the labels."""
    labels, groups = trials.labels, trials.groups
    _check_task(model, labels)
    assumed = _notes(model.cut(is_stateless)[0])
    trials, model = compute_features(model, trials, runner)
    tested = np.concatenate([fold.test for fold in folds.folds])
    _check_folds(labels, folds)
    refit = test is not None and folds.split != "test" and _refits(model, test)
    shuffles = shuffled_labels(groups, labels, test.permutations, test.seed) if test and refit else labels[None][:0]
    outcomes = runner.map(partial(_run_fold, model, trials.data, labels, groups, shuffles), folds.folds, what)
    predicted = np.concatenate([outcome.predicted for outcome in outcomes])
    numbers = np.repeat(np.arange(1, len(outcomes) + 1), [len(fold.test) for fold in folds.folds])
    table = trials.table.iloc[tested].assign(fold=numbers, predicted=predicted).reset_index(drop=True)
    null = None
    if refit:
        guesses = np.hstack([outcome.under_shuffles for outcome in outcomes])
        null = np.array([metrics.score(*pair) for pair in zip(shuffles[:, tested], guesses, strict=True)])
    elif test:
        null = _null_without_refitting(groups.iloc[tested], labels[tested], predicted, len(outcomes), test)
    class_scores = [outcome.class_scores for outcome in outcomes]
    held_out = group_numbers(table, LEVELS.get(folds.split, ["trial"]))
    return CrossValidation(
        folds.split,
        table,
        metrics.score(labels[tested], predicted),
        metrics.interval(labels[tested], predicted, table["trial"].to_numpy(), held_out),
        folds.calibration,
        null,
        refit,
        tuple(outcome.chosen for outcome in outcomes if outcome.chosen),
        None if any(part is None for part in class_scores) else pd.concat(class_scores, ignore_index=True),
        tuple(dict.fromkeys([*assumed, *(note for outcome in outcomes for note in outcome.notes)])),
    )


def _notes(model: Chain) -> list[str]:
    return [note for step in leaves(model) if hasattr(step, "notes") for note in apply(step, "notes", rows=None)]


def _check_task(model: Chain, labels: Array) -> None:
    last = model.steps[-1]
    if isinstance(last, Choice):
        for candidate in last.candidates:
            _check_task(candidate, labels)
    elif is_regression(labels) and is_classifier(last):
        cause = "the recipe's labels are numbers, but its model tells classes apart"
        raise InputError(explain(cause, fix="end its steps with ridge_regression, or change `kind` under `labels`"))
    elif not is_regression(labels) and is_regressor(last):
        cause = "the recipe's labels are classes, but its model predicts numbers"
        raise InputError(explain(cause, fix="end its steps with lda, or set `kind: regression` under `labels`"))


def _refits(model: Chain, test: Evaluation) -> bool:
    return not isinstance(model.steps[-1], Choice) if test.refit is None else test.refit


def _check_folds(labels: Array, folds: Folds) -> None:
    if any(len(np.unique(labels[fold.train])) < 2 or not len(fold.test) for fold in folds.folds):
        raise InputError(
            explain(
                "too few trials are left to train on once those that overlap the held-out ones are set aside",
                fix="use a shorter window, or more trials",
            )
        )


@dataclass(frozen=True)
class _Outcome:
    predicted: Array
    under_shuffles: Array
    class_scores: pd.DataFrame | None
    chosen: str
    notes: list[str]


def _run_fold(model: Chain, data: Array, labels: Array, groups: pd.DataFrame, shuffles: Array, fold: Fold) -> _Outcome:
    unsupervised, learner = model.cut(is_unsupervised)  # the first part is the same under every shuffle
    known, train_groups, test_groups = labels[fold.train], groups.iloc[fold.train], groups.iloc[fold.test]
    train, unlabelled = unsupervised.fit_apply(data[fold.train], known, train_groups, fold.unlabelled(data, groups))
    test = unsupervised.transform(data[fold.test], test_groups)

    def guess(shuffle: Array) -> Array:
        if (shuffle == shuffle[0]).all():
            return np.repeat(shuffle[:1], len(test))
        fitted: Chain = clone(learner).fit(train, shuffle, train_groups, unlabelled)
        return fitted.predict(test, test_groups)

    if len(shuffles) and isinstance(first := learner.steps[0], Logistic):
        under_shuffles = first.predict_shuffled(train, shuffles[:, fold.train], train_groups, unlabelled, test)
    else:
        under_shuffles = np.array([guess(shuffle) for shuffle in shuffles[:, fold.train]])
    learner.fit(train, known, train_groups, unlabelled)
    values = None if is_regression(labels) else learner.class_scores(test, test_groups)
    classes = np.unique(known)
    class_scores = None if values is None or values.shape[1] != len(classes) else pd.DataFrame(values, columns=classes)
    chosen = getattr(learner.steps[-1], "chosen_", "")
    notes = _notes(Chain([unsupervised, learner]))
    return _Outcome(learner.predict(test, test_groups), under_shuffles, class_scores, chosen, notes)


def _null_without_refitting(
    groups: pd.DataFrame, truth: Array, predicted: Array, folds: int, test: Evaluation
) -> Array:
    """Shuffle the test labels against fixed predictions, which is exact for a model that never saw them.

    In cross-validation every two trials meet twice, each once on the training side, which doubles the variance.
    """
    shuffles = shuffled_labels(groups, truth, max(test.permutations, _LEAST_CHEAP_PERMUTATIONS), test.seed)
    null = metrics.scores(shuffles, predicted)
    return null if folds == 1 else null.mean() + np.sqrt(2) * (null - null.mean())

"""Predict held-out rows, and find what chance would have given."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
import pandas as pd
from sklearn.base import is_classifier, is_regressor
from sklearn.metrics import roc_auc_score

from mien.analysis.base.arrays import Array, is_regression
from mien.analysis.base.chain import Chain, is_stateless
from mien.analysis.evaluation import nulls
from mien.analysis.evaluation.one_fold import run_fold
from mien.analysis.evaluation.permutations import p_value
from mien.analysis.jobs.runner import Runner
from mien.analysis.models import metrics
from mien.analysis.models.auto.evidence_selection import EvidenceSelection
from mien.analysis.models.relabelling import TrainsManyAtOnce
from mien.analysis.models.search import Choice
from mien.analysis.recipes.schema import Evaluation
from mien.analysis.trials.splits import Folds
from mien.analysis.trials.trials import LEVELS, SERIAL, Trials, group_numbers
from mien.inputs.errors import InputError

SIGNIFICANCE = 0.05


@dataclass(frozen=True)
class Score:
    """Balanced accuracy, or the correlation for regression, with its 95% interval."""

    value: float
    interval: tuple[float, float]


@dataclass(frozen=True)
class CrossValidation:
    """Held-out predictions and how good they are."""

    split: str
    predictions: pd.DataFrame
    """The tested rows of the trials' table, with `fold` and `predicted`."""
    classes: list[str]
    """Those that the model could answer, tested or not. Empty for regression."""
    score: float
    """Balanced accuracy, or the correlation for regression."""
    interval: tuple[float, float]
    """As a claim about other blocks, sessions, stimuli or people, whichever were held out."""
    least_here: float
    """The interval's lower end without the allowance for having few such groups."""
    null: nulls.Null | None = None
    auc: float | None = None
    """The area under the ROC curve, for two classes."""
    calibration: int = 0
    stimuli: str = ""
    """`held out` or `same`, where stimuli come again and tell the label."""
    chosen: tuple[str, ...] = ()
    """What each fold chose, where the recipe leaves a choice."""
    class_scores: pd.DataFrame | None = None
    """A column for each class: the model's probability, else its decision value, else 1 for the class it named."""
    notes: tuple[str, ...] = ()
    """What the steps assumed, or used of the test data, such as its unlabelled mean."""
    beside: Mapping[str, Score] = field(default_factory=dict)
    """The scores of further columns of `predictions`, such as `as_live` and `trial_vote`."""
    recentred: bool = False
    """Whether held-out sessions were centred by their own unlabelled trials."""
    adapted: bool = False
    """Whether the model used those trials in any way, as it could not live."""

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
    def guessing(self) -> float:
        return _guessing(self.classes)

    @property
    def chance(self) -> float:
        return self.guessing if self.null is None else float(self.null.scores.mean())

    @property
    def p_value(self) -> float | None:
        return None if self.null is None else p_value(self.score, self.null.scores)

    @property
    def at_chance(self) -> bool:
        """Unless both the permutations and the held-out groups' agreement say otherwise."""
        return (self.p_value or 0) >= SIGNIFICANCE or self.least_here <= max(self.guessing, self.chance)


def average(parts: Sequence[CrossValidation]) -> CrossValidation:
    """Several participants' results as one, in which each of them counts the same."""
    if len(parts) == 1:
        return parts[0]
    regression, scores = parts[0].is_regression, [part.score for part in parts]
    trials = sum(part.predictions[SERIAL].nunique() for part in parts)
    own_nulls = [part.null for part in parts if part.null]
    null = nulls.mean_of_nulls(own_nulls) if own_nulls else None
    guessing = float(np.mean([part.guessing for part in parts]))
    worth = min(trials, nulls.worth_in_trials(null, guessing, regression))
    low, high = metrics.interval_of_mean(scores, worth, regression)
    areas, tables = [part.auc for part in parts if part.auc is not None], [part.class_scores for part in parts]
    beside = {}
    for name in dict.fromkeys(name for part in parts for name in part.beside):
        if name != "calibration_only" or all(name in part.beside for part in parts):
            # Someone's own score stands in where it needs no second figure, so that both means are of the same people.
            values = [part.beside[name].value if name in part.beside else part.score for part in parts]
            beside[name] = Score(float(np.mean(values)), metrics.interval_of_mean(values, worth, regression))
    return CrossValidation(
        split=Counter(part.split for part in parts).most_common(1)[0][0],
        predictions=pd.concat([part.predictions for part in parts], ignore_index=True),
        classes=sorted({name for part in parts for name in part.classes}),
        score=float(np.mean(scores)),
        interval=(low, high if parts[0].split == "test" else max(high, guessing)),
        least_here=metrics.interval_of_mean(scores, trials, regression, use_t=False)[0],
        null=null,
        auc=float(np.mean(areas)) if len(areas) == len(parts) else None,
        calibration=parts[0].calibration,
        stimuli=max(part.stimuli for part in parts),  # `same` for anyone limits the claim for all
        chosen=tuple(choice for part in parts for choice in part.chosen),
        class_scores=None if regression else pd.concat(tables, ignore_index=True),
        notes=tuple(dict.fromkeys(note for part in parts for note in part.notes)),
        beside=beside,
        recentred=any(part.recentred for part in parts),
        adapted=any(part.adapted for part in parts),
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
    labels, groups, tested = trials.labels, trials.groups, folds.tested
    _check_task(model, labels)
    _check_folds(labels, folds)
    trials, model = compute_features(model, trials, runner)
    kind, labellings = nulls.kinds_for(folds)[0], labels[None][:0]
    if test and _refits(model, folds, test):
        labellings = nulls.labellings(kind, groups, labels, folds, np.arange(len(labels)), test.permutations, test.seed)
    outcomes = runner.map(partial(run_fold, model, trials.data, labels, groups, labellings), folds.folds, what)
    truth, predicted = labels[tested], np.concatenate([outcome.predicted for outcome in outcomes])
    null = None
    if len(labellings):
        relabelled = np.hstack([outcome.relabelled for outcome in outcomes])
        null = nulls.Null(kind, metrics.scores(labellings[:, tested], relabelled), refitted=True)
    elif test:
        null = nulls.null_of_fixed_predictions(groups, labels, folds, predicted, test.permutations, test.seed)

    classes, class_scores, auc = list[str](), None, None
    if not is_regression(labels):
        class_scores = pd.concat([outcome.class_scores for outcome in outcomes], ignore_index=True)
        classes = sorted({*map(str, class_scores.columns), *truth.tolist()})
        if len(classes) == len(np.unique(truth)) == 2:
            auc = float(roc_auc_score(truth == classes[1], class_scores[classes[1]]))
    numbers = np.repeat(np.arange(1, len(outcomes) + 1), [len(fold.test) for fold in folds.folds])
    held_out = held_out_groups(groups, folds)
    return CrossValidation(
        split=folds.split,
        predictions=trials.table.iloc[tested].assign(fold=numbers, predicted=predicted).reset_index(drop=True),
        classes=classes,
        score=metrics.score(truth, predicted),
        interval=score_with_interval(truth, predicted, groups, folds, null, classes).interval,
        least_here=metrics.interval(truth, predicted, *held_out, use_t=False)[0],
        null=null,
        auc=auc,
        calibration=folds.calibration,
        stimuli="held out" if folds.stimuli else "same" if folds.same_stimuli else "",
        chosen=tuple(outcome.chosen for outcome in outcomes if outcome.chosen),
        class_scores=class_scores,
        notes=tuple(dict.fromkeys(note for outcome in outcomes for note in outcome.notes)),
        recentred=any(outcome.recentred for outcome in outcomes),
        adapted=any(outcome.recentred or outcome.self_trained for outcome in outcomes),
    )


def held_out_groups(groups: pd.DataFrame, folds: Folds) -> list[Array]:
    """For each tested row: its trial, and then each kind of group that it was held out with."""
    tested = groups.iloc[folds.tested]
    columns = LEVELS.get(folds.split, ["trial"])
    if folds.split == "test" and tested["participant"].nunique() > 1:
        columns = LEVELS["participant"]
    found = [tested["trial"].to_numpy(), group_numbers(tested, columns)]
    return [*found, folds.stimuli.names[folds.tested]] if folds.stimuli else found


def score_with_interval(
    truth: Array, predicted: Array, groups: pd.DataFrame, folds: Folds, null: nulls.Null | None, classes: list[str]
) -> Score:
    """The interval is as wide as the trials, the held-out groups' disagreement or the null's spread make it."""
    guessing = _guessing(classes)
    fair = 1 / len(np.unique(truth)) if classes else 0.0  # above `guessing` where some classes were not tested
    worth = nulls.worth_in_trials(null, fair, is_regression(truth))
    low, high = metrics.interval(truth, predicted, *held_out_groups(groups, folds), most_trials=worth)
    if len(folds.folds) > 1:  # what a fold lacks, its training side has too much of: that can score below guessing
        high = max(high, guessing)
    return Score(metrics.score(truth, predicted), (low, high))


def _guessing(classes: list[str]) -> float:
    return 1 / len(classes) if classes else 0.0


def _check_task(model: Chain, labels: Array) -> None:
    last = model.steps[-1]
    if isinstance(last, Choice):
        # `Likeliest` passes over the classifiers among its later branches where the labels are numbers.
        for candidate in last.candidates[:1] if isinstance(last, EvidenceSelection) else last.candidates:
            _check_task(candidate, labels)
    elif is_regression(labels) and is_classifier(last):
        cause = "the recipe's labels are numbers, but its model tells classes apart"
        raise InputError(cause, fix="end its steps with ridge_regression, or change `kind` under `labels`")
    elif not is_regression(labels) and is_regressor(last):
        cause = "the recipe's labels are classes, but its model predicts numbers"
        raise InputError(cause, fix="end its steps with lda, or set `kind: regression` under `labels`")


def _refits(model: Chain, folds: Folds, test: Evaluation) -> bool:
    if folds.split == "test" or len(nulls.kinds_for(folds)) > 1:
        return False
    is_slow = isinstance(model.steps[-1], Choice) and not isinstance(model.steps[-1], TrainsManyAtOnce)
    return not is_slow if test.refit is None else test.refit


def _check_folds(labels: Array, folds: Folds) -> None:
    if any(len(np.unique(labels[fold.train])) < 2 or not len(fold.test) for fold in folds.folds):
        raise InputError(
            "too few trials are left to train on once those that overlap the held-out ones are set aside",
            fix="use a shorter window, or more trials",
        )

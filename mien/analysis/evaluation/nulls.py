"""What chance would have scored under the design of the recording."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from mien.analysis.base.arrays import Array
from mien.analysis.evaluation.permutations import shifted_labels, shuffled_labels, traded_labels
from mien.analysis.models import metrics
from mien.analysis.trials.splits import Folds

Kind = Literal["shuffles", "shifts", "stimuli"]

_LEAST_CHEAP_PERMUTATIONS = 999


@dataclass(frozen=True)
class Null:
    kind: Kind
    scores: Array
    """One for each labelling."""
    refitted: bool


def kinds_for(folds: Folds) -> list[Kind]:
    """Several where the stimuli and the recording's course could each explain a score."""
    if folds.split == "stimulus":
        return ["stimuli"]
    in_time: Kind = "shifts" if folds.in_order else "shuffles"
    return ["stimuli", in_time] if folds.stimuli else [in_time]


def labellings(
    kind: Kind, groups: pd.DataFrame, labels: Array, folds: Folds, rows: Array, count: int, seed: int
) -> Array:
    """Other labels for some `rows`, in an array of the shape (count, len(rows))."""
    if kind == "stimuli" and folds.stimuli:
        return traded_labels(folds.stimuli.names[rows], labels[rows], count, seed)
    if kind == "shifts":
        return shifted_labels(groups.iloc[rows], labels[rows], count, seed)
    fold_of_row = np.zeros(len(labels), int)
    for number, fold in enumerate(folds.folds, 1):
        fold_of_row[fold.test] = number
    return shuffled_labels(groups.iloc[rows], labels[rows], count, seed, None if folds.stimuli else fold_of_row[rows])


def null_of_fixed_predictions(
    groups: pd.DataFrame, labels: Array, folds: Folds, predicted: Array, count: int, seed: int
) -> Null:
    """Rearrange the test labels against the predictions, which is exact for one model that never saw them.

    In cross-validation every two trials meet twice, each once on the training side, which doubles the variance. Of
    several kinds of null, the one that is hardest to beat counts.
    """
    order, nulls = np.argsort(folds.tested), []
    rows, count = folds.tested[order], max(count, _LEAST_CHEAP_PERMUTATIONS)
    for kind in kinds_for(folds):
        scores = metrics.scores(labellings(kind, groups, labels, folds, rows, count, seed), predicted[order])
        if len(folds.folds) > 1:
            scores = scores.mean() + np.sqrt(2) * (scores - scores.mean())
        nulls.append(Null(kind, scores, refitted=False))
    return max(nulls, key=lambda null: np.quantile(null.scores, 0.95))


def mean_of_nulls(nulls: list[Null]) -> Null:
    """Of several participants' mean score.

    People who share stimuli or an order of classes share their luck too, so their labellings stay in step. Plain
    shuffles are independent, and are only in step because one seed made them all.
    """
    shortest, parts = min(len(null.scores) for null in nulls), []
    for at, null in enumerate(nulls):
        scores = np.random.default_rng(at).permutation(null.scores) if null.kind == "shuffles" else null.scores
        parts.append(scores[:shortest])
    kind = max((null.kind for null in nulls), key=["shuffles", "shifts", "stimuli"].index)
    return Null(kind, np.mean(parts, axis=0), all(null.refitted for null in nulls))


def worth_in_trials(null: Null | None, guessing: float, regression: bool) -> float:
    """As few independent trials would stray as far from `guessing` as the null does.

    That is fewer than there are where trials depend on each other, as they do in any cross-validation.
    """
    if null is None:
        return np.inf
    variance = float(null.scores.var()) + max(float(null.scores.mean()) - guessing, 0) ** 2
    return metrics.worth_in_trials(guessing, variance, regression)

"""The splits of a sweep, and the two figures that come out of them: the published kind and the nested one."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from mien.analysis.base.arrays import Array
from mien.analysis.evaluation.as_published import random_folds
from mien.analysis.evaluation.dataset import Dataset
from mien.analysis.further.comparison import ConditionScore
from mien.analysis.models import metrics
from mien.analysis.models.csp.pairwise_lda import encode
from mien.analysis.models.csp.sweep_predictions import best_candidate
from mien.analysis.trials.splits import Fold, inner_folds
from mien.analysis.trials.trials import LEVELS, group_numbers


@dataclass(frozen=True)
class SweepSplits:
    """Every split that a candidate is tried on."""

    classes: Array
    codes: Array
    groups: pd.DataFrame
    split: str
    folds: tuple[Fold, ...]
    serves: Array
    """For each fold, the number of the held-out fold that it belongs to; -1 for the random splits."""
    is_inner: Array
    """Whether it lies within that held-out fold's training rows."""

    @staticmethod
    def of(dataset: Dataset, repeats: int, test: float) -> SweepSplits:
        labels, groups = dataset.trials.labels, dataset.trials.groups
        classes, codes = encode(labels)
        folds = [(fold, -1, False) for fold in random_folds(labels, repeats, test, dataset.seed)]
        for number, outer in enumerate(dataset.folds.folds):
            within = inner_folds(groups.iloc[outer.train], labels[outer.train])
            folds += [(Fold(outer.train[fold.train], outer.train[fold.test]), number, True) for fold in within]
            folds.append((outer, number, False))
        splits, serves, is_inner = zip(*folds, strict=True)
        return SweepSplits(classes, codes, groups, dataset.folds.split, splits, np.array(serves), np.array(is_inner))

    @cached_property
    def tested(self) -> Array:
        """The row that each column of a sweep's predictions is about."""
        return np.concatenate([fold.test for fold in self.folds])

    @cached_property
    def fold_of_column(self) -> Array:
        return np.repeat(np.arange(len(self.folds)), [len(fold.test) for fold in self.folds])

    @property
    def repeats(self) -> int:
        return int(np.sum(self.serves < 0))

    @property
    def test_share(self) -> float:
        return len(self.folds[0].test) / len(self.codes)

    def subsets(self, leave_out: bool = False) -> Array:
        """Which classes compete: all of them and then, with `leave_out`, all but each one in turn."""
        count = len(self.classes)
        return np.vstack([np.ones(count, bool), ~np.eye(count, dtype=bool)])[: None if leave_out and count > 2 else 1]


@dataclass(frozen=True)
class Sweep:
    """How every candidate did."""

    names: tuple[str, ...]
    classes: tuple[str, ...]
    accuracies: Array
    """On the random splits: (candidates, repeats)."""
    test_share: float
    confusion: Array
    """Of the best candidate, summed over the random splits."""
    chosen: tuple[int, ...]
    """The candidate that each held-out fold chose within its training rows."""
    nested: float
    """Balanced accuracy on the held-out folds."""
    interval: tuple[float, float]
    nested_confusion: Array

    @property
    def means(self) -> Array:
        return np.asarray(self.accuracies.mean(axis=1))

    @property
    def ranking(self) -> Array:
        return np.argsort(-self.means.round(12), kind="stable")

    @property
    def best(self) -> int:
        """Chosen on the test rows, as published."""
        return int(self.ranking[0])

    @property
    def published(self) -> float:
        return float(self.means[self.best])

    def finding(self, condition: str, candidate: int | None = None) -> ConditionScore:
        """With the published kind of figure for the best candidate, or for another."""
        at = self.best if candidate is None else candidate
        return ConditionScore(
            condition, self.nested, self.interval, self.accuracies[at], self.test_share, self.names[at]
        )


def judge(design: SweepSplits, names: Sequence[str], predicted: Array, competing: Array) -> Sweep:
    """From predictions, (candidates, columns), among the `competing` classes. Rows of the others are not scored."""
    truth, fold = design.codes[design.tested], design.fold_of_column
    scored, serves, is_inner = competing[truth], design.serves[fold], design.is_inner[fold]
    splits = [np.flatnonzero(scored & (fold == number)) for number in range(design.repeats)]
    accuracies = np.column_stack([np.mean(predicted[:, own] == truth[own], axis=1) for own in splits])
    best, random = accuracies.mean(axis=1).round(12).argmax(), np.concatenate(splits)
    inner = [scored & is_inner & (serves == number) for number in range(design.serves.max() + 1)]
    chosen = np.array([best_candidate(predicted[:, own], truth[own]) for own in inner])
    outer = np.flatnonzero(scored & ~is_inner & (serves >= 0))
    guesses, groups, codes = (
        predicted[chosen[serves[outer]], outer],
        design.groups.iloc[design.tested[outer]],
        truth[outer],
    )
    held_out, kept = group_numbers(groups, LEVELS.get(design.split, ["trial"])), np.flatnonzero(competing)
    return Sweep(
        tuple(names),
        tuple(design.classes[kept].tolist()),
        accuracies,
        design.test_share,
        metrics.confusion(truth[random], predicted[best, random], kept),
        tuple(chosen.tolist()),
        metrics.score(codes, guesses),
        metrics.interval(codes, guesses, groups["trial"].to_numpy(), held_out),
        metrics.confusion(codes, guesses, kept),
    )

"""The way in which most papers evaluate."""

from dataclasses import dataclass
from functools import partial
from typing import Annotated

import numpy as np
from pydantic import Field
from sklearn.base import clone
from sklearn.model_selection import StratifiedKFold, StratifiedShuffleSplit

from mien.analysis.base.arrays import Array, is_regression
from mien.analysis.base.chain import Chain
from mien.analysis.evaluation.cross_validation import compute_features
from mien.analysis.evaluation.dataset import Dataset
from mien.analysis.recipes.variants import variants
from mien.analysis.trials.splits import Fold
from mien.analysis.trials.trials import Trials


@dataclass(frozen=True)
class Published:
    """The figure that a paper's own procedure gives."""

    accuracy: float
    procedure: str
    """Completes "Evaluated as published, by ...", and says what flatters it."""


def random_splits(
    dataset: Dataset, *, repeats: Annotated[int, Field(ge=1)] = 50, test: Annotated[float, Field(gt=0, lt=1)] = 0.25
) -> Published | None:
    """Stratified random splits of the rows, with whatever the recipe leaves open chosen on the test rows."""
    if is_regression(dataset.trials.labels):
        return None
    folds = random_folds(dataset.trials.labels, repeats, test, dataset.seed)
    return _best(dataset, folds, f"{repeats} random {1 - test:.0%}/{test:.0%} splits")


def shuffled_folds(dataset: Dataset, *, folds: Annotated[int, Field(ge=2)] = 10) -> Published | None:
    """Stratified cross-validation of shuffled rows, with whatever the recipe leaves open chosen on the test rows."""
    labels = dataset.trials.labels
    if is_regression(labels):
        return None
    splits = shuffled_splits(labels, folds, dataset.seed)
    return _best(dataset, splits, f"{len(splits)} shuffled folds")


def shuffled_splits(labels: Array, count: int, seed: int) -> list[Fold]:
    """Stratified folds that heed neither blocks nor trials, and no more of them than the smallest class has rows."""
    smallest = int(np.unique(labels, return_counts=True)[1].min())
    splitter = StratifiedKFold(max(min(count, smallest), 2), shuffle=True, random_state=seed)
    return [Fold(*pair) for pair in splitter.split(labels, labels)]


def random_folds(labels: Array, repeats: int, test: float, seed: int) -> list[Fold]:
    """Splits that heed neither blocks nor trials."""
    classes = len(np.unique(labels))
    size = int(np.clip(np.ceil(test * len(labels)), classes, len(labels) - classes))
    splitter = StratifiedShuffleSplit(repeats, test_size=size, random_state=seed)
    return [Fold(*pair) for pair in splitter.split(labels, labels)]


def _best(dataset: Dataset, folds: list[Fold], how: str) -> Published:
    options = variants(dataset.recipe.steps, dataset.recipe.choose)
    accuracies = []
    for option in options:
        features, model = compute_features(dataset.model(option.steps), dataset.trials, dataset.runner)
        accuracies.append(np.mean(dataset.runner.map(partial(_accuracy, model, features), folds, "As published")))
    if dataset.recipe.windows:
        how += " that put windows of one trial on both sides"
    if len(options) > 1:
        how += f", keeping the best of {len(options)} variants on the test data"
    return Published(float(max(accuracies)), how)


def _accuracy(model: Chain, trials: Trials, fold: Fold) -> float:
    labels, groups = trials.labels, trials.groups
    fitted = clone(model).fit(trials.data[fold.train], labels[fold.train], groups.iloc[fold.train])
    return float(np.mean(fitted.predict(trials.data[fold.test], groups.iloc[fold.test]) == labels[fold.test]))

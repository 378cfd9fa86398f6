"""The way in which most papers evaluate."""

from functools import partial
from typing import Annotated

import numpy as np
from pydantic import Field
from sklearn.base import clone
from sklearn.model_selection import StratifiedKFold, StratifiedShuffleSplit

from mien.analysis.evaluation.metrics import is_regression
from mien.analysis.evaluation.scoring import compute_features
from mien.analysis.evaluation.splits import Fold
from mien.analysis.pipeline.chain import Chain
from mien.analysis.pipeline.variants import variants
from mien.analysis.trials import Array, Trials
from mien.analysis.work import Published, Work


def random_splits(
    work: Work, *, repeats: Annotated[int, Field(ge=1)] = 50, test: Annotated[float, Field(gt=0, lt=1)] = 0.25
) -> Published | None:
    """Stratified random splits of the rows, with whatever the recipe leaves open chosen on the test rows."""
    if is_regression(work.trials.labels):
        return None
    folds = random_folds(work.trials.labels, repeats, test, work.seed)
    return _best(work, folds, f"{repeats} random {1 - test:.0%}/{test:.0%} splits")


def shuffled_folds(work: Work, *, folds: Annotated[int, Field(ge=2)] = 10) -> Published | None:
    """Stratified cross-validation of shuffled rows, with whatever the recipe leaves open chosen on the test rows."""
    labels = work.trials.labels
    if is_regression(labels):
        return None
    folds = min(folds, int(np.unique(labels, return_counts=True)[1].min()))
    splitter = StratifiedKFold(folds, shuffle=True, random_state=work.seed)
    return _best(work, [Fold(*pair) for pair in splitter.split(labels, labels)], f"{folds} shuffled folds")


def random_folds(labels: Array, repeats: int, test: float, seed: int) -> list[Fold]:
    """Splits that heed neither blocks nor trials."""
    classes = len(np.unique(labels))
    size = int(np.clip(np.ceil(test * len(labels)), classes, len(labels) - classes))
    splitter = StratifiedShuffleSplit(repeats, test_size=size, random_state=seed)
    return [Fold(*pair) for pair in splitter.split(labels, labels)]


def _best(work: Work, folds: list[Fold], how: str) -> Published:
    options = variants(work.recipe.steps, work.recipe.choose)
    accuracies = []
    for option in options:
        features, model = compute_features(work.model(option.steps), work.trials, work.runner)
        accuracies.append(np.mean(work.runner.map(partial(_accuracy, model, features), folds, "As published")))
    if work.recipe.windows:
        how += " that put windows of one trial on both sides"
    if len(options) > 1:
        how += f", keeping the best of {len(options)} variants on the test data"
    return Published(float(max(accuracies)), how)


def _accuracy(model: Chain, trials: Trials, fold: Fold) -> float:
    labels, rows = trials.labels, trials.rows
    fitted = clone(model).fit(trials.data[fold.train], labels[fold.train], rows.iloc[fold.train])
    return float(np.mean(fitted.predict(trials.data[fold.test], rows.iloc[fold.test]) == labels[fold.test]))

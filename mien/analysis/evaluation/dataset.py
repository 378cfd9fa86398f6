"""Labelled trials with their recipe and folds: all that an evaluation needs."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from mien.analysis.base.chain import Chain
from mien.analysis.evaluation.cross_validation import CrossValidation, cross_validate
from mien.analysis.jobs.runner import Runner
from mien.analysis.models.build import build_model
from mien.analysis.recipes.registry import Call
from mien.analysis.recipes.schema import Recipe
from mien.analysis.trials.items import find_stimuli
from mien.analysis.trials.labels import label_trials, without_classes
from mien.analysis.trials.splits import Folds, calibrated, make_folds, set_aside, with_new_stimuli
from mien.analysis.trials.trials import LEVELS, Trials, cut_windows, group_numbers, is_test
from mien.inputs.errors import InputError


@dataclass(frozen=True)
class Dataset:
    """One participant's trials (everyone's, where whole participants are held out) and the means to evaluate them."""

    recipe: Recipe
    unlabelled: Trials
    """Before they are labelled and cut into windows. The column `is_test` marks recordings that are set aside."""
    trials: Trials
    folds: Folds
    runner: Runner
    calibrate: int = 0
    scored: CrossValidation | None = None
    """The recipe's own result, there by the time that a study runs."""

    @staticmethod
    def from_trials(unlabelled: Trials, recipe: Recipe, runner: Runner, calibrate: int = 0) -> Dataset:
        recipe = adapt_recipe(recipe, unlabelled)
        trials = label_and_window(unlabelled, recipe)
        return Dataset(recipe, unlabelled, trials, folds_for(trials, recipe, calibrate), runner, calibrate)

    @property
    def seed(self) -> int:
        return self.recipe.evaluation.seed

    def with_recipe(self, **changes: Any) -> Dataset:
        """The same trials under a recipe with other `labels`, `windows`, `steps`, `choose` or `evaluation`."""
        return Dataset.from_trials(self.unlabelled, self.recipe.model_copy(update=changes), self.runner, self.calibrate)

    def model(self, steps: Sequence[Call] | None = None) -> Chain:
        """Unfitted: the recipe's model with its choices, or that of other steps."""
        choose = self.recipe.choose if steps is None else {}
        return build_model(self.recipe.steps if steps is None else steps, choose, self.trials.layout, self.seed)

    def evaluate(self, steps: Sequence[Call] | None = None, *, what: str = "Evaluating") -> CrossValidation:
        """Without a permutation test."""
        return cross_validate(self.model(steps), self.trials, self.folds, self.runner, None, what)


def adapt_recipe(recipe: Recipe, unlabelled: Trials) -> Recipe:
    """The recipe as these trials allow it: with the labels that they have, and no windows longer than they are."""
    labels, windows = recipe.labels, recipe.windows
    if labels.otherwise and (labels.of not in unlabelled.table or unlabelled.table[labels.of].isna().all()):
        labels = labels.model_copy(update={"of": labels.otherwise, "otherwise": None})
    if windows and not unlabelled.samples:
        cause = f"the trials of the source {recipe.source.name} cannot be cut into windows"
        raise InputError(cause, fix="remove `windows` from the recipe")
    if windows and round(windows.length * unlabelled.layout.rate) > unlabelled.samples:
        windows = None
    return recipe.model_copy(update={"labels": labels, "windows": windows})


def label_and_window(unlabelled: Trials, recipe: Recipe) -> Trials:
    """Labelled and cut into windows as the recipe says."""
    trials = label_trials(unlabelled, recipe.labels)
    set_apart = is_test(trials.table)
    if not set_apart.any() and recipe.labels.kind != "regression":
        trials = _repeated_classes(trials, recipe.evaluation.split)
    found = sorted(set(trials.labels.tolist()))
    if is_test(unlabelled.table).any():
        known, tested = set(trials.labels[~set_apart].tolist()), set(trials.labels[set_apart].tolist())
        found = sorted(known & tested)
        if recipe.labels.kind == "regression":
            found = sorted(known if len(known) < 2 else tested)
    if len(found) < 2:
        have = f"only {found[0]}" if found else "no class in common"
        raise InputError(
            f"there is nothing to tell apart: the usable trials have {have}",
            file=", ".join(recording.name for recording in unlabelled.recordings),
            fix="name at least two classes with --events, or check `labels` in the recipe",
        )
    return cut_windows(trials, recipe.windows.length, recipe.windows.step) if recipe.windows else trials


def _repeated_classes(trials: Trials, split: str) -> Trials:
    """Give up the odd class that only one session has, rather than give up holding sessions out."""
    for level in [level for level in ("participant", "session") if split in (level, "auto")]:
        spread = pd.Series(group_numbers(trials.table, LEVELS[level])).groupby(trials.labels).nunique()
        if len(repeated := spread.index[spread > 1]) > max(len(spread) / 2, 1):
            return without_classes(trials, list(spread.index.difference(repeated)))
    return trials


def folds_for(trials: Trials, recipe: Recipe, calibrate: int = 0) -> Folds:
    """Hold out what the recipe and the design call for."""
    settings, groups, labels, set_apart = recipe.evaluation, trials.groups, trials.labels, is_test(trials.table)
    # An analyst's own epochs stand in the order of time. Files without times are listed by class or by stimulus.
    has_order = groups["onset"].notna().any() or not any(recording.path for recording in trials.recordings)
    if set_apart.any():
        folds = set_aside(groups, labels, set_apart, has_order)
    else:
        folds = make_folds(groups, labels, settings.split, settings.folds, has_order)
    if calibrate:
        folds = calibrated(folds, groups, labels, calibrate)
    if not (stimuli := find_stimuli(trials.table, groups["trial"].to_numpy(), labels, ~set_apart)):
        return folds
    if not settings.new_stimuli:
        return replace(folds, same_stimuli=True)
    return with_new_stimuli(folds, groups, labels, stimuli, settings.folds, may_replace=settings.split == "auto")

"""Figures to set beside the headline, wherever that is not what a user of the model would get."""

from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, clone

from mien.analysis.base.arrays import Array, is_regression
from mien.analysis.base.chain import Chain, is_stateless
from mien.analysis.evaluation.cross_validation import CrossValidation, Score, score_with_interval
from mien.analysis.evaluation.final_model import fit_for_live
from mien.analysis.features.smoothing import LinearDynamicSystem
from mien.analysis.jobs.runner import Runner
from mien.analysis.live.online_classifier import OnlineClassifier
from mien.analysis.models import metrics
from mien.analysis.trials.splits import Fold, Folds
from mien.analysis.trials.trials import LEVELS, SERIAL, Trials, group_numbers
from mien.inputs.errors import InputError


def live_features(model: Chain, trials: Trials, runner: Runner) -> Array | None:
    """What the leading stateless steps make of each window alone. None where that is no different."""
    if not _smooths(model) or not trials.table[SERIAL].duplicated().any():
        return None
    return np.asarray(runner.cached(Chain.transform, model.cut(is_stateless)[0], trials.data))


def with_figures_in_use(
    scored: CrossValidation,
    model: Chain,
    features: Trials,
    alone: Array | None,
    folds: Folds,
    runner: Runner,
    seed: int,
) -> CrossValidation:
    """Add `as_live`, `as_live_adapting`, `calibration_only` and `trial_vote`, as far as they apply.

    Parameters
    ----------
    model, features
        As `compute_features` returns them.
    alone : ndarray or None
        From `live_features`.
    """
    columns: dict[str, Array] = {}
    if folds.split == "test" or alone is not None or scored.adapted:
        live = partial(_as_live, model, features, features.data if alone is None else alone, seed)
        plain, adapting = zip(*runner.map(live, folds.folds, "Deciding as live"), strict=True)
        columns["as_live"] = np.concatenate(plain)
        if all(answers is not None for answers in adapting):
            columns["as_live_adapting"] = np.concatenate(adapting)
    if folds.calibration:
        with suppress(InputError):  # a model that chooses needs more trials than a calibration may give
            job = partial(_from_calibration, model, features)
            columns["calibration_only"] = np.concatenate(runner.map(job, folds.folds, "Trying the calibration alone"))
    beside = {
        name: score_with_interval(scored.truth, predicted, features.groups, folds, scored.null, scored.classes)
        for name, predicted in columns.items()
    }
    trials = group_numbers(scored.predictions, [SERIAL] if scored.is_regression else [SERIAL, "label"])
    if trials.max() + 1 < len(trials):
        votes, first = _votes(scored, trials), np.unique(trials, return_index=True)[1]
        columns["trial_vote"] = votes[trials]
        interval = score_with_interval(scored.truth, votes[trials], features.groups, folds, scored.null, scored.classes)
        value = metrics.score(scored.truth[first], votes)
        beside["trial_vote"] = Score(value, (min(interval.interval[0], value), max(interval.interval[1], value)))
    return replace(scored, predictions=scored.predictions.assign(**columns), beside=beside)


def _smooths(part: Any) -> bool:
    """Whether `lds` is anywhere in a model, in whatever branch or candidate."""
    if isinstance(part, BaseEstimator):
        return isinstance(part, LinearDynamicSystem) or _smooths(part.get_params(deep=False))
    if isinstance(part, dict):
        return any(map(_smooths, part.values()))
    return isinstance(part, list) and any(map(_smooths, part))


def _as_live(model: Chain, features: Trials, alone: Array, seed: int, fold: Fold) -> tuple[Array, Array | None]:
    """The answers of `mien live` for the test rows, and those with `--adapt` if the model can adapt.

    Each session is a stream of its own, with the rows that cannot be scored among the others.
    """
    fitted, adaptation = fit_for_live(model, features, fold)
    plain = OnlineClassifier(fitted)
    plain_answers = np.array([plain.decide(alone[row : row + 1]).predicted for row in fold.test], features.labels.dtype)
    if adaptation is None:
        return plain_answers, None
    played = np.setdiff1d(np.union1d(fold.new, fold.test), fold.train)
    groups = features.groups.iloc[played]
    answers = np.empty(len(features), features.labels.dtype)
    sessions = group_numbers(groups, LEVELS["session"])
    for session in np.unique(sessions):
        adapting = OnlineClassifier(fitted, adaptation)
        for row in played[sessions == session][_recorded_order(groups[sessions == session], seed)]:
            answers[row] = adapting.decide(alone[row : row + 1]).predicted
    return plain_answers, answers[fold.test]


def _recorded_order(groups: pd.DataFrame, seed: int) -> Array:
    """Trials without times are shuffled, since their files may be listed class by class."""
    if groups["onset"].notna().all():
        return np.argsort(groups["onset"].to_numpy(float), kind="stable")
    trials = group_numbers(groups, ["trial"])
    return np.argsort(np.random.default_rng(seed).permutation(trials.max() + 1)[trials], kind="stable")


def _from_calibration(model: Chain, features: Trials, fold: Fold) -> Array:
    """For each held-out session, the answers of a model that knows only that session's calibration trials."""
    labels, groups = features.labels, features.groups
    sessions, answers = group_numbers(groups, LEVELS["session"]), np.empty(len(features), labels.dtype)
    for session in np.unique(sessions[fold.test]):
        train, test = fold.train[sessions[fold.train] == session], fold.test[sessions[fold.test] == session]
        if len(np.unique(labels[train])) < 2:
            raise InputError("a session has calibration trials of only one class")
        fitted = clone(model).fit(features.data[train], labels[train], groups.iloc[train])
        answers[test] = fitted.predict(features.data[test], groups.iloc[test])
    return np.asarray(answers[fold.test])


def _votes(scored: CrossValidation, trials: Array) -> Array:
    """For each trial, the class that most of its windows got, with ties going by the scores; or their mean."""
    if is_regression(scored.truth) or scored.class_scores is None:
        return np.asarray(pd.Series(scored.predicted).groupby(trials).mean())
    scores = scored.class_scores.groupby(trials).mean().rank(axis=1).fillna(0)
    counts = pd.crosstab(trials, scored.predicted).reindex(columns=scores.columns, fill_value=0)
    return np.asarray((counts + scores / (len(scores.columns) + 1)).idxmax(axis=1), str)

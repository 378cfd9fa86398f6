"""Several kinds of data about one trial, each with a model of its own, and their weighted vote."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd
from scipy.optimize import nnls
from sklearn.base import BaseEstimator, clone, is_classifier, is_regressor

from mien.analysis.base.arrays import Array, SignalInfo, as_records, as_targets, is_regression, one_hot
from mien.analysis.base.chain import Chain, Stateless, Unlabelled, is_stateless, leaves
from mien.analysis.faces.face_film import Frames, count_losses, trial_faces
from mien.analysis.features.hog import Hog
from mien.analysis.models.build import Branches, build_chain
from mien.analysis.recipes.schema import Recipe
from mien.analysis.trials.candidates import read_trials
from mien.analysis.trials.recordings import Input
from mien.analysis.trials.sources import kept_signals
from mien.analysis.trials.splits import inner_folds
from mien.analysis.trials.trials import Trials, separate_trials
from mien.inputs.errors import InputError


@dataclass(frozen=True, eq=False)
class MultimodalTrial:
    """One trial's signals and faces. Recordings may differ in their channels, so each trial knows its own."""

    signals: Array
    layout: SignalInfo
    faces: Sequence[Array] = ()


def signals_and_faces(given: Input, recipe: Recipe, *, frames: Frames = 3) -> Trials:
    """For `fuse`: each trial's signals with its faces. Where a session shows faces, trials with none are left out."""
    candidates = read_trials(given, recipe)
    session = candidates.session
    trials = kept_signals(candidates, recipe)
    (recording,) = trials.recordings
    found: list[list[Array] | None] = [None] * len(trials)
    if session and session.manifest:
        found = trial_faces(session, trials.table, trials.layout.start_time, frames)
    kept = np.array([bool(own) or not any(found) for own in found])
    if any(found):
        recording = replace(count_losses(recording, found, frames), kept=int(kept.sum()))
    else:
        why = "It has no film" if all(own is None for own in found) else "No face was found in its film"
        recording = replace(recording, warnings=(*recording.warnings, f"{why}, so only its signals were used."))
    both = np.array(
        [MultimodalTrial(data, trials.layout, own or ()) for data, own in zip(trials.data, found, strict=True)]
    )
    return replace(trials, data=both, recordings=(recording,)).take(kept)


def fuse(
    branches: Branches,
    rate: float = 0.0,
    channel_names: tuple[str, ...] = (),
    channel_types: tuple[str, ...] = (),
    start_time: float = 0.0,
    random_state: int = 0,
) -> list[Any]:
    """A vote of named lists of steps that each end in a model, weighted by cross-validation within the training trials.

    A branch that starts with `hog` gets the faces. One whose channels or faces the recording lacks is left out.
    """
    layout, heads, tails = SignalInfo(rate, channel_names, channel_types, start_time), {}, {}
    for name, steps in branches.items():
        wanted = steps[0].options if steps and steps[0].name == "pick" else {}
        if wanted.get("types") and not wanted.get("channels") and set(wanted["types"]).isdisjoint(channel_types):
            continue
        chain = build_chain(steps, layout, random_state)[0]
        if not chain.steps or not hasattr(chain.steps[-1], "predict"):
            raise InputError(f"the branch {name} of `fuse` has no model", fix="end it with one, such as lda")
        heads[name], tails[name] = chain.cut(is_stateless)
    return [Describe(heads, layout), Vote(tails)]


class Describe(Stateless):
    """A record for each trial, with each branch's features in a field of its name; NaN where a trial has no face."""

    def __init__(self, branches: Mapping[str, Chain] | None = None, layout: SignalInfo | None = None) -> None:
        self.branches = branches
        self.layout = layout

    def transform(self, X: Array, groups: pd.DataFrame | None = None) -> Array:
        trials, parts = X.tolist() if X.dtype == object else [], {}
        data = self._signals(trials) if trials else X
        for name, chain in (self.branches or {}).items():
            if not isinstance(next(leaves(chain), None), Hog):
                parts[name] = chain.transform(data, groups)
            elif any(trial.faces for trial in trials):
                own = [chain.transform(np.array(one.faces)).mean(axis=0) if one.faces else None for one in trials]
                absent = next(values for values in own if values is not None) * np.nan
                parts[name] = np.array([absent if values is None else values for values in own])
        if not parts:
            raise InputError("the recording has nothing that `fuse` can use", fix="check its branches")
        return as_records(parts)

    def _signals(self, trials: Sequence[MultimodalTrial]) -> Array:
        """On the first recording's channels. One that is bad in another is there the mean of those of its type."""
        assert self.layout
        samples, stacked = min(trial.signals.shape[-1] for trial in trials), []
        wanted = list(zip(self.layout.channel_names, self.layout.channel_types, strict=True))
        for trial in trials:
            own, data = trial.layout, trial.signals[:, :samples]
            if round(own.rate) != round(self.layout.rate) or not {*self.layout.channel_types} <= {*own.channel_types}:
                cause = "the recordings differ in their rates or in their kinds of channel"
                raise InputError(cause, fix="analyse them one by one")
            places, kinds = {name: at for at, name in enumerate(own.channel_names)}, np.array(own.channel_types)
            stacked.append(
                [data[places[one]] if one in places else data[kinds == kind].mean(0) for one, kind in wanted]
            )
        return np.array(stacked)


class Vote(BaseEstimator):
    """The weights are those that, without being negative, best fit the branches' held-out evidence to the labels."""

    def __init__(self, branches: Mapping[str, Chain] | None = None) -> None:
        self.branches = branches

    def fit(self, X: Array, y: Array, groups: pd.DataFrame | None = None, unlabelled: Unlabelled | None = None) -> Self:
        y, groups = np.asarray(y), separate_trials(len(X)) if groups is None else groups
        self.classes_ = np.empty(0) if is_regression(y) else np.unique(y)
        for name, chain in (self.branches or {}).items():
            if (is_classifier if is_regression(y) else is_regressor)(chain.steps[-1]):
                fix = "end it with ridge_regression for ratings, and with a model such as logistic for classes"
                raise InputError(f"the model of the branch {name} does not fit the kind of labels", fix=fix)
        targets = as_targets(y)
        self.mean_ = targets.mean(axis=0)
        self.experts_ = self._trained(X, y, groups, unlabelled)
        self.weights_ = np.ones(len(self.experts_))
        if len(self.experts_) > 1:
            held_out = np.zeros((len(self.experts_), *targets.shape))
            for fold in inner_folds(groups, y):
                experts = self._trained(
                    X[fold.train], y[fold.train], groups.iloc[fold.train], fold.unlabelled(X, groups)
                )
                held_out[:, fold.test] = self._evidence(experts, X[fold.test], groups.iloc[fold.test])
            weights = nnls(held_out.reshape(len(held_out), -1).T, (targets - self.mean_).ravel())[0]
            self.weights_ = weights if weights.any() else self.weights_ / len(self.weights_)
        return self

    def _trained(self, X: Array, y: Array, groups: pd.DataFrame, new: Unlabelled | None) -> dict[str, Chain]:
        experts = {}
        for name, chain in (self.branches or {}).items():
            has = present(X[name]) if name in (X.dtype.names or ()) else np.zeros(len(X), bool)
            if has.sum() > 2 and {*self.classes_} <= {*y[has]}:
                own = Unlabelled(new.data[name], new.groups) if new and present(new.data[name]).all() else None
                experts[name] = clone(chain).fit(X[name][has], y[has], groups[has], own)
        return experts

    def _evidence(self, experts: Mapping[str, Chain], X: Array, groups: pd.DataFrame | None) -> Array:
        """(branches, rows, classes), centred so that 0 is no opinion."""
        class_scores = np.zeros((len(self.experts_), len(X), len(self.mean_)))
        for own, name in zip(class_scores, self.experts_, strict=True):
            if name in experts and name in (X.dtype.names or ()) and (has := present(X[name])).any():
                own[has] = self._opinion(experts[name], X[name][has], None if groups is None else groups[has])
        return class_scores

    def _opinion(self, expert: Chain, X: Array, groups: pd.DataFrame | None) -> Array:
        if not len(self.classes_):
            return np.asarray(expert.predict(X, groups)[:, None] - self.mean_)
        if (values := expert.class_scores(X, groups)) is None:
            values = one_hot(expert.predict(X, groups), self.classes_)
        return np.asarray(values - values.mean(axis=1, keepdims=True))

    def decision_function(self, X: Array, groups: pd.DataFrame | None = None) -> Array:
        return np.tensordot(self.weights_, self._evidence(self.experts_, X, groups), 1)

    def predict(self, X: Array, groups: pd.DataFrame | None = None) -> Array:
        votes = self.decision_function(X, groups)
        return np.asarray(self.classes_[votes.argmax(axis=1)] if len(self.classes_) else votes[:, 0] + self.mean_)


def present(values: Array) -> Array:
    return np.asarray(~np.isnan(values.reshape(len(values), -1)[:, 0]))

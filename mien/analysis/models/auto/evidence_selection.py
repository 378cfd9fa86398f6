"""Choose among kinds of features by how well they explain the training labels, which takes no inner folds."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.base import ClassifierMixin

from mien.analysis.base.arrays import Array, SignalInfo, as_records, as_targets, is_regression
from mien.analysis.base.chain import Chain, Stateless, Unlabelled, is_stateless, is_unsupervised
from mien.analysis.models.build import Branches, build_chain
from mien.analysis.models.relabelling import TrainsManyAtOnce, in_batches, predict_relabelled
from mien.analysis.models.search import Choice
from mien.analysis.models.standard import principal_axes
from mien.inputs.errors import InputError

_PLENTY = 0.3  # nats for each trial and class: about half of the labels' variance explained
_STRENGTHS = np.logspace(-2, 2, 9)


def likeliest_of(
    branches: Branches,
    following: str | None = None,
    rate: float = 0.0,
    channel_names: tuple[str, ...] = (),
    channel_types: tuple[str, ...] = (),
    start_time: float = 0.0,
    random_state: int = 0,
) -> list[Any]:
    """Of named lists of steps that each end in a model, the one whose features make the training labels likeliest.

    Where several explain the labels well, it is the first of them. `following` names a further branch, which comes
    first and is made of the recipe's steps after this one; `variants` has gathered them by now.
    """
    layout, heads, tails = SignalInfo(rate, channel_names, channel_types, start_time), {}, []
    for name, steps in branches.items():
        chain = build_chain(steps, layout, random_state)[0]
        if not chain.steps or not hasattr(chain.steps[-1], "predict"):
            cause = f"the branch {name} of `likeliest_of` has no model"
            raise InputError(cause, fix="end it with one, such as lda")
        heads[name], tail = chain.cut(is_stateless)
        tails.append(Chain([OneBranch(name), *tail.steps]))
    return [AllBranches(heads), EvidenceSelection(tails, list(branches))]


class AllBranches(Stateless):
    """A record for each trial, with the output of each branch's stateless steps in a field of its name."""

    def __init__(self, branches: Mapping[str, Chain] | None = None) -> None:
        self.branches = branches

    def transform(self, X: Array, groups: pd.DataFrame | None = None) -> Array:
        return as_records({name: chain.transform(X, groups) for name, chain in (self.branches or {}).items()})


class OneBranch(Stateless):
    def __init__(self, name: str = "") -> None:
        self.name = name

    def transform(self, X: Array) -> Array:
        return np.asarray(X[self.name])


@dataclass(frozen=True)
class _Branch:
    """A candidate whose steps that ignore the labels have been fitted."""

    unsupervised: Chain
    learner: Chain
    features: Array
    unlabelled: Unlabelled | None
    spectrum: tuple[Array, Array]

    def evidence(self, labellings: Array) -> Array:
        if is_regression(labellings) and isinstance(self.learner.steps[-1], ClassifierMixin):
            return np.full(len(labellings), -np.inf)
        return _log_evidence(*self.spectrum, labellings)


class EvidenceSelection(TrainsManyAtOnce, Choice):
    """Judges each candidate by what its steps that ignore the labels put out, and trains the winner's model.

    Once one explains the labels well, the later ones are not tried, nor are they for rearranged labels.
    """

    def fit(
        self, X: Array, y: Array | None = None, groups: pd.DataFrame | None = None, unlabelled: Unlabelled | None = None
    ) -> Self:
        self._tried: list[_Branch] = []
        evidence = []
        for candidate in self.candidates:
            unsupervised, learner = candidate.cut(is_unsupervised)
            features, new = unsupervised.fit_apply(X, y, groups, unlabelled)
            self._tried.append(_Branch(unsupervised, learner, features, new, _spectrum(features)))
            evidence.append(self._tried[-1].evidence(np.asarray(y)[None])[0])
            if evidence[-1] >= _PLENTY:
                break
        best = int(np.argmax(evidence))
        winner = self._tried[best]
        winner.learner.fit(winner.features, y, groups, winner.unlabelled)
        self.steps = [*winner.unsupervised.steps, *winner.learner.steps]
        self.chosen_ = self.names[best]
        return self

    def predict_relabelled(
        self,
        X: Array,
        labellings: Array,
        groups: pd.DataFrame,
        unlabelled: Unlabelled | None,
        test: Array,
        test_groups: pd.DataFrame,
    ) -> Array:
        winners = np.argmax([branch.evidence(labellings) for branch in self._tried], axis=0)
        predicted = np.empty((len(labellings), len(test)), labellings.dtype)
        for at in np.unique(winners):
            branch, won = self._tried[at], winners == at
            tested = branch.unsupervised.transform(test, test_groups)
            predicted[won] = predict_relabelled(
                branch.learner, branch.features, labellings[won], groups, branch.unlabelled, tested, test_groups
            )
        return predicted


def _spectrum(features: Array) -> tuple[Array, Array]:
    """The rows' scores on the principal components, (n_rows, n_components) at a length of 1, and their variances."""
    rows = features.reshape(len(features), -1)
    centred = rows - rows.mean(axis=0)
    components, axes = principal_axes(centred, len(rows))
    return components, 1 / np.sum(axes**2, axis=0)


def _log_evidence(components: Array, variances: Array, labellings: Array) -> Array:
    """For each labelling: how much likelier a Bayesian ridge regression makes it than noise does, in nats a row.

    The penalty is the best of a few. The result is at most `_PLENTY`.
    """
    count = len(components)
    if not components.size:
        return np.zeros(len(labellings))
    signal = _STRENGTHS[:, None] * variances / variances.sum() * count
    targets, found = as_targets(labellings.ravel()).reshape(*labellings.shape, -1), []
    for batch in in_batches(targets):
        batch = batch - batch.mean(axis=1, keepdims=True)
        explained = (
            np.sum(np.tensordot(batch, components, (1, 0)) ** 2, axis=1) / np.sum(batch**2, axis=(1, 2))[:, None]
        )
        left = 1 - explained @ (signal / (1 + signal)).T
        found.append(np.max(-np.log(left) - np.log1p(signal).sum(axis=1) / (count - 1), axis=1) / 2)
    return np.asarray(np.minimum(np.concatenate(found), _PLENTY))

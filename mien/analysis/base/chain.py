"""Steps in a row and side by side. Unlike scikit-learn's own, these tell a step which trial a row belongs to."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, TransformerMixin, clone

from mien.analysis.base.arrays import Array, SignalInfo
from mien.inputs.errors import InputError


class Stateless(TransformerMixin, BaseEstimator):
    """A step that learns nothing and treats each trial by itself, so that it can run once, before any split."""

    stateless = True

    def fit(self, X: Array, y: Array | None = None) -> Self:
        return self

    def __sklearn_is_fitted__(self) -> bool:
        return True


class UnnamedFeatures:
    """Marks a step whose output is no longer the named features that it was given."""

    def output_layout(self, layout: SignalInfo) -> SignalInfo:
        return replace(layout, feature_names=())


@dataclass(frozen=True)
class Unlabelled:
    """The rows of held-out sessions, without their labels.

    This is all that a fit can see of test data, and only a step whose `fit` has the parameter `unlabelled` gets it.
    """

    data: Array
    groups: pd.DataFrame


def is_stateless(step: Any) -> bool:
    return bool(getattr(step, "stateless", False))


def is_unsupervised(step: Any) -> bool:
    """Whether a step's fit ignores the labels, so that permuting them need not repeat it."""
    return is_stateless(step) or bool(getattr(step, "unsupervised", False))


@lru_cache(256)
def _parameters(function: Callable[..., Any]) -> set[str]:
    return set(inspect.signature(function).parameters)


def apply(step: Any, method: str, *arguments: Any, **offered: Any) -> Any:
    """Call a method, with those of the `offered` keywords (`groups`, `unlabelled`) that it has parameters for."""
    wanted = _parameters(getattr(type(step), method))
    try:
        return getattr(step, method)(*arguments, **{name: offered[name] for name in offered.keys() & wanted})
    except (ValueError, IndexError, TypeError) as error:  # a recipe may put any step after any other
        given = {2: "features", 3: "signals"}.get(np.ndim(arguments[0]), "data")
        cause = (
            f"the recipe's step {type(step).__name__} cannot work on {given} of the shape {np.shape(arguments[0])}: "
            f"{str(error).partition(chr(10))[0]}"
        )
        fix = "order the steps from signals to features (such as log_band_power) to the model, or record more trials"
        raise InputError(cause, fix=fix) from error


class Chain(BaseEstimator):
    """Each step works on the output of the one before. Fitting fits the steps in place."""

    def __init__(self, steps: Sequence[Any] = ()) -> None:
        self.steps = steps

    @property
    def stateless(self) -> bool:
        return all(map(is_stateless, self.steps))

    @property
    def unsupervised(self) -> bool:
        return all(map(is_unsupervised, self.steps))

    def cut(self, leading: Any) -> tuple[Chain, Chain]:
        """Fresh copies of the first steps that satisfy `leading`, and of the rest."""
        count = next((at for at, step in enumerate(self.steps) if not leading(step)), len(self.steps))
        return clone(Chain(list(self.steps[:count]))), clone(Chain(list(self.steps[count:])))

    def flattened(self) -> Chain:
        """The same steps with no chain among them: of a fitted choice, only what it chose."""
        parts = [step.flattened().steps if isinstance(step, Chain) else [step] for step in self.steps]
        return Chain([step for part in parts for step in part])

    def fit(
        self, X: Array, y: Array | None = None, groups: pd.DataFrame | None = None, unlabelled: Unlabelled | None = None
    ) -> Self:
        """`groups` has the grouping columns of the trials' table, with a row for each of `X`."""
        if self.steps:
            X, unlabelled = Chain(self.steps[:-1]).fit_apply(X, y, groups, unlabelled)
            apply(self.steps[-1], "fit", X, y, groups=groups, unlabelled=unlabelled)
        return self

    def fit_apply(
        self, X: Array, y: Array | None, groups: pd.DataFrame | None, unlabelled: Unlabelled | None
    ) -> tuple[Array, Unlabelled | None]:
        """Fit every step, and return what they make of `X` and of `unlabelled`."""
        for step in self.steps:
            if hasattr(step, "fit_and_transform"):  # where fitting computes the output anyway
                X = apply(step, "fit_and_transform", X, y, groups=groups, unlabelled=unlabelled)
            else:
                apply(step, "fit", X, y, groups=groups, unlabelled=unlabelled)
                X = apply(step, "transform", X, groups=groups)
            if unlabelled:
                data = apply(step, "transform", unlabelled.data, groups=unlabelled.groups)
                unlabelled = Unlabelled(data, unlabelled.groups)
        return X, unlabelled

    def transform(self, X: Array, groups: pd.DataFrame | None = None) -> Array:
        for step in self.steps:
            X = apply(step, "transform", X, groups=groups)
        return X

    def predict(self, X: Array, groups: pd.DataFrame | None = None) -> Array:
        return np.asarray(self.finish("predict", X, groups))

    def finish(self, method: str, X: Array, groups: pd.DataFrame | None = None) -> Any:
        """Call any method of the model at the end, such as `predict_proba`; None if it has no such method."""
        *before, last = self.steps
        if isinstance(last, Chain):
            return last.finish(method, Chain(before).transform(X, groups), groups)
        return apply(last, method, Chain(before).transform(X, groups), groups=groups) if hasattr(last, method) else None

    def class_scores(self, X: Array, groups: pd.DataFrame | None = None) -> Array | None:
        """Shape (n_rows, n_classes): the model's probabilities or, failing that, its decision values."""
        values = self.finish("predict_proba", X, groups)
        if values is None and (values := self.finish("decision_function", X, groups)) is None:
            return None
        return np.column_stack([-values, values]) if values.ndim == 1 else np.asarray(values)


class Union(BaseEstimator):
    """Runs several chains on the same input and puts their features side by side."""

    def __init__(self, branches: Sequence[Chain] = ()) -> None:
        self.branches = branches

    @property
    def stateless(self) -> bool:
        return all(map(is_stateless, self.branches))

    @property
    def unsupervised(self) -> bool:
        return all(map(is_unsupervised, self.branches))

    def fit(
        self, X: Array, y: Array | None = None, groups: pd.DataFrame | None = None, unlabelled: Unlabelled | None = None
    ) -> Self:
        for branch in self.branches:
            branch.fit(X, y, groups, unlabelled)
        return self

    def transform(self, X: Array, groups: pd.DataFrame | None = None) -> Array:
        return np.hstack([branch.transform(X, groups).reshape(len(X), -1) for branch in self.branches])


def leaves(step: Any) -> Iterator[Any]:
    """The estimators within chains and unions."""
    if isinstance(step, Chain | Union):
        for inner in step.steps if isinstance(step, Chain) else step.branches:
            yield from leaves(inner)
    else:
        yield step

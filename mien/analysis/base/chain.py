"""Steps in a row and side by side. Unlike scikit-learn's own, these tell a step which trial a row belongs to."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, TransformerMixin, clone

from mien.analysis.base.arrays import Array
from mien.inputs.errors import InputError, explain


class Stateless(TransformerMixin, BaseEstimator):
    """A step that learns nothing and treats each trial by itself, so that it can run once, before any split."""

    stateless = True

    def fit(self, X: Array, y: Array | None = None) -> Self:
        return self

    def __sklearn_is_fitted__(self) -> bool:
        return True


def is_stateless(step: Any) -> bool:
    return bool(getattr(step, "stateless", False))


def is_unsupervised(step: Any) -> bool:
    """Whether a step's fit ignores the labels, so that permuting them need not repeat it."""
    return is_stateless(step) or bool(getattr(step, "unsupervised", False))


@lru_cache(256)
def _takes_rows(function: Callable[..., Any]) -> bool:
    return "rows" in inspect.signature(function).parameters


def apply(step: Any, method: str, *arguments: Any, rows: pd.DataFrame | None) -> Any:
    """Call a method, with `rows` if it asks for them."""
    extra = {"rows": rows} if _takes_rows(getattr(type(step), method)) else {}
    try:
        return getattr(step, method)(*arguments, **extra)
    except (ValueError, IndexError, TypeError) as error:  # a recipe may put any step after any other
        given = {2: "features", 3: "signals"}.get(np.ndim(arguments[0]), "data")
        cause = (
            f"the recipe's step {type(step).__name__} cannot work on {given} of the shape {np.shape(arguments[0])}: "
            f"{str(error).partition(chr(10))[0]}"
        )
        fix = "order the steps from signals to features (such as log_band_power) to the model, or record more trials"
        raise InputError(explain(cause, fix=fix)) from error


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

    def fit(self, X: Array, y: Array | None = None, rows: pd.DataFrame | None = None) -> Self:
        for step in self.steps[:-1]:
            apply(step, "fit", X, y, rows=rows)
            X = apply(step, "transform", X, rows=rows)
        if self.steps:
            apply(self.steps[-1], "fit", X, y, rows=rows)
        return self

    def transform(self, X: Array, rows: pd.DataFrame | None = None) -> Array:
        for step in self.steps:
            X = apply(step, "transform", X, rows=rows)
        return X

    def predict(self, X: Array, rows: pd.DataFrame | None = None) -> Array:
        return np.asarray(self.finish("predict", X, rows))

    def finish(self, method: str, X: Array, rows: pd.DataFrame | None = None) -> Any:
        """Call any method of the model at the end, such as `predict_proba`; None if it has no such method."""
        *before, last = self.steps
        if isinstance(last, Chain):
            return last.finish(method, Chain(before).transform(X, rows), rows)
        return apply(last, method, Chain(before).transform(X, rows), rows=rows) if hasattr(last, method) else None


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

    def fit(self, X: Array, y: Array | None = None, rows: pd.DataFrame | None = None) -> Self:
        for branch in self.branches:
            branch.fit(X, y, rows)
        return self

    def transform(self, X: Array, rows: pd.DataFrame | None = None) -> Array:
        return np.hstack([branch.transform(X, rows).reshape(len(X), -1) for branch in self.branches])


def leaves(step: Any) -> Iterator[Any]:
    """The estimators within chains and unions."""
    if isinstance(step, Chain | Union):
        for inner in step.steps if isinstance(step, Chain) else step.branches:
            yield from leaves(inner)
    else:
        yield step

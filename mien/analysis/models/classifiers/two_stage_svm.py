"""The two-stage classifier of Heger, Putze and Schultz (2011, section 4)."""

from collections.abc import Sequence
from fnmatch import fnmatchcase
from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.dummy import DummyClassifier
from sklearn.svm import SVC

from mien.analysis.base.arrays import Array
from mien.analysis.models.csp.pairwise_lda import encode
from mien.analysis.models.standard import Positive, Standardize
from mien.inputs.errors import InputError
from mien.inputs.names import listing

NOTHING = "none"
"""What a stage says when it has no class to offer."""


class TwoStageSvm(ClassifierMixin, BaseEstimator):
    """Two linear one-against-one SVMs: the first finds the `eye_classes`, and the second tells the others apart.

    Each stage sees the features of the named branches of the `union` before it; by default all. Features are
    standardised, and each branch then has the same total variance, so that a few are not drowned by many.
    """

    def __init__(
        self,
        eye_classes: tuple[str, ...] = ("blink", "left", "right"),
        eye_features: tuple[str, ...] = (),
        expression_features: tuple[str, ...] = (),
        c: Positive = 1.0,
        feature_names: tuple[str, ...] = (),
    ) -> None:
        self.eye_classes = eye_classes
        self.eye_features = eye_features
        self.expression_features = expression_features
        self.c = c
        self.feature_names = feature_names

    def fit(self, X: Array, y: Array) -> Self:
        self.classes_, codes = encode(y)
        patterns = [pattern.casefold() for pattern in self.eye_classes]
        self.is_eyes_ = np.array(
            [any(fnmatchcase(str(name).casefold(), pattern) for pattern in patterns) for name in self.classes_]
        )
        self.scaler_ = Standardize().fit(X)
        X, eyes = self.scaler_.transform(X), self.is_eyes_[codes]
        self.weights_ = [self._weights(wanted, X.shape[1]) for wanted in (self.eye_features, self.expression_features)]
        self.stages_ = [
            self._stage(_weighted(X, self.weights_[0]), np.where(eyes, codes, -1)),
            self._stage(_weighted(X[~eyes], self.weights_[1]), codes[~eyes]),
        ]
        return self

    def _weights(self, wanted: Sequence[str], count: int) -> Array:
        if not wanted:
            return np.ones(count)
        branches = np.array([name.partition("/")[0] for name in self.feature_names], str)
        if missing := [name for name in wanted if name not in branches]:
            has = listing(dict.fromkeys(branches.tolist())) or "none"
            cause = f"two_stage_svm asks for the features {listing(missing)}, but the branches before it are {has}"
            raise InputError(cause, fix="name branches of a `union` that stands before it")
        members = branches == np.array(list(dict.fromkeys(wanted)))[:, None]
        return np.asarray(np.sum(members * np.sqrt(members.sum() / members.sum(axis=1, keepdims=True)), axis=0))

    def _stage(self, X: Array, codes: Array) -> Any:
        if len(np.unique(codes)) < 2:
            return DummyClassifier().fit([[0]], codes[:1] if len(codes) else [-1])
        return SVC(C=self.c, kernel="linear", class_weight="balanced", max_iter=1_000_000).fit(X, codes)

    def _codes(self, X: Array) -> list[Array]:
        X = self.scaler_.transform(X)
        return [stage.predict(_weighted(X, own)) for stage, own in zip(self.stages_, self.weights_, strict=True)]

    def predict(self, X: Array) -> Array:
        eyes, expression = self._codes(X)
        return np.asarray(self.classes_[np.where(eyes >= 0, eyes, expression)])

    def decide(self, X: Array) -> dict[str, Array]:
        """Both stages' answers, for live use: the second runs even when the first finds an eye action."""
        names = np.append(self.classes_.astype(str), NOTHING)
        eyes, expression = self._codes(X)
        return {"eyes": names[eyes], "expression": names[expression]}

    def notes(self) -> list[str]:
        if not self.is_eyes_.any():
            return ["No class matches `eye_classes`, so only the second stage, for expressions, was used."]
        return [f"The first stage, for eye actions, looked for {listing(self.classes_[self.is_eyes_].tolist())}."]


def _weighted(X: Array, weights: Array) -> Array:
    return np.asarray(X[:, weights > 0] * weights[weights > 0])

"""Follow a new day or person from the past windows of a stream, without labels.

Centring on the running mean would do if the classes came equally often. But a stream may be mostly rest, and the mean
would then turn rest into every other class. So quiet windows are compared with the quiet ones of training, and loud
with loud. Where even those seem to be of one class, each window is compared with the class that it was taken for.
A model that trains on its own guesses offline then does so on the past windows.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, clone

from mien.analysis.base.arrays import Array, is_regression, one_hot
from mien.analysis.base.chain import Chain
from mien.analysis.models.auto.adaptation import session_names, surest_guesses
from mien.analysis.models.auto.logistic import Logistic
from mien.analysis.models.auto.tangent_space import Tangent
from mien.analysis.models.classifiers.cluster_svm import some_rows
from mien.analysis.trials.trials import separate_trials

MEMORY = 300
"""How many past windows count."""

_LOUD = 2.5  # above the quietest windows, in standard deviations of the quietest class
_LOUD_REST = 0.05
# The variance of past scores, as a share of that in training, from which windows seem to be of several classes, and
# of all. Quiet windows need more, since it is rest that a mistake would cost.
_VARIETY = ((0.15, 0.4), (0.12, 0.25))
_MOSTLY, _FAVOUR = (0.6, 0.85), (1, 3)  # the share of rest in the stream, and how much likelier that makes it
_DOUBT = 2  # a mean of so many windows is believed by half
_MOST_EXAMPLES, _ROUNDS = 1000, 2


@dataclass(frozen=True)
class WindowFeatures:
    """What is kept of a window."""

    loudness: float
    """The mean log power of its channels and bands."""
    features: Array
    """What the chain's last step is given: (n_features,)."""


@dataclass(frozen=True)
class Correction:
    """What has been learned of a stream."""

    edge: float
    """The loudness above which a window is loud."""
    shifts: Array
    """To subtract from the features of a quiet window and of a loud one: (2, n_features)."""
    priors: Array
    """How likely each class is beforehand, for a quiet window and for a loud one: (2, n_classes)."""

    def shifted(self, loudness: Array, features: Array) -> Array:
        return np.asarray(features - self.shifts[(loudness > self.edge).astype(int)])

    def probabilities(self, model: Any, loudness: Array, features: Array) -> Array:
        """Shape (n_windows, n_classes)."""
        shares = model.predict_proba(self.shifted(loudness, features)) * self.priors[(loudness > self.edge).astype(int)]
        return np.asarray(shares / shares.sum(axis=1, keepdims=True))


def make_follower(chain: Chain, X: Array, y: Array, groups: pd.DataFrame) -> "OnlineAdaptation | None":
    """For a fitted chain that re-centres and gives probabilities, and the rows that it was fitted on."""
    steps = chain.steps
    at = next((at for at, step in enumerate(steps) if isinstance(step, Tangent) and step.recentre), None)
    if at is None or is_regression(y) or not hasattr(steps[-1], "predict_proba"):
        return None
    return OnlineAdaptation(len(steps) - at).fit(chain, X, y, groups)


class OnlineAdaptation(BaseEstimator):
    """Corrects the input of a chain's last step. `last_steps` counts the chain's steps from the tangent space on.

    Attributes
    ----------
    class_means_ : ndarray, shape (n_classes, n_features)
    means_, variances_ : ndarray, shape (2, n_features) and (2,)
        The mean features of the quiet training windows and of the loud ones, and the total variance of their scores.
    quietest_ : int
        The position of the quietest class, such as rest.
    spread_, loud_share_ : float
        The standard deviation of that class's loudness, and how often it may be loud.
    examples_, labels_ : ndarray, shape (n_examples, n_features) and (n_examples,)
        Training rows to train on again.
    """

    def __init__(self, last_steps: int = 2) -> None:
        self.last_steps = last_steps

    def fit(self, chain: Chain, X: Array, y: Array, groups: pd.DataFrame) -> Self:
        loudness, features = self._describe(chain, X, groups)
        self.classes_, targets = np.unique(y), one_hot(y)
        self.class_means_ = targets.T @ features / targets.sum(axis=0)[:, None]
        self.quietest_ = int(np.argmin(loudness @ targets / targets.sum(axis=0)))
        sessions, is_quietest = session_names(groups, len(y)), targets[:, self.quietest_] > 0
        own = pd.Series(loudness[is_quietest])
        self.spread_ = max(float(np.std(own - own.groupby(sessions[is_quietest]).transform("mean"))), 0.01)
        is_loud = loudness > pd.Series(loudness).groupby(sessions).transform(self._edge).to_numpy()
        self.loud_share_ = max(float(is_loud[is_quietest].mean()), _LOUD_REST)
        parts = [features[is_loud == loud] if np.sum(is_loud == loud) > 1 else features for loud in (False, True)]
        self.means_ = np.array([part.mean(axis=0) for part in parts])
        self.variances_ = np.array([_variance_of_scores(chain.steps[-1], part) for part in parts]) + 1e-12
        kept = some_rows(y, _MOST_EXAMPLES, seed=0)
        self.examples_, self.labels_ = features[kept], y[kept]
        return self

    def glimpse(self, chain: Chain, row: Array) -> WindowFeatures:
        loudness, features = self._describe(chain, row, None)
        return WindowFeatures(float(loudness[0]), features[0])

    def correction(self, model: Any, past: Sequence[WindowFeatures]) -> Correction:
        """`model` is the chain's last step."""
        shifts, priors = np.zeros(self.means_.shape), np.ones((2, len(self.classes_)))
        if len(past) < _DOUBT:
            return Correction(np.inf, shifts, priors)
        loudness, features = _stacked(past)
        edge = self._edge(loudness)
        shifts[:] = self._by_guesses(model, features, features[loudness <= edge].mean(axis=0) - self.means_[0])
        for loud in (0, 1):
            if len(alike := features[(loudness > edge) == loud]) > 1:
                variety = _variance_of_scores(model, alike) / self.variances_[loud]
                trust = np.interp(variety, _VARIETY[loud], [0, 1]) * len(alike) / (len(alike) + _DOUBT)
                shifts[loud] += trust * (alike.mean(axis=0) - self.means_[loud] - shifts[loud])
        # The model takes all classes as equally likely. But rest may fill the stream, and it is seldom loud.
        quiet = features[loudness <= edge]
        resting = np.sum(model.predict(quiet - shifts[0]) == self.classes_[self.quietest_])
        each_action = max(len(past) - len(quiet), 1e-9) / (len(self.classes_) - 1)
        priors[0, self.quietest_] = np.interp(resting / len(past), _MOSTLY, _FAVOUR)
        priors[1, self.quietest_] = min(len(quiet) * self.loud_share_ / each_action, 1)
        return Correction(edge, shifts, priors)

    def retrained(self, model: Any, past: Sequence[WindowFeatures], correction: Correction) -> Any:
        """The chain's last step, after training on its surest guesses about the past windows too."""
        if not (isinstance(model, Logistic) and model.self_training):
            return model
        loudness, features = _stacked(past)
        shifted = correction.shifted(loudness, features)
        for _ in range(_ROUNDS):
            shares = correction.probabilities(model, loudness, features)
            guesses = surest_guesses(shares.T[..., None], [np.arange(len(features))])
            codes, sure = np.nonzero(guesses[..., 0])
            # Of a long rest, some windows are always misread. To learn from those would eat the rest away.
            trusted = (loudness[sure] > correction.edge) | (codes == self.quietest_)
            labels = np.r_[self.labels_, self.classes_[codes[trusted]]]
            groups = separate_trials(len(labels))
            groups["session"] = np.where(groups["trial"] < len(self.labels_), "training", "stream")
            model = clone(model).fit(np.vstack([self.examples_, shifted[sure[trusted]]]), labels, groups)
        return model

    def _by_guesses(self, model: Any, features: Array, shift: Array) -> Array:
        """How far the windows lie from the classes that they are taken for. Each class counts about the same."""
        for _ in range(3):
            guesses = one_hot(model.predict(features - shift), self.classes_)
            counts = guesses.sum(axis=0)
            errors = guesses.T @ features / np.maximum(counts, 1)[:, None] - self.class_means_
            weights = counts / (counts + _DOUBT)
            shift = weights @ errors / (weights.sum() + 0.3)  # as if a window had shown no shift
        return shift

    def _edge(self, loudness: Array) -> float:
        """Between quiet and loud. The quiet level is the lowest around which windows gather."""
        loudness = np.asarray(loudness)
        level = np.quantile(loudness, 0.03, method="nearest")
        for _ in range(4):
            level = np.average(loudness, weights=np.exp(-(((loudness - level) / (1.5 * self.spread_)) ** 2) / 2))
        return float(level + _LOUD * self.spread_)

    def _describe(self, chain: Chain, X: Array, groups: pd.DataFrame | None) -> tuple[Array, Array]:
        records = Chain(chain.steps[: -self.last_steps]).transform(X, groups)
        loudness = np.log(np.diagonal(records["covariances"], axis1=-2, axis2=-1)).mean(axis=(1, 2))
        return loudness, Chain(chain.steps[-self.last_steps : -1]).transform(records, groups)


def _stacked(past: Sequence[WindowFeatures]) -> tuple[Array, Array]:
    return np.array([one.loudness for one in past]), np.array([one.features for one in past])


def _variance_of_scores(model: Any, features: Array) -> float:
    """Summed over the classes' log probabilities. No shift of the features changes it, for a linear model."""
    scores = np.log(np.maximum(model.predict_proba(features), 1e-12))
    return float(np.var(scores - scores.mean(axis=1, keepdims=True), axis=0, ddof=1).sum())

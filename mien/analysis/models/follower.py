"""Follow a new day or person from the past windows of a stream, without labels.

Centring on the running mean would do if the classes came equally often. But a stream may be mostly rest, and the mean
would then turn rest into every other class. So quiet windows are compared with the quiet ones of training, and loud
with loud. Where even those seem to be of one class, each window is compared with the class that it was taken for.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from scipy.special import softmax
from sklearn.base import BaseEstimator

from mien.analysis.base.arrays import Array, is_regression, one_hot
from mien.analysis.base.chain import Chain
from mien.analysis.models.adaptation import session_names
from mien.analysis.models.tangent_space import Tangent

MEMORY = 300
"""How many past windows count."""

_LOUD = 2.5  # above the quietest windows, in standard deviations of the quietest class
_ONE_CLASS, _ALL_CLASSES = 0.15, 0.4  # the variance of past scores, as a share of that in training
_DOUBT = 2  # a mean of so many windows is believed by half


@dataclass(frozen=True)
class Glimpse:
    """What is kept of a window."""

    loudness: float
    """The mean log power of its channels and bands."""
    scores: Array
    """The model's log probabilities, less their mean: (n_classes,)."""


def make_follower(chain: Chain, X: Array, y: Array, groups: pd.DataFrame) -> "Follower | None":
    """For a fitted chain that re-centres and gives probabilities, and the rows that it was fitted on."""
    steps = chain.steps
    at = next((at for at, step in enumerate(steps) if isinstance(step, Tangent) and step.recentre), None)
    if at is None or is_regression(y) or not hasattr(steps[-1], "predict_proba"):
        return None
    return Follower(len(steps) - at).fit(chain, X, y, groups)


class Follower(BaseEstimator):
    """Corrects a model's scores. `last_steps` counts the steps of its chain from the tangent space on.

    Attributes
    ----------
    class_means_ : ndarray, shape (n_classes, n_classes)
        The mean scores of each class in training.
    means_, variances_ : ndarray, shape (2, n_classes) and (2,)
        Those of the quiet windows and of the loud ones, and their total variance.
    spread_ : float
        The standard deviation of the quietest class's loudness.
    """

    def __init__(self, last_steps: int = 1) -> None:
        self.last_steps = last_steps

    def fit(self, chain: Chain, X: Array, y: Array, groups: pd.DataFrame) -> Self:
        loudness, scores = self._describe(chain, X, groups)
        self.classes_, targets = np.unique(y), one_hot(y)
        self.class_means_ = targets.T @ scores / targets.sum(axis=0)[:, None]
        sessions = session_names(groups, len(y))
        quietest = y == self.classes_[np.argmin(loudness @ targets / targets.sum(axis=0))]
        own = pd.Series(loudness[quietest])
        self.spread_ = max(float(np.std(own - own.groupby(sessions[quietest]).transform("mean"))), 0.01)
        is_loud = loudness > pd.Series(loudness).groupby(sessions).transform(self._edge).to_numpy()
        parts = [scores[is_loud == loud] if np.sum(is_loud == loud) > 1 else scores for loud in (False, True)]
        self.means_ = np.array([part.mean(axis=0) for part in parts])
        self.variances_ = np.array([part.var(axis=0).sum() for part in parts]) + 1e-12
        return self

    def glimpse(self, chain: Chain, row: Array) -> Glimpse:
        loudness, scores = self._describe(chain, row, None)
        return Glimpse(float(loudness[0]), scores[0])

    def probabilities(self, now: Glimpse, past: Sequence[Glimpse]) -> Array:
        """Of the classes, for the window `now`."""
        if len(past) < _DOUBT:
            return np.asarray(softmax(now.scores))
        loudness, scores = np.array([one.loudness for one in past]), np.array([one.scores for one in past])
        edge = self._edge(loudness)
        shift = self._by_guesses(scores, scores[loudness <= edge].mean(axis=0) - self.means_[0])
        loud = int(now.loudness > edge)
        if len(alike := scores[(loudness > edge) == loud]) > 1:
            variety = alike.var(axis=0, ddof=1).sum() / self.variances_[loud]
            trust = np.interp(variety, [_ONE_CLASS, _ALL_CLASSES], [0, 1]) * len(alike) / (len(alike) + _DOUBT)
            shift += trust * (alike.mean(axis=0) - self.means_[loud] - shift)
        return np.asarray(softmax(now.scores - shift))

    def _by_guesses(self, scores: Array, shift: Array) -> Array:
        """How far the windows lie from the classes that they are taken for. Each class counts about the same."""
        for _ in range(3):
            guesses = one_hot((scores - shift).argmax(axis=1), np.arange(len(self.classes_)))
            counts = guesses.sum(axis=0)
            errors = guesses.T @ scores / np.maximum(counts, 1)[:, None] - self.class_means_
            weights = counts / (counts + _DOUBT)
            shift = weights @ errors / (weights.sum() + 0.3)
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
        shares = Chain(chain.steps[-self.last_steps :]).finish("predict_proba", records, groups)
        scores = np.log(np.maximum(shares, 1e-12))
        return loudness, scores - scores.mean(axis=1, keepdims=True)

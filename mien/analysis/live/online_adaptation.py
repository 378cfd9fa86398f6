"""Follow a new day or person from the past windows of a stream, without labels.

A new day shifts every window's features by about the same amount, and with them the log probabilities of a linear
model. The mean of past windows shows that shift only if they hold several classes: the mean of a long rest would turn
rest into every other class. No shift changes how widely the scores spread, so that tells whether they do.
"""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator

from mien.analysis.base.arrays import Array, is_regression, one_hot
from mien.analysis.base.chain import Chain
from mien.analysis.models.auto.tangent_space import Tangent
from mien.analysis.models.classifiers.cluster_svm import some_rows

MEMORY = 300  # past windows that count

_LEAST_WINDOWS = 4
_PRIOR_WINDOWS = 2  # a mean of so many windows is believed by half
# The spread of past scores, as a share of that in training, up to which most windows seem to be of one class, and from
# which they are mixed. Chosen on the two days of one person's facial actions.
_ONE_CLASS_SPREAD = 0.05
_MIXED_SPREAD = 0.12
_MOST_EXAMPLES = 1000


@dataclass(frozen=True)
class TrainingScores:
    """How a model's scores lay in training."""

    centre: Array
    """(n_classes,): the mean scores, with each class counting the same."""
    spread: float

    def shift(self, past: Array) -> Array:
        """What to subtract from the next window's scores, (n_classes,), given past ones, (n_windows, n_classes)."""
        if len(past) < _LEAST_WINDOWS:
            return np.zeros(len(self.centre))
        trust = np.interp(_spread(past) / self.spread, (_ONE_CLASS_SPREAD, _MIXED_SPREAD), (0, 1))
        trust *= len(past) / (len(past) + _PRIOR_WINDOWS)
        return np.asarray(trust * (past.mean(axis=0) - self.centre))


class OnlineAdaptation(BaseEstimator):
    """What a saved model keeps of its training rows, in order to adapt.

    Attributes
    ----------
    examples_ : ndarray, shape (n_examples, n_features)
        As the chain's last step was given them.
    labels_ : ndarray, shape (n_examples,)
    """

    def fit(self, features: Array, y: Array) -> Self:
        kept = some_rows(y, _MOST_EXAMPLES, seed=0)
        self.examples_ = features[kept]
        self.labels_ = y[kept]
        return self

    def training_scores(self, model: Any) -> TrainingScores:
        """`model` is the chain's last step."""
        scores = class_scores(model, self.examples_)
        members = one_hot(self.labels_)
        class_means = members.T @ scores / members.sum(axis=0)[:, None]
        return TrainingScores(class_means.mean(axis=0), max(_spread(scores), 1e-12))


def make_adaptation(chain: Chain, X: Array, y: Array, groups: Any) -> OnlineAdaptation | None:
    """For a fitted chain and the rows that it was fitted on. None unless it re-centres and gives probabilities."""
    recentres = any(isinstance(step, Tangent) and step.recentre for step in chain.steps)
    if not recentres or is_regression(y) or not hasattr(chain.steps[-1], "predict_proba"):
        return None
    return OnlineAdaptation().fit(Chain(chain.steps[:-1]).transform(X, groups), y)


def class_scores(model: Any, features: Array) -> Array:
    """The log probabilities less their mean, (n_windows, n_classes)."""
    logs = np.log(np.maximum(model.predict_proba(features), np.finfo(float).tiny))
    return np.asarray(logs - logs.mean(axis=1, keepdims=True))


def _spread(scores: Array) -> float:
    """The median squared distance from the median. Unlike a variance, it is small while one class prevails."""
    distances = np.square(scores - np.median(scores, axis=0)).sum(axis=1)
    return float(np.median(distances))

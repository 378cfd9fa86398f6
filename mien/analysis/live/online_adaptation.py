"""Follow a new day or person from the past windows of a stream, without labels.

A new day shifts every window's features by about the same amount, and with them the log probabilities of a linear
model. The mean of past windows shows that shift only if they hold several classes: the mean of a long rest would turn
rest into every other class. No shift changes the variance of the scores, so that tells whether they do.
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
# The variance of past scores, as a share of that in training, from which the windows seem to be of several classes,
# and of all. Chosen on the two days of one person's facial actions.
_ONE_CLASS_VARIANCE = 0.15
_ALL_CLASSES_VARIANCE = 0.4
_LEAST_CLASS_SIZE = 3  # a class that was guessed less often does not get its full weight
_MOST_EXAMPLES = 1000


@dataclass(frozen=True)
class TrainingScores:
    """How a model's scores lay in training."""

    class_means: Array
    """(n_classes, n_classes): a row of mean scores for each class."""
    variance: float
    """Summed over the scores."""

    def shift(self, past: Array) -> Array:
        """What to subtract from the next window's scores, (n_classes,), given past ones, (n_windows, n_classes)."""
        if len(past) < _LEAST_WINDOWS:
            return np.zeros(len(self.class_means))
        share_of_variance = past.var(axis=0, ddof=1).sum() / self.variance
        trust = np.interp(share_of_variance, (_ONE_CLASS_VARIANCE, _ALL_CLASSES_VARIANCE), (0, 1))
        trust *= len(past) / (len(past) + _PRIOR_WINDOWS)
        mean_shift = trust * (past.mean(axis=0) - self.class_means.mean(axis=0))

        # The classes may not come equally often, so each window is now compared with the class that it is taken for.
        guesses = (past - mean_shift).argmax(axis=1)
        weights = 1 / np.maximum(np.bincount(guesses), _LEAST_CLASS_SIZE)[guesses]
        return np.asarray(trust * np.average(past - self.class_means[guesses], axis=0, weights=weights))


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
        return TrainingScores(class_means, max(float(scores.var(axis=0).sum()), 1e-12))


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

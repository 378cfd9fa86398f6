"""Training under many labellings of the same rows, as a permutation test does."""

from abc import ABC, abstractmethod

import numpy as np
import pandas as pd
from sklearn.base import clone

from mien.analysis.base.arrays import Array
from mien.analysis.base.chain import Chain, Unlabelled

_AT_ONCE = 200


class TrainsManyAtOnce(ABC):
    """A model that has a quicker way than one fit for each labelling."""

    @abstractmethod
    def predict_relabelled(
        self,
        X: Array,
        labellings: Array,
        groups: pd.DataFrame,
        unlabelled: Unlabelled | None,
        test: Array,
        test_groups: pd.DataFrame,
    ) -> Array:
        """What `fit` and `predict(test)` give for each row of `labellings`: (n_labellings, len(test)).

        It is called after a `fit` to the same rows, and may use again whatever of that ignored the labels.
        """


def predict_relabelled(
    model: Chain,
    X: Array,
    labellings: Array,
    groups: pd.DataFrame,
    unlabelled: Unlabelled | None,
    test: Array,
    test_groups: pd.DataFrame,
) -> Array:
    """The same for any model. `labellings` has the shape (n_labellings, len(X))."""
    predicted = np.repeat(labellings[:, :1], len(test), axis=1)  # right where only one label is left to train on
    varied = np.flatnonzero((labellings != labellings[:, :1]).any(axis=1))
    if len(varied) and isinstance(first := model.steps[0], TrainsManyAtOnce):
        predicted[varied] = first.predict_relabelled(X, labellings[varied], groups, unlabelled, test, test_groups)
    else:
        for at in varied:
            predicted[at] = clone(model).fit(X, labellings[at], groups, unlabelled).predict(test, test_groups)
    return predicted


def in_batches(labellings: Array) -> list[Array]:
    """As many at a time as fit in memory with ease."""
    return [labellings[first : first + _AT_ONCE] for first in range(0, len(labellings), _AT_ONCE)]

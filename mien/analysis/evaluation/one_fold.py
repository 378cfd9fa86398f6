"""Fit on one fold's training rows and predict its test rows, under the true labels and under others."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from mien.analysis.base.arrays import Array, is_regression, one_hot
from mien.analysis.base.chain import Chain, is_unsupervised, leaves
from mien.analysis.models.relabelling import predict_relabelled
from mien.analysis.trials.splits import Fold


@dataclass(frozen=True)
class Outcome:
    predicted: Array
    relabelled: Array
    """The predictions after training on each other labelling: (n_labellings, n_tested)."""
    class_scores: pd.DataFrame | None
    chosen: str
    notes: list[str]
    recentred: bool
    """Whether a step centred the held-out sessions by their own unlabelled trials."""
    self_trained: bool
    """Whether the model learned from its own predictions for them."""


def run_fold(model: Chain, data: Array, labels: Array, groups: pd.DataFrame, labellings: Array, fold: Fold) -> Outcome:
    unsupervised, learner = model.cut(is_unsupervised)  # the first part is the same under every labelling
    known, train_groups, test_groups = labels[fold.train], groups.iloc[fold.train], groups.iloc[fold.test]
    train, unlabelled = unsupervised.fit_apply(data[fold.train], known, train_groups, fold.unlabelled(data, groups))
    test = unsupervised.transform(data[fold.test], test_groups)
    learner.fit(train, known, train_groups, unlabelled)
    *before, last = learner.flattened().steps
    final, final_input = Chain([last]), Chain(before).transform(test, test_groups)
    predicted = final.predict(final_input, test_groups)
    relabelled = np.empty((0, len(test)), labels.dtype)
    if len(labellings):
        others = labellings[:, fold.train]
        relabelled = predict_relabelled(learner, train, others, train_groups, unlabelled, test, test_groups)
    class_scores = None
    if not is_regression(labels):
        classes, values = np.unique(known), final.class_scores(final_input, test_groups)
        if values is None or values.shape[1] != len(classes):
            values = one_hot(predicted, classes)
        class_scores = pd.DataFrame(values, columns=classes)
    chosen = getattr(learner.steps[-1], "chosen_", "")
    fitted = Chain([unsupervised, learner])
    recentred = any(getattr(step, "adapted_", False) for step in leaves(fitted))
    self_trained = any(getattr(step, "taught_itself_", False) for step in leaves(fitted))
    return Outcome(predicted, relabelled, class_scores, chosen, notes_of(fitted), recentred, self_trained)


def notes_of(model: Chain) -> list[str]:
    """What its steps assumed, or used of the test data."""
    return [note for step in leaves(model) if hasattr(step, "notes") for note in step.notes()]

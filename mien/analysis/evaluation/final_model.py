"""Train the model that is saved."""

import numpy as np

from mien.analysis.base.arrays import is_regression
from mien.analysis.base.chain import Chain, is_stateless, is_unsupervised
from mien.analysis.epochs.splits import Fold
from mien.analysis.evaluation.cross_validation import compute_features, fit_learner, fit_unsupervised
from mien.analysis.evaluation.dataset import Dataset
from mien.analysis.models.trained import TrainedModel

_GLIMPSE = 50


def train(dataset: Dataset) -> TrainedModel | None:
    """On all trials or, where recordings were set aside, the very model that was scored. None for pictures."""
    trials, model = dataset.trials, dataset.model()
    if dataset.recipe.source.name != "signals":
        return None
    fold = dataset.folds.folds[0] if dataset.folds.split == "test" else Fold(np.arange(len(trials)), np.empty(0, int))
    features, rest = compute_features(model, trials, dataset.runner)
    blind, learner = rest.cut(is_unsupervised)
    labels, rows = trials.labels, trials.rows
    known = fit_unsupervised(blind, features.data, labels, rows, fold)
    new = blind.transform(features.data[fold.test], rows.iloc[fold.test]) if len(fold.test) else known[:0]
    fit_learner(learner, known, labels[fold.train], rows.iloc[fold.train], new, rows.iloc[fold.test])
    latest = trials.recordings[-1]
    return TrainedModel(
        Chain([*model.cut(is_stateless)[0].steps, *blind.steps, *learner.steps]),
        dataset.recipe.name,
        () if is_regression(labels) else tuple(np.unique(labels[fold.train]).tolist()),
        trials.layout.channel_names,
        trials.layout.rate,
        trials.data.shape[-1],
        float(np.median(trials.data[:: -(-len(trials) // _GLIMPSE)].std(axis=-1))),
        latest.channel_count,
        any(recording.simulated for recording in trials.recordings),
        latest.rig,
    )

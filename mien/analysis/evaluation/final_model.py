"""Train the model that is saved."""

import numpy as np

from mien.analysis.base.arrays import is_regression
from mien.analysis.base.chain import Chain, is_stateless
from mien.analysis.epochs.live_cleaning import live_cleaning
from mien.analysis.epochs.splits import Fold
from mien.analysis.evaluation.cross_validation import compute_features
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
    labels, groups = trials.labels, trials.groups
    unlabelled = fold.unlabelled(features.data, groups)
    rest.fit(features.data[fold.train], labels[fold.train], groups.iloc[fold.train], unlabelled)
    latest = trials.recordings[-1]
    cleaning, obstacle = live_cleaning(dataset.recipe, trials)
    return TrainedModel(
        Chain([*cleaning, *model.cut(is_stateless)[0].steps, *rest.steps]),
        dataset.recipe.name,
        () if is_regression(labels) else tuple(np.unique(labels[fold.train]).tolist()),
        trials.layout.channel_names,
        trials.layout.rate,
        trials.data.shape[-1],
        float(np.median(trials.data[:: -(-len(trials) // _GLIMPSE)].std(axis=-1))),
        latest.channel_count,
        any(recording.simulated for recording in trials.recordings),
        latest.rig,
        obstacle,
    )

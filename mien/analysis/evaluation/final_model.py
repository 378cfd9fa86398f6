"""Train the model that is saved."""

import numpy as np
from sklearn.base import clone

from mien.analysis.base.arrays import is_regression
from mien.analysis.base.chain import Chain, is_stateless
from mien.analysis.evaluation.dataset import Dataset
from mien.analysis.live.live_cleaning import live_cleaning
from mien.analysis.live.novelty import Novelty
from mien.analysis.live.online_adaptation import OnlineAdaptation, make_adaptation
from mien.analysis.live.trained import TrainedModel
from mien.analysis.trials.splits import Fold
from mien.analysis.trials.trials import Trials

_GLIMPSE = 50


def fit_for_live(model: Chain, features: Trials, fold: Fold) -> tuple[Chain, OnlineAdaptation | None]:
    """Fit on the fold's training rows, and on nothing of its test rows."""
    # A model goes on from the last session that it is given, which should be the one that it was calibrated on.
    train = fold.train[np.argsort(np.isin(fold.train, fold.new), kind="stable")]
    data, labels, groups = features.data[train], features.labels[train], features.groups.iloc[train]
    fitted = clone(model).fit(data, labels, groups).flattened()
    return fitted, make_adaptation(fitted, data, labels, groups)


def train(dataset: Dataset, features: Trials) -> TrainedModel | None:
    """On all trials or, where recordings were set aside, on the training side. None for pictures.

    `features` are the dataset's trials as `compute_features` returns them.
    """
    trials, model, folds = dataset.trials, dataset.model(), dataset.folds.folds
    if dataset.recipe.source.name != "signals":
        return None
    fold = Fold(np.arange(len(trials)), np.empty(0, int))
    if dataset.folds.split == "test":
        fold = Fold(np.unique(np.concatenate([one.train for one in folds])), fold.test, folds[0].new)
    stateless, rest = model.cut(is_stateless)
    fitted, follower = fit_for_live(rest, features, fold)
    labels, latest = trials.labels[fold.train], trials.recordings[-1]
    cleaning, obstacle = live_cleaning(dataset.recipe, trials)
    return TrainedModel(
        chain=Chain([*cleaning, *stateless.steps, *fitted.steps]),
        recipe=dataset.recipe.name,
        classes=() if is_regression(labels) else tuple(np.unique(labels).tolist()),
        channels=trials.layout.channel_names,
        rate=trials.layout.rate,
        samples=trials.data.shape[-1],
        amplitude=float(np.median(trials.data[:: -(-len(trials) // _GLIMPSE)].std(axis=-1))),
        recorded_channels=latest.channel_count,
        simulated=any(recording.simulated for recording in trials.recordings),
        rig=latest.rig,
        obstacle=obstacle,
        follower=follower,
        novelty=Novelty(trials.layout.rate, Chain(cleaning)).fit(trials.data, fold.train),
    )

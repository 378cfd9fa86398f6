"""A recipe's features with their names, for the studies that look at features one by one."""

from collections.abc import Sequence
from dataclasses import replace

from mien.analysis.base.arrays import SignalInfo
from mien.analysis.evaluation.cross_validation import compute_features
from mien.analysis.evaluation.dataset import Dataset
from mien.analysis.models.build import build_chain
from mien.analysis.models.selection.feature_selection import trial_means
from mien.analysis.recipes.variants import variants
from mien.analysis.trials.trials import Trials, join
from mien.inputs.errors import InputError


def named_features(dataset: Dataset) -> Trials:
    """The output of the recipe's leading stateless steps, with its names."""
    steps = variants(dataset.recipe.steps, dataset.recipe.choose)[0].steps
    layout, count = dataset.trials.layout, 0
    while count < len(steps) and build_chain(steps[: count + 1], layout)[0].stateless:
        count += 1
    chain, layout = build_chain(steps[:count], layout, dataset.seed)
    features = compute_features(chain, dataset.trials, dataset.runner)[0]
    if features.data.shape[1:] != (len(layout.feature_names),):
        cause = "this study needs steps that begin by computing named features"
        raise InputError(cause, fix="start with one such as band_features, or remove the study")
    return replace(features, layout=SignalInfo(feature_names=layout.feature_names))


def per_trial(features: Trials) -> Trials:
    """One row for each trial: the mean of its windows."""
    means, first = trial_means(features.data, features.groups)
    return replace(features.take(first), data=means)


def on_shared_features(parts: Sequence[Trials]) -> Trials:
    """Stacked, without the features of channels that are bad in anyone."""
    places = [{name: at for at, name in enumerate(part.layout.feature_names)} for part in parts]
    if not (names := tuple(name for name in places[0] if all(name in own for own in places))):
        raise InputError("the participants share no feature.")
    layout, shared = SignalInfo(feature_names=names), []
    for part, own in zip(parts, places, strict=True):
        shared.append(Trials(part.data[:, [own[name] for name in names]], part.table, layout))
    return join(shared)

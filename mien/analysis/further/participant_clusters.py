"""Participants whose EEG maps onto their ratings alike (Candra 2017, section 4.3.1)."""

from typing import Annotated

import numpy as np
import pandas as pd
from pydantic import Field
from scipy.cluster import hierarchy
from scipy.spatial.distance import cdist
from scipy.special import logit
from sklearn.cluster import KMeans

from mien.analysis.base.arrays import Array
from mien.analysis.further.named_features import named_features, on_shared_features, per_trial
from mien.analysis.further.rating_scales import SCALES
from mien.analysis.further.running import Group
from mien.analysis.models.selection.feature_scores import standardised
from mien.analysis.report.drawing.blocks import Figure, ReportTable, Section
from mien.analysis.report.drawing.style import MUTED, drawing, short
from mien.inputs.errors import InputError
from mien.inputs.names import listing

_TITLE = "Groups of participants"
_RIDGE = 0.1


def mappings(features: Array, ratings: Array, people: Array, kernels: int, seed: int) -> Array:
    """For each person in sorted order, P in Φ(x) P = logit(rating): (people, kernels, scales).

    Everyone shares the kernels, or their matrices could not be compared. They sit at k-means centres of the features,
    standardised within each person.
    """
    features = features.astype(float)
    for person in np.unique(people):
        features[people == person] = standardised(features[people == person])
    centres = KMeans(min(kernels, len(features)), n_init=3, random_state=seed).fit(features).cluster_centers_
    distances = cdist(features, centres, "sqeuclidean")
    basis = np.exp(-distances / (2 * distances.min(axis=1).mean() or 1))
    low, high = min(ratings.min(), 1), max(ratings.max(), 9)
    odds = logit((ratings - low + 0.5) / (high - low + 1))  # half a point of room keeps the ends finite
    own = [(basis[people == person], odds[people == person]) for person in np.unique(people)]
    return np.array([np.linalg.solve(phi.T @ phi + _RIDGE * np.eye(len(centres)), phi.T @ y) for phi, y in own])


def participant_groups(
    group: Group, *, groups: Annotated[int, Field(ge=2)] = 4, kernels: Annotated[int, Field(ge=1, le=100)] = 8
) -> Section:
    """Ward's dendrogram of the matrices that map each participant's features onto their ratings."""
    try:
        trials = on_shared_features([per_trial(named_features(dataset)) for dataset in group.load()])
    except InputError as error:
        return Section(_TITLE, [f"They cannot be grouped: {error.cause}"])
    rated = trials.table.reindex(columns=[f"rating_{scale}" for scale in SCALES]).astype(float)
    rated = rated.loc[:, rated.notna().groupby(trials.table["participant"]).any().all()]
    whole = rated.notna().all(axis=1).to_numpy()
    people = trials.table["participant"].to_numpy(str)[whole]
    if rated.empty or len(names := np.unique(people)) < 3:
        return Section(_TITLE, ["Grouping takes at least three participants who rated their trials."])
    matrices = mappings(trials.data[whole], rated.to_numpy()[whole], people, kernels, group.recipe.evaluation.seed)
    tree = hierarchy.linkage(matrices.reshape(len(names), -1), "ward")
    members = hierarchy.fcluster(tree, min(groups, len(names) - 1), "maxclust")
    frame = pd.DataFrame({"participant": names, "group": members})
    text = (
        f"Participants are close where their features map alike onto their ratings of "
        f"{listing(name.removeprefix('rating_') for name in rated)}. The grouping uses every trial's ratings, so an "
        "accuracy within a group that is chosen here is no longer held out."
    )
    parts = text, _dendrogram(tree, names, members), ReportTable("participant_groups", "", frame, shown=0)
    return Section(_TITLE, parts, dict(zip(names.tolist(), members.tolist(), strict=True)))


def _dendrogram(tree: Array, names: Array, members: Array) -> Figure:
    groups = members.max()
    cut = np.mean([tree[-groups, 2], tree[1 - groups, 2]])  # between the last join that is made and the next
    with drawing(min(9, 3 + 0.3 * len(names)), 3) as figure:
        axes, labels = figure.subplots(), [short(name, 12) for name in names]
        hierarchy.dendrogram(tree, ax=axes, labels=labels, color_threshold=cut, above_threshold_color=MUTED)
        axes.tick_params(axis="x", labelsize=8.5, labelrotation=90 if len(names) > 10 else 0)
        axes.axhline(cut, color=MUTED, linestyle=":", linewidth=0.8)
        axes.set_ylabel("Ward's distance")
        return Figure.of(figure, f"The dendrogram. The dotted line cuts it into {groups} groups.")

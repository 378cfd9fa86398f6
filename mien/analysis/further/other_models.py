"""Studies that score other models on the recipe's own trials and folds.

The wavelet subsets are those of Candra (2017, chapter 4), and the descriptors of the face those of its chapter 3.
"""

from dataclasses import replace
from itertools import combinations as choices
from itertools import product
from typing import Annotated

import numpy as np
import pandas as pd
from pydantic import Field

from mien.analysis.base.chain import Chain
from mien.analysis.evaluation.cross_validation import compute_features, cross_validate
from mien.analysis.evaluation.dataset import Dataset
from mien.analysis.features.wavelets import LEVELS, THREE
from mien.analysis.further.comparison import NOT_A_RESULT, ConditionScore, same_folds, score_frame, score_table
from mien.analysis.further.group import averageable
from mien.analysis.models.fusion import Vote, present
from mien.analysis.recipes.registry import step
from mien.analysis.report.drawing import charts
from mien.analysis.report.drawing.blocks import Section
from mien.inputs.errors import InputError
from mien.inputs.names import listing

_ALPHA = (8.0, 13.0)
EIGHTEEN = (
    *("Fp1", "Fp2", "AF3", "AF4", "F3", "F4", "F7", "F8", "FC5"),
    *("FC6", "T7", "T8", "P7", "P8", "P3", "P4", "O1", "O2"),
)
_REGIONS = (("face",), ("eyes",), ("mouth",), ("eyes", "mouth"))
_KINDS = {"HOG": (False, ()), "E-HOG": (True, ()), "RED E-HOG": (True, ("pca_lda",))}
_MOST_FOR_EVERY_SUBSET = 4


def alpha_baseline(dataset: Dataset) -> Section | None:
    """The recipe's score beside that of a linear model of log alpha power, on the channels that the recipe takes."""
    if dataset.scored is None or "eeg" not in dataset.trials.layout.channel_types:
        return None
    channels = [call for call in dataset.recipe.steps if call.name in ("pick", "forehead")]
    model = step("ridge_regression" if dataset.scored.is_regression else "lda")
    steps = [*channels, step("log_band_power", bands=[_ALPHA]), step("standardize"), model]
    scores = [
        ConditionScore.of(dataset.recipe.name, dataset.scored),
        ConditionScore.of("alpha power", dataset.evaluate(steps, what="Trying alpha power")),
    ]
    return averageable(_baseline_section, same_folds(dataset), scores=score_frame(scores, "model"))


def _baseline_section(opening: str, scores: pd.DataFrame) -> Section:
    parts = (
        f"The baseline is a linear model of each channel's log power at {_ALPHA[0]:g} to {_ALPHA[1]:g} Hz. {opening}",
        charts.scores(scores, "The recipe's held-out score, and the plain baseline's."),
        score_table("alpha_baseline", scores),
    )
    return Section("A plain baseline", parts, {"scores": scores.reset_index().to_dict("records")})


def subsets(dataset: Dataset, *, channels: tuple[str, ...] = EIGHTEEN) -> Section:
    """Wavelet energy and entropy, with five bands or three, from all EEG channels or from `channels`."""
    layout, wanted = dataset.trials.layout, {name.casefold() for name in channels}
    eeg = [name for name, kind in zip(layout.channel_names, layout.channel_types, strict=True) if kind == "eeg"]
    subset = [name for name in eeg if name.casefold() in wanted]
    sets, opening = {"all": eeg}, same_folds(dataset)
    if 0 < len(subset) < len(eeg):
        sets["subset"] = subset
        opening = f"The subset has {len(subset)} of the {len(eeg)} channels. {opening}"
    model = [step("cluster_svm")]
    if dataset.recipe.labels.kind == "regression":
        model = [step("standardize"), step("svm_regression")]
    scores = []
    for kind, bands, name in product(("energy", "entropy"), (LEVELS, THREE), sets):
        steps = [step("pick", channels=sets[name]), step("wavelet", kind=kind, bands=bands), *model]
        scores.append(ConditionScore.of((kind, len(bands), name), dataset.evaluate(steps, what="Trying subsets")))
    return averageable(_subsets_section, opening, scores=score_frame(scores, "feature", "bands", "channels"))


def _subsets_section(opening: str, scores: pd.DataFrame) -> Section:
    channels = {"all": "all channels", "subset": "fewer channels"}
    names = [f"{kind}, {bands} bands, {channels[name]}" for kind, bands, name in scores.index]
    parts = (
        f"Three bands are alpha, beta and gamma. {opening} {NOT_A_RESULT}",
        charts.scores(scores.set_axis(names), "The held-out score with fewer bands and channels."),
        score_table("subsets", scores, shown=0),
    )
    return Section("Bands and channels", parts, {"scores": scores.reset_index().to_dict("records")})


def descriptors(dataset: Dataset, *, cell: Annotated[int, Field(ge=4, le=18)] = 8) -> Section:
    """HOG, E-HOG and RED E-HOG of the face, the eyes, the mouth, and eyes with mouth, on the same folds."""
    svm, scores = step("cluster_svm", distance="euclidean"), []

    def describe(region: str, edges: bool) -> np.ndarray:
        model = dataset.model([step("hog", regions=[region], edges=edges, cell=cell), svm])
        return compute_features(model, dataset.trials, dataset.runner)[0].data

    for regions in _REGIONS:
        for name, (edges, reduction) in _KINDS.items():
            features = replace(dataset.trials, data=np.hstack([describe(region, edges) for region in regions]))
            model = dataset.model([*map(step, reduction), svm])
            scored = cross_validate(model, features, dataset.folds, dataset.runner, what=f"Trying {name}")
            scores.append(ConditionScore.of((" and ".join(regions), name), scored))
    return averageable(_descriptors_section, same_folds(dataset), scores=score_frame(scores, "region", "descriptor"))


def _descriptors_section(opening: str, scores: pd.DataFrame) -> Section:
    parts = (
        f"E-HOG is HOG of the Canny edges, and RED E-HOG is that after PCA and LDA. {opening} {NOT_A_RESULT}",
        charts.scores(scores.set_axis(scores.index.map(": ".join)), "Balanced accuracy by region and descriptor."),
        score_table("descriptors", scores),
    )
    return Section("Regions and descriptors", parts, {"scores": scores.reset_index().to_dict("records")})


def combinations(dataset: Dataset) -> Section:
    """Each branch of `fuse` alone, and each combination of them, on the same trials and folds."""
    features, rest = compute_features(dataset.model(), dataset.trials, dataset.runner)
    if len(rest.steps) != 1 or not isinstance(vote := rest.steps[0], Vote):
        raise InputError("the study combinations needs `fuse` as the model", fix="remove the study")
    names, branches, scores = features.data.dtype.names or (), vote.branches or {}, []
    for size in range(1, len(names) + 1) if len(names) <= _MOST_FOR_EVERY_SUBSET else (1, len(names)):
        for subset in choices(names, size):
            model, name = Chain([Vote({one: branches[one] for one in subset})]), " + ".join(subset)
            scored = cross_validate(model, features, dataset.folds, dataset.runner, what=f"Trying {name}")
            scores.append(ConditionScore.of(name, scored))
    sentences = [same_folds(dataset)]
    if lacking := sorted(set(dataset.recipe.steps[-1].options.get("branches", ())) - set(names)):
        sentences.append(f"The recordings offer nothing for {listing(lacking)}.")
    for name in names:
        if missing := int((~present(features.data[name])).sum()):
            sentences.append(f"In {missing} trials {name} has no data: it abstains, and alone it is at chance there.")
    return averageable(_combinations_section, " ".join(sentences), scores=score_frame(scores, "data"))


def _combinations_section(opening: str, scores: pd.DataFrame) -> Section:
    parts = (
        f"{opening} Electrodes on the scalp also pick up the muscles of the face, so a high figure for EEG need not "
        "come from the brain.",
        charts.scores(scores, "Each kind of data alone, and their weighted votes."),
        score_table("combinations", scores),
    )
    return Section("Alone and together", parts, scores.to_dict("index"))

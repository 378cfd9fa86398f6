"""Wavelet features from fewer bands and channels (Candra 2017, chapter 4)."""

from itertools import product

import pandas as pd

from mien.analysis.evaluation.dataset import Dataset
from mien.analysis.features.wavelets import LEVELS, THREE
from mien.analysis.further.comparison import NOT_A_RESULT, ConditionScore, same_folds, score_frame, score_table
from mien.analysis.further.group import averageable
from mien.analysis.recipes.registry import step
from mien.analysis.report.drawing import charts
from mien.analysis.report.drawing.blocks import Section

EIGHTEEN = (
    *("Fp1", "Fp2", "AF3", "AF4", "F3", "F4", "F7", "F8", "FC5"),
    *("FC6", "T7", "T8", "P7", "P8", "P3", "P4", "O1", "O2"),
)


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
    return averageable(_section, opening, scores=score_frame(scores, "feature", "bands", "channels"))


def _section(opening: str, scores: pd.DataFrame) -> Section:
    channels = {"all": "all channels", "subset": "fewer channels"}
    names = [f"{kind}, {bands} bands, {channels[name]}" for kind, bands, name in scores.index]
    parts = (
        f"Three bands are alpha, beta and gamma. {opening} {NOT_A_RESULT}",
        charts.scores(scores.set_axis(names), "The held-out score with fewer bands and channels."),
        score_table("subsets", scores, shown=0),
    )
    return Section("Bands and channels", parts, {"scores": scores.reset_index().to_dict("records")})

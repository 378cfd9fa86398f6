"""Candra (2017, chapter 4): every rating scale, subsets of bands and channels, and what each channel tells."""

from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from mien.analysis.evaluation.dataset import Dataset
from mien.analysis.measures.wavelets import LEVELS, THREE
from mien.analysis.models import feature_scores
from mien.analysis.models.feature_selection import as_targets
from mien.analysis.recipes.registry import invoke, step
from mien.analysis.report import charts
from mien.analysis.report.blocks import ReportTable, Section
from mien.analysis.studies.comparing import (
    NOT_A_RESULT,
    held_out,
    kept,
    mean_scores,
    relabelled,
    scale_labels,
    score_row,
    score_table,
)
from mien.analysis.studies.running import Group
from mien.analysis.studies.selected_features import named_features, per_trial

EIGHTEEN = (
    *("Fp1", "Fp2", "AF3", "AF4", "F3", "F4", "F7", "F8", "FC5"),
    *("FC6", "T7", "T8", "P7", "P8", "P3", "P4", "O1", "O2"),
)
_SHUFFLES = 50


def scales(dataset: Dataset) -> Section | None:
    """The recipe's model on each rating scale and on the four quadrants, held out and as published."""
    labels, rows, skipped = scale_labels(dataset), [], list[str]()
    if dataset.recipe.labels.kind == "regression":
        labels = {name: own.model_copy(update={"kind": "regression"}) for name, own in labels.items()}
    elif {"valence", "arousal"} <= labels.keys():
        labels["quadrants"] = labels["valence"].model_copy(
            update={"kind": "quadrants", "arousal": labels["arousal"].of}
        )
    for name, own in relabelled(dataset, labels, skipped):
        published = dataset.recipe.as_published and invoke("PUBLISHED", dataset.recipe.as_published, own)
        scored = own.evaluate(what=f"Classifying {name}")
        rows.append({"scale": name, **score_row(scored, published.accuracy if published else None)})
    return _scales(pd.DataFrame(rows), f"on {held_out(dataset)}", skipped) if rows else None


def mean_scales(group: Group) -> Section | None:
    """The study `scales`, averaged over the participants."""
    each = kept(group, "scales")
    return _scales(mean_scores(each, ["scale"]), f"on average over {len(each)} participants", []) if each else None


def _scales(frame: pd.DataFrame, where: str, skipped: list[str]) -> Section:
    figure = charts.scores(frame, frame["scale"].tolist(), f"The recipe's model on each scale, {where}.")
    caption = "Low and high bound the 95% interval."
    if "as_published" in frame:
        caption += " As published, it is plain accuracy, which guessing the commonest class can lift above chance."
    parts: tuple[Any, ...] = (*skipped, figure, score_table("scales", caption, frame))
    return Section("Rating scales", parts, frame.set_index("scale").to_dict("index"), group_data=frame)


def subsets(dataset: Dataset, *, channels: tuple[str, ...] = EIGHTEEN) -> Section:
    """Wavelet energy and entropy, with five bands or three, from all EEG channels or from `channels`."""
    layout, wanted = dataset.trials.layout, {name.casefold() for name in channels}
    eeg = [name for name, kind in zip(layout.channel_names, layout.channel_types, strict=True) if kind == "eeg"]
    some = [name for name in eeg if name.casefold() in wanted]
    sets = {"all": eeg} | ({"subset": some} if 0 < len(some) < len(eeg) else {})
    regression, rows = dataset.recipe.labels.kind == "regression", []
    model = [step("standardize"), step("svm_regression")] if regression else [step("cluster_svm")]
    for kind, bands, (name, picked) in product(("energy", "entropy"), (LEVELS, THREE), sets.items()):
        steps = [step("pick", channels=picked), step("wavelet", kind=kind, bands=bands), *model]
        scored = dataset.evaluate(steps, what="Trying subsets")
        rows.append({"feature": kind, "bands": len(bands), "channels": name, **score_row(scored)})
    said = f"The subset has {len(some)} of the {len(eeg)} channels. " * (len(sets) > 1)
    return _subsets(pd.DataFrame(rows), f"{said}All are tested on the same folds.")


def mean_subsets(group: Group) -> Section | None:
    """The study `subsets`, averaged over the participants."""
    if not (each := kept(group, "subsets")):
        return None
    return _subsets(mean_scores(each, ["feature", "bands", "channels"]), f"The mean of {len(each)} participants.")


def _subsets(frame: pd.DataFrame, opening: str) -> Section:
    names = [
        f"{kind}, {bands} bands, {'all' if channels == 'all' else 'fewer'} channels"
        for kind, bands, channels in frame[["feature", "bands", "channels"]].itertuples(index=False)
    ]
    parts: list[Any] = [
        f"Three bands are alpha, beta and gamma. {opening} {NOT_A_RESULT}",
        charts.scores(frame, names, "The held-out score with fewer bands and channels."),
        score_table("subsets", "", frame, shown=0),
    ]
    return Section("Bands and channels", parts, {"scores": frame.to_dict("records")}, group_data=frame)


def channel_information(dataset: Dataset) -> Section:
    """The normalised mutual information between each channel's features and the labels."""
    trials = per_trial(named_features(dataset))
    targets, random = as_targets(trials.labels), np.random.default_rng(dataset.seed)
    shuffled = [feature_scores.mutual_information(trials.data, random.permutation(targets)) for _ in range(_SHUFFLES)]
    channels, _, features = zip(*(name.partition("/") for name in trials.layout.feature_names), strict=True)
    frame = pd.DataFrame(
        {
            "channel": channels,
            "feature": [name.partition("/")[0] for name in features],
            "information": feature_scores.mutual_information(trials.data, targets),
            "shuffled": np.mean(shuffled, axis=0),
        }
    )
    return _information(frame, "")


def mean_channel_information(group: Group) -> Section | None:
    """The study `channel_information`, averaged over the participants."""
    each = kept(group, "channel_information")
    return _information(pd.concat(each), f", on average over {len(each)} participants") if each else None


def _information(frame: pd.DataFrame, where: str) -> Section:
    cells = frame.pivot_table("information", "channel", "feature", sort=False)
    ranked = frame.groupby("channel", as_index=False)[["information", "shuffled"]].mean()
    ranked = ranked.sort_values("information", ascending=False, kind="stable")
    caption = f"Normalised mutual information with the labels{where}. It describes all trials, and is no test."
    note = "The mean over each channel's features, beside what shuffled labels give."
    parts = (
        charts.channel_maps(cells, "Information", caption),
        ReportTable("channel_information", note, ranked, shown=8),
    )
    return Section(
        "Information by channel", parts, ranked.set_index("channel")["information"].to_dict(), group_data=frame
    )

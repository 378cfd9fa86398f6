"""How much each channel tells about the labels (Candra 2017, chapter 4)."""

import numpy as np
import pandas as pd

from mien.analysis.base.arrays import as_targets
from mien.analysis.evaluation.dataset import Dataset
from mien.analysis.further.group import averageable
from mien.analysis.further.named_features import named_features, per_trial
from mien.analysis.models.selection.feature_scores import mutual_information
from mien.analysis.report.drawing import charts
from mien.analysis.report.drawing.blocks import ReportTable, Section

_SHUFFLES = 50


def channel_information(dataset: Dataset) -> Section:
    """The normalised mutual information between each channel's features and the labels."""
    trials = per_trial(named_features(dataset))
    targets, random = as_targets(trials.labels), np.random.default_rng(dataset.seed)
    shuffled = [mutual_information(trials.data, random.permutation(targets)) for _ in range(_SHUFFLES)]
    columns = {"information": mutual_information(trials.data, targets), "shuffled": np.mean(shuffled, axis=0)}
    features = pd.DataFrame(columns, pd.Index(trials.layout.feature_names, name="name"))
    return averageable(_section, "", features=features)


def _section(opening: str, features: pd.DataFrame) -> Section:
    """Features are named channel/band/kind."""
    names = features.index.str.split("/")
    features = features.assign(channel=names.str[0], band=names.str[1].fillna(""))
    cells = features.pivot_table("information", "channel", "band", sort=False)
    ranked = features.groupby("channel")[["information", "shuffled"]].mean()
    ranked = ranked.sort_values("information", ascending=False, kind="stable")
    caption = f"Normalised mutual information with the labels. It describes all trials, and is no test. {opening}"
    note = "The mean over each channel's features, beside what shuffled labels give."
    table = ReportTable("channel_information", note, ranked.reset_index(), shown=8)
    parts = charts.channel_maps(cells, "Information", caption.strip()), table
    return Section("Information by channel", parts, ranked["information"].to_dict())

"""Oude Bos (2006, section 11): modality, valence and arousal, by feature and by kind of stimulus."""

from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
import pandas as pd
from matplotlib.ticker import PercentFormatter
from pydantic import Field
from sklearn.model_selection import StratifiedKFold

from mien.analysis.base.arrays import is_regression
from mien.analysis.epochs.splits import Fold
from mien.analysis.evaluation.as_published import Published
from mien.analysis.evaluation.cross_validation import CrossValidation, compute_features
from mien.analysis.evaluation.dataset import Dataset
from mien.analysis.models.classifiers import indicators
from mien.analysis.models.fisher_search import FisherSearch, log_odds
from mien.analysis.models.metrics import score
from mien.analysis.recipes.schema import Labels
from mien.analysis.report import charts
from mien.analysis.report.blocks import Figure, ReportTable, Section
from mien.analysis.report.style import ALERT, FAINT, MUTED, drawing
from mien.analysis.studies.comparing import (
    held_out,
    kept,
    mean_scores,
    relabelled,
    scale_labels,
    score_row,
    score_table,
)
from mien.analysis.studies.running import Group
from mien.inputs.errors import InputError, explain

_FOLDS = 3


@dataclass(frozen=True)
class _Tables:
    scores: pd.DataFrame
    features: pd.DataFrame
    modalities: pd.DataFrame


def _published_grid(dataset: Dataset, folds: int) -> pd.DataFrame:
    """The mean accuracy of the classes' binary classifiers on shuffled folds: signals by counts of components."""
    features, rest = compute_features(dataset.model(), dataset.trials, dataset.runner)
    if len(rest.steps) != 1 or not isinstance(search := rest.steps[0], FisherSearch):
        cause = "Oude Bos' procedure needs steps that end in alpha_beta and fisher_search"
        raise InputError(explain(cause, fix="restore them, or set `as_published: null`, `studies: []` in the recipe"))
    labels = features.labels
    folds = max(min(folds, int(np.unique(labels, return_counts=True)[1].min())), 2)
    splits = [
        Fold(*pair) for pair in StratifiedKFold(folds, shuffle=True, random_state=dataset.seed).split(labels, labels)
    ]
    truth = indicators(labels)[1][np.concatenate([fold.test for fold in splits])]
    hits = (log_odds(features.data, labels, splits, search.components) > 0) == truth
    return pd.DataFrame(hits.mean(axis=(2, 3)), search.channel_names, range(1, search.components + 1))


def best_of_search(dataset: Dataset, *, folds: Annotated[int, Field(ge=2)] = _FOLDS) -> Published | None:
    """Shuffled folds, and the highest test accuracy of all that `fisher_search` could choose."""
    if is_regression(dataset.trials.labels):
        return None
    grid = _published_grid(dataset, folds)
    how = f"{folds} shuffled folds, keeping the best of {len(grid)} signals and 1 to {grid.shape[1]} components"
    return Published(float(grid.to_numpy().max()), f"{how} on the test data")


def categories(dataset: Dataset) -> Section | None:
    """Modality, valence and arousal, each held out and as Oude Bos evaluated them, and accuracy by modality."""
    labels = {"modality": Labels(of="modality")} if "modality" in dataset.unlabelled.table else {}
    scores, features, modalities, skipped = [], [], list[dict[str, Any]](), list[str]()
    for name, own in relabelled(dataset, labels | scale_labels(dataset, ("valence", "arousal")), skipped):
        scored, grid = own.evaluate(what=f"Classifying {name}"), _published_grid(own, _FOLDS)
        scores.append({"category": name, **score_row(scored, grid.to_numpy().max())})
        spread = grid.agg(["min", "mean", "max"], axis=1).set_axis(["lowest", "mean", "highest"], axis=1)
        features.append(spread.rename_axis("signal").reset_index().assign(category=name))
        modalities += _by_modality(name, scored) if labels and name != "modality" else []
    if not scores:
        return None
    tables = _Tables(pd.DataFrame(scores), pd.concat(features, ignore_index=True), pd.DataFrame(modalities))
    return _section(tables, f"Each category has a classifier of its own, tested on {held_out(dataset)}.", skipped)


def mean_categories(group: Group) -> Section | None:
    """The study `categories`, averaged over the participants."""
    if not (each := kept(group, "categories")):
        return None
    features = pd.concat([one.features for one in each]).groupby(["signal", "category"], sort=False).mean()
    modalities = pd.concat([one.modalities for one in each])
    if len(modalities):
        by_kind = modalities.groupby(["category", "modality"], sort=False, as_index=False)
        modalities = by_kind.agg({"trials": "sum", "balanced_accuracy": "mean"})
    tables = _Tables(mean_scores([one.scores for one in each], ["category"]), features.reset_index(), modalities)
    return _section(tables, f"The mean of {len(each)} participants, who each had classifiers of their own.", [])


def _by_modality(category: str, scored: CrossValidation) -> list[dict[str, Any]]:
    return [
        {
            "category": category,
            "modality": modality,
            "trials": scored.predictions["trial"].iloc[own].nunique(),
            "balanced_accuracy": score(scored.truth[own], scored.predicted[own]),
        }
        for modality, own in scored.predictions.groupby("modality").indices.items()
    ]


def _section(tables: _Tables, opening: str, skipped: list[str]) -> Section:
    scores = tables.scores
    parts: list[Any] = [
        f"{opening} As published, the figure is the highest test accuracy of every signal and count of components, "
        "averaged over one binary classifier a class. Guessing then gives 50% to 67%, and the search adds to that.",
        *skipped,
        charts.scores(scores, scores["category"].tolist(), "The categories, held out and as published."),
        score_table("categories", "Low and high bound the 95% interval.", scores),
        _features(tables.features),
        ReportTable("signals", "", tables.features, shown=0),
    ]
    if len(tables.modalities):
        caption = "The held-out predictions by kind of stimulus. With so few trials of each, differences mean little."
        parts.append(ReportTable("modalities", caption, tables.modalities, ("balanced_accuracy",)))
    results = scores.set_index("category").to_dict("index") | {"by_modality": tables.modalities.to_dict("records")}
    return Section("Modality, valence and arousal", parts, results, group_data=tables)


def _features(frame: pd.DataFrame) -> Figure:
    names = list(dict.fromkeys(frame["signal"]))
    with drawing(height=1.1 + 0.19 * len(names)) as figure:
        panels = figure.subplots(1, frame["category"].nunique(), sharex=True, sharey=True, squeeze=False)[0]
        for axes, (category, own) in zip(panels, frame.groupby("category", sort=False), strict=True):
            places = [names.index(name) for name in own["signal"]]
            axes.hlines(places, own["lowest"], own["highest"], color=FAINT, linewidth=4)
            axes.plot(own["mean"], places, "o", color=MUTED, markersize=4, label="Mean")
            axes.plot(own["highest"], places, "D", color=ALERT, markersize=3.5, label="Highest", clip_on=False)
            axes.set(title=str(category).capitalize(), xlim=(0.2, 1), ylim=(len(names) - 0.4, -0.6))
            axes.xaxis.set_major_formatter(PercentFormatter(1))
        panels[0].set_yticks(range(len(names)), [name.replace("_", " ") for name in names])
        figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=2)
        return Figure.of(figure, "Each signal as published: the range of its accuracy over the counts of components.")

"""Oude Bos (2006, section 11): modality, valence and arousal, by feature and by kind of stimulus."""

from typing import Annotated, Any

import numpy as np
import pandas as pd
from matplotlib.ticker import PercentFormatter
from pydantic import Field

from mien.analysis.base.arrays import is_regression, one_hot
from mien.analysis.evaluation.as_published import Published, shuffled_splits
from mien.analysis.evaluation.cross_validation import CrossValidation, compute_features
from mien.analysis.evaluation.dataset import Dataset
from mien.analysis.further.comparison import ConditionScore, score_frame, score_table
from mien.analysis.further.group import averageable
from mien.analysis.further.rating_scales import relabelled, scale_labels
from mien.analysis.models.classifiers.fisher_search import FisherSearch, log_odds
from mien.analysis.models.metrics import score
from mien.analysis.recipes.schema import Labels
from mien.analysis.report.drawing import charts
from mien.analysis.report.drawing.blocks import Figure, ReportTable, Section
from mien.analysis.report.drawing.style import ALERT, FAINT, MUTED, drawing
from mien.analysis.report.score_sentences import HELD_OUT
from mien.analysis.trials.trials import SERIAL
from mien.inputs.errors import InputError

_FOLDS = 3


def _published_grid(dataset: Dataset, folds: int) -> pd.DataFrame:
    """The mean accuracy of the classes' binary classifiers on shuffled folds: signals by counts of components."""
    features, rest = compute_features(dataset.model(), dataset.trials, dataset.runner)
    if len(rest.steps) != 1 or not isinstance(search := rest.steps[0], FisherSearch):
        cause = "Oude Bos' procedure needs steps that end in alpha_beta and fisher_search"
        raise InputError(cause, fix="restore them, or set `as_published: null`, `studies: []` in the recipe")
    labels = features.labels
    splits = shuffled_splits(labels, folds, dataset.seed)
    truth = one_hot(labels)[np.concatenate([fold.test for fold in splits])]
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
    labels = scale_labels(dataset, ("valence", "arousal"))
    if "modality" in dataset.unlabelled.table:
        labels = {"modality": Labels(of="modality")} | labels
    scores, signals, modalities, skipped = [], {}, [], list[str]()
    for name, own in relabelled(dataset, labels, skipped):
        scored, grid = own.evaluate(what=f"Classifying {name}"), _published_grid(own, _FOLDS)
        scores.append(ConditionScore.of(name, scored, grid.to_numpy().max()))
        signals[name] = grid.agg(["min", "mean", "max"], axis=1).set_axis(["lowest", "mean", "highest"], axis=1)
        if "modality" in labels and name != "modality":
            modalities += _by_modality(name, scored)
    if not scores:
        return None
    opening = f"Each category has a classifier of its own, tested on {HELD_OUT[dataset.folds.split]}."
    by_modality = pd.DataFrame(modalities, columns=["category", "modality", "trials", "balanced_accuracy"])
    return averageable(
        _section,
        " ".join([opening, *skipped]),
        scores=score_frame(scores, "category"),
        signals=pd.concat(signals, names=["category", "signal"]),
        modalities=by_modality.set_index(["category", "modality"]),
    )


def _by_modality(category: str, scored: CrossValidation) -> list[dict[str, Any]]:
    return [
        {
            "category": category,
            "modality": modality,
            "trials": scored.predictions[SERIAL].iloc[own].nunique(),
            "balanced_accuracy": score(scored.truth[own], scored.predicted[own]),
        }
        for modality, own in scored.predictions.groupby("modality").indices.items()
    ]


def _section(opening: str, scores: pd.DataFrame, signals: pd.DataFrame, modalities: pd.DataFrame) -> Section:
    signals, modalities = signals.reset_index(), modalities.reset_index()
    parts: list[str | ReportTable | Figure] = [
        f"{opening} As published, the figure is the highest test accuracy of every signal and count of components, "
        "averaged over one binary classifier a class. Guessing then gives 50% to 67%, and the search adds to that.",
        charts.scores(scores, "The categories, held out and as published."),
        score_table("categories", scores),
        _signal_ranges(signals),
        ReportTable("signals", "", signals, shown=0),
    ]
    if len(modalities):
        caption = "The held-out predictions by kind of stimulus. With so few trials of each, differences mean little."
        parts.append(ReportTable("modalities", caption, modalities, ("balanced_accuracy",)))
    results = scores.to_dict("index") | {"by_modality": modalities.to_dict("records")}
    return Section("Modality, valence and arousal", parts, results)


def _signal_ranges(frame: pd.DataFrame) -> Figure:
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

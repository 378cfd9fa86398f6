"""A recipe on all its channels and on a few of them, as Heger, Putze and Schultz (2011, section 5) compare."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import takewhile
from typing import Annotated

import numpy as np
import pandas as pd
from matplotlib.ticker import PercentFormatter
from pydantic import Field
from sklearn.model_selection import StratifiedKFold

from mien.analysis.base.arrays import Array, is_regression
from mien.analysis.epochs.splits import Fold, Folds
from mien.analysis.evaluation.dataset import Dataset
from mien.analysis.models import metrics
from mien.analysis.models.build import build_chain
from mien.analysis.recipes.registry import step
from mien.analysis.report.blocks import Figure, ReportTable, Section
from mien.analysis.report.style import ACCENT, FAINT, colour, draw_confusion, drawing, short
from mien.analysis.studies.comparison import AveragedPlot, Comparison, ConditionScore, file_name
from mien.inputs.errors import InputError
from mien.inputs.names import listing

FEWER, ALL = "Fewer channels", "All channels"


def fewer_channels(
    dataset: Dataset,
    *,
    channels: Annotated[tuple[str, ...], Field(min_length=1)],
    name: Annotated[str, Field(min_length=1)] = FEWER,
    folds: Annotated[int, Field(ge=2)] = 10,
) -> Section:
    """The recipe again with only these channels, with precision and recall, held out and in shuffled folds."""
    if is_regression(dataset.trials.labels):
        return Section(name, ["This comparison is for classes, and the recipe predicts a number."])
    variants, remark = _variants(dataset, channels, name)
    shuffled, classes = _shuffled(dataset, folds), np.unique(dataset.trials.labels)
    findings, counts = [], {}
    for condition, own in variants.items():
        held_out = own.scored or own.evaluate(what=condition)
        published = replace(own, folds=shuffled).evaluate(what=f"{condition}, as published")
        hits = pd.Series(published.truth == published.predicted).groupby(published.predictions["fold"]).mean()
        findings.append(ConditionScore(condition, held_out.score, held_out.interval, hits.to_numpy(), 1 / len(hits)))
        counts[condition, "held out"] = metrics.confusion(held_out.truth, held_out.predicted, classes)
        counts[condition, "as published"] = metrics.confusion(published.truth, published.predicted, classes)
    measures = {key: _precision_and_recall(own) for key, own in counts.items()}
    picture = AveragedPlot(_bars, tuple(classes.tolist()), {one: measures[one, "held out"] for one in variants})
    kept = Comparison(file_name(name), findings, [picture])
    rows = [(*key, *row) for key, own in measures.items() for row in zip(classes.tolist(), *own, strict=True)]
    by_class = pd.DataFrame(rows, columns=["condition", "evaluation", "class", "precision", "recall"])
    parts: list[str | ReportTable | Figure] = [
        remark,
        kept.table(f"As published, the trials are shuffled into {len(shuffled.folds)} folds."),
        *kept.tests(),
        picture.figure(),
        _confusions({one: counts[one, "held out"] for one in variants}, classes.tolist()),
        ReportTable("precision_recall", "", by_class, shown=0),
    ]
    return Section(name, parts, kept.results() | {f"{kept.name}_classes": by_class.to_dict("records")}, group_data=kept)


def _variants(dataset: Dataset, wanted: Sequence[str], name: str) -> tuple[dict[str, Dataset], str]:
    """The channels are picked before any reference is formed, as if the others had not been worn."""
    steps = dataset.recipe.steps
    head = list(takewhile(lambda call: call.name in ("pick", "assume_channels"), steps))
    known = {own.casefold() for own in build_chain(head, dataset.trials.layout)[1].channel_names}
    found, missing = ([own for own in wanted if (own.casefold() in known) == has] for has in (True, False))
    lacking = f" There is no usable {listing(missing, 14)}." * bool(missing)
    if len(found) <= len(missing):
        return {ALL: dataset}, f"{name} cannot be compared.{lacking}"
    recipe = dataset.recipe.model_copy(update={"steps": (*head, step("pick", channels=found), *steps[len(head) :])})
    fewer = replace(dataset, recipe=recipe, scored=None)
    try:
        fewer.model()
    except InputError as error:
        return {ALL: dataset}, f"{name} cannot be compared: {' '.join(str(error).split())}"
    name = name if name != ALL else FEWER
    return {ALL: dataset, name: fewer}, f"The recipe was run again on only {listing(found, 32)}.{lacking}"


def _shuffled(dataset: Dataset, count: int) -> Folds:
    labels = dataset.trials.labels
    count = min(count, int(np.unique(labels, return_counts=True)[1].min()))
    splitter = StratifiedKFold(count, shuffle=True, random_state=dataset.seed)
    return Folds("trial", tuple(Fold(*pair) for pair in splitter.split(labels, labels)))


def _precision_and_recall(counts: Array) -> Array:
    """A class that is never predicted has a precision of 0."""
    return np.asarray(np.diag(counts) / np.maximum([counts.sum(axis=0), counts.sum(axis=1)], 1))


def _bars(classes: tuple[str, ...], values: dict[str, Array], whose: str) -> Figure:
    with drawing(height=3.9) as figure:
        column, places, width = figure.subplots(2, 1, sharex=True), np.arange(len(classes)), 0.7 / len(values)
        for row, (axes, measure) in enumerate(zip(column, ("Precision", "Recall"), strict=True)):
            bars = [
                axes.bar(places + (at - (len(values) - 1) / 2) * width, own[row], width, color=(ACCENT, colour(4))[at])
                for at, own in enumerate(values.values())
            ]
            axes.set(ylabel=measure, ylim=(0, 1.02), axisbelow=True)
            axes.yaxis.set_major_formatter(PercentFormatter(1))
            axes.grid(axis="y", color=FAINT, linewidth=0.5)
        column[1].set_xticks(places, [short(name, 12) for name in classes], rotation=90 * (len(classes) > 10))
        figure.legend(bars, [f" {short(name, 30)}" for name in values], loc="outside upper center", ncols=2)
        return Figure.of(figure, f"Each class's precision and recall on held-out trials.{whose}")


def _confusions(counts: dict[str, Array], classes: Sequence[str]) -> Figure:
    with drawing(4.5 * len(counts), 3.3 if len(classes) < 7 else 4.2) as figure:
        for axes, (name, own) in zip(figure.subplots(1, len(counts), squeeze=False)[0], counts.items(), strict=True):
            draw_confusion(axes, own, classes)
            axes.set_title(short(name, 40))
        return Figure.of(figure, "Confusion of held-out trials, as the share of each true class.")

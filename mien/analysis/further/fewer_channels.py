"""A recipe on all its channels and on a few of them, as Heger, Putze and Schultz (2011, section 5) compare."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import takewhile
from typing import Annotated

import numpy as np
import pandas as pd
from matplotlib.ticker import PercentFormatter
from pydantic import Field
from sklearn.metrics import precision_recall_fscore_support

from mien.analysis.base.arrays import Array, is_regression
from mien.analysis.evaluation.as_published import shuffled_splits
from mien.analysis.evaluation.cross_validation import CrossValidation
from mien.analysis.evaluation.dataset import Dataset
from mien.analysis.further.comparison import ConditionScore, file_name
from mien.analysis.further.contrasts import Contrasts
from mien.analysis.models import metrics
from mien.analysis.models.build import build_chain
from mien.analysis.recipes.registry import step
from mien.analysis.report.drawing import charts
from mien.analysis.report.drawing.blocks import Figure, ReportTable, Section
from mien.analysis.report.drawing.style import ACCENT, FAINT, colour, drawing, short
from mien.analysis.trials.splits import Folds
from mien.inputs.errors import InputError
from mien.inputs.names import listing

FEWER, ALL = "Fewer channels", "All channels"
_COLOURS = (ACCENT, colour(4))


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
    classes = np.unique(dataset.trials.labels)
    shuffled = Folds("trial", tuple(shuffled_splits(dataset.trials.labels, folds, dataset.seed)))
    scores, counts, rates = [], {}, {}
    for condition, own in variants.items():
        held_out = own.scored or own.evaluate(what=condition)
        published = replace(own, folds=shuffled).evaluate(what=f"{condition}, as published")
        hits = pd.Series(published.truth == published.predicted).groupby(published.predictions["fold"]).mean()
        scores.append(ConditionScore(condition, held_out.score, held_out.interval, hits.to_numpy(), 1 / len(hits)))
        counts[condition] = metrics.confusion(held_out.truth, held_out.predicted, classes)
        rates[condition, "held out"] = _precision_and_recall(held_out, classes)
        rates[condition, "as published"] = _precision_and_recall(published, classes)
    by_class = pd.concat(rates, names=["condition", "evaluation", "class"])
    contrasts = Contrasts(file_name(name), scores, plot=(_bars, by_class.xs("held out", level="evaluation")))
    more = (
        charts.confusions(counts, classes.tolist(), "Confusion of held-out trials, as the share of each true class."),
        ReportTable("precision_recall", "", by_class.reset_index(), shown=0),
    )
    caption = f"As published, the trials are shuffled into {len(shuffled.folds)} folds."
    section = contrasts.section(name, [remark], caption, more)
    results = {**section.results, f"{contrasts.name}_classes": by_class.reset_index().to_dict("records")}
    return replace(section, results=results)


def _variants(dataset: Dataset, wanted: Sequence[str], name: str) -> tuple[dict[str, Dataset], str]:
    """The channels are picked before any reference is formed, as if the others had not been worn."""
    steps = dataset.recipe.steps
    head = list(takewhile(lambda call: call.name in ("pick", "assume_channels"), steps))
    known = {own.casefold() for own in build_chain(head, dataset.trials.layout)[1].channel_names}
    found = [channel for channel in wanted if channel.casefold() in known]
    missing = [channel for channel in wanted if channel not in found]
    lacking = f" There is no usable {listing(missing, 14)}." if missing else ""
    if len(found) <= len(missing):
        return {ALL: dataset}, f"{name} cannot be compared.{lacking}"
    recipe = dataset.recipe.model_copy(update={"steps": (*head, step("pick", channels=found), *steps[len(head) :])})
    fewer = replace(dataset, recipe=recipe, scored=None)
    try:
        fewer.model()
    except InputError as error:
        return {ALL: dataset}, f"{name} cannot be compared: {error.on_one_line}"
    name = name if name != ALL else FEWER
    return {ALL: dataset, name: fewer}, f"The recipe was run again on only {listing(found, 32)}.{lacking}"


def _precision_and_recall(scored: CrossValidation, classes: Array) -> pd.DataFrame:
    """A class that is never predicted has a precision of 0."""
    precision, recall, *_ = precision_recall_fscore_support(
        scored.truth, scored.predicted, labels=classes, zero_division=0
    )
    return pd.DataFrame({"precision": precision, "recall": recall}, classes.tolist())


def _bars(rates: pd.DataFrame, whose: str) -> Figure:
    """`rates` has a row for each condition and class."""
    with drawing(height=3.9) as figure:
        panels = figure.subplots(2, 1, sharex=True)
        for axes, measure in zip(panels, rates, strict=True):
            table = rates[measure].unstack("condition")[rates.index.unique("condition")]
            places, width = np.arange(len(table)), 0.7 / table.shape[1]
            for at, condition in enumerate(table):
                axes.bar(places - 0.35 + at * width, table[condition], width, align="edge", color=_COLOURS[at])
            axes.set(ylabel=measure.capitalize(), ylim=(0, 1.02), axisbelow=True)
            axes.yaxis.set_major_formatter(PercentFormatter(1))
            axes.grid(axis="y", color=FAINT, linewidth=0.5)
        axes.set_xticks(places, [short(name, 12) for name in table.index], rotation=90 if len(table) > 10 else 0)
        figure.legend(axes.containers, [f" {short(name, 30)}" for name in table], loc="outside upper center", ncols=2)
        return Figure.of(figure, f"Each class's precision and recall on held-out trials.{whose}")

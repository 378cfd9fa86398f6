"""The recipe's model on every rating scale (Candra 2017, chapter 4)."""

from collections.abc import Iterator, Mapping, Sequence

import pandas as pd

from mien.analysis.evaluation.dataset import Dataset
from mien.analysis.further.comparison import ConditionScore, score_frame, score_table
from mien.analysis.further.group import averageable
from mien.analysis.recipes.registry import invoke
from mien.analysis.recipes.schema import Labels
from mien.analysis.report.drawing import charts
from mien.analysis.report.drawing.blocks import Section
from mien.analysis.report.score_sentences import HELD_OUT
from mien.inputs.errors import InputError

SCALES = ("valence", "arousal", "dominance", "liking")


def scales(dataset: Dataset) -> Section | None:
    """The recipe's model on each rating scale and on the four quadrants, held out and as published."""
    recipe, labels = dataset.recipe, scale_labels(dataset)
    if recipe.labels.kind == "regression":
        labels = {name: own.model_copy(update={"kind": "regression"}) for name, own in labels.items()}
    elif {"valence", "arousal"} <= labels.keys():
        quadrants = {"kind": "quadrants", "arousal": labels["arousal"].of}
        labels["quadrants"] = labels["valence"].model_copy(update=quadrants)
    scores, skipped = [], list[str]()
    for name, own in relabelled(dataset, labels, skipped):
        published = recipe.as_published and invoke("PUBLISHED", recipe.as_published, own)
        scored = own.evaluate(what=f"Classifying {name}")
        scores.append(ConditionScore.of(name, scored, published.accuracy if published else None))
    if not scores:
        return None
    opening = " ".join([f"Each scale has a model of its own, tested on {HELD_OUT[dataset.folds.split]}.", *skipped])
    return averageable(_section, opening, scores=score_frame(scores, "scale"))


def _section(opening: str, scores: pd.DataFrame) -> Section:
    remark = ""
    if "as_published" in scores:
        remark = "As published, it is plain accuracy, which guessing the commonest class can lift above chance."
    parts = opening, charts.scores(scores, "The recipe's model on each scale."), score_table("scales", scores, remark)
    return Section("Rating scales", parts, scores.to_dict("index"))


def scale_labels(dataset: Dataset, scales: Sequence[str] = SCALES) -> dict[str, Labels]:
    """High against low on each scale that the trials have: from ratings or from norms, as the recipe's own labels."""
    own, table, found = dataset.recipe.labels, dataset.unlabelled.table, {}
    for scale in scales:
        columns = [f"rating_{scale}", scale] if own.of.startswith("rating_") else [scale, f"rating_{scale}"]
        if known := [name for name in columns if name in table and table[name].notna().any()]:
            found[scale] = Labels(of=known[0], kind="high_low", threshold=own.threshold)
    return found


def relabelled(dataset: Dataset, labels: Mapping[str, Labels], skipped: list[str]) -> Iterator[tuple[str, Dataset]]:
    """The trials under each of the labels. For those that cannot be evaluated, a sentence is added to `skipped`."""
    for name, own in labels.items():
        try:
            yield name, dataset.with_recipe(labels=own)
        except InputError as error:
            skipped.append(f"There is no figure for {name}: {error.cause.rstrip('.')}.")

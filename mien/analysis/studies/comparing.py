"""What the studies share: other labels for the same trials, and scores side by side."""

from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd

from mien.analysis.evaluation.cross_validation import CrossValidation
from mien.analysis.evaluation.dataset import Dataset
from mien.analysis.models.metrics import interval_of_mean
from mien.analysis.recipes.schema import Labels
from mien.analysis.report.blocks import ReportTable
from mien.analysis.report.sentences import HELD_OUT
from mien.analysis.studies.running import Group
from mien.inputs.errors import InputError

SCALES = ("valence", "arousal", "dominance", "liking")
FRACTIONS = ("balanced_accuracy", "low", "high", "chance", "as_published")
NOT_A_RESULT = "The best of many figures is too high for being the best: confirm it on new data."


def scale_labels(dataset: Dataset, scales: Sequence[str] = SCALES) -> dict[str, Labels]:
    """High against low on each scale that the trials have: from ratings or from norms, as the recipe's own labels."""
    own, table, found = dataset.recipe.labels, dataset.unlabelled.table, {}
    for scale in scales:
        columns = [f"rating_{scale}", scale][:: 1 if own.of.startswith("rating_") else -1]
        if column := next((name for name in columns if name in table and table[name].notna().any()), None):
            found[scale] = Labels(of=column, kind="high_low", threshold=own.threshold)
    return found


def relabelled(dataset: Dataset, labels: dict[str, Labels], skipped: list[str]) -> Iterator[tuple[str, Dataset]]:
    """For labels that cannot be evaluated, a sentence is added to `skipped`."""
    for name, own in labels.items():
        try:
            yield name, dataset.with_recipe(labels=own)
        except InputError as error:
            skipped.append(f"There is no figure for {name}: {str(error).splitlines()[0].rstrip('.')}.")


def score_row(scored: CrossValidation, published: float | None = None) -> dict[str, Any]:
    row = {
        "correlation" if scored.is_regression else "balanced_accuracy": scored.score,
        "low": scored.interval[0],
        "high": scored.interval[1],
        "chance": scored.chance,
        "trials": int(scored.predictions["trial"].nunique()),
    }
    return row if published is None else row | {"as_published": published}


def score_table(name: str, caption: str, frame: pd.DataFrame, shown: int = 30) -> ReportTable:
    return ReportTable(name, caption, frame, () if "correlation" in frame else FRACTIONS, shown)


def held_out(dataset: Dataset) -> str:
    return HELD_OUT[dataset.folds.split]


def kept(group: Group, study: str) -> list[Any]:
    """What each participant's run of a study kept."""
    sections = (section for one in group.participants for section in one.sections.get(study, ()))
    return [section.group_data for section in sections if section.group_data is not None]


def mean_scores(frames: Sequence[pd.DataFrame], keys: list[str]) -> pd.DataFrame:
    """Tables of `score_row`s averaged over the participants, with the interval of that mean."""
    regression, rows = "correlation" in frames[0], []
    for names, own in pd.concat(frames).groupby(keys, sort=False):
        row = dict(zip(keys, names, strict=True)) | own.drop(columns=keys).mean().to_dict()
        row["trials"] = int(own["trials"].sum())
        if len(own) > 1:
            values = own["correlation" if regression else "balanced_accuracy"].to_numpy()
            row["low"], row["high"] = interval_of_mean(values, row["trials"], regression)
        rows.append(row)
    return pd.DataFrame(rows)

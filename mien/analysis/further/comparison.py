"""The same trials analysed under several conditions, and their scores side by side."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from mien.analysis.base.arrays import Array
from mien.analysis.evaluation.cross_validation import CrossValidation
from mien.analysis.evaluation.dataset import Dataset
from mien.analysis.report.drawing.blocks import ReportTable
from mien.analysis.report.score_sentences import HELD_OUT
from mien.analysis.trials.trials import SERIAL

NOT_A_RESULT = "The best of many figures is too high for being the best: confirm it on new data."
_FRACTIONS = ("balanced_accuracy", "held_out", "low", "high", "chance", "as_published", "SD")


@dataclass(frozen=True)
class ConditionScore:
    """How one way of analysing did, held out and as its paper evaluates."""

    condition: Any
    """Its name, or a tuple of names where conditions vary in several respects."""
    held_out: float
    """The score on the recipe's folds, with every choice made in training."""
    interval: tuple[float, float]
    accuracies: Array
    """On each of the paper's splits. Empty without such a procedure; one value where only the mean is known."""
    test_share: float = 0.0
    """Of the trials, in each of those splits."""
    choice: str = ""
    """What the paper's procedure chose on its test trials."""
    chance: float | None = None
    trials: int | None = None
    is_regression: bool = False

    @staticmethod
    def of(condition: Any, scored: CrossValidation, published: float | None = None) -> ConditionScore:
        """From held-out predictions, and perhaps the mean accuracy of the paper's procedure."""
        return ConditionScore(
            condition,
            scored.score,
            scored.interval,
            np.array([] if published is None else [published]),
            chance=scored.chance,
            trials=int(scored.predictions[SERIAL].nunique()),
            is_regression=scored.is_regression,
        )

    @property
    def published(self) -> float | None:
        return float(self.accuracies.mean()) if len(self.accuracies) else None

    @property
    def spread(self) -> float | None:
        return float(self.accuracies.std(ddof=1)) if len(self.accuracies) > 1 else None


def score_frame(scores: Sequence[ConditionScore], *names: str) -> pd.DataFrame:
    """A row for each condition, without the columns that none has. `names` are those of the levels of its index."""
    rows = [
        {
            "correlation" if one.is_regression else "balanced_accuracy": one.held_out,
            "low": one.interval[0],
            "high": one.interval[1],
            "chance": one.chance,
            "trials": one.trials,
            "as_published": one.published,
            "SD": one.spread,
            "chosen_on_test_data": one.choice or None,
        }
        for one in scores
    ]
    index = pd.Index([one.condition for one in scores]).set_names(names)
    return pd.DataFrame(rows, index).dropna(axis=1, how="all")


def score_table(name: str, frame: pd.DataFrame, remark: str = "", shown: int = 40) -> ReportTable:
    """Of a `score_frame`, for the report."""
    caption = f"Low and high bound the held-out figure's 95% interval. {remark}".strip()
    return ReportTable(name, caption, frame.reset_index(), () if "correlation" in frame else _FRACTIONS, shown)


def same_folds(dataset: Dataset) -> str:
    """A sentence on what a study's conditions were tested on."""
    return f"All are tested on the same folds, of {HELD_OUT[dataset.folds.split]}."


def file_name(title: str) -> str:
    """A section's title as the name of its tables."""
    return re.sub(r"\W+", "_", title.lower())

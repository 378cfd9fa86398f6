"""What one way of analysing scored, and the tables that set several side by side."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from mien.analysis.base.arrays import Array
from mien.analysis.evaluation import statistics
from mien.analysis.report.blocks import Figure, ReportTable


@dataclass(frozen=True)
class ConditionScore:
    condition: str
    held_out: float
    """Balanced accuracy on the recipe's folds, with every choice made in training."""
    interval: tuple[float, float]
    accuracies: Array
    """On each of the paper's splits."""
    test_share: float
    choice: str = ""
    """What the published kind of figure chose on its test rows."""

    @property
    def published(self) -> float:
        return float(self.accuracies.mean())

    @property
    def spread(self) -> float:
        return float(self.accuracies.std(ddof=1))


@dataclass(frozen=True)
class AveragedPlot:
    """Values that a group study can average over participants, and draw as they were drawn for one."""

    draw: Callable[[Any, dict[str, Array], str], Figure]
    """Called with `axes`, the values, and words for the caption on whose they are."""
    axes: Any
    """What the values are laid out along. Only pictures that agree in this are averaged."""
    values: dict[str, Array]

    def figure(self) -> Figure:
        return self.draw(self.axes, self.values, "")


@dataclass(frozen=True)
class Comparison:
    """What a section keeps for the group."""

    name: str
    """Of its tables' files."""
    findings: Sequence[ConditionScore] = ()
    pictures: Sequence[AveragedPlot] = ()
    criterion: float | None = None
    """The accuracy that each finding is tested against."""
    contrasted: int | None = None
    """How many of the first findings are tested against each other; by default all."""

    def results(self) -> dict[str, Any]:
        return {
            self.name: {
                one.condition: {
                    "balanced_accuracy": one.held_out,
                    "interval": one.interval,
                    "as_published": {"accuracy": one.published, "sd": one.spread, "choice": one.choice or None},
                }
                for one in self.findings
            }
        }

    def table(self, caption: str) -> ReportTable:
        rows = [
            {
                "condition": one.condition,
                "held_out": one.held_out,
                "low": one.interval[0],
                "high": one.interval[1],
                "as_published": one.published,
                "SD": one.spread,
                "chosen_on_test_data": one.choice or None,
            }
            for one in self.findings
        ]
        caption += " Low and high bound the held-out figure's 95% interval; SD is over the paper's splits."
        frame = pd.DataFrame(rows).dropna(axis=1, how="all")
        return ReportTable(self.name, caption, frame, ("held_out", "low", "high", "as_published", "SD"), shown=40)

    def tests(self) -> list[ReportTable]:
        """Over the paper's splits: each condition against the criterion, and against each other."""
        rows = []
        for one in self.findings if self.criterion is not None else ():
            tested = statistics.against(one.accuracies, self.criterion or 0, one.test_share)
            rows.append({"comparison": f"{one.condition} − {self.criterion:.0%}", **asdict(tested)})
        for one, other in combinations(self.findings[: self.contrasted], 2):
            tested = statistics.between(one.accuracies, other.accuracies, one.test_share)
            rows.append({"comparison": f"{one.condition} − {other.condition}", **asdict(tested)})
        caption = (
            "Two-sided t-tests of the accuracies as published. The published p takes the splits for independent, "
            "which makes it far too small; the corrected p allows for their shared trials (Nadeau and Bengio 2003)."
        )
        if any(one.choice for one in self.findings):
            caption += " Neither allows for what was chosen on the test data."
        return [ReportTable(f"{self.name}_tests", caption, pd.DataFrame(rows), ("difference",))] if rows else []


def file_name(title: str) -> str:
    return re.sub(r"\W+", "_", title.lower())


def mean_picture(pictures: Sequence[AveragedPlot]) -> Figure:
    """The mean of the largest set of pictures that are laid out alike."""
    kinds = [(one.axes, list(one.values)) for one in pictures]
    usual = max(kinds, key=kinds.count)
    alike = [one for one, kind in zip(pictures, kinds, strict=True) if kind == usual]
    values = {key: np.mean([one.values[key] for one in alike], axis=0) for key in alike[0].values}
    whose = f" The mean of {len(alike)} participant{'s' * (len(alike) > 1)}"
    whose += "." if len(alike) == len(pictures) else f" of {len(pictures)}; the others have other channels or classes."
    return alike[0].draw(alike[0].axes, values, whose)

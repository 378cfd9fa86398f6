"""Conditions tested against each other and against a criterion: over the splits of one person, and over people."""

from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass
from functools import partial
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from mien.analysis.evaluation.as_published import Published
from mien.analysis.further import t_tests
from mien.analysis.further.comparison import ConditionScore, score_frame, score_table
from mien.analysis.further.group import GroupData, mean_over_participants, whose_mean
from mien.analysis.report.drawing import charts
from mien.analysis.report.drawing.blocks import Figure, ReportTable, Section

_KINDS = ("held_out", "as_published")


@dataclass(frozen=True)
class Contrasts:
    """Conditions that were scored on the same splits of a paper's procedure."""

    name: str
    """Of its tables' files, and of its entry in results.json."""
    scores: Sequence[ConditionScore]
    criterion: float | None = None
    """The accuracy that each condition is tested against."""
    contrasted: int | None = None
    """How many of the first conditions are tested against each other; by default all."""
    plot: tuple[Callable[[pd.DataFrame, str], Figure], pd.DataFrame] | None = None
    """A function that draws a table, given a last sentence for its caption, and the table. The group draws the mean."""

    def section(
        self,
        title: str,
        texts: Sequence[str],
        caption: str,
        more: Sequence[ReportTable | Figure] = (),
        published: Published | None = None,
    ) -> Section:
        """The texts, the scores under `caption`, their tests, the plot, and whatever `more` holds."""
        tables = {"scores": score_frame(self.scores, "condition").rename(columns={"balanced_accuracy": "held_out"})}
        table = score_table(self.name, tables["scores"], f"SD is over the paper's splits. {caption}")
        parts: list[str | ReportTable | Figure] = [*texts, table, *self._tests_over_splits()]
        if self.plot:
            draw, tables["plotted"] = self.plot
            parts.append(draw(tables["plotted"], ""))
        results = {
            one.condition: {
                "balanced_accuracy": one.held_out,
                "interval": one.interval,
                "as_published": {"accuracy": one.published, "sd": one.spread, "choice": one.choice or None},
            }
            for one in self.scores
        }
        group_data = GroupData(partial(self._group_section, f"Group: {title}"), tables)
        return Section(title, [*parts, *more], {self.name: results}, published, group_data)

    def _tests_over_splits(self) -> list[ReportTable]:
        tests = {}
        if self.criterion is not None:
            for one in self.scores:
                tested = t_tests.against(one.accuracies, self.criterion, one.test_share)
                tests[f"{one.condition} − {self.criterion:.0%}"] = tested
        for one, other in combinations(self.scores[: self.contrasted], 2):
            tested = t_tests.between(one.accuracies, other.accuracies, one.test_share)
            tests[f"{one.condition} − {other.condition}"] = tested
        if not tests:
            return []
        caption = (
            "Two-sided t-tests of the accuracies as published. The published p takes the splits for independent, "
            "which makes it far too small; the corrected p allows for their shared trials (Nadeau and Bengio 2003)."
        )
        if any(one.choice for one in self.scores):
            caption += " Neither allows for what was chosen on the test data."
        frame = pd.DataFrame([{"comparison": name, **asdict(tested)} for name, tested in tests.items()])
        return [ReportTable(f"{self.name}_tests", caption, frame, ("difference",))]

    def _group_section(self, title: str, scores: pd.DataFrame, plotted: pd.DataFrame | None = None) -> Section:
        conditions = scores.index.unique("condition")
        by_kind = {kind: scores[kind].unstack()[conditions] for kind in _KINDS}  # participants by conditions
        columns = {"participants": by_kind["held_out"].count()}
        for kind, frame in by_kind.items():
            columns |= {kind: frame.mean(), f"{kind}_SD": frame.std()}
        summary, tests = pd.DataFrame(columns).reset_index(), self._tests_over_people(by_kind)
        name, caption = f"group_{self.name}", "The mean and standard deviation over participants."
        parts: list[ReportTable | Figure] = [
            charts.participant_scores(by_kind["held_out"], by_kind["as_published"]),
            ReportTable(name, caption, summary, tuple(summary.columns[2:]), 40),
        ]
        if len(tests):
            caption = "Mean differences, with two-sided paired t-tests over participants. No p is adjusted for others."
            parts.append(ReportTable(f"{name}_tests", caption, tests, _KINDS))
        each = scores.drop(columns=["low", "high"]).reset_index()
        parts.append(ReportTable(f"{name}_each", "Each participant.", each, (*_KINDS, "SD"), 30))
        if self.plot and plotted is not None:
            parts.append(self.plot[0](mean_over_participants(plotted), f" {whose_mean(plotted)}"))
        results = {"conditions": summary.to_dict("records"), "tests": tests.to_dict("records")}
        return Section(title, parts, {self.name: results})

    def _tests_over_people(self, by_kind: dict[str, pd.DataFrame]) -> pd.DataFrame:
        rows: dict[str, dict[str, Any]] = {}
        for kind, frame in by_kind.items():
            differences = {}
            if self.criterion is not None:
                differences = {f"{one} − {self.criterion:.0%}": frame[one] - self.criterion for one in frame}
            for one, other in combinations(frame.columns[: self.contrasted], 2):
                differences[f"{one} − {other}"] = frame[one] - frame[other]
            for name, values in differences.items():
                paired = values.dropna()
                t, p = t_tests.one_sample(paired.to_numpy()) if len(paired) else (np.nan, np.nan)
                row = rows.setdefault(name, {"comparison": name, "df": max(len(paired) - 1, 0)})
                row |= {kind: paired.mean(), f"{kind}_t": t, f"{kind}_p": p}
        return pd.DataFrame(list(rows.values()))

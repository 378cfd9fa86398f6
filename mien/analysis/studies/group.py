"""Every comparison that was made for each participant, over the group."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.ticker import FuncFormatter, MaxNLocator

from mien.analysis.evaluation.statistics import one_sample
from mien.analysis.report.blocks import Figure, ReportTable, Section
from mien.analysis.report.style import ACCENT, ALERT, FAINT, drawing, short
from mien.analysis.studies.comparison import Comparison, mean_picture
from mien.analysis.studies.running import Group

_KINDS = {"held_out": "Held out", "as_published": "As published"}
_NARROWEST = 0.2  # of the accuracy axis, so that a point or two does not look like a gulf


def group_comparisons(group: Group) -> list[Section]:
    """Tables over participants, paired t-tests and mean figures for the studies that compare or sweep."""
    kept: dict[str, dict[str, Comparison]] = defaultdict(dict)
    for one in group.participants:
        for section in (section for own in one.sections.values() for section in own):
            if isinstance(section.group_data, Comparison):
                kept[section.title][one.name] = section.group_data
    return [_section(title, own) for title, own in kept.items()]


def _section(title: str, comparisons: Mapping[str, Comparison]) -> Section:
    first = next(iter(comparisons.values()))
    parts: list[str | ReportTable | Figure] = []
    results: dict[str, Any] = {}
    rows = [
        (name, one.condition, one.held_out, one.published, one.spread, one.choice or None)
        for name, own in comparisons.items()
        for one in own.findings
    ]
    if rows:
        each = pd.DataFrame(rows, columns=["participant", "condition", *_KINDS, "SD", "chosen_on_test_data"])
        conditions = list(dict.fromkeys(each["condition"]))
        scores = {
            kind: each.pivot(index="participant", columns="condition", values=kind)[conditions] for kind in _KINDS
        }
        summary, tests = _summary(scores), _tests(scores, first)
        caption = "The mean and standard deviation over participants."
        parts += [_figure(scores), ReportTable(f"group_{first.name}", caption, summary, tuple(summary.columns[2:]), 40)]
        if len(tests):
            caption = (
                "Mean differences, with two-sided paired t-tests over participants. No p is adjusted for the others."
            )
            fractions = ("held_out", "as_published")
            parts.append(ReportTable(f"group_{first.name}_tests", caption, tests, fractions))
        each = each.dropna(axis=1, how="all")
        parts.append(ReportTable(f"group_{first.name}_each", "Each participant.", each, (*_KINDS, "SD"), 30))
        results[first.name] = {"conditions": summary.to_dict("records"), "tests": tests.to_dict("records")}
    pictures = defaultdict(list)
    for picture in (picture for own in comparisons.values() for picture in own.pictures):
        pictures[picture.draw].append(picture)
    return Section(f"Group: {title}", [*parts, *map(mean_picture, pictures.values())], results)


def _summary(scores: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    columns = {"participants": scores["held_out"].count()}
    for kind, frame in scores.items():
        columns |= {kind: frame.mean(), f"{kind}_SD": frame.std()}
    return pd.DataFrame(columns).reset_index()


def _tests(scores: Mapping[str, pd.DataFrame], like: Comparison) -> pd.DataFrame:
    conditions, criterion = list(scores["held_out"]), like.criterion
    contrasts: list[tuple[str, Any]] = [(one, criterion) for one in conditions if criterion is not None]
    rows = []
    for one, other in [*contrasts, *combinations(conditions[: like.contrasted], 2)]:
        row: dict[str, Any] = {"comparison": f"{one} − {other if isinstance(other, str) else format(other, '.0%')}"}
        for kind, frame in scores.items():
            differences = (frame[one] - (frame[other] if isinstance(other, str) else other)).dropna()
            t, p = one_sample(differences.to_numpy()) if len(differences) else (np.nan, np.nan)
            row |= {"df": max(len(differences) - 1, 0), kind: differences.mean(), f"{kind}_t": t, f"{kind}_p": p}
        rows.append(row)
    return pd.DataFrame(rows)


def _figure(scores: Mapping[str, pd.DataFrame]) -> Figure:
    conditions: Sequence[str] = list(scores["held_out"])
    with drawing(height=min(1.1 + 0.42 * len(conditions), 9)) as figure:
        axes, places = figure.subplots(), np.arange(len(conditions))
        for (kind, frame), shift, shade in zip(scores.items(), (-0.16, 0.16), (ACCENT, ALERT), strict=True):
            axes.plot(frame.to_numpy().T, places + shift, "o", color=shade, alpha=0.35, markersize=4, mew=0)
            axes.plot(frame.mean(), places + shift, "|", color=shade, markersize=11, mew=2, label=_KINDS[kind])
        axes.set_yticks(places, [short(name, 36) for name in conditions])
        low, high = axes.get_xlim()
        axes.set_xlim(min(low, high - _NARROWEST), high)
        axes.set(ylim=(len(conditions) - 0.5, -0.5), xlabel="Accuracy")
        axes.xaxis.set_major_locator(MaxNLocator(8, steps=[1, 2, 5, 10]))
        axes.xaxis.set_major_formatter(FuncFormatter(lambda share, _: f"{100 * share:g}%"))
        axes.grid(axis="x", color=FAINT, linewidth=0.5)
        figure.legend(loc="outside upper center", ncols=2)
        return Figure.of(figure, "A dot is a participant and a bar their mean.")

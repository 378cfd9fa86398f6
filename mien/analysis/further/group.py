"""From each participant's study to the group's.

A study that can be averaged keeps its numbers in tables whose index says what a row is about. The group's section is
made from the same tables, stacked over the participants.
"""

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial

import pandas as pd

from mien.analysis.further.running import Group
from mien.analysis.models.metrics import interval_of_mean
from mien.analysis.report.drawing.blocks import Section


@dataclass(frozen=True)
class GroupData:
    """What a participant's section keeps for the group."""

    report: Callable[..., Section]
    """Makes the group's section. It gets each table by name, with `participant` as the first level of its index."""
    tables: Mapping[str, pd.DataFrame]


def averageable(report: Callable[..., Section], opening: str, **tables: pd.DataFrame) -> Section:
    """The section `report(opening, **tables)`. The group gets the same of the tables' means."""
    return replace(report(opening, **tables), group_data=GroupData(partial(_report_means, report), tables))


def _report_means(report: Callable[..., Section], **stacked: pd.DataFrame) -> Section:
    means = {name: mean_over_participants(table) for name, table in stacked.items()}
    return report(whose_mean(next(iter(stacked.values()))), **means)


def mean_over_participants(stacked: pd.DataFrame) -> pd.DataFrame:
    """Each row's mean over those who have it. `trials` are summed, and `low` and `high` bound the mean score."""
    rows = stacked.groupby(stacked.index.names[1:], sort=False)
    means = rows.mean()
    if "trials" in stacked:
        means["trials"] = rows["trials"].sum()
    if "trials" in stacked and "low" in stacked:
        regression = "correlation" in stacked
        for at, (_, own) in enumerate(rows):
            if len(own) > 1:
                scores = own["correlation" if regression else "balanced_accuracy"].to_numpy()
                interval = interval_of_mean(scores, int(own["trials"].sum()), regression)
                means.loc[means.index[at], ["low", "high"]] = interval
    return means


def count_participants(stacked: pd.DataFrame) -> int:
    """In a table that is stacked over them."""
    return len(stacked.index.unique("participant"))


def whose_mean(stacked: pd.DataFrame) -> str:
    """A sentence on whose values were averaged."""
    count = count_participants(stacked)
    if count == 1:
        return "Only one participant has these figures."
    if len(stacked) < count * len(stacked.index.droplevel("participant").unique()):
        return f"The mean of {count} participants, or of those among them who have that figure."
    return f"The mean of {count} participants."


def mean_of(*studies: str) -> Callable[[Group], list[Section]]:
    """The group study that averages the sections of these studies."""

    def average(group: Group) -> list[Section]:
        by_title: dict[str, dict[str, GroupData]] = defaultdict(dict)
        for participant in group.participants:
            sections = (section for name, own in participant.sections.items() if name in studies for section in own)
            for section in sections:
                if section.group_data:
                    by_title[section.title][participant.name] = section.group_data
        return [_group_section(people) for people in by_title.values()]

    return average


def _group_section(people: Mapping[str, GroupData]) -> Section:
    first = next(iter(people.values()))
    stacked = {
        table: pd.concat({name: data.tables[table] for name, data in people.items()}, names=["participant"])
        for table in first.tables
    }
    return first.report(**stacked)


group_comparisons = mean_of("two_spaces", "pair_sweep", "band_sweep", "evoked_potentials", "fewer_channels")
mean_categories = mean_of("categories")
mean_channel_information = mean_of("channel_information")
mean_combinations = mean_of("combinations")
mean_descriptors = mean_of("descriptors")
mean_alpha_baseline = mean_of("alpha_baseline")
mean_roc = mean_of("roc")
mean_scales = mean_of("scales")
mean_selectors = mean_of("selectors")
mean_subsets = mean_of("subsets")
mean_windows = mean_of("windows")

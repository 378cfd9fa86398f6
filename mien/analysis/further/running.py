"""Run the studies that a recipe names.

A study is a function of one participant's Dataset, and a group study one of a Group. Their keyword-only parameters
are their options in a recipe. Each returns a Section, a list of them, or None where it has nothing to say.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from mien.analysis.evaluation.dataset import Dataset
from mien.analysis.jobs.runner import Runner
from mien.analysis.recipes.registry import Call, Kind, invoke
from mien.analysis.recipes.schema import Recipe
from mien.analysis.report.drawing.blocks import Section
from mien.analysis.report.result import Participant


@dataclass(frozen=True)
class Group:
    """Several participants who have each been analysed."""

    recipe: Recipe
    participants: Sequence[Participant]
    load: Callable[[], Iterator[Dataset]]
    """Reads the participants again, one at a time."""
    runner: Runner


def run_studies(dataset: Dataset) -> dict[str, list[Section]]:
    """The sections about one participant, by the name of their study."""
    return _run("STUDIES", dataset.recipe.studies, dataset)


def run_group_studies(group: Group) -> dict[str, list[Section]]:
    """The sections about all participants, by the name of their study."""
    return _run("GROUP_STUDIES", group.recipe.group_studies, group)


def _run(kind: Kind, calls: Sequence[Call], subject: Dataset | Group) -> dict[str, list[Section]]:
    sections: dict[str, list[Section]] = {}
    for call in calls:
        made = invoke(kind, call, subject) or []
        sections.setdefault(call.name, []).extend([made] if isinstance(made, Section) else made)
    return sections

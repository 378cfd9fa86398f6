"""What a study of several participants is given."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from mien.analysis.evaluation.jobs.runner import Runner
from mien.analysis.recipes.schema import Recipe

if TYPE_CHECKING:
    pass
from mien.analysis.evaluation.dataset import Dataset
from mien.analysis.report.result import Participant


@dataclass(frozen=True)
class Group:
    recipe: Recipe
    participants: Sequence[Participant]
    load: Callable[[], Iterator[Dataset]]
    """Reads the participants again, one at a time."""
    runner: Runner

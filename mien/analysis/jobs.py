"""Running many independent jobs."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from joblib import Parallel, delayed
from threadpoolctl import threadpool_limits

Progress = Callable[[str, int, int], None]
Item = TypeVar("Item")
Outcome = TypeVar("Outcome")


@dataclass(frozen=True)
class Runner:
    jobs: int = 1
    progress: Progress = lambda what, done, total: None

    def map(self, function: Callable[[Item], Outcome], items: Sequence[Item], what: str) -> list[Outcome]:
        """`function` of each item, in order."""
        outcomes: list[Outcome] = []
        self.progress(what, 0, len(items))
        for outcome in Parallel(self.jobs, return_as="generator")(delayed(_alone)(function, item) for item in items):
            outcomes.append(outcome)
            self.progress(what, len(outcomes), len(items))
        return outcomes

    def cached(self, function: Callable[..., Outcome], *arguments: Any) -> Outcome:
        """The result of a pure function."""
        return function(*arguments)


def _alone(function: Callable[[Item], Outcome], item: Item) -> Outcome:
    with threadpool_limits(1):  # sums then add up in one order, whatever the number of jobs
        return function(item)


@contextmanager
def open_runner(jobs: int, scheduler: str | None, folder: Path | None, progress: Progress | None) -> Iterator[Runner]:
    """`folder` is where work in progress may be kept; it is removed once the analysis is complete."""
    yield Runner(jobs, progress) if progress else Runner(jobs)

"""Running many independent jobs: here, in several processes or on a cluster, with the same results."""

import multiprocessing
import os
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, TypeVar

from threadpoolctl import threadpool_limits

from mien.analysis.base.digest import digest
from mien.analysis.jobs.cache import Cache
from mien.analysis.jobs.dask_cluster import connect, run_jobs
from mien.analysis.jobs.packing import UnreadableError, next_record, pack, unpack
from mien.system.processes import end_with, room_for_processes

Progress = Callable[[str, int, int], None]
Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

CACHE = ".cache"
_JOURNAL = ".jobs"
_WORK_FOR_A_PROCESS_S = 10.0  # at least; starting one takes about 3 s


def _silent(what: str, done: int, total: int) -> None:
    pass


class Journal:
    """The outcomes of one list of jobs, written down as they come.

    Without a path it keeps nothing. A disk that is full or read-only costs the journal, never the analysis.
    """

    def __init__(self, path: Path | None) -> None:
        self._path = path

    def recover(self) -> dict[int, Any]:
        """The outcomes by position. A record that a crash cut short is removed, so that new ones can follow."""
        outcomes: dict[int, Any] = {}
        if self._path is None:
            return outcomes
        with suppress(OSError), self._path.open("r+b") as file:
            size, end = self._path.stat().st_size, 0
            while record := next_record(file, size):
                end = file.tell()
                with suppress(UnreadableError, TypeError, ValueError):
                    position, outcome = unpack(record)
                    outcomes[position] = outcome
            file.truncate(end)
        return outcomes

    def add(self, position: int, outcome: Any) -> None:
        if self._path is None or not (record := pack((position, outcome))):
            return
        try:
            self._path.parent.mkdir(parents=True, exist_ok=True)
            with self._path.open("ab") as file:
                file.write(record)
        except OSError:
            self._path = None


@dataclass(frozen=True)
class Runner:
    jobs: int | None = 1
    """Processes. With None, long work gets as many as there are cores and memory for."""
    progress: Progress = _silent
    journals: Path | None = None
    """The folder in which finished jobs are written down."""
    cache: Cache = field(default_factory=Cache)
    client: Any = None
    """Of a Dask cluster."""

    def map(self, function: Callable[[Item], Outcome], items: Sequence[Item], what: str) -> list[Outcome]:
        """A pure function of each item, in order. Jobs that an interrupted analysis finished are not run again."""
        key = self.journals and digest(function, list(items))
        journal = Journal(self.journals / f"{key}{_JOURNAL}" if self.journals and key else None)
        outcomes = journal.recover()
        waiting = {at: item for at, item in enumerate(items) if at not in outcomes}
        self.progress(what, len(items) - len(waiting), len(items))
        for done, (at, outcome) in enumerate(self._run(function, waiting), len(items) - len(waiting) + 1):
            journal.add(at, outcome)
            outcomes[at] = outcome
            self.progress(what, done, len(items))
        return [outcomes[at] for at in range(len(items))]

    def remembered(
        self, function: Callable[[Item], Outcome], items: Sequence[Item], keys: Sequence[str | None], what: str
    ) -> list[Outcome]:
        """As `map`, but each outcome outlives the analysis, under its key. One that is an error is not remembered."""
        outcomes = [self.cache.get(key) for key in keys]
        waiting = {position: item for position, item in enumerate(items) if outcomes[position] is None}
        done = len(items) - len(waiting)
        self.progress(what, done, len(items))
        for position, outcome in self._run(function, waiting):
            if not isinstance(outcome, Exception):
                self.cache.put(keys[position], outcome)
            outcomes[position] = outcome
            done += 1
            self.progress(what, done, len(items))
        return outcomes

    def cached(self, function: Callable[..., Outcome], *arguments: Any) -> Outcome:
        """The result of a pure function, computed once for arguments of the same content."""
        outcome: Outcome = self.cache.call(function, *arguments)
        return outcome

    def _run(self, function: Callable[[Item], Outcome], items: Mapping[int, Item]) -> Iterator[tuple[int, Outcome]]:
        # With one thread everywhere, sums add up in one order.
        if self.client and items:
            yield from run_jobs(self.client, function, items)
            return
        waiting = dict(items)
        processes = self.jobs or 1
        with threadpool_limits(1):
            while waiting and (processes == 1 or len(waiting) == 1):
                position = next(iter(waiting))
                began = time.process_time()
                outcome = function(waiting.pop(position))
                if self.jobs is None:
                    processes = _processes_for(len(waiting), time.process_time() - began)
                yield position, outcome
        if not waiting:
            return
        try:
            for position, outcome in _in_processes(processes, function, dict(waiting)):
                del waiting[position]
                yield position, outcome
        except Exception:
            if self.jobs is not None:
                raise
            # Nobody asked for processes, so a model that cannot be sent, or a lack of memory, must cost nothing.
            # A job's own error comes again.
            yield from replace(self, jobs=1)._run(function, waiting)


def _in_processes(
    count: int, function: Callable[[Item], Outcome], items: Mapping[int, Item]
) -> Iterator[tuple[int, Outcome]]:
    from joblib import Parallel, delayed, parallel_config

    with parallel_config("loky", inner_max_num_threads=1):
        parallel = Parallel(count, return_as="generator_unordered")
    yield from parallel(delayed(_in_worker)(os.getpid(), function, at, item) for at, item in items.items())


def _end_idle_processes() -> None:
    """joblib keeps them for five minutes, and a child process, such as the launcher's, would wait for them to end."""
    if multiprocessing.parent_process() and multiprocessing.active_children():
        from joblib.externals.loky import get_reusable_executor

        get_reusable_executor(reuse=True).shutdown(kill_workers=True)


def _processes_for(count: int, seconds: float) -> int:
    """How many are worth starting for `count` more jobs, of which one took `seconds`."""
    if count * seconds < 2 * _WORK_FOR_A_PROCESS_S:
        return 1
    from joblib import cpu_count

    worth = int(count * seconds / _WORK_FOR_A_PROCESS_S)
    return max(min(worth, count, cpu_count(only_physical_cores=True), room_for_processes()), 1)


def _in_worker(parent_id: int, function: Callable[[Item], Outcome], at: int, item: Item) -> tuple[int, Outcome]:
    end_with(parent_id)
    return at, function(item)


@contextmanager
def open_runner(
    jobs: int | None, scheduler: str | None, folder: Path | None, progress: Progress | None
) -> Iterator[Runner]:
    """`folder` holds the work in progress until the analysis is complete. The cache stays, beside it."""
    cache = Cache(folder and folder.parent / CACHE)
    with nullcontext() if scheduler is None else connect(scheduler) as client:
        try:
            yield Runner(jobs, progress or _silent, folder, cache, client)
        finally:
            _end_idle_processes()
    cache.prune()
    if folder:
        with suppress(OSError):
            for path in folder.glob(f"*{_JOURNAL}"):
                path.unlink()
            folder.rmdir()

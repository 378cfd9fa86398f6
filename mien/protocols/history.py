"""What the earlier runs of a task achieved. Only their files are asked, since only they are sure to be true."""

from __future__ import annotations

from contextlib import suppress
from pathlib import Path

from mien.paradigms.plan.plan import Step
from mien.protocols.sequence import remaining_steps, settled_trials
from mien.protocols.visit import Task
from mien.sessions.attempts import attempts, doubtful_signals, signal_end
from mien.sessions.log import LOG_STREAM, Entry
from mien.sessions.names import run_files
from mien.xdf.errors import XdfError
from mien.xdf.reader import read_file


def what_is_left(session: Path, task: Task) -> tuple[list[Step], set[int]]:
    """The steps still to be shown, and the trials that are valid already."""
    paths = run_files(session, task.name)
    logs = [read_log(path) for path in paths]
    found = attempts(task.plan, logs, [read_signal_end(path, log) for path, log in zip(paths, logs, strict=True)])
    completed = bool(logs) and any(entry.event == "end" and entry.text == "completed" for entry in logs[-1])
    steps = [] if completed else remaining_steps(task.plan, settled_trials(found))
    return steps, {attempt.trial for attempt in found if attempt.valid}


def earlier_log(session: Path, task: Task) -> list[Entry]:
    """What scores, points, criteria and staircases go on from."""
    if not task.plan.keeps_scores:
        return []
    return [entry for path in run_files(session, task.name) for entry in read_log(path)]


def read_log(path: Path) -> list[Entry]:
    with suppress(XdfError):  # a power cut can leave a file with nothing in it
        streams = read_file(path, lambda stream: stream.name == LOG_STREAM).streams
        return [Entry.from_json(row[0]) for stream in streams for row in stream.samples]
    return []


def read_signal_end(path: Path, log: list[Entry]) -> float:
    """Up to when the log's `trial_end` can be believed. Only a doubtful signal is read."""
    doubtful = sorted(doubtful_signals(log))
    return signal_end(log, read_file(path, doubtful, dejitter=False, defer=lambda _: True).streams if doubtful else [])

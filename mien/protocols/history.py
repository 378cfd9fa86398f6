"""What the earlier runs of a task achieved. Only their files are asked, since only they are sure to be true."""

from __future__ import annotations

from contextlib import suppress
from pathlib import Path

from mien.paradigms.log import LOG_STREAM, Attempt, Entry, attempts
from mien.protocols.folder import run_files
from mien.protocols.visit import Task
from mien.xdf.errors import XdfError
from mien.xdf.reader import read_file


def past_attempts(session: Path, task: Task) -> list[Attempt]:
    return attempts(task.plan, [read_log(path) for path in run_files(session, task.name).values()])


def read_log(path: Path) -> list[Entry]:
    with suppress(XdfError):  # a power cut can leave a file with nothing in it
        streams = read_file(path, lambda stream: stream.name == LOG_STREAM).streams
        return [Entry.from_json(row[0]) for stream in streams for row in stream.samples]
    return []

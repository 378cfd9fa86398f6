"""A file for errors that have nowhere to print: those of a launcher without a console, and of its workers."""

from __future__ import annotations

import io
import os
import sys
from contextlib import suppress
from datetime import datetime
from pathlib import Path

from mien.system.folders import own_folder

_LARGEST_BYTES = 2_000_000


def log_path() -> Path:
    """Where this user's errors are logged."""
    return own_folder() / "errors.log"


def print_to_log(name: str) -> None:
    """Send all that this process prints from now on to the log under its `name`."""
    path = log_path()
    with suppress(OSError):  # on Windows this waits for a time when no other process has the log open
        if path.stat().st_size > _LARGEST_BYTES:
            path.replace(path.with_name("errors-older.log"))
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        file = path.open("ab", buffering=0)
    except OSError:  # no log is no reason to stop a recording
        file = Path(os.devnull).open("ab", buffering=0)  # noqa: SIM115
    sys.stdout = sys.stderr = _Log(file, name)


def where_to_look() -> str:
    """A line to add to an error's message, if its traceback went to the log."""
    return f"\n  The details are in {log_path()}" if isinstance(sys.stderr, _Log) else ""


class _Log(io.TextIOWrapper):
    """Begins each line with the time and the name of the process."""

    def __init__(self, file: io.FileIO, name: str) -> None:
        super().__init__(file, encoding="utf-8", errors="backslashreplace", line_buffering=True)
        self._process_name = name
        self._at_line_start = True

    def write(self, text: str) -> int:
        with suppress(OSError):  # a full disk
            for line in text.splitlines(keepends=True):
                if self._at_line_start:
                    super().write(f"{datetime.now():%Y-%m-%d %H:%M:%S} {self._process_name}: ")
                self._at_line_start = line.endswith("\n")
                super().write(line)
        return len(text)

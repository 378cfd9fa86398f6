"""The outcomes of one list of jobs, written down as they come."""

from contextlib import suppress
from pathlib import Path
from typing import Any

from mien.analysis.jobs.packing import UnreadableError, next_record, pack, unpack


class Journal:
    """Without a path it keeps nothing. A disk that is full or read-only costs the journal, never the analysis."""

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

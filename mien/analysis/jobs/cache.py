"""Features and measures, by what they were computed from: in memory, and in a folder for the next analysis."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from mien.analysis.base.digest import digest
from mien.analysis.jobs.packing import UnreadableError, pack, unpack

_SUFFIX = ".features"
_LARGEST_ENTRY = 96 << 20  # bytes
_IN_MEMORY = 128 << 20
_ON_DISK = 2 << 30


class Cache:
    def __init__(self, folder: Path | None = None) -> None:
        self.folder = folder
        self._recent: dict[str, bytes] = {}
        self._stored: dict[str, int] = {}

    def call(self, function: Callable[..., Any], *arguments: Any) -> Any:
        key = digest(function, arguments)
        outcome = self.get(key)
        if outcome is None:
            outcome = function(*arguments)
            self.put(key, outcome)
        return outcome

    def get(self, key: str | None) -> Any:
        """None if nothing sound is remembered under the key."""
        if key is None:
            return None
        try:
            record = self._recent.pop(key, None) or self._read(key)
            outcome = unpack(record)
        except (UnreadableError, OSError):
            return None
        self._remember(key, record)
        return outcome

    def put(self, key: str | None, outcome: Any) -> None:
        if key is None or getattr(outcome, "nbytes", 0) >= _LARGEST_ENTRY:
            return
        record = pack(outcome)
        if record and len(record) < _LARGEST_ENTRY:
            self._remember(key, record)
            if getattr(outcome, "ndim", 0) < 3:  # filtered signals would be a second copy of the recording
                self._write(key, record)

    def prune(self) -> None:
        """Remove what this analysis did not use."""
        for path in self.folder.glob(f"*{_SUFFIX}") if self.folder else ():
            if path.stem not in self._stored:
                with suppress(OSError):
                    path.unlink()

    def _remember(self, key: str, record: bytes) -> None:
        self._recent[key] = record
        while sum(map(len, self._recent.values())) > _IN_MEMORY:
            del self._recent[next(iter(self._recent))]

    def _read(self, key: str) -> bytes:
        if self.folder is None:
            raise FileNotFoundError(key)
        record = (self.folder / f"{key}{_SUFFIX}").read_bytes()
        self._stored[key] = len(record)
        return record

    def _write(self, key: str, record: bytes) -> None:
        if self.folder and sum(self._stored.values()) + len(record) <= _ON_DISK:
            with suppress(OSError):  # half a file fails its checksum
                self.folder.mkdir(parents=True, exist_ok=True)
                (self.folder / f"{key}{_SUFFIX}").write_bytes(record)
                self._stored[key] = len(record)

"""Features by the content that they were computed from: in memory, and in a folder for the next analysis."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from mien.analysis.base.digest import digest
from mien.analysis.jobs.packing import UnreadableError, pack, unpack

_SUFFIX = ".features"
_LARGEST_ENTRY, _IN_MEMORY, _ON_DISK = 48 << 20, 128 << 20, 512 << 20


class Cache:
    def __init__(self, folder: Path | None = None) -> None:
        self._folder = folder
        self._recent: dict[str, bytes] = {}
        self._stored: dict[str, int] = {}

    def call(self, function: Callable[..., Any], *arguments: Any) -> Any:
        if (key := digest(function, arguments)) is None:
            return function(*arguments)
        with suppress(UnreadableError, OSError):
            record = self._recent.pop(key, None) or self._read(key)
            outcome = unpack(record)
            self._remember(key, record)
            return outcome
        outcome = function(*arguments)
        if getattr(outcome, "nbytes", 0) < _LARGEST_ENTRY and 0 < len(record := pack(outcome) or b"") < _LARGEST_ENTRY:
            self._remember(key, record)
            if getattr(outcome, "ndim", 0) < 3:  # filtered signals would be a second copy of the recording
                self._write(key, record)
        return outcome

    def prune(self) -> None:
        """Remove what this analysis did not use."""
        for path in self._folder.glob(f"*{_SUFFIX}") if self._folder else ():
            if path.stem not in self._stored:
                with suppress(OSError):
                    path.unlink()

    def _remember(self, key: str, record: bytes) -> None:
        self._recent[key] = record
        while sum(map(len, self._recent.values())) > _IN_MEMORY:
            del self._recent[next(iter(self._recent))]

    def _read(self, key: str) -> bytes:
        if self._folder is None:
            raise FileNotFoundError(key)
        record = (self._folder / f"{key}{_SUFFIX}").read_bytes()
        self._stored[key] = len(record)
        return record

    def _write(self, key: str, record: bytes) -> None:
        if self._folder and sum(self._stored.values()) + len(record) <= _ON_DISK:
            with suppress(OSError):  # half a file fails its checksum
                self._folder.mkdir(parents=True, exist_ok=True)
                (self._folder / f"{key}{_SUFFIX}").write_bytes(record)
                self._stored[key] = len(record)

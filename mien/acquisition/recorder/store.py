"""The file of a running recording. What the disk refuses waits in memory, and is tried again."""

from __future__ import annotations

import os
import threading
import time
from collections import deque
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pylsl import local_clock

from mien.acquisition.recorder.disk import refuge, restore
from mien.sessions.log import LOG_STREAM, LOG_TYPE, Entry
from mien.system.scratch import scratch_file
from mien.xdf.writer import XdfWriter, stream_header

_BACKLOG_BYTES = 512 << 20
_RESERVE_BYTES = 1 << 20
_BOUNDARY_EVERY_S = 10.0


@dataclass(eq=False)
class Part:
    """One stream of the XDF file."""

    name: str
    header: str
    id: int | None = None
    count: int = 0
    last_time: float | None = None
    dropped: int = 0
    waiting: deque[tuple[NDArray[np.float64], NDArray[Any], float]] = field(default_factory=deque)
    offsets: list[tuple[float, float]] = field(default_factory=list)
    offsets_written: int = 0


class RecordingFile:
    def __init__(self, path: Path, header: dict[str, str]) -> None:
        self.writer = XdfWriter(path, header)
        self.parts: list[Part] = []
        self.error: OSError | None = None
        """Why the file is not up to date."""
        self.written_at = self.synced_at = self._boundary_at = local_clock()
        self.synced_size = 0
        self._header = header
        self._backlog = 0
        self._sync_error: OSError | None = None
        self._unsynced = threading.Event()
        self._closing = False
        # A slow disk must not hold up the writes, which alone decide what survives a crash of this process.
        self._syncer = threading.Thread(target=self._sync, daemon=True)
        self._syncer.start()
        self._log = self.add(LOG_STREAM, stream_header(LOG_STREAM, LOG_TYPE, 1, 0, "string"))
        self._log.offsets.append((local_clock(), 0.0))
        # Room for the log's last words and the footers on a full disk. The system deletes it however we end.
        self._reserve = None
        with suppress(OSError):
            self._reserve = scratch_file(path.parent)
            self._reserve.write(bytes(_RESERVE_BYTES))

    @property
    def deleted(self) -> bool:
        """Linux and macOS let an open file be deleted, and drop its content when it is closed."""
        try:
            return os.fstat(self.writer.fileno()).st_nlink == 0
        except OSError:
            return False

    def add(self, name: str, header: str) -> Part:
        self.parts.append(Part(name, header))
        return self.parts[-1]

    def log(self, entry: Entry) -> None:
        self.put(self._log, np.array([entry.time]), np.array([entry.to_json()], dtype=object), entry.time)

    def put(self, part: Part, stamps: NDArray[np.float64], samples: NDArray[Any], last_time: float) -> None:
        """Write a chunk, or else keep a copy of it. `last_time` is its end on this computer's clock."""
        if not part.waiting and part.id is not None:
            with suppress(OSError):  # `flush` will meet the same error
                _write_samples(self.writer, part, part.id, stamps, samples, last_time)
                return
        if self._backlog > _BACKLOG_BYTES and part is not self._log:
            part.dropped += len(stamps)
        else:
            part.waiting.append((stamps.copy(), samples.copy(), last_time))
            self._backlog += _size(samples)

    def flush(self) -> None:
        """Write all that waits, and have it synced."""
        now = local_clock()
        try:
            for part in self.parts:
                self._catch_up(self.writer, part)
            if now - self._boundary_at > _BOUNDARY_EVERY_S:
                self.writer.write_boundary()
                self._boundary_at = now
            self.error = self._sync_error
        except OSError as error:
            self.error = error
        if self.error is None:
            self.written_at = now
        self._unsynced.set()

    def close(self) -> list[str]:
        """Finish the file, and return a sentence for each thing that is not in it."""
        self._release()
        with suppress(OSError):
            self._catch_up(self.writer, self._log)
        faults, deleted = [], self.deleted
        with os.fdopen(os.dup(self.writer.fileno()), "rb") as content:
            try:
                self.writer.close()
            except OSError as error:
                faults.append(f"The file could not be finished ({error.strerror}). It opens, but lacks footers.")
            if deleted:
                faults.append(restore(content, self.writer.path))
        if unwritten := [part for part in self.parts if part.waiting]:
            faults.append(self._rescue(unwritten))
        faults += [f"{part.dropped} samples of '{part.name}' were lost." for part in self.parts if part.dropped]
        return faults

    def discard(self) -> None:
        self._release()
        self.writer.discard()

    def _release(self) -> None:
        self._closing = True
        self._unsynced.set()
        self._syncer.join()
        if self._reserve is not None:
            self._reserve.close()

    def _catch_up(self, writer: XdfWriter, part: Part) -> None:
        if part.id is None:
            part.id = writer.add_stream(part.header)
        while part.offsets_written < len(part.offsets):
            writer.write_clock_offset(part.id, *part.offsets[part.offsets_written])
            part.offsets_written += 1
        while part.waiting:
            _write_samples(writer, part, part.id, *part.waiting[0])
            self._backlog -= _size(part.waiting.popleft()[1])

    def _rescue(self, parts: list[Part]) -> str:
        cause = f"{sum(len(chunk[0]) for part in parts for chunk in part.waiting)} samples could not be written"
        try:
            path = refuge(self.writer.path)
            with XdfWriter(path, self._header) as writer:
                for part in parts:
                    self._catch_up(writer, Part(part.name, part.header, waiting=part.waiting, offsets=part.offsets))
        except OSError as error:
            return f"{cause}, nor saved in the temporary folder ({error.strerror})."
        return f"{cause}. They were saved in a temporary folder; copy this file to a safe place now: {path}"

    def _sync(self) -> None:
        while not self._closing:
            self._unsynced.wait()
            self._unsynced.clear()
            size = self.writer.size
            try:
                if size != self.synced_size:
                    self.writer.sync()
                    self.writer.uncache()
                self._sync_error, self.synced_size, self.synced_at = None, size, local_clock()
            except OSError as error:
                self._sync_error = error
                time.sleep(0.5)  # a second attempt can succeed with the data still lost, so let this one be seen


def _write_samples(
    writer: XdfWriter, part: Part, stream_id: int, stamps: NDArray[np.float64], samples: NDArray[Any], last_time: float
) -> None:
    writer.write_samples(stream_id, stamps, samples)
    part.count += len(stamps)
    part.last_time = last_time


def _size(samples: NDArray[Any]) -> int:
    return sum(map(len, samples.flat)) if samples.dtype == object else samples.nbytes

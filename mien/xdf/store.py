"""Collect a stream's samples in one pass, without knowing their number and without ever holding them twice."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from mien.xdf.streams import StreamInfo, Times

_TRIAL_BYTES = 6 << 20  # by then, the stream's share of the file says how long it will be
_MARGIN = 1.1
_FORESIGHT = 4096  # room is made for at most this many times the samples seen


class SampleBuffer:
    def __init__(self, info: StreamInfo, keeps_values: bool = True) -> None:
        self.count = 0
        self.keeps_values = keeps_values
        self._columns = info.channel_count if keeps_values else 1
        self._arrays: list[NDArray[Any]] = [np.empty(0), np.empty((0, self._columns), info.dtype)]
        self._filled = 0
        self._waiting: list[tuple[Times, NDArray[Any]]] = []
        self._row_bytes = 8 + self._columns * info.dtype.itemsize
        self._first: tuple[int, float] | None = None

    def add(self, stamps: Times, samples: NDArray[Any], progress: float) -> None:
        """`progress` is the fraction of the file that has been read."""
        if not self.keeps_values:  # a sample's sum is enough to tell a repeat from another sample with the same stamp
            with np.errstate(all="ignore"):
                samples = samples.sum(axis=1, keepdims=True, dtype=samples.dtype)
        self._waiting.append((stamps, samples))
        self.count += len(stamps)
        first_count, first_progress = self._first = self._first or (self.count, progress)
        if self.count > len(self._arrays[0]):
            if samples.dtype == object or (self.count - self._filled) * self._row_bytes < _TRIAL_BYTES:
                return
            ahead = min((1 - progress) / max(progress - first_progress, 1e-9), _FORESIGHT)
            self._make_room(int(_MARGIN * (self.count + ahead * (self.count - first_count))))
        self._flush()

    def finish(self, count: int) -> tuple[Times, NDArray[Any]]:
        """The times and values of the first `count` samples."""
        if self.count > len(self._arrays[0]):
            self._make_room(self.count)
        self._flush()
        for array in self._arrays:
            array.resize((count, *array.shape[1:]), refcheck=False)
        return self._arrays[0], self._arrays[1]

    def _flush(self) -> None:
        for stamps, samples in self._waiting:
            end = self._filled + len(stamps)
            self._arrays[0][self._filled : end], self._arrays[1][self._filled : end] = stamps, samples
            self._filled = end
        self._waiting.clear()

    def _make_room(self, count: int) -> None:
        """Memory that is not yet written to costs nothing, and the old array shrinks as it is moved."""
        step = max(_TRIAL_BYTES // self._row_bytes, 1)
        for number, old in enumerate(self._arrays):
            new = self._arrays[number] = np.empty((count, *old.shape[1:]), old.dtype)
            for end in range(self._filled, 0, -step):
                first = max(end - step, 0)
                new[first:end] = old[first:end]
                old.resize((first, *old.shape[1:]), refcheck=False)

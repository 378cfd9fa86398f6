"""A file's values, read a stretch at a time, so that a long recording is never in memory twice."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from mien.analysis.reading.signal.channels import Channel
from mien.rigs.units import VOLTAGE_TYPES

MARGIN = 32
"""Samples on each side of a stretch, beyond which an interpolation no longer feels its end."""

_GLIMPSE = 20_000


class Samples(Protocol):
    """Of the shape (n_samples, n_columns), as stored. An array is one."""

    def __len__(self) -> int: ...
    def __getitem__(self, rows: slice, /) -> NDArray[Any]: ...


@dataclass
class LazySamples:
    count: int
    read: Callable[[int, int], NDArray[Any]]
    """From a first sample up to an end."""

    def __len__(self) -> int:
        return self.count

    def __getitem__(self, rows: slice, /) -> NDArray[Any]:
        return self.read(*rows.indices(self.count)[:2])


@dataclass
class Columns:
    """Values that are in memory already, as arrays that can be let go one by one."""

    arrays: list[NDArray[np.float64]]

    def __len__(self) -> int:
        return len(self.arrays[0]) if self.arrays else 0

    def __getitem__(self, rows: slice, /) -> NDArray[np.float64]:
        return np.array([array[rows] for array in self.arrays]).T


class ForwardSamples:
    """Values that can only be read from their start. Going back before the last stretch begins anew."""

    def __init__(self, count: int, pieces: Callable[[], Iterator[NDArray[Any]]]) -> None:
        self._count, self._open = count, pieces
        self._pieces: Iterator[NDArray[Any]] | None = None
        self._held: list[NDArray[Any]] = []
        self._start = self._end = 0

    def __len__(self) -> int:
        return self._count

    def __getitem__(self, rows: slice, /) -> NDArray[Any]:
        first, end, _ = rows.indices(self._count)
        if self._pieces is None or first < self._start:
            self._pieces, self._held, self._start, self._end = self._open(), [], 0, 0
        while True:
            while self._held and self._start + len(self._held[0]) <= first:
                self._start += len(self._held.pop(0))
            if self._end >= end:
                break
            self._held.append(np.array(next(self._pieces)))
            self._end += len(self._held[-1])
        return np.concatenate(self._held)[first - self._start : end - self._start]


@dataclass
class MixedRates:
    """Columns that each have a rate of their own, at the fastest one. They are stored in records of equal duration."""

    count: int
    per_record: Sequence[int]
    """The samples that each column has in a record."""
    read: Callable[[int, int], list[NDArray[np.float64]]]
    """Each column's values, from a first record up to an end."""
    channels: Sequence[Channel] = field(default_factory=list)
    """Until they are known, every slow column is held like codes."""

    def __len__(self) -> int:
        return self.count

    def __getitem__(self, rows: slice, /) -> NDArray[np.float64]:
        first, end, _ = rows.indices(self.count)
        size = max(self.per_record)
        margin = -(-MARGIN // min(self.per_record)) if min(self.per_record) < size else 0
        start = max(first // size - margin, 0)
        columns = self.read(start, min(-(-end // size) + margin, -(-self.count // size)))
        first, end = first - start * size, end - start * size
        block = np.empty((len(columns), end - first))
        for at, (values, own) in enumerate(zip(columns, self.per_record, strict=True)):
            if own == size and len(values) >= end:
                block[at] = values[first:end]
            else:
                kind = self.channels[at].type if self.channels else "stim"
                block[at] = interpolate(values, np.arange(first, end) * own / size, kind)
        return block.T


def chain(parts: Sequence[Samples]) -> Samples:
    """The parts end to end."""
    starts = np.cumsum([0, *map(len, parts)]).tolist()

    def read(first: int, end: int) -> NDArray[Any]:
        touched = (at for at in range(len(parts)) if starts[at] < end and starts[at + 1] > first)
        return np.concatenate([parts[at][max(first - starts[at], 0) : end - starts[at]] for at in touched])

    return parts[0] if len(parts) == 1 else LazySamples(starts[-1], read)


def glimpse(samples: Samples) -> NDArray[Any]:
    """A stretch from the middle, by which to judge what the columns are."""
    first = max((len(samples) - _GLIMPSE) // 2, 0)
    return samples[first : first + _GLIMPSE]


def interpolate(values: NDArray[np.float64], places: NDArray[np.float64], kind: str) -> NDArray[np.float64]:
    """One channel's values at evenly rising places between its samples. Codes are held, never mixed."""
    step = (places[-1] - places[0]) / max(len(places) - 1, 1)
    if kind == "stim" and step > 1:
        return _thinned_codes(values, places)
    if kind in ("stim", "misc") or not np.isfinite(values).all():
        return values[np.clip((places + 1e-6).astype(np.intp), 0, len(values) - 1)]
    if step > 1.5:
        values = ndimage.gaussian_filter1d(values, 0.6 * step)
    # Straight lines between samples would take a third of the power from the upper half of an EMG's band.
    order = 5 if kind in VOLTAGE_TYPES else 1
    return np.asarray(ndimage.map_coordinates(values, [places], order=order, mode="nearest"))


def _thinned_codes(values: NDArray[np.float64], places: NDArray[np.float64]) -> NDArray[np.float64]:
    """Of the samples that become one, that which is furthest from rest: a pulse may be a single sample long."""
    starts = np.clip(np.round(places).astype(np.intp), 0, len(values) - 1)
    values = values[: 2 * starts[-1] - starts[-2] + 1]
    highest, lowest = np.fmax.reduceat(values, starts), np.fmin.reduceat(values, starts)
    rest = np.median(np.nan_to_num(values))
    return np.where(highest - rest >= rest - lowest, highest, lowest)

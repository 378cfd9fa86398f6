"""A file's values, read a stretch at a time, so that a long recording is never in memory twice."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from mien.analysis.reading.signal.channels import Channel
from mien.rigs.channel_types import FILTERED_TYPES, VOLTAGE_TYPES
from mien.rigs.edges import is_continuous

MARGIN = 32
"""Samples on each side of a stretch, beyond which an interpolation no longer feels its end."""

GLIMPSE = 20_000
"""Samples by which to judge what a column is."""

_BLOCK_VALUES = 1 << 19
_JUDGED_SLOW_SAMPLES = 200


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


class Columns:
    """Columns of equal length that are in memory already. A run takes them over one by one, and each is then freed."""

    def __init__(self, arrays: list[NDArray[np.float64]]) -> None:
        self._arrays = arrays
        self._count = len(arrays[0]) if arrays else 0

    def __len__(self) -> int:
        return self._count

    def __getitem__(self, rows: slice, /) -> NDArray[np.float64]:
        return np.array([values[rows] for values in self._arrays]).T

    def hand_over(self) -> Iterator[NDArray[np.float64]]:
        while self._arrays:
            yield self._arrays.pop(0)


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

    def is_slow_signal(self, column: int) -> bool:
        """Whether it is slower than the others and continuous. Held at their rate, its values would pass for codes."""
        size = max(self.per_record)
        if self.per_record[column] == size:
            return False
        records = self.count // size
        judged = min(_JUDGED_SLOW_SAMPLES // self.per_record[column] + 1, records)
        first = (records - judged) // 2
        return is_continuous(self.read(first, first + judged)[column])


def end_to_end(trials: NDArray[Any]) -> Samples:
    """Trials of the shape (n_trials, n_columns, n_samples), one after the other."""
    length = trials.shape[2]

    def read(first: int, end: int) -> NDArray[Any]:
        touched = np.concatenate(trials[first // length : -(-end // length)], axis=1).T
        return np.asarray(touched[first % length :][: end - first])

    return LazySamples(len(trials) * length, read)


def block_length(channel_count: int) -> int:
    """How many samples of so many channels are converted at a time."""
    return max(_BLOCK_VALUES // channel_count, 256)


def in_blocks(samples: Samples, channel_count: int) -> Iterator[NDArray[Any]]:
    length = block_length(channel_count)
    for first in range(0, len(samples), length):
        yield samples[first : first + length]


def glimpse(samples: Samples) -> NDArray[Any]:
    """A stretch from the middle, by which to judge what the columns are."""
    first = max((len(samples) - GLIMPSE) // 2, 0)
    return samples[first : first + GLIMPSE]


def interpolate(values: NDArray[np.float64], places: NDArray[np.float64], kind: str) -> NDArray[np.float64]:
    """One channel's values at evenly rising places between its samples. Codes are held, never mixed."""
    from scipy import ndimage

    step = (places[-1] - places[0]) / max(len(places) - 1, 1)
    if kind == "stim" and step > 1:
        return _thinned_codes(values, places)
    if kind not in (*FILTERED_TYPES, "photodiode") or not np.isfinite(values).all():
        return values[np.clip((places + 1e-6).astype(np.intp), 0, len(values) - 1)]
    if step > 1.5:
        values = ndimage.gaussian_filter1d(values, 0.6 * step)
    # Straight lines between samples would take a third of the power from the upper half of an EMG's band.
    order = 5 if kind in VOLTAGE_TYPES else 1
    return np.asarray(ndimage.map_coordinates(values, [places], order=order, mode="nearest"))


def resample(values: NDArray[np.float64], ratio: float, kind: str) -> NDArray[np.float64]:
    """One channel at `ratio` times its rate, which is lower."""
    from scipy.signal import resample_poly

    fraction = Fraction(ratio).limit_denominator(10_000)
    count = int(len(values) * fraction)
    if kind not in FILTERED_TYPES or np.isnan(values).all():
        return interpolate(values, np.arange(count) / ratio, kind)
    mean = np.nanmean(values)  # the filter's ripple would turn an offset into a tone
    resampled = resample_poly(values - mean, fraction.numerator, fraction.denominator, padtype="edge")
    return np.asarray(resampled[:count] + mean)


def _thinned_codes(values: NDArray[np.float64], places: NDArray[np.float64]) -> NDArray[np.float64]:
    """Of the samples that become one, that which is furthest from rest: a pulse may be a single sample long."""
    starts = np.clip(np.round(places).astype(np.intp), 0, len(values) - 1)
    values = values[: 2 * starts[-1] - starts[-2] + 1]
    highest, lowest = np.fmax.reduceat(values, starts), np.fmin.reduceat(values, starts)
    rest = np.median(np.nan_to_num(values))
    return np.where(highest - rest >= rest - lowest, highest, lowest)

"""Fill a run with a file's stored values, a block at a time, so that a long recording is never in memory twice."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mien.analysis.reading.signal.channels import Channel, convert
from mien.analysis.reading.signal.markers import holds_events
from mien.analysis.reading.signal.run import Run, Span
from mien.analysis.reading.signal.samples import MARGIN, Columns, Samples, block_length, interpolate
from mien.analysis.reading.signal.timeline import Spacing
from mien.rigs.channel_types import FILTERED_TYPES
from mien.rigs.labels import unique

_LEAST_COVER = 0.5  # of the main signal's length
_STARTING_S = 5.0  # no two devices start and stop at the same moment


@dataclass(frozen=True)
class SideSignal:
    """A signal from another device than the main one, with a rate and gaps of its own."""

    name: str
    channels: list[Channel]
    samples: Samples
    rate: float
    rows_at: Callable[[NDArray[np.intp]], NDArray[np.float64]]
    """From places on the main signal's time line to the fractional rows of `samples` at those moments."""
    uncovered: list[Span]
    """The stretches of that time line in which it has no samples."""


def fill_run(
    path: Path,
    channels: list[Channel],
    blocks: Iterable[NDArray[Any]] | Columns,
    spacing: Spacing,
    rate: float,
    sides: Sequence[SideSignal] = (),
) -> Run:
    """A run without events. The main signal keeps its samples exactly, and the others are fitted to it.

    Parameters
    ----------
    channels, blocks, spacing, rate
        Of the main signal. The blocks are (n_samples, n_columns) as stored, in order.
    sides
        Their channels follow the main signal's, and are NaN where they have no samples.
    """
    warnings = []
    kept = []
    for side in sides:
        cover = 1 - sum(end - first for first, end in side.uncovered) / spacing.count
        if cover < _LEAST_COVER:
            warnings.append(f"{side.name} was left out: it covers only {cover:.0%} of the recording.")
        else:
            kept.append(side)
    all_channels = _named_apart(channels, kept)
    data = np.empty((len(all_channels), spacing.count))
    run = Run(path, all_channels, data, rate, list(spacing.gaps), warnings=warnings)
    run.manufacturer = channels[0].manufacturer
    if isinstance(blocks, Columns):
        _take_over(channels, blocks, spacing, data[: len(channels)])
    else:
        _place(channels, blocks, spacing, data[: len(channels)])
    bridge_gaps(channels, data[: len(channels)], spacing.gaps)
    row = len(channels)
    for side in kept:
        _fit(side, data[row : row + len(side.channels)], run)
        row += len(side.channels)
    return run


def bridge_gaps(channels: Sequence[Channel], data: NDArray[np.float64], gaps: Sequence[Span]) -> None:
    """Draw a line through each gap, in place, since NaN or a step would ring through every filter. Codes are held."""
    if not gaps:
        return
    firsts, ends = np.array(gaps).T
    missing = np.concatenate([np.arange(first, end) for first, end in gaps])
    # A gap at either end of the run has one neighbour.
    before = np.repeat(np.where(firsts > 0, firsts - 1, ends), ends - firsts)
    after = np.repeat(np.where(ends < data.shape[1], ends, firsts - 1), ends - firsts)
    share = (missing - before) / np.maximum(after - before, 1)
    for channel, values in zip(channels, data, strict=True):
        values[missing] = values[before]
        if channel.type in FILTERED_TYPES and not holds_events(channel):
            values[missing] += share * (values[after] - values[before])


def _place(channels: list[Channel], blocks: Iterable[NDArray[Any]], spacing: Spacing, out: NDArray[np.float64]) -> None:
    row = 0
    for block in blocks:
        first, last = spacing.places(np.array([row, row + len(block) - 1]))
        if last - first == len(block) - 1:
            convert(channels, block, out[:, first : last + 1])
        else:
            out[:, spacing.places(row + np.arange(len(block)))] = convert(channels, block)
        row += len(block)


def _take_over(channels: list[Channel], columns: Columns, spacing: Spacing, out: NDArray[np.float64]) -> None:
    is_recorded = np.ones(spacing.count, bool)
    for first, end in spacing.gaps:
        is_recorded[first:end] = False
    count = 0
    for stored in columns.hand_over():
        out[count] = 0
        out[count][is_recorded] = stored
        count += 1
    convert(channels, out[:count].T, out)


def _fit(side: SideSignal, out: NDArray[np.float64], run: Run) -> None:
    margin = MARGIN + round(3 * side.rate / run.rate)
    length = block_length(len(side.channels))
    for first in range(0, run.count, length):
        end = min(first + length, run.count)
        rows = side.rows_at(np.arange(first, end))
        start = max(int(rows[0]) - margin, 0)
        stretch = convert(side.channels, side.samples[start : int(rows[-1]) + margin])
        for channel, values, fitted in zip(side.channels, stretch, out, strict=True):
            fitted[first:end] = interpolate(values, rows - start, channel.type)
    measured = [row for row, channel in enumerate(side.channels) if not holds_events(channel)]
    for first, end in side.uncovered:
        is_at_an_end = first == 0 or end == run.count
        if is_at_an_end and end - first <= _STARTING_S * run.rate:
            run.gaps.append((first, end))
        else:
            out[measured, first:end] = np.nan


def _named_apart(channels: list[Channel], sides: Sequence[SideSignal]) -> list[Channel]:
    """All channels. One whose name is taken gets that of its signal in front."""
    named = list(channels)
    for side in sides:
        taken = {channel.name for channel in named}
        wanted = [f"{side.name} {channel.name}" if channel.name in taken else channel.name for channel in side.channels]
        names = dict(zip((channel.name for channel in side.channels), unique(wanted, taken), strict=True))
        for channel in side.channels:
            pair = channel.pair and (names[channel.pair[0]], names[channel.pair[1]])
            named.append(replace(channel, name=names[channel.name], pair=pair, side=side.name))
    return named

"""Lay a file's values out as channels on one even time line, a block at a time."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mien.analysis.reading.signal.channels import Channel
from mien.analysis.reading.signal.make_raw import EvenSignals, Outline, Span, convert, excerpt_places, find_spans
from mien.analysis.reading.signal.markers import holds_events
from mien.analysis.reading.signal.samples import Columns, Samples

Reader = Callable[[int, int], NDArray[np.float64]]
"""Gives (n_channels, n_samples) in SI units, from a first place on the time line up to an end."""

LONGEST_GAP_S = 600.0  # a longer one would only fill the memory
SHORTENED_GAP_S = 10.0

_BLOCK_VALUES = 1 << 19
_COLUMN_BLOCK = 1 << 16
_SMALL_VALUES = 1 << 22  # an outline of fewer would save nothing


class Spacing:
    """Where each recorded sample stands on a time line that has room for the missing ones."""

    def __init__(self, recorded: int, missing: Mapping[int, int]) -> None:
        """`missing` says how many samples are lacking before a recorded one."""
        self._breaks = np.array(sorted(missing), np.intp)
        self._shifts = np.cumsum([0, *(missing[row] for row in self._breaks.tolist())])
        self._rows = np.unique([0, *(self._breaks - 1), *self._breaks, recorded - 1])
        self._places = self.places(self._rows)
        self.count = recorded + int(self._shifts[-1])
        firsts, ends = self.places(self._breaks - 1) + 1, self.places(self._breaks)
        self.gaps: list[Span] = list(zip(firsts.tolist(), ends.tolist(), strict=True))

    def places(self, rows: Any) -> NDArray[np.intp]:
        return np.asarray(rows + self._shifts[np.searchsorted(self._breaks, rows, "right")], np.intp)

    def reader(self, channels: Sequence[Channel], samples: Samples) -> Reader:
        """A gap is bridged by a line, since NaN or a step would ring through every filter. Codes are held."""
        bridged = np.flatnonzero([not (one.type == "misc" or holds_events(one)) for one in channels])[:, None]

        def read(first: int, end: int) -> NDArray[np.float64]:
            first_row, last_row = np.interp([first, end - 1], self._places, self._rows)
            if first_row.is_integer() and last_row - first_row == end - 1 - first:  # no gap
                return convert(channels, samples[int(first_row) : int(last_row) + 1])
            rows = np.interp(np.arange(first, end), self._places, self._rows)
            before = rows.astype(np.intp)
            inside = np.flatnonzero(rows > before)
            values = convert(channels, samples[before[0] : int(np.ceil(rows[-1])) + 1])
            block = values[:, before - before[0]]
            after = values[bridged, before[inside] - before[0] + 1]
            block[bridged, inside] += (after - block[bridged, inside]) * (rows - before)[inside]
            return block

        return read


def missing_samples(seconds: float, rate: float, warnings: list[str]) -> int:
    """The room to make between two samples that are so far apart."""
    if seconds > LONGEST_GAP_S:
        warnings.append(f"A gap of {seconds:.0f} s was shortened to {SHORTENED_GAP_S:g} s.")
        seconds = SHORTENED_GAP_S
    return max(round(seconds * rate) - 1, 1)


def assemble(
    channels: list[Channel], readers: Sequence[Reader], count: int, rate: float, gaps: list[Span], *, outline: bool
) -> EvenSignals:
    """The readers' channels below each other.

    With `outline`, a long recording keeps only the channels that hold events, and an excerpt of all.
    """
    outline = outline and len(channels) * count > _SMALL_VALUES
    kept = [row for row, one in enumerate(channels) if holds_events(one) or not outline]
    signals = EvenSignals([channels[row] for row in kept], np.empty((len(kept), count)), rate, gaps)
    places = np.zeros(0, np.intp)
    if outline:
        places = excerpt_places(len(channels), count, rate, gaps)
        signals.outline = Outline(channels, np.empty((len(channels), len(places))), {})
    size = max(_BLOCK_VALUES // len(channels), 256)
    for first in range(0, count, size):
        end = min(first + size, count)
        parts = [read(first, end) for read in readers]
        block = parts[0] if len(parts) == 1 else np.concatenate(parts)
        if signals.outline:
            _note_block(signals.outline, block, first, places)
            block = block[kept]
        signals.data[:, first:end] = block
    return signals


def assemble_columns(channels: list[Channel], columns: Columns, spacing: Spacing, rate: float) -> EvenSignals:
    """As `assemble`, but a channel at a time. `columns` is emptied on the way, which frees its memory."""
    data = np.empty((len(channels), spacing.count))
    for row, channel in zip(data, channels, strict=True):
        if channel.minus is not None:
            np.subtract(data[channel.column], data[channel.minus], out=row)
            continue
        read = spacing.reader([channel], columns.arrays.pop(0)[:, None])
        for first in range(0, spacing.count, _COLUMN_BLOCK):
            row[first : first + _COLUMN_BLOCK] = read(first, min(first + _COLUMN_BLOCK, spacing.count))[0]
    return EvenSignals(channels, data, rate, list(spacing.gaps))


def concatenate(pieces: list[EvenSignals]) -> EvenSignals:
    """Pieces with the same channels end to end. They give up their values on the way, which frees their memory."""
    counts = [piece.data.shape[1] for piece in pieces]
    starts = np.cumsum([0, *counts[:-1]]).tolist()
    gaps = [(start + one, start + two) for start, piece in zip(starts, pieces, strict=True) for one, two in piece.gaps]
    whole = replace(pieces[0], gaps=gaps, joins=starts[1:], warnings=[])
    if len(pieces) == 1:
        return whole
    if any(piece.outline for piece in pieces):
        whole.outline = _joined_outlines(pieces, starts)
        whole.channels = [one for one in whole.outline.channels if holds_events(one)]
    names = {one.name: row for row, one in enumerate(whole.channels)}
    whole.data = np.empty((len(names), sum(counts)))
    for piece, start, count in zip(pieces, starts, counts, strict=True):
        for row in reversed(range(len(piece.channels))):
            if (name := piece.channels[row].name) in names:
                whole.data[names[name], start : start + count] = piece.data[row]
            with suppress(ValueError):  # something else still looks at it
                piece.data.resize((row, count))
    return whole


def _note_block(outline: Outline, block: NDArray[np.float64], first: int, places: NDArray[np.intp]) -> None:
    low, high = np.searchsorted(places, [first, first + block.shape[1]])
    outline.excerpt[:, low:high] = block[:, places[low:high] - first]
    for row in np.flatnonzero(~np.isfinite(block).all(axis=1)).tolist():
        if (channel := outline.channels[row]).type not in ("misc", "stim"):
            spans = [(first + one, first + two) for one, two in find_spans(~np.isfinite(block[row]))]
            outline.holes.setdefault(channel.name, []).extend(spans)


def _joined_outlines(pieces: list[EvenSignals], starts: list[int]) -> Outline:
    """The longest piece's excerpt stands for all."""
    outlined = [(piece.data.shape[1], piece.outline) for piece in pieces if piece.outline]
    longest = max(outlined, key=lambda pair: pair[0])[1]
    holes: dict[str, list[Span]] = {}
    for piece, start in zip(pieces, starts, strict=True):
        for name, spans in piece.outline.holes.items() if piece.outline else ():
            holes.setdefault(name, []).extend((start + one, start + two) for one, two in spans)
    return replace(longest, holes=holes)

"""Turn the bytes of sample chunks into arrays, many chunks at a time."""

from __future__ import annotations

import math
import re
import struct
from itertools import pairwise, repeat
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mien.xdf.jitter import Indices
from mien.xdf.streams import StreamInfo, Times

Bytes = bytes | bytearray

STAMP = 8
"""A sample begins with the length of its time stamp: this, or 0."""

_MANY_CHUNKS, _SHORT_CHUNK = 80, 32  # numpy is quick only when each of its steps takes many samples
_DOUBLE = struct.Struct("<d")


class Malformed(Exception):
    """The bytes are not what XDF has at such a place."""


class Decoded(NamedTuple):
    stamps: Times
    """NaN where a sample has none. A stamp that was written as NaN becomes infinity."""
    samples: NDArray[Any]
    """Strings are still bytes."""


def sample_size(info: StreamInfo) -> int:
    """The bytes of a sample without a stamp; of a string sample, the fewest."""
    return 1 + info.channel_count * (2 if info.is_text else info.dtype.itemsize)


def decode_chunks(data: Bytes, info: StreamInfo, chunks: list[int]) -> Decoded:
    """`chunks` holds for each the place of its first sample, its number of samples and its end, one after another."""
    if info.is_text:
        return _decode_text_chunks(data, info, chunks)
    starts, counts, ends = np.array(chunks).reshape(-1, 3).T
    size = sample_size(info)
    flags = np.frombuffer(data, np.uint8)
    # A chunk's length tells how many of its samples are stamped: usually all, or the first, or none.
    stamped = (ends - starts - counts * size) // STAMP
    if ((stamped == counts) | (stamped <= 1)).all():
        numbers = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
        stamped = np.repeat(stamped, counts)
        places = np.repeat(starts, counts) + numbers * size + STAMP * np.minimum(numbers, stamped)
        if np.array_equal(flags[places] == STAMP, numbers < stamped):
            return _gather(data, info, places)
    if counts.sum() < _MANY_CHUNKS * counts.max():
        starts, counts, ends = np.array(_split(data, size, chunks)).reshape(-1, 3).T
    return _gather(data, info, _walk_abreast(flags, size, starts, counts, ends))


def decode_start(data: Bytes, info: StreamInfo, start: int, most: int, end: int) -> tuple[Decoded, int]:
    """Up to `most` samples, as far as they lie whole before `end`; and where they stop."""
    if info.is_text:
        return _decode_texts(data, info, start, most, end)
    size, places = sample_size(info), list[int]()
    for _ in repeat(None, most):
        if start >= end or (after := start + size + data[start]) > end:
            break
        places.append(start)
        start = after
    if len(places) < most and start < end and data[start] not in (0, STAMP):
        raise Malformed
    return _gather(data, info, np.array(places, np.intp)), start


def read_length(data: Bytes, at: int) -> tuple[int, int]:
    """A length of XDF's variable width, and the place after it, which lies beyond the data if that ends too soon."""
    width = data[at] if at < len(data) else 1
    if width not in (1, 4, 8):
        raise Malformed
    return int.from_bytes(data[at + 1 : at + 1 + width], "little"), at + 1 + width


def _split(data: Bytes, size: int, chunks: list[int]) -> list[int]:
    """Long chunks as many short ones. A regular expression steps over samples several times as fast as Python."""
    step_over = re.compile(rb"(?:\x00.{%d}+|\x08.{%d}+)" % (size - 1, size - 1 + STAMP) * _SHORT_CHUNK, re.DOTALL).match
    pieces: list[int] = []
    for start, count, end in zip(chunks[::3], chunks[1::3], chunks[2::3], strict=True):
        for _ in repeat(None, count // _SHORT_CHUNK):
            if not (found := step_over(data, start, end)):
                raise Malformed
            pieces += start, _SHORT_CHUNK, (start := found.end())
        pieces += start, count % _SHORT_CHUNK, end
    return pieces


def _walk_abreast(flags: NDArray[np.uint8], size: int, starts: Indices, counts: Indices, ends: Indices) -> Indices:
    """The place of every sample. Each tells only where the next begins, so step through all chunks at once."""
    places = np.empty((counts.max() + 1, len(starts)), np.intp)
    places[0] = starts
    steps = size + np.arange(256)
    for here, following in pairwise(places):
        np.add(here, steps.take(flags.take(here, mode="clip")), out=following)
    if not np.array_equal(places[counts, np.arange(len(starts))], ends):
        raise Malformed
    return np.asarray(places.T[np.arange(len(places)) < counts[:, None]])


def _gather(data: Bytes, info: StreamInfo, places: Indices) -> Decoded:
    flags = np.frombuffer(data, np.uint8)[places]
    stamped = np.flatnonzero(flags == STAMP)
    if np.count_nonzero(flags) != len(stamped):
        raise Malformed
    stamps = np.full(len(places), np.nan)
    written = _at_every_byte(data, np.dtype("<f8"))[places[stamped] + 1]
    written[np.isnan(written)] = np.inf
    stamps[stamped] = written
    if not info.channel_count:
        return Decoded(stamps, np.empty((len(places), 0), info.dtype))
    rows = _at_every_byte(data, np.dtype(("V", sample_size(info) - 1)))[places + 1 + flags]
    return Decoded(stamps, rows.view(info.dtype).reshape(len(places), info.channel_count))


def _at_every_byte(data: Bytes, dtype: np.dtype[Any]) -> NDArray[Any]:
    """A view whose item number n begins at byte n."""
    return np.ndarray((max(len(data) - dtype.itemsize + 1, 0),), dtype, data, strides=(1,))


def _decode_text_chunks(data: Bytes, info: StreamInfo, chunks: list[int]) -> Decoded:
    stamps: list[float] = []
    texts: list[bytes] = []
    for start, count, end in zip(chunks[::3], chunks[1::3], chunks[2::3], strict=True):
        known = len(stamps)
        if _walk_texts(data, info, (start, count, end), stamps, texts) != end or len(stamps) - known != count:
            raise Malformed
    return _text_arrays(info, stamps, texts)


def _decode_texts(data: Bytes, info: StreamInfo, start: int, most: int, end: int) -> tuple[Decoded, int]:
    stamps: list[float] = []
    texts: list[bytes] = []
    stop = _walk_texts(data, info, (start, most, end), stamps, texts)
    return _text_arrays(info, stamps, texts), stop


def _walk_texts(
    data: Bytes, info: StreamInfo, chunk: tuple[int, int, int], stamps: list[float], texts: list[bytes]
) -> int:
    start, most, end = chunk
    for _ in repeat(None, most):
        if start >= end:
            break
        if (flag := data[start]) not in (0, STAMP):
            raise Malformed
        at, row = start + 1 + flag, []
        for _ in repeat(None, info.channel_count):
            if at >= end:
                return start
            length, at = read_length(data, at)
            row.append(bytes(data[at : (at := at + length)]))
        if at > end:
            break
        written = _DOUBLE.unpack_from(data, start + 1)[0] if flag else None
        stamps.append(math.nan if written is None else math.inf if math.isnan(written) else written)
        texts += row
        start = at
    return start


def _text_arrays(info: StreamInfo, stamps: list[float], texts: list[bytes]) -> Decoded:
    return Decoded(np.array(stamps, float), np.array(texts, object).reshape(len(stamps), info.channel_count))

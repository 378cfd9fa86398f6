"""Walk through a file's chunks in one pass and in constant memory, and find the way again after damage."""

from __future__ import annotations

import math
import re
import struct
from collections.abc import Callable, Generator, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from typing import NamedTuple

from mien.xdf.decoding import STAMP, Bytes, Decoded, Malformed, decode_chunks, decode_start, read_length, sample_size
from mien.xdf.source import ByteSource
from mien.xdf.streams import StreamInfo, parse_stream_header, parse_xml
from mien.xdf.writer import (
    BOUNDARY,
    BOUNDARY_MARK,
    CLOCK_OFFSET,
    FILE_HEADER,
    MAGIC,
    SAMPLES,
    STREAM_FOOTER,
    STREAM_HEADER,
)

WINDOW = 1 << 20
"""Bytes decoded at once: enough to spread numpy's overhead, few enough to stay in the processor's cache."""

_HEAD = 24  # the most that comes before a chunk's first sample
_WIDTHS = (1, 4, 8)
_HEADS = {width: struct.Struct(f"<x{code}HI").unpack_from for width, code in zip(_WIDTHS, "BIQ", strict=True)}
_COUNTS = {width: struct.Struct(f"<x{code}").unpack_from for width, code in zip(_WIDTHS, "BIQ", strict=True)}
_OFFSET = struct.Struct("<dd")
_OFFSET_LENGTH, _BOUNDARY_LENGTH = 22, 18
_BOUNDARY = re.compile(re.escape(BOUNDARY_MARK))
_SAMPLES_TAG = re.compile(rb"\x03\x00(?=.{4}[\x01\x04\x08])", re.DOTALL)


@dataclass(frozen=True)
class Footer:
    """What the recorder said of a stream at its end. A number that it did not give is NaN, a count 0."""

    count: int
    first: float
    last: float


@dataclass(eq=False)
class Track:
    """What the walk has met of one stream."""

    info: StreamInfo
    is_wanted: bool
    size: int
    is_text: bool
    offsets: list[tuple[float, float]] = field(default_factory=list)
    footer: Footer | None = None
    impossible_stamps: int = 0

    def fits(self, count: int, length: int) -> bool:
        """Whether so many samples can take so many bytes."""
        spare = length - count * self.size
        return spare >= 0 and (self.is_text or (not spare % STAMP and spare <= count * STAMP))


class Batch(NamedTuple):
    track: Track
    decoded: Decoded


def _parse_footer(content: bytes) -> Footer:
    """Raises ValueError where the content is no XML at all."""
    numbers = dict.fromkeys(("sample_count", "first_timestamp", "last_timestamp"), math.nan)
    if not content.lstrip().startswith((b"<", b"\xef\xbb\xbf")):
        raise ValueError("no XML")
    for tag in numbers:
        if found := re.search(rb"<%b>([^<]{1,40})<" % tag.encode(), content):
            with suppress(ValueError):
                numbers[tag] = float(found[1])
    count, first, last = numbers.values()
    return Footer(int(count) if 0 <= count < 2**53 else 0, first, last)


class _Cut(Exception):
    """The file ends inside the chunk."""


class Walk:
    """Iterate for the samples of the wanted streams; all else is in the attributes afterwards."""

    def __init__(self, source: ByteSource, select: Callable[[StreamInfo], bool]) -> None:
        self.header: dict[str, str] = {}
        self.tracks: dict[int, Track] = {}
        self.damaged: list[tuple[int, int | None]] = []
        """The first byte of each stretch that was skipped, and the one after it; None where it runs to the end."""
        self.unreadable: dict[int, str] = {}
        """Why, by stream id."""
        self.is_cut = False
        self._source = source
        self._select = select

    def __iter__(self) -> Iterator[Batch]:
        position: int | None = len(MAGIC)
        while position is not None and (data := self._source.window(position, WINDOW)):
            batches, stop = self._ordinary(data)
            yield from batches
            position += stop
            if not stop or stop < len(data) // 2:
                position = yield from self._carefully(position)

    def _ordinary(self, data: Bytes) -> tuple[list[Batch], int]:
        """All that `data` holds before the first thing that needs more care, and where that is."""
        limit = len(data) - _HEAD
        while True:
            found, offsets, stop = self._scan(data, limit)
            try:
                batches = [Batch(track, decode_chunks(data, track.info, own)) for track, own in found.items() if own]
            except Malformed:
                limit = stop // 2
                continue
            for track, at in offsets:
                track.offsets.append(_OFFSET.unpack_from(data, at))
            return batches, stop

    def _scan(self, data: Bytes, limit: int) -> tuple[dict[Track, list[int]], list[tuple[Track, int]], int]:
        found: dict[Track, list[int]] = {track: [] for track in self.tracks.values() if track.is_wanted}
        offsets: list[tuple[Track, int]] = []
        at = previous = 0
        while at < limit and (width := data[at]) in _WIDTHS:
            length, tag, stream_id = _HEADS[width](data, at)
            start, end = at + width + 7, at + width + 1 + length
            track = self.tracks.get(stream_id)
            if tag == SAMPLES and track and (width := data[start]) in _WIDTHS:
                count, start = _COUNTS[width](data, start)[0], start + width + 1
                if not track.fits(count, end - start):
                    break
                if track.is_wanted and end < limit:
                    found[track] += start, count, end
            elif tag == CLOCK_OFFSET and track and length == _OFFSET_LENGTH:
                if end < limit:
                    offsets.append((track, start))
            elif (tag, length) != (BOUNDARY, _BOUNDARY_LENGTH) and not (
                tag == SAMPLES and stream_id in self.unreadable
            ):
                break
            if end >= limit:
                return found, offsets, at
            previous, at = at, end
        # If what follows is damage, it may have begun within the chunk before.
        found = {track: own[:-3] if own and own[-3] > previous else own for track, own in found.items()}
        return found, [one for one in offsets if one[1] < previous], previous

    def _carefully(self, position: int) -> Generator[Batch, None, int | None]:
        """One chunk of any kind, size and health. Returns where to go on."""
        try:
            return (yield from self._chunk(position))
        except (Malformed, _Cut) as fault:
            resumed = self._resume(position + 1)
            if resumed is None and isinstance(fault, _Cut):
                self.is_cut = True
            else:
                self.damaged.append((position, resumed))
            return resumed

    def _chunk(self, position: int) -> Generator[Batch, None, int | None]:
        head = self._source.read(position, _HEAD)
        if not head:
            return None
        length, at = read_length(head, 0)
        if at + 2 > len(head):
            raise _Cut
        tag, stream_id = (int.from_bytes(head[at + one : at + two], "little") for one, two in ((0, 2), (2, 6)))
        start, end = position + at + 6, position + at + length
        track = self.tracks.get(stream_id)
        if length < 2 or (tag in (CLOCK_OFFSET, BOUNDARY) and length not in (_OFFSET_LENGTH, _BOUNDARY_LENGTH)):
            raise Malformed
        if tag == SAMPLES and track and len(head) > at + 6:
            count, at = read_length(head, at + 6)
            if at > len(head):
                raise _Cut
            if not track.fits(count, end - position - at):
                raise Malformed
            if track.is_wanted:
                yield from self._samples(track, position + at, count, end)
                return end
        if self._source.size is not None and end > self._source.size:
            raise _Cut
        if tag in (FILE_HEADER, STREAM_HEADER, STREAM_FOOTER):
            if tag == FILE_HEADER:  # it has no stream's id before its XML
                start -= 4
            self._describe(tag, stream_id, self._xml(start, end))
        elif tag == CLOCK_OFFSET and track and len(content := self._source.read(start, 16)) == 16:
            if not self._spoiled(self._source.read(end - 1, 1 + _HEAD), 1):
                track.offsets.append(_OFFSET.unpack(content))
        elif not (ending := self._source.read(end - 1, 2)):
            raise _Cut
        elif ending[1:] and ending[1] not in _WIDTHS and not track:  # nothing vouches for the length
            raise Malformed
        elif tag == SAMPLES and not track:
            self.unreadable.setdefault(stream_id, "its header is missing")
        elif tag not in (SAMPLES, CLOCK_OFFSET, BOUNDARY) and (tag > 0xFF or track):
            raise Malformed
        return end

    def _samples(self, track: Track, start: int, count: int, end: int) -> Iterator[Batch]:
        """In pieces, for a chunk may be as long as the file."""
        size = WINDOW
        while count:
            data = self._source.read(start, min(size, end - start) + _HEAD)
            stop = min(len(data), size, end - start)
            is_last = stop == end - start
            is_cut = not is_last and stop < size
            spoiled = self._spoiled(data, stop) if is_last else 0
            if is_last and not spoiled:
                yield Batch(track, decode_chunks(data, track.info, [0, count, stop]))
                return
            decoded, used = decode_start(data, track.info, 0, count, stop - spoiled)
            count -= len(decoded.stamps)
            if not count or (spoiled == 1 and count > 1):
                raise Malformed
            if is_cut and self._resume(start) is not None:
                raise Malformed
            if used:
                yield Batch(track, decoded)
            if is_cut:
                raise _Cut
            if is_last:
                return
            start, size = start + used, size if used else 2 * size
        if start != end:
            raise Malformed

    def _spoiled(self, data: bytes, end: int) -> int:
        """How many bytes before `end` are in doubt, because damage follows: zeros after a power cut, for one."""
        after = data[end:]
        if not after:
            return 0
        for width in _WIDTHS:  # with two of a head's three marks in place, any damage began after the chunk
            tag, stream_id = (
                int.from_bytes(after[width + one : width + two], "little") for one, two in ((1, 3), (3, 7))
            )
            is_short = len(after) < width + 7
            if (after[0] == width) + (is_short or 0 < tag <= 0xFF) + (not is_short and stream_id in self.tracks) >= 2:
                return 0
        if after[:4] == after[:1] * len(after[:4]):
            return end - len(data[:end].rstrip(after[:1]))
        return 1

    def _xml(self, start: int, end: int) -> bytes:
        if end < start or (end - start > WINDOW and b"\0" in self._source.read(start, WINDOW)):
            raise Malformed
        content = self._source.read(start, end - start + 1)
        if len(content) < end - start:
            raise _Cut
        if content[end - start :] not in (b"", b"\x01", b"\x04", b"\x08") and not content[:-1].rstrip().endswith(b">"):
            raise Malformed
        return content[: end - start]

    def _describe(self, tag: int, stream_id: int, content: bytes) -> None:
        try:
            if tag == FILE_HEADER and not self.header:
                self.header = {element.tag: element.text or "" for element in parse_xml(content)[1]}
            elif tag == STREAM_HEADER and stream_id not in self.tracks:
                info = parse_stream_header(stream_id, content)
            elif tag == STREAM_FOOTER and stream_id in self.tracks:
                self.tracks[stream_id].footer = _parse_footer(content)
        except ValueError as error:
            if not content.lstrip().startswith((b"<", b"\xef\xbb\xbf")):
                raise Malformed from None
            if tag == STREAM_HEADER:
                self.unreadable[stream_id] = f"its header is unusable: {error}"
            return
        if tag == STREAM_HEADER and stream_id not in self.tracks:
            self.tracks[stream_id] = Track(info, self._select(info), sample_size(info), info.is_text)

    def _resume(self, position: int) -> int | None:
        """After the next boundary or, where none follows, at the next sound chunk of samples."""
        for found, _, offset in self._search(_BOUNDARY, position):
            return offset + found.end()
        for found, data, offset in self._search(_SAMPLES_TAG, position):
            for width in _WIDTHS:
                if (at := found.start() - width - 1) >= 0 and data[at] == width and self._is_sound(data, at):
                    return offset + at
        return None

    def _search(self, pattern: re.Pattern[bytes], position: int) -> Iterator[tuple[re.Match[bytes], bytes, int]]:
        while data := self._source.read(position, WINDOW + 2 * _HEAD):
            yield from ((found, data, position) for found in pattern.finditer(data))
            position += WINDOW

    def _is_sound(self, data: bytes, at: int) -> bool:
        with suppress(struct.error, Malformed):
            length, _, stream_id = _HEADS[data[at]](data, at)
            count, start = read_length(data, at + data[at] + 7)
            end, track = at + data[at] + 1 + length, self.tracks.get(stream_id)
            if track and count and track.fits(count, end - start):
                if end <= len(data):
                    decode_chunks(data, track.info, [start, count, end])
                return end <= len(data) or not track.is_text
        return False

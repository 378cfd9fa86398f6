"""Write XDF 1.0 in whole chunks, so that the file can be opened at any moment."""

from __future__ import annotations

import os
import re
import struct
import sys
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any, Self
from xml.etree import ElementTree

import numpy as np
from numpy.typing import ArrayLike, NDArray

MAGIC = b"XDF:"
FILE_HEADER, STREAM_HEADER, SAMPLES, CLOCK_OFFSET, BOUNDARY, STREAM_FOOTER = range(1, 7)
BOUNDARY_MARK = bytes.fromhex("43a546dccbf5410fb30ed5467383cbe4")
DTYPES = {"int8": "<i1", "int16": "<i2", "int32": "<i4", "int64": "<i8", "float32": "<f4", "double64": "<f8"}

Texts = Sequence[str | bytes] | Sequence[Sequence[str | bytes]]

_STAMPED = 8
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def stream_header(
    name: str,
    type: str,
    channel_count: int,
    rate: float,
    channel_format: str,
    *,
    source_id: str = "",
    channels: Sequence[Mapping[str, str]] = (),
    desc: Mapping[str, Any] | None = None,
) -> str:
    """The XML of a stream. `channels` holds each one's label, type and unit; `desc` holds text, mappings and lists."""
    described = {"channels": {"channel": list(channels)}} if channels else {}
    return _xml(
        {
            "name": name,
            "type": type,
            "channel_count": channel_count,
            "nominal_srate": rate,
            "channel_format": channel_format,
            "source_id": source_id,
            "desc": {**described, **(desc or {})},
        }
    )


def xml_safe(text: str) -> str:
    """Replace the characters that XML cannot hold, one of which would make the whole file unreadable."""
    return _NOT_XML.sub("\ufffd", text)


@dataclass
class _Stream:
    channel_count: int
    dtype: str | None
    count: int = 0
    first: float = 0.0
    last: float = 0.0
    offsets: list[tuple[float, float]] = field(default_factory=list)


class XdfWriter:
    """Creates `path`, which must not exist. A write that fails leaves the file as it was, and may be tried again."""

    def __init__(self, path: str | Path, header: Mapping[str, str] = {}) -> None:
        self.path = Path(path)
        self.size = 0
        self._streams: list[_Stream] = []
        start = MAGIC + _chunk(FILE_HEADER, _xml({"version": "1.0", **header}).encode())
        self._file = self.path.open("x+b", buffering=0)
        try:
            self._append(start)
        except OSError:
            self.discard()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def add_stream(self, header_xml: str) -> int:
        """Write a stream's header and return its id, which counts from 1."""
        header_xml = xml_safe(header_xml)
        info = ElementTree.fromstring(header_xml)
        channel_format = info.findtext("channel_format", "").strip()
        dtype = None if channel_format == "string" else DTYPES[channel_format]
        stream = _Stream(int(info.findtext("channel_count", "")), dtype)
        self._append(_chunk(STREAM_HEADER, struct.pack("<I", len(self._streams) + 1) + header_xml.encode()))
        self._streams.append(stream)
        return len(self._streams)

    def write_samples(self, stream_id: int, times: ArrayLike, samples: NDArray[Any] | Texts) -> None:
        """Write one chunk. `samples` has a row for each time; a stream of one channel may give a flat sequence."""
        stream = self._streams[stream_id - 1]
        stamps = np.asarray(times, dtype=np.float64)
        if len(samples) != len(stamps):
            raise ValueError(f"{len(samples)} samples came with {len(stamps)} times")
        if not len(stamps):
            return
        rows = np.asarray(samples, dtype=None if stream.dtype else object).reshape(len(stamps), stream.channel_count)
        start = struct.pack("<I", stream_id) + _length(len(stamps))
        if stream.dtype:
            self._append(_numeric_chunk(start, stamps, rows, stream.dtype))
        else:
            self._append(_chunk(SAMPLES, start + _text_samples(stamps, rows)))
        if not stream.count:
            stream.first = float(stamps[0])
        stream.count += len(stamps)
        stream.last = float(stamps[-1])

    def write_clock_offset(self, stream_id: int, time: float, offset: float) -> None:
        """At `time` on the stream's own clock, adding `offset` gave the recorder's clock."""
        self._append(_chunk(CLOCK_OFFSET, struct.pack("<Idd", stream_id, time, offset)))
        self._streams[stream_id - 1].offsets.append((time, offset))

    def write_boundary(self) -> None:
        """A mark from which readers find their way again in a damaged file."""
        self._append(_chunk(BOUNDARY, BOUNDARY_MARK))

    def fileno(self) -> int:
        return self._file.fileno()

    def sync(self) -> None:
        """Return once all that was written would survive a power cut."""
        getattr(os, "fdatasync", os.fsync)(self.fileno())

    def uncache(self) -> None:
        """Let the system reuse the memory that holds what is synced. Finding fresh memory is most of a write's cost."""
        if sys.platform == "linux":
            with suppress(OSError):
                os.posix_fadvise(self.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)

    def close(self) -> None:
        """Write the footers. The file is closed even if they do not fit."""
        if self._file.closed:
            return
        with self._file:
            for stream_id, stream in enumerate(self._streams, 1):
                self._append(_chunk(STREAM_FOOTER, struct.pack("<I", stream_id) + _footer(stream).encode()))
            self.sync()

    def discard(self) -> None:
        """Close and delete the file."""
        self._file.close()
        self.path.unlink(missing_ok=True)

    def _append(self, data: bytes | memoryview) -> None:
        rest = memoryview(data)
        try:
            while rest:
                rest = rest[self._file.write(rest) :]
        except BaseException:
            # Readers take the half of a chunk for data.
            with suppress(OSError):
                self._file.seek(self.size)
                self._file.truncate()
            raise
        self.size += len(data)


def _length(value: int) -> bytes:
    if value < 1 << 8:
        return struct.pack("<BB", 1, value)
    return struct.pack("<BI", 4, value) if value < 1 << 32 else struct.pack("<BQ", 8, value)


def _chunk(tag: int, content: bytes, more: int = 0) -> bytes:
    return _length(2 + len(content) + more) + struct.pack("<H", tag) + content


@cache
def _sample_layout(dtype: str, channel_count: int) -> np.dtype[np.void]:
    return np.dtype([("stamped", "u1"), ("time", "<f8"), ("values", dtype, (channel_count,))])


def _numeric_chunk(start: bytes, stamps: NDArray[np.float64], rows: NDArray[Any], dtype: str) -> memoryview:
    layout = _sample_layout(dtype, rows.shape[1])
    size = layout.itemsize * len(stamps)
    head = _chunk(SAMPLES, start, size)
    chunk = np.empty(len(head) + size, np.uint8)
    chunk.data[: len(head)] = head
    records = chunk[len(head) :].view(layout)
    records["stamped"], records["time"], records["values"] = _STAMPED, stamps, rows
    return chunk.data


def _text_samples(stamps: NDArray[np.float64], rows: NDArray[Any]) -> bytes:
    parts = []
    for time, row in zip(stamps.tolist(), rows.tolist(), strict=True):
        parts.append(struct.pack("<Bd", _STAMPED, time))
        for value in row:
            encoded = value if isinstance(value, bytes) else value.encode(errors="replace")
            parts += _length(len(encoded)), encoded
    return b"".join(parts)


def _footer(stream: _Stream) -> str:
    offsets = [{"time": time, "value": value} for time, value in stream.offsets]
    return _xml(
        {
            "first_timestamp": stream.first,
            "last_timestamp": stream.last,
            "sample_count": stream.count,
            "clock_offsets": {"offset": offsets},
        }
    )


def _xml(content: Mapping[str, Any]) -> str:
    def fill(element: ElementTree.Element, value: Any) -> None:
        if not isinstance(value, Mapping):
            element.text = xml_safe(str(value))
            return
        for tag, child in value.items():
            for item in child if isinstance(child, list | tuple) else [child]:
                fill(ElementTree.SubElement(element, tag), item)

    info = ElementTree.Element("info")
    fill(info, content)
    # A parser would turn a bare carriage return into a line feed.
    return '<?xml version="1.0"?>' + ElementTree.tostring(info, encoding="unicode").replace("\r", "&#13;")

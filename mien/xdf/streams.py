"""What a stream's header says, and a stream with its samples."""

from __future__ import annotations

import re
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, NamedTuple
from xml.etree import ElementTree

import numpy as np
from numpy.typing import NDArray

from mien.xdf.writer import DTYPES, xml_safe

Times = NDArray[np.float64]

# A declaration that can be read so is not in UTF-16, whatever it says.
_DECLARED_ENCODING = re.compile(rb"\s*<\?xml[^>]*encoding=.(?!utf)([\w-]+)", re.IGNORECASE)
_MOST_CHANNELS = 1 << 24  # a raw video frame may be sent as one sample
_SLOWEST_HZ, _FASTEST_HZ = 1e-5, 1e7


class Gap(NamedTuple):
    """Samples are missing before number `before`, between the samples at the times `start` and `end`."""

    before: int
    start: float
    end: float


@dataclass(frozen=True, eq=False)
class StreamInfo:
    id: int
    name: str
    type: str
    channel_count: int
    rate: float
    """As the header states it; 0 for an irregular stream."""
    format: str
    source_id: str
    xml: str = field(repr=False)
    labels: tuple[str, ...] = field(repr=False)
    """Like `types` and `units`: one for each channel, or none at all."""
    types: tuple[str, ...] = field(repr=False)
    units: tuple[str, ...] = field(repr=False)
    can_drop_samples: bool = field(repr=False)
    hostname: str = field(default="", repr=False, kw_only=True)
    scales: tuple[float, ...] = field(default=(), repr=False, kw_only=True)
    """By what a program that sends raw steps says to multiply each channel."""
    has_impossible_rate: bool = field(default=False, repr=False, kw_only=True)

    @property
    def is_text(self) -> bool:
        return self.format == "string"

    @property
    def is_video(self) -> bool:
        return self.type.casefold().startswith("video")

    @property
    def dtype(self) -> np.dtype[Any]:
        return np.dtype(object if self.is_text else DTYPES[self.format])


@dataclass(frozen=True, eq=False)
class Stream(StreamInfo):
    """One stream of an XDF file, with its samples.

    Attributes
    ----------
    name, type, source_id, hostname, format, xml : str
        What the header says, and the whole header.
    channel_count : int
        The number of channels.
    rate : float
        As the header states it; 0 for an irregular stream.
    labels, types, units : tuple of str
        One for each channel, or none at all.
    times : ndarray, shape (n_samples,)
        Seconds on the recording computer's clock.
    samples : ndarray, shape (n_samples, n_channels)
        In the stream's own number format, or as `str` objects.
    true_rate : float
        Measured between the gaps; 0 for an irregular stream.
    gaps : tuple of Gap
        For each, the number of the sample that it lies `before`, and the times `start` and `end`.
    offsets : ndarray, shape (n_offsets, 2)
        The clock offsets as recorded: a time and an offset in each row.
    is_synchronized : bool
        Whether those were applied. They are not where there are none, or where they do not concern the stamps' clock.
    """

    times: Times = field(repr=False)
    samples: NDArray[Any] = field(repr=False)
    true_rate: float
    gaps: tuple[Gap, ...]
    offsets: NDArray[np.float64] = field(repr=False)
    is_synchronized: bool = field(default=True, repr=False)
    repeats: NDArray[np.intp] = field(default_factory=lambda: np.zeros(0, np.intp), repr=False)
    """The numbers, in the file, of the samples that were left out because they occur twice."""


def parse_xml(content: bytes) -> tuple[str, ElementTree.Element]:
    """Raises ValueError. Programs write labels in any code page, and pad with zeros."""
    declared = _DECLARED_ENCODING.match(content)
    try:
        text = content.rstrip(b"\0").decode(declared[1].decode() if declared else "utf-8", "replace")
    except LookupError:
        text = content.rstrip(b"\0").decode(errors="replace")
    text = xml_safe(text).strip()
    if "<!ENTITY" in text:
        raise ValueError("its XML declares entities")
    # What is broken is nearly always a name or a label that a program wrote without escaping it.
    escaped = re.sub(r"&(?!(?:amp|lt|gt|quot|apos|#\d+|#x\w+);)", "&amp;", text.lstrip("\ufeff"))
    for attempt in (text, escaped, re.sub(r"(?s)<desc>.*</desc>", "", escaped)):
        with suppress(ElementTree.ParseError):
            return attempt, ElementTree.fromstring(attempt)
    raise ValueError("its XML is broken")


def parse_stream_header(stream_id: int, content: bytes) -> StreamInfo:
    """Raises ValueError, with the cause."""
    xml, root = parse_xml(content)
    count, channel_format = int(_text(root, "channel_count")), _text(root, "channel_format")
    rate = float(_text(root, "nominal_srate").replace(",", ".") or 0)
    if channel_format != "string" and channel_format not in DTYPES:
        raise ValueError(f"XDF has no channel format {channel_format!r}")
    if not 0 <= count <= _MOST_CHANNELS:
        raise ValueError(f"it claims {count} channels")
    channels = (root.findall("desc/channels/channel") or root.findall("desc/channel"))[:count]

    def each(*tags: str) -> tuple[str, ...]:
        found = tuple(next(filter(None, (_text(channel, tag) for tag in tags)), "") for channel in channels)
        return found + ("",) * (count - len(found)) if found else ()

    return StreamInfo(
        id=stream_id,
        name=_text(root, "name"),
        type=_text(root, "type"),
        channel_count=count,
        rate=rate if _SLOWEST_HZ <= rate <= _FASTEST_HZ else 0.0,
        has_impossible_rate=rate > _FASTEST_HZ or 0 < rate < _SLOWEST_HZ,
        format=channel_format,
        source_id=_text(root, "source_id"),
        hostname=_text(root, "hostname"),
        xml=xml,
        labels=each("label", "name"),
        types=each("type"),
        units=each("unit", "units"),
        scales=tuple(map(_scale, each("scaling_factor", "conversion"))),
        can_drop_samples=_text(root, "desc/synchronization/can_drop_samples").casefold() == "true",
    )


def _scale(text: str) -> float:
    try:
        scale = float(text.replace(",", "."))
    except ValueError:
        return 1.0
    return scale if 0 < scale < np.inf else 1.0


def _text(element: ElementTree.Element, path: str) -> str:
    return (element.findtext(path) or "").strip()

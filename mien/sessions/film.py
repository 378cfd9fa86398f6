"""The camera's film inside a recording: one H.264 frame in base64 to a sample, stamped at capture."""

from __future__ import annotations

import base64
import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
from numpy.typing import NDArray

from mien.sessions.log import CAMERA_STREAM, CAMERA_TYPE
from mien.xdf.reader import read_file
from mien.xdf.streams import StreamInfo
from mien.xdf.writer import stream_header

Picture = NDArray[np.uint8]
"""Height x width x RGB."""

_SEQUENCE_HEADER = 7  # the kind of H.264 unit with which every key frame of ours begins


def film_header(size: tuple[int, int], rate: float, *, stand_in: bool) -> str:
    encoding = {"codec": "h264", "text": "base64", "width": size[0], "height": size[1], "frame_rate": rate}
    desc = {"encoding": encoding, "stand_in": str(stand_in).lower()}
    return stream_header(CAMERA_STREAM, CAMERA_TYPE, 1, 0, "string", desc=desc)


def is_film(info: StreamInfo) -> bool:
    """mien's own, or another program's."""
    return info.name == CAMERA_STREAM or "video" in info.type.lower()


class DropCounter:
    """Counts the frames missing between capture times. Those that were only late, and came in a rush, are not."""

    def __init__(self, rate: float) -> None:
        self._rate = rate
        self._last: float | None = None
        self._lost = self._overdue = 0

    @property
    def dropped(self) -> int:
        return self._lost + self._overdue

    def add(self, time: float) -> None:
        periods = 1 if self._last is None else round((time - self._last) * self._rate)
        self._last = time
        if periods == 1:
            self._lost, self._overdue = self.dropped, 0
        else:
            self._overdue = max(0, self._overdue + periods - 1)


@dataclass(frozen=True)
class Film:
    times: NDArray[np.float64]
    """When each frame was captured, on the clock of `read_xdf`."""
    samples: Sequence[str]
    rate: float
    """The frames a second that the camera promised."""
    damage: tuple[str, ...] = ()
    """A sentence for each fault of the file."""

    @property
    def dropped(self) -> int:
        counter = DropCounter(self.rate)
        for time in self.times.tolist():
            counter.add(time)
        return counter.dropped

    def packet(self, index: int) -> bytes:
        """Empty for a damaged sample."""
        with suppress(ValueError):
            return base64.b64decode(self.samples[index])
        return b""

    def is_key(self, index: int) -> bool:
        """Whether decoding can begin at this frame."""
        with suppress(ValueError, IndexError):
            return base64.b64decode(self.samples[index][:8]).lstrip(b"\0")[1] & 31 == _SEQUENCE_HEADER
        return False

    def frames(self, start: float = -math.inf, stop: float = math.inf) -> Iterator[tuple[float, Picture]]:
        """The frames captured from `start` until before `stop`, but for those that damage has made unreadable."""
        import av

        first, end = (int(index) for index in self.times.searchsorted((start, stop)))
        if first >= end:
            return
        decoder = av.CodecContext.create("h264", "r")
        for index in range(next((key for key in range(first, 0, -1) if self.is_key(key)), 0), end):
            packet = av.Packet(self.packet(index))
            packet.pts = index
            with suppress(av.FFmpegError):
                for frame in decoder.decode(packet) if packet.size else ():
                    if frame.pts is not None and frame.pts >= first:
                        yield float(self.times[frame.pts]), np.asarray(frame.to_ndarray(format="rgb24"), np.uint8)

    def frame_at(self, time: float) -> tuple[float, Picture] | None:
        """The last frame captured at or before `time`, with its own time. None outside the film."""
        index = int(self.times.searchsorted(time, "right")) - 1
        if index < 0 or time > self.times[-1] + 1 / self.rate:
            return None
        return next(self.frames(float(self.times[index]), math.nextafter(time, math.inf)), None)


def read_film(path: str | Path) -> Film | None:
    """None if the recording has no frame."""
    file = read_file(path, lambda info: info.name == CAMERA_STREAM and info.format == "string")
    parts = sorted((part for part in file.streams if len(part.times)), key=lambda part: part.times[0])
    if not parts:
        return None
    rate = 30.0
    with suppress(ValueError, ElementTree.ParseError):
        stated = float(ElementTree.fromstring(parts[0].xml).findtext("desc/encoding/frame_rate", ""))
        rate = stated if 0 < stated < math.inf else rate
    samples = [sample for part in parts for sample in part.samples[:, 0]]
    return Film(np.concatenate([part.times for part in parts]), samples, rate, tuple(file.damage))

"""Follow one of a rig's streams in a thread, and keep its last seconds."""

from __future__ import annotations

import threading
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray
from pylsl import StreamInfo, StreamInlet, cf_string, local_clock
from pylsl.util import LostError
from pylsl.util import TimeoutError as LslTimeoutError

from mien.acquisition.recorder import discovery
from mien.inputs.errors import InputError
from mien.rigs.channels import ChannelMap, map_channels
from mien.rigs.headers import stream_header
from mien.rigs.schema import Stream
from mien.xdf.streams import parse_stream_header

KEPT_S = 10.0
_TURN_S = 0.04
_SEARCH_S = 0.2
_OPEN_S = 2.0
_CLOCKS_AGREE_S = 0.75

Trouble = Literal["searching", "ambiguous", "mismatch"]


@dataclass(frozen=True)
class Chunk:
    arrived: float
    times: NDArray[np.float64]
    samples: NDArray[Any]


@dataclass(frozen=True)
class Tapped:
    """An open stream. Only its thread adds to `chunks`; others take a copy."""

    channels: ChannelMap
    rate: float
    origin: str | None
    """`simulated` or `replayed`, if the stream says so."""
    opened: float
    chunks: deque[Chunk] = field(default_factory=deque)


def true_rate(chunks: list[Chunk]) -> float | None:
    """From the time stamps, unless the arrivals disagree: some programs compute stamps from the nominal rate."""
    if len(chunks) < 2 or (waited := chunks[-1].arrived - chunks[0].arrived) < 1:
        return None
    stamped = float(chunks[-1].times[-1] - chunks[0].times[-1])
    return sum(len(chunk.times) for chunk in chunks[1:]) / (
        stamped if abs(stamped - waited) < _CLOCKS_AGREE_S else waited
    )


class Tap:
    """`state` is the open stream, or else what is wrong and a sentence about it."""

    def __init__(
        self, stream: Stream, source_prefix: str, visible: Callable[[], list[StreamInfo]], stopping: threading.Event
    ) -> None:
        self.stream = stream
        self.state: Tapped | tuple[Trouble, str] = ("searching", f"Looking for the stream '{stream.name}'.")
        self._prefix, self._visible, self._stopping = source_prefix, visible, stopping
        self._gone: set[str] = set()
        self.thread = threading.Thread(target=self._run, daemon=True)
        self.thread.start()

    def _run(self) -> None:
        while not self._stopping.wait(_SEARCH_S):
            matches = self._matches()
            if not matches:
                others = [found for found in self._visible() if found.uid() not in self._gone]
                self.state = "searching", discovery.missing(self.stream.name, others)
            elif len(matches) > 1:
                self.state = "ambiguous", discovery.ambiguous(self.stream.name, matches)
            else:
                try:
                    self._follow(matches[0])
                except InputError as error:
                    self.state = "mismatch", str(error)
                except LslTimeoutError:
                    self.state = "searching", discovery.unreachable(self.stream.name)
                except LostError:
                    self._gone.add(matches[0].uid())  # the resolver remembers it for a while

    def _matches(self) -> list[StreamInfo]:
        named = [found for found in self._visible() if found.name() == self.stream.name]
        return [
            found for found in named if found.source_id().startswith(self._prefix) and found.uid() not in self._gone
        ]

    def _follow(self, found: StreamInfo) -> None:
        if found.channel_format() == cf_string or not found.nominal_srate():
            self.state = Tapped(ChannelMap((), (), ()), 0.0, None, local_clock())
            self._stopping.wait(1)
            return
        inlet = StreamInlet(found, max_buflen=int(KEPT_S), recover=False, as_numpy=True)
        tapped = _describe(self.stream, inlet.info(_OPEN_S))
        inlet.open_stream(_OPEN_S)
        self.state, offset, checked = tapped, None, local_clock()
        most = max(64, int(tapped.rate / 4))
        while not self._stopping.is_set():
            samples, stamps = inlet.pull_chunk(0.0, most)
            now = local_clock()
            with suppress(LslTimeoutError):
                offset = inlet.time_correction(0.0)
            if len(stamps):
                shift = now - stamps[-1] if offset is None else offset
                tapped.chunks.append(Chunk(now, stamps + shift, samples.copy()))
                while tapped.chunks[0].arrived < now - KEPT_S - 1:
                    tapped.chunks.popleft()
            if now - checked > 1:
                checked = now
                if [other.uid() for other in self._matches()] not in ([], [found.uid()]):
                    return
            if len(stamps) < most:
                self._stopping.wait(_TURN_S)


def _describe(stream: Stream, info: StreamInfo) -> Tapped:
    described = parse_stream_header(0, info.as_xml().encode())
    origin = next((word for word in ("simulated", "replayed") if f"<{word}>true<" in described.xml), None)
    return Tapped(map_channels(stream_header(described), stream), info.nominal_srate(), origin, local_clock())

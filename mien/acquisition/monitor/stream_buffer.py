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

from mien.acquisition.lsl.clocks import StreamClock
from mien.acquisition.lsl.dating import Dating
from mien.acquisition.recorder import discovery
from mien.inputs.errors import InputError
from mien.rigs.channels import ChannelMap, map_channels
from mien.rigs.choosing import choose
from mien.rigs.headers import Header, stream_header
from mien.rigs.schema import StreamEntry
from mien.rigs.units import VOLTAGE_TYPES, guess_volts_per_unit, volts_per_unit
from mien.xdf.streams import parse_stream_header

KEPT_S = 10.0
_TURN_S = 0.04
_SEARCH_S = 0.2
_OPEN_S = 2.0
_CLOCKS_AGREE_S = 0.75
_LEARNING_S = 2.0
_GLIMPSE_CHUNKS = 100

Trouble = Literal["searching", "ambiguous", "unreadable"]


@dataclass(frozen=True)
class FoundStream:
    """A stream's short header."""

    name: str
    type: str
    channel_count: int
    rate: float
    host: str
    source_id: str
    is_signal: bool
    """Numbers at a regular rate."""
    uid: str = ""


@dataclass(frozen=True)
class Chunk:
    arrived: float
    stamp: float
    """The last sample's, as it came."""
    times: NDArray[np.float64]
    """On this computer's LSL clock."""
    samples: NDArray[Any]


@dataclass
class Tapped:
    """An open stream. Only its thread changes it; others take a copy of `chunks`."""

    found: FoundStream
    header: Header
    channels: ChannelMap
    origin: str | None
    """`simulated` or `replayed`, if the stream says so."""
    opened: float
    clock: StreamClock = field(default_factory=lambda: StreamClock(regular=True))
    assumed_volts: float = 1e-6
    """For each unit of the electrodes that state none."""
    chunks: deque[Chunk] = field(default_factory=deque)

    @property
    def rate(self) -> float:
        return self.found.rate if self.found.is_signal else 0.0

    @property
    def knows_columns(self) -> bool:
        """Where only the values can tell a counter from an electrode, that takes a moment."""
        is_open = not self.channels.device and any(column.guessed for column in self.channels.columns)
        return not is_open or local_clock() - self.opened > _LEARNING_S


def short_header(found: StreamInfo) -> FoundStream:
    is_signal = found.nominal_srate() > 0 and found.channel_format() != cf_string
    return FoundStream(
        found.name(), found.type(), found.channel_count(), found.nominal_srate(), found.hostname(), found.source_id(),
        is_signal, found.uid(),
    )  # fmt: skip


def true_rate(chunks: list[Chunk]) -> float | None:
    """From the time stamps, unless the arrivals disagree: some programs compute stamps from the nominal rate."""
    if len(chunks) < 2 or (waited := chunks[-1].arrived - chunks[0].arrived) < 1:
        return None
    stamped = chunks[-1].stamp - chunks[0].stamp
    return sum(len(chunk.times) for chunk in chunks[1:]) / (
        stamped if abs(stamped - waited) < _CLOCKS_AGREE_S else waited
    )


class StreamFollower:
    """`state` is the open stream, or else what is wrong and a sentence about it."""

    def __init__(
        self,
        stream: StreamEntry,
        source_prefix: str,
        visible: Callable[[], list[StreamInfo]],
        stopping: threading.Event,
    ) -> None:
        self.stream = stream
        self.state: Tapped | tuple[Trouble, str] = ("searching", f"Looking for the stream '{stream.title}'.")
        self._prefix, self._visible, self._stopping = source_prefix, visible, stopping
        self._gone: set[str] = set()
        self.thread = threading.Thread(target=self._run, daemon=True)
        self.thread.start()

    def _run(self) -> None:
        while not self._stopping.wait(_SEARCH_S):
            matches: list[StreamInfo] = []
            try:
                matches = self._matches()
                if not matches:
                    others = [found for found in self._visible() if found.uid() not in self._gone]
                    self.state = "searching", discovery.missing(self.stream.title, others)
                elif len(matches) > 1:
                    self.state = "ambiguous", discovery.ambiguous(self.stream.title, matches)
                else:
                    self._follow(matches[0])
            except InputError as error:  # a faulty device profile
                self.state = "unreadable", str(error)
            except LslTimeoutError:
                self.state = "searching", discovery.unreachable(self.stream.title)
            except LostError:
                self._gone.add(matches[0].uid())  # the resolver remembers it for a while

    def _matches(self) -> list[StreamInfo]:
        visible = {
            short_header(found): found
            for found in self._visible()
            if found.source_id().startswith(self._prefix) and found.uid() not in self._gone
        }
        return [visible[found] for found in choose(self.stream, list(visible))]

    def _follow(self, found: StreamInfo) -> None:
        if not (short := short_header(found)).is_signal:
            self.state = Tapped(short, Header(()), ChannelMap((), (), ()), None, local_clock())
            self._stopping.wait(1)
            return
        inlet = StreamInlet(found, max_buflen=int(KEPT_S), recover=False, as_numpy=True)
        tapped = _describe(self.stream, short, inlet.info(_OPEN_S))
        inlet.open_stream(_OPEN_S)
        self.state, offset, checked = tapped, None, local_clock()
        most = max(64, int(tapped.rate / 4))
        dating = Dating(tapped.rate)
        while not self._stopping.is_set():
            samples, stamps = dating.dated(*inlet.pull_chunk(0.0, most))
            now = local_clock()
            with suppress(LslTimeoutError):
                offset = inlet.time_correction(0.0)
            if len(stamps):
                if offset is not None:
                    tapped.clock.observe(float(stamps[-1]), now, offset)
                shift = tapped.clock.shift if tapped.clock.kind else now - stamps[-1]
                tapped.chunks.append(Chunk(now, float(stamps[-1]), stamps + shift, samples.copy()))
                while tapped.chunks[0].arrived < now - KEPT_S - 1:
                    tapped.chunks.popleft()
            if now - checked > 1:
                checked = now
                _learn_from_values(self.stream, tapped)
                if [other.uid() for other in self._matches()] not in ([], [found.uid()]):
                    return
            if len(stamps) < most:
                self._stopping.wait(_TURN_S)


def read_header(info: StreamInfo) -> Header:
    """From the full description that an inlet fetched. One that cannot be parsed says nothing about the channels."""
    try:
        return stream_header(parse_stream_header(0, info.as_xml().encode()))
    except ValueError:
        return Header([""] * info.channel_count(), name=info.name(), type=info.type(), source_id=info.source_id())


def _describe(stream: StreamEntry, found: FoundStream, info: StreamInfo) -> Tapped:
    header = read_header(info)
    origin = next((word for word in ("simulated", "replayed") if info.desc().child_value(word) == "true"), None)
    return Tapped(found, header, map_channels(header, stream, lenient=True), origin, local_clock())


def _learn_from_values(stream: StreamEntry, tapped: Tapped) -> None:
    """What loading will tell from the values too: a counter or trigger that no label names, and a missing unit."""
    known = tapped.channels
    is_open = any(column.guessed and column.is_electrode for column in known.columns)
    lacks_unit = any(
        kind in VOLTAGE_TYPES and not volts_per_unit(unit) for kind, unit in zip(known.types, known.units, strict=True)
    )
    if not tapped.chunks or not (lacks_unit or (is_open and not known.device)):
        return
    samples = np.concatenate([chunk.samples for chunk in list(tapped.chunks)[-_GLIMPSE_CHUNKS:]], dtype=np.float64)
    mapped = map_channels(tapped.header, stream, samples, lenient=True)
    # A trigger stays one when its last pulse has left the buffer.
    if sum(column.is_electrode for column in mapped.columns) < sum(column.is_electrode for column in known.columns):
        tapped.channels = known = mapped
    unknown = [
        at
        for at in range(len(known.columns))
        if known.types[at] in VOLTAGE_TYPES and not volts_per_unit(known.units[at])
    ]
    tapped.assumed_volts = guess_volts_per_unit(samples[:, unknown])

"""What is asked of the recorder, and what it reports. Times are seconds on this computer's LSL clock."""

from __future__ import annotations

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from mien.acquisition.recorder.wanted import Wanted as Wanted

AlarmKind = Literal[
    "stalled",  # the source is silent
    "lost",  # the source has closed
    "gap",  # a regular stream has fewer samples than its time stamps call for
    "late",  # its samples arrive long after they were measured
    "astray",  # a signal that was aligned has left its clock
    "overflow",  # LSL's buffer filled and dropped its oldest samples
    "clock",  # the source's clock cannot be measured
    "ambiguous",  # a second stream has taken the name
    "write",  # the file cannot be written
    "disk",  # the disk is nearly full, or slow
    "recorder",  # the recorder itself has died or hangs
    "trigger",  # the trigger port has failed
    "sound",  # the sound output has stopped
    "spoiled",  # trial after trial was not presented as planned
]


@dataclass(frozen=True)
class Request:
    path: Path
    wanted: tuple[Wanted, ...] | None
    """None asks for every stream."""
    header: dict[str, str]
    planned_seconds: float | None
    wait: float
    needs_alignment: bool = False
    """Whether a required stream that cannot be aligned keeps the recording from starting."""


Impatience = Literal["hurry", "cancel"]
"""To a recorder that is starting: stop looking for streams; or give up and leave no file."""


@dataclass(frozen=True)
class Stop:
    time: float
    last_marker: float | None
    """The time stamp of the last marker sent, which may still be on its way."""


@dataclass(frozen=True)
class Alarm:
    kind: AlarmKind
    stream: str | None
    message: str
    since: float
    """The last moment at which all was well."""
    raised: float
    cleared: float | None = None

    @property
    def interrupts(self) -> bool:
        """Whether no usable data reaches the disk while it lasts."""
        return self.kind in ("stalled", "lost", "astray", "write", "recorder")


@dataclass(frozen=True)
class StreamStatus:
    name: str
    type: str
    channel_count: int
    rate: float
    count: int
    """Samples on disk, over all the restarts of its source."""
    last_time: float | None
    clock_note: str | None = None
    """How a stream that is not stamped with LSL's clock was aligned."""
    is_continuous: bool = True
    """False for markers, though they may state a rate."""
    doubted_from: float = math.inf
    """Samples may be missing after this time. The next second will tell."""

    @property
    def whole_until(self) -> float:
        """The time up to which its samples are on disk, but for the gaps that an alarm has told of."""
        return min(self.last_time or 0.0, self.doubted_from)


@dataclass(frozen=True)
class Status:
    alive: bool
    bytes_on_disk: int
    streams: tuple[StreamStatus, ...]
    alarms: tuple[Alarm, ...]
    """All so far. Each keeps its place when it clears."""
    began: float = 0.0
    """When the last of the streams that it started with was opened."""

    @property
    def active(self) -> tuple[Alarm, ...]:
        return tuple(alarm for alarm in self.alarms if alarm.cleared is None)

    def stream(self, name: str) -> StreamStatus | None:
        return next((stream for stream in self.streams if stream.name == name), None)


@dataclass(frozen=True)
class Closed:
    """The recorder's last message."""

    status: Status
    counts: dict[int, int]
    """Samples written, by XDF stream id."""
    faults: tuple[str, ...]


@dataclass(frozen=True)
class Summary:
    path: Path
    bytes_on_disk: int
    streams: tuple[StreamStatus, ...]
    alarms: tuple[Alarm, ...]
    faults: tuple[str, ...]
    """What is wrong with the finished file."""

    @property
    def clock_notes(self) -> tuple[str, ...]:
        return tuple(stream.clock_note for stream in self.streams if stream.clock_note)

    @property
    def problems(self) -> tuple[str, ...]:
        """A sentence for each thing that went wrong; none for a perfect recording."""
        return tuple(dict.fromkeys([*(alarm.message for alarm in self.alarms), *self.faults]))

"""One recorded LSL stream: its samples, its clock and its health, through every restart of its source."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mien.acquisition.lsl.clocks import Offset, StreamClock
from mien.acquisition.recorder.alarms import Alarms
from mien.acquisition.recorder.gaps import GapWatch
from mien.acquisition.recorder.inlet import Inlet
from mien.acquisition.recorder.messages import AlarmKind, StreamStatus
from mien.acquisition.recorder.store import Part, RecordingFile
from mien.sessions.log import MARKER_STREAM, Entry

STALL_S = 1.5
_FIRST_OFFSET_S = 1.8
_CLOCK_INTERVALS = 2.4  # one lost measurement is no fault
_FROZEN_S = 0.95  # a live source sends or answers more often than this
_LATE_S = 3.0  # no amplifier holds its newest sample back for longer
_LATE_FOR_S = 1.5  # the backlog of a stall is gone sooner
_STEP_BACK_S = 1.0
_STEP_S = 0.05  # half of the smallest gap
_LOST = "was lost: its program has closed, or the network is down."
_PRESENTER_STALLED = "stopped answering, so the participant's window is standing still. Close other programs."


class Track:
    def __init__(self, source: Inlet, store: RecordingFile, alarms: Alarms, clock_interval: float) -> None:
        self._store, self._alarms = store, alarms
        self._next_offset_s = _CLOCK_INTERVALS * clock_interval
        self._parts: list[Part] = []
        self.last_time = source.opened
        """Of the last sample received, on this computer's clock."""
        self.last_stamp = -math.inf
        self.note: str | None = None
        """How its clock is aligned, if that is not LSL's."""
        self._lsl_offset: Offset | None = None
        self._held_offsets: list[Offset] = []
        self._unobserved: tuple[float, float] | None = None
        """The latest stamp and its arrival, until the clock has seen them."""
        self._begin(source)

    @property
    def status(self) -> StreamStatus:
        source = self.source
        count = sum(part.count for part in self._parts)
        last = next((part.last_time for part in reversed(self._parts) if part.count), None)
        doubted_from = self._gaps.doubted_from if self._gaps else math.inf
        layout = source.type, source.channel_count, source.rate
        return StreamStatus(source.name, *layout, count, last, self.note, source.regular, doubted_from)

    @property
    def has_clock(self) -> bool:
        return self._lsl_offset is not None

    @property
    def needs_glances(self) -> bool:
        """Whether it must be read more often than the file is written."""
        # When a source with no id closes, liblsl withholds what it has buffered: leave little there.
        is_fragile = not self.source.source_id
        # Arrivals also show whether stamps in Unix time went along with a step of the calendar.
        is_timed_by_arrival = self.source.regular and self.clock.kind != "lsl"
        return (is_fragile or is_timed_by_arrival) and not self.source.broken

    def is_down(self, now: float) -> bool:
        source = self.source
        if source.broken or source.state == "gone":
            return True
        if source.regular:
            return now - max(source.heard, self._excused) > STALL_S + 1 / source.rate
        return source.state == "silent"

    def excuse(self, now: float) -> None:
        """The recorder itself was held up, which says nothing about the source."""
        self._excused = self._offset_at = now

    def resume(self, source: Inlet, now: float) -> None:
        """Go on with a restarted source, as a new stream of the file: readers would smear a short gap."""
        old = self.source
        self._sound("lost", _LOST, self._good_until())
        # With the same id, liblsl may have reconnected first, and then the old inlet holds the new source's start.
        reconnected = all(getattr(old, key) == getattr(source, key) for key in ("source_id", "format", "channel_count"))
        if not reconnected:
            self._drain(old, now)
        self.finish()
        self._begin(source)
        if reconnected and self._drain(old, now):
            self._repeated_until = self.last_stamp
        old.close()

    def read(self, now: float, *, last: bool = False) -> None:
        source = self.source
        if source.state == "gone" and not last:
            return
        offset = source.clock_offset()
        if offset and offset != self._lsl_offset:
            self._lsl_offset, self._offset_at = offset, now
            self._held_offsets.append(offset)
        self._write(now)

    def write_arrived(self, now: float) -> None:
        """The part of `read` that cannot wait for the next turn."""
        if self.source.state != "gone":
            self._write(now)

    def finish(self) -> None:
        """A stream whose clock never became known keeps what LSL measured."""
        self._parts[-1].offsets += [*self._held_offsets, *self.clock.take_offsets(last=True)]
        self._held_offsets = []

    def watch(self, now: float) -> None:
        source = self.source
        if self.is_down(now):
            if source.broken or source.state == "gone":
                self._sound("lost", _LOST, self._good_until())
            elif source.name == MARKER_STREAM:
                self._sound("stalled", _PRESENTER_STALLED, self._good_until())
            else:
                symptom = "sending samples" if source.regular else "answering"
                self._sound("stalled", f"stopped {symptom}. Check the device and its program.", self._good_until())
            self._down_at = self._offset_at = now
            return
        if not source.regular or (self._parts[-1].count and source.heard > self._down_at):
            self._alarms.clear(self, "lost", "stalled")
        frozen = now - max(source.heard, source.answered) > _FROZEN_S
        if frozen:  # no fault of its clock's, nor of a firewall's
            self._offset_at = now
        if now - self._offset_at > (self._next_offset_s if self.has_clock else _FIRST_OFFSET_S):
            advice = "gives no clock offsets, so it may not line up with other streams. Let UDP through the firewall."
            self._sound("clock", advice, self._offset_at)
        elif self.clock.problem and self._late_since is None:
            advice = "It will not line up with other streams. Let its program stamp with LSL's clock."
            is_astray = source.regular and self.clock.kind
            self._sound("astray" if is_astray else "clock", f"{self.clock.problem}. {advice}", self._aligned_until)
        elif self.has_clock and self._offset_at == now and not frozen:
            self._alarms.clear(self, "clock", "astray")
        if self._late_since is None:
            self._alarms.clear(self, "late")
        elif source.heard - self._late_since > _LATE_FOR_S:
            late = "is late: its samples arrive seconds after they were measured."
            self._sound("late", f"{late} Close other programs, and check its link.", self._late_since)
        if self._gaps and self._gaps.missing:
            self._sound("gap", f"is missing about {self._gaps.missing:.1f} s of samples.", self._gaps.since)
        else:
            self._alarms.clear(self, "gap")

    def _begin(self, source: Inlet) -> None:
        self.source = source
        self._parts.append(self._store.add(source.name, source.header))
        self._gaps = GapWatch(source.rate) if source.regular else None
        self._offset_at = self._excused = self._down_at = source.opened
        self._repeated_until = -math.inf
        self._aligned_until = source.opened
        self._late_since: float | None = None
        self._has_stepped_back = False
        self.clock = StreamClock(source.regular)
        self._lsl_offset = self._unobserved = None

    def _write(self, now: float) -> None:
        source = self.source
        if source.overflowed() and not source.broken:
            self._sound("overflow", "sent more than could be buffered, and samples were dropped.", self.last_time)
        else:
            self._alarms.clear(self, "overflow")
        self._drain(source, now)
        self._store_offsets(now)

    def _store_offsets(self, now: float) -> None:
        """Readers fit one line through a stream's offsets, so LSL's wait until they are known to be the right ones."""
        clock = self.clock
        if self._unobserved and self._lsl_offset:
            kind_before = clock.kind
            shift_before = clock.shift
            clock.observe(*self._unobserved, self._lsl_offset[1])
            if self._gaps and kind_before == clock.kind == "unix" and abs(clock.shift - shift_before) > _STEP_S:
                self._gaps = GapWatch(self.source.rate)  # the calendar has stepped, and no sample is missing
            self._unobserved = None
            if clock.is_foreign and clock.kind != kind_before:
                self.note = clock.describe(self.source.name)
                detail = {"stream": self.source.name, "clock": clock.kind, "uncertainty": clock.uncertainty}
                self._store.log(Entry("note", now, text=self.note, detail=detail))
        if clock.is_foreign:
            self._held_offsets = clock.take_offsets()
        if clock.kind:
            self._parts[-1].offsets += self._held_offsets
            self._held_offsets = []

    def _drain(self, source: Inlet, now: float) -> bool:
        received = False
        for stamps, samples in source.pull():
            if stamps[0] <= self._repeated_until:
                fresh = stamps > self._repeated_until
                stamps, samples = stamps[fresh], samples[fresh]
            if len(stamps):
                self._take(stamps, samples, now)
                received, self._repeated_until = True, -math.inf
        return received

    def _take(self, stamps: NDArray[np.float64], samples: NDArray[Any], now: float) -> None:
        part = self._parts[-1]
        if self._gaps:
            self._gaps.add(stamps, now, self.last_time)
        if part.count and stamps[-1] < self.last_stamp - _STEP_BACK_S:
            self._has_stepped_back = True
        self.last_stamp = float(stamps[-1])
        self._unobserved = self.last_stamp, self.source.heard
        self.last_time = self._time_of_last_sample(now)
        self._store.put(part, stamps, samples, self.last_time)

    def _time_of_last_sample(self, now: float) -> float:
        """Old stamps that follow on from each other are a backlog. After a step back, it is the clock that moved."""
        if not self.clock.kind:
            return now
        measured = min(self.last_stamp + self.clock.shift, self.source.heard)
        delay = self.source.heard - measured
        if delay < _STEP_BACK_S:
            self._has_stepped_back = False
            if not self.clock.problem:  # which outlasts a backlog by a moment
                self._late_since = None
                self._aligned_until = measured
        elif self.source.regular and not self._has_stepped_back and (delay > _LATE_S or self.clock.problem):
            self._late_since = self._late_since or self.source.heard
        is_astray = self.clock.problem and self._late_since is None
        return now if is_astray or self._has_stepped_back else measured

    def _good_until(self) -> float:
        return self.last_time if self.source.regular else max(self.last_time, self.source.answered)

    def _sound(self, kind: AlarmKind, what: str, since: float) -> None:
        self._alarms.sound(self, kind, self.source.name, f"The stream '{self.source.name}' {what}", since)

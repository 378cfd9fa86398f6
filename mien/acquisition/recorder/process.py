"""The recorder's own process: every 0.1 s it reads every stream, writes, and reports."""

from __future__ import annotations

import shutil
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from multiprocessing.connection import Connection
from queue import Full, Queue

from pylsl import local_clock

from mien.acquisition.recorder.alarms import Alarms
from mien.acquisition.recorder.disk import bytes_per_second, cannot_write, check_disk, size_text
from mien.acquisition.recorder.feeds import FeedTrack
from mien.acquisition.recorder.lsl_config import tune_lsl
from mien.acquisition.recorder.messages import Closed, Impatience, Request, Status, Stop
from mien.acquisition.recorder.roster import Roster
from mien.acquisition.recorder.store import RecordingFile
from mien.acquisition.recorder.tracks import Track
from mien.inputs.errors import InputError
from mien.sessions.log import MARKER_STREAM
from mien.system.privacy import shut_others_out
from mien.system.worker import Link

_TURN_S = 0.1
_REPORT_S = 0.25
_GLANCE_S = 0.01
_LATE_S, _BUSY_S = 0.003, 5.0
_HELD_UP_S = 0.6
_DISCOVERY_S = 1.0  # until then, a second stream of the same name may not have answered
_FIRST_CLOCK_S = 3.0
_DRAIN_AT_LEAST_S, _DRAIN_SILENCE_S, _DRAIN_AT_MOST_S = 0.25, 1.0, 10.0
_DISK_CHECK_S, _DISK_WARNING_S, _SLOW_SYNC_S = 1.0, 300.0, 10.0


def record(link: Link, request: Request, feeds: Sequence[Connection]) -> None:
    """The worker's function. Its first message is a Status, and says that the recording has started."""
    clock_interval = tune_lsl()
    try:
        store = RecordingFile(request.path, request.header)
    except OSError as error:
        raise cannot_write(request.path, error) from None
    try:
        if feeds:  # a face is as private as the answers
            shut_others_out(request.path)
        recording = RecorderLoop(link, request, store, feeds, clock_interval)
        started = recording.start()
    except BaseException:
        store.discard()
        raise
    if not started:
        store.discard()
        return
    try:
        recording.run()
    finally:
        faults = store.close()
    counts = {part.id: part.count for part in store.parts if part.id}
    link.send(Closed(recording.status(alive=False), counts, tuple(faults)))


class RecorderLoop:
    def __init__(
        self, link: Link, request: Request, store: RecordingFile, feeds: Sequence[Connection], clock_interval: float
    ) -> None:
        self._link, self._request, self._store = link, request, store
        self._alarms = Alarms(store.log)
        self._roster = Roster(request.wanted, store, self._alarms, clock_interval)
        self._feeds = [FeedTrack(feed, store, self._alarms) for feed in feeds]
        self._stop: Stop | None = None
        self._impatience: Impatience | None = None
        self._began = self._busy_until = self._held_up_at = 0.0
        self._now = self._disk_checked = local_clock()

    def start(self) -> bool:
        """Record until the required streams are on disk. False if the parent has given up meanwhile."""
        began = self._now
        while True:
            self._turn()
            if self._impatience == "cancel":
                return False
            if self._store.error:
                raise cannot_write(self._request.path, self._store.error)
            waited, lacking = self._now - began, self._roster.lacking()
            if self._request.needs_alignment:
                lacking = lacking or self._roster.unaligned()
            patience = 0.0 if self._impatience or self._stop else self._request.wait
            if lacking and waited > max(patience, _DISCOVERY_S):
                raise InputError(lacking)
            tracks = self._roster.tracks
            clocks = all(track.has_clock or self._now - track.source.opened > _FIRST_CLOCK_S for track in tracks)
            if not lacking and clocks and waited > _DISCOVERY_S and (self._roster.settled or waited > _FIRST_CLOCK_S):
                if self._request.planned_seconds:
                    check_disk(self._request.path.parent, self._bytes_per_second() * self._request.planned_seconds)
                self._store.writer.sync()
                self._began = max((track.source.opened for track in tracks), default=began)
                return True

    def run(self) -> None:
        # A parent that does not listen must not be able to hold up the recording.
        reports: Queue[Status] = Queue(maxsize=1)
        threading.Thread(target=self._report, args=(reports,), daemon=True).start()
        reported_at, reported_alarms = 0.0, self._alarms.all[:]
        while self._stop is None:
            if self._now - reported_at > _REPORT_S or self._alarms.all != reported_alarms:
                with suppress(Full):
                    reports.put_nowait(self.status())
                    reported_at, reported_alarms = self._now, self._alarms.all[:]
            self._turn()
            for track in self._all_tracks():
                track.watch(self._now)
            self._watch_disk()
        self._drain(self._stop)

    def status(self, *, alive: bool = True) -> Status:
        streams = tuple(status for track in self._all_tracks() if (status := track.status))
        return Status(alive, self._store.writer.size, streams, tuple(self._alarms.all), self._began)

    def _report(self, reports: Queue[Status]) -> None:
        while True:
            self._link.send(reports.get())

    def _all_tracks(self) -> list[Track | FeedTrack]:
        return [*self._roster.tracks, *self._feeds]

    def _turn(self) -> None:
        if self._now < self._busy_until:
            # A crash may cost 0.15 s. Writing halfway too lets a busy computer be twice as late within that.
            self._wait_until(self._now + _TURN_S / 2)
            for stream in self._roster.tracks:
                stream.write_arrived(local_clock())
        self._wait_until(self._now + _TURN_S)
        before, self._now = self._now, local_clock()
        if self._now - before > _TURN_S + _LATE_S:
            self._busy_until = self._now + _BUSY_S
        for message in self._link.receive():
            if isinstance(message, Stop):
                self._stop = message
            elif message in ("hurry", "cancel"):
                self._impatience = message
            elif message.event == "alarm" and (message.detail or {}).get("kind") == "trigger":
                self._alarms.adopt(message)
            else:
                self._store.log(message)
        if self._link.closed and self._stop is None:
            self._stop = Stop(self._now, None)
        if self._now - before > _HELD_UP_S and self._store.synced_at > before - _SLOW_SYNC_S / 2:
            self._held_up_at = self._now  # the disk kept up until this process stood still
        for track in self._all_tracks():
            if self._now - before > _HELD_UP_S:
                track.excuse(self._now)
            track.read(self._now)
        self._roster.update(self._now)
        self._store.flush()

    def _wait_until(self, due: float) -> None:
        urgent = [track for track in self._roster.tracks if track.needs_glances]
        while urgent and due - local_clock() > _GLANCE_S:
            time.sleep(_GLANCE_S)
            for track in urgent:
                track.write_arrived(local_clock())
        time.sleep(max(0.0, due - local_clock()))

    def _drain(self, stop: Stop) -> None:
        """Go on until every stream has delivered what it had measured by the time of the stop."""
        began = self._now

        def is_behind(track: Track) -> bool:
            source = track.source
            if source.name == MARKER_STREAM and stop.last_marker is not None:
                late = track.last_stamp < stop.last_marker
            else:
                late = source.regular and track.last_time < stop.time
            return late and self._now - max(source.heard, began) < _DRAIN_SILENCE_S

        while self._now - began < _DRAIN_AT_MOST_S:
            self._turn()
            if self._now - began >= _DRAIN_AT_LEAST_S and not any(map(is_behind, self._roster.tracks)):
                break
        for track in self._roster.tracks:
            track.read(self._now, last=True)
            track.finish()
        self._store.flush()
        self._watch_disk()

    def _watch_disk(self) -> None:
        store = self._store
        if store.error:
            message = (
                f"The recording cannot be written ({store.error.strerror}). "
                "Samples are being held in memory: free some space on the disk now."
            )
            self._alarms.sound(store, "write", None, message, store.written_at)
        else:
            self._alarms.clear(store, "write")
        if store.error or self._now - self._disk_checked < _DISK_CHECK_S:
            return
        self._disk_checked = self._now
        if store.deleted:
            message = f"{self._request.path} was deleted. Recording goes on, and the file is restored when it stops."
            self._alarms.sound(self, "disk", None, message, self._now)
        with suppress(OSError):  # the folder may have been renamed, which does the open file no harm
            free = shutil.disk_usage(self._request.path.parent).free
            if free < self._bytes_per_second() * _DISK_WARNING_S:
                message = f"Only {size_text(free)} is left on the disk, less than five minutes' worth. Free some space."
                self._alarms.sound(store, "disk", None, message, self._now)
            elif self._now - max(store.synced_at, self._held_up_at) > _SLOW_SYNC_S:
                message = "The disk is not keeping up: a power cut now would lose data."
                self._alarms.sound(store, "disk", None, message, store.synced_at)
            else:
                self._alarms.clear(store, "disk")

    def _bytes_per_second(self) -> float:
        signals = [(track.source.rate, track.source.sample_bytes) for track in self._roster.tracks]
        return bytes_per_second(signals, with_film=bool(self._feeds))

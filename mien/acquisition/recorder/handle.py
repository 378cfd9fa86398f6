"""Start, watch and stop the recorder from another process."""

from __future__ import annotations

import threading
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import datetime
from multiprocessing.connection import Connection
from pathlib import Path
from queue import SimpleQueue
from typing import Self

from pylsl import local_clock

from mien.acquisition.recorder.alarms import alarm_entry
from mien.acquisition.recorder.messages import Alarm, Closed, Request, Status, Stop, Summary, Wanted
from mien.acquisition.recorder.process import record
from mien.acquisition.recorder.readback import Marker, read_back
from mien.sessions.log import Entry
from mien.sessions.manifest import HEADER_ELEMENT, Manifest
from mien.system.refusals import check_name
from mien.system.worker import Failed, Worker

_START_UP_S = 60.0
_SILENCE_S = 1.5
_STOOD_STILL_S = 0.8
_CLOSING_S = 120.0


class Recorder:
    """A running recording. It exists once the required streams are on disk; otherwise it raises and leaves no file.

    `wanted=None` records every stream. It looks for the required ones for `wait` seconds, or until `hurry()`.
    With a `manifest` it records a run, which is worth nothing unless those streams line up with its markers.
    """

    def __init__(
        self,
        path: str | Path,
        wanted: Sequence[Wanted] | None,
        *,
        manifest: Manifest | None = None,
        planned_seconds: float | None = None,
        feeds: Sequence[Connection] = (),
        wait: float = 10.0,
        hurry: Callable[[], bool] = lambda: False,
    ) -> None:
        self.path = Path(path)
        check_name(self.path)
        header = {"datetime": datetime.now().astimezone().strftime("%Y-%m-%dT%H:%M:%S%z")}
        if manifest is not None:
            header[HEADER_ELEMENT] = manifest.model_dump_json()
        streams = None if wanted is None else tuple(wanted)
        request = Request(self.path, streams, header, planned_seconds, wait, needs_alignment=manifest is not None)
        self._worker = Worker("recorder", record, request, tuple(feeds))
        self.process = self._worker.process
        for feed in feeds:
            feed.close()
        self._status = self._latest = self._wait_for_start(wait + _START_UP_S, hurry)
        self._heard = local_clock()
        self._own_alarm: int | None = None
        self._places: list[int] = []
        self._alarms: list[Alarm] = []
        self._closed: Closed | None = None
        self._summary: Summary | None = None
        self._stopping = False
        self._outbox: SimpleQueue[Entry | Stop] = SimpleQueue()
        threading.Thread(target=self._send, daemon=True).start()
        self._listener = threading.Thread(target=self._listen, daemon=True)
        self._listener.start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.stop()

    def log(self, entry: Entry) -> None:
        self._outbox.put(entry)

    def poll(self) -> Status:
        return self._status

    def stop(self, sent_markers: Sequence[Marker] = ()) -> Summary:
        """Take in what is still on its way, close the file and read it back."""
        if self._summary is None:
            self._stopping = True
            self._outbox.put(Stop(local_clock(), sent_markers[-1][1] if sent_markers else None))
            self._listener.join(_CLOSING_S)
            if self._listener.is_alive():
                self.process.kill()
                self._listener.join()
            self._worker.stop()
            closed, status = self._closed, self._status
            faults = closed.faults if closed else ("The file was not closed. It holds what was recorded until then.",)
            checked = read_back(
                self.path, closed.counts if closed else None, [(tag, time) for tag, time in sent_markers]
            )
            self._summary = Summary(self.path, status.bytes_on_disk, status.streams, status.alarms, (*faults, *checked))
        return self._summary

    def _wait_for_start(self, timeout: float, hurry: Callable[[], bool]) -> Status:
        settled = threading.Event()

        def pass_on_hurry() -> None:
            while not settled.wait(0.1):
                if hurry():
                    self._worker.link.send("hurry")
                    return

        threading.Thread(target=pass_on_hurry, daemon=True).start()
        try:
            status: Status = self._worker.wait_for_message(timeout)[-1]
        except BaseException:
            self._worker.link.send("cancel")
            self._worker.stop()
            raise
        finally:
            settled.set()
        return status

    def _send(self) -> None:
        while True:
            message = self._outbox.get()
            self._worker.link.send(message)
            if isinstance(message, Stop):
                return

    def _listen(self) -> None:
        link = self._worker.link
        death = "The recorder stopped unexpectedly."
        while not link.closed and self._closed is None:
            listening_since = local_clock()
            for message in link.receive(0.4):
                if isinstance(message, Failed):
                    death = str(message.error)
                    continue
                if isinstance(message, Closed):
                    self._closed = message
                self._latest = self._closed.status if self._closed else message
                self._heard = local_clock()
                self._clear()
            if local_clock() - listening_since > _STOOD_STILL_S:  # this process did, so it cannot judge the other
                self._heard = local_clock()
            if local_clock() - self._heard > _SILENCE_S and not self._stopping and self._own_alarm is None:
                self._sound("The recorder is not responding. Its disk may be hanging.")
            self._publish(alive=self._closed is None)
        if self._closed is None:
            self._sound(death)
            self._publish(alive=False)

    def _sound(self, message: str) -> None:
        self._own_alarm = len(self._alarms)
        self._alarms.append(Alarm("recorder", None, message, self._heard, local_clock()))

    def _clear(self) -> None:
        if self._own_alarm is not None:
            self._alarms[self._own_alarm] = replace(self._alarms[self._own_alarm], cleared=local_clock())
            alarm = self._alarms[self._own_alarm]
            self.log(alarm_entry(replace(alarm, cleared=None)))
            self.log(alarm_entry(alarm))
            self._own_alarm = None

    def _publish(self, *, alive: bool) -> None:
        """Merge the recorder's alarms with those about it, each keeping its place."""
        for index, alarm in enumerate(self._latest.alarms):
            if index == len(self._places):
                self._places.append(len(self._alarms))
                self._alarms.append(alarm)
            self._alarms[self._places[index]] = alarm
        self._status = replace(self._latest, alive=alive, alarms=tuple(self._alarms))

"""Streams that reach the recorder through a private pipe, because an LSL outlet is open to the whole network."""

from __future__ import annotations

import threading
from collections import deque
from contextlib import suppress
from multiprocessing.connection import Connection
from typing import Any
from xml.etree import ElementTree

import numpy as np
from pylsl import local_clock

from mien.acquisition.recorder.alarms import Alarms
from mien.acquisition.recorder.messages import StreamStatus
from mien.acquisition.recorder.store import Part, RecordingFile
from mien.acquisition.recorder.tracks import STALL_S
from mien.sessions.log import Entry
from mien.system.worker import open_pipe


def open_feed() -> tuple[Feed, Connection]:
    """The end for the process that makes the samples, and the end for the Recorder."""
    reading, writing = open_pipe(duplex=False)
    return Feed(writing), reading


class Feed:
    """The sending end. No method raises: `closed` turns true when the recorder has gone."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self.closed = False

    def start(self, header_xml: str) -> None:
        self._send("start", header_xml)

    def push(self, time: float, sample: Any) -> None:
        """Send a text or a row of numbers, stamped on this computer's LSL clock."""
        self._send("sample", (time, sample))

    def alarm(self, message: str) -> None:
        """Report the stream as lost, until its next sample."""
        self._send("alarm", message)

    def log(self, entry: Entry) -> None:
        self._send("log", entry)

    def close(self) -> None:
        self._send("end", None)
        self.release()

    def release(self) -> None:
        """Give up this process's copy, once the feed has been handed to another."""
        self.closed = True
        self._connection.close()

    def _send(self, kind: str, content: object) -> None:
        try:
            self._connection.send((kind, content))
        except OSError:
            self.closed = True


class FeedTrack:
    """The recorder's end."""

    def __init__(self, connection: Connection, store: RecordingFile, alarms: Alarms) -> None:
        self._store, self._alarms = store, alarms
        self._inbox: deque[tuple[str, Any]] = deque()
        self._part: Part | None = None
        self._heard: float | None = None
        self._last_time = local_clock()
        threading.Thread(target=self._receive, args=(connection,), daemon=True).start()

    @property
    def status(self) -> StreamStatus | None:
        part = self._part
        return StreamStatus(part.name, *self._layout, part.count, part.last_time) if part else None

    def excuse(self, now: float) -> None:
        self._heard = self._heard and now

    def read(self, now: float) -> None:
        batch: list[tuple[float, Any]] = []
        while self._inbox:
            kind, content = self._inbox.popleft()
            if kind == "sample":
                batch.append(content)
                self._heard, self._last_time = now, content[0]
                self._alarms.clear(self, "lost", "stalled")
            elif kind == "start":
                self._start(content, now)
            elif kind == "log":
                self._store.log(content)
            else:
                self._heard = None
                if kind == "alarm":
                    self._alarms.sound(self, "lost", self._part.name if self._part else None, content, self._last_time)
        if batch and self._part:
            times, samples = zip(*batch, strict=True)
            dtype = object if isinstance(samples[0], str | bytes) else None
            self._store.put(self._part, np.array(times), np.array(samples, dtype), times[-1])

    def watch(self, now: float) -> None:
        if self._part and self._heard and now - self._heard > STALL_S:
            name = self._part.name
            self._alarms.sound(self, "stalled", name, f"The stream '{name}' stopped sending samples.", self._last_time)

    def _start(self, header: str, now: float) -> None:
        info = ElementTree.fromstring(header)
        text = {key: info.findtext(key, "") for key in ("name", "type", "channel_count", "nominal_srate")}
        self._layout = text["type"], int(text["channel_count"]), float(text["nominal_srate"])
        self._part = self._store.add(text["name"], header)
        self._part.offsets.append((now, 0.0))

    def _receive(self, connection: Connection) -> None:
        """A pipe holds less than a video frame, so the sender must not wait for the recorder's next turn."""
        name = None
        with connection, suppress(EOFError, OSError):
            while True:
                kind, content = connection.recv()
                self._inbox.append((kind, content))
                if kind == "start":
                    name = ElementTree.fromstring(content).findtext("name")
                elif kind == "end":
                    return
        if name:
            self._inbox.append(("alarm", f"The stream '{name}' was lost: its process stopped unexpectedly."))

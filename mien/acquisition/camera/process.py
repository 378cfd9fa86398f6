"""The camera's process. One thread only waits for frames and stamps them, so that no other work delays a stamp."""

from __future__ import annotations

import math
import threading
from collections import deque
from contextlib import closing, suppress
from pathlib import Path
from queue import Empty, Full, Queue

import cv2
from pylsl import local_clock

from mien.acquisition.camera.devices import Frame, capture
from mien.acquisition.camera.encoding import Take
from mien.acquisition.camera.messages import CameraStatus
from mien.acquisition.recorder.feeds import Feed
from mien.acquisition.simulation.behaviour import Burst
from mien.inputs.errors import InputError
from mien.inputs.paths import exists, missing_file
from mien.rigs.schema import Camera
from mien.sessions.film import DropCounter
from mien.system.worker import Link

_FIRST_FRAME_S = 30.0
_SILENCE_S = 1.0
_RETRY_S = 0.5
_REPORT_EVERY_S = 0.1
_WAITING_FRAMES = 60
_PREVIEW_WIDTH = 320
_UNPLUGGED = "The camera sends no pictures. Check its cable: filming goes on as soon as it is back."


def film(link: Link, settings: Camera, simulated: bool) -> None:
    frames: Queue[Frame | None] = Queue(_WAITING_FRAMES)
    stopping = threading.Event()
    acting: list[Burst] = []
    grabber = threading.Thread(target=_grab, args=(settings, simulated, acting, frames, stopping), daemon=True)
    grabber.start()
    try:
        first = None
        with suppress(Empty):
            first = frames.get(timeout=_FIRST_FRAME_S)
        if first is None:
            raise _no_picture(settings.source)
        stand_in = simulated or (isinstance(settings.source, Path) and settings.source.is_file())
        _Filming(link, first, stand_in).run(frames, acting)
    finally:
        stopping.set()
        grabber.join(2.0)  # a camera that is not released may stay busy


def _grab(
    settings: Camera, simulated: bool, acting: list[Burst], frames: Queue[Frame | None], stopping: threading.Event
) -> None:
    """None says that the source has gone."""
    while not stopping.is_set():
        with suppress(cv2.error, OSError), closing(capture(settings, simulated, acting)) as source:
            for frame in source:
                if stopping.is_set():
                    return
                with suppress(Full):  # the gap in the stamps will count it
                    frames.put_nowait(frame)
        with suppress(Full):
            frames.put_nowait(None)
        stopping.wait(_RETRY_S)


class _Filming:
    def __init__(self, link: Link, first: Frame, stand_in: bool) -> None:
        self._link, self._latest, self._stand_in = link, first, stand_in
        self._size = first.pixels.shape[1], first.pixels.shape[0]
        self._take: Take | None = None
        self._drops, self._count = DropCounter(first.rate), 0
        self._recent: deque[float] = deque()
        self._heard, self._reported = local_clock(), -math.inf
        self._connected = True

    def run(self, frames: Queue[Frame | None], acting: list[Burst]) -> None:
        while not self._link.closed:
            self._report()
            for message in self._link.receive():
                if isinstance(message, Feed):
                    self._begin(message)
                else:
                    acting[:] = message
            try:
                frame = frames.get(timeout=_REPORT_EVERY_S)
            except Empty:
                if local_clock() - self._heard < _SILENCE_S + 1 / self._latest.rate:
                    continue
                frame = None
            if frame is None:
                self._lose()
            elif frame.time > self._latest.time:
                self._add(frame)
        if self._take:
            self._take.end(wait=3.0)

    def _begin(self, feed: Feed) -> None:
        if self._take:
            self._take.end()
        self._take = Take(feed, self._size, self._latest.rate, stand_in=self._stand_in)
        self._drops, self._count = DropCounter(self._latest.rate), 0
        if not self._connected:
            self._take.alarm(_UNPLUGGED)

    def _add(self, frame: Frame) -> None:
        self._latest, self._heard, self._connected = frame, local_clock(), True
        self._recent.append(frame.time)
        if self._take is None or (not self._take.over and self._take.add(frame)):
            self._drops.add(frame.time)
            self._count += 1

    def _lose(self) -> None:
        if self._connected and self._take:
            self._take.alarm(_UNPLUGGED)
        self._connected = False

    def _report(self) -> None:
        now, recent = local_clock(), self._recent
        while recent and recent[0] < now - 2:
            recent.popleft()
        if now - self._reported < _REPORT_EVERY_S or self._link.backlog:
            return
        self._reported = now
        rate = (len(recent) - 1) / (recent[-1] - recent[0]) if len(recent) > 1 and self._connected else 0.0
        problem = None if self._connected else _UNPLUGGED
        status = CameraStatus(self._connected, self._count, self._drops.dropped, rate, self._size, problem)
        step = math.ceil(self._size[0] / _PREVIEW_WIDTH)
        self._link.post((status, self._latest.pixels[::step, ::step, ::-1].copy() if self._connected else None))


def _no_picture(source: int | Path) -> InputError:
    if isinstance(source, Path) and not exists(source):
        cause, fix = missing_file(source)
    elif isinstance(source, Path) and not (source.is_char_device() or source.is_fifo()):
        cause, fix = f"{source} is not a video that can be read.", "Give an MP4 or AVI file, or the camera's number."
    else:
        cause = f"camera {source} gives no picture."
        fix = (
            "Plug it in, close any other program that uses it, and allow camera access in the system's privacy "
            "settings. To record without it, remove `camera:` from the rig."
        )
    return InputError(cause, place="The rig's camera", fix=fix)

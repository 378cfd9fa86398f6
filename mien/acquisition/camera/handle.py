"""Start, watch and stop the camera from another process, which need not load OpenCV."""

from __future__ import annotations

import os
import threading
from dataclasses import replace
from multiprocessing.connection import Connection
from typing import Self

from mien.acquisition.camera.messages import CameraStatus, FoundCamera
from mien.acquisition.recorder.feeds import open_feed
from mien.acquisition.simulation.behaviour import Burst
from mien.inputs.errors import MienError
from mien.rigs import schema
from mien.sessions.film import Picture
from mien.system.worker import Failed, Link, Worker

_START_UP_S = 90.0


class Camera:
    """A running camera. It exists once a picture has come. `simulated` films a drawing in place of a real camera."""

    def __init__(self, settings: schema.Camera, *, simulated: bool = False) -> None:
        self._worker = Worker("camera", _film, settings, simulated)
        self.process = self._worker.process
        try:
            self._latest: tuple[CameraStatus, Picture | None] = self._worker.wait_for_message(_START_UP_S)[-1]
        except BaseException:
            self._worker.stop()
            raise
        self._stopping = False
        self._listener = threading.Thread(target=self._listen, daemon=True)
        self._listener.start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.stop()

    def feed(self) -> Connection:
        """Begin a film, for one of a Recorder's `feeds`. The frames go straight there, and not through this process."""
        if self._worker.link.closed:
            raise MienError(self.poll().problem or "The camera stopped.")
        feed, end = open_feed()
        self._worker.link.send(feed)
        feed.release()
        return end

    def act(self, bursts: list[Burst]) -> None:
        """Tell the simulated face what its muscles do."""
        self._worker.link.post(bursts)

    def poll(self) -> CameraStatus:
        return self._latest[0]

    def picture(self) -> Picture | None:
        """A small copy of the latest frame; None while the camera is gone."""
        return self._latest[1]

    def stop(self) -> None:
        self._stopping = True
        self._listener.join()
        self._worker.stop()

    def _listen(self) -> None:
        link, problem = self._worker.link, "The camera's process stopped unexpectedly."
        while not link.closed and not self._stopping:
            for message in link.receive(0.1):
                if isinstance(message, Failed):
                    problem = str(message.error)
                else:
                    self._latest = message
        problem = "The camera has been stopped." if self._stopping else problem
        self._latest = replace(self.poll(), connected=False, rate=0.0, problem=problem), None


def list_cameras() -> list[FoundCamera]:
    """The cameras that give a picture now. A driver may crash or hang, so another process asks."""
    worker = Worker("search for cameras", _list)
    try:
        return list(worker.wait_for_message(_START_UP_S)[0])
    finally:
        worker.stop()


def _film(link: Link, settings: schema.Camera, simulated: bool) -> None:
    _prepare_opencv()
    from mien.acquisition.camera.process import film

    film(link, settings, simulated)


def _list(link: Link) -> None:
    _prepare_opencv()
    from mien.acquisition.camera.devices import find_cameras

    link.send(find_cameras())


def _prepare_opencv() -> None:
    """Settings that it reads as it loads: no chatter about missing cameras, and a quick start on Windows."""
    os.environ.setdefault("OPENCV_LOG_LEVEL", "OFF")
    os.environ.setdefault("OPENCV_FFMPEG_LOGLEVEL", "-8")
    os.environ.setdefault("OPENCV_VIDEOIO_MSMF_ENABLE_HW_TRANSFORMS", "0")

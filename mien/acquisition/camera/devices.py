"""Where pictures come from: a camera, a video file that is paced like one, or a drawing."""

from __future__ import annotations

import time
from collections.abc import Generator, Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import cv2
from numpy.typing import NDArray
from pylsl import local_clock

from mien.acquisition.camera.messages import FoundCamera
from mien.acquisition.simulation.behaviour import Burst
from mien.acquisition.simulation.portrait import Portrait, expression_at
from mien.rigs.schema import Camera

_CAMERAS_TRIED = 8
_OLDEST_STAMP_S = 1.0
_DRIVER_BUFFER = 4
"""How many frames a camera's driver keeps for a reader that is late."""
_UNCOMPRESSED_PIXELS_PER_S = 640 * 480 * 30
"""The most that webcams send over USB 2 without compressing."""
_MJPG = int.from_bytes(b"MJPG", "little")


@dataclass(frozen=True)
class Frame:
    time: float
    pixels: NDArray[Any]
    """Height x width x BGR."""
    rate: float
    """What the source promises."""


Frames = Generator[Frame, None, None]


def capture(settings: Camera, simulated: bool, acting: Sequence[Burst] = ()) -> Frames:
    """Frames as they come. It ends when the source is gone, and at once if it cannot be opened.

    `acting` is what the simulated face does. Another thread may change it.
    """
    if isinstance(settings.source, Path) and settings.source.is_file():
        return _paced(_looped(settings.source, settings.rate))
    return _paced(_drawn(settings, acting)) if simulated else _live(settings)


def find_cameras() -> list[FoundCamera]:
    found = []
    for index in range(_CAMERAS_TRIED):
        with closing(_live(Camera(source=index))) as frames:
            if frame := next(frames, None):
                found.append(FoundCamera(index, (frame.pixels.shape[1], frame.pixels.shape[0]), frame.rate))
    return found


def _live(settings: Camera) -> Frames:
    source = settings.source
    if isinstance(source, int):
        device = cv2.VideoCapture(source)
    elif source.is_char_device():
        device = cv2.VideoCapture(str(source.resolve()), cv2.CAP_V4L2)
    elif source.is_fifo():
        # With more threads, the decoder would hold frames back.
        device = cv2.VideoCapture(str(source), cv2.CAP_FFMPEG, [cv2.CAP_PROP_N_THREADS, 1])
    else:
        return
    try:
        _choose_format(device, settings)
        rate = _stated_rate(device, settings.rate)
        while device.grab():
            stamp = _capture_time(local_clock(), device.get(cv2.CAP_PROP_POS_MSEC) / 1000)
            decoded, pixels = device.retrieve()
            if decoded:
                yield Frame(stamp, pixels, rate)
    finally:
        device.release()


def _choose_format(device: cv2.VideoCapture, settings: Camera) -> None:
    """Asked for more than its cable carries uncompressed, a webcam keeps the size and quietly lowers the rate."""
    width, height = settings.size
    needs_compression = width * height * settings.rate > _UNCOMPRESSED_PIXELS_PER_S
    if needs_compression:
        device.set(cv2.CAP_PROP_FOURCC, _MJPG)
    device.set(cv2.CAP_PROP_FRAME_WIDTH, width)
    device.set(cv2.CAP_PROP_FRAME_HEIGHT, height)
    device.set(cv2.CAP_PROP_FPS, settings.rate)
    # Linux needs the format before the rate. DirectShow forgets it when the size or the rate is set.
    if needs_compression and device.get(cv2.CAP_PROP_FOURCC) != _MJPG:
        device.set(cv2.CAP_PROP_FOURCC, _MJPG)


def _capture_time(arrived: float, stated: float) -> float:
    """Linux's drivers stamp a frame on the clock that LSL uses. Other systems state something else, or nothing."""
    return stated if 0 <= arrived - stated < _OLDEST_STAMP_S else arrived


def _stated_rate(device: cv2.VideoCapture, otherwise: float) -> float:
    rate = device.get(cv2.CAP_PROP_FPS)
    return rate if 1 <= rate <= 240 else otherwise


def _paced(frames: Frames) -> Frames:
    """Deliver each frame when it is due. Like a camera, drop what the reader has long missed."""
    due = None
    with closing(frames):
        for frame in frames:
            due = local_clock() if due is None else due + 1 / frame.rate
            late = local_clock() - due
            time.sleep(max(0, -late))
            if late < _DRIVER_BUFFER / frame.rate:
                yield Frame(due, frame.pixels, frame.rate)
            elif late > _OLDEST_STAMP_S:
                due = None  # reading is too slow ever to catch up


def _looped(path: Path, usual_rate: float) -> Frames:
    played = True
    while played and path.is_file():
        device, played = cv2.VideoCapture(str(path), cv2.CAP_FFMPEG), False
        try:
            rate = _stated_rate(device, usual_rate)
            while (read := device.read())[0]:
                played = True
                yield Frame(0.0, read[1], rate)
        finally:
            device.release()


def _drawn(settings: Camera, acting: Sequence[Burst]) -> Frames:
    """Each frame is drawn a period before it is due."""
    portrait = Portrait(settings.size)
    while True:
        expression = expression_at(list(acting), local_clock() + 1 / settings.rate)
        yield Frame(0.0, portrait.draw(expression), settings.rate)

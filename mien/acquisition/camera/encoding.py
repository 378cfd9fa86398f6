"""Compress frames and hand them to one recording."""

from __future__ import annotations

import base64
import math
import threading
from fractions import Fraction
from queue import SimpleQueue

import av
from av.video.frame import PictureType

from mien.acquisition.camera.devices import Frame
from mien.acquisition.recorder.feeds import Feed
from mien.sessions.film import film_header

_KEY_EVERY_S = 1.0
_BACKLOG_FRAMES = 3600
# One packet a frame, at once, and no key frames but those that we ask for.
_OPTIONS = {"preset": "veryfast", "tune": "zerolatency", "crf": "26", "forced-idr": "1", "sc_threshold": "0"}


class Encoder:
    """H.264 whose every key frame carries the headers, so that decoding can begin at any of them."""

    def __init__(self, size: tuple[int, int], rate: float) -> None:
        self.size = max(2, size[0] // 2 * 2), max(2, size[1] // 2 * 2)
        self._codec = av.CodecContext.create("libx264", "w")
        self._codec.width, self._codec.height = self.size
        self._codec.pix_fmt, self._codec.thread_count, self._codec.options = "yuv420p", 1, dict(_OPTIONS)
        self._codec.framerate = Fraction(rate).limit_denominator(1001)
        self._codec.time_base = 1 / self._codec.framerate
        self._count = 0
        self._key_due = -math.inf

    def encode(self, frame: Frame) -> str:
        picture = av.VideoFrame.from_ndarray(frame.pixels, format="bgr24").reformat(*self.size, "yuv420p")
        picture.pts = self._count
        self._count += 1
        if frame.time >= self._key_due:
            picture.pict_type = PictureType.I
            self._key_due = frame.time + _KEY_EVERY_S - 0.5 / frame.rate
        return base64.b64encode(b"".join(map(bytes, self._codec.encode(picture)))).decode("ascii")


class Take:
    """The film of one recording. A thread does the sending, since the recorder may be starting up or held up."""

    def __init__(self, feed: Feed, size: tuple[int, int], rate: float, *, stand_in: bool) -> None:
        self._feed = feed
        self._encoder = Encoder(size, rate)
        self._outbox: SimpleQueue[tuple[float, str] | str | None] = SimpleQueue()
        header = film_header(self._encoder.size, rate, stand_in=stand_in)
        self._sender = threading.Thread(target=self._send, args=(header,), daemon=True)
        self._sender.start()

    @property
    def over(self) -> bool:
        return self._feed.closed

    def add(self, frame: Frame) -> bool:
        """Whether there was room for it."""
        room = self._outbox.qsize() < _BACKLOG_FRAMES
        if room:
            self._outbox.put((frame.time, self._encoder.encode(frame)))
        return room

    def alarm(self, message: str) -> None:
        self._outbox.put(message)

    def end(self, wait: float = 0.0) -> None:
        self._outbox.put(None)
        self._sender.join(wait)

    def _send(self, header: str) -> None:
        self._feed.start(header)
        while (message := self._outbox.get()) is not None:
            if isinstance(message, str):
                self._feed.alarm(message)
            else:
                self._feed.push(*message)
        self._feed.close()

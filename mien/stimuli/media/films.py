"""A film, decoded a few frames ahead by a thread of its own, so that its length costs no memory."""

import math
import queue
import threading
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

import av
import numpy as np
from av.video.reformatter import VideoReformatter

from mien.inputs.film_metadata import assumed_colorspace, orientation_of
from mien.paradigms.plan.plan import Media
from mien.stimuli.drawing.geometry import Geometry
from mien.stimuli.drawing.sprites import Sprite, posed
from mien.stimuli.media.decoding import film_seconds, frame_rate, open_media, start_of, unusable
from mien.stimuli.media.film_frames import frames_of, has_transparency, premultiplied

_FRAMES_AHEAD = 6


@dataclass(frozen=True)
class _Frame:
    time: float
    number: int
    sprite: Sprite


class FilmLayer:
    """A layer that shows each frame at its own time stamp, and holds the last."""

    def __init__(self, path: str, shown: Media, geometry: Geometry) -> None:
        self.seconds = film_seconds(path)
        self._path, self._shown, self._geometry = path, shown, geometry
        self._frames: queue.Queue[_Frame | Exception | None] = queue.Queue(_FRAMES_AHEAD)
        self._closed = self._ended = False
        self._elapsed, self._period, self._skipped = 0.0, 0.0, 0
        self._next: _Frame | None = None
        self._behind = 0.0
        self._decoder = threading.Thread(target=self._decode, name="film", daemon=True)
        self._decoder.start()
        first = self._peek(wait=True)
        if first is None:
            raise unusable(path, "film", "none of its frames can be decoded")
        self._current, self._next = first, None

    def at(self, elapsed: float) -> Sprite:
        self._elapsed, before = elapsed, self._current
        while (frame := self._peek()) and frame.time <= elapsed:
            self._behind = max(self._behind, elapsed - frame.time)
            self._current, self._next = frame, None
        self._skipped += max(0, self._current.number - before.number - 1)
        return self._current.sprite

    def next_change(self, elapsed: float) -> float:
        frame = self._peek()
        return frame.time if frame else math.inf if self._ended else elapsed + self._period

    @property
    def dropped(self) -> int:
        """Frames whose time has passed unseen, including those that the decoder still owes."""
        owed = 0 if self._next or self._ended else int((self._elapsed - self._current.time) / self._period)
        return self._skipped + max(0, owed)

    def take_most_behind(self) -> float:
        """The most seconds for which a frame that was due had not been shown, since this was last asked."""
        behind = self._behind
        self._behind = 0.0
        is_owed = not (self._next or self._ended or self._closed)
        return max(behind, self._elapsed - self._current.time - self._period if is_owed else 0.0)

    def close(self) -> None:
        self._closed = True
        with suppress(queue.Empty):
            while True:
                self._frames.get_nowait()
        self._decoder.join()

    def _peek(self, wait: bool = False) -> _Frame | None:
        if self._next is None and not self._ended and (wait or not self._frames.empty()):
            item = self._frames.get()
            if isinstance(item, Exception):
                raise item
            self._next, self._ended = item, item is None
        return self._next

    def _decode(self) -> None:
        try:
            for frame in self._read():
                self._frames.put(frame)
            self._frames.put(None)
        except Exception as error:  # raised again in the frame loop
            self._frames.put(error)

    def _read(self) -> Iterator[_Frame]:
        with open_media(self._path, "film") as container:
            stream = container.streams.video[0]
            self._period = 1 / frame_rate(stream)
            converter, time = VideoReformatter(), -self._period
            for number, frame in enumerate(frames_of(container)):
                if self._closed:
                    return
                if frame is None:
                    time += self._period
                    continue
                # AVI has no presentation times, and those that FFmpeg makes up for it come out of order.
                stamped = frame.pts is not None and container.format.name != "avi"
                time = frame.time - start_of(stream) if stamped else time + self._period
                yield _Frame(time, number, self._sprite(frame, float(stream.sample_aspect_ratio or 1), converter))

    def _sprite(self, frame: av.VideoFrame, pixel_aspect: float, converter: VideoReformatter) -> Sprite:
        turns, is_mirrored = orientation_of(frame)
        aspect = frame.width * pixel_aspect / frame.height
        size = self._geometry.fit(self._shown, 1 / aspect if turns % 2 else aspect)
        width, height = size[::-1] if turns % 2 else size
        # Shrunk here, where it is done well; stretched by the graphics card, where it is free.
        smaller = converter.reformat(
            frame, min(width, frame.width), min(height, frame.height), "rgba", src_colorspace=assumed_colorspace(frame)
        )
        stored = np.fliplr(smaller.to_ndarray()) if is_mirrored else smaller.to_ndarray()
        pixels = np.ascontiguousarray(np.rot90(stored, turns), np.uint8)
        if has_transparency(frame):
            pixels = premultiplied(pixels)
        return posed(Sprite(pixels, *self._geometry.centre(self._shown), size), self._shown)

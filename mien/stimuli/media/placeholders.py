"""Stand-ins for licensed media, marked so that nobody can take them for the real thing."""

import zlib

import numpy as np

from mien.paradigms.plan.plan import Media
from mien.stimuli.drawing.geometry import Geometry
from mien.stimuli.drawing.painting import blank, box, pen_on, polygon
from mien.stimuli.drawing.sprites import Sprite
from mien.stimuli.drawing.text import draw_text
from mien.stimuli.media.decoding import Samples

COLOR = "#ffd400"
_TICK_S = 0.2


def placeholder_sprites(shown: Media, geometry: Geometry) -> list[Sprite]:
    words = f"{shown.kind} {shown.id}".strip()
    if shown.kind == "sound":
        label = draw_text(f"PLACEHOLDER {words}", 0.04 * geometry.height, COLOR, geometry.width)
        return [Sprite(label, 0, 0.42 * geometry.height)]
    aspect = 4 / 3 if shown.kind == "picture" else 16 / 9
    width, height = geometry.fit(shown, aspect)
    x, y = geometry.centre(shown)
    card = blank(width, height, "#30343c")
    with pen_on(card, "#3c414b", height / 2, weight=0.08) as pen:
        for start in np.arange(-aspect - 2, aspect, 0.3):
            pen.stroke(polygon((start, -1.1), (start + 2.2, 1.1)))
    with pen_on(card, COLOR, height / 2, weight=0.03) as pen:
        pen.stroke(box(-aspect, -1, aspect, 1))
    label = draw_text(f"PLACEHOLDER\n{words}", height / 14, COLOR, width)
    return [Sprite(card, x, y), Sprite(label, x, y + height / 5)]


class Progress:
    """The layer that makes a placeholder film move: a bar that grows with the time."""

    def __init__(self, shown: Media, seconds: float, geometry: Geometry) -> None:
        self._seconds, self._paint = seconds, blank(1, 1, COLOR)
        self._centre, self._size = geometry.centre(shown), geometry.fit(shown, 16 / 9)

    def at(self, elapsed: float) -> Sprite:
        (x, y), (width, height) = self._centre, self._size
        length = 0.8 * width * min(1, elapsed / max(self._seconds, _TICK_S))
        return Sprite(self._paint, x - 0.4 * width + length / 2, y - 0.3 * height, (length, height / 40))

    def next_change(self, elapsed: float) -> float:
        return elapsed + _TICK_S


def placeholder_tone(shown: Media, seconds: float, rate: int) -> Samples:
    """Soft, and with a pitch of its own for each id."""
    pitch = 330 * 2 ** (zlib.crc32(shown.id.encode("utf-8")) % 12 / 12)
    times = np.arange(round(seconds * rate)) / rate
    envelope = np.minimum(1, np.minimum(times, seconds - times) / 0.01)
    return np.asarray(0.1 * envelope * np.sin(2 * np.pi * pitch * times), np.float32)[:, None]

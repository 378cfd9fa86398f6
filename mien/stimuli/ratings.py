"""A rating scale from 1 to 9: five figures over nine points or a line, and a mark that keys or the mouse move."""

import math
from functools import lru_cache

from mien.paradigms.colors import faint_on, ink_on
from mien.paradigms.plan import Rating
from mien.stimuli.events import Input, Pointer, Press
from mien.stimuli.geometry import Geometry
from mien.stimuli.manikins import FIGURES
from mien.stimuli.painting import Pen, blank, box, ellipse, pen_on, polygon
from mien.stimuli.sprites import Sprite
from mien.stimuli.text import draw_text

QUESTION_Y = 0.33
"""Where text goes that would otherwise cover the scale, in screen heights."""

# In units of the distance between two points, from the middle of the screen.
_FIGURES_Y, _LINE_Y, _DIGITS_Y, _KEYS_Y, _HALF_HEIGHT = 0.35, -1.0, -1.45, -2.15, 2.5
_NOTHING = Sprite(blank(1, 1))


def point_spacing(geometry: Geometry) -> float:
    return min(0.094 * geometry.width, 0.15 * geometry.height)


class Scale:
    """The layer of the mark. It stays hidden until the participant moves it, so that it suggests no answer."""

    def __init__(self, rating: Rating, geometry: Geometry, background: str) -> None:
        self._continuous, self._unit = rating.continuous, point_spacing(geometry)
        self.backdrop = _backdrop(rating.scale, rating.continuous, self._unit, background)
        self._dot = blank(0.4 * self._unit, 0.4 * self._unit)
        with pen_on(self._dot, "#ff9d00", self._unit, 0) as pen:
            pen.fill(ellipse(0, 0, 0.17))
        self._mark, self._moved = _NOTHING, False
        self.value: float | None = None

    def at(self, elapsed: float) -> Sprite:
        self._moved = False
        return self._mark

    def next_change(self, elapsed: float) -> float:
        return elapsed if self._moved else math.inf

    def place(self, value: float) -> None:
        value = float(round(min(9, max(1, value)), 2 if self._continuous else 0))
        if value != self.value:
            self.value, self._moved = value, True
            self._mark = Sprite(self._dot, (value - 5) * self._unit, _LINE_Y * self._unit)

    def take(self, event: Input) -> bool:
        """Whether this settles the rating."""
        return self._point(event) if isinstance(event, Pointer) else self._press(event)

    def _point(self, event: Pointer) -> bool:
        x, y = event.x / self._unit, event.y / self._unit
        if abs(x) > 5 or not _DIGITS_Y - 0.3 < y < _FIGURES_Y + 1:
            return False
        self.place(5 + x)
        return event.clicked

    def _press(self, event: Press) -> bool:
        if event.key in ("left", "right"):
            stride = (0.1 if self._continuous else 1) * (1 if event.key == "right" else -1)
            self.place(5 if self.value is None else self.value + stride)
        elif event.key.isdecimal() and int(event.key):
            self.place(int(event.key))
            return not self._continuous
        return event.key in ("return", "space") and self.value is not None


@lru_cache(maxsize=8)
def _backdrop(scale: str, continuous: bool, unit: float, background: str) -> tuple[Sprite, ...]:
    color = ink_on(background)
    pixels = blank(10.1 * unit, 2 * _HALF_HEIGHT * unit)
    with pen_on(pixels, color, unit, weight=0.035) as pen:
        for place in range(-2, 3):
            with pen.moved(2 * place, _FIGURES_Y, scale=0.94) as tile:
                tile.stroke(box(-1, -1, 1, 1, corner=0.08), 0.35)
                with tile.moved(scale=0.94) as inside:
                    FIGURES[scale](inside, place / 2)
        for x in range(-4, 5):
            pen.stroke(polygon((x, _LINE_Y - 0.1), (x, _LINE_Y + 0.1)) if continuous else ellipse(x, _LINE_Y, 0.19))
        if continuous:
            pen.stroke(polygon((-4, _LINE_Y), (4, _LINE_Y)))
    with pen_on(pixels, faint_on(background), unit, weight=0.02) as pen:
        _key_caps(pen)
    digits = [Sprite(draw_text(str(5 + x), 0.26 * unit, color, unit), x * unit, _DIGITS_Y * unit) for x in range(-4, 5)]
    return (Sprite(pixels), *digits)


def _key_caps(pen: Pen) -> None:
    """Left, right and Enter, as pictures: the scale has no words, so that it suits any language."""
    for x, side, is_enter in ((-0.6, 1, False), (-0.12, -1, False), (0.6, 1, True)):
        with pen.moved(x, _KEYS_Y, mirror=side) as cap:
            cap.stroke(box(-0.2, -0.17, 0.2, 0.17, corner=0.05))
            cap.stroke(polygon((-0.04, 0.06), (-0.11, 0), (-0.04, -0.06)))
            cap.stroke(polygon((-0.11, 0), (0.11, 0), (0.11, 0.09 if is_enter else 0)))

"""A rating scale: points or a line, under five figures or over the author's words, and a mark that can be moved."""

import math
from functools import lru_cache
from itertools import pairwise

from mien.paradigms.plan.colors import faint_on, ink_on
from mien.paradigms.plan.plan import Rating
from mien.stimuli.drawing.events import Input, Pointer, Press
from mien.stimuli.drawing.geometry import Geometry
from mien.stimuli.drawing.manikins import FIGURES
from mien.stimuli.drawing.painting import Pen, blank, box, ellipse, pen_on, polygon
from mien.stimuli.drawing.sprites import NOTHING, Sprite
from mien.stimuli.drawing.text import draw_text, unbroken_width

QUESTION_Y, WORDED_QUESTION_Y = 0.33, 0.18
"""Where text goes that would otherwise cover the scale, in screen heights."""
MARK_COLOR = "#ff9d00"

# In units of the distance between two of nine points, from the middle of the screen.
_FIGURES_Y, _LINE_Y, _DIGITS_Y, _KEYS_Y, _HALF_HEIGHT = 0.35, -1.0, -1.45, -2.15, 2.5
_WORDED_LINE_Y, _HALF_LENGTH, _WORD_SIZE = -0.4, 4, 0.24
_MOST_MARKED = 21


def point_spacing(geometry: Geometry) -> float:
    return min(0.094 * geometry.width, 0.15 * geometry.height)


class Scale:
    """The layer of the mark. It stays hidden until the participant moves it, so that it suggests no answer."""

    def __init__(self, rating: Rating, geometry: Geometry, background: str) -> None:
        self._rating, self._unit = rating, point_spacing(geometry)
        self._middle = (rating.lowest + rating.highest) / 2
        self._stride = 2 * _HALF_LENGTH / (rating.highest - rating.lowest)
        self._line_y = _WORDED_LINE_Y if rating.points else _LINE_Y
        self.backdrop = _backdrop(rating.model_copy(update={"limit": None}), self._unit, background)
        self._dot = blank(0.4 * self._unit, 0.4 * self._unit)
        with pen_on(self._dot, MARK_COLOR, self._unit, 0) as pen:
            pen.fill(ellipse(0, 0, 0.17))
        self._mark, self._moved = NOTHING, False
        self.value: float | None = None

    def at(self, elapsed: float) -> Sprite:
        self._moved = False
        return self._mark

    def next_change(self, elapsed: float) -> float:
        return elapsed if self._moved else math.inf

    def place(self, value: float) -> None:
        rating = self._rating
        value = float(round(min(rating.highest, max(rating.lowest, value)), 2 if rating.continuous else None))
        if value != self.value:
            self.value, self._moved = value, True
            across = (value - self._middle) * self._stride
            self._mark = Sprite(self._dot, across * self._unit, self._line_y * self._unit)

    def take(self, event: Input) -> bool:
        """Whether this settles the rating."""
        return self._point(event) if isinstance(event, Pointer) else isinstance(event, Press) and self._press(event)

    def _point(self, event: Pointer) -> bool:
        x, y = event.x / self._unit, event.y / self._unit
        top = self._line_y + 0.5 if self._rating.points else _FIGURES_Y + 1
        if abs(x) > _HALF_LENGTH + 1 or not _DIGITS_Y - 0.3 < y < top:
            return False
        self.place(self._middle + x / self._stride)
        return event.clicked

    def _press(self, event: Press) -> bool:
        rating = self._rating
        if event.key in ("left", "right"):
            stride = 0.1 if rating.continuous and rating.highest - rating.lowest < _MOST_MARKED else 1
            stride *= 1 if event.key == "right" else -1
            self.place(self._middle if self.value is None else self.value + stride)
        elif event.key.isdecimal() and rating.lowest <= int(event.key) <= rating.highest:
            self.place(int(event.key))
            return not rating.continuous and rating.highest <= 9  # or the 1 of a 10 would answer
        return event.key in ("return", "space") and self.value is not None


@lru_cache(maxsize=8)
def _backdrop(rating: Rating, unit: float, background: str) -> tuple[Sprite, ...]:
    color, count = ink_on(background), rating.highest - rating.lowest + 1
    line_y = _WORDED_LINE_Y if rating.points else _LINE_Y
    places = [_HALF_LENGTH * (2 * point / (count - 1) - 1) for point in range(count)]
    marked = range(count) if count <= _MOST_MARKED else (0, count - 1)
    is_line = rating.continuous or count > _MOST_MARKED
    pixels = blank(10.1 * unit, 2 * _HALF_HEIGHT * unit)
    with pen_on(pixels, color, unit, weight=0.035) as pen:
        if not rating.points:
            _figures(pen, rating.scale)
        for x in (places[point] for point in marked):
            pen.stroke(polygon((x, line_y - 0.1), (x, line_y + 0.1)) if is_line else ellipse(x, line_y, 0.19))
        if is_line:
            pen.stroke(polygon((-_HALF_LENGTH, line_y), (_HALF_LENGTH, line_y)))
    with pen_on(pixels, faint_on(background), unit, weight=0.02) as pen:
        _key_caps(pen)
    digits_y = line_y + 0.45 if rating.points else _DIGITS_Y
    digit_size = (0.26 if count <= 11 else 0.18) * unit
    digits = [
        Sprite(draw_text(str(rating.lowest + point), digit_size, color, unit), places[point] * unit, digits_y * unit)
        for point in marked
    ]
    return (Sprite(pixels), *digits, *_words(rating.points, places, unit, color))


def _figures(pen: Pen, scale: str) -> None:
    for place in range(-2, 3):
        with pen.moved(2 * place, _FIGURES_Y, scale=0.94) as tile:
            tile.stroke(box(-1, -1, 1, 1, corner=0.08), 0.35)
            with tile.moved(scale=0.94) as inside:
                FIGURES[scale](inside, place / 2)


def _words(points: tuple[str, ...], places: list[float], unit: float, color: str) -> list[Sprite]:
    """Each hangs under its point, and all shrink until the longest word fits between its neighbours."""
    worded = [(place, words) for place, words in zip(places, points, strict=False) if words.strip()]
    if not worded:
        return []
    gaps = [right - left for (left, _), (right, _) in pairwise(worded)]
    width, size = 0.92 * min([2.2, *gaps]) * unit, _WORD_SIZE * unit
    longest = max(unbroken_width("\n".join(words.split()), size, None) for _, words in worded)
    size *= min(1, max(0.5, 0.95 * width / max(1, longest)))
    drawn = [(place, draw_text(words, size, color, width)) for place, words in worded]
    return [Sprite(pixels, place * unit, (_WORDED_LINE_Y - 0.25) * unit - len(pixels) / 2) for place, pixels in drawn]


def _key_caps(pen: Pen) -> None:
    """Left, right and Enter, as pictures, which suit any language."""
    for x, side, is_enter in ((-0.6, 1, False), (-0.12, -1, False), (0.6, 1, True)):
        with pen.moved(x, _KEYS_Y, mirror=side) as cap:
            cap.stroke(box(-0.2, -0.17, 0.2, 0.17, corner=0.05))
            cap.stroke(polygon((-0.04, 0.06), (-0.11, 0), (-0.04, -0.06)))
            cap.stroke(polygon((-0.11, 0), (0.11, 0), (0.11, 0.09 if is_enter else 0)))

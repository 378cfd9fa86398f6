"""A continuous rating: the pointer's place is the value, and a small dial shows it to the participant."""

import math

from mien.paradigms.plan.plan import Rating
from mien.stimuli.drawing.events import Pointer
from mien.stimuli.drawing.geometry import Geometry
from mien.stimuli.drawing.manikins import FIGURES
from mien.stimuli.drawing.painting import Pixels, blank, box, ellipse, pen_on, polygon
from mien.stimuli.drawing.ratings import MARK_COLOR
from mien.stimuli.drawing.sprites import Sprite
from mien.stimuli.drawing.text import draw_text

_REDRAW_S = 1 / 30
_REACH = 0.9  # of the screen, so that the ends can be reached without meeting its edge
_MIDDLE_PX = 2  # the pointer's being put in the middle is no rating
_INK, _PANEL = "#ffffff", (0, 0, 0, 170)
# In screen heights.
_MARGIN, _END, _HALF_LINE, _HALF_SQUARE, _WORD_SIZE = 0.015, 0.07, 0.3, 0.085, 0.02


class Dial:
    """The layer of its mark. One scale is a line at the bottom, and two are a square at the right edge.

    The corners are left to the photodiode's patch.
    """

    def __init__(self, scales: tuple[Rating, ...], geometry: Geometry) -> None:
        self._scales, self._geometry = scales, geometry
        unit = geometry.height
        self._half = (_HALF_SQUARE * unit, _HALF_SQUARE * unit) if len(scales) == 2 else (_HALF_LINE * unit, 0.0)
        self._room = (2 if any(scale.points for scale in scales) else 1) * _END * unit
        width, height = 2 * (self._half[0] + self._room), 2 * self._half[1] + len(scales) * _END * unit
        self._x = (geometry.width - width) / 2 - _MARGIN * unit if len(scales) == 2 else 0.0
        self._y = 0.0 if len(scales) == 2 else (height - geometry.height) / 2 + _MARGIN * unit
        self.backdrop = [Sprite(self._panel(width, height), self._x, self._y), *self._ends()]
        self._dot = blank(0.03 * unit, 0.03 * unit)
        with pen_on(self._dot, MARK_COLOR, unit, 0) as pen:
            pen.fill(ellipse(0, 0, 0.013))
        self.was_moved, self._is_stale = False, False
        self._shares = (0.0, 0.0)
        self._mark = Sprite(self._dot, self._x, self._y)

    @property
    def values(self) -> dict[str, float]:
        return {
            scale.scale: round(scale.lowest + (share + 1) / 2 * (scale.highest - scale.lowest), 3)
            for scale, share in zip(self._scales, self._shares, strict=False)
        }

    def take(self, event: Pointer) -> None:
        if self.was_moved or max(abs(event.x), abs(event.y)) > _MIDDLE_PX:
            self._move(2 * event.x / self._geometry.width / _REACH, 2 * event.y / self._geometry.height / _REACH)

    def place(self, values: list[float]) -> None:
        pairs = zip(self._scales, values, strict=True)
        self._move(*(2 * (value - scale.lowest) / (scale.highest - scale.lowest) - 1 for scale, value in pairs))

    def at(self, elapsed: float) -> Sprite:
        if self._is_stale:
            across, up = (share * half for share, half in zip(self._shares, self._half, strict=True))
            self._mark, self._is_stale = Sprite(self._dot, self._x + across, self._y + up), False
        return self._mark

    def next_change(self, elapsed: float) -> float:
        return elapsed + _REDRAW_S if self._is_stale else math.inf

    def _move(self, across: float, up: float = 0.0) -> None:
        shares = min(1.0, max(-1.0, across)), min(1.0, max(-1.0, up))
        if shares != self._shares:
            self._shares, self._is_stale, self.was_moved = shares, True, True

    def _panel(self, width: float, height: float) -> Pixels:
        pixels = blank(width, height)
        pixels[:] = _PANEL
        across, up = self._half
        tick = up or 0.012 * self._geometry.height
        with pen_on(pixels, _INK, 1, weight=0.002 * self._geometry.height) as pen:
            pen.stroke(polygon((-across, 0), (across, 0)))
            pen.stroke(polygon((0, -tick), (0, tick)))
            if up:
                pen.stroke(box(-across, -up, across, up))
        return pixels

    def _ends(self) -> list[Sprite]:
        sprites = []
        reaches = (self._half[0] + self._room / 2, 0.0), (0.0, self._half[1] + _END * self._geometry.height / 2)
        for scale, (across, up) in zip(self._scales, reaches, strict=False):
            sprites += [
                Sprite(self._end(scale, side), self._x + side * across, self._y + side * up) for side in (-1, 1)
            ]
        return sprites

    def _end(self, scale: Rating, side: int) -> Pixels:
        unit = self._geometry.height
        if scale.points:
            word = scale.points[0 if side < 0 else -1] or str(scale.lowest if side < 0 else scale.highest)
            return draw_text(word, _WORD_SIZE * unit, _INK, 0.9 * self._room)
        pixels = blank(_END * unit, _END * unit)
        with pen_on(pixels, _INK, 0.42 * _END * unit, weight=0.06) as pen:
            FIGURES[scale.scale](pen, side)
        return pixels

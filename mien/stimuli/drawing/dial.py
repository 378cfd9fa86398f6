"""A continuous rating: the pointer's place is the value, and a small dial shows it to the participant."""

import math

from mien.paradigms.plan.plan import Rating
from mien.paradigms.words.words import Words
from mien.stimuli.drawing.events import Pointer
from mien.stimuli.drawing.geometry import Geometry
from mien.stimuli.drawing.manikins import FIGURES
from mien.stimuli.drawing.painting import Pixels, blank, box, ellipse, pen_on, polygon
from mien.stimuli.drawing.ratings import MARK_COLOR
from mien.stimuli.drawing.sprites import Sprite
from mien.stimuli.drawing.text import draw_text, unbroken_width

_REDRAW_S = 1 / 30
_REACH = 0.9  # of the screen, so that the ends can be reached without meeting its edge
_MIDDLE_PX = 2  # the pointer's being put in the middle is no rating
_INK, _PANEL = "#ffffff", (0, 0, 0, 170)
_SIDES = ((-1, 0), (1, 0), (0, -1), (0, 1))  # of the first scale's low and high end, and then the second's
# In screen heights.
_MARGIN = 0.015
_HALF_LINE = 0.3
_HALF_SQUARE = 0.075
_FIGURE = 0.11
_WORD_SIZE = 0.024
_WIDEST_WORDS = 0.19
_PADDING = 0.02  # around the square or the line, so that the mark covers no end


class Dial:
    """The layer of its mark. One scale is a line at the bottom, and two are a square at the right edge.

    The corners are left to the photodiode's patch.
    """

    def __init__(self, scales: tuple[Rating, ...], geometry: Geometry, words: Words) -> None:
        self._scales = scales
        self._geometry = geometry
        unit = geometry.height
        is_square = len(scales) == 2
        self._half = (_HALF_SQUARE * unit, _HALF_SQUARE * unit) if is_square else (_HALF_LINE * unit, 0.0)
        panel = self._panel()
        ends = [_end(scale, side, words, unit) for scale in scales for side in (-1, 1)]
        if is_square:
            self._x = (geometry.width - panel.shape[1]) / 2 - ends[1].shape[1] - _MARGIN * unit
            self._y = 0.0
        else:
            self._x = 0.0
            self._y = (max(len(panel), *map(len, ends)) - geometry.height) / 2 + _MARGIN * unit
        self.backdrop = [Sprite(panel, self._x, self._y)]
        for end, (across, up) in zip(ends, _SIDES, strict=False):
            x = self._x + across * (panel.shape[1] + end.shape[1]) / 2
            y = self._y + up * (len(panel) + len(end)) / 2
            self.backdrop.append(Sprite(end, x, y))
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

    def _panel(self) -> Pixels:
        across, up = self._half
        padding = _PADDING * self._geometry.height
        pixels = blank(2 * (across + padding), 2 * (up + padding))
        pixels[:] = _PANEL
        tick = up or 0.012 * self._geometry.height
        with pen_on(pixels, _INK, 1, weight=0.002 * self._geometry.height) as pen:
            pen.stroke(polygon((-across, 0), (across, 0)))
            pen.stroke(polygon((0, -tick), (0, tick)))
            if up:
                pen.stroke(box(-across, -up, across, up))
        return pixels


def _end(scale: Rating, side: int, words: Words, unit: float) -> Pixels:
    """The author's words for one end of a scale, or a manikin over mien's. `unit` is the screen's height."""
    place = 0 if side < 0 else -1
    if scale.points:
        caption = scale.points[place] or str(scale.lowest if side < 0 else scale.highest)
    else:
        caption = getattr(words, scale.scale)[place]
    size = _WORD_SIZE * unit
    longest = unbroken_width("\n".join(caption.split()), size, None)
    size *= min(1.0, max(0.6, 0.95 * _WIDEST_WORDS * unit / max(1.0, longest)))
    text = draw_text(caption, size, _INK, _WIDEST_WORDS * unit)
    figure = 0 if scale.points else round(_FIGURE * unit)
    pixels = blank(max(figure, text.shape[1]), figure + len(text))
    left = (pixels.shape[1] - text.shape[1]) // 2
    pixels[figure:, left : left + text.shape[1]] = text
    if figure:
        with pen_on(pixels[:figure], _INK, 0.48 * figure, weight=0.05) as pen:
            FIGURES[scale.scale](pen, side)
    pixels[..., 3] = _PANEL[3] + pixels[..., 3] * (1 - _PANEL[3] / 255)  # white ink over the black panel
    return pixels

"""The drawn elements of a step, as pixels with a place on the screen."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from PIL import Image

from mien.paradigms.plan.plan import Bar, Countdown, Cross, Disc, Face, Text, Visual
from mien.rigs.schema import Photodiode
from mien.stimuli.drawing.faces import draw_face
from mien.stimuli.drawing.geometry import Geometry
from mien.stimuli.drawing.painting import Pixels, blank, box, ellipse, pen_on
from mien.stimuli.drawing.text import draw_markdown, draw_text, unbroken_width

CROSS_SIZE, TEXT_SIZE, FACE_SIZE, COUNTDOWN_SIZE, BAR_SIZE = 0.06, 0.045, 0.5, 0.12, (0.6, 0.08)
DISC_SIZE = 0.1
_LONGEST_LINE, _SMALLEST_TEXT = 1.6, 0.02  # in screen heights, like the sizes
_TALLEST_PAGE = 0.78  # in screen heights, which leaves room for the prompt under instructions


@dataclass(frozen=True, eq=False)
class Sprite:
    """Centred `x` pixels to the right of and `y` above the middle of the screen."""

    pixels: Pixels
    x: float = 0
    y: float = 0
    size: tuple[float, float] | None = None
    """On the screen, where that is not the size of its pixels."""
    opacity: float = 1.0
    original: "Sprite | None" = None
    """The sprite that this is a fainter copy of. They share one texture."""

    def faded(self, opacity: float) -> "Sprite":
        return replace(self, opacity=self.opacity * opacity, original=self.original or self)

    @property
    def extent(self) -> tuple[float, float]:
        return self.size or (self.pixels.shape[1], self.pixels.shape[0])

    def overflows(self, geometry: Geometry) -> bool:
        """Whether any of its ink lies beyond the screen."""
        rows, columns = np.nonzero(self.pixels[::-1, :, 3])
        across = self.x + ((columns + 0.5) / self.pixels.shape[1] - 0.5) * self.extent[0]
        up = self.y + ((rows + 0.5) / self.pixels.shape[0] - 0.5) * self.extent[1]
        reach = np.array(self.extent) / self.pixels.shape[1::-1] / 2 - 1  # half of one of its pixels, less a margin
        beyond = (np.abs(across) + reach[0] > geometry.width / 2) | (np.abs(up) + reach[1] > geometry.height / 2)
        return bool(beyond.any())


NOTHING = Sprite(blank(1, 1))


@lru_cache(maxsize=32)
def sprite_of(shown: Cross | Text | Face | Bar | Disc, geometry: Geometry) -> Sprite:
    return posed(_upright_sprite(shown, geometry), shown)


def posed(sprite: Sprite, shown: Visual) -> Sprite:
    """Mirrored, turned about its centre and made translucent, as far as the element asks for that."""
    if shown.mirror:
        sprite = replace(sprite, pixels=np.ascontiguousarray(sprite.pixels[:, ::-1]))
    if shown.rotate and shown.rotate % 90 == 0:  # quick enough for each frame of a film
        turns = round(shown.rotate / 90)
        size = (sprite.size[1], sprite.size[0]) if sprite.size and turns % 2 else sprite.size
        sprite = replace(sprite, pixels=np.ascontiguousarray(np.rot90(sprite.pixels, -turns)), size=size)
    elif shown.rotate:
        height, width, _ = sprite.pixels.shape
        picture = Image.frombytes("RGBa", (width, height), sprite.pixels.tobytes())
        if sprite.size:
            picture = picture.resize((max(1, round(sprite.size[0])), max(1, round(sprite.size[1]))))
        # A clear border, from which the slanting edges take their smoothness.
        picture = picture.crop((-1, -1, picture.width + 1, picture.height + 1))
        turned = picture.rotate(-shown.rotate, Image.Resampling.BILINEAR, expand=True)
        sprite = replace(sprite, pixels=np.asarray(turned), size=None)
    return sprite if shown.opacity == 1 else replace(sprite, opacity=shown.opacity)


def _upright_sprite(shown: Cross | Text | Face | Bar | Disc, geometry: Geometry) -> Sprite:
    x, y = geometry.centre(shown)
    match shown:
        case Cross():
            return Sprite(_cross(geometry.extent(shown.size, CROSS_SIZE), shown.color), x, y)
        case Text():
            return Sprite(_text(shown, geometry), x, y)
        case Face():
            height = geometry.extent(shown.size, FACE_SIZE)
            return Sprite(draw_face(shown.action_units, height, shown.color, shown.intensities), x, y)
        case Bar():
            extent = geometry.extent(shown.width, BAR_SIZE[0]), geometry.extent(shown.size, BAR_SIZE[1])
            return Sprite(blank(1, 1, shown.color), x, y, extent)
        case Disc():
            diameter = geometry.extent(shown.size, DISC_SIZE)
            pixels = blank(diameter, diameter)
            with pen_on(pixels, shown.color, diameter / 2, 0) as pen:
                pen.fill(ellipse(0, 0, 1))
            return Sprite(pixels, x, y)


def outline_of(full: Sprite, color: str, *, is_round: bool) -> Sprite:
    """A thin line around a bar or a disc."""
    across, up = (length / 2 + 2 for length in full.extent)
    pixels = blank(2 * across + 4, 2 * up + 4)
    with pen_on(pixels, color, 1, weight=1.5) as pen:
        pen.stroke(ellipse(0, 0, across) if is_round else box(-across, -up, across, up))
    return Sprite(pixels, full.x, full.y)


def countdown_sprite(shown: Countdown, number: int, geometry: Geometry, crosses: list[Cross]) -> Sprite:
    """The number, moved up clear of a cross that stands in its place."""
    x, y = geometry.centre(shown)
    size = geometry.extent(shown.size, COUNTDOWN_SIZE)
    below = [geometry.extent(cross.size, CROSS_SIZE) for cross in crosses if geometry.centre(cross) == (x, y)]
    lift = max(below) / 2 + 0.6 * size if below else 0
    return posed(Sprite(draw_text(str(number), size, shown.color, geometry.width), x, y + lift), shown)


@lru_cache(maxsize=2)
def patch_sprite(patch: Photodiode, lit: bool, geometry: Geometry) -> Sprite:
    side = round(patch.size * geometry.height)
    x = (geometry.width - side) / 2 * (1 if patch.corner.endswith("right") else -1)
    y = (geometry.height - side) / 2 * (1 if patch.corner.startswith("top") else -1)
    return Sprite(blank(1, 1, "#ffffff" if lit else "#000000"), x, y, (side, side))


def _text(shown: Text, geometry: Geometry) -> Pixels:
    """Long text shrinks until it fits, unless its size was given."""
    x, y = geometry.centre(shown)
    width = min(max(0.1 * geometry.width, 0.9 * geometry.width - 2 * abs(x)), _LONGEST_LINE * geometry.height)
    size = geometry.extent(shown.size, TEXT_SIZE)
    if not shown.size and "\n" in shown.text.strip():
        share = width / max(1, unbroken_width(shown.text, size, shown.font))
        size *= 0.96 * share if 0.75 < share < 1 else 1  # a little smaller is better than a word alone on a line
    room = _TALLEST_PAGE * geometry.height if shown.markdown else geometry.height - 2 * abs(y)
    while True:
        if shown.markdown:
            pixels = draw_markdown(shown.markdown, size, shown.color, width, centred=shown.align == "center")
        else:
            pixels = draw_text(shown.text, size, shown.color, width, shown.font)
        if shown.size or len(pixels) <= room or size < _SMALLEST_TEXT * geometry.height:
            return pixels
        size *= 0.92


def _cross(size: float, color: str) -> Pixels:
    """On whole pixels, so that its edges are sharp and its arms equal."""
    thickness = max(1, round(size / 10))
    arm = max(1, round((size - thickness) / 2))
    pixels = blank(2 * arm + thickness, 2 * arm + thickness)
    pixels[arm:-arm] = pixels[:, arm:-arm] = blank(1, 1, color)
    return pixels

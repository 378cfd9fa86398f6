"""Vector drawings, rasterised by Qt at the very size at which they are shown."""

import math
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from numpy.typing import NDArray
from PyQt6.QtCore import QPointF, Qt
from PyQt6.QtGui import QColor, QImage, QPainter, QPainterPath, QPen

from mien.paradigms.plan.colors import rgb

Pixels = NDArray[np.uint8]
"""Rows from the top x columns x RGBA, with the colours already multiplied by alpha."""
Point = tuple[float, float]


def blank(width: float, height: float, color: str | None = None) -> Pixels:
    pixels = np.zeros((max(1, round(height)), max(1, round(width)), 4), np.uint8)
    if color:
        pixels[:] = (*rgb(color), 255)
    return pixels


@contextmanager
def painter_on(pixels: Pixels) -> Iterator[QPainter]:
    height, width, _ = pixels.shape
    image = QImage(width, height, QImage.Format.Format_RGBA8888_Premultiplied)
    memory = np.frombuffer(image.bits().asarray(pixels.size), np.uint8).reshape(pixels.shape)  # type: ignore[union-attr,arg-type]
    memory[:] = pixels
    with QPainter(image) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        yield painter
    pixels[:] = memory


def polygon(*points: Point) -> QPainterPath:
    path = QPainterPath(QPointF(*points[0]))
    for point in points[1:]:
        path.lineTo(*point)
    return path


def curve(*points: Point) -> QPainterPath:
    """Parabolic arcs through the points: the first three, then the third to the fifth, and so on."""
    path = QPainterPath(QPointF(*points[0]))
    for (x0, y0), (x1, y1), (x2, y2) in zip(points[::2], points[1::2], points[2::2], strict=False):
        path.quadTo(2 * x1 - (x0 + x2) / 2, 2 * y1 - (y0 + y2) / 2, x2, y2)
    return path


def ellipse(x: float, y: float, across: float, up: float | None = None) -> QPainterPath:
    path = QPainterPath()
    path.addEllipse(QPointF(x, y), across, across if up is None else up)
    return path


def box(left: float, bottom: float, right: float, top: float, corner: float = 0) -> QPainterPath:
    path = QPainterPath()
    path.addRoundedRect(left, bottom, right - left, top - bottom, corner, corner)
    return path


def around(centre: Point, radius: float, degrees: float) -> Point:
    angle = math.radians(degrees)
    return centre[0] + radius * math.cos(angle), centre[1] + radius * math.sin(angle)


class Pen:
    """Draws in one colour, with y upwards from the middle of the picture."""

    def __init__(self, painter: QPainter, color: str, weight: float) -> None:
        self._painter = painter
        self._color = QColor(*rgb(color))
        self._weight = weight

    def stroke(self, path: QPainterPath, boldness: float = 1) -> None:
        pen = QPen(self._color, self._weight * boldness, cap=Qt.PenCapStyle.RoundCap, join=Qt.PenJoinStyle.RoundJoin)
        self._painter.strokePath(path, pen)

    def fill(self, path: QPainterPath, within: QPainterPath | None = None) -> None:
        self._painter.save()
        if within is not None:
            self._painter.setClipPath(within)
        self._painter.fillPath(path, self._color)
        self._painter.restore()

    @contextmanager
    def moved(self, x: float = 0, y: float = 0, scale: float = 1, mirror: int = 1, turn: float = 0) -> Iterator["Pen"]:
        """A pen as thick as this one. `mirror` -1 swaps left and right; `turn` is in degrees, anticlockwise."""
        self._painter.save()
        self._painter.translate(x, y)
        self._painter.rotate(turn)
        self._painter.scale(scale * mirror, scale)
        yield Pen(self._painter, self._color.name(), self._weight / scale)
        self._painter.restore()


@contextmanager
def pen_on(pixels: Pixels, color: str, unit: float, weight: float) -> Iterator[Pen]:
    """`unit` is the pixels in one unit of the drawing, and `weight` a line's width in those units."""
    with painter_on(pixels) as painter:
        painter.translate(pixels.shape[1] / 2, pixels.shape[0] / 2)
        painter.scale(unit, -unit)
        yield Pen(painter, color, weight)

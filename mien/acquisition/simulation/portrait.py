"""The simulated participant's face, drawn with enough shading that the face model can measure it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import NDArray

from mien.acquisition.simulation.behaviour import Burst

Colour = tuple[int, int, int]
"""Blue, green, red."""
Place = tuple[float, float]
"""From the middle of the face, in hundredths of the picture's height, with y down."""

SKIN_LAG_S = 0.15  # skin moves this long after its muscle's EMG begins
_COVERT_LEVEL = 0.1  # of a full contraction; below it, nothing shows
_SHUTTING_BLINK_UV = 80.0
_GROUND = (58, 48, 42)
_SKIN = (135, 165, 208)
_SHADOW = (95, 120, 165)
_HAIR = (35, 45, 62)
_LIPS = (95, 98, 175)
_WHITE = (225, 230, 235)
_DARK = (25, 25, 35)
_SUBPIXEL_BITS = 4


@dataclass(frozen=True)
class Expression:
    """Each from 0 to 1."""

    smile: float = 0.0
    frown: float = 0.0
    lips: float = 0.0
    eyes_shut: float = 0.0


def expression_at(bursts: Sequence[Burst], time: float) -> Expression:
    """What the muscles' and the eyelids' activity looks like at one moment."""

    def level(source: str, lag: float) -> float:
        moment = np.array([time - lag])
        return sum(float(burst.at(moment)[0]) for burst in bursts if burst.drive.partition("/")[0] == source)

    def visible(muscle: str) -> float:
        mean_of_sides = level(muscle, SKIN_LAG_S) / 2
        return float(np.clip(mean_of_sides - _COVERT_LEVEL, 0, 1))

    eyes_shut = float(np.clip(level("blink", 0.0) / _SHUTTING_BLINK_UV, 0, 1))
    return Expression(visible("zygomaticus"), visible("corrugator"), visible("lips"), eyes_shut)


class Portrait:
    def __init__(self, size: tuple[int, int]) -> None:
        self._width, self._height = size
        self._unit = min(size) / 100
        self._pixels = np.full((self._height, self._width, 3), _GROUND, np.uint8)
        self._draw_head()
        self._write("SIMULATED CAMERA")
        self._head = self._pixels

    def draw(self, expression: Expression) -> NDArray[np.uint8]:
        """Height x width x BGR."""
        self._pixels = self._head.copy()
        for side in (-1, 1):
            self._draw_eye(side, expression)
        self._draw_mouth(expression)
        return self._pixels

    def _draw_head(self) -> None:
        self._oval((0, -11), 25, 27, _HAIR)
        self._oval((0, 30), 11, 14, _SHADOW)
        for side in (-1, 1):
            self._oval((side * 22, 0), 3, 6, _SHADOW)
        self._oval((0, 0), 22, 30, _SHADOW)
        self._oval((0, -0.5), 20.3, 28.5, _SKIN)
        for side in (-1, 1):
            self._oval((side * 9, -5.5), 6.5, 3.6, _SHADOW)
            self._line([(side * 2.6, -4), (side * 2.6, 3), (side * 4.4, 7)], 1, _SHADOW)
        self._oval((0, 8.3), 4.4, 1.4, _SHADOW)
        self._pixels = np.asarray(cv2.GaussianBlur(self._pixels, (0, 0), 0.7 * self._unit), np.uint8)
        for side in (-1, 1):
            self._oval((side * 2.1, 7.8), 1.1, 0.6, _HAIR)

    def _draw_eye(self, side: int, expression: Expression) -> None:
        across = np.linspace(-1, 1, 15)
        x = side * 9 + 4.2 * across
        lower_lid = -4.8 + 1.3 * (1 - across**2)
        upper_lid = lower_lid - 3.3 * (1 - expression.eyes_shut) * (1 - across**2)
        self._oval((side * 9, -5.2), 4.4, 2.1, _SHADOW)
        closed = self._pixels.copy()
        self._oval((side * 9, -5), 4.4, 2.4, _WHITE)
        self._oval((side * 9, -5.2), 1.9, 1.9, _HAIR)
        self._oval((side * 9, -5.2), 0.8, 0.8, _DARK)
        opening = np.zeros(self._pixels.shape[:2], np.uint8)
        outline = np.column_stack([np.r_[x, x[::-1]], np.r_[upper_lid, lower_lid[::-1]]])
        cv2.fillPoly(opening, [self._in_pixels(outline)], 1, cv2.LINE_8, _SUBPIXEL_BITS)
        self._pixels = np.asarray(cv2.copyTo(self._pixels, opening, closed), np.uint8)
        self._line(np.column_stack([x, upper_lid]), 0.5, _DARK)
        fall = expression.frown
        brow = [(side * (4 - 1.2 * fall), -10.5 + 2.6 * fall), (side * 9, -11.8 + 1.4 * fall), (side * 14.5, -10.3)]
        self._line(brow, 1.4, _HAIR)

    def _draw_mouth(self, expression: Expression) -> None:
        across = np.linspace(-1, 1, 21)
        bulge = 1 - across**2
        x = (7 + 3 * expression.smile) * across
        seam = 15.5 - 2.6 * expression.smile * across**2
        parting = 2.2 * expression.lips + 1.6 * expression.smile

        def between(above: float, below: float, colour: Colour) -> None:
            outline = np.column_stack([np.r_[x, x[::-1]], np.r_[seam + above * bulge, (seam + below * bulge)[::-1]]])
            cv2.fillPoly(self._pixels, [self._in_pixels(outline)], colour, cv2.LINE_AA, _SUBPIXEL_BITS)

        between(-2.2, 2.4 + parting, _LIPS)
        between(-0.4, parting, _DARK)
        if parting > 0.3:
            between(-0.2, min(parting - 0.3, 1.4), _WHITE)

    def _write(self, text: str) -> None:
        font = cv2.FONT_HERSHEY_SIMPLEX
        scale = self._unit / 5
        weight = max(1, round(self._unit / 2.5))
        text_width = cv2.getTextSize(text, font, scale, weight)[0][0]
        corner = ((self._width - text_width) // 2, round(self._height / 2 + 46 * self._unit))
        cv2.putText(self._pixels, text, corner, font, scale, _WHITE, weight, cv2.LINE_AA)

    def _oval(self, centre: Place, half_width: float, half_height: float, colour: Colour) -> None:
        angles = np.linspace(0, 2 * math.pi, 48)
        outline = np.column_stack([centre[0] + half_width * np.cos(angles), centre[1] + half_height * np.sin(angles)])
        cv2.fillPoly(self._pixels, [self._in_pixels(outline)], colour, cv2.LINE_AA, _SUBPIXEL_BITS)

    def _line(self, places: Sequence[Place] | NDArray[np.float64], width: float, colour: Colour) -> None:
        thickness = max(1, round(width * self._unit))
        cv2.polylines(self._pixels, [self._in_pixels(places)], False, colour, thickness, cv2.LINE_AA, _SUBPIXEL_BITS)

    def _in_pixels(self, places: Sequence[Place] | NDArray[np.float64]) -> NDArray[np.int32]:
        middle = np.array([self._width / 2, self._height / 2 - 4 * self._unit])
        pixels = middle + np.asarray(places) * self._unit
        return np.asarray(np.round(pixels * 2**_SUBPIXEL_BITS), np.int32)

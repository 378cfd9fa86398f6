"""Schematic faces, computed from action units.

The head is a circle of radius 1. Each unit moves a few points, and the moves add up. There is no nose, so that a
fixation cross can stand in its place. The face is the participant's mirror image: their left is the screen's left.
"""

from collections import defaultdict
from collections.abc import Iterable
from itertools import zip_longest

from mien.stimuli.drawing.action_units import MOVES, Pose
from mien.stimuli.drawing.painting import Pen, Pixels, around, blank, curve, ellipse, pen_on, polygon

_EYE_X, _EYE_Y, _MOUTH_Y = 0.37, 0.23, -0.48


def draw_face(action_units: Iterable[int], height: float, color: str, intensities: Iterable[float] = ()) -> Pixels:
    """`height` is the head's, in pixels. Arrows and sound waves lie outside it.

    A unit's intensity, from 0 to 1, scales its moves and the weight of its creases. Without one it is 1.
    """
    pose: dict[str, float] = defaultdict(float)
    for unit, intensity in dict(zip_longest(action_units, intensities, fillvalue=1)).items():
        for move, size in MOVES[int(unit)].items():
            pose[move] += intensity * size
    return draw_pose(pose, height, color)


def draw_pose(pose: Pose, height: float, color: str) -> Pixels:
    """`pose` gives 0 for a move that it lacks."""
    pixels = blank(1.6 * height, (1.6 if pose["gaze_y"] else 1.04) * height)
    with pen_on(pixels, color, unit=height / 2.04, weight=0.04) as pen:
        pen.stroke(ellipse(0, 0, 1))
        for side, shut in ((-1, pose["left_shut"]), (1, pose["right_shut"])):
            with pen.moved(mirror=side) as half:
                _brow(half, pose)
                if shut >= 1:
                    _shut_eye(half, pose)
                else:
                    _open_eye(half, pose, side, shut)
                _creases(half, pose)
        _mouth(pen, pose)
        _signs(pen, pose)
    return pixels


def _brow(pen: Pen, pose: Pose) -> None:
    inner = (0.17 - 0.05 * pose["frown"], 0.52 + pose["inner_brow"])
    pen.stroke(curve(inner, (0.36, 0.55 + pose["mid_brow"]), (0.56, 0.51 + pose["outer_brow"])), 1.8)


def _open_eye(pen: Pen, pose: Pose, side: int, shut: float) -> None:
    top, bottom = _EYE_Y + 0.12 + pose["upper_lid"], _EYE_Y - 0.11 + pose["lower_lid"]
    top -= shut * (top - bottom)
    inner, outer = (_EYE_X - 0.2, _EYE_Y), (_EYE_X + 0.2, _EYE_Y)
    outline = curve(inner, (_EYE_X, top), outer, (_EYE_X, bottom), inner)
    pupil = ellipse(_EYE_X + 0.11 * side * pose["gaze_x"], _EYE_Y + 0.01 + 0.07 * pose["gaze_y"], 0.07)
    pen.fill(pupil, within=outline)
    pen.stroke(outline, 0.7)


def _shut_eye(pen: Pen, pose: Pose) -> None:
    pen.stroke(curve((_EYE_X - 0.2, _EYE_Y + 0.03), (_EYE_X, _EYE_Y - 0.06), (_EYE_X + 0.2, _EYE_Y + 0.03)), 1.2)
    if pose["lashes"]:
        centre = (_EYE_X, _EYE_Y + 0.2)
        for angle in (-122, -101, -79, -58):
            pen.stroke(polygon(around(centre, 0.27, angle), around(centre, 0.37, angle)), 0.7)


def _corner(pose: Pose) -> tuple[float, float]:
    return max(0.08, 0.3 + pose["mouth_width"]), _MOUTH_Y + pose["corner"]


def _depth(pose: Pose, crease: str) -> float:
    """Two units that make the same crease do not make it deeper than one."""
    return min(1, pose[crease])


def _creases(pen: Pen, pose: Pose) -> None:
    x, y = _corner(pose)
    if pose["frown"]:
        pen.stroke(polygon((0.04, 0.45), (0.06, 0.6)), 0.6 * _depth(pose, "frown"))
    if pose["inner_brow"] > 0.1:
        pen.stroke(curve((0, 0.87), (0.13, 0.865), (0.26, 0.845)), 0.5)
    if pose["crows_feet"]:
        for rise in (-1, 0, 1):
            pen.stroke(
                polygon((0.65, _EYE_Y + 0.04 * rise), (0.75, _EYE_Y + 0.09 * rise)), 0.5 * _depth(pose, "crows_feet")
            )
    if pose["nose_wrinkle"]:
        for height in (0.17, 0.24):
            pen.stroke(polygon((0.04, height), (0.11, height - 0.05)), 0.5 * _depth(pose, "nose_wrinkle"))
    if pose["folds"]:
        pen.stroke(curve((0.18, -0.12), (0.33, -0.24), (0.42, -0.42)), 0.5 * _depth(pose, "folds"))
    if pose["dimples"]:
        pen.stroke(
            curve((x - 0.05, y + 0.08), (x + 0.03, y + 0.03), (x + 0.08, y - 0.05)), 0.7 * _depth(pose, "dimples")
        )


def _mouth(pen: Pen, pose: Pose) -> None:
    x, y = _corner(pose)
    upper, lower = _MOUTH_Y + pose["upper_lip"], max(-0.88, _MOUTH_Y + pose["lower_lip"])
    pen.stroke(curve((-x, y), (0, upper), (x, y), (0, lower), (-x, y)), 1.4 + pose["pressed"])
    if pose["chin"]:
        pen.stroke(curve((-0.17, lower - 0.19), (0, lower - 0.14), (0.17, lower - 0.19)), _depth(pose, "chin"))
        pen.stroke(curve((-0.12, -0.83), (0, -0.78), (0.12, -0.83)), 0.6 * _depth(pose, "chin"))


def _signs(pen: Pen, pose: Pose) -> None:
    """What a still face cannot show by itself: a voice, and where to look."""
    if pose["voice"]:
        for radius in (1.12, 1.28, 1.44):
            pen.stroke(curve(*(around((0, _MOUTH_Y), radius, angle) for angle in (-15, -3, 9))), 1.2)
    for x, y in ((pose["gaze_x"], 0), (0, pose["gaze_y"])):
        if abs(x + y) >= 1:  # a partial turn of the eyes is a stimulus, and no instruction
            tip = (1.55 * x, 1.55 * y)
            barbs = [(1.37 * x + 0.17 * side * y, 1.37 * y + 0.17 * side * x) for side in (-1, 1)]
            pen.stroke(polygon((1.14 * x, 1.14 * y), tip), 1.6)
            pen.stroke(polygon(barbs[0], tip, barbs[1]), 1.6)

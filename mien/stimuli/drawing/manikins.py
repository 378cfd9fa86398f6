"""mien's own figures for the scales of the Self-Assessment Manikin (Bradley and Lang), and a thumb for liking.

Each is drawn in a square from -1 to 1, for a level from -1 (a rating of 1) to 1 (a rating of 9).
"""

from collections.abc import Callable

from mien.stimuli.drawing.painting import Pen, around, box, curve, ellipse, polygon

_HEAD = (0.0, 0.42)
_CHEST = (0.0, -0.42)


def _body(pen: Pen) -> None:
    pen.stroke(ellipse(*_HEAD, 0.48, 0.44))
    pen.stroke(box(-0.36, -0.74, 0.36, -0.06, corner=0.16))
    for side in (-1, 1):
        with pen.moved(mirror=side) as half:
            half.stroke(curve((0.35, -0.18), (0.53, -0.33), (0.6, -0.58)))
            half.stroke(polygon((0.17, -0.74), (0.17, -0.9), (0.3, -0.9)))


def _eyes(pen: Pen) -> None:
    for side in (-1, 1):
        pen.fill(ellipse(0.18 * side, 0.5, 0.05))


def _mouth(pen: Pen, bend: float = 0) -> None:
    width = 0.16 + 0.09 * abs(bend)
    pen.stroke(curve((-width, 0.22 + 0.08 * bend), (0, 0.22 - 0.09 * bend), (width, 0.22 + 0.08 * bend)), 1.2)


def _valence(pen: Pen, level: float) -> None:
    _body(pen)
    _eyes(pen)
    _mouth(pen, level)
    sad, glad = max(0, -level), max(0, level)
    for side in (-1, 1):
        inner, outer = (0.09 * side, 0.64 + 0.07 * sad), (0.28 * side, 0.64 - 0.04 * sad)
        pen.stroke(curve(inner, (0.185 * side, (inner[1] + outer[1]) / 2 + 0.045 * glad), outer), 0.8)


def _arousal(pen: Pen, level: float) -> None:
    strength = (level + 1) / 2
    _body(pen)
    _mouth(pen)
    for side in (-1, 1):
        if strength == 0:
            pen.stroke(curve((0.09 * side, 0.51), (0.18 * side, 0.46), (0.27 * side, 0.51)), 0.9)
        else:
            eye = ellipse(0.19 * side, 0.51, 0.1 + 0.03 * strength, 0.01 + 0.14 * strength)
            pen.stroke(eye, 0.6)
            pen.fill(ellipse(0.19 * side, 0.51, 0.045), within=eye)
    reach = 0.04 + 0.46 * strength
    burst = polygon(*(around(_CHEST, reach * (0.45 if tip % 2 else 1), 18 * tip) for tip in range(21)))
    pen.fill(burst if strength else ellipse(*_CHEST, reach))
    for angle in (0, 180, 28, 152, -28, 208) if level == 1 else (10, 170) if level > 0 else ():
        pen.stroke(polygon(around(_HEAD, 0.6, angle), around(_HEAD, 0.68 + 0.1 * level, angle)), 0.8)


def _dominance(pen: Pen, level: float) -> None:
    scale = 0.65 + 0.39 * level
    with pen.moved(y=-0.9 * (1 - scale) + 0.02, scale=scale) as sized:
        _body(sized)
        _eyes(sized)
        _mouth(sized)


def _liking(pen: Pen, level: float) -> None:
    with pen.moved(turn=90 * (1 - level), scale=0.9) as hand:
        thumb = [(-0.42, 0.05), (-0.22, 0.33), (-0.12, 0.66), (0.02, 0.78), (0.14, 0.62), (0.13, 0.4), (0.06, 0.18)]
        hand.stroke(curve(*thumb))
        hand.stroke(curve((-0.42, -0.52), (-0.2, -0.6), (0.2, -0.62)))
        hand.fill(box(-0.7, -0.6, -0.42, 0.13, corner=0.04))
        for finger, length in enumerate((0.66, 0.68, 0.62, 0.54)):
            top = 0.18 - 0.2 * finger
            hand.stroke(box(0.03 + 0.02 * finger, top - 0.2, length, top, corner=0.1))


FIGURES: dict[str, Callable[[Pen, float], None]] = {
    "valence": _valence,
    "arousal": _arousal,
    "dominance": _dominance,
    "liking": _liking,
}

"""Where things are on a spherical head: muscles, brain rhythms and electrodes.

A place is an azimuth (degrees from the nose, positive to the right) and an angle down from the vertex.
"""

import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Vector = NDArray[np.float64]
SIDES = {"left": -1, "right": 1}


@dataclass(frozen=True)
class Muscle:
    azimuth: float
    polar: float
    microvolts: float
    """RMS on the skin above it, in an ordinary contraction."""
    action_units: tuple[int, ...]
    hints: str
    """What the name of an electrode over it may hold, as a pattern."""


MUSCLES = {
    "corrugator": Muscle(10, 88, 50, (4, 9), "corr|brow"),
    "zygomaticus": Muscle(46, 116, 80, (11, 12, 13, 14, 20), "zyg|zemg|cheek"),
    "depressor": Muscle(38, 136, 80, (15, 16, 21), "depr|dao|anguli"),
    "frontalis": Muscle(22, 74, 55, (1, 2), "front"),
    "orbicularis_oculi": Muscle(32, 100, 30, (5, 6, 7, 44, 46), "ocul|orb"),
    "mentalis": Muscle(10, 155, 100, (17,), "ment|chin"),
    "lips": Muscle(12, 130, 50, (10, 18, 22, 23, 24, 25, 28, 50), "oris|lip|levator|mouth"),
    "jaw": Muscle(80, 88, 35, (26, 27, 29, 30, 31, 50), "mass|tempor|jaw"),
    "neck": Muscle(155, 118, 25, (51, 52, 53, 54, 55, 56, 57, 58), "trap|temg|neck"),
}


@dataclass(frozen=True)
class Rhythm:
    azimuth: float
    polar: float
    microvolts: float
    band: str


RHYTHMS = {
    "occipital_alpha": Rhythm(158, 62, 7.0, "alpha"),
    "temporal_alpha": Rhythm(92, 62, 3.5, "alpha"),
    "frontal_alpha": Rhythm(36, 52, 5.5, "alpha"),
    "frontal_beta": Rhythm(26, 54, 4.0, "beta"),
}

SPEECH, BLINK, EYES_CLOSED = 50, 45, 43
GAZE = {61: ("gaze_right", -1), 62: ("gaze_right", 1), 63: ("gaze_up", 1), 64: ("gaze_up", -1)}

MUSCLE_SOURCES = tuple(f"{name}/{side}" for name in MUSCLES for side in SIDES)
RHYTHM_SOURCES = tuple(f"{name}/{side}" for name in RHYTHMS for side in SIDES)
WAVE_SOURCES = ("blink", "gaze_right", "gaze_up", "visual_evoked", "central_evoked", "parietal_evoked")
SOURCES = (*MUSCLE_SOURCES, *RHYTHM_SOURCES, *WAVE_SOURCES)
"""What reaches the electrodes. Muscles and rhythms scale a noise; waves are added as they are."""

_ROWS = {"fp": 4, "af": 3, "f": 2, "fc": 1, "ft": 1, "c": 0, "t": 0, "cp": -1, "tp": -1, "p": -2, "po": -3, "o": -4}
_OLD_NAMES = {"t3": "t7", "t4": "t8", "t5": "p7", "t6": "p8", "m1": "tp9", "m2": "tp10"}
_STEP = 18.0  # a tenth of the way from nasion to inion


def place(azimuth: float, polar: float) -> Vector:
    """A unit vector: x to the right, y to the front, z up."""
    around, down = np.radians([azimuth, polar])
    return np.array([np.sin(down) * np.sin(around), np.sin(down) * np.cos(around), np.cos(down)])


def scalp_place(name: str) -> Vector | None:
    """The place of a 10-10 electrode, worked out from its name."""
    match = re.fullmatch(r"([a-z]{1,2})(z|[1-9]|10)", _OLD_NAMES.get(name.casefold(), name.casefold()))
    if match is None or match[1] not in _ROWS:
        return None
    row, number = _ROWS[match[1]], 0 if match[2] == "z" else int(match[2])
    outward = min(number, 1) if abs(row) == 4 else (number + 1) // 2 / 4
    edge = np.radians(90 - _STEP * row)
    # On the flattened head, a row runs straight from the midline to the ring of Fp1, T7 and O1.
    x = outward * 4 * _STEP * np.sin(edge) * (-1 if number % 2 else 1)
    y = (1 - outward) * _STEP * row + outward * 4 * _STEP * np.cos(edge)
    return place(np.degrees(np.arctan2(x, y)), np.hypot(x, y))


def spread_place(index: int, count: int) -> Vector:
    """An even share of the scalp, from the forehead on, for an electrode whose name says nothing."""
    return place(137.5 * index - 20, 78 * np.sqrt(1 - index / count))


def lead_field(electrode: Vector) -> Vector:
    """How strongly each of SOURCES reaches an electrode."""

    def near(azimuth: float, polar: float, width: float) -> float:
        distance = np.linalg.norm(electrode - place(azimuth, polar))
        return float((1 + (distance / width) ** 2) ** -1.25)

    muscles = [near(side * item.azimuth, item.polar, 0.42) for item in MUSCLES.values() for side in SIDES.values()]
    rhythms = [near(side * item.azimuth, item.polar, 0.6) for item in RHYTHMS.values() for side in SIDES.values()]
    above_eyes = near(-18, 84, 0.45) + near(18, 84, 0.45) - near(-18, 116, 0.3) - near(18, 116, 0.3)
    beside_eyes = near(48, 92, 0.5) - near(-48, 92, 0.5)
    evoked = [near(180, 70, 0.7), near(0, 15, 0.9), near(180, 32, 0.8)]
    return np.array([*muscles, *rhythms, above_eyes, beside_eyes, above_eyes, *evoked])

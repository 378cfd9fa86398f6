from itertools import combinations, pairwise

import numpy as np
import pytest

from mien.stimuli.drawing.action_units import MOVES
from mien.stimuli.drawing.faces import draw_face
from mien.stimuli.drawing.manikins import FIGURES
from mien.stimuli.drawing.painting import blank, pen_on

BOOT = [(), (4,), (12,), (4, 15, 17)]
HEGER = [(), (6, 12), (15, 17), (1, 2), (4,), (50,), (45,), (61,), (62,)]


def ink(action_units):
    return draw_face(action_units, 200, "#ffffff")[..., 3] > 127


@pytest.mark.parametrize("faces", [BOOT, HEGER])
def test_any_two_faces_of_a_study_differ_in_much_of_their_ink(faces):
    for one, other in combinations(map(ink, faces), 2):
        assert (one ^ other).sum() > 0.12 * one.sum()


@pytest.mark.parametrize("unit", MOVES)
def test_each_action_unit_shows_and_leaves_room_for_the_cross(unit):
    face = ink([unit])
    assert not np.array_equal(face, ink([]))
    row, column = np.array(face.shape) // 2
    assert not face[row - 4 : row + 12, column - 12 : column + 12].any()


@pytest.mark.parametrize(("action_units", "bend"), [((12,), 1), ((), 0), ((15, 17), -1)])
def test_the_mouth_bends_the_right_way(action_units, bend):
    middle, side = (np.argmax(ink(action_units)[125:, column]) for column in (160, 184))
    assert np.sign(round((middle - side) / 4)) == bend


def test_the_gaze_goes_to_the_participants_own_side():
    assert ink([61])[:, :50].any()
    assert not ink([61])[:, -50:].any()
    assert (ink([61]) ^ ink([62])[:, ::-1]).mean() < 0.002


def figure(scale, level):
    pixels = blank(120, 120)
    with pen_on(pixels, "#ffffff", 60, 0.04) as pen:
        FIGURES[scale](pen, level)
    return pixels[..., 3] > 127


@pytest.mark.parametrize(
    ("scale", "amount"),
    [
        ("valence", lambda ink: 1 + np.flatnonzero(ink[38:55, 60]).mean()),  # how low the middle of the mouth is
        ("arousal", lambda ink: ink[60:].sum()),
        ("dominance", lambda ink: ink.any(axis=1).sum()),
    ],
)
def test_the_figures_rise_from_left_to_right(scale, amount):
    assert all(low < high for low, high in pairwise(amount(figure(scale, level)) for level in np.linspace(-1, 1, 5)))


def test_the_thumb_points_down_for_1_and_up_for_9():
    down, up = figure("liking", -1), figure("liking", 1)
    assert (down[:22].any(), down[-22:].any(), up[:22].any(), up[-22:].any()) == (False, True, True, False)

"""Turned, translucent and fading items, graded faces, and typed answers, in a real window."""

from contextlib import closing

import numpy as np
import pytest
from PIL import Image

from mien.paradigms.plan.plan import Schedule
from mien.stimuli.drawing.faces import draw_face
from mien.stimuli.drawing.geometry import Geometry
from mien.stimuli.drawing.painting import blank
from mien.stimuli.drawing.sprites import Sprite
from mien.stimuli.presenter.building import build_scene
from mien.stimuli.presenter.scheduling import Scheduled
from tests.paradigms.author import Author
from tests.stimuli.samples import write_film
from tests.stimuli.sitting import HEIGHT, WIDTH, bounds, lit


@pytest.fixture
def author(tmp_path):
    return Author(tmp_path)


def test_items_are_mirrored_then_turned_clockwise_and_let_the_background_through(author, present):
    flag = Image.new("RGB", (80, 40), "white")
    flag.paste("red", (0, 0, 20, 20))
    flag.save(author.folder / "flag.png")
    items = [
        "{picture: flag.png, size: 40 px, rotate: 90}",
        "{picture: flag.png, size: 40 px, rotate: 90 deg, mirror: true}",
        "{picture: flag.png, rotate: -90}",
        "{bar: true, size: 10 px, width: 200 px, rotate: 45}",
        "[{bar: true, color: blue}, {bar: true, color: red, opacity: 25%}]",
        "{bar: true, flicker: 2 Hz, wave: sine}",
    ]
    phases = [f"{{phase: p{number}, duration: 500 ms, show: {item}}}" for number, item in enumerate(items)]
    sitting = present(author.plan(conditions="[a]", trial=f"[{', '.join(phases)}]"))
    turned, mirrored, fitted, slanted, translucent = (sitting.screens(index)[0] for index in range(5))
    x, y = WIDTH // 2, HEIGHT // 2
    assert bounds(lit(turned)) == (x - 20, y - 40, 40, 80)
    assert turned[y - 30, x + 10].tolist() == mirrored[y + 30, x + 10].tolist() == [255, 0, 0]
    assert bounds(lit(fitted))[2:] == (HEIGHT // 2, HEIGHT)
    assert lit(slanted)[y + 50, x + 50] and not lit(slanted)[y - 50, x + 50]
    assert translucent[y, x].tolist() == pytest.approx([64, 0, 191], abs=1)
    greys = [int(screen[y, x, 0]) for screen in sitting.screens(5)]
    assert greys[0] == 0 and any(20 < grey < 235 for grey in greys)


def test_a_sine_is_sampled_at_each_frame_at_a_rate_that_is_no_whole_number_of_frames():
    sprite = Sprite(blank(1, 1, "#ffffff"), opacity=0.5)
    layer = Scheduled(sprite, Schedule(flicker_hz=14, wave="sine"), 1 / 60)
    elapsed, opacities = 0.0, []
    for _ in range(60):
        opacities.append(layer.at(elapsed).opacity)
        elapsed = layer.next_change(elapsed)
    assert elapsed == pytest.approx(1)
    assert np.abs(np.fft.rfft(opacities)) / 60 == pytest.approx([0.25, *[0] * 13, 0.125, *[0] * 16], abs=1e-9)


@pytest.mark.parametrize("units", [(6, 12), (4, 15, 17), (43,)])
def test_a_face_moves_step_by_step_from_neutral_to_the_full_expression(units):
    faces = [draw_face(units, 300, "#ffffff", [level] * len(units)).astype(int) for level in (0, 0.05, 0.3, 1)]
    assert np.array_equal(faces[0], draw_face((), 300, "#ffffff"))
    assert np.array_equal(faces[-1], draw_face(units, 300, "#ffffff"))
    changes = [np.abs(face - faces[0]).sum() for face in faces[1:]]
    assert 0 < changes[0] < 0.5 * changes[1] < 0.5 * changes[2]


def test_typed_answers_are_shown_corrected_scored_and_kept_when_the_time_runs_out(author, present):
    phases = [
        "{phase: name, typed: true, correct: [ice cream]}",
        "{phase: recall, typed: list}",
        "{phase: slow, typed: true, limit: 2 s}",
    ]
    hands = {
        0: "key I c e space c r x BackSpace e a m Return",
        1: "key c a t Return o w l Return Return",
        2: "key h a l",
    }
    sitting = present(author.plan(conditions="[a]", trial=f"[{', '.join(phases)}]"), hands=hands)
    name, recall, slow = sitting.entries("answer")
    assert (name.response, name.score) == ("Ice cream", "correct")
    assert 0 < name.detail["first_key_time"] < name.reaction_time
    assert recall.response == "cat; owl"
    assert (slow.response, slow.reaction_time, slow.detail["timed_out"]) == ("hal", None, True)
    empty, *_, typed = sitting.screens(2)
    assert bounds(lit(typed))[2] > 2 * bounds(lit(empty))[2]


def test_films_and_countdowns_are_turned_mirrored_and_faded_too(author):
    flag = np.zeros((90, 160, 3), np.uint8)
    flag[:30, :40] = 255
    write_film(author.folder / "clip.mp4", picture=lambda number: flag)
    looks = ["", ", rotate: 180, opacity: 0.5", ", mirror: true", ", rotate: 90"]
    show = "[{film: clip.mp4, size: 90 px%s}, {countdown: true%s}]"
    phases = [f"{{phase: p{place}, duration: 4 s, show: {show % (look, look)}}}" for place, look in enumerate(looks)]
    plan = author.plan(conditions="[a]", trial=f"[{', '.join(phases)}]")
    screens = []
    for step in plan.steps:
        with closing(build_scene(step, Geometry(800, 600, 1000, 20))) as scene:
            screens.append(scene.at(0))
    for upright, inverted, mirrored, turned in zip(*screens, strict=True):
        assert not np.array_equal(upright.pixels, inverted.pixels)
        assert np.array_equal(inverted.pixels, upright.pixels[::-1, ::-1]) and inverted.opacity == 0.5
        assert np.array_equal(mirrored.pixels, upright.pixels[:, ::-1])
        assert np.array_equal(turned.pixels, np.rot90(upright.pixels, -1)) and turned.extent == upright.extent[::-1]

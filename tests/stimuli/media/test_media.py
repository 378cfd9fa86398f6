import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from mien.inputs.errors import InputError, MienError
from mien.paradigms.plan.plan import Cross, Face, Key, Length, Media, Text
from mien.rigs.schema import Screen
from mien.sessions.scores import Scoreboard
from mien.stimuli.checks.media import check_media
from mien.stimuli.drawing.geometry import Geometry
from mien.stimuli.media.decoding import film_seconds, read_picture, read_sound
from mien.stimuli.media.films import FilmLayer
from mien.stimuli.presenter.prefetch import Loader
from mien.stimuli.window import requirements
from tests.stimuli.samples import write_film, write_tone
from tests.stimuli.sitting import MEASURED, plan_of

GEOMETRY = Geometry(640, 360, 700)


def noise(_=None):
    return np.random.default_rng(0).integers(256, size=(90, 160, 3), dtype=np.uint8)


def showing(*files):
    return plan_of(*({"show": [Media(kind=kind, path=str(path))]} for kind, path in files))


def halved(path):
    data = Path(path).read_bytes()
    Path(path).write_bytes(data[: len(data) // 2])
    return path


def problems_of(plan, screen=None):
    with pytest.raises(InputError) as caught:
        check_media(plan, screen)
    return [line for line in str(caught.value).splitlines() if "Fix:" not in line]


def test_good_media_pass_and_have_their_length(tmp_path):
    Image.fromarray(noise()).convert("CMYK").save(tmp_path / "a.JPG")
    sounds = [write_tone(tmp_path / f"é 1%d.{kind}", seconds=0.5) for kind in ("wav", "flac", "ogg", "mp3")]
    films = [write_film(tmp_path / f"c.{kind}", frames=12, pitch=440) for kind in ("mp4", "mkv", "mov", "ts")]
    files = [
        ("picture", tmp_path / "a.JPG"),
        *(("sound", path) for path in sounds),
        *(("film", path) for path in films),
    ]
    check_media(showing(*files))
    assert [len(read_sound(path, 8000)) / 8000 for path in sounds] == pytest.approx([0.5] * 4, abs=0.02)
    assert [film_seconds(path) for path in films] == pytest.approx([1.2] * 4, abs=0.01)


def test_every_bad_file_is_named_once(tmp_path):
    Image.fromarray(noise()).save(tmp_path / "cut.jpg")
    (tmp_path / "text.wav").write_text("no sound", encoding="utf-8")
    (tmp_path / "empty.mp4").touch()

    def moving(number):
        return np.roll(noise(), number * number, axis=1) // (1 + number % 3)

    files = [
        ("picture", tmp_path / "gone.png"),
        ("picture", halved(tmp_path / "cut.jpg")),
        ("picture", tmp_path / "text.wav"),
        ("sound", tmp_path / "text.wav"),
        ("sound", halved(write_tone(tmp_path / "cut.wav"))),
        ("sound", write_film(tmp_path / "silent.mp4")),
        ("film", tmp_path / "empty.mp4"),
        ("film", write_tone(tmp_path / "tone.wav")),
        ("film", halved(write_film(tmp_path / "cut.mp4", 60, picture=moving, movflags="faststart"))),
        ("film", halved(write_film(tmp_path / "cut.mkv", 60, picture=moving))),
    ]
    problems = problems_of(showing(*files, *files))
    assert [line.split(": ")[0] for line in problems] == [str(path) for _, path in files]


def test_what_cannot_be_drawn_or_pressed_is_found_before_the_session():
    plan = plan_of(
        {"phase": "cue", "show": [Face(action_units=(12, 99)), Cross(size=Length(value=1, unit="deg"))]},
        {"phase": "ask", "end": Key(keys=("escape", "é", "num_1")), "background": "darkish"},
        {"phase": "read", "show": [Text(text="Fine: שלום مرحبا 你好 नमस्ते ไทย\u200f\n\tbut not \U0010fffd")]},
        {"phase": "styled", "show": [Text(text="a", font="DejaVu Snas"), Text(text="a", font="dejavu serif")]},
    )
    problems = problems_of(plan, Screen())
    expected = ["cue: Action unit 99", "ask: 'escape'", "ask: 'darkish'", "read: No installed font can draw U+10FFFD."]
    expected += ["styled: The font 'DejaVu Snas'", "degrees"]
    assert len(problems) == len(expected)
    assert all(any(part in line for line in problems) for part in expected)
    check_media(plan_of({"show": plan.steps[0].show[1:]}), MEASURED)


def test_a_film_from_an_upright_phone_stands_upright(tmp_path):
    def left_lit(_):
        return np.repeat([255, 0], 80).astype(np.uint8)[None, :, None] * np.ones((90, 1, 3), np.uint8)

    path = write_film(tmp_path / "phone.mp4", picture=left_lit, rotation=-90)
    film = FilmLayer(path, Media(kind="film", path=path), GEOMETRY)
    first = film.at(0)
    film.close()
    assert first.extent == (202, 360)
    assert first.pixels[10, 45, 0] > 200 > first.pixels[-10, 45, 0]


def test_media_are_read_ahead_but_only_as_far_as_the_next_film(tmp_path):
    Image.new("RGB", (4, 4), "red").save(tmp_path / "a.png")
    films = [write_film(tmp_path / f"{name}.mp4") for name in "bc"]
    plan = showing(("picture", tmp_path / "a.png"), *(("film", path) for path in films))
    loader = Loader(plan, GEOMETRY, 48000, 1 / 60, Scoreboard(plan))
    loader.look_ahead(plan.steps[0])
    film = loader.take(plan.steps[1])
    film.result()
    (tmp_path / "a.png").unlink()
    Path(films[1]).unlink()
    assert tuple(loader.take(plan.steps[0]).result().at(0)[0].pixels[0, 0]) == (255, 0, 0, 255)
    assert "no such film" in str(loader.take(plan.steps[2]).exception())
    loader.discard(film)
    loader.close()


def test_on_python_3_13_the_reason_is_given(monkeypatch):
    requirements.require_psychopy()
    monkeypatch.setattr(requirements, "find_spec", lambda name: None)
    monkeypatch.setattr(sys, "version_info", (3, 13, 1))
    with pytest.raises(MienError, match=r"needs Python 3\.11 or 3\.12; this is Python 3\.13"):
        requirements.require_psychopy()


@pytest.mark.parametrize(("black", "white"), [(0, 1), (-1, 1), (0, 255), (0, 65535)])
def test_a_picture_of_floating_point_numbers_is_not_black(tmp_path, black, white):
    Image.fromarray(np.linspace(black, white, 3, dtype=np.float32)[None]).save(tmp_path / "a.tif")
    assert np.asarray(read_picture(str(tmp_path / "a.tif")))[0, :, 0].tolist() == [0, 128, 255]

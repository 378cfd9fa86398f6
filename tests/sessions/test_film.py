from dataclasses import replace

import numpy as np
import pytest

from mien.sessions.film import DropCounter, read_film
from mien.xdf.writer import XdfWriter
from tests.acquisition.camera.numbered import add_film, number_of

TIMES = 100 + np.delete(np.arange(105), [40, 41, 42, 43, 70]) / 30


@pytest.fixture(scope="module")
def film(tmp_path_factory):
    path = tmp_path_factory.mktemp("film") / "run.xdf"
    with XdfWriter(path) as writer:
        add_film(writer, TIMES)
    return read_film(path)


def test_any_stretch_decodes_with_its_times(film):
    found = [(time, number_of(picture)) for time, picture in film.frames(TIMES[47], TIMES[75])]
    assert found == list(zip(TIMES[47:75], range(47, 75), strict=True))
    assert list(film.frames(200, 300)) == []


def test_a_key_frame_comes_every_second_of_capture_time(film):
    assert [time for index, time in enumerate(film.times) if film.is_key(index)] == pytest.approx([100, 101, 102, 103])


def test_frame_at_gives_what_was_last_captured(film):
    time, picture = film.frame_at(101.4)
    assert (time, number_of(picture)) == (TIMES[39], 39)
    assert number_of(film.frame_at(TIMES[0])[1]) == 0
    assert film.frame_at(99.9) is film.frame_at(104) is None


def test_damage_costs_no_more_than_the_rest_of_its_second(film):
    damaged = replace(film, samples=["é?", *film.samples[1:35], "AAAA", *film.samples[36:]])
    found = {time: number_of(picture) for time, picture in damaged.frames()}
    assert [found[time] for time in TIMES[56:]] == list(range(56, 100))


def test_dropped_frames_are_counted_but_late_ones_are_not(film):
    assert film.dropped == 5
    counter = DropCounter(10)
    for time in (0, 0.1, 0.4, 0.401, 0.402, 0.5, 0.62, 0.7):
        counter.add(time)
    assert counter.dropped == 0


def test_a_recording_without_a_film_has_none(tmp_path):
    XdfWriter(tmp_path / "run.xdf").close()
    assert read_film(tmp_path / "run.xdf") is None

import cv2
import numpy as np
import pandas as pd
import pytest
from scipy.spatial.transform import Rotation

from mien.acquisition.simulation.portrait import Expression, Portrait
from mien.analysis.film import measuring
from mien.analysis.film.expression import against_rest, geometry
from mien.analysis.film.measuring import measure_film
from tests.analysis.film.films import RATE, half_rise, write_recording, write_video

TIMES = np.arange(60) / RATE
SMILE = np.clip((TIMES - 1.21) / 0.3, 0, 1)


@pytest.fixture(scope="module")
def smiling(composite):
    return [composite.picture(smile) for smile in SMILE]


def test_a_smile_has_its_size_and_its_time_through_the_encoder(smiling, model, tmp_path):
    table = measure_film(write_recording(tmp_path / "run.xdf", smiling), model)
    assert list(table) == ["time", "smile", "frown", "lips", "eyes_shut", "yaw", "pitch", "roll"]
    assert table["time"].to_numpy() == pytest.approx(100 + TIMES)
    assert table["smile"][:RATE].abs().max() < 1
    assert 6 < table["smile"].iloc[-1] < 17
    assert np.corrcoef(table["smile"], SMILE)[0, 1] > 0.98
    assert half_rise(TIMES, table["smile"].to_numpy()) == pytest.approx(1.36, abs=0.033)


def test_a_phones_film_is_measured_upright_and_in_pieces(smiling, model, tmp_path, monkeypatch):
    monkeypatch.setattr(measuring, "_PIECE_FRAMES", 25)
    table = measure_film(write_video(tmp_path / "phone.mp4", smiling, rotation=90), model, jobs=2)
    assert table["time"].to_numpy() == pytest.approx(TIMES)
    assert table.notna().all(axis=None)
    assert np.corrcoef(table["smile"], SMILE)[0, 1] > 0.98


def test_a_frame_without_a_face_has_no_values_and_the_face_is_found_again(composite, model, tmp_path):
    face = composite.picture(0)
    pictures = [np.full_like(face, 90)] * 3 + [face] * 8 + [np.full_like(face, 90)] * 4 + [face] * 5
    table = measure_film(write_recording(tmp_path / "run.xdf", pictures), model)
    assert np.flatnonzero(table["smile"].isna()).tolist() == [0, 1, 2, 11, 12, 13, 14]
    assert table.drop(columns="time").iloc[11].isna().all()
    assert table["smile"].abs().max() < 1


def test_moving_and_tilting_the_head_is_no_expression(composite, model, tmp_path):
    face = composite.picture(0)
    tilts = np.r_[np.zeros(RATE), np.arange(1, 16)]
    moves = [cv2.getRotationMatrix2D((320, 400), -tilt, 1 - tilt / 100) for tilt in tilts]
    pictures = [cv2.warpAffine(face, move, face.shape[1::-1], borderMode=cv2.BORDER_REPLICATE) for move in moves]
    table = measure_film(write_recording(tmp_path / "run.xdf", pictures), model)
    assert table["roll"].iloc[-1] == pytest.approx(15, abs=1.5)
    assert table[["smile", "frown", "lips"]].abs().max(axis=None) < 1.5


def test_a_turned_head_costs_the_frown_alone(model):
    turned = [Rotation.from_euler("y", yaw, degrees=True).apply(model.canonical_face) for yaw in (0, 8, 14)]
    table = pd.DataFrame([geometry(3 * points * [1, -1, -1], model.canonical_face) for points in turned])
    table = against_rest(table, np.array([True, False, False]))
    assert table["yaw"].tolist() == pytest.approx([0, 8, 14])
    assert table["smile"].tolist() == pytest.approx([0, 0, 0], abs=1e-6)
    assert table["frown"].isna().tolist() == [False, False, True]


def test_the_simulated_face_can_be_measured(model, tmp_path):
    acts = [Expression(smile=1), Expression(frown=1), Expression(lips=1), Expression(eyes_shut=1)]
    portrait = Portrait((320, 240))
    pictures = [portrait.draw(act) for act in [Expression()] * RATE + acts]
    smile, frown, lips, blink = measure_film(write_recording(tmp_path / "run.xdf", pictures), model)[RATE:].iloc
    assert (smile["smile"] > 10, frown["frown"] > 2, lips["lips"] > 3, blink["eyes_shut"] > 0.4) == (True,) * 4
    assert max(frown["smile"], lips["smile"], blink["smile"]) < 2


def test_the_command_writes_a_table_of_any_film(smiling, model_file, mien, tmp_path):
    film = write_video(tmp_path / "stimulus é.mp4", smiling[:5])
    status, said = mien("video", "measure", film, "--out", tmp_path / "table.csv", "--model", model_file)
    assert (status, "a face in 5 of 5 frames" in said) == (0, True)
    assert len(pd.read_csv(tmp_path / "table.csv")) == 5
    status, said = mien("video", "measure", film, "--out", tmp_path / "table.csv", "--model", model_file)
    assert (status, "exists" in said) == (2, True)


def test_what_is_no_film_is_refused(model_file, mien, tmp_path):
    (tmp_path / "notes.mp4").write_text("notes", encoding="utf-8")
    status, said = mien("video", "measure", tmp_path / "notes.mp4", "--out", tmp_path / "t.csv", "--model", model_file)
    assert (status, "no film" in said, (tmp_path / "t.csv").exists()) == (2, True, False)

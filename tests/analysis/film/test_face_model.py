import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import pytest

from mien.analysis.film import face_model
from mien.inputs.errors import InputError, MienError


@pytest.fixture(autouse=True)
def _no_model_yet(tmp_path, monkeypatch):
    monkeypatch.delenv(face_model.VARIABLE, raising=False)
    monkeypatch.setattr(face_model, "own_folder", lambda: tmp_path / "mien")
    monkeypatch.setenv("no_proxy", "127.0.0.1")


@pytest.fixture
def server(model_file):
    with HTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=model_file.parent)) as running:
        threading.Thread(target=running.serve_forever, args=(0.05,), daemon=True).start()
        yield f"http://127.0.0.1:{running.server_port}"
        running.shutdown()


def test_a_download_is_kept_where_it_is_looked_for(server):
    face_model.download_model(f"{server}/face_landmarker.task")
    model = face_model.load_face_model(face_model.model_path())
    outer_eye_corners = model.canonical_face[[33, 263], 0]
    assert outer_eye_corners == pytest.approx([-44.5, 44.5], abs=0.1)


@pytest.mark.parametrize("name", ["LICENSE", "missing"])
def test_a_download_of_anything_else_is_not_kept(server, name):
    with pytest.raises(MienError, match="could not be downloaded"):
        face_model.download_model(f"{server}/{name}")
    assert not face_model.model_path().exists()


def test_without_the_model_one_message_says_how_to_get_it(mien, tmp_path):
    (tmp_path / "film.mp4").touch()
    status, said = mien("video", "measure", tmp_path / "film.mp4", "--out", tmp_path / "table.csv")
    assert status == 2
    assert all(way in said for way in ("--download", "--model", "MIEN_FACE_MODEL"))


def test_another_file_is_not_taken_for_the_model(tmp_path, monkeypatch):
    (tmp_path / "other.task").write_bytes(bytes(face_model.SIZE_BYTES))
    monkeypatch.setenv(face_model.VARIABLE, str(tmp_path / "other.task"))
    with pytest.raises(InputError, match="not the face model"):
        face_model.load_face_model(face_model.model_path())

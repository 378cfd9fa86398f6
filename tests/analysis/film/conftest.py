import pytest

from mien.analysis.film.face_model import load_face_model
from tests.analysis.film.films import CompositeFace


@pytest.fixture(scope="session")
def model_file(public_data):
    return public_data / "face-landmarker" / "face_landmarker.task"


@pytest.fixture(scope="session")
def model(model_file):
    return load_face_model(model_file)


@pytest.fixture(scope="session")
def composite(public_data):
    return CompositeFace(public_data)

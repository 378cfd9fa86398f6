import cv2
import pytest

from mien.acquisition.simulation.session import simulate_session
from mien.analysis.report import overview
from mien.paradigms.compiler.loading import load_plan
from mien.rigs.loading import default_rig
from tests.analysis.emotion_inputs import deap_file

cv2.setNumThreads(1)  # as for BLAS: on a busy machine its threads only wait for each other


@pytest.fixture
def only_further_sections(monkeypatch):
    """The parts that every report has are tested elsewhere, and take longer to draw than these tests to run."""
    monkeypatch.setattr(overview, "standard_sections", lambda result: [])


@pytest.fixture(scope="session")
def oude_bos_session(tmp_path_factory):
    plan, path = load_plan("oude-bos", 2), tmp_path_factory.mktemp("oude-bos") / "run.xdf"
    simulate_session(plan, default_rig(plan), path, effect=3)
    return path


@pytest.fixture(scope="session")
def deap_files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("deap")
    return [deap_file(folder / name, seed) for seed, name in enumerate(("s01.dat", "s02.mat", "s03.dat"))]

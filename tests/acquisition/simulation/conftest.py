import itertools

import pytest

from mien.acquisition.simulation.session import simulate_session
from mien.rigs.loading import load_rig
from tests.acquisition.simulation.plans import Recording


@pytest.fixture
def simulate(tmp_path):
    """simulate(plan, rig or its name, **options) gives the file as pyxdf reads it."""
    numbers = itertools.count()

    def run(plan, rig, **options):
        rig, path = load_rig(rig) if isinstance(rig, str) else rig, tmp_path / f"{next(numbers)}.xdf"
        simulate_session(plan, rig, path, **options)
        recording = Recording(path, rig.streams[0].name)
        path.unlink()
        return recording

    return run

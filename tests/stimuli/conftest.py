import multiprocessing
import os
import shutil
from concurrent.futures import ProcessPoolExecutor

import pytest

from mien.stimuli.window.virtual_display import xvfb
from tests.stimuli.null_sink import null_sink
from tests.stimuli.sitting import SIZE, sit


def _set_environment(values):
    os.environ.update(values)


@pytest.fixture(scope="session")
def sink():
    if not (shutil.which("pulseaudio") and shutil.which("parec")):
        pytest.skip("needs PulseAudio")
    with null_sink() as server:
        yield server


@pytest.fixture(scope="session")
def booth(sink):
    """Calls a function in a process with its own screen and sound server. PsychoPy is imported there only once."""
    if not (shutil.which("Xvfb") and shutil.which("xdotool")):
        pytest.skip("needs Xvfb and xdotool")
    spawn = multiprocessing.get_context("spawn")
    with xvfb(SIZE) as name:
        environment = {"DISPLAY": name, "PULSE_SERVER": sink}
        with ProcessPoolExecutor(1, spawn, _set_environment, (environment,)) as pool:
            yield lambda function, *arguments, **options: pool.submit(function, *arguments, **options).result()


@pytest.fixture
def present(booth):
    return lambda plan, **options: booth(sit, plan, **options)

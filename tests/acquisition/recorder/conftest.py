import os
import signal
import subprocess
import uuid
from contextlib import ExitStack, suppress

import pytest

from tests.acquisition.recorder.bench import start_counter
from tests.commands import mien_command


@pytest.fixture
def name():
    return f"amp-{uuid.uuid4().hex[:8]}"


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.xdf"


@pytest.fixture
def counter(name):
    """Starts an amplifier in a process of its own."""
    with ExitStack() as stack:

        def start(source_id=name, name=name):
            process = stack.enter_context(start_counter(name, source_id))
            stack.callback(process.kill)
            return process

        yield start


@pytest.fixture
def record_command(path):
    """Starts `mien record` in a process group of its own, and returns once it says that it is recording."""
    started = []

    def start(*arguments):
        command = mien_command("record", "--out", path, *arguments)
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        started.append(subprocess.Popen(command, **pipes, encoding="utf-8", start_new_session=True))
        assert any(line.startswith("Recording to") for line in started[-1].stderr)
        return started[-1]

    yield start
    for process in started:
        if process.poll() is None:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
        process.communicate()

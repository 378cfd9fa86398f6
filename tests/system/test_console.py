"""Whatever happens to the console of `mien record` on Windows, the file is finished."""

import subprocess
import sys
import uuid
from pathlib import Path

import psutil
import pytest
from pylsl import local_clock

from tests.acquisition.recorder.bench import assert_exact_footer, assert_unbroken, load, start_counter
from tests.commands import mien_command
from tests.protocols.visits import is_gone, wait_until
from tests.system.windows import only_windows

pytestmark = only_windows


@pytest.fixture(scope="module")
def amplifier():
    name = f"amp-{uuid.uuid4().hex[:8]}"
    with start_counter(name, name) as process:
        yield name
        process.kill()


@pytest.mark.parametrize("event", ["ctrl-c", "ctrl-break", "close", "end task"])
def test_the_recorder_writes_its_footers(tmp_path, amplifier, event):
    command = mien_command("record", "--out", tmp_path / "run.xdf", "--stream", amplifier)
    pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(command, **pipes, creationflags=subprocess.CREATE_NEW_CONSOLE) as process:
        try:
            assert any(line.startswith(b"Recording to") for line in process.stderr)
            workers = psutil.Process(process.pid).children()
            stopped = local_clock()
            if event == "end task":
                process.kill()
            else:
                person = [sys.executable, Path(__file__).with_name("at_console.py"), str(process.pid), event]
                subprocess.run(person, check=True, creationflags=subprocess.DETACHED_PROCESS)
            status = process.wait(60)
        finally:
            process.kill()
    wait_until(lambda: all(map(is_gone, workers)))
    assert status == 0 or not event.startswith("ctrl")
    (stream,) = load(tmp_path / "run.xdf")[amplifier]
    assert_unbroken(stream)
    assert_exact_footer(stream)
    assert stream["time_stamps"][-1] >= stopped

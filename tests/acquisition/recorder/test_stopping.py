"""However `mien record` ends, the file holds what was measured until then."""

import os
import signal
import time

import numpy as np
import psutil
import pytest
import pyxdf
from pylsl import StreamInlet, local_clock, resolve_byprop

from tests.acquisition.recorder.bench import RATE, assert_exact_footer, assert_unbroken, load, posix
from tests.acquisition.waiting import wait_for
from tests.commands import run_mien


def assert_complete(path, name, stopped):
    (stream,) = load(path)[name]
    assert_unbroken(stream)
    assert_exact_footer(stream)
    assert stream["time_stamps"][-1] >= stopped


def test_a_set_duration_records_every_stream_and_says_so(path, name, counter):
    counter(), counter("second", f"{name}[b]")
    result = run_mien("record", "--out", path, "--duration", 1.5)
    assert result.returncode == 0, result.stderr
    streams = load(path)
    for each in (name, f"{name}[b]"):
        count = len(streams[each][0]["time_stamps"])
        assert count >= 1.5 * RATE
        assert f"{each} (EEG, 4 ch, 500 Hz): {count} samples" in result.stdout
    assert "read back and checked" in result.stdout


@posix
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_loses_no_sample(path, name, counter, record_command, number):
    counter()
    command = record_command("--stream", name)
    stopped = local_clock()
    os.killpg(command.pid, number)
    time.sleep(0.1)
    os.killpg(command.pid, number)  # people press twice
    assert command.wait(60) == 0
    assert_complete(path, name, stopped)


@posix
def test_the_recorder_finishes_the_file_when_its_parent_is_killed(path, name, counter, record_command):
    counter()
    command = record_command("--stream", name)
    children = psutil.Process(command.pid).children()
    stopped = local_clock()
    command.kill()
    command.communicate(timeout=60)  # its children hold the pipes until they end
    assert_complete(path, name, stopped)
    wait_for(lambda: all(not child.is_running() or child.status() == psutil.STATUS_ZOMBIE for child in children))


@posix
def test_kill_9_loses_at_most_150_ms(path, name, counter, record_command):
    counter()
    ends = []

    def note_end(values, stamps, header, stream_id):
        ends.extend(stamps[-1:] if header["info"]["name"] == [name] else [])
        return values, stamps, header

    command = record_command("--stream", name)
    # A source that is held up has sent nothing that could be lost, so the measure is what another inlet had by then.
    witness = StreamInlet(resolve_byprop("name", name, timeout=30)[0])
    witness.open_stream(30)
    time.sleep(1)
    _, arrived = witness.pull_chunk(max_samples=100 * RATE)
    os.killpg(command.pid, signal.SIGKILL)
    command.wait()
    assert_unbroken(load(path)[name][0])
    pyxdf.load_xdf(path, on_chunk=note_end)
    assert arrived[-1] - ends[-1] <= 0.15
    assert np.median(np.diff(ends[-8:])) <= 0.125  # so that a lucky moment does not pass for frequent writes

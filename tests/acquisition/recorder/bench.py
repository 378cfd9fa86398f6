"""What the recorder's tests share: sources, waiting, and reading a file with pyxdf."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import pyxdf

from mien.sessions.log import LOG_STREAM, Entry
from tests.acquisition.waiting import wait_for

RATE = 500

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and files")
linux = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux")


def start_counter(name, source_id):
    command = [sys.executable, Path(__file__).with_name("counting.py"), name, source_id, str(RATE), "4"]
    process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, encoding="utf-8", bufsize=1)
    assert process.stdout.readline() == "ready\n"
    return process


def active_alarm(recorder, kind, stream=None):
    def matching():
        return [each for each in recorder.poll().active if each.kind == kind and stream in (None, each.stream)]

    return wait_for(matching)[0]


def record_more(recorder, name, samples=100):
    before = wait_for(lambda: recorder.poll().stream(name)).count
    wait_for(lambda: recorder.poll().stream(name).count >= before + samples)


def load(path):
    """The streams as they were stamped, in lists by name."""
    found = {}
    for stream in pyxdf.load_xdf(path, synchronize_clocks=False, dejitter_timestamps=False)[0]:
        found.setdefault(stream["info"]["name"][0], []).append(stream)
    return found


def logged_alarms(streams, kind):
    entries = [Entry.from_json(text) for (text,) in streams[LOG_STREAM][0]["time_series"]]
    return [entry for entry in entries if entry.event == "alarm" and entry.detail["kind"] == kind]


def counter_of(stream):
    return stream["time_series"][:, 0].astype(int)


def assert_unbroken(stream):
    assert set(np.diff(counter_of(stream))) == {1}


def assert_exact_footer(stream):
    footer, stamps = stream["footer"]["info"], stream["time_stamps"]
    assert int(footer["sample_count"][0]) == len(stamps)
    if len(stamps):
        assert [float(footer[key][0]) for key in ("first_timestamp", "last_timestamp")] == [stamps[0], stamps[-1]]

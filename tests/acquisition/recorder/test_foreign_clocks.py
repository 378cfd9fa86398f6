"""A stream on another clock than LSL's keeps its stamps, and still loads in line with the markers."""

import os
import subprocess
import sys
import time

import numpy as np
import pytest
import pyxdf

from mien.acquisition.recorder.handle import Recorder
from mien.acquisition.recorder.messages import Wanted
from mien.xdf import read_xdf
from tests.acquisition.recorder.bench import load, posix, record_more
from tests.devices.signals import first_sample_of
from tests.devices.streaming import running


@pytest.mark.parametrize(
    ("program", "shift", "words", "within"),
    [
        ("muselsl", 0, "Unix time", 0.003),
        pytest.param("openbci-gui", -86_400, "a clock of its own", 0.02, marks=pytest.mark.slow),
    ],
)
def test_both_readers_put_each_sample_at_the_time_it_was_measured(path, program, shift, words, within):
    with running(program, clock_shift=shift) as source:
        signal = source.program.signal
        with Recorder(path, [Wanted(signal.name)]) as recorder:
            record_more(recorder, signal.name, 900)
    summary = recorder.stop()
    assert summary.problems == ()
    assert words in summary.clock_notes[0]
    (ours,) = [stream for stream in read_xdf(path) if stream.name == signal.name]
    (theirs,), _ = pyxdf.load_xdf(path, [{"name": signal.name}])
    first = first_sample_of(ours.samples[:, 0].astype(float), 0, signal.rate, within=100_000)
    measured = source.began + (first + np.arange(len(ours.times))) / signal.rate
    assert np.abs(ours.times - measured).max() < within
    assert np.abs(theirs["time_stamps"] - measured).max() < within
    assert np.abs(load(path)[signal.name][0]["time_stamps"] - measured).min() > 80_000


SET_CALENDAR = """
import pathlib, time
_true, _note = time.time, pathlib.Path(__file__).with_name("set_by")
time.time = lambda: _true() + float(_note.read_text())
"""
STAMP_BY_CALENDAR = """
import sys, time, pylsl
outlet = pylsl.StreamOutlet(pylsl.StreamInfo(sys.argv[1], "EEG", 1, 200, "double64", sys.argv[1]))
due = pylsl.local_clock()
while True:
    due += 0.05
    time.sleep(max(0, due - pylsl.local_clock()))
    calendar = max(time.time() - pylsl.local_clock() for _ in range(3))
    outlet.push_chunk([[due - age / 200] for age in range(9, -1, -1)], due + calendar)
"""


@posix
@pytest.mark.filterwarnings("error::mien.xdf.XdfWarning")
@pytest.mark.slow
def test_steps_of_the_calendar_during_a_recording_move_no_sample(tmp_path, path, name, record_command, monkeypatch):
    """Only these processes see the steps. Each sample holds the LSL time at which it was measured."""

    def set_by(seconds):
        (tmp_path / "next").write_text(str(seconds), encoding="utf-8")
        (tmp_path / "next").replace(tmp_path / "set_by")

    set_by(0)
    (tmp_path / "sitecustomize.py").write_text(SET_CALENDAR, encoding="utf-8")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    with subprocess.Popen([sys.executable, "-c", STAMP_BY_CALENDAR, name]) as amplifier:
        try:
            recorder = record_command("--stream", name, "--duration", 7)
            for seconds in (0.08, -0.32, 0.08):
                time.sleep(1.7)
                set_by(seconds)
            _, said = recorder.communicate()
        finally:
            amplifier.kill()
    assert recorder.returncode == 0, said
    (signal,) = read_xdf(path, name)
    assert np.ptp(signal.offsets[:, 1]) == pytest.approx(0.4, abs=0.002)
    assert np.abs(signal.times - signal.samples[:, 0]).max() < 0.005

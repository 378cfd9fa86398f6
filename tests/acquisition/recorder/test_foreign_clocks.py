"""A stream on another clock than LSL's keeps its stamps, and still loads in line with the markers."""

import numpy as np
import pytest
import pyxdf

from mien.acquisition.recorder.handle import Recorder
from mien.acquisition.recorder.messages import Wanted
from mien.xdf import read_xdf
from tests.acquisition.recorder.bench import load, record_more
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

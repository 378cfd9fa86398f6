"""Each of mien's inlets meets the rest of a chunk, as when it connects while the source is pushing."""

import threading
import uuid

import numpy as np
import pylsl
import pytest

from mien.acquisition.monitor.live_stream import LiveStream
from mien.acquisition.monitor.stream_buffer import StreamFollower
from mien.acquisition.recorder.handle import Recorder
from mien.acquisition.recorder.messages import Wanted
from mien.rigs.schema import StreamEntry
from tests.acquisition.recorder.bench import assert_unbroken, counter_of, load, record_more
from tests.acquisition.waiting import wait_for

RATE = 250
CHUNK = 10
NO_STAMP = -1.0  # what liblsl gives all but the first sample of a chunk


@pytest.fixture
def source():
    """Its name. Each sample holds its number, and the first seven have no stamp."""
    name = f"amp-{uuid.uuid4().hex[:8]}"
    outlet = pylsl.StreamOutlet(pylsl.StreamInfo(name, "EEG", 1, RATE, "float32", name))
    stopping = threading.Event()

    def send():
        wait_for(outlet.have_consumers)
        began = pylsl.local_clock()
        for number in range(7):
            outlet.push_sample([number], NO_STAMP)
        while not stopping.wait(max(0, began + (number + CHUNK) / RATE - pylsl.local_clock())):
            chunk = [[number + ahead] for ahead in range(1, CHUNK + 1)]
            number += CHUNK
            outlet.push_chunk(chunk, began + number / RATE)

    thread = threading.Thread(target=send)
    thread.start()
    yield name
    stopping.set()
    thread.join()


def test_the_recorder_reports_no_gap_and_keeps_every_sample(source, tmp_path):
    with Recorder(tmp_path / "run.xdf", [Wanted(source)]) as recorder:
        record_more(recorder, source, 2 * RATE)
    assert not [problem for problem in recorder.stop().problems if "missing" in problem]
    (stream,) = load(tmp_path / "run.xdf")[source]
    assert counter_of(stream)[0] == 0
    assert_unbroken(stream)
    assert np.diff(stream["time_stamps"]) == pytest.approx(1 / RATE)


def test_live_use_gets_true_stamps(source):
    stream = LiveStream(pylsl.resolve_byprop("name", source, timeout=30)[0])
    stream.open()
    pulls = []
    wait_for(lambda: pulls.append(stream.pull(3)) or sum(len(stamps) for _, stamps in pulls) > 2 * CHUNK)
    samples, stamps = map(np.concatenate, zip(*pulls, strict=True))
    assert list(samples[:, 0]) == list(range(len(stamps)))
    assert np.diff(stamps) == pytest.approx(1 / RATE)


def test_the_signal_check_gets_true_stamps(source):
    found = pylsl.resolve_byprop("name", source, timeout=30)
    stopping = threading.Event()
    follower = StreamFollower(StreamEntry(name=source), "", lambda: found, stopping)
    try:
        first = wait_for(lambda: list(getattr(follower.state, "chunks", ())))[0]
    finally:
        stopping.set()
        follower.thread.join()
    assert first.samples[0, 0] == 0
    assert first.stamp > 10
    assert np.diff(first.times) == pytest.approx(1 / RATE)

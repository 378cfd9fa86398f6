"""A stream with no profile and no labels, whose counter and trigger only their values give away."""

import threading

import numpy as np
import pylsl
import pytest

from mien.analysis import load_session
from mien.app.cli.record import record_streams
from mien.protocols.checks import doctor

pytestmark = pytest.mark.slow
WHAT_CAME = "with 4 electrodes (ch2 to ch5), and ch1, ch6"


@pytest.fixture
def homemade():
    outlets = [pylsl.StreamOutlet(pylsl.StreamInfo("Homemade", "ExG", 6, 250, "float32", "bench"))]
    done, began, random = threading.Event(), pylsl.local_clock(), np.random.default_rng(0)

    def send():
        sent = 0
        while not done.wait(0.04):
            numbers = np.arange(sent, int(250 * (pylsl.local_clock() - began)))
            sent += len(numbers)
            samples = np.c_[numbers % 256, random.normal(0, 12, (len(numbers), 4)), 5 * (numbers % 100 < 3)]
            outlets[0].push_chunk(samples.astype("f4"), began + sent / 250)

    thread = threading.Thread(target=send)
    thread.start()
    yield
    done.set()
    thread.join()
    outlets.clear()


def test_doctor_record_and_loading_count_the_same_electrodes(homemade, tmp_path, capsys):
    assert WHAT_CAME in doctor._list_streams()[1]
    record_streams(tmp_path / "bench.xdf", ["Homemade"], 2)
    assert capsys.readouterr().out.count(WHAT_CAME) == 1
    assert load_session(tmp_path / "bench.xdf").raw.get_channel_types() == ["misc", *["eeg"] * 4, "stim"]

"""A bar that follows the decisions of `mien live`."""

import subprocess
import sys
import time

import numpy as np
import pytest
from pylsl import local_clock

from mien.acquisition.lsl.outlets import open_outlet
from mien.analysis import analyze
from mien.paradigms.plan.plan import Following
from mien.protocols.task_streams import Followed
from mien.stimuli.drawing.gauges import level_of
from tests.analysis import planted


def toward(wanted):
    return Following(stream="mien-decisions", toward=wanted)


@pytest.mark.parametrize("every", [0.05, 0.25, 0.5, 2.0])
def test_steady_decisions_keep_the_bar_full_at_any_pace(every):
    samples = [(number * every, ["hand"]) for number in range(30)]
    latest = samples[-1][0]
    assert level_of(toward("hand"), samples[:1], 0.0) == 0.25
    assert [level_of(toward("hand"), samples, latest + wait) for wait in (0, 1.1 * every, 3.1)] == [1, 1, 0]


@pytest.mark.parametrize(
    ("said", "wanted", "level"), [("-1", "1", 0), (-1.0, "-1", 1), ("1.0", "1", 1), ("Left hand", "left_hand", 1)]
)
def test_classes_are_compared_as_numbers_or_else_as_names(said, wanted, level):
    assert level_of(toward(wanted), [(0.0, [said])] * 4, 0.0) == level


@pytest.mark.slow
def test_the_bar_fills_with_what_mien_live_publishes(tmp_path):
    analyze(planted.epochs(classes="ab"), recipe=planted.recipe()).save(tmp_path / "model")
    channels = [{"label": name, "type": "EEG", "unit": "microvolts"} for name in planted.CHANNELS]
    amplifier = open_outlet("imagining", "EEG", planted.RATE, "float32", "imagining", channels)
    signal = np.hstack(list(planted.signals(["a", "b"] * 60, seed=1)[1::2])).T * 1e6
    followed, heard = Followed(["mien-decisions"]), []
    command = ["live", tmp_path / "model", "--stream", "imagining", "--every", "0.5"]
    with subprocess.Popen([sys.executable, "-m", "mien", *command], stdout=subprocess.DEVNULL) as live:
        try:
            began, sent = local_clock(), 0
            while len(heard) < 4 and live.poll() is None and local_clock() < began + 120:
                time.sleep(0.05)
                while (due := began + sent / planted.RATE) < local_clock():
                    amplifier.push_sample(signal[sent % len(signal)].tolist(), due)
                    sent += 1
                heard = followed.latest("mien-decisions")
        finally:
            live.terminate()
    assert [level_of(toward(wanted), heard, local_clock()) for wanted in "ab"] == [0, 1]

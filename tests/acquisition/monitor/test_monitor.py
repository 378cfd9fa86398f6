import threading
from contextlib import ExitStack, contextmanager

import numpy as np
import pytest
from pylsl import local_clock

from mien.acquisition.lsl.outlets import open_outlet
from mien.acquisition.monitor.monitor import Monitor, read_headers
from mien.rigs.schema import Rig
from tests.acquisition.waiting import wait_for

LABELS = ("good", "dead", "humming", "wild")


@contextmanager
def amplifier(name, source_id="a", *, true_rate=200, invents_stamps=False, ahead=0, pace=1, **facts):
    """Declares 200 Hz and millivolts. Yields an event that silences it."""
    channels = [{"label": label, "unit": "mV"} for label in LABELS]
    outlets = [open_outlet(name, "EEG", 200, "float32", f"{source_id}-{name}", channels, **facts)]
    silent, start, random = threading.Event(), local_clock(), np.random.default_rng(0)

    def send():
        sent = 0
        while not silent.wait(0.03):
            numbers = np.arange(sent, int((local_clock() - start) * true_rate))
            sent += len(numbers)
            samples = random.normal(0, [0.01, 0, 0.01, 0.3], (len(numbers), 4))
            samples[:, 2] += 0.1 * np.sin(2 * np.pi * 50 * numbers / 200)
            outlets[0].push_chunk(samples, ahead + start + pace * sent / (200 if invents_stamps else true_rate))

    thread = threading.Thread(target=send)
    thread.start()
    try:
        yield silent
    finally:
        silent.set()
        thread.join()
        outlets.clear()


def rig_of(*streams):
    return Rig(version=1, name="test", streams=streams)


@pytest.fixture(scope="module")
def lab():
    """Every case at once, since each takes some seconds to settle."""
    rig = rig_of(
        {"name": "usual", "bipolar": [{"name": "pair", "plus": "good", "minus": "dead"}]},
        {"name": "slow"},
        {"name": "lying"},
        {"name": "other rate", "rate": 512},
        {"name": "other cap", "channels": [{"name": "Cz", "source": "A32"}]},
        {"name": "twin"},
        {"name": "usuall"},
        {"name": "old"},
        {"name": "calendar"},
        {"name": "hasty"},
    )
    with ExitStack() as stack:
        for name in ("usual", "other rate", "other cap", "twin"):
            stack.enter_context(amplifier(name))
        stack.enter_context(amplifier("twin", "b"))
        stack.enter_context(amplifier("slow", true_rate=160))
        stack.enter_context(amplifier("lying", true_rate=100, invents_stamps=True))
        stack.enter_context(amplifier("old", replayed="true"))
        stack.enter_context(amplifier("calendar", ahead=1.7e9))
        stack.enter_context(amplifier("hasty", ahead=5e6, pace=1000))
        monitor = stack.enter_context(Monitor(rig))
        wait_for(lambda: sum(stream.state in ("streaming", "unaligned") for stream in monitor.quality()) == 8)
        yield monitor


def quality(monitor, name):
    return next(stream for stream in monitor.quality() if stream.name == name)


def test_channels_are_judged_in_microvolts_with_their_pairs(lab):
    found = quality(lab, "usual")
    assert [channel.verdict for channel in found.channels] == ["good", "flat", "hum", "noisy", "flat"]
    assert found.channels[0].rms == pytest.approx(10, rel=0.2)
    assert found.true_rate == pytest.approx(200, rel=0.02)
    assert len(found.problems) == 3


def test_window_holds_the_latest_samples_on_our_clock(lab):
    window = lab.window("usual", 1.5)
    assert window.channels.names == (*LABELS, "pair")
    assert window.samples.shape == (300, 5)
    assert window.samples[:, 3].std() == pytest.approx(300, rel=0.2)
    assert local_clock() - window.times[-1] == pytest.approx(0, abs=1.5)
    assert lab.window("usuall", 1) is None


def test_true_rate_is_found_even_if_the_stamps_hide_it(lab):
    assert quality(lab, "slow").true_rate == pytest.approx(160, rel=0.03)
    assert "samples a second, but declares 200" in quality(lab, "slow").problems[-1]
    assert quality(lab, "lying").true_rate == pytest.approx(100, rel=0.25)


@pytest.mark.parametrize(
    ("name", "state", "words"),
    [
        ("other rate", "streaming", "the rig expects 512 Hz"),
        ("other cap", "streaming", 'needs a channel labelled "A32"'),
        ("twin", "ambiguous", "2 streams are called 'twin'"),
        ("usuall", "searching", "Did you mean 'usual'"),
        ("old", "streaming", "is replayed"),
        ("hasty", "unaligned", "No marker would match"),
    ],
)
def test_problems_are_worded(lab, name, state, words):
    found = quality(lab, name)
    assert (found.state, found.good) == (state, False)
    assert words in found.problems[-1]


def test_a_stream_on_a_clock_of_its_own_is_shown_on_ours_and_noted(lab):
    assert local_clock() - lab.window("calendar", 1).times[-1] == pytest.approx(0, abs=1.5)
    assert "a clock of its own" in quality(lab, "calendar").notes[-1]


def test_an_unknown_stream_gets_one_message_that_says_what_came_and_what_to_write(lab):
    (note,) = quality(lab, "usual").notes
    assert "no profile of, with 4 electrodes (good to wild)" in note
    assert "`channels: [Fp1, Fp2, ...]` with 4 names" in note


def test_a_stream_that_the_rig_does_not_fit_is_shown_under_its_own_names(lab):
    assert lab.window("other cap", 1).channels.names == LABELS


def test_read_headers_lists_what_is_there(lab):
    twins = wait_for(lambda: len(found := [s for s, _ in read_headers() if s.name == "twin"]) == 2 and found)
    assert {(s.source_id, s.channel_count, s.rate, s.is_signal) for s in twins} == {
        (source_id, 4, 200, True) for source_id in ("a-twin", "b-twin")
    }


def test_a_stall_shows_and_a_restart_under_a_new_id_is_followed(lab):
    with Monitor(rig_of({"name": "twin"}), source_prefix="ours") as monitor:
        with amplifier("twin", "ours-1") as silence:
            wait_for(lambda: monitor.window("twin", 1))
            silence.set()
            wait_for(lambda: quality(monitor, "twin").state == "stalled")
        with amplifier("twin", "ours-2"):
            restarted = local_clock()
            wait_for(lambda: (window := monitor.window("twin", 1)) and window.times[-1] > restarted)

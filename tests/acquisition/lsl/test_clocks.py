"""Telling a stream's clock from its stamps and their arrival."""

import time

import numpy as np
import pytest
from pylsl import local_clock

from mien.acquisition.lsl import clocks
from mien.acquisition.lsl.clocks import StreamClock
from mien.xdf.reader import read_file
from mien.xdf.writer import XdfWriter, stream_header

UNIX = time.time() - local_clock()


def follow(clock, stamp_at, *, since=1000.0, seconds=6, lsl_offset=0.0):
    """Chunks of a wireless headset, which arrive 20 to 100 ms after they were measured."""
    delays = np.random.default_rng(0).uniform(0.02, 0.1, 20 * seconds)
    for number, delay in enumerate(delays):
        measured = since + number / 20
        clock.observe(stamp_at(measured), measured + delay, lsl_offset)
    return clock


def test_lsls_clock_on_another_computer_is_left_to_lsl():
    clock = follow(StreamClock(regular=True), lambda at: at + 5e4, lsl_offset=-5e4)
    assert (clock.kind, clock.shift, clock.problem, clock.take_offsets()) == ("lsl", -5e4, None, [])


@pytest.mark.parametrize("regular", [True, False])
def test_this_computers_unix_time_is_converted_exactly(regular):
    clock = follow(StreamClock(regular), lambda at: at + UNIX)
    assert (clock.kind, clock.problem) == ("unix", None)
    assert [offset for _, offset in clock.take_offsets()[:3]] == pytest.approx([-UNIX] * 3, abs=clock.uncertainty)


@pytest.mark.parametrize(
    ("ahead", "lsl_offset"), [(UNIX + 1.5, 77.0), (UNIX + 3600, 0), (-990, 0), (5, 0), (-5, 0)], ids=range(5)
)
def test_any_other_steady_clock_is_aligned_by_the_quickest_arrivals(ahead, lsl_offset):
    clock = follow(StreamClock(regular=True), lambda at: at + ahead, lsl_offset=lsl_offset)
    assert (clock.kind, clock.problem) == ("device", None)
    errors = [offset + ahead - 0.02 for _, offset in clock.take_offsets()]
    assert len(errors) == 5
    assert 0 <= np.median(errors) <= clock.uncertainty < 0.02
    assert "shortest delay from the electrodes is unknown" in clock.describe("headset")


@pytest.mark.parametrize("stamp_at", [lambda at: 1000 * at, lambda at: 1.0, lambda at: -at, lambda at: np.nan])
def test_stamps_that_do_not_keep_time_cannot_be_aligned(stamp_at):
    clock = follow(StreamClock(regular=True), stamp_at)
    assert clock.kind is None and not clock.take_offsets()
    assert "cannot be aligned" in clock.problem


def test_a_clock_that_jumps_is_a_problem_but_a_backlog_is_not():
    clock = follow(StreamClock(regular=True), lambda at: at)
    clock.observe(1006, 1016, 0)
    clock.observe(1015, 1016.1, 0)
    assert follow(clock, lambda at: at, since=1017).problem is None
    assert "moved 60 s away" in follow(clock, lambda at: at - 60, since=1023).problem


def at_once(true, step, since):
    return step * (true > since)


def never(true, step, since):
    return 0 * true


def by_regression(true, step, since):
    """Stamps on a line through the stream's start whose slope is fitted to all arrivals so far, as muse-lsl's are."""
    age = true - 880
    return 1.5 * step * np.maximum(0, 1 - ((since - 880) / age) ** 2)


@pytest.mark.parametrize("since", [1020.3, 1150.7])
@pytest.mark.parametrize("step", [0.03, 0.4, -0.4, -5])
@pytest.mark.parametrize("follows", [at_once, never, by_regression])
def test_a_step_of_the_calendar_moves_no_sample_however_the_stamps_follow_it(
    tmp_path, monkeypatch, follows, step, since
):
    """Chunks of 12 samples arrive 20 to 50 ms after their last was measured."""
    true = 1000 + np.arange(12 * 4000) / 256
    stamps = 1.8e9 + true + follows(true, step, since)
    arrivals = true[11::12] + np.random.default_rng(1).uniform(0.02, 0.05, 4000)
    clock = StreamClock(regular=True)
    for stamp, arrived in zip(stamps[11::12], arrivals, strict=True):
        ahead = 1.8e9 + step * (arrived > since)
        monkeypatch.setattr(clocks, "_unix_offset", lambda reading=(arrived + ahead, -ahead): reading)
        clock.observe(stamp, arrived, 0.0)
    with XdfWriter(tmp_path / "a.xdf") as writer:
        stream = writer.add_stream(stream_header("Muse", "EEG", 1, 256, "float32"))
        writer.write_samples(stream, stamps, true[:, None].astype("f4"))
        for offset in clock.take_offsets(last=True):
            writer.write_clock_offset(stream, *offset)
    (signal,) = read_file(tmp_path / "a.xdf").streams
    assert (clock.kind, clock.problem, signal.gaps) == ("unix" if follows is at_once else "device", None, ())
    assert np.abs(signal.times - true).max() < 0.005


def test_one_stall_of_the_reader_at_a_step_does_not_take_the_stamps_off_the_calendar(monkeypatch):
    """Chunks come every 0.1 s. Just after the step the reader stands still, and then finds one that is 70 ms old."""
    clock = StreamClock(regular=True)
    for measured in 1000 + np.r_[0:51, 62:100] / 10:
        ahead = 1.8e9 + 0.08 * (measured >= 1005)
        arrived = measured + (0.07 if 1006 < measured < 1006.25 else 0.001)
        monkeypatch.setattr(clocks, "_unix_offset", lambda reading=(arrived + ahead, -ahead): reading)
        clock.observe(measured + ahead, arrived, 0.0)
    assert (clock.kind, clock.shift) == ("unix", -1.8e9 - 0.08)

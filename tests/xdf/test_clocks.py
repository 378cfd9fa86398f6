import numpy as np
import pytest

from mien.xdf.clocks import synchronize
from mien.xdf.reader import read_file
from mien.xdf.writer import XdfWriter, stream_header

TRUTH = 100 + np.arange(0, 300, 0.1)
MEASURED = np.arange(101.0, 400, 5)


def synchronized(own_clock, truth=TRUTH, spoil=lambda offsets: None):
    noise = np.random.default_rng(0).normal(0, 3e-5, len(MEASURED))
    offsets = np.column_stack([own_clock(MEASURED), MEASURED - own_clock(MEASURED) + noise])
    spoil(offsets)
    times = own_clock(truth)
    synchronize(times, offsets)
    return times


def drifting(time):
    return 2286 + time * (1 + 8e-5)


@pytest.mark.parametrize("where", [[0], [30], [30, 31], [59], [5, 17, 18, 40, 58]])
@pytest.mark.parametrize("error", [0.004, 0.2, -7.0, 1e9, np.nan])
def test_outliers_are_ignored(where, error):
    def spoil(offsets):
        offsets[where, 1] += error

    np.testing.assert_allclose(synchronized(drifting, spoil=spoil), TRUTH, rtol=0, atol=1e-4)


@pytest.mark.parametrize("garbage", [(0.0, 0.0), (9e5, -4e5), (-3.0, 7e3)])
def test_a_last_offset_of_garbage_is_ignored(garbage):
    def spoil(offsets):
        offsets[-1] = garbage

    np.testing.assert_allclose(synchronized(drifting, spoil=spoil), TRUTH, rtol=0, atol=1e-4)


@pytest.mark.parametrize("jump", [-2400.0, -150.0, 3.0, 9e4])
@pytest.mark.parametrize("when", [108.05, 253.33, 388.05])
def test_a_reset_of_the_clock_is_undone(jump, when):
    def resetting(time):
        return drifting(time) + jump * (time > when)

    np.testing.assert_allclose(synchronized(resetting), TRUTH, rtol=0, atol=2e-4)


def test_sparse_markers_follow_two_resets():
    def resetting(time):
        return drifting(time) - 2400 * (time > 200) + 5000 * (time > 300)

    markers = np.array([110.0, 160, 230, 270, 390])
    np.testing.assert_allclose(synchronized(resetting, markers), markers, rtol=0, atol=1e-4)


def noisy_offsets(seed, level=0.0):
    return np.column_stack([MEASURED, level + np.random.default_rng(seed).normal(0, 3e-5, len(MEASURED))])


@pytest.mark.parametrize("level", [0.0, 1425.0])
def test_offsets_between_lsl_clocks_leave_unix_time_as_it_is(level):
    times = 1.7e9 + TRUTH
    assert not synchronize(times, noisy_offsets(0, level))
    np.testing.assert_array_equal(times, 1.7e9 + TRUTH)


@pytest.mark.parametrize("start", [-4e6, 8e7])
def test_a_drift_is_not_followed_far_from_its_measurements(start):
    for seed in range(5):
        times = start + TRUTH
        synchronize(times, noisy_offsets(seed, 2.0))
        np.testing.assert_allclose(times, start + TRUTH + 2, rtol=0, atol=1e-4)


def test_a_drift_is_followed_for_a_while_after_the_offsets_stop():
    def spoil(offsets):
        offsets[12:] = np.nan

    np.testing.assert_allclose(synchronized(drifting, spoil=spoil), TRUTH, rtol=0, atol=5e-4)


def test_measurements_may_be_timed_on_the_recorders_clock():
    times = drifting(TRUTH) + 6e5
    synchronize(times, np.column_stack([MEASURED, MEASURED - drifting(MEASURED) - 6e5]))
    np.testing.assert_allclose(times, TRUTH, rtol=0, atol=1e-4)


def calendar_file(path, set_by, *, follows=True, jitter=0.0):
    """A minute of signal and markers on a calendar that is off by `set_by(t)`. Returns the samples' true times."""
    unix = 1.8e9
    true = 500 + np.arange(15_000) / 250
    delays = np.repeat(np.random.default_rng(3).uniform(0, jitter, 1500), 10)
    readings = np.arange(500.0, 560.0, 1.01)
    with XdfWriter(path) as writer:
        for name, rate, times in (("EEG", 250, true), ("Markers", 0, true[::100])):
            stream = writer.add_stream(stream_header(name, name, 1, rate, "float32"))
            stamps = unix + times + (set_by(times) if follows or not rate else 0) + (delays if rate else 0)
            writer.write_samples(stream, stamps, times[:, None].astype("f4"))
            for time in readings if rate else times + 0.002:
                writer.write_clock_offset(stream, unix + time + set_by(time), -unix - set_by(time))
    return true


@pytest.mark.parametrize("jitter", [0, 0.003])
@pytest.mark.parametrize("when", [501.5, 523.37, 558.2])
@pytest.mark.parametrize("step", [0.008, 0.08, -0.08, 0.4, -0.4, 5, -3600])
def test_a_step_of_the_calendar_moves_no_sample_and_no_marker(tmp_path, step, when, jitter):
    true = calendar_file(tmp_path / "a.xdf", lambda time: step * (time > when), jitter=jitter)
    signal, markers = read_file(tmp_path / "a.xdf").streams
    assert np.abs(signal.times - true).max() < 0.003
    assert np.abs(markers.times - true[::100]).max() < 0.001
    assert signal.gaps == ()


def test_a_program_that_counts_on_from_its_start_is_not_moved_by_a_step(tmp_path):
    true = calendar_file(tmp_path / "a.xdf", lambda time: 0.4 * (time > 523.37), follows=False)
    assert np.abs(read_file(tmp_path / "a.xdf").streams[0].times - true).max() < 0.001


def test_a_calendar_that_is_slewed_for_a_while_is_followed(tmp_path):
    true = calendar_file(tmp_path / "a.xdf", lambda time: 0.0015 * np.clip(time - 520, 0, 20))
    assert np.abs(read_file(tmp_path / "a.xdf").streams[0].times - true).max() < 0.001

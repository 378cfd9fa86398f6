import numpy as np
import pytest

from mien.xdf.dejitter import even_out, find_breaks, is_regular

RATE = 250.0


def stamp(truth, kind, random):
    """Time stamps as programs make them. Chunks of 10 stay whole when samples are lost."""
    ends = np.repeat(truth[9::10], 10)
    chunk_count = len(truth) // 10
    match kind:
        case "exact":
            return truth.copy()
        case "noisy":
            return truth + random.normal(0, 0.003, len(truth))
        case "chunked":  # the last sample is stamped on arrival, and the others counted back
            return truth + np.repeat(random.uniform(0, 0.02, chunk_count), 10)
        case "arrival":
            return ends + np.repeat(random.exponential(0.002, chunk_count), 10)
        case "timer":
            return truth + np.ceil(ends * 64) / 64 - ends
    delays = random.exponential(0.008, chunk_count) + random.uniform(0.05, 0.4, chunk_count) * (
        random.random(chunk_count) < 0.01
    )
    return truth + np.repeat(np.maximum.accumulate(truth[9::10] + delays), 10) - ends


KINDS = ["exact", "noisy", "chunked", "arrival", "timer", "wireless"]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("stated", [RATE, 0, 2 * RATE])
def test_jitter_is_no_gap(kind, stated):
    for seed in range(8):
        times = stamp(1000 + np.arange(30_000) / 250.07, kind, np.random.default_rng(seed))
        assert is_regular(times)
        breaks = find_breaks(times, stated)
        assert breaks.tolist() == []
        assert even_out(times, breaks, stated) == pytest.approx(250.07, abs=0.05)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("lost", [0.05, 0.3, 4.0, 900.0])
def test_a_loss_is_found_and_not_smeared(kind, lost):
    for seed in range(8):
        random = np.random.default_rng(seed)
        places = 10 * (np.array([300, 1200, 2100]) + random.integers(0, 600, 3))
        truth = 1000 + np.arange(30_000) / RATE
        for place in places:
            truth[place:] += lost
        times = stamp(truth, kind, random)
        delay = np.mean(times - truth)
        breaks = find_breaks(times, RATE)
        even_out(times, breaks, RATE)
        if kind == "wireless":  # a stall just before a loss cannot be told from it
            assert np.abs(breaks[:, None] - places).min(axis=1).max() <= 100
            assert np.abs(breaks[:, None] - places).min(axis=0).max() <= 100
        else:
            assert breaks.tolist() == places.tolist()
            assert np.abs(times - truth - delay).max() < 1 / RATE


@pytest.mark.parametrize(
    "places", [[1, 4999], [20, 30, 40], list(range(200, 5000, 200))], ids=["ends", "close", "many"]
)
@pytest.mark.parametrize("lost", [1, 13])
def test_exact_stamps_show_every_loss(places, lost):
    truth = np.arange(5000) / RATE
    for place in places:
        truth[place:] += lost / RATE
    times = truth.copy()
    breaks = find_breaks(times, RATE)
    assert breaks.tolist() == places
    even_out(times, breaks, RATE)
    np.testing.assert_allclose(times, truth, atol=1e-9)


def test_a_long_stall_that_is_made_up_for_is_no_gap():
    times = np.arange(20_000) / RATE
    times[5000:7000] += np.linspace(4, 0, 2000)
    assert find_breaks(times, RATE).tolist() == []


@pytest.mark.parametrize("wild", [0.0, 1e9])
def test_one_wild_stamp_moves_nothing(wild):
    truth = 5000 + np.arange(5000) / RATE
    times = np.where(np.arange(5000) == 1234, wild, truth)
    even_out(times, find_breaks(times, RATE), RATE)
    np.testing.assert_allclose(times, truth, rtol=0, atol=1e-6)


def test_a_step_back_is_a_break():
    times = np.arange(5000) / RATE
    times[3000:] -= 0.2
    assert find_breaks(times, RATE).tolist() == [3000]


def test_events_keep_no_rate():
    assert not is_regular(np.cumsum(np.random.default_rng(0).exponential(2, 200)))


def test_a_long_gap_in_a_short_recording():
    for place in (150, 250, 350):
        truth = np.arange(550) / RATE + 2.0 * (np.arange(550) >= place)
        assert find_breaks(stamp(truth, "noisy", np.random.default_rng(0)), RATE).tolist() == [place]


def test_chunks_of_a_whole_second_are_no_gaps_and_hide_none():
    for seed in range(8):
        times = np.arange(30_000) / RATE + np.repeat(np.random.default_rng(seed).uniform(0, 0.03, 120), 250)
        assert find_breaks(times, RATE).tolist() == []
        times[10_000:] += 0.1
        assert find_breaks(times, RATE).tolist() == [10_000]

import numpy as np
import pytest

from mien.acquisition.monitor.quality import advise, assess

RATE = 256
TIME = np.arange(3 * RATE) / RATE


def noise(microvolts):
    return np.random.default_rng(0).normal(0, microvolts, len(TIME))


def tone(hz, rms):
    return rms * np.sqrt(2) * np.sin(2 * np.pi * hz * TIME + 1)


def judge(signal, kind="eeg", mains=50):
    return assess(signal[:, None], RATE, ["x"], [kind], mains).channels[0]


@pytest.mark.parametrize(
    ("signal", "verdict"),
    [
        pytest.param(noise(10), "good", id="plain"),
        pytest.param(noise(10) + 30_000 + 400 * TIME, "good", id="offset and drift"),
        pytest.param(noise(10) + 500 * np.exp(-(((TIME - 1.2) / 0.1) ** 2)), "good", id="blink"),
        pytest.param(np.round(noise(0.6)), "good", id="few steps"),
        pytest.param(np.zeros(len(TIME)), "flat", id="zero"),
        pytest.param(4200 + noise(0.01), "flat", id="constant"),
        pytest.param(np.where(TIME > 2, np.nan, noise(10)), "flat", id="not a number"),
        pytest.param(np.full(len(TIME), -187_500.0), "railed", id="on the rail"),
        pytest.param(np.clip(tone(3, 900) + noise(10), -1000, 1000), "railed", id="clipped"),
        pytest.param(noise(150), "noisy", id="noisy"),
        pytest.param(noise(10) + tone(50.1, 40), "hum", id="hum"),
        pytest.param(noise(10) + tone(50, 4000), "hum", id="hum that drowns all"),
        pytest.param(noise(0.9) - 259_400, "open", id="silent at the end of the range"),
        pytest.param(noise(10) + 210_000, "good", id="alive far from zero"),
        pytest.param(noise(100) + tone(50, 80_000), "open", id="an antenna"),
        pytest.param(np.where(np.arange(len(TIME)) % 99 == 0, np.nan, noise(10) + 800), "good", id="a few lost values"),
    ],
)
def test_verdicts(signal, verdict):
    assert judge(signal).verdict == verdict


def cap(count=8):
    return np.random.default_rng(1).normal(0, 10, (len(TIME), count))


def verdicts(samples, types=None, **options):
    types = types or ["eeg"] * samples.shape[1]
    return [one.verdict for one in assess(samples, RATE, "abcdefghijk"[: len(types)], types, 50, **options).channels]


def test_hum_is_measured_apart_from_the_signal_at_the_mains_that_is_heard():
    found = assess((noise(10) + tone(60, 40))[:, None], RATE, "x", ["eeg"], 50)
    assert found.mains_heard == 60
    assert (found.channels[0].rms, found.channels[0].hum) == pytest.approx((9, 40), rel=0.1)
    assert assess(cap(), RATE, "abcdefgh", ["eeg"] * 8, 50).mains_heard is None


def test_what_the_reference_removes_fails_no_electrode_and_hides_no_poor_one():
    samples = cap() + (tone(50, 500) + 8 * noise(10))[:, None]
    assert verdicts(samples) == ["good"] * 8
    found = assess(samples, RATE, "abcdefgh", ["eeg"] * 8, 50)
    assert (found.common_hum, found.common_noise) == pytest.approx((500, 62), rel=0.15)
    assert verdicts(cap() + tone(50, 20_000)[:, None]) == ["good"] * 8
    samples[:, 1] += tone(50, 30)
    samples[:, 2] += 12 * cap()[::-1, 0]
    samples[:, 3] = 4200
    assert verdicts(samples) == ["good", "hum", "noisy", "flat", *["good"] * 4]


def test_poor_electrodes_do_not_condemn_the_clean_ones_through_the_reference():
    assert verdicts(cap(4) + np.outer(tone(50, 200), [1, 0, 0, 1])) == ["hum", "good", "good", "hum"]


@pytest.mark.parametrize(
    ("minus", "expected"),
    [
        (tone(50, 300), ["good", "good", "good"]),
        (tone(50, 200), ["good", "good", "hum"]),
        (None, ["good", "open", "open"]),
    ],
    ids=["common hum", "unequal hum", "unplugged"],
)
def test_electrodes_on_a_muscle_are_judged_on_their_pair(minus, expected):
    sides = cap(2) + np.c_[tone(50, 300), np.zeros(len(TIME)) if minus is None else minus]
    if minus is None:
        sides[:, 1] = noise(1) - 259_400
    assert verdicts(np.c_[sides, sides[:, 0] - sides[:, 1]], ["emg"] * 3, pairs=[(0, 1)]) == expected


def test_the_hum_on_a_pairs_electrodes_excuses_none_on_the_pair():
    sides = cap(4) + np.outer(tone(50, 1), [300, 300, 300, 265])
    samples = np.c_[sides, sides[:, ::2] - sides[:, 1::2]]
    assert verdicts(samples, ["emg"] * 6, pairs=[(0, 1), (2, 3)])[4:] == ["good", "hum"]


def test_a_profile_tells_the_rail():
    swinging = np.where(tone(2, 1) > 0.5, 995, 0) + noise(1)
    assert [verdicts(swinging[:, None], rail=rail) for rail in (1000, 187_500)] == [["railed"], ["noisy"]]


def test_muscles_may_be_louder_than_the_scalp():
    assert [judge(noise(80), kind).verdict for kind in ("eeg", "emg")] == ["noisy", "good"]


def test_only_sensors_that_must_move_can_be_flat():
    judged = assess(np.ones((RATE, 4)), RATE, "abcd", ["stim", "ppg", "misc", "temperature"], 50).channels
    assert [(channel.name, channel.verdict) for channel in judged] == [("b", "flat")]


def test_advice_names_the_channels_and_suspects_the_ground_when_all_hum():
    one = advise(assess(cap(4) + np.outer(tone(50, 60), [0, 1, 0, 0]), RATE, "abcd", ["eeg"] * 4, 50).channels)
    every = advise(assess(cap(4) + tone(50, 60)[:, None], RATE, "abcd", ["emg"] * 4, 50).channels)
    assert one[0].startswith("Mains hum: b.")
    assert "ground" not in one[0]
    assert "ground" in every[0]

import numpy as np
import pytest

from mien.acquisition.quality import advise, assess

RATE = 256
TIME = np.arange(3 * RATE) / RATE


def noise(microvolts):
    return np.random.default_rng(0).normal(0, microvolts, len(TIME))


def tone(hz, rms):
    return rms * np.sqrt(2) * np.sin(2 * np.pi * hz * TIME + 1)


def judge(signal, kind="eeg", mains=50):
    return assess(signal[:, None], RATE, ["x"], [kind], mains)[0]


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
    ],
)
def test_verdicts(signal, verdict):
    assert judge(signal).verdict == verdict


def test_hum_is_measured_at_the_rigs_mains_and_apart_from_the_signal():
    signal = noise(10) + tone(60, 40)
    found = judge(signal, mains=60)
    assert (found.rms, found.hum) == pytest.approx((10, 40), rel=0.1)
    assert judge(signal, mains=50).hum < 5


def test_muscles_may_be_louder_than_the_scalp():
    assert [judge(noise(80), kind).verdict for kind in ("eeg", "emg")] == ["noisy", "good"]


def test_only_sensors_that_must_move_can_be_flat():
    judged = assess(np.ones((RATE, 4)), RATE, "abcd", ["stim", "ppg", "misc", "temperature"], 50)
    assert [(channel.name, channel.verdict) for channel in judged] == [("b", "flat")]


def test_advice_names_the_channels_and_suspects_the_ground_when_all_hum():
    samples = np.column_stack([noise(10)] * 4)
    one = advise(assess(samples + np.outer(tone(50, 60), [0, 1, 0, 0]), RATE, "abcd", ["eeg"] * 4, 50))
    every = advise(assess(samples + tone(50, 60)[:, None], RATE, "abcd", ["eeg"] * 4, 50))
    assert one[0].startswith("Mains hum: b.")
    assert "ground" not in one[0]
    assert "ground" in every[0]


def test_a_real_headset_on_a_resting_person_passes(public_data):
    table = np.loadtxt(public_data / "epoc-eye-state" / "eeg-eye-state.csv", delimiter=",", skiprows=1)[:, :14]
    windows = [table[start : start + 384] for start in range(0, len(table) - 384, 384)]
    verdicts = [channel.verdict for window in windows for channel in assess(window, 128, "x" * 14, ["eeg"] * 14, 50)]
    assert verdicts.count("good") > 0.98 * len(verdicts)

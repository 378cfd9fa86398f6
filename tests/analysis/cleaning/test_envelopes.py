import numpy as np
import pytest
from scipy import ndimage

from mien.analysis import load_session
from mien.analysis.cleaning.envelopes import envelope_sign, offset_of, smoothing_of


def muscle(rate, gain):
    """A minute of raw EMG in µV, which is `gain` times as strong for 2 s of every 6. Also its strength."""
    times = np.arange(60 * rate) / rate
    strength = np.where(times % 6 < 2, 5.0 * gain, 5.0)
    return times, strength * np.random.default_rng(rate).normal(size=len(times)), strength


@pytest.mark.parametrize("gain", [1, 1.2, 2, 10])
@pytest.mark.parametrize("rate", [100, 256, 1000])
def test_a_raw_signal_is_raw_on_any_offset_drift_and_hum(rate, gain):
    times, raw, _ = muscle(rate, gain)
    blinks = 150 * np.exp(-(((times % 3.7 - 1) / 0.07) ** 2))
    added = {
        "nothing": 0,
        "a small offset": 30,
        "an offset": 1000,
        "a negative offset": -1000,
        "a settling offset": 500 + 20_000 * np.exp(-times / 30),
        "a wandering offset": 1000 + 300 * np.sin(times / 2),
        "runs on different offsets": np.select([times < 20, times < 40], [900, 5000], 2000),
        "blinks": 1000 + blinks,
        "hum": 300 + 40 * np.sin(2 * np.pi * 49.9 * times),
    }
    assert [name for name, more in added.items() if envelope_sign(raw + more, rate)] == []


@pytest.mark.parametrize("gain", [1.2, 2, 10])
@pytest.mark.parametrize("rate", [100, 256, 1000])
def test_an_envelope_is_one_however_it_was_smoothed(rate, gain):
    _, raw, strength = muscle(rate, gain)
    envelopes = {
        "rectified": np.abs(raw),
        "on a pedestal": np.abs(raw) + 20,
        "with a little white noise": strength + 0.02 * raw / strength * 5,
        "noiseless": strength,
    }
    for seconds in (0.02, 0.1, 0.5):
        envelopes[f"mean of {seconds} s"] = ndimage.uniform_filter1d(np.abs(raw), round(seconds * rate))
        envelopes[f"RMS of {seconds} s"] = np.sqrt(ndimage.uniform_filter1d(raw**2, round(seconds * rate)))
    assert [name for name, wave in envelopes.items() if envelope_sign(wave, rate) != 1] == []
    assert [name for name, wave in envelopes.items() if envelope_sign(-wave, rate) != -1] == []


@pytest.mark.slow
def test_real_recordings(public_data):
    found_on_an_offset = []
    found_on_a_small_offset = []
    for file in sorted((public_data / "mimicry-emg").iterdir()):
        muscles = np.loadtxt(file, usecols=(1, 2, 3, 4)).T
        assert [envelope_sign(wave, 100) for wave in muscles] == [0, 0, 1, 1]
        smoothed = ndimage.uniform_filter1d(muscles[2:], 50)
        assert [envelope_sign(wave, 100) for wave in (*smoothed, *-muscles[2:])] == [1, 1, -1, -1]
        assert [smoothing_of(wave, 100) for wave in muscles[2:]] == [0, 0]
        assert all(smoothing_of(wave, 100) > 0.4 for wave in smoothed)
        assert not any(envelope_sign(wave + offset, 100) for wave in muscles[:2] for offset in (0.2, 1, 30))
        for volts in muscles[2:] / 1000:
            assert offset_of(volts, 100) == 0
            found_on_a_small_offset.append(offset_of(volts + 3e-6, 100) > 0)
            shifted = volts + 50e-6
            found_on_an_offset.append(envelope_sign(shifted, 100) == 1 and offset_of(shifted, 100) > 45e-6)
    assert sum(found_on_an_offset) >= 40  # of 44; the others hold little but hum
    assert sum(found_on_a_small_offset) >= 43
    arm = load_session(public_data / "xdf-openbci-emg" / "three_motion_six.xdf").raw.get_data()
    assert not any(envelope_sign(wave, 250) for offset in (0, 3e-4, 1e-3, 3e-2) for wave in arm + offset)

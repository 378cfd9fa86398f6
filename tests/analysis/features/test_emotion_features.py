"""Each feature against a closed form or an independent library."""

import numpy as np
import pandas as pd
import pytest
import pywt
from scipy import signal, stats

from mien.analysis.base.arrays import SignalInfo
from mien.analysis.base.spectra import band_power, spectrum
from mien.analysis.features.alpha_beta import FEATURES, AlphaBeta, Forehead
from mien.analysis.features.band_features import BANDS, BandFeatures, mirror_pairs
from mien.analysis.features.peripheral import HeartRate, Statistics, eeg_and_body
from mien.analysis.features.smoothing import LinearDynamicSystem
from mien.analysis.features.wavelets import LEVELS, THREE, FftPower, TimeMean, WaveletFeatures, decompose
from mien.analysis.trials.trials import separate_trials
from mien.inputs.errors import InputError
from mien.rigs.loading import load_rig


def noise(*shape):
    return np.random.default_rng(0).normal(0, 1e-5, shape)


def tone(hertz, microvolts, rate=128, seconds=4):
    return 1e-6 * microvolts * np.sin(2 * np.pi * hertz * np.arange(round(rate * seconds)) / rate)


def named(step, data, channels=("A",)):
    names = step.output_layout(SignalInfo(channel_names=channels)).feature_names
    return dict(zip(names, step.transform(data)[0], strict=True))


@pytest.mark.parametrize(("rate", "samples"), [(128, 768), (200, 1001), (125, 500), (64, 256), (512, 301)])
def test_band_power_is_welchs(rate, samples):
    data = noise(30, 4, samples) + 4e-3
    frequencies, density = signal.welch(data, rate, nperseg=min(rate, samples))
    expected = [density[..., (frequencies >= low) & (frequencies < high)].sum(-1) for low, high in BANDS.values()]
    found = band_power(*spectrum(data, rate, min(round(rate), samples), centre=True), BANDS.values(), whole_bins=True)
    np.testing.assert_allclose(found, np.stack(expected, -1) * frequencies[1], rtol=1e-8)


def test_band_features_of_known_tones():
    channels = ("F3", "F4", "P3")
    data = np.array([[tone(10, alpha) + tone(20, 2) for alpha in (8, 4, 16)]])
    found = named(BandFeatures(rate=128, channel_names=channels), data, channels)
    left, right, back = (stats.norm(scale=size / np.sqrt(2)).entropy() for size in (8, 4, 16))
    expected = {
        "F3/alpha/power": 32,
        "F3/alpha/entropy": left,
        "F3:F4/alpha/dasm": np.log(2),
        "F3:F4/alpha/rasm": left / right,
        "F3:P3/alpha/dcau": -np.log(2),
        "F3:P3/alpha/rcau": left / back,
        "F3:F4/beta/rasm": 1,
        "F4/alpha:beta/ratio": 4,
        "F4/alpha/fraction": 0.8,
    }
    assert {name: found[name] for name in expected} == pytest.approx(expected)


def test_deap_has_fourteen_mirror_pairs_and_numbered_electrodes_none():
    pairs = mirror_pairs(tuple(channel.name for channel in load_rig("deap").streams[0].channels))
    assert len(pairs) == 14 and {("Fp1", "Fp2"), ("T7", "T8"), ("PO3", "PO4")} < set(pairs)
    assert mirror_pairs(("ch1", "ch2", "A1", "A2")) == ()
    with pytest.raises(InputError, match="need pairs"):
        named(BandFeatures(("dasm",), rate=128, channel_names=("A",)), noise(1, 1, 256))


@pytest.mark.parametrize("samples", [6, 7])
def test_statistics(samples):
    data = noise(2, 3, samples)
    expected = np.stack(
        [measure(data, axis=-1) for measure in (np.mean, np.std, np.var, np.median, np.min, np.max)], -1
    )
    np.testing.assert_allclose(Statistics().transform(data), expected.reshape(2, -1))


def pulse_wave(beats, rate, seconds):
    """With a dicrotic wave, breathing and noise."""
    times = np.arange(rate * seconds) / rate
    since, period = times[:, None] - beats, np.diff(beats).mean()
    wave = np.exp(-((since / 0.12 / period) ** 2)) + 0.45 * np.exp(-((since / period - 0.35) ** 2) / 0.015)
    return 900 + wave.sum(1) + 0.8 * np.sin(1.5 * times) + np.random.default_rng(1).normal(0, 0.1, len(times))


@pytest.mark.parametrize("per_minute", [48, 61, 75, 110, 170])
@pytest.mark.parametrize(("seconds", "within"), [(60, 0.005), (4, 0.03)])
def test_heart_rate_of_a_known_pulse_wave(per_minute, seconds, within):
    beats = np.arange(-2, seconds + 2, 60 / per_minute)
    data = np.array([[pulse_wave(beats + shift, 128, seconds)] for shift in np.linspace(0, 1, 12)])
    rate, interval, _ = HeartRate(128).transform(data).T
    np.testing.assert_allclose(rate, per_minute, rtol=within)
    np.testing.assert_allclose(interval, 60 / per_minute, rtol=within)


def test_the_spread_of_the_intervals_is_recovered_and_no_pulse_invented():
    beats = np.cumsum(np.random.default_rng(2).normal(0.85, 0.05, 75)) - 1
    found = HeartRate(128).transform(np.array([[pulse_wave(beats, 128, 60), np.full(7680, 3.0)]]))[0]
    assert found[2] == pytest.approx(np.diff(beats[(beats > 0) & (beats < 60)]).std(), rel=0.15)
    assert found[3:].tolist() == [0, 0, 0]
    with pytest.raises(InputError, match="at least 3 s"):
        HeartRate(128).transform(noise(1, 1, 128))


def test_each_sensor_gets_the_features_of_its_kind():
    step = eeg_and_body(128, ("GSR", "Cz", "pulse"), ("gsr", "eeg", "bio"))
    found = named(step, np.array([[np.full(512, 7.0), tone(10, 2), tone(1.5, 1)]]))
    assert [found["GSR/median"], found["Cz/alpha/power"]] == pytest.approx([7, 2])
    assert found["pulse/heart_rate"] == pytest.approx(90, rel=0.02) and "Cz/mean" not in found


def kalman_smoother(values, ratio, transition):
    """Rauch, Tung and Striebel's two passes."""
    means, variances, mean, variance = [], [], 0.0, 1e9
    for value in values:
        gain = variance / (variance + ratio)
        means.append(mean + gain * (value - mean))
        variances.append(gain * ratio)
        mean, variance = transition * means[-1], transition**2 * variances[-1] + 1
    for at in reversed(range(len(values) - 1)):
        gain = variances[at] * transition / (transition**2 * variances[at] + 1)
        means[at] += gain * (means[at + 1] - transition * means[at])
    return np.array(means)


@pytest.mark.parametrize("transition", [1.0, 0.8])
def test_smoothing_is_a_kalman_smoother_that_never_crosses_trials(transition):
    values = np.random.default_rng(0).normal(size=(16, 1)) + np.repeat([[0], [100]], 8, axis=0)
    rows = separate_trials(16).assign(trial=np.repeat([0, 1], 8), onset=np.arange(16.0))
    expected = [own.mean() + kalman_smoother(own - own.mean(), 5, transition) for own in values.reshape(2, 8)]
    order, step = np.random.default_rng(0).permutation(16), LinearDynamicSystem(5, transition)
    found = step.transform(values[order], rows.iloc[order])
    np.testing.assert_allclose(found[:, 0], np.concatenate(expected)[order], atol=1e-6)
    np.testing.assert_array_equal(step.transform(values), values)


@pytest.mark.filterwarnings("ignore:Level value")
@pytest.mark.parametrize("samples", [7, 24, 25, 128, 191, 768, 7680])
def test_the_decomposition_is_that_of_pywavelets(samples):
    data = noise(9, 5, samples)
    approximation, *details = pywt.wavedec(data, "db5", level=5)
    energy, mean = decompose(data)
    np.testing.assert_allclose(energy, np.stack([np.sum(detail**2, -1) for detail in details], -1), rtol=1e-9)
    np.testing.assert_allclose(mean, approximation.mean(-1), rtol=1e-8)


def test_wavelet_energy_entropy_and_mae():
    data = noise(1, 1, 768) + 3e-6
    approximation, *details = pywt.wavedec(data[0, 0], "db5", level=5)
    shares = np.array([detail @ detail for detail in details]) / sum(detail @ detail for detail in details)
    np.testing.assert_allclose(WaveletFeatures("energy", THREE, 128).transform(data)[0], shares[2:])
    assert WaveletFeatures("entropy", rate=128).transform(data).sum() == pytest.approx(stats.entropy(shares))
    mae = named(WaveletFeatures("mae", rate=128), data)
    assert mae["A/mean"] == pytest.approx(1e6 * approximation.mean())
    assert mae["A/delta/entropy"] == pytest.approx(-shares[0] * np.log(shares[0]))
    assert not WaveletFeatures("entropy", rate=128).transform(0 * data).any()


@pytest.mark.parametrize("rate", [128, 200, 512])
@pytest.mark.parametrize(("hertz", "band"), list(zip((3, 6, 11, 23, 45), LEVELS, strict=True)))
def test_a_tone_lands_in_its_band_at_any_rate(rate, hertz, band):
    data = tone(hertz, 10, rate, 12)[None, None] + 4e-3
    assert named(WaveletFeatures("energy", rate=rate), data)[f"A/{band}/energy"] > 0.7
    assert named(FftPower(rate=rate), data)[f"A/{band}/fft"] == pytest.approx(1)


def test_fft_power_and_time_mean():
    data = (tone(10, 3) + tone(16, 4) + 5e-6)[None, None]
    np.testing.assert_allclose(FftPower(THREE, 128).transform(data), [[9 / 25, 16 / 25, 0]], atol=1e-12)
    assert named(TimeMean(), data) == pytest.approx({"A/mean": 5})


def test_the_nine_signals_of_known_tones():
    alpha, beta = 1e6 * tone(10, 4, 200, 8), 1e6 * tone(20, 2, 200, 8)
    data = (1e-6 * (alpha + beta) + tone(2, 10, 200, 8) + tone(50, 10, 200, 8))[None, None]
    inner = (np.abs(alpha) > 1) & (np.abs(np.arange(1600) - 800) < 400)  # away from the ends, and from dividing by 0
    found = pd.DataFrame(AlphaBeta(rate=200).transform(data)[0].T, columns=FEATURES)[inner]
    alpha, beta = alpha[inner], beta[inner]
    plain = {"alpha": alpha, "beta": beta, "both": alpha + beta, "ratio": beta / alpha}
    for name, values in (plain | {"alpha_power": 8, "beta_power": 2, "both_power": 10, "power_ratio": 0.25}).items():
        np.testing.assert_allclose(found[name], values, rtol=0.03, atol=0.05, err_msg=name)
    unsmoothed = AlphaBeta(("ratio_power",), 0, 200).transform(data)[0, 0, inner]
    np.testing.assert_allclose(unsmoothed, (beta / alpha) ** 2, rtol=0.03, atol=0.05)


def test_the_two_channels_are_formed_from_a_cap():
    step, data = Forehead(("F4", "Fp1", "Cz", "F3", "Fp2")), np.array([[[1.0], [2], [100], [8], [4]]])
    assert step.transform(data).tolist() == [[[3], [7]]]
    assert step.output_layout(SignalInfo()).channel_names == ("Fp1+Fp2", "F3-F4")

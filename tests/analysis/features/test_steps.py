"""The general steps, against closed forms and other libraries."""

import numpy as np
import pytest
from scipy import signal
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from mien.analysis.features.band_power import LogBandPower
from mien.analysis.features.filters import BandPass, CommonAverage, Crop, Detrend
from mien.analysis.models.standard import lda
from tests.analysis import planted

TIME = np.arange(1024) / 512


def tone(hertz):
    return np.sin(2 * np.pi * hertz * TIME)[None, None]


def test_band_pass_keeps_its_band_without_delay_and_nothing_else():
    filtered = BandPass(20, 40, rate=512).transform(tone(30) + tone(10) + tone(50) + 4000 + 50 * TIME)
    assert np.abs(filtered - tone(30))[..., 200:-200].max() < 0.02


def test_band_power_of_a_tone_is_half_its_squared_amplitude():
    power = np.exp(LogBandPower(((8, 13), (20, 30)), rate=512).transform(3 * tone(10)))[0]
    assert power[0] == pytest.approx(4.5, rel=0.02) and power[1] < 0.01


def test_reference_trend_and_crop():
    data = np.random.default_rng(0).normal(size=(2, 3, 100))
    referenced = CommonAverage(("eeg", "eeg", "emg")).transform(data)
    assert np.allclose(referenced[:, 0], (data[:, 0] - data[:, 1]) / 2) and np.array_equal(referenced[:, 2], data[:, 2])
    assert np.allclose(Detrend().transform(data), signal.detrend(data))
    assert np.array_equal(Crop(0, 0.3, rate=100, start_time=-0.5).transform(data), data[..., 50:80])


@pytest.mark.parametrize("classes", ["ab", "abc"])
def test_lda_does_not_favour_the_common_class(classes):
    random = np.random.default_rng(0)
    labels = np.array([*planted.shuffled(classes, 10), *"a" * 70])
    features = random.normal(size=(len(labels), 2))
    plain = LinearDiscriminantAnalysis(solver="lsqr", shrinkage=0.1).fit(features, labels)
    expected = plain.predict_proba(features) / plain.priors_
    shares = lda(0.1).fit(features, labels).predict_proba(features)
    assert np.allclose(shares, expected / expected.sum(axis=1, keepdims=True))

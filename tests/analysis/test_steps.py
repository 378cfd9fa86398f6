"""The general steps, against closed forms and other libraries."""

import numpy as np
import pytest
from pyriemann.tangentspace import TangentSpace
from scipy import signal
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from mien.analysis.base.chain import Chain
from mien.analysis.cleaning.filters import BandPass, CommonAverage, Crop, Detrend
from mien.analysis.evaluation.cross_validation import fit_learner
from mien.analysis.measures.band_power import LogBandPower
from mien.analysis.models.logistic import Logistic
from mien.analysis.models.standard import lda
from mien.analysis.models.tangent_space import BandCovariance, Tangent, riemann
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


@pytest.mark.parametrize("rounds", [0, 2])
@pytest.mark.parametrize(("classes", "width"), [("ab", 10), ("abcd", 150)])
def test_permutations_trained_at_once_predict_what_single_fits_do(classes, width, rounds):
    random = np.random.default_rng(0)
    train, test = random.normal(size=(2, 60, width))
    shuffles, rows = random.choice(list(classes), (12, 60)), planted.rows(60, session=["x"] * 48 + ["y"] * 12)
    model, new = Logistic(0.5, True, rounds), planted.rows(60, session="new")
    singly = [fit_learner(Chain([model]), train, labels, rows, test, new).predict(test) for labels in shuffles]
    assert np.mean(model.predict_shuffled(train, shuffles, rows, test, new) == singly) > 0.985


def test_self_training_follows_classes_that_have_turned():
    labels, random = planted.shuffled("ab", 100), np.random.default_rng(0)
    side = np.where(labels == "a", 1, -1)[:, None]
    train, test = (side * centre + random.normal(0, 0.5, (200, 2)) for centre in ([2, 0], [0.6, 2]))

    def taught(rounds, session):
        model, new = Logistic(0.3, True, rounds), planted.rows(200, session=session)
        fit_learner(Chain([model]), train, labels, planted.rows(200), test, new)
        return np.mean(model.predict(test) == labels), model.notes(new)

    plain, adapted = taught(0, "new"), taught(3, "new")
    assert plain[0] < 0.93 and not plain[1]
    assert adapted[0] > 0.99 and "its own surest guesses" in adapted[1][0]
    assert taught(3, "s") == plain, "a session that gave labels is not looked at"


@pytest.mark.parametrize(("cutoff", "counts"), [(43, False), (120, True)])
def test_a_band_that_the_amplifier_filtered_away_is_not_scaled_up(cutoff, counts):
    data = signal.sosfiltfilt(signal.butter(8, cutoff, fs=256, output="sos"), planted.signals("ab" * 10, samples=512))
    moments, tangent = riemann(slow=0, rate=256)
    bands = tangent.fit_transform(moments.transform(data)).reshape(20, 5, -1)
    assert bands.any(axis=(0, 2)).tolist() == [True] * 4 + [counts]


def test_tangent_vectors_lie_as_those_of_pyriemann():
    mixing = np.random.default_rng(1).normal(size=(4, 4)) + 2 * np.eye(4)
    moments = BandCovariance(((8, 40),), 0, planted.RATE).transform(
        mixing @ planted.signals(planted.shuffled(), channels=4)
    )
    ours, theirs = Tangent(0).fit(moments).transform(moments), TangentSpace().fit_transform(moments)
    assert np.corrcoef((ours @ ours.T).ravel(), (theirs @ theirs.T).ravel())[0, 1] > 0.995

"""The models of `auto`, against closed forms and other libraries."""

import numpy as np
import pytest
from pyriemann.tangentspace import TangentSpace
from scipy import signal
from sklearn.cross_decomposition import CCA

from mien.analysis.base.chain import Unlabelled
from mien.analysis.features.flicker import Cca
from mien.analysis.models.auto.logistic import Logistic
from mien.analysis.models.auto.tangent_space import BandCovariance, Tangent, riemann
from tests.analysis import planted


@pytest.mark.parametrize("rounds", [0, 2])
@pytest.mark.parametrize(("classes", "width"), [("ab", 10), ("abcd", 150)])
def test_permutations_trained_at_once_predict_what_single_fits_do(classes, width, rounds):
    random = np.random.default_rng(0)
    train, test = random.normal(size=(2, 60, width))
    shuffles, groups = random.choice(list(classes), (12, 60)), planted.groups(60, session=["x"] * 48 + ["y"] * 12)
    model, new = Logistic(0.5, True, rounds), Unlabelled(test, planted.groups(60, session="new"))
    singly = [model.fit(train, labels, groups, new).predict(test) for labels in shuffles]
    assert np.mean(model.predict_relabelled(train, shuffles, groups, new, test, new.groups) == singly) > 0.985


def test_self_training_follows_classes_that_have_turned():
    labels, random = planted.shuffled("ab", 100), np.random.default_rng(0)
    side = np.where(labels == "a", 1, -1)[:, None]
    train, test = (side * centre + random.normal(0, 0.5, (200, 2)) for centre in ([2, 0], [0.6, 2]))

    def taught(rounds, session):
        new = Unlabelled(test, planted.groups(200, session=session))
        model = Logistic(0.3, True, rounds).fit(train, labels, planted.groups(200), new)
        return np.mean(model.predict(test) == labels), model.notes()

    plain, adapted = taught(0, "new"), taught(3, "new")
    assert plain[0] < 0.93 and not plain[1]
    assert adapted[0] > 0.99 and "its own surest guesses" in adapted[1][0]
    assert taught(3, "s") == plain, "a session that gave labels is not looked at"


@pytest.mark.parametrize(("cutoff", "counts"), [(43, False), (120, True)])
def test_a_band_that_the_amplifier_filtered_away_is_not_scaled_up(cutoff, counts):
    data = signal.sosfiltfilt(signal.butter(8, cutoff, fs=256, output="sos"), planted.signals("ab" * 10, samples=512))
    covariances, tangent = riemann(slow=0, rate=256)
    bands = tangent.fit_transform(covariances.transform(data)).reshape(20, 5, -1)
    assert bands.any(axis=(0, 2)).tolist() == [True] * 4 + [counts]


def test_tangent_vectors_lie_as_those_of_pyriemann():
    mixing = np.random.default_rng(1).normal(size=(4, 4)) + 2 * np.eye(4)
    covariances = BandCovariance(((8, 40),), 0, planted.RATE).transform(
        mixing @ planted.signals(planted.shuffled(), channels=4)
    )
    ours, theirs = (
        Tangent().fit(covariances).transform(covariances),
        TangentSpace().fit_transform(covariances["covariances"][:, 0]),
    )
    assert np.corrcoef((ours @ ours.T).ravel(), (theirs @ theirs.T).ravel())[0, 1] > 0.995


def test_cca_is_that_of_scikit_learn_and_ignores_mains_hum():
    times, random = np.arange(512) / 256, np.random.default_rng(0)
    flicker = np.outer([1, 0.5, 0], np.sin(2 * np.pi * 20 * times + 1))
    noise = signal.sosfiltfilt(signal.butter(8, (19, 29), "band", fs=256, output="sos"), random.normal(0, 4, (3, 512)))
    references = np.transpose([wave(2 * np.pi * 20 * times) for wave in (np.sin, np.cos)])
    theirs = np.corrcoef(np.hstack(CCA(1).fit_transform((flicker + noise).T, references)).T)[0, 1]
    assert Cca((20, 30), 1, 256).transform((flicker + noise)[None])[0, 0] == pytest.approx(theirs, abs=0.01)
    hum = 20 * np.sin(2 * np.pi * 60 * times)
    (at_20, at_30), *_ = Cca((20, 30), 2, 256).transform((flicker + random.normal(size=(3, 512)) + hum)[None])
    assert at_20 > 2 * at_30

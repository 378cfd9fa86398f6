import numpy as np
import pytest
from scipy import linalg

from mien.analysis.features.covariance import Covariances
from mien.analysis.features.emg_onset import EmgOnset
from mien.analysis.models.csp.csp import class_means, spatial_filters
from mien.analysis.models.csp.pairwise_csp import pairwise_csp_lda
from mien.analysis.models.csp.pairwise_lda import PairwiseLda
from mien.analysis.models.csp.sweep_search import BestPairLda
from mien.analysis.recipes.registry import step
from mien.inputs.errors import InputError
from tests.analysis.facial_inputs import RATE, expressions, muscle, work_on


def test_csp_passes_over_lost_rank_even_when_one_class_is_louder_everywhere():
    random, codes = np.random.default_rng(0), np.arange(40) % 2
    data = random.normal(size=(40, 6, 200)) * 1e-5
    data[codes == 0] *= np.linspace(2, 5, 6)[:, None]
    data -= data.mean(axis=1, keepdims=True)
    means = class_means(Covariances().transform(np.pad(data, ((0, 0), (0, 1), (0, 0)))), codes)
    (one, other), filters = means[0], spatial_filters(means)[0, 0]
    expected = linalg.eigvalsh(one[:5, :5], (one + other)[:5, :5])[[0, -1]]
    np.testing.assert_allclose(np.diag(filters @ one @ filters.T), expected, rtol=1e-6)
    assert expected.min() > 0.5


def test_csp_copes_with_two_channels_that_mirror_each_other():
    labels = np.array(["loud", "quiet"] * 10)
    half = np.random.default_rng(0).normal(size=(20, 1, 200)) * np.where(labels == "loud", 3e-5, 1e-5)[:, None, None]
    covariances, model = pairwise_csp_lda()
    data = covariances.transform(np.hstack([half, -half]))
    assert model.fit(data[:10], labels[:10]).predict(data[10:]).tolist() == labels[10:].tolist()


def test_many_labellings_at_once_give_what_a_fit_to_each_does():
    random = np.random.default_rng(0)
    covariances, model = pairwise_csp_lda()
    data = covariances.transform(random.normal(size=(60, 5, 100)))
    labellings = random.choice(["a", "b", "c"], (25, 40))
    labellings[3, labellings[3] == "a"] = "b"
    singly = [model.fit(data[:40], labels).predict(data[40:]) for labels in labellings]
    at_once = model.predict_relabelled(data[:40], labellings, None, None, data[40:], None)
    np.testing.assert_array_equal(at_once, singly)


def test_pairwise_lda_gives_probabilities_with_a_constant_feature_and_refuses_numbers():
    labels = np.repeat(["a", "b", "c"], 10)
    features = np.column_stack([np.repeat([0, 5, 10], 10) + np.random.default_rng(0).normal(size=30), np.full(30, -69)])
    model = PairwiseLda().fit(features, labels)
    np.testing.assert_allclose(model.predict_proba(features).sum(axis=1), 1)
    assert model.score(features, labels) > 0.95
    with pytest.raises(InputError, match="labels are numbers"):
        PairwiseLda().fit(features, features[:, 0])


def test_the_best_pair_is_chosen_in_plain_scikit_learn_use_too():
    labels, features = np.array(["a", "b", "c"] * 15), np.random.default_rng(0).normal(size=(45, 5))
    features[:, 1] += 6 * (labels == "a")
    features[:, 3] += 6 * (labels == "b")
    assert BestPairLda().fit(features, labels).chosen_ == "feature 2 & feature 4"
    with pytest.raises(InputError, match="at least two channels"):
        BestPairLda().fit(features[:, :1], labels)


def test_the_filter_bank_finds_an_effect_that_one_band_misses():
    dataset = work_on(expressions(band=(60, 72)), "boot")
    bank = step("filter_bank_csp", bands=[[20, 40], [55, 75], [100, 140], [200, 250]])
    assert dataset.evaluate([step("common_average"), bank, step("lda")]).score > 0.9
    assert dataset.evaluate().score < 0.6


def bursts(onsets, hum=0.0):
    random, time = np.random.default_rng(0), np.arange(512) / RATE
    data = random.normal(size=(len(onsets), 3, 512)) + 4000 + hum * np.sin(2 * np.pi * 50 * time + 1)
    for trial, onset in zip(data, onsets, strict=True):
        trial[0, 60:] += 30 * muscle(random, 452, (25, 110))  # EEG, which is not watched where there is EMG
        if onset:
            trial[2, onset:] += 8 * muscle(random, 512 - onset, (25, 110))
    return data * 1e-6


@pytest.mark.parametrize("hum", [0, 10])
def test_trials_are_cut_where_the_emg_starts_and_still_ones_in_the_middle(hum):
    onsets = [40, 77, 130, 200, 250]
    data = bursts([*onsets, None], hum)
    cutter = EmgOnset(length=1.0, rate=RATE, channel_types=("eeg", "emg", "emg"))
    found = cutter.onsets(data)
    assert np.abs(found[:-1] - onsets).max() <= 0.03 * RATE
    assert found[-1] == (26 + 256) // 2
    assert (cutter.transform(data)[2] == data[2, :, found[2] : found[2] + 256]).all()
    assert cutter.onsets(data[2:3])[0] == found[2]


def test_an_onset_is_never_before_the_event_and_needs_room():
    names = {"channel_names": ("Fp1", "a", "b"), "rate": RATE}
    assert EmgOnset(0.5, ("b",), start_time=-0.5, **names).onsets(bursts([100, 200])).tolist() == pytest.approx(
        [128, 200], abs=5
    )
    with pytest.raises(InputError, match="shorten `length`"):
        EmgOnset(1.95, **names).transform(bursts([100]))

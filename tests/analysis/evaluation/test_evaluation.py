"""Splits, permutations and intervals: what keeps a score honest."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from sklearn.metrics import balanced_accuracy_score

from mien.analysis import analyze
from mien.analysis.evaluation.permutations import shuffled_labels
from mien.analysis.models import metrics
from mien.analysis.trials.splits import calibrated, make_folds, set_aside
from mien.inputs.errors import InputError
from tests.analysis import planted

LABELS = np.tile(list("ab"), 12)


@pytest.mark.parametrize(
    ("columns", "split", "held"),
    [
        ({}, "trial", "trial"),
        ({"block": np.repeat(list("1234"), 6)}, "block", "block"),
        ({"block": np.repeat(list("1234"), 6), "session": np.repeat(list("xy"), 12)}, "session", "session"),
        ({"participant": np.repeat(list("pqr"), 8)}, "participant", "participant"),
    ],
)
def test_the_largest_group_is_held_out_whole(columns, split, held):
    groups = planted.groups(24, **columns)
    folds = make_folds(groups, LABELS)
    assert folds.split == split
    assert sorted(np.concatenate([fold.test for fold in folds.folds])) == list(range(24))
    for fold in folds.folds:
        assert not set(groups[held][fold.train]) & set(groups[held][fold.test])


@given(st.lists(st.integers(1, 4), min_size=8, max_size=30), st.floats(0.2, 3))
def test_no_trial_and_no_sample_is_on_both_sides(windows, length):
    trials = np.repeat(np.arange(len(windows)), windows)
    onsets = np.arange(len(trials), dtype=float)
    groups = planted.groups(len(trials), trial=trials, onset=onsets, offset=onsets + length)
    for fold in make_folds(groups, np.array(list("ab"))[trials % 2]).folds:
        assert not set(trials[fold.train]) & set(trials[fold.test])
        assert (np.abs(onsets[fold.train, None] - onsets[fold.test]) > length - 1e-5).all()


def test_calibration_takes_the_first_trials_of_each_class_and_scores_the_rest():
    groups = planted.groups(24, session=np.repeat(list("xy"), 12))
    (fold,) = calibrated(set_aside(groups, LABELS, np.arange(24) >= 12), groups, LABELS, 2).folds
    assert fold.train.tolist() == list(range(16))
    assert fold.test.tolist() == list(range(16, 24))
    with pytest.raises(InputError, match="leaves no trial of a, b"):
        calibrated(set_aside(groups, LABELS, np.arange(24) >= 12), groups, LABELS, 6)
    with pytest.raises(InputError, match="a new session"):
        calibrated(make_folds(planted.groups(24), LABELS), groups, LABELS, 1)


def test_permutations_keep_windows_with_their_trial_and_trials_in_their_block():
    labels = np.repeat(list("aabbccdd"), 2)
    groups = planted.groups(16, trial=np.arange(16) // 2, block=np.repeat(list("12"), 8))
    shuffles = shuffled_labels(groups, labels, 50, seed=0)
    assert (shuffles[:, ::2] == shuffles[:, 1::2]).all()
    assert (np.sort(shuffles[:, :8]) == labels[:8]).all()
    assert len(np.unique(shuffles, axis=0)) > 10


def test_files_of_one_class_trade_labels_whole():
    groups = planted.groups(24, session=np.repeat(list("uvwxyz"), 4))
    shuffles = shuffled_labels(groups, np.repeat(list("ababab"), 4), 30, seed=0).reshape(30, 6, 4)
    assert (shuffles == shuffles[..., :1]).all()
    assert len(np.unique(shuffles, axis=0)) > 5


def test_the_score_and_its_interval_agree_with_independent_ones():
    random = np.random.default_rng(0)
    truth, predicted = random.choice(list("abc"), (2, 200), p=[0.6, 0.3, 0.1])
    assert metrics.score(truth, predicted) == pytest.approx(balanced_accuracy_score(truth, predicted))
    truth = np.tile(list("ab"), 50)
    predicted = np.where(np.arange(100) < 80, truth, "c")
    wilson = stats.binomtest(80, 100).proportion_ci(method="wilson")
    assert metrics.interval(truth, predicted, np.arange(100), np.zeros(100)) == pytest.approx(tuple(wilson))
    low, high = metrics.interval(truth, predicted, np.arange(100), np.arange(100) // 20)
    assert high - low > 2 * (wilson.high - wilson.low), "all errors fall in one block"


def test_a_choice_among_many_on_noise_flatters_only_the_published_figure():
    choose = {"pick.channels": [[name] for name in planted.CHANNELS], "log_band_power.bands": [[[4, 12]], [[20, 30]]]}
    steps = [{"pick": {"channels": ["AF3"]}}, "log_band_power", "lda"]
    chosen = planted.recipe(
        steps, choose=choose, as_published={"shuffled_folds": {"folds": 3}}, evaluation={"folds": 2}
    )
    results = [analyze(planted.epochs("ab", 12, seed, effect=0), chosen) for seed in range(3)]
    assert np.mean([result.published.accuracy for result in results]) > 0.65
    assert np.mean([result.published.accuracy - result.balanced_accuracy for result in results]) > 0.1
    assert "best of 16 variants on the test data" in results[0].published.procedure


def test_one_of_chooses_the_branch_that_works():
    branches = {name: [{"pick": {"channels": [name]}}] for name in ("F8", "AF3")}
    result = analyze(planted.epochs("ab"), planted.recipe([{"one_of": {"branches": branches}}, "log_variance", "lda"]))
    assert set(result.scored.chosen) == {"AF3"}


def test_a_rating_is_predicted_by_regression_or_as_high_and_low():
    labels = planted.shuffled("ab")
    given = planted.as_epochs(planted.signals(labels), labels, valence=np.where(labels == "a", 8.0, 2.0))
    steps = ["log_variance", "standardize", "ridge_regression"]
    result = analyze(given, planted.recipe(steps, labels={"of": "valence", "kind": "regression"}))
    assert result.correlation > 0.9 and result.balanced_accuracy is None
    wanted = {"of": "rating_valence", "otherwise": "valence", "kind": "high_low"}
    result = analyze(given, planted.recipe(labels=wanted, windows={"length": 6}))
    assert result.classes == ["high", "low"]
    assert "labels come from valence" in result.warnings[0] and "taken whole" in result.warnings[1]


@pytest.mark.parametrize(
    ("labels", "expected"),
    [
        (planted.shuffled("ab"), None),
        (planted.shuffled("ab", 6), "too few trials"),
        (np.repeat(list("ab"), 20), "confounded with time"),
        (np.repeat(list("abab"), 10), "confounded with time"),
        (np.tile(list("ab"), 20), "fixed cycle"),
    ],
)
def test_a_weak_design_is_warned_of(labels, expected):
    warnings = analyze(planted.as_epochs(planted.signals(labels), labels), planted.recipe()).warnings
    assert expected in warnings[-1] if expected else not warnings


def test_classes_in_files_of_their_own_are_warned_of():
    result = analyze([planted.epochs(name, 20, seed, effect=seed) for seed, name in enumerate("ab")], planted.recipe())
    assert any("confounded with files" in warning for warning in result.warnings)


def test_a_class_that_is_never_found_is_named():
    labels = planted.shuffled(seed=1)
    c_looks_like_a = planted.signals(labels, seed=1)
    c_looks_like_a[labels == "c"] = planted.signals("a" * 20, seed=2)
    result = analyze(planted.epochs(), planted.recipe(), test=planted.as_epochs(c_looks_like_a, labels))
    assert result.warnings == ["Some classes were found no more often than by guessing: c (0%)."]

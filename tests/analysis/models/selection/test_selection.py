import numpy as np
import pytest
from scipy import linalg
from sklearn.metrics import normalized_mutual_info_score

from mien.analysis.base.arrays import as_targets
from mien.analysis.models.selection import feature_scores
from mien.analysis.models.selection.feature_selection import SELECTORS, Select
from mien.analysis.trials.trials import separate_trials

PLANTED = {3, 11, 17}


def planted(kind="two", shift=1.5):
    """Features of very different sizes, one of them constant."""
    random = np.random.default_rng(0)
    X = random.normal(size=(160, 24))
    if kind == "ratings":
        y = X[:, sorted(PLANTED)].sum(axis=1) + 5
    else:
        codes = np.arange(160) % (2 if kind == "two" else 4)
        for at, column in enumerate(sorted(PLANTED)):
            X[:, column] += shift * (codes == 1 if kind == "two" else 2 * (codes == at))
        y = np.array(list("abcd"))[codes]
    X[:, 0] = 1
    return X * 10.0 ** random.integers(-6, 6, 24), y


@pytest.mark.parametrize("kind", ["two", "four", "ratings"])
@pytest.mark.parametrize("by", [name for name in SELECTORS if name not in ("csp", "pca")])
def test_planted_features_are_found(by, kind):
    X, y = planted(kind)
    select = Select(by, keep=3).fit(X, y)
    assert set(select.selected_) == PLANTED
    np.testing.assert_array_equal(select.transform(X), X[:, select.selected_])


def test_csp_finds_features_whose_variance_differs():
    X, y = planted(shift=0)
    X[y == "a", 3] *= 5
    X[y == "b", 11] *= 5
    assert set(Select("csp", keep=2).fit(X, y).selected_) == {3, 11}


def test_csp_weights_are_those_of_the_generalised_eigenproblem():
    X, y = np.random.default_rng(0).normal(size=(9000, 4)) @ np.tri(4), np.repeat(["a", "b"], 4500)
    X[:4500] *= [2, 1, 1, 0.5]
    one, two = (own.T @ own / len(own) for own in (X[:4500], X[4500:]))
    expected = np.sqrt(2) * np.linalg.norm(linalg.eigh(one, one + two)[1][:, [0, -1]], axis=1)
    np.testing.assert_allclose(feature_scores.csp(X, as_targets(y)), expected, rtol=0.02)


def test_pca_finds_features_that_vary_together():
    X, y = planted(shift=4)
    assert set(Select("pca", keep=3).fit(X, y).selected_) == PLANTED


@pytest.mark.parametrize(("by", "finds"), [("pearson", False), ("distance_correlation", True), ("forest", True)])
def test_only_some_see_a_curved_relation(by, finds):
    X = np.random.default_rng(0).uniform(-1, 1, (100, 12))
    X = np.vstack([X, X * np.where(np.arange(12) == 5, -1, 1)])
    assert (Select(by, keep=1).fit(X, X[:, 5] ** 2).selected_[0] == 5) == finds


def test_mrmr_and_the_predicting_forest_pass_over_copies():
    X, y = planted()
    X[:, 3] += np.ptp(X[:, 3]) / 8 * (y == "b")
    X[:, 4:8] = X[:, [3]]
    assert set(Select("mutual_information", keep=3).fit(X, y).selected_) < {3, 4, 5, 6, 7}
    assert {11, 17} < set(Select("mrmr", keep=3).fit(X, y).selected_)
    sizes = [len(Select(f"forest_{form}", keep=7).fit(X, y).selected_) for form in ("prediction", "interpretation")]
    assert sizes[0] < sizes[1]


def test_scores_match_their_definitions():
    X, y = planted()
    X, targets, high = feature_scores.standardised(X[:, 1:5]), as_targets(y), y == "b"

    def centred(values):
        centring = np.eye(160) - 1 / 160
        return centring @ np.abs(values[:, None] - values) @ centring

    for at, (column, bins) in enumerate(zip(X.T, feature_scores.binned(X).T, strict=True)):
        a, b = centred(column), centred(high.astype(float))
        expected = {
            "pearson": abs(np.corrcoef(column, high)[0, 1]),
            "mutual_information": normalized_mutual_info_score(y, bins, average_method="geometric"),
            "distance_correlation": np.sqrt(np.mean(a * b) / np.sqrt(np.mean(a * a) * np.mean(b * b))),
            "fisher": abs(column[high].mean() - column[~high].mean()) / (column[high].var() + column[~high].var()),
        }
        assert {name: getattr(feature_scores, name)(X, targets)[at] for name in expected} == pytest.approx(expected)


def test_fishers_threshold_decides_how_many_stay():
    X, y = planted()
    assert set(Select("fisher", keep=1).fit(X, y).selected_) == PLANTED
    assert len(Select("fisher", threshold=50).fit(X, y).selected_) == 1


def test_windows_count_as_their_trial():
    X, y = planted()
    swings = np.random.default_rng(1).normal(0, 30, X.shape) * X.std(axis=0)
    rows = separate_trials(320).assign(trial=np.tile(np.arange(160), 2))
    windows = np.vstack([X + swings, X - swings])
    assert set(Select("mutual_information", keep=3).fit(windows, np.tile(y, 2), rows).selected_) == PLANTED

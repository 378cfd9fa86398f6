import mne
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from mien.analysis.effects.clusters import cluster_tests
from mien.analysis.effects.statistics import Sample, estimate, holm
from mien.analysis.recipes.contrasts import parse_contrast


def test_one_sample_and_two_are_scipys():
    random = np.random.default_rng(0)
    one, other = random.normal(1, 2, (9, 3)), random.normal(0, 5, (14, 3))
    for samples, expected in (
        ([Sample(1, one)], stats.ttest_1samp(one, 0)),
        ([Sample(1, one), Sample(-1, other)], stats.ttest_ind(one, other, equal_var=False)),
    ):
        found = estimate(samples)
        np.testing.assert_allclose([found.t, found.p, found.df], [expected.statistic, expected.pvalue, expected.df])
        np.testing.assert_allclose([found.low, found.high], expected.confidence_interval())
    pooled = np.sqrt((8 * one.var(axis=0, ddof=1) + 13 * other.var(axis=0, ddof=1)) / 21)
    np.testing.assert_allclose(found.d, (one.mean(axis=0) - other.mean(axis=0)) / pooled)


@pytest.mark.parametrize("values", [[0.1], [0.1] * 7])
def test_values_that_do_not_vary_get_no_p(values):
    found = estimate([Sample(1, np.array(values)[:, None])])
    assert found.difference[0] == pytest.approx(0.1) and np.isnan(found.p[0])


def test_holm():
    np.testing.assert_allclose(holm(np.array([0.04, np.nan, 0.01, 0.03, 0.6])), [0.09, np.nan, 0.04, 0.09, 0.6])


def courses(count, rise, seed):
    values = np.random.default_rng(seed).normal(size=(count, 44))
    values = np.lib.stride_tricks.sliding_window_view(values, 5, axis=1).mean(axis=-1)
    values[:, 10:18] += rise
    values[:, 28:33] -= rise
    return values


def cluster_test(samples, seed):
    return cluster_tests([samples], seed)[0]


def as_rows(clusters):
    return [(one.first, one.last, one.p) for one in clusters]


def from_mne(found):
    return sorted((where[0][0], where[0][-1], p) for where, p in zip(found[1], found[2], strict=True))


def test_clusters_of_one_sample_are_mnes():
    values = courses(9, 0.45, 0)
    expected = from_mne(mne.stats.permutation_cluster_1samp_test(values, n_permutations="all", verbose="error"))
    assert len(expected) > 1
    np.testing.assert_allclose(as_rows(cluster_test([Sample(1, values)], 0)), expected, atol=0.005)


def size_of_t(one, other):
    return np.abs(mne.stats.ttest_ind_no_p(one, other))


def test_clusters_of_two_samples_are_mnes():
    one, other = courses(15, 0.4, 1), courses(15, 0, 2)
    options = {"threshold": stats.t.isf(0.025, 28), "stat_fun": size_of_t, "tail": 1, "seed": 0, "verbose": "error"}
    expected = from_mne(mne.stats.permutation_cluster_test([one, other], n_permutations=1000, **options))
    assert len(expected) > 1
    np.testing.assert_allclose(as_rows(cluster_test([Sample(1, one), Sample(-1, other)], 0)), expected, atol=0.05)


def test_a_small_noisy_group_gives_a_cluster_about_one_time_in_twenty():
    """Exchanging people between the groups gave 11%."""
    studies = ([Sample(1, 3 * courses(8, 0, seed)), Sample(-1, courses(30, 0, 1000 + seed))] for seed in range(400))
    assert np.mean([any(one.p < 0.05 for one in cluster_test(samples, 0)) for samples in studies]) < 0.07


def test_many_time_courses_are_corrected_together():
    corrected, uncorrected = [], []
    for seed in range(100):
        found = cluster_tests([[Sample(1, courses(9, 0, 15 * seed + measure))] for measure in range(15)], 0)
        corrected.append(any(one.p < 0.05 for clusters in found for one in clusters))
        uncorrected.append(any(one.p_uncorrected < 0.05 for clusters in found for one in clusters))
    assert np.mean(corrected) < 0.1 and np.mean(uncorrected) > 0.3


def test_the_same_course_twice_costs_nothing():
    samples = [Sample(1, courses(9, 0.45, 0))]
    assert cluster_tests([samples, samples], 0) == [cluster_test(samples, 0)] * 2


def test_noise_gives_a_cluster_about_one_time_in_twenty():
    found = [any(one.p < 0.05 for one in cluster_test([Sample(1, courses(9, 0, seed))], 0)) for seed in range(400)]
    assert 0.02 < np.mean(found) < 0.08


@pytest.mark.parametrize(
    ("text", "cells"),
    [
        ("happy - angry", [(1, "happy"), (-1, "angry")]),
        ("av - (neu + minus)/2", [(1, "av"), (-0.5, "neu"), (-0.5, "minus")]),
        ("2*a - b - c", [(2, "a"), (-1, "b"), (-1, "c")]),
        ("a/2 + b / 2 - c", [(0.5, "a"), (0.5, "b"), (-1, "c")]),
        ("face/1 - face/2", [(1, "face/1"), (-1, "face/2")]),
        ("CS+ - CS-", [(1, "CS+"), (-1, "CS-")]),
        ("linear(low, mid, high)", [(-0.5, "low"), (0.5, "high")]),
        ("quadratic(low, mid, high)", [(0.5, "low"), (-1, "mid"), (0.5, "high")]),
        ("no-go − go", [(1, "no-go"), (-1, "go")]),
        ("x - o", [(1, "x"), (-1, "o")]),
        ("sad or angry - neutral", [(1, "sad or angry"), (-1, "neutral")]),
        ("(a - b) and answer=correct", [(1, "a, answer=correct"), (-1, "b, answer=correct")]),
        ("(a - b) x (c - d)", [(1, "a, c"), (-1, "b, c"), (-1, "a, d"), (1, "b, d")]),
        ("(a - b) - (c - d)", [(1, "a"), (-1, "b"), (-1, "c"), (1, "d")]),
        ('"fear and pain" - word="a (b)"', [(1, "fear and pain"), (-1, "word=a (b)")]),
    ],
)
def test_contrasts(text, cells):
    assert [(cell.weight, cell.name) for cell in parse_contrast(text).cells] == cells


@pytest.mark.parametrize("text", ["a - b - c", "a + b", "a - (b - c)", "2*a - b", "(a - b - c) x (d - e)", "-1*a"])
def test_weights_that_do_not_sum_to_zero_are_refused(text):
    with pytest.raises(ValueError, match="not to 0"):
        parse_contrast(text)


PARTS = ["a", "b c", " - ", " + ", " x ", " or ", "(", ")", '"', " ", "=", "/2", "/0", "2*", "linear", ", "]


@given(st.lists(st.sampled_from(PARTS), max_size=12).map("".join))
def test_any_text_is_a_contrast_or_gets_a_fix(text):
    try:
        cells = parse_contrast(text).cells
        assert all(cell.weight and cell.factors for cell in cells)
        assert round(sum(cell.weight for cell in cells), 6) in (0, 1)
    except ValueError as error:
        assert "Fix:" in str(error)

"""The statistics: each null finds an effect that is there, and rarely one that is not."""

import numpy as np
import pytest
from scipy import stats

from mien.analysis import analyze
from mien.analysis.evaluation import cross_validation, nulls
from mien.analysis.evaluation.permutations import p_value, shifted_labels, shuffled_labels, traded_labels
from mien.analysis.models import metrics
from mien.analysis.trials.order import labels_follow_order, run_lengths
from mien.analysis.trials.splits import make_folds
from tests.analysis import null_designs, planted

QUICK = [
    "independent trials",
    "12 pictures, no refitting",
    "12 pictures, the same on a test day",
    "a wandering rating, no refitting",
    "a wandering rating, by regression on a test day",
    "runs of 20 on a test day",
]


def test_p_counts_the_labellings_that_score_as_well_and_the_true_one():
    null = np.array([0.4, 0.5, 0.6, 0.7])
    assert [p_value(score, null) for score in (0.3, 0.6, 0.65, 0.8)] == [1, 3 / 5, 2 / 5, 1 / 5]


def test_p_on_a_test_day_is_that_of_fisher_s_exact_test():
    weak = [planted.epochs("ab", 20, seed, effect=0.05) for seed in (0, 1)]
    result = analyze(weak[0], planted.recipe(["log_variance", "lda"], {"permutations": 20_000}), test=weak[1])
    exact = stats.fisher_exact(result.confusion, "greater").pvalue
    assert 0.01 < exact < 0.9 and result.p_value == pytest.approx(exact, abs=0.01)


@pytest.mark.parametrize("name", QUICK)
def test_an_effect_is_found(name):
    scored = null_designs.evaluated(name, seed=0, effect=0.6)
    assert scored.p_value < 0.05 and not scored.at_chance


def errors(name, sessions):
    """How many sessions had p at or under 0.05, and how many an interval that missed chance."""
    found, covered = np.sum([null_designs.outcome(name, seed) for seed in range(sessions)], axis=0)
    return found, sessions - covered


@pytest.mark.slow
@pytest.mark.parametrize("name", QUICK)
def test_noise_is_rarely_called_an_effect(name):
    assert max(errors(name, 60)) <= 6  # 3 are expected; benchmarks/false_positives.py is the sharp test


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "broken", "stand_in"),
    [
        ("independent trials", "evaluation.cross_validation.p_value", lambda score, null: 1 / (1 + len(null))),
        ("12 pictures, no refitting", "evaluation.dataset.find_stimuli", lambda *_: None),
        ("12 pictures, the same on a test day", "evaluation.dataset.find_stimuli", lambda *_: None),
        ("a wandering rating, by regression on a test day", "trials.splits.labels_follow_order", lambda *_: False),
        ("runs of 20 on a test day", "trials.splits.labels_follow_order", lambda *_: False),
    ],
)
def test_that_test_fails_when_a_safeguard_is_broken(name, broken, stand_in, monkeypatch):
    monkeypatch.setattr(f"mien.analysis.{broken}", stand_in)
    assert max(errors(name, 60)) > 6


@pytest.mark.parametrize("people", [2, 3])
def test_an_interval_over_few_people_covers_their_population_only_with_t(people, monkeypatch):
    def coverage():
        return np.mean([null_designs.mean_of_people(people, seed) for seed in range(300)])

    assert coverage() >= 0.92
    monkeypatch.setattr(metrics, "_widening", lambda count, use_t: 1.0)
    assert coverage() < 0.92


def test_an_interval_over_held_out_blocks_uses_t():
    truth, blocks = np.tile(list("ab"), 600), np.arange(1200) // 300
    predicted = np.where(np.arange(1200) % 300 < np.array([180, 210, 240, 210])[blocks], truth, "c")
    low, high = metrics.interval(truth, predicted, np.arange(1200), blocks)
    by_hand = stats.ttest_1samp([0.6, 0.7, 0.8, 0.7], 0).confidence_interval()
    assert high - low == pytest.approx(by_hand.high - by_hand.low, rel=0.05)


def test_an_interval_is_as_wide_as_the_null_says():
    wide = nulls.Null("shifts", np.random.default_rng(0).normal(0.5, 0.1, 9999), refitted=False)
    truth = np.tile(list("ab"), 200)
    folds, guesses = make_folds(groups := planted.groups(400), truth), np.tile(list("aabb"), 100)
    low, high = cross_validation.score_with_interval(truth, guesses, groups, folds, wide, ["a", "b"]).interval
    assert high - low == pytest.approx(2 * 1.96 * 0.1, rel=0.1)


def test_shifts_keep_the_order_of_each_session():
    ratings, groups = np.arange(20.0), planted.groups(20, session=np.repeat(["x", "y"], 10))
    shifted = shifted_labels(groups.iloc[::-1], ratings[::-1], 50, seed=0)[:, ::-1]
    assert (shifted[:, :10] < 10).all() and len(np.unique(shifted, axis=0)) > 30
    assert set(np.diff(shifted[:, :10]).ravel()) == {1, -9, -1, 9}


def test_one_run_of_each_class_can_never_be_told_from_drift():
    labels = np.repeat(list("ab"), 20)
    assert all(len(run_lengths(one)) == 2 for one in shifted_labels(planted.groups(40), labels, 30, seed=0))
    result = analyze(planted.as_epochs(planted.signals(labels), labels), planted.recipe())
    assert result.balanced_accuracy == 1 and "could not be told apart better than by drift" in result.sentence


def test_order_is_seen_in_runs_and_not_in_chance_nor_in_a_listing_by_class():
    groups, untimed = planted.groups(60), planted.groups(60, onset=np.nan)
    assert sum(labels_follow_order(groups, planted.shuffled(seed=seed)) for seed in range(40)) <= 3
    assert labels_follow_order(groups, runs := np.tile(np.repeat(list("ab"), 5), 6)) and labels_follow_order(
        untimed, runs
    )
    assert not labels_follow_order(untimed, np.repeat(list("abc"), 20))


def test_shuffles_keep_each_fold_as_balanced_as_the_true_labels_are():
    labels, folds = np.tile(list("ab"), 20), np.arange(40) // 8
    shuffles = shuffled_labels(planted.groups(40), labels, 20, 0, folds)
    assert ((shuffles == "a").reshape(20, 5, 8).sum(axis=2) == 4).all() and len(np.unique(shuffles, axis=0)) == 20


def test_stimuli_trade_whole_and_alike_for_everyone_who_saw_them():
    stimuli, ratings = np.tile(list("wxyz"), 3), np.tile([10.0, 20, 30, 40], 3) + np.repeat([0, 1, 2], 4)
    traded = traded_labels(stimuli, ratings, 30, seed=0).reshape(30, 3, 4)
    assert (np.diff(traded, axis=1) == 1).all() and (np.sort(traded[:, 0]) == [10, 20, 30, 40]).all()
    assert (traded_labels(stimuli[3::-1], ratings[3::-1], 30, seed=0)[:, ::-1] == traded[:, 0]).all()


def pictures(count=12, column="picture", seed=0):
    """Each makes its own channels loud, and its class is drawn by lot."""
    random = np.random.default_rng(seed)
    shown = np.concatenate([random.permutation(count) for _ in range(4)])
    data = planted.signals(shown, seed, effect=0) * np.random.default_rng(0).lognormal(0, 0.5, (count, 8, 1))[shown]
    return planted.as_epochs(data, np.array(list("ab"))[shown % 2], **{column: [f"{one}.jpg" for one in shown]})


@pytest.mark.parametrize("column", ["item", "picture", "file"])
def test_a_picture_is_never_on_both_sides(column):
    result = analyze(pictures(column=column), planted.recipe())
    assert result.split == "stimulus" and result.predictions.groupby(column)["fold"].nunique().max() == 1
    assert result.scored.at_chance and "held-out stimuli" in result.sentence


def test_a_test_day_is_scored_on_pictures_that_its_model_never_met():
    result = analyze(pictures(), planted.recipe(), test=pictures(seed=1))
    assert result.split == "test" and len(result.predictions) == 48 and result.scored.at_chance
    assert "with stimuli held out too" in result.sentence


def test_the_sentence_says_when_the_claim_is_about_these_stimuli():
    for given, recipe in (
        (pictures(2), planted.recipe()),
        (pictures(), planted.recipe(evaluation={"new_stimuli": False})),
    ):
        result = analyze(given, recipe)
        assert result.split == "trial" and "about these stimuli only" in result.sentence
    assert any("too few stimuli (4)" in warning for warning in analyze(pictures(4), planted.recipe()).warnings)


def test_a_label_that_no_stimulus_tells_is_evaluated_as_usual():
    labels = planted.shuffled("ab", 24)
    given = planted.as_epochs(planted.signals(labels), np.tile(list("wxyz"), 12), answer=labels)
    result = analyze(given, planted.recipe(labels={"of": "answer"}))
    assert result.split == "trial" and not result.scored.at_chance and "stimuli" not in result.sentence

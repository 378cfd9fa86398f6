"""What stands beside the headline, and that a test recording's labels decide nothing."""

import json

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import balanced_accuracy_score, roc_auc_score

from mien.analysis import analyze
from tests.analysis import planted


def saved(result, folder):
    result.save(folder)
    return json.loads((folder / "results.json").read_bytes()), pd.read_csv(folder / "predictions.csv")


def test_a_class_that_the_test_day_lacks_can_still_be_answered():
    like_c = planted.signals(labels := planted.shuffled("ab"), seed=1)
    like_c[labels == "b"] = planted.signals(list("ab" + "c" * 20), seed=2)[2:]
    result = analyze(planted.epochs(), planted.recipe(), test=planted.as_epochs(like_c, labels))
    assert result.classes == ["a", "b", "c"] and result.confusion.loc["b", "c"] == 20
    assert result.balanced_accuracy == 0.5 and "2 of the model's 3 classes" in result.sentence
    assert any("no trial of c" in warning for warning in result.warnings)


def test_a_class_that_training_lacks_is_not_scored_but_is_not_hidden_from_the_model():
    labels = planted.shuffled(seed=1)
    old, data = planted.epochs("ab", effect=0.2), planted.signals(labels, seed=1, effect=0.2)
    honest, all_known = (
        analyze(old, test=planted.as_epochs(data, own)) for own in (labels, np.where(labels == "c", "a", labels))
    )
    columns = ["predicted", "as_live", "score_a"]
    assert honest.predictions[columns].equals(all_known.predictions[labels != "c"][columns].reset_index(drop=True))
    assert any("20 test trials could not be scored" in warning for warning in honest.warnings)


def test_a_median_is_that_of_the_training_ratings():
    days = [
        planted.epochs(
            "ab", seed=seed, valence=np.linspace(low, 9, 40)[np.argsort(planted.shuffled("ab"), kind="stable")]
        )
        for seed, low in ((0, 1), (1, 4))
    ]
    recipe = planted.recipe(labels={"of": "valence", "kind": "high_low", "threshold": "median"})
    table = analyze(days[0], recipe, test=days[1]).predictions
    assert ((table["valence"] > 5) == (table["label"] == "high")).all()


def test_scores_auc_and_the_figures_of_a_calibration_are_saved(tmp_path):
    labels = planted.shuffled("ab", seed=1)
    swapped = planted.as_epochs(planted.signals(labels, seed=1, effect=0.2)[:, [1, 0, *range(2, 8)]], labels)
    result = analyze(
        planted.epochs("ab", effect=0.2), planted.recipe(["log_variance", "lda"]), test=swapped, calibrate=6
    )
    summary, table = saved(result, tmp_path)
    assert summary["auc"] == pytest.approx(roc_auc_score(table["label"], table["score_b"]))
    assert np.allclose(table["score_a"] + table["score_b"], 1)
    assert summary["as_live"]["balanced_accuracy"] == summary["balanced_accuracy"] < 0.5, "this model does not adapt"
    alone = summary["calibration_only"]["balanced_accuracy"]
    assert alone == pytest.approx(balanced_accuracy_score(table["label"], table["calibration_only"])) and alone > 0.8


def test_smoothing_with_later_windows_is_shown_without_them_and_beside_each_trial_s_vote():
    labels = planted.shuffled("ab")
    given = planted.as_epochs(planted.signals(labels, effect=0.1, samples=10 * 64), labels)
    smoothed, plain = (
        analyze(given, planted.recipe(["log_variance", *steps, "lda"], windows={"length": 0.5}))
        for steps in (["lds"], [])
    )
    assert smoothed.as_live < smoothed.balanced_accuracy - 0.08 and "as live, the figure is" in smoothed.sentence
    assert plain.as_live is None and plain.trial_vote > plain.balanced_accuracy + 0.08
    for _, windows in plain.predictions.groupby("trial"):
        assert set(windows["trial_vote"]) <= set(windows["predicted"].mode())


def test_held_out_sessions_that_were_adapted_to_get_the_figure_as_live():
    recipe = {"extends": "auto", "evaluation": {"refit": False}}
    assert analyze([planted.epochs(seed=seed) for seed in (0, 1)], recipe).as_live > 0.9
    assert analyze(planted.epochs(), recipe).as_live is None

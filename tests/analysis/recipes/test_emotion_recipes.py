"""The EEG recipes from files to results, on simulated data."""

import numpy as np
import pandas as pd
import pytest

from mien.analysis import analyze
from mien.analysis.models.selection.feature_selection import SELECTORS
from mien.analysis.recipes.schema import load_recipe
from mien.analysis.trials.candidates import read_trials
from mien.analysis.trials.recordings import find_inputs
from mien.inputs.documents import bundled_names
from mien.inputs.errors import InputError
from mien.paradigms.compiler.loading import LIBRARY, load_plan
from tests.analysis.clusters import scheduler as scheduler
from tests.analysis.emotion_inputs import analysed, varied

pytestmark = pytest.mark.usefixtures("only_further_sections")

FEW_SPLITS = {"random_splits": {"repeats": 2, "test": 0.7}}
SHORT_SWEEP = [{"windows": {"lengths": ["60 s", "12 s", "3 s"], "repeats": 2}}]


@pytest.mark.parametrize("paradigm", ["oude-bos", "oude-bos-original", "deap"])
def test_the_paradigms_name_recipes_that_exist(paradigm):
    assert paradigm in bundled_names(LIBRARY)
    assert load_recipe(load_plan(paradigm, 0).analysis.recipe).labels.kind == "high_low"


def test_oude_bos(oude_bos_session, tmp_path):
    results = analysed([oude_bos_session], tmp_path)
    found = results["studies"]["categories"]
    assert (results["recipe"], results["n_trials"], results["simulated"]) == ("oude-bos", 36, True)
    assert results["as_published"]["accuracy"] == found["valence"]["as_published"] >= results["balanced_accuracy"] > 0.7
    assert found["arousal"]["balanced_accuracy"] > 0.7 and found["modality"]["chance"] == pytest.approx(1 / 3)
    valence = [row for row in found["by_modality"] if row["category"] == "valence"]
    assert {row["modality"]: row["trials"] for row in valence} == {"picture": 12, "sound": 12, "both": 12}
    assert np.mean([row["balanced_accuracy"] for row in valence]) == pytest.approx(results["balanced_accuracy"])
    assert pd.read_csv(tmp_path / "signals.csv")["signal"].nunique() == 18


def test_oude_bos_on_deaps_files(deap_files, tmp_path):
    results = analysed(deap_files[:2], tmp_path, "oude-bos")
    assert results["balanced_accuracy"] > 0.85 and "rating_valence" in results["methods"]
    assert results["studies"]["mean_categories"]["valence"]["trials"] == 40


def test_de_lille_compares_every_selector_and_finds_the_planted_place(deap_files, tmp_path):
    recipe = varied("de-lille", evaluation={"folds": 2, "refit": False}, studies=[{"selectors": {"keep": 4}}])
    results = analysed(deap_files[:1], tmp_path, recipe)
    found = results["studies"]["selectors"]
    assert results["balanced_accuracy"] > 0.85 and list(found["scores"]) == list(SELECTORS)
    assert all(found["scores"]["pearson"][model] > 0.85 for model in ("naive_bayes", "knn", "logistic", "svm", "gelm"))
    assert next(iter(found["kept"])).startswith("F3")
    assert (tmp_path / "report.html").read_text(encoding="utf-8").count("<img") == 2


def test_de_lille_predicts_ratings_within_and_across_persons(deap_files, tmp_path):
    some = {"by": ["pearson"], "keep": 4}
    recipe = varied(
        "de-lille",
        labels={"of": "rating_valence", "kind": "regression"},
        steps=[{"band_features": {"kinds": ["entropy"]}}, "lds", {"select": {"keep": 2}}, "ridge_regression"],
        studies=[{"selectors": some}],
        group_studies=["mean_selectors", {"selectors_across": some}],
    )
    results = analysed(deap_files[:2], tmp_path, recipe)
    assert results["correlation"] > 0.85 and results["across_participants"]["correlation"] > 0.85
    for study in ("mean_selectors", "selectors_across"):
        assert results["studies"][study]["scores"]["pearson"]["ridge_regression"] > 0.8


def test_selecting_among_noise_finds_nothing(deap_files):
    """800 features for 20 trials would separate any labels, if the test trials took part in the selection."""
    studies = [{"selectors": {"by": ["pearson"], "models": ["logistic"]}}]
    result = analyze(
        deap_files[2], varied("de-lille", labels={"of": "rating_liking", "kind": "high_low"}, studies=studies)
    )
    assert result.scored.at_chance
    assert result.participants[0].sections["selectors"][0].results["scores"]["pearson"]["logistic"] < 0.7


def test_candra(deap_files, tmp_path):
    recipe = varied("candra", as_published=FEW_SPLITS, evaluation={"folds": 2, "refit": False})
    results = analysed(deap_files, tmp_path, recipe)
    found = results["studies"]
    assert results["balanced_accuracy"] > 0.8 and results["across_participants"]["balanced_accuracy"] > 0.8
    assert found["mean_roc"]["high"]["area"] > 0.9
    assert found["mean_roc"]["high"]["sensitivity"] == pytest.approx(found["mean_roc"]["low"]["specificity"])
    assert found["mean_scales"]["valence"]["balanced_accuracy"] == pytest.approx(results["balanced_accuracy"])
    assert found["mean_scales"]["liking"]["balanced_accuracy"] < 0.7 and "quadrants" in found["mean_scales"]
    assert len(found["mean_subsets"]["scores"]) == 8 and next(iter(found["mean_channel_information"])) == "F3"
    assert list(found["participant_groups"]) == ["s01", "s02", "s03"]


@pytest.mark.parametrize("name", ["de-lille", "candra"])
def test_the_deap_recipes_run_on_short_trials_of_two_channels(oude_bos_session, name):
    result = analyze(oude_bos_session, varied(name, studies=[], as_published=None))
    assert result.n_trials == 36 and result.balanced_accuracy > 0.7


@pytest.mark.parametrize("name", ["de-lille", "candra"])
def test_a_raw_recording_is_cleaned_as_deap_was_and_deap_not_again(oude_bos_session, deap_files, name):
    raw, cleaned = (
        read_trials(find_inputs([path], {})[0], load_recipe(name)) for path in (oude_bos_session, deap_files[0])
    )
    assert [step.step for step in raw.summary.cleaning if step.channels] == ["filter"]
    assert [step.step for step in raw.summary.cleaning] == ["ica", "filter", "reference"]
    assert cleaned.summary.cleaning == ()


def test_the_sweep_is_the_same_on_a_cluster_and_after_an_interruption(deap_files, tmp_path, scheduler):
    recipe, swept = varied("candra-windows", as_published=None, studies=SHORT_SWEEP), []

    def progress(what, done, total):
        if what.startswith("Sweeping"):
            swept.append(done)
            if swept == [0, 1, 2, 3, 4, 5]:
                raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        analysed(deap_files[:1], tmp_path / "here", recipe, progress=progress)
    resumed = analysed(deap_files[:1], tmp_path / "here", recipe, progress=progress)
    assert swept[6:] == list(range(5, 15))
    assert analysed(deap_files[:1], tmp_path / "cluster", recipe, scheduler=scheduler) == resumed
    cells = pd.read_csv(tmp_path / "here" / "windows.csv").set_index(["window_s", "feature", "scale"]).sort_index()
    assert len(cells) == 2 * 7 * 4 and (cells["training_s"] >= 0).all()
    assert cells.loc[(3, "energy, 5 bands", "valence"), "balanced_accuracy"] > 0.8
    assert cells.loc[(3, "time mean", "valence"), "balanced_accuracy"] < 0.7
    assert "60 s are longer than the trials" in (tmp_path / "here" / "report.html").read_text(encoding="utf-8")


def test_the_sweep_scores_what_the_recipe_would(deap_files):
    labels = {"of": "rating_arousal", "kind": "high_low", "threshold": "median"}
    studies = [{"windows": {"lengths": ["6 s"], "repeats": 1}}]
    result = analyze(deap_files[0], varied("candra", labels=labels, as_published=None, studies=studies))
    cells = result.participants[0].sections["windows"][0].group_data.tables["cells"].loc[6]
    assert cells.loc[("MAE", "arousal"), "balanced_accuracy"] == result.balanced_accuracy


def test_a_study_that_does_not_fit_the_steps_says_so(deap_files):
    with pytest.raises(InputError, match="end in alpha_beta and fisher_search"):
        analyze(deap_files[0], varied("oude-bos", steps=["log_variance", "lda"]))

import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from mien.acquisition.simulation.session import simulate_session
from mien.analysis import analyze
from mien.analysis.further.erp import evoked_potentials, significant
from mien.analysis.further.sweeps.sections import band_sweep, pair_sweep, two_spaces
from mien.analysis.further.t_tests import against, between
from mien.analysis.further.time_frequency import power_changes, time_frequency
from mien.analysis.further.waveforms import view_of
from mien.analysis.recipes.schema import load_recipe
from mien.analysis.report.drawing.blocks import Figure
from mien.paradigms.compiler.loading import load_plan
from mien.rigs.loading import load_rig
from tests.analysis.facial_inputs import expressions, facial_actions, recipe_like, work_on

DOCS = Path(__file__).parents[3] / "docs" / "studies"
FEW_BANDS = {"best_band_csp_lda": {"low": 20, "high": 80, "step": 30}}


@pytest.fixture(scope="module")
def thesis(tmp_path_factory):
    """The bundled study on two short simulated sessions, with fewer bands and splits, and drawn at a low resolution."""
    folder = tmp_path_factory.mktemp("thesis")
    for seed in (1, 2):
        path = folder / "study" / f"sub-P{seed}" / "ses-1" / f"sub-P{seed}_ses-1_task-boot_run-1.xdf"
        simulate_session(load_plan("boot-demo", seed), load_rig("biosemi"), path)
    settings = load_recipe("boot-study").model_dump(mode="json")
    evoked, _, sweep = settings["studies"]
    evoked["evoked_potentials"]["channels"] = ["Fp2"]
    sweep["band_sweep"]["repeats"] = 5
    steps = [settings["steps"][0], {"crop": {"start": 0, "end": 0.9}}, "common_average", FEW_BANDS]
    recipe = recipe_like("boot-study", epochs={"window": [-0.5, 0.9]}, steps=steps, studies=[evoked, sweep])
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("mien.analysis.report.drawing.style._DPI", 30)
        result = analyze(folder / "study", recipe)
        result.save(folder / "out")
    return result, folder / "out"


def test_the_thesis_is_reported_for_each_participant(thesis):
    result, out = thesis
    sections = [section for own in result.participants[0].sections.values() for section in own]
    assert {one.title: sum(isinstance(part, Figure) for part in one.parts) for one in sections} == {
        "Event-related potentials": 4,
        "Channel pairs": 1,
        "Frequency bands": 4,
        "Each class left out": 0,
        "EMG against EEG": 1,
        "Frontal channels": 1,
    }
    assert len(pd.read_csv(out / "P1_pairs.csv")) == 496
    assert "EMG: corrugator, zygomaticus, depressor, frontalis_left, frontalis_right." in sections[4].parts[0]
    first = json.loads((out / "results.json").read_bytes())["participants"][0]
    studies = first["studies"]["band_sweep"]
    assert studies["best_band"]["CSP"]["balanced_accuracy"] == first["balanced_accuracy"] > 0.5
    assert studies["best_band"]["CSP"]["as_published"]["accuracy"] == first["as_published"]["accuracy"]
    assert (
        studies["frontal_channels"]["All EEG"] == studies["best_band"]["CSP"] == studies["left_out"]["CSP, all classes"]
    )
    assert len(studies["left_out"]) == 10


def test_the_group_tables_are_the_participants_means_and_paired_tests(thesis):
    _, out = thesis
    each = pd.read_csv(out / "group_best_band_each.csv").pivot(index="participant", columns="condition")["as_published"]
    summary = pd.read_csv(out / "group_best_band.csv", index_col="condition")
    tests = pd.read_csv(out / "group_best_band_tests.csv", index_col="comparison")["as_published_p"]
    assert summary["as_published"].to_dict() == pytest.approx(each.mean().to_dict())
    assert tests["CSP − 70%"] == pytest.approx(stats.ttest_1samp(each["CSP"], 0.7).pvalue)
    assert tests["Two channels − CSP"] == pytest.approx(stats.ttest_rel(each["Two channels"], each["CSP"]).pvalue)
    assert "The grand average of each class. The mean of 2 participants." in (out / "report.html").read_text("utf-8")


def test_t_tests_are_scipys_and_the_correction_is_nadeau_and_bengios():
    one, other = np.random.default_rng(0).normal([[0.72], [0.71]], 0.04, (2, 50))
    alone, plain = against(one, 0.7, 0.25), stats.ttest_1samp(one, 0.7)
    assert (alone.t, alone.published_p) == pytest.approx((plain.statistic, plain.pvalue))
    assert alone.corrected_p == pytest.approx(2 * stats.t.sf(plain.statistic / np.sqrt(1 + 50 / 3), 49))
    assert between(one, other, 0.25).published_p == pytest.approx(stats.ttest_ind(one, other).pvalue)
    assert np.isnan(against(np.ones(50), 0.7, 0.25).published_p)


def test_time_frequency_shows_the_burst_where_and_when_it_is():
    dataset = work_on(expressions(start=-1.0, effect=2), "boot")
    view = view_of(dataset, ["T8"])
    frequencies, times, changes = power_changes(view, (-0.7, 0.0), 100)
    smile = changes[view.labels == "smile", 0]
    marked, burst = significant(smile, None, 0.01), np.abs(frequencies - 30) < 4
    assert marked[burst][:, times > 0.15].all()
    assert smile.mean(axis=0)[burst][:, times > 0.15].min() > 10
    assert marked[:, times < -0.15].mean() < 0.05
    assert significant(changes[view.labels == "rest"], None, 0.01).mean() < 0.05
    assert [type(part) for part in time_frequency(dataset, channels=("T8",)).parts] == [Figure, Figure]


@pytest.fixture
def undrawn(monkeypatch):
    monkeypatch.setattr("mien.analysis.report.drawing.blocks.render", lambda figure, kind: b"")


def test_what_does_not_apply_is_said(undrawn):
    epochs = expressions(each=8, active={"$a$": "Fp1", "<b>": None})
    dataset = work_on(epochs.copy().pick(["Fp1", "Cz", "Pz"]), recipe_like("boot-bands", steps=[FEW_BANDS]))
    sets = {"Sets": {"EMG": ("emg",), "Both": ("emg", "eeg"), "Some": ("Fp1", "Cz", "F3")}}
    *_, left_out, compared = band_sweep(dataset, repeats=2, leave_out=True, channel_sets=sets)
    assert left_out.parts == ["With two classes, none can be left out."]
    assert compared.parts == [
        "EMG is left out: there is no usable emg. Both is left out: there is no usable emg. Some: Fp1, Cz (there is no "
        "usable F3). That leaves nothing to compare."
    ]
    assert "too little of its baseline" in time_frequency(dataset).parts[-1]
    assert "do not reach the baseline" in evoked_potentials(dataset).parts[0]
    assert "at least two channels" in two_spaces(work_on(epochs.pick(["Fp1"]), "boot")).parts[0]


def test_the_pair_sweep_gives_the_published_figure_and_the_two_spaces_agree_with_the_recipe(undrawn):
    epochs = expressions(effect=0.4)
    section = pair_sweep(work_on(epochs, "boot-pairs"))
    assert section.published.procedure == (
        "50 random 75%/25% splits, keeping the best of 45 pairs of channels on the test data"
    )
    result = analyze(epochs, recipe_like("boot", evaluation={"refit": False}))
    channels, components = result.participants[0].sections["two_spaces"][0].group_data.tables["scores"].itertuples()
    assert (channels.as_published, channels.chosen_on_test_data) == (section.published.accuracy, "Fp1 & T8")
    assert (components.held_out, components.as_published) == pytest.approx(
        (result.balanced_accuracy, result.published.accuracy)
    )


@pytest.mark.parametrize("page", ["boot.md", "heger.md"])
def test_the_recipes_in_the_docs_work(page, tmp_path):
    examples = re.findall(r"```yaml\n(.*?)```", (DOCS / page).read_text(encoding="utf-8"), re.DOTALL)
    assert examples
    epochs = facial_actions(each=8) if page == "heger.md" else expressions(each=8, start=-0.25, seconds=1.5, effect=3)
    for example in examples:
        (tmp_path / "recipe.yaml").write_text(example, encoding="utf-8")
        recipe = load_recipe(tmp_path / "recipe.yaml")
        steps = [call for call in recipe.steps if call.name != "crop"]  # the made-up trials are short already
        assert work_on(epochs, recipe).evaluate(steps).score > 0.7


def test_too_few_trials_to_choose_a_pair_leave_the_recipes_own_result_standing():
    epochs = expressions(each=2)
    epochs.metadata = epochs.metadata.drop(columns="block")
    assert "No pair could be chosen" in two_spaces(work_on(epochs, "boot")).parts[0]

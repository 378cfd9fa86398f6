"""An export, analysed with no rig, gives the effects of its source."""

from pathlib import Path

import pandas as pd
import pytest

from mien.acquisition.simulation.session import simulate_session
from mien.analysis import InputError, analyze
from mien.analysis.export.bids import export_bids
from mien.analysis.recipes import catalog
from mien.paradigms.compiler.compiler import compile_plan
from mien.paradigms.compiler.loading import load_paradigm
from mien.rigs.loading import LIBRARY, default_rig, load_rig
from tests.analysis.film.test_channels import write_tables
from tests.analysis.review.filmed import filmed_session

RIGS = [path.stem for path in sorted(LIBRARY.glob("*.yaml")) if path.stem != "none"]
GENERAL_RECIPES = ["facial-emg", "erp", "autonomic"]
PARADIGMS = ["mimicry", "startle", "flanker", "go-nogo", "oddball", "film-rating"]
SHORT = """
version: 1
name: short
conditions: {happy: {expression: [6, 12]}, angry: {expression: [4, 7]}}
trial:
  - {phase: fixation, duration: 1500 ms, show: [cross]}
  - {phase: face, duration: 2 s, show: [{face: $expression}]}
  - {phase: blank, duration: 5-6 s}
blocks: [{name: main, each: 5}]
analysis: {phase: face, recipe: facial-emg}
"""


def simulate_and_export(folder, paradigm, rig=None):
    plan = compile_plan(load_paradigm(paradigm), 1, participant="1")
    simulate_session(plan, load_rig(rig) if rig else default_rig(plan), folder / "a.xdf")
    list(export_bids([folder / "a.xdf"], folder / "bids"))


def has_same_effects(folder, **recipe):
    """False if the recipe does not fit the source. It must then refuse the export too."""
    try:
        source = analyze(folder / "a.xdf", **recipe).effects
    except InputError:
        with pytest.raises(InputError):
            analyze(folder / "bids", **recipe)
        return False
    assert len(source)
    pd.testing.assert_frame_equal(analyze(folder / "bids", **recipe).effects, source, rtol=1e-3, atol=1e-3)
    return True


@pytest.mark.parametrize(
    "rig", [pytest.param(name, marks=() if name == "biosemi" else pytest.mark.slow) for name in RIGS]
)
def test_with_each_rig_and_each_general_recipe(tmp_path, rig):
    (tmp_path / "short.yaml").write_text(SHORT, encoding="utf-8")
    simulate_and_export(tmp_path, tmp_path / "short.yaml", rig)
    fitting = [name for name in GENERAL_RECIPES if has_same_effects(tmp_path, recipe=name)]
    assert rig != "deap" or fitting == GENERAL_RECIPES  # that rig has every kind of sensor
    window = {"window": ["0 s", "1 s"]}
    assert has_same_effects(tmp_path, recipe={"epochs": window, "measures": {"level": {"mean": "each eeg", **window}}})


@pytest.mark.slow
@pytest.mark.parametrize("paradigm", PARADIGMS)
def test_with_each_paradigm_and_the_recipe_that_it_names(tmp_path, paradigm):
    simulate_and_export(tmp_path, paradigm)
    assert has_same_effects(tmp_path, recipe=None)


@pytest.mark.slow
def test_the_face_stays_out_of_the_export_so_its_recipe_stops(tmp_path):
    session = filmed_session(tmp_path / "study")
    write_tables(session)
    list(export_bids([session], tmp_path / "bids"))
    with pytest.raises(InputError, match="needs the face's channels"):
        analyze(tmp_path / "bids", recipe="face")


@pytest.mark.slow
def test_a_classifier_makes_the_same_predictions(tmp_path):
    simulate_and_export(tmp_path, "boot-demo")
    source, exported = (analyze(tmp_path / name, recipe="boot").predictions for name in ("a.xdf", "bids"))
    compared = ["trial", "fold", "label", "predicted", "score_smile"]
    pd.testing.assert_frame_equal(exported[compared], source[compared], atol=1e-3)


def test_every_bundled_recipe_with_measures_is_tried_here():
    recipes = Path(catalog.__file__).parent.glob("*.yaml")
    measuring = {path.stem for path in recipes if "\nmeasures:" in path.read_text(encoding="utf-8")}
    assert measuring == {*GENERAL_RECIPES, *PARADIGMS, "face"}

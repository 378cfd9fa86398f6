"""Each template, simulated and analysed by the recipe that it names, shows its effect."""

import pytest

from mien.acquisition.simulation.session import simulate_session
from mien.analysis import analyze
from mien.app.authoring.checking import check
from mien.app.authoring.creating import create
from mien.paradigms.compiler.loading import load_plan
from mien.rigs.loading import default_rig

EFFECTS = {
    "mimicry": ({"corrugator": -1, "zygomaticus": 1}, "{times: 2}"),
    "oddball": ({"p300": 1}, "{times: 1}"),
    "flanker": ({"reaction_time": 1, "n2": -1}, "{times: 4}"),
    "go-nogo": ({"p300": 1}, "{}"),
    "startle": ({"blink": 1}, "{}"),
    "film-rating": ({"felt_valence": 1}, "{times: 3}"),
}
"""The sign of the first contrast for some measures, and how the main block is shortened."""


@pytest.mark.parametrize("name", EFFECTS)
def test_a_copy_of_a_template_could_be_run_as_it_is(tmp_path, name):
    path, _ = create("paradigm", tmp_path / "mine.yaml", name)
    result = check(str(path))
    assert (result.problems, result.warnings, result.data()["placeholders"]) == ([], [], False)


@pytest.mark.slow
@pytest.mark.parametrize("name", EFFECTS)
def test_its_recipe_finds_its_effect_in_a_simulated_participant(tmp_path, name):
    signs, shorter = EFFECTS[name]
    path = tmp_path / "short.yaml"
    path.write_text(f"version: 1\nextends: {name}\nname: {name}\nblocks: {{main: {shorter}}}\n", encoding="utf-8")
    plan = load_plan(path, 1)
    simulate_session(plan, default_rig(plan), tmp_path / "run.xdf")
    effects = analyze(tmp_path / "run.xdf", recipe=plan.analysis.recipe).effects.groupby("measure").first()
    for measure, sign in signs.items():
        assert sign * effects["difference"][measure] > 0 and effects["p"][measure] < 0.05, effects

"""The bundled recipes, unedited, find what the simulator planted and nothing where it planted nothing."""

import pytest

from mien.acquisition.simulation.session import simulate_session
from mien.analysis import analyze
from mien.paradigms.compiler.loading import load_plan
from mien.rigs.loading import load_rig
from tests.analysis.clusters import scheduler as scheduler

pytestmark = pytest.mark.slow

RIG = """
version: 1
name: lab
streams:
  - name: amplifier
    rate: 128
    channels: [Fz, Cz, Pz, P7, P8, {name: corrugator, type: emg}, {name: zygomaticus, type: emg},
               {name: EDA, type: gsr}, {name: ECG, type: ecg}]
"""
PICTURES = """
version: 1
name: pictures
conditions: {dull: {arousal: 3}, thrilling: {arousal: 9}}
trial:
  - {phase: wait, duration: 8 s, show: [cross]}
  - {phase: look, duration: 6 s, show: [{text: $condition}]}
blocks: [{name: main, each: 6}]
analysis: {phase: look}
"""
MIMICRY = "version: 1\nname: faces\nextends: mimicry\nblocks: [{name: main, each: 10}]"
ODDBALL = "version: 1\nname: tones\nextends: oddball\nblocks: [{name: main, counts: {standard: 120, target: 30}}]"
PLANTED = {
    "facial-emg": (MIMICRY, {("emg_corrugator", "happy - angry"): -1, ("emg_zygomaticus", "happy - angry"): 1}),
    "autonomic": (PICTURES, {("scr", "thrilling - dull"): 1, ("heart_rate", "thrilling - dull"): 1}),
    "erp": (ODDBALL, {("p300", "target - standard"): 1}),
}


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("studies")
    (folder / "rig.yaml").write_text(RIG, encoding="utf-8")

    def simulated(paradigm, effect):
        own = folder / f"{paradigm.split()[3]}-{effect}"
        if not own.exists():
            own.mkdir()
            (folder / "paradigm.yaml").write_text(paradigm, encoding="utf-8")
            for seed in range(1, 9):
                plan = load_plan(folder / "paradigm.yaml", seed)
                simulate_session(plan, load_rig(folder / "rig.yaml"), own / f"sub-{seed}_task-a.xdf", effect=effect)
        return own

    return simulated


@pytest.mark.parametrize("recipe", PLANTED)
def test_planted_effects_come_out(study, recipe):
    paradigm, planted = PLANTED[recipe]
    result = analyze(study(paradigm, 1), recipe)
    effects = result.effects.set_index(["measure", "contrast"]).loc[list(planted)]
    assert (effects["p_holm"] < 0.05).all() and (effects["difference"] * list(planted.values()) > 0).all()
    assert result.sentence.startswith("In simulated data, over 8 participants")


@pytest.mark.parametrize("recipe", PLANTED)
def test_no_effect_gives_none(study, recipe):
    result = analyze(study(PLANTED[recipe][0], 0), recipe)
    # At 5% for each of three recipes, chance alone would fail one set of seeds in seven.
    assert (result.effects["p_holm"] > 0.05 / len(PLANTED)).all()


def test_processes_and_a_cluster_give_the_same_numbers(study, scheduler):
    files, seen = sorted(study(MIMICRY, 1).glob("*.xdf"))[:2], []
    expected = analyze(files, "facial-emg", progress=lambda *step: seen.append(step))
    assert [done for what, done, _ in seen if what == "Measuring"] == [0, 1, 2]
    assert analyze(files, "facial-emg", jobs=2).trials.equals(expected.trials)
    assert analyze(files, "facial-emg", scheduler=scheduler).trials.equals(expected.trials)


def test_an_interrupted_analysis_goes_on_and_marks_its_figures_simulated(study, tmp_path):
    files, seen = sorted(study(MIMICRY, 1).glob("*.xdf"))[:2], []

    def interrupt(what, done, total):
        if done == 1:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        analyze(files, "autonomic", out=tmp_path, progress=interrupt)
    result = analyze(files, "autonomic", out=tmp_path, progress=lambda *step: seen.append(step))
    assert seen[0] == ("Measuring", 1, 2) and result.trials.equals(analyze(files, "autonomic").trials)
    assert "Simulated data" in (tmp_path / "figure-scr.svg").read_text(encoding="utf-8")

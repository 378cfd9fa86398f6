"""A task that is run for real with no amplifier."""

import json
import shutil
import subprocess
from dataclasses import replace

import pytest

from mien.analysis import load_session
from mien.inputs.errors import InputError
from mien.protocols import messages as says
from mien.protocols.visit import plan_visit
from tests.protocols.visits import Experimenter

PARADIGM = """\
version: 1
name: desk
conditions: [left, right]
trial:
  - {phase: wait, duration: 0.3 s, show: [cross]}
  - {phase: ask, show: [{text: Which}], keys: [f, j], correct: f}
blocks: [{name: main, each: 1}]
"""


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("xdotool"), reason="needs xdotool")
def test_keys_are_recorded_and_the_study_lists_the_session_as_complete(mien, tmp_path, display):
    (tmp_path / "desk.yaml").write_text(PARADIGM, encoding="utf-8")
    with Experimenter(says.NewVisit(str(tmp_path / "desk.yaml"), "P1", tmp_path / "study", "none")) as experimenter:
        finished = experimenter.take_part(
            "ask", lambda trial: subprocess.run(["xdotool", "sleep", "0.2", "key", "fj"[trial - 1]], check=True)
        )
    events = load_session(finished.session).events.query("valid").sort_values("trial")
    assert events.loc[events["phase"] == "ask", "response"].tolist() == ["f", "j"]
    (row,) = json.loads(mien("study", tmp_path / "study", "--json")[1])["sessions"]
    assert (row["state"], row["valid_trials"], row["simulated"]) == ("complete", 2, False)


def test_a_recipe_keeps_its_measures_of_answers_and_says_which_it_lost(mien, tmp_path):
    assert mien("simulate", "flanker", "--rig", "none", "--seed", 1, "--out", tmp_path / "desk.xdf")[0] == 0
    status, printed = mien("analyze", tmp_path / "desk.xdf", "--out", tmp_path / "report")
    assert status == 0, printed
    assert "no amplifier, so there is no n2" in printed
    assert "reaction_time" in (tmp_path / "report/trials.csv").read_text(encoding="utf-8-sig").splitlines()[0]
    status, printed = mien("analyze", tmp_path / "desk.xdf", "--recipe", "erp", "--out", tmp_path / "erp")
    assert (status, "recorded with no amplifier" in printed) == (2, True)
    status, printed = mien("analyze", tmp_path / "desk.xdf", "--recipe", "auto", "--out", tmp_path / "auto")
    assert (status, "no amplifier, so there is no signal to classify" in printed) == (2, True), printed


def test_only_the_rig_none_runs_a_paradigm_without_its_outputs(tmp_path):
    (tmp_path / "shock.yaml").write_text(PARADIGM.replace("[cross]", "[{output: shock, for: 50 ms}]"), encoding="utf-8")
    (tmp_path / "desk-rig.yaml").write_text("version: 1\nname: desk\nstreams: []\n", encoding="utf-8")
    request = says.NewVisit(str(tmp_path / "shock.yaml"), "P1", tmp_path / "study", "none")
    visit = plan_visit(request)
    assert visit.unfired_outputs(visit.tasks[0]) == ("The rig none fires nothing: desk runs without its shock.",)
    with pytest.raises(InputError, match="has no outputs"):
        plan_visit(replace(request, rig=str(tmp_path / "desk-rig.yaml")))

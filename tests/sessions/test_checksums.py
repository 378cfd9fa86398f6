from PIL import Image

from mien.acquisition.simulation.session import simulate_session
from mien.analysis import analyze
from mien.protocols import messages as says
from mien.protocols.conductor import conduct
from mien.protocols.visit import plan_visit
from mien.sessions.checksums import differing_stimuli, shown_files
from tests.protocols.visits import short_visit

PICTURES = """\
version: 1
name: pictures
conditions:
  calm: {file: calm/1.png}
  sad: {file: sad/1.png}
trial: [{phase: look, duration: 200 ms, show: [{picture: $file}]}]
blocks: [{each: 3}]
"""
PROTOCOL = """\
version: 1
name: visit
steps: [{step: debriefing, text: Hello.}, {step: debriefing, text: Sit down.}, {step: paradigm, paradigm: p.yaml}]
"""


def visit_with_pictures(folder, sad="blue"):
    for condition, color in (("calm", "green"), ("sad", sad)):
        (folder / condition).mkdir(parents=True, exist_ok=True)
        Image.new("RGB", (8, 8), color).save(folder / condition / "1.png")
    (folder / "p.yaml").write_text(PICTURES, encoding="utf-8")
    (folder / "visit.yaml").write_text(PROTOCOL, encoding="utf-8")
    return short_visit(folder, folder / "visit.yaml")


class LeavesAfterOneStep:
    def tell(self, update):
        if isinstance(update, says.StepBegan):
            self.command = says.Abort() if update.index else says.Done(0)

    def listen(self, timeout):
        return [self.command]


def test_a_resume_names_the_picture_that_was_replaced_and_stops(tmp_path, mien):
    session = conduct(visit_with_pictures(tmp_path), LeavesAfterOneStep()).session
    visit_with_pictures(tmp_path, sad="red")
    status, said = mien("run", "--resume", session)
    assert status == 2
    assert f"{tmp_path / 'sad' / '1.png'}: This stimulus has changed" in said
    assert "calm" not in said
    assert not list(session.glob("*.xdf"))


def test_files_are_compared_by_name_and_condition_whatever_their_folder(tmp_path):
    colors = {"P01": "blue", "P02": "blue", "P03": "red"}
    plans = {
        person: plan_visit(visit_with_pictures(tmp_path / person, color)).next_task(0).plan
        for person, color in colors.items()
    }
    assert differing_stimuli({person: shown_files(plan) for person, plan in plans.items()}) == [
        "People saw different files under one name: 1.png (P01 and P03)."
    ]
    plans["P03"] = plans["P03"].model_copy(update={"checksums": {}})  # recorded before Plans held them
    assert differing_stimuli({person: shown_files(plan) for person, plan in plans.items()}) == []


def test_an_analysis_says_that_people_saw_different_files(tmp_path):
    files = [tmp_path / "sub-P1_task-pictures.xdf", tmp_path / "sub-P2_task-pictures.xdf"]
    for seed, (path, color) in enumerate(zip(files, ("blue", "red"), strict=True)):
        visit = plan_visit(visit_with_pictures(tmp_path / color, color))
        simulate_session(visit.next_task(0).plan, visit.rig, path, seed=seed)
    window = {"window": ["0 s", "0.15 s"]}
    epochs = {"phase": "look", **window}
    result = analyze(files, recipe={"epochs": epochs, "measures": {"wave": {"mean": ["Cz"], **window}}})
    assert "People saw different files under one name: 1.png (P1 and P2)." in result.warnings

import numpy as np
import pytest

from mien.acquisition.simulation.answering import simulated_answer
from mien.acquisition.simulation.session import simulate_session
from mien.inputs.documents import bundled_names
from mien.paradigms.compiler.loading import LIBRARY, load_plan
from mien.paradigms.plan.plan import Key, Rating
from mien.rigs.loading import default_rig, load_rig
from mien.sessions.attempts import attempts
from mien.sessions.log import Entry
from mien.sessions.manifest import Manifest
from tests.acquisition.simulation.plans import EXPRESSIONS, Recording, make_plan
from tests.commands import run_mien


def _is_asked(entry):
    return entry["event"] == "answer" and "tracked" not in entry.get("detail", {})


@pytest.mark.parametrize("name", bundled_names(LIBRARY))
def test_every_bundled_paradigm_is_served_on_its_own_rig(simulate, name):
    whole = load_plan(name, 3)
    last = max(step.index for step in whole.steps if step.trial == 5)
    plan = whole.model_copy(update={"steps": whole.steps[: last + 1], "trials": whole.trials[:5]})
    recording = simulate(plan, default_rig(plan))
    manifest = Manifest.model_validate_json(recording.header["info"]["mien"][0])
    assert (manifest.plan, manifest.simulated, manifest.placeholders) == (plan, True, plan.has_placeholders)
    shown = [plan.steps[entry["step"]] for entry in recording.log if entry["event"] == "onset"]
    assert [step for step in shown if not step.when] == [step for step in plan.steps if not step.when]
    assert [tag for tag in recording.tags if tag not in plan.marker_codes] == [step.tag for step in shown]
    assert np.array_equal(recording.channel("counter"), np.arange(len(recording.times)))
    assert recording.times[0] < recording.onsets[0] < recording.log[-1]["time"] < recording.times[-1]
    assert np.isfinite(recording.samples).all()
    assert recording.samples.std(axis=0).min() > 0
    assert [attempt.valid for attempt in attempts(plan, [[Entry(**entry) for entry in recording.log]])] == [True] * 5
    waiting = [step.index for step in shown if step.listen or step.end.kind in ("key", "rating", "experimenter")]
    assert [entry["step"] for entry in recording.log if _is_asked(entry)] == waiting


def test_a_seed_is_a_person(simulate):
    plan = make_plan(EXPRESSIONS, 1)
    first, again, other = (simulate(plan, "epoc", seed=seed).samples[:, :14] for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert abs(np.corrcoef(np.diff(first[:, 0]), np.diff(other[:, 0]))[0, 1]) < 0.2


def test_answers_use_the_allowed_keys_and_mostly_come_within_the_limit():
    plan = make_plan(
        {"a": {"valence": "positive"}}, 20, after=[Key(keys=("f", "j"), limit=0.3), Rating(scale="valence")]
    )
    timed, _, keys, ratings = ([simulated_answer(plan, step, 1) for step in plan.steps[k::4]] for k in range(4))
    assert timed == [None] * 20
    assert {answer.response for answer in keys} - {None} == {"f", "j"}
    assert sum((answer.reaction_time or 1) < 0.3 for answer in keys) >= 17
    assert min(answer.rating for answer in ratings) > 5


def test_an_interrupted_simulation_leaves_nothing(tmp_path):
    def interrupt(*progress):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        simulate_session(make_plan(EXPRESSIONS, 1), load_rig("epoc"), tmp_path / "run.xdf", progress=interrupt)
    assert list(tmp_path.iterdir()) == []


def test_the_command_writes_a_session_and_never_overwrites(tmp_path):
    out = tmp_path / "new folder" / "demo.xdf"
    done = run_mien("simulate", "boot-demo", "--out", out, "--seed", 4, "--rig", "epoc")
    assert (done.returncode, "32 simulated trials" in done.stdout) == (0, True)
    assert Recording(out, "EmotivDataStream-EEG").tags == [step.tag for step in load_plan("boot-demo", 4).steps]
    before = out.read_bytes()
    refused = run_mien("simulate", "boot-demo", "--out", out)
    assert (refused.returncode, "never overwrites" in refused.stderr) == (2, True)
    assert out.read_bytes() == before
    negative = run_mien("simulate", "boot-demo", "--out", tmp_path / "x.xdf", "--effect", -1)
    assert (negative.returncode, "cannot be -1" in negative.stderr) == (2, True)

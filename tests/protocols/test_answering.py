"""A real run with a person's keys and mouse, in real processes: killed in the middle, and resumed."""

import subprocess
import sys
from functools import partial
from itertools import pairwise

import pytest
from pylsl import IRREGULAR_RATE

from mien.acquisition.lsl.outlets import open_outlet
from mien.acquisition.simulation.amplifier import SimulatedAmplifier
from mien.analysis import load_session
from mien.protocols import messages as says
from mien.rigs.loading import load_rig
from mien.study.rows import read_rows
from tests.protocols.visits import RIG, Experimenter, streams_of, valid_with_histories

PARADIGM = """\
version: 1
name: stairs
staircases:
  delay: {start: 300 ms, correct: +50 ms, wrong: -20 ms, within: 0-900 ms}
conditions: [only]
trial:
  - phase: go
    duration: 2 s
    listen: [f, mouse_right]
    correct: f
    track: [valence]
    show: [{cross: true, at: $delay, marker: signal}, {bar: true, follows: test-feedback, toward: yes}]
blocks:
  - {name: main, each: 6, after: [{phase: result, duration: 100 ms, show: [{text: $accuracy}]}]}
"""
HANDS = {1: "key f", 2: "click 3", 3: "key f", 4: "key f", 5: "", 6: "mousemove_relative 150 0 key f"}


def use_hands(feedback, trial):
    feedback.push_sample(["yes"])
    if HANDS[trial]:
        subprocess.run(["xdotool", *HANDS[trial].split()], check=True)


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="needs xdotool")
def test_a_killed_run_goes_on_with_its_staircase_and_its_scores(tmp_path, display):
    (tmp_path / "stairs.yaml").write_text(PARADIGM, encoding="utf-8")
    (tmp_path / "rig.yaml").write_text(RIG, encoding="utf-8")
    request = says.NewVisit(str(tmp_path / "stairs.yaml"), "P01", tmp_path / "study", str(tmp_path / "rig.yaml"))
    feedback = open_outlet("test-feedback", "Markers", IRREGULAR_RATE, "string", "feedback", [{"label": "decision"}])
    with SimulatedAmplifier(load_rig(request.rig), None, marker_source="", source_prefix="amplifier", seed=1):
        with Experimenter(request) as experimenter:
            act = partial(use_hands, feedback)
            progress = experimenter.take_part("go", act, until=lambda now: now.trials_done >= 3 and now.answers.wrong)
            experimenter.kill("presenter")
            folder = experimenter.wait_for(says.Finished).session
        done = load_session(folder).events.query("valid")["trial"].dropna().unique()
        with Experimenter(folder) as experimenter:
            (run,) = experimenter.take_part("go", act).runs
    assert (progress.answers.wrong, progress.needs_keyboard) == (1, True)
    assert (run.outcome, run.summary.faults) == ("completed", ())

    session = load_session(folder)
    showings = session.events.query("phase == 'go'")
    trials = showings.query("valid").sort_values("trial")
    assert trials["answer"].tolist() == ["correct", "wrong", "correct", "correct", "missed", "correct"]
    for trial, histories in valid_with_histories(showings):
        moves = [sum(0.05 if other.answer == "correct" else -0.02 for other in history) for history in histories]
        assert round(trial.delay - 0.3, 6) in [round(move, 6) for move in moves]
    assert trials["run"].tolist() == [1 if trial in done else 2 for trial in range(1, 7)]
    result = next(entry for entry in session.log if entry.phase == "result")
    assert result.detail["values"] == {"accuracy": 4 / 6}
    ratings = session.tracks.query("valid").groupby("trial")["valence"]
    assert ratings.last().tolist() == [5] * 5 + [9] and ratings.size().min() >= 90

    streams = streams_of(run.summary.path)
    assert streams["test-feedback"]["time_series"][-1] == ["yes"]
    assert not run.timing.mishaps
    tags = [tag for (tag,) in streams["mien-markers"]["time_series"]]
    assert tags.count("signal/only") == len(showings.query("run == 2")) and "answer/correct" in tags
    assert all(before < after for before, after in pairwise(streams["mien-ratings"]["time_stamps"]))


LEARNING = """\
version: 1
name: learning
pools: {words: [ant, bee, cow, dog, eel, fox, gnu, hen]}
conditions: [only]
trial:
  - {phase: go, keys: [f, j], correct: $key, show: {text: $words}}
  - {phase: win, when: {answer: correct}, points: 10, duration: 600 ms, show: {text: $points}}
blocks:
  - {name: learn, with: {key: f}, each: 50, until: {correct_in_a_row: 2}}
  - {name: reversed, with: {key: j}, each: 50, until: {correct_in_a_row: 3}}
"""
KEYS = {1: "j", 2: "f", 3: "f", 51: "f", 52: "j", 53: "j", 54: "j"}


def press_for(trial):
    subprocess.run(["xdotool", "key", KEYS[trial]], check=True)


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="needs xdotool")
def test_a_killed_run_goes_on_with_its_draws_its_criterion_and_its_points(tmp_path, display):
    (tmp_path / "learning.yaml").write_text(LEARNING, encoding="utf-8")
    (tmp_path / "rig.yaml").write_text(RIG, encoding="utf-8")
    request = says.NewVisit(str(tmp_path / "learning.yaml"), "P01", tmp_path / "study", str(tmp_path / "rig.yaml"))
    with SimulatedAmplifier(load_rig(request.rig), None, marker_source="", source_prefix="amplifier", seed=1):
        with Experimenter(request) as experimenter:
            progress = experimenter.take_part("go", press_for, until=lambda now: now.trial == 54)
            experimenter.kill("presenter")
            folder = experimenter.wait_for(says.Finished).session
        with Experimenter(folder) as experimenter:
            (run,) = experimenter.take_part("go", press_for).runs
    assert progress.trials == 53
    assert (run.outcome, run.trials_done, run.trials) == ("completed", 7, 7)

    session = load_session(folder)
    showings = session.events.query("phase == 'go'")
    trials = showings.query("valid").sort_values("trial")
    assert trials["trial"].tolist() == list(KEYS)
    assert trials["points"].tolist() == [0, 10, 10, 0, 10, 10, 10]
    for trial, histories in valid_with_histories(showings):
        assert trial.total_points - trial.points in [sum(other.points for other in history) for history in histories]
    assert trials["words"].tolist() == [session.manifest.plan.steps[step].show[0].text for step in trials["step"]]
    assert not [warning for warning in session.warnings if "planned trials" in warning]
    assert [row.trials for row in read_rows(tmp_path / "study")] == [(7, 7)]

"""Scored visits that release 2 recorded still load whole, and one that a power cut ended can be finished."""

import csv
import json
import shutil

import pytest

from mien.analysis import load_session
from tests.commands import run_mien
from tests.protocols.visits import valid_with_histories
from tests.release1 import test_visits as release1
from tests.release1.frozen import assert_holds, mien, read_json, read_state, read_visit
from tests.release2.frozen import HERE, as_data

COMPLETE, INTERRUPTED = "sub-P01/ses-1", "sub-P02/ses-1"
VISITS = HERE / "visits"


def contents(folder):
    answers = load_session(folder).answers
    return release1.contents(folder) | {"answers": json.loads(answers.to_json(orient="records"))}


@pytest.mark.parametrize("session", [COMPLETE, INTERRUPTED])
def test_a_visit_loads_whole(session):
    folder = VISITS / session
    assert_holds(contents(folder), read_json(VISITS / "contents.json")[session])
    assert_holds(as_data(read_visit(folder)), read_json(folder / "visit.json"))
    assert_holds(as_data(read_state(folder)), read_json(folder / "progress.json"))
    assert read_state(folder).finished == (session == COMPLETE)


@pytest.mark.slow
@pytest.mark.usefixtures("display")
def test_an_interrupted_visit_resumes_and_its_staircase_goes_on(tmp_path):
    folder = shutil.copytree(VISITS, tmp_path / "study") / INTERRUPTED
    (first,) = folder.glob("*.xdf")
    recorded = first.read_bytes()
    assert (folder / "running.lock").exists()
    done = run_mien("run", "--resume", folder)
    assert done.returncode == 0, done.stderr
    assert first.read_bytes() == recorded and read_state(folder).finished
    planned = read_json(VISITS / INTERRUPTED / "visit.json")["tasks"]["2"]["plan"]["trials"]
    showings = load_session(folder).events.query("phase == 'arrows'")
    trials = showings.query("valid").sort_values("trial")  # a busy computer may repeat a trial
    assert trials["trial"].tolist() == [trial["number"] for trial in planned]
    assert trials["condition"].tolist() == [trial["condition"] for trial in planned]
    for trial, histories in valid_with_histories(showings.query("condition == 'stop'")):
        assert trial.delay in [pytest.approx(delay_after(history)) for history in histories]


def delay_after(stop_trials):
    delay = 0.25
    for trial in stop_trials:
        delay = min(max(delay + (0.05 if trial.answer == "correct" else -0.05), 0.05), 0.6)
    return delay


def test_the_questionnaires_are_still_read(tmp_path):
    study = shutil.copytree(VISITS, tmp_path / "study")
    mien("study", study, "--questionnaires", "--out", tmp_path / "answers.csv")
    with (tmp_path / "answers.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    given = {"hand": "right", "relaxed": "1", "worried": "2", "unease": "5"}
    assert_holds(rows, [{"participant": name, **given} for name in ("P01", "P02")])

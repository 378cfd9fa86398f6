"""Each part is killed in mid-block, and the session is then finished."""

import pytest

from mien.analysis import load_session
from mien.protocols import messages as says
from mien.protocols.visit import read_visit
from mien.sessions.folder import read_state
from mien.study.recordings import check_recording
from mien.study.rows import read_row
from tests.commands import environment_with, run_mien
from tests.protocols.visits import Experimenter, descendants, entries_of, is_gone, short_visit, streams_of, wait_until

pytestmark = pytest.mark.usefixtures("display")

# Linux works a process's time of birth out from the calendar, so a step changes both.
CALENDAR_STEPPED = """\
import psutil, time

now, born = time.time, psutil.Process.create_time
time.time = lambda: now() + 5
psutil.Process.create_time = lambda process: born(process) + 5
"""


def assert_each_trial_is_valid_once(session):
    plan = read_visit(session).next_task(0).plan
    loaded = load_session(session)
    valid = loaded.events.query("valid and phase == 'act'")
    assert sorted(valid.trial) == [trial.number for trial in plan.trials]
    assert dict(zip(valid.trial, valid.condition, strict=True)) == {each.number: each.condition for each in plan.trials}
    assert len(loaded.epochs()) == len(plan.trials)
    assert read_state(session).finished
    return valid


def test_a_session_survives_the_death_of_presenter_and_recorder_and_then_of_everything(tmp_path):
    request = short_visit(tmp_path, each=5)
    for victim, cause in (("presenter", "window closed unexpectedly"), ("recorder", "recorder stopped unexpectedly")):
        with Experimenter(request) as frontend:
            before = frontend.wait_for(says.Progress).trials_done
            frontend.wait_for(says.Progress, lambda now, before=before: now.trials_done >= before + 2)
            frontend.kill(victim)
            finished = frontend.wait_for(says.Finished)
        assert finished.outcome == "failed"
        assert cause in str(finished.error)
        request = session = finished.session

    with Experimenter(session) as frontend:  # as in a power cut
        before = frontend.wait_for(says.Progress).trials_done
        frontend.wait_for(says.Progress, lambda now: now.trials_done >= before + 2)
        parts = descendants(frontend.conductor.process.pid)
        for part in parts:
            part.suspend()
        frontend.conductor.process.kill()
        for part in parts:
            part.kill()
    wait_until(lambda: all(map(is_gone, parts)))
    earlier = {path: path.read_bytes() for path in session.glob("*.xdf")}

    done = run_mien("run", "--resume", session)
    assert done.returncode == 0, done.stderr
    assert sorted(path.name for path in session.glob("*.xdf")) == [
        f"sub-P01_ses-1_task-short_run-{run}.xdf" for run in (1, 2, 3, 4)
    ]
    assert all(path.read_bytes() == content for path, content in earlier.items())
    valid = assert_each_trial_is_valid_once(session)
    first_shown = list(dict.fromkeys(entry.trial for entry in entries_of(session, "onset")))
    assert first_shown == sorted(valid.trial)
    row = read_row(session, check_recording)
    assert (row.state, row.trials) == ("problems", (len(valid), len(valid)))

    again = run_mien("run", "--resume", session)
    assert again.returncode == 2
    assert "is complete" in again.stderr


def test_a_lost_amplifier_pauses_the_run_and_its_trials_are_repeated(tmp_path):
    with Experimenter(short_visit(tmp_path, each=3)) as frontend:
        frontend.wait_for(says.Progress, lambda now: now.trials_done >= 2)
        frontend.kill("simulated amplifier")
        paused = frontend.wait_for(says.Progress, lambda now: now.state in ("paused", "pausing"))
        assert "small-amplifier" in paused.alarms[0]
        assert not paused.can_resume
        back = frontend.wait_for(says.Progress, lambda now: now.state == "paused" and now.can_resume)
        assert back.spoiled
        frontend.say(says.Resume())
        finished = frontend.wait_for(says.Finished)
    assert finished.outcome == "completed"
    assert finished.runs[0].summary.problems
    assert {entry.trial for entry in entries_of(finished.session, "invalid")} >= set(back.spoiled)
    assert_each_trial_is_valid_once(finished.session)
    row = read_row(finished.session)
    assert (row.state, row.trials, "small-amplifier" in row.problems[0]) == ("problems", (12, 12), True)


def test_a_running_session_is_not_resumed_and_a_vanished_frontend_leaves_a_closed_file_and_no_process(tmp_path):
    with Experimenter(short_visit(tmp_path, each=20)) as frontend:
        session = frontend.wait_for(says.Began).session
        frontend.wait_for(says.Progress, lambda now: now.trials_done >= 1)
        busy = run_mien("run", "--resume", session, env=environment_with(tmp_path, CALENDAR_STEPPED))
        parts = descendants(frontend.conductor.process.pid)
    assert (busy.returncode, "running now" in busy.stderr) == (2, True)
    wait_until(lambda: all(map(is_gone, parts)))
    (path,) = session.glob("*.xdf")
    assert all(stream["footer"] for stream in streams_of(path).values())
    assert [entry.text for entry in entries_of(session, "end")] == ["aborted"]
    assert not read_state(session).finished

"""The rule for a valid showing: on what the presenter measures, and on logs from before it did."""

import json
from contextlib import nullcontext
from dataclasses import replace
from itertools import count

import numpy as np
import pytest

from mien.analysis import load_session
from mien.app.cli import run as cli_run
from mien.protocols.history import what_is_left
from mien.protocols.messages import Finished
from mien.protocols.visit import Task
from mien.sessions.attempts import attempts
from mien.sessions.log import LOG_STREAM, LOG_TYPE, Attempt, Entry, step_entry
from mien.sessions.manifest import HEADER_ELEMENT, Manifest
from mien.sessions.run_summary import fingerprint, summary_file
from mien.sessions.validity import judge
from mien.stimuli.presenter import evidence
from mien.study.recordings import check_recording
from mien.study.rows import read_row
from mien.study.table import verdict
from mien.xdf.writer import XdfWriter, stream_header
from tests.paradigms.author import Author
from tests.stimuli.presenter.test_timed_items import Booth, run  # noqa: F401
from tests.study.studies import add_visit, recording_of

WORDS = "[{phase: cross, duration: 1 s, show: cross}, {phase: word, duration: 1 s, show: {text: Hi}}]"
TONE = {"played": True, "seconds": 0.1, "broken": 0, "apart": 0}


@pytest.fixture(scope="module")
def plan(tmp_path_factory):
    return Author(tmp_path_factory.mktemp("words")).plan(conditions="[a]", trial=WORDS, blocks=[{"each": 4}])


def judged(plan, lasted=1.0, frame_s=1 / 60, signal_until=100, **seen):
    step = plan.steps[0]
    entries = [step_entry("onset", 10, plan, step), step_entry("offset", 10 + lasted, plan, step, detail=seen)]
    return judge(plan, Attempt(1, entries, frame_s, ended=10), signal_until)


@pytest.mark.parametrize(
    ("seconds", "frame_s", "harmless", "spoiling"),
    [
        (2 / 60, 1 / 60, 0.008, 1 / 60),
        (2 / 60, None, 0.04, 0.06),
        (0.1, 1 / 60, 2 / 60, 3 / 60),
        (1, 1 / 60, 0.14, 0.16),
        (1, 1 / 60, -0.14, -0.16),
        (6, 1 / 60, 0.55, 0.65),
        (60, 1 / 60, 0.9, 1.1),
    ],
)
def test_a_screen_may_be_as_much_too_long_or_short_as_the_manual_says(plan, seconds, frame_s, harmless, spoiling):
    assert judged(plan, seconds + harmless, frame_s, seconds=seconds).state == "valid"
    assert judged(plan, seconds + spoiling, frame_s, seconds=seconds).fault == "screen"


@pytest.mark.parametrize(
    ("harmless", "spoiling", "cause"),
    [
        ({"sounds": [TONE]}, {"sounds": [{"played": False}]}, "the sound was not played whole"),
        ({"sounds": [TONE | {"apart": -0.04}]}, {"sounds": [TONE | {"apart": -0.06}]}, "began 60 ms from its time"),
        ({"sounds": [TONE | {"broken": 0.01}]}, {"sounds": [TONE | {"broken": 0.03}]}, "broke off for 30 ms"),
        ({"no_keyboard": 0.04}, {"no_keyboard": 0.3}, "lacked the keyboard for 300 ms"),
        ({"keys_unread": 0.1}, {"keys_unread": 0.2}, "not read for 200 ms"),
        ({"held_up": 0.9}, {"held_up": 20}, "stood still for 20.0 s"),
        ({"items": [[0.5, 0.6]]}, {"items": [[0.5, 0.7]]}, "after 700 ms and not 500 ms"),
        ({"lingered": 0.4}, {"lingered": 0.8}, "800 ms after its answer"),
    ],
)
def test_each_measure_has_its_tolerance_and_names_its_cause(plan, harmless, spoiling, cause):
    assert judged(plan, **harmless).state == "valid"
    assert cause in judged(plan, **spoiling).cause


def test_without_evidence_of_its_end_or_of_its_signal_a_showing_is_not_valid(plan):
    assert judged(plan, signal_until=10.99).state == "awaiting signal"
    assert judge(plan, Attempt(1, [step_entry("onset", 10, plan, plan.steps[0])], ended=11), 100).state == "unfinished"


def verdicts(booth, plan):
    log = [*booth.log, *(Entry("trial_end", booth.now, trial=trial) for trial, _ in booth.ended)]
    return [attempt.fault for attempt in attempts(plan, [log])]


@pytest.mark.parametrize(
    ("trial", "presses", "stall", "fault"),
    [
        (WORDS, (), (0.3, 0.5), None),  # a still screen, which nothing was to change meanwhile
        (WORDS, (), (1.9, 0.5), "screen"),
        ("[{phase: go, duration: 2 s, listen: f}]", (0.5,) * 3, (0.3, 0.5), "screen"),
        ("[{phase: go, duration: 2 s, listen: f}]", (0.1,) * 3, (0.3, 0.5), None),
        ("[{phase: go, keys: f}]", (2,) * 3, (0.3, 1.5), "screen"),
        ("[{phase: go, duration: 2 s, show: {cross: true, at: 200 ms, for: 200 ms}}]", (), (0.3, 0.5), "screen"),
        ("[{phase: go, duration: 2 s, show: {cross: true, flicker: 10 Hz}}]", (), (0.3, 0.5), "film"),
    ],
)
def test_a_stall_spoils_only_the_trial_in_which_it_matters(run, monkeypatch, tmp_path, trial, presses, stall, fault):  # noqa: F811
    """`stall` is how long into the second trial the presenter stands still, and for how long."""
    stalls, sleep = [stall], Booth.sleep

    def stalling(booth, seconds):
        sleep(booth, seconds)
        starts = [entry.time for entry in booth.entries("onset") if entry.trial == 2]
        if stalls and starts and booth.now > starts[0] + stall[0]:
            booth.now += stalls.pop()[1]

    monkeypatch.setattr(Booth, "sleep", stalling)
    plan = Author(tmp_path).plan(conditions="[a]", trial=trial, blocks=[{"each": 3}])
    assert verdicts(run(trial, presses), plan) == [None, fault, None]


def test_a_sleep_that_stops_the_clock_too_spoils_its_trial(run, monkeypatch, plan):  # noqa: F811
    readings = count()  # two for each screen
    monkeypatch.setattr(evidence, "seconds_asleep", lambda: 20 * (next(readings) >= 5))
    assert verdicts(run(WORDS), plan) == [None, "screen", None]


def old_log(plan, overrun_at=None):
    """As release 2 wrote it. The screen with that index stays for 20 s too long."""
    log, now, planned = [], 10.0, None
    for step in plan.steps:
        log.append(step_entry("onset", now, plan, step, planned=planned))
        planned = now + 1
        now = planned + 20 * (step.index == overrun_at)
        if plan.closes_trial(step):
            log.append(Entry("trial_end", now - 0.05, trial=step.trial))
    return log


def valid_in(plan, log):
    return [attempt.trial for attempt in attempts(plan, [log]) if attempt.valid]


@pytest.mark.parametrize("screen", range(8))
def test_an_old_log_tells_of_a_screen_that_stayed(plan, screen):
    assert valid_in(plan, old_log(plan, screen)) == [trial for trial in (1, 2, 3, 4) if trial != screen // 2 + 1]


@pytest.mark.parametrize(
    ("text", "valid"),
    [
        ("the sound was never played", [2, 3, 4]),
        ("the sound broke up 2 times", [2, 3, 4]),
        ("the sound began 300 ms after its flip", [2, 3, 4]),
        ("the sound began 25 ms after its flip", [1, 2, 3, 4]),
    ],
)
def test_an_old_log_tells_of_a_sound_that_failed(plan, text, valid):
    log = old_log(plan)
    log.insert(1, step_entry("late", 11, plan, plan.steps[0], text=text))
    assert valid_in(plan, log) == valid


def test_an_old_session_is_judged_anew_in_the_table_the_last_page_and_the_analysis(plan, tmp_path, mien, monkeypatch):
    """One trial was silent, and the last has no signal, since its amplifier had fallen behind."""
    log = old_log(plan)
    log.insert(1, step_entry("late", 11, plan, plan.steps[0], text="the sound was never played"))
    moved = "The stream 'amp' has time stamps that have moved 3 s away from the clock they began on."
    log.append(replace(log[0], event="alarm", step=None, trial=None, text=moved, detail={"stream": "amp"}))
    session = add_visit(tmp_path, "P01")
    path = recording_of(session)
    path.unlink()
    manifest = Manifest(plan=plan, rig={}, simulated=True, placeholders=False)
    with XdfWriter(path, {HEADER_ELEMENT: manifest.model_dump_json()}) as writer:
        signal = writer.add_stream(stream_header("amp", "EEG", 2, 100, "float32"))
        writer.write_samples(signal, 9 + np.arange(750) / 100, np.random.default_rng(0).normal(0, 9, (750, 2)))
        entries = writer.add_stream(stream_header(LOG_STREAM, LOG_TYPE, 1, 0, "string"))
        writer.write_samples(entries, [entry.time for entry in log], [entry.to_json() for entry in log])
        for stream in (signal, entries):
            writer.write_clock_offset(stream, 10, 0)
    flattering = {"version": 1, "fingerprint": fingerprint(path), "trials": 4, "valid": [1, 2, 3, 4]}
    summary_file(path).write_text(json.dumps(flattering | {"poor_channels": ["Cz"]}), encoding="utf-8")

    assert read_row(session).state == "unchecked"
    row = read_row(session, check_recording)
    assert (row.state, row.trials, row.poor_channels) == ("problems", (2, 4), ["Cz"])
    assert read_row(session) == row
    assert "Only 2 of 4 trials are valid." in verdict(row)[0]
    steps, valid = what_is_left(session, Task(name="short", plan=plan))
    assert ({step.trial for step in steps}, valid) == ({1, 4}, {2, 3}), "a resume would make up for both"
    monkeypatch.setattr(cli_run, "conduct", lambda *_: Finished("completed", session))
    monkeypatch.setattr(cli_run, "some_display", nullcontext)
    status, printed = mien("run", "--resume", session)
    assert (status, "Only 2 of the session's 4 trials are valid." in printed) == (1, True), printed
    loaded = load_session(session)
    assert set(loaded.events.query("valid")["trial"]) == {2, 3}
    assert any("1 because a sound failed" in warning for warning in loaded.warnings)


def test_a_visit_is_not_complete_without_a_recording_of_each_paradigm(tmp_path):
    session = add_visit(tmp_path, "P01")
    assert read_row(session, check_recording).state == "complete"
    visit = json.loads((session / "visit.json").read_bytes())
    visit["tasks"]["1"] = visit["tasks"]["0"] | {"name": "second"}
    (session / "visit.json").write_text(json.dumps(visit), encoding="utf-8")
    assert read_row(session, check_recording).state == "damaged"


@pytest.mark.parametrize(("answered", "ended", "valid"), [(0.4, 0.41, [1, 2]), (1, 21, [2]), (21, 21.01, [2])])
def test_an_old_log_tells_of_a_word_that_outstayed_its_limit(tmp_path, answered, ended, valid):
    """Its `trial_end` is written during the next trial, once the signal is on disk."""
    plan = Author(tmp_path).plan(conditions="[a]", trial="[{phase: word, keys: f, limit: 1 s}]", blocks=[{"each": 2}])
    first, second = plan.steps
    log = [
        step_entry("onset", 0, plan, first),
        step_entry("answer", answered, plan, first),
        step_entry("onset", ended + 0.02, plan, second),
        Entry("trial_end", ended, trial=1),
        step_entry("answer", ended + 0.5, plan, second),
        Entry("trial_end", ended + 0.51, trial=2),
    ]
    assert valid_in(plan, log) == valid

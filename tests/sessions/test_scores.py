"""Scores and staircases follow from the valid attempts in the log, however a run came by them."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from mien.sessions.attempts import attempts
from mien.sessions.log import Entry, step_entry
from mien.sessions.scores import Scoreboard, answer_entry
from tests.paradigms.author import Author

KEYS = {"correct": "f", "wrong": "j", "missed": None}
MOVES = {"correct": 0.05, "wrong": -0.1, "missed": -0.02}


@pytest.fixture(scope="module")
def plan(tmp_path_factory):
    return Author(tmp_path_factory.mktemp("scores")).plan(
        staircases="{time: {start: 300 ms, correct: +50 ms, wrong: -100 ms, missed: -20 ms, within: 100-400 ms}}",
        conditions="[a]",
        trial="[{phase: go, duration: $time, listen: [f, j], correct: f}]",
        blocks="""
  - each: 5
    after: {phase: tell, when: {accuracy: [over 50%, under 100%]}, frames: 1, show: {text: $accuracy}}""",
    )


def showing(plan, trial, score):
    step = plan.steps[trial - 1]
    return [step_entry("onset", 0, plan, step), answer_entry(plan, step, 0, 0.4, KEYS[score])]


FATES = st.sampled_from([["trial_end"], ["trial_end"], [], ["invalid"], ["trial_end", "invalid"]])


@given(st.lists(st.tuples(st.integers(1, 5), st.sampled_from(list(KEYS)), FATES), max_size=12))
def test_only_valid_attempts_count_in_the_order_in_which_they_were_shown(plan, history):
    log = []
    for trial, score, fates in history:
        log += showing(plan, trial, score) + [Entry(fate, 0, trial=trial) for fate in fates]
    valid = [attempt.entries[1].score for attempt in attempts(plan, [log]) if attempt.valid]
    expected = 0.3
    for score in valid:
        expected = min(0.4, max(0.1, expected + MOVES[score]))
    scores = Scoreboard(plan, log)
    assert scores.fill(plan.steps[0]).seconds == pytest.approx(expected)
    assert (scores.tally().correct, scores.tally().missed) == (valid.count("correct"), valid.count("missed"))
    assert scores.is_due(plan.steps[5]) == (len(valid) / 2 < valid.count("correct") < len(valid))


def test_the_next_trial_is_made_ready_with_the_answer_of_the_one_that_still_shows(plan):
    scores = Scoreboard(plan)
    for entry in showing(plan, 1, "wrong"):
        scores.hear(entry)
    assert [scores.fill(step).seconds for step in plan.steps[:2]] == [0.3, 0.2]
    assert scores.fill(plan.steps[5]).show[0].text == "0%"
    scores.hear(Entry("invalid", 0, trial=1))
    assert (scores.fill(plan.steps[1]).seconds, scores.fill(plan.steps[5]).show[0].text) == (0.3, "–")

"""`apart`: the distances between timed items."""

from itertools import combinations
from statistics import fmean

import pytest

PROBE = "{noise: white, for: 40 ms, marker: probe, at: %s, apart: %s}"
SHOCK = "{output: shock, for: 100 ms, at: 7.5 s}"


def onsets(plan, skip=()):
    found, start = [], 0.0
    for step in plan.steps:
        if step.phase not in skip:
            found += [(start + shown.schedule.at, shown.kind) for shown in step.show if shown.schedule]
            start += step.seconds
    return found


def least_distance(plan, skip=()):
    pairs = combinations(onsets(plan, skip), 2)
    return min(abs(one - other) for (one, kind), (other, other_kind) in pairs if "noise" in (kind, other_kind))


@pytest.mark.parametrize("seed", range(5))
def test_distances_hold_across_phases_and_trials(author, seed):
    cue = f"{{phase: cue, duration: 8 s, show: [{PROBE % ('1 s to 7 s', '5 s')}, {SHOCK}]}}"
    pause = f"{{phase: pause, duration: 10 s to 14 s, show: {PROBE % ('0 s to 9.9 s', '5 s')}}}"
    plan = author.plan(seed, trial=f"[{cue}, {pause}]", blocks="[{each: 10}]")
    assert least_distance(plan) >= 5 - 1e-6
    assert len({step.show[0].schedule.at for step in plan.steps}) > 30, "they are still random"


def test_items_with_the_same_range_are_spread_evenly_over_what_is_allowed(author):
    probes = ", ".join(["{noise: white, for: 40 ms, at: 0 s to 30 s}"] * 3)
    trial = f"[{{phase: wait, duration: 40 s, apart: 10 s, show: [{probes}]}}]"
    plan = author.plan(trial=trial, blocks="[{each: 100}]")
    assert least_distance(plan) >= 10 - 1e-6
    times = [sorted(shown.schedule.at for shown in step.show) for step in plan.steps]
    assert [fmean(column) for column in zip(*times, strict=True)] == pytest.approx([2.5, 15, 27.5], abs=0.5)


def test_a_phase_that_an_answer_can_end_or_leave_out_is_not_counted_on(author):
    phases = [
        f"{{phase: cue, duration: 6 s, show: {PROBE % ('0 s to 5.9 s', '5 s')}}}",
        "{phase: ask, keys: [f], correct: f, limit: 9 s}",
        "{phase: scold, duration: 9 s, when: {answer: wrong}}",
    ]
    plan = author.plan(trial=f"[{', '.join(phases)}]", blocks="[{each: 10}]")
    assert least_distance(plan, skip=("ask", "scold")) >= 5 - 1e-6


@pytest.mark.parametrize(
    "show", [f"[{PROBE % ('4 s to 7 s', '5 s')}, {SHOCK}]", PROBE % ("4 s to 7 s", "10 s")], ids=["phase", "trials"]
)
def test_distances_that_do_not_fit_are_refused_with_the_line(author, show):
    problem = author.problem(trial=f"[{{phase: cue, duration: 8 s to 60 s, show: {show}}}]", blocks="[{each: 3}]")
    assert "line 4" in problem
    assert "apart" in problem

"""`apart`: the distances between timed items."""

from itertools import combinations
from statistics import fmean

import pytest

from mien.paradigms.compiler import compiler
from mien.paradigms.compiler.compiler import check_orders, compile_plan
from mien.paradigms.compiler.loading import load_paradigm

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


def test_a_block_that_can_end_early_keeps_its_distance_from_the_next_after_any_trial(author):
    cue = f"{{phase: cue, duration: 6 s, show: {PROBE % ('0 s to 5.9 s', '5 s')}}}"
    plan = author.plan(trial=f"[{cue}]", blocks="[{name: first, each: 10, until: {time: 30 s}}, {each: 1}]")
    times = [step.show[0].schedule.at for step in plan.steps]
    assert all(6 - time + times[20] >= 5 - 1e-6 for time in times[:20])
    assert least_distance(plan) >= 5 - 1e-6


def test_frames_are_not_counted_on_since_a_faster_display_shortens_them(author):
    trial = f"[{{phase: cue, duration: 1 s, show: {PROBE % ('0 s', '5 s')}}}, {{phase: gap, frames: 300}}]"
    assert "apart" in author.problem(trial=trial)


# A late probe must not be followed by an early one. Of these trials' orders, one in ten has that.
RARELY_CROWDED = {
    "conditions": "{late: {time: 9 s}, early: {time: 1 s}, middle: {time: 5 s}}",
    "trial": f"[{{phase: cue, duration: 10 s, show: {PROBE % ('$time', '5 s')}}}]",
    "blocks": "[{counts: {late: 1, early: 1, middle: 8}}]",
}


def test_an_order_without_room_is_drawn_again(author):
    paradigm = load_paradigm(author.write(**RARELY_CROWDED))
    plans = [compile_plan(paradigm, seed) for seed in range(40)]
    assert [plan.seed for plan in plans] == list(range(40))
    assert min(map(least_distance, plans)) >= 5 - 1e-6
    assert len({tuple(trial.condition for trial in plan.trials) for plan in plans}) > 25
    assert plans == [compile_plan(paradigm, seed) for seed in range(40)]


def test_the_last_resort_is_an_order_that_check_tried_for_the_same_counterbalancing(author, monkeypatch):
    blocks = "[{counterbalance: [{name: x, each: 3}, {name: y, each: 3}, {name: z, each: 3}]}]"
    paradigm = load_paradigm(
        author.write(**RARELY_CROWDED | {"conditions": "{a: {time: 1 s to 9 s}}", "blocks": blocks})
    )
    tried = []
    compile_once = compiler._compile
    monkeypatch.setattr(compiler, "_compile", lambda *given: tried.append(compile_once(*given)) or tried[-1])
    check_orders(paradigm)
    checked = [plan.steps for plan in tried]
    monkeypatch.setattr(compiler, "_ORDERS_DRAWN", 0)
    assert all(compile_plan(paradigm, 99, f"P{number}").steps in checked for number in range(30, 36))

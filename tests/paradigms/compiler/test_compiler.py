import itertools
import os
import subprocess
import sys
from collections import Counter

import pytest
from hypothesis import given
from hypothesis import strategies as st

from mien.inputs.errors import InputError
from mien.paradigms.plan.plan import Experimenter, Key, Timed


def order(plan):
    return "".join(trial.condition for trial in plan.trials)


@given(
    counts=st.lists(st.integers(3, 6), min_size=2, max_size=4),
    times=st.integers(1, 3),
    split=st.integers(1, 3),
    max_run=st.integers(2, 4),
    seed=st.integers(0, 2**64),
)
def test_counts_limits_and_repeatability(tireless_author, counts, times, split, max_run, seed):
    wanted = dict(zip("abcd", counts, strict=False))
    keys = {
        "conditions": list(wanted),
        "trial": "[{phase: wait, duration: 0.5 s to 0.7 s}, {phase: go, frames: 3}]",
        "blocks": [{"counts": wanted, "times": times, "split": split, "max_run": max_run}],
    }
    plan = tireless_author.plan(seed, **keys)
    assert plan == tireless_author.plan(seed, **keys)
    assert Counter(order(plan)) == {name: count * times for name, count in wanted.items()}
    blocks = [[trial.condition for trial in block] for _, block in itertools.groupby(plan.trials, lambda t: t.block)]
    assert len(blocks) == times * split
    for block in blocks:
        assert all(abs(block.count(name) - count / split) < 1 for name, count in wanted.items())
        assert max(len(list(run)) for _, run in itertools.groupby(block)) <= max_run
    expected = [(trial.number, f"{phase}/{trial.condition}") for trial in plan.trials for phase in ("wait", "go")]
    assert [(step.index, step.trial, step.tag) for step in plan.steps] == [(n, *e) for n, e in enumerate(expected)]
    assert all(0.5 <= step.seconds <= 0.7 for step in plan.steps[::2])


@given(st.integers(1, 5), st.integers(1, 4), st.integers(1, 4), st.integers(0))
def test_no_item_comes_twice_before_all_have_come_once(tireless_author, items, each, times, seed):
    conditions = {"a": [{"n": n} for n in range(items)]}
    blocks = f"[{{each: 1, practice: true}}, {{each: {each}, times: {times}}}]"
    plan = tireless_author.plan(seed, conditions=conditions, blocks=blocks)
    drawn = [plan.attributes_of(trial)["n"] for trial in plan.trials[1:]]
    decks = [drawn[start : start + items] for start in range(0, each * times, items)]
    assert all(len(set(deck)) == len(deck) > 0 for deck in decks)


def test_another_process_with_other_hashing_compiles_the_same_plan(author):
    keys = {"trial": "[{phase: go, duration: 1 s to 2 s}]", "blocks": "[{each: 6, max_run: 2}]"}
    plan = author.plan(5, **keys)
    assert (order(plan), plan.steps[0].seconds) == ("aabbaabbabba", 1.575)
    code = "import sys, mien.paradigms.compiler.loading as m; print(m.load_plan(sys.argv[1], 5).model_dump_json())"
    command = [sys.executable, "-c", code, author.write(**keys)]
    printed = subprocess.check_output(command, env=os.environ | {"PYTHONHASHSEED": "1"}, text=True)
    assert printed.strip() == plan.model_dump_json()


def test_a_personal_seed_changes_the_order_and_a_shared_one_does_not(author):
    blocks = "[{each: 20}]"
    assert order(author.plan(1, blocks=blocks)) != order(author.plan(2, blocks=blocks))
    assert author.plan(1, blocks=blocks, seed=9) == author.plan(2, blocks=blocks, seed=9)


@pytest.mark.parametrize(
    ("block", "expected"),
    [
        ("each: 2", "abab"),
        ("conditions: [b, b, a]", "bba"),
        ("each: 1, counts: {b: 3}", "abbb"),
        ("counts: {b: 2}", "bb"),
    ],
)
def test_fixed_orders(author, block, expected):
    assert order(author.plan(blocks=f"[{{order: fixed, {block}}}]")) == expected


def test_counterbalancing_follows_the_participants_number(author):
    blocks = "[{counterbalance: [{conditions: a}, {conditions: b}]}]"
    orders = [order(author.plan(1, name, blocks=blocks)) for name in ("P01", "lab2-P02", "003", "", "demo")]
    assert orders == ["ab", "ba", "ab", "ab", "ab"]
    with pytest.raises(InputError, match='"anna" holds none'):
        author.plan(1, "anna", blocks=blocks)


def test_pages_stand_where_they_belong(author):
    plan = author.plan(
        conditions="[a]",
        background="white",
        prompts="{rest: Pauze.}",
        blocks="""
  - {name: try, practice: true, instructions: Hello}
  - {name: one, times: 2, rest: 5 s}
  - {break: Tea, duration: 1 min}
  - {name: two, times: 2, rest: self_paced, trial: [{phase: other, duration: 2 s}]}
  - {phase: thanks, duration: 3 s}""",
    )
    pages = [(step.tag, step.end) for step in plan.steps if step.trial is None]
    assert [step.phase for step in plan.steps if step.trial] == ["go", "go", "go", "other", "other"]
    assert [step.index for step in plan.steps if step.trial] == [1, 3, 5, 7, 9]
    assert pages == [
        ("instructions", Key()),
        ("accept", Experimenter(repeatable=True)),
        ("rest", Timed()),
        ("break", Timed()),
        ("rest", Key()),
        ("thanks", Timed()),
    ]
    rest = plan.steps[4]
    assert (rest.seconds, rest.background, rest.show[0].text, rest.show[0].color) == (5, "#ffffff", "Pauze.", "#000000")


def test_given_codes_are_kept_and_the_others_avoid_them(author):
    trial = "[{phase: x, duration: 1 s}, {phase: y, duration: 1 s, code: 2}, {phase: z, duration: 1 s, code: $n}]"
    plan = author.plan(conditions="{a: {n: 1}, b: {n: 255}}", trial=trial)
    assert {step.tag: step.code for step in plan.steps} == {
        "x/a": 3,
        "x/b": 4,
        "y/a": 2,
        "y/b": 2,
        "z/a": 1,
        "z/b": 255,
    }


def test_with_many_conditions_only_the_analysed_phase_tells_them_apart(author):
    trial = "[{phase: x, duration: 1 s}, {phase: y, duration: 1 s, show: [{text: $condition}]}]"
    plan = author.plan(conditions=list(range(200)), trial=trial)
    assert Counter(phase for phase, _ in {(step.phase, step.code) for step in plan.steps}) == {"x": 1, "y": 200}
    assert "needs 305 trigger codes" in author.problem(conditions=list(range(300)), trial=trial)

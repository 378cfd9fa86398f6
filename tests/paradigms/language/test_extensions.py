"""Listening, times, groups, orders, `when`, staircases and scales, as the compiler sees them."""

import re
from collections import Counter
from itertools import groupby

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mien.inputs.errors import InputError
from mien.paradigms.compiler.loading import load_plan
from mien.paradigms.plan import plan as p
from tests.paradigms.test_examples import FILES

STAIRS = "{delay: {start: 100 ms, correct: +50 ms, wrong: -50 ms, within: 0-200 ms}}"
ASKS = "{phase: go, duration: 1 s, listen: [f], correct: f}"


def phase(text):
    return f"[{{phase: go, {text}}}]"


def then(text):
    return f"[{ASKS}, {{phase: next, duration: 1 s, {text}}}]"


def values(plan, name):
    return [plan.attributes_of(trial)[name] for trial in plan.trials]


def longest_run(row):
    return max(len(list(run)) for _, run in groupby(row))


def test_signs_mouse_buttons_and_lengths(author):
    show = (
        "[{disc: true, size: 2 cm}, {rectangle: true, size: 40 px, x: -5 mm}, {tone: 1.5 kHz, volume: -20 dB}, noise]"
    )
    (step, _) = author.plan(trial=phase(f'keys: ["/", ",", Mouse Left], show: {show}')).steps
    assert step.end.keys == ("/", ",", "mouse_left")
    side = p.Length(value=40, unit="px")
    assert step.show == (
        p.Disc(size=p.Length(value=2, unit="cm")),
        p.Bar(size=side, width=side, x=p.Length(value=-0.5, unit="cm")),
        p.Synthesised(kind="tone", hz=1500, volume=0.1, ramp=0.005),
        p.Synthesised(kind="noise"),
    )


def test_a_limit_may_be_jittered_and_conditions_may_share_a_code(author):
    trial = phase("keys: f, limit: 1-2 s, code: $n")
    plan = author.plan(conditions="{a: {n: 5}, b: {n: 5}}", trial=trial, blocks="[{each: 10}]")
    limits = {step.end.limit for step in plan.steps}
    assert len(limits) > 15 and 1 <= min(limits) < max(limits) <= 2
    assert {step.code for step in plan.steps} == {5}


def test_answers_and_markers_get_codes_after_all_others(author):
    plain = author.plan()
    trial = phase("duration: 1 s, listen: f, show: [{noise: white, at: 0.5 s, marker: probe}]")
    plan = author.plan(trial=trial)
    assert {step.tag: step.code for step in plan.steps} == {step.tag: step.code for step in plain.steps}
    assert plan.marker_codes == {"probe/a": 7, "probe/b": 8, "answer/correct": 9, "answer/wrong": 10}
    assert author.plan(trial=trial, answer_codes="{wrong: 1}").answer_codes == {"correct": 10, "wrong": 1}


@settings(max_examples=25)
@given(st.lists(st.integers(1, 9), min_size=1, max_size=4), st.integers(2, 4), st.integers(0))
def test_or_deals_evenly_within_conditions_and_over_all(tireless_author, counts, options, seed):
    wanted = dict(zip("abcd", counts, strict=False))
    trial = phase(f"duration: {' or '.join(map(str, range(1, options + 1)))} s")
    plan = tireless_author.plan(seed, conditions=list(wanted), trial=trial, blocks=[{"counts": wanted}])
    for tags in (*([f"go/{name}"] for name in wanted), [f"go/{name}" for name in wanted]):
        dealt = Counter(step.seconds for step in plan.steps if step.tag in tags)
        times = [dealt[seconds] for seconds in range(1, options + 1)]
        assert max(times) - min(times) <= 1


@settings(max_examples=25)
@given(st.integers(0), st.integers(1, 3), st.integers(2, 3))
def test_runs_are_limited_in_several_attributes_at_once(tireless_author, seed, sides, sexes):
    items = [{"side": side, "sex": sex} for side in "lr" for sex in "fm"]
    blocks = [{"each": 12, "max_run": {"side": sides, "sex": sexes, "a": 3}}]
    plan = tireless_author.plan(seed, conditions={"a": items, "b": items}, blocks=blocks)
    assert longest_run(values(plan, "side")) <= sides and longest_run(values(plan, "sex")) <= sexes
    assert "aaaa" not in "".join(trial.condition for trial in plan.trials)
    assert set(Counter((trial.condition, *trial.attributes.values()) for trial in plan.trials).values()) == {3}


def test_listed_rows_keep_their_order_whatever_came_before(author):
    (author.folder / "a.csv").write_text("condition,n\na,1\na,2\nb,3\na,4\nb,5\n", encoding="utf-8")
    plan = author.plan(conditions="a.csv", blocks="[{each: 1}, {order: listed, times: 2, split: 2}]")
    assert values(plan, "n")[2:] == [1, 2, 3, 4, 5] * 2


def test_groups_fill_conditions_instructions_and_where_and_cross_with_the_order(author):
    keys = {
        "groups": "[{ink: red, list: A}, {ink: blue, list: B}]",
        "conditions": "{a: [{set: A, word: $ink one}, {set: B, word: $ink two}], b: {set: C, word: x}}",
        "trial": phase("duration: 1 s, show: [{text: $word, color: $ink}]"),
        "blocks": """
  - instructions: Look for $ink.
  - counterbalance: [{name: own, where: {set: $list}}, {name: other, conditions: b}]
  - {name: extra, conditions: b, where: {group: 2}}""",
    }
    plans = [author.plan(1, f"P{number}", **keys) for number in (1, 2, 3, 4)]
    assert [(plan.group, plan.steps[0].show[0].text, values(plan, "word")) for plan in plans] == [
        (1, "Look for red.", ["red one", "x"]),
        (2, "Look for blue.", ["blue two", "x", "x"]),
        (1, "Look for red.", ["x", "red one"]),
        (2, "Look for blue.", ["x", "blue two", "x"]),
    ]
    assert len({(step.tag, step.code) for plan in plans for step in plan.steps}) == 3
    with pytest.raises(InputError, match='"anna" holds none'):
        author.plan(1, "anna", **keys)


def test_attributes_settle_when_and_win_over_the_runs_names(author):
    conditions = "{a: {answer: f, load: 7, time: 2 s}, b: {answer: j, load: 2, time: }}"
    trial = """
  - {phase: go, keys: [f, j], correct: $answer}
  - {phase: hard, when: {load: over 5}, duration: $time}
  - {phase: tell, when: {answer: j, answer_score: wrong}, duration: 1 s, show: [{text: $answer is $answer_score}]}"""
    plan = author.plan(conditions=conditions, trial=trial, blocks="[{order: fixed}]")
    assert [step.tag for step in plan.steps] == ["go/a", "hard/a", "go/b", "tell/b"]
    assert plan.steps[3].when == (p.Rule(name="answer", words=("wrong",)),)
    assert plan.steps[3].show[0].parts == ("j is ", "answer", "")


@pytest.mark.parametrize(
    ("scale", "words", "lowest"),
    [
        ("{points: [no, 1, yes]}", ("no", "1", "yes"), 1),
        ("{points: [-1, 0, 1], ends: [bad, good]}", ("bad", "", "good"), -1),
        ("{points: 2, first: 0}", ("", ""), 0),
    ],
)
def test_scales_of_the_authors_own(author, scale, words, lowest):
    plan = author.plan(scales=f"{{mine: {scale}}}", trial=phase("rating: Mine"))
    assert plan.steps[0].end == p.Rating(scale="mine", points=words, lowest=lowest)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"trial": phase("listen: f")}, "`listen` ends nothing"),
        ({"trial": phase("keys: f, listen: j")}, "both listens and waits"),
        ({"trial": phase("duration: 1 s, correct: f")}, "correct belongs to keys or listen"),
        ({"trial": phase("keys: [f, j], correct: k")}, "the correct key k is not among f, j"),
        ({"trial": phase("keys: f, correct: none")}, "only the wrong answer would end"),
        ({"trial": phase("duration: 1-2 s, show: [{text: a, at: 1 s}]")}, "start it before 1 s"),
        ({"trial": phase("duration: 1 s, show: [{text: a, at: [0 s, 1 s]}]")}, "a range or a choice"),
        ({"trial": phase("duration: 1 s, show: [{text: a, marker: go}]")}, "has the name of a phase"),
        ({"trial": phase("duration: 1 s, show: [{tone: 5 Hz}]")}, "between 20 Hz and 20 kHz"),
        ({"trial": phase("duration: 1 s, show: [{tone: 500, volume: 80 dB}]")}, "count down from it"),
        ({"trial": phase("duration: 1 s, show: [{bar: true, toward: a}]")}, "toward belongs to a stream"),
        ({"trial": phase("duration: 1 s, track: [valence, arousel]")}, "did you mean arousal?"),
        ({"trial": phase("duration: 1 s, listen: f, when: {accuracy: over 50%}")}, "first phase cannot depend"),
        ({"trial": phase("duration: 1 s, when: {condition: a}")}, "a trial of b with no phase"),
        ({"trial": "[{phase: go, frames: 1}, {phase: x, frames: 1, when: {answer: wrong}}]"}, "no phase before it"),
        ({"trial": then("when: {answer: false}")}, 'an answer is never "false"'),
        ({"trial": then("when: {acuracy: over 90%}")}, "did you mean accuracy?"),
        ({"trial": then("when: {accuracy: over 90}")}, "not between 0% and 100%"),
        ({"trial": then("when: {reaction_time: under 200}")}, "has no unit"),
        ({"trial": then("show: [{cross: true, size: $accuracy}]")}, "known only during the run"),
        ({"trial": phase("duration: $delay"), "staircases": STAIRS}, "could not move the staircase delay"),
        ({"staircases": STAIRS.replace("100 ms", "1 s")}, "starts outside its bounds"),
        ({"staircases": STAIRS, "conditions": "{a: {delay: 1}}"}, "rename the staircase"),
        ({"scales": "{mine: {points: [one]}}"}, "2 to 101 points"),
        ({"groups": "[{x: 1}, {}]"}, "this group has no x"),
        ({"blocks": "[{order: listed, each: 3}]"}, "shows each row once"),
        ({"blocks": "[{max_run: {side: 1}}]"}, "no condition or attribute side"),
        ({"blocks": "[{each: 3, max_run: {n: 2}}]", "conditions": "{a: {n: 1}, b: {n: 1}}"}, "cannot be kept"),
        ({"blocks": "[{after: [{phase: x, frames: 1, show: {text: $accuracy}}]}]"}, "no answer in its block is scored"),
        ({"blocks": "[{}, {phase: x, frames: 1, show: {text: $accuracy}}]"}, "under the block's `after:`"),
        ({"blocks": "[{show: [{noise: white, at: 1 s}]}]"}, "move this item to a phase"),
    ],
)
def test_one_mistake_gets_one_message(author, keys, message):
    assert message in author.problem(**keys)


def tokens(number):
    text = re.sub(r"(?m)^#.*\n", "", FILES[number - 1].read_text(encoding="utf-8"))
    return re.split(r"([\s,:{}\[\]]+)", re.sub(r"(each|go|stop): \d+", r"\1: 2", text))


SLIPS = [
    "",
    "null",
    "[]",
    "{}",
    "0",
    "-1",
    "true",
    "none",
    "$x",
    "$delay",
    "$accuracy",
    "[[1]]",
    "{a: b}",
    "over",
    "or",
]


@settings(max_examples=120)
@given(st.sampled_from([10, 15, 17, 20]), st.data())
def test_any_slip_of_the_hand_gives_a_plan_or_a_message(tireless_author, number, data):
    words = tokens(number)
    words[data.draw(st.integers(0, len(words) - 1))] = data.draw(st.sampled_from(SLIPS + words))
    path = tireless_author.folder / "slip.yaml"
    path.write_text("".join(words), encoding="utf-8")
    try:
        plan = load_plan(path, 1)
        assert p.Plan.model_validate_json(plan.model_dump_json()) == plan
    except InputError as error:
        assert "slip.yaml, line " in str(error)

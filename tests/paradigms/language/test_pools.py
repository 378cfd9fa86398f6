"""Attributes of blocks, pools, wildcards and repeated phases."""

from collections import Counter

import pytest
from PIL import Image

from mien.app.authoring.checking import check
from mien.paradigms.plan.plan import Plan

DRAWN = {"pools": "{stakes: [1, 9]}", "conditions": "{a: {stake: $stakes}, b: {stake: 3}}"}
WHEN = "[{phase: go, keys: [f]}, {phase: extra, frames: 1, when: %s}]"
SPAN = (
    "[{phase: see, frames: 1, for_each: $digits, show: {text: $digits}}, {phase: ask, typed: true, correct: $digits}]"
)
WORD = "{phase: %s, frames: 1, show: {text: %s}}"


def pictures(folder, *names):
    (folder / "img").mkdir(exist_ok=True)
    for name in names:
        Image.new("RGB", (4, 3), "red").save(folder / "img" / name, "PNG")


def texts(plan, phase):
    return [shown.text for step in plan.steps if step.phase == phase for shown in step.show]


def test_a_block_gives_attributes_to_its_trials_its_instructions_and_the_conditions(author):
    plan = author.plan(
        conditions="{flower: [{word: rose, key: $good}, {word: lily, key: $good}], insect: {word: ant, key: $bad}}",
        trial="[{phase: sort, show: {text: $word}, keys: [e, i], correct: $key}]",
        blocks="[{name: first, with: {good: e, bad: i}, instructions: Flowers $good, each: 1},"
        " {name: second, with: {good: i, bad: e}, each: 1}]",
    )
    keys = {(step.block, step.tag): step.correct for step in plan.steps if step.trial}
    assert keys == {
        ("first", "sort/flower"): ("e",),
        ("first", "sort/insect"): ("i",),
        ("second", "sort/flower"): ("i",),
        ("second", "sort/insect"): ("e",),
    }
    assert plan.steps[0].show[0].text == "Flowers e"
    flowers = [trial for trial in plan.trials if trial.condition == "flower"]
    assert sorted(trial.attributes["word"] for trial in flowers) == ["lily", "rose"], "none twice before all once"
    assert [set(trial.attributes) for trial in flowers] == [{"word"}] * 2, "the block does not say which item it is"
    assert [(plan.attributes_of(trial)["good"], plan.attributes_of(trial)["key"]) for trial in flowers] == [
        ("e", "e"),
        ("i", "i"),
    ]


def test_two_phases_share_a_name_if_no_item_gets_both(author):
    sort = "{phase: sort, keys: [e, i], correct: %s, when: {condition: %s}}"
    plan = author.plan(
        trial=f"[{sort % ('e', '$left')}, {sort % ('i', '$right')}, {{phase: x, frames: 1, when: {{left: b}}}}]",
        blocks="[{with: {left: a, right: b}, order: fixed}, {with: {left: b, right: a}, order: fixed}]",
    )
    assert [step.correct for step in plan.steps] == [("e",), ("i",), ("i",), None, ("e",), None]


@pytest.mark.parametrize("seed", range(5))
def test_no_entry_comes_twice_before_all_once_nor_twice_in_a_trial(author, seed):
    keys = {
        "pools": "{letters: [b, c, d, f, g, h, k]}",
        "conditions": "{short: {lag: 2}, long: {lag: 5}, none: {lag: 0}}",
        "trial": "[{phase: fix, frames: 1}, {phase: letter, show: {text: $letters}, frames: 6, times: $lag}]",
        "blocks": "[{name: try, practice: true, each: 1}, {each: 4, times: 2}]",
    }
    plan = author.plan(seed, **keys)
    by_trial = {trial.number: [] for trial in plan.trials if not trial.practice}
    for step in plan.steps:
        if step.phase == "letter" and step.trial in by_trial:
            by_trial[step.trial].append(step.show[0].text)
            assert dict(step.drawn) == {"letters": step.show[0].text}
    for number, letters in by_trial.items():
        assert len(set(letters)) == len(letters) == plan.attributes_of(plan.trials[number - 1])["lag"]
    drawn = [letter for letters in by_trial.values() for letter in letters]
    assert all(len(set(drawn[start : start + 7])) == 7 for start in range(0, 56, 7))
    assert plan == author.plan(seed, **keys) == Plan.model_validate_json(plan.model_dump_json())
    assert texts(plan, "letter") != texts(author.plan(seed + 9, **keys), "letter")


def test_a_table_s_columns_stay_together_and_an_earlier_draw_can_be_shown_again(author):
    (author.folder / "words.csv").write_text("word,ink,rank\nsun,yellow,1\nsea,blue,2\nfir,green,3\n")
    plan = author.plan(
        pools="{words: words.csv}",
        trial='[{phase: pair, frames: 1, show: [{color: "${words.ink}", text: $words},'
        ' {text: $words, color: "${words.ink}"}]}, {phase: again, frames: 1, show: {text: "${words.word}"}}]',
    )
    inks = {"sun": "#ffff00", "sea": "#0000ff", "fir": "#008000"}
    for pair, again in zip(plan.steps[::2], plan.steps[1::2], strict=True):
        assert [shown.color for shown in pair.show] == [inks[shown.text] for shown in pair.show]
        assert pair.show[0].text != pair.show[1].text == again.show[0].text
        columns = dict(pair.drawn)
        assert (columns["words"], columns["words_2"]) == (pair.show[0].text, pair.show[1].text)
        assert columns["words_rank"] == list(inks).index(columns["words"]) + 1


def test_an_attribute_draws_once_for_its_trial_and_is_its_item(author):
    plan = author.plan(
        pools="{digits: [1, 2, 3, 4], lengths: [1, 3]}",
        conditions="{match: {sample: $digits}}",
        trial="[{phase: one, show: {text: $sample}, frames: 1}, {phase: gap, frames: 1, times: $lengths},"
        " {phase: two, show: {text: $sample}, frames: 1}]",
        blocks="[{each: 4}]",
    )
    assert texts(plan, "one") == texts(plan, "two") == [str(trial.attributes["sample"]) for trial in plan.trials]
    assert sorted(trial.attributes["sample"] for trial in plan.trials) == [1, 2, 3, 4]
    assert sorted(Counter(step.trial for step in plan.steps if step.phase == "gap").values()) == [1, 1, 3, 3]


def test_each_repeat_draws_its_own_times(author):
    plan = author.plan(trial="[{phase: go, duration: 1 s or 2 s, times: 4}]", conditions="[a]")
    assert sorted(step.seconds for step in plan.steps) == [1, 1, 2, 2]


def test_wildcards_give_items_and_entries_whatever_the_letter_case_and_skip_hidden_files(author):
    pictures(author.folder, "neg1.png", "Neg2.PNG", "._neg3.png", "neu[1].png", "fill1.png", "fill2.png")
    plan = author.plan(
        pools="{fillers: 'img\\fill*.png'}",
        conditions="{negative: img/neg*.png, neutral: {picture: 'img/neu[*.png', mask: '***'}}",
        trial="[{phase: target, show: {picture: $picture}, frames: 1},"
        " {phase: mask, show: {picture: $fillers}, frames: 1}]",
    )
    assert sorted(step.show[0].id for step in plan.steps if step.phase == "target") == ["Neg2", "neg1", "neu[1]"]
    assert {plan.attributes_of(trial)["fillers"] for trial in plan.trials} == {"img/fill1.png", "img/fill2.png"}


@pytest.mark.parametrize(
    ("pool", "words"),
    [
        ("[]", "the pool things is empty"),
        ("img/none*.png", "no picture, sound or film matches"),
        ("", "the pool things is empty"),
        ("cat", "no entries to draw from"),
        ("gone.csv", "there is no file"),
        ("[img/a.png, img/gone.png]", "there is no file"),
    ],
)
def test_a_pool_that_cannot_be_drawn_from_is_refused_at_its_line(author, pool, words):
    pictures(author.folder, "a.png")
    problem = author.problem(pools=f"{{things: {pool}}}", trial="[{phase: go, frames: 1, show: {picture: $things}}]")
    assert words in problem
    assert "line 6" in problem


def test_check_reads_every_entry_even_if_this_seed_draws_few(author):
    pictures(author.folder, *(f"a{number}.png" for number in range(20)))
    (author.folder / "img" / "a7.png").write_bytes(b"no picture")
    path = author.write(pools="{things: img/*.png}", trial="[{phase: go, frames: 1, show: {picture: $things}}]")
    [problem] = check(str(path)).problems
    assert "a7.png" in problem.cause
    assert problem.line == 4


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"pools": "{a: [x]}", "conditions": "{c: {a: 1}}"}, "already an attribute"),
        ({"pools": "{p: [x]}", "trial": "[{phase: go, frames: 1, show: {text: '${p.ink}'}}]"}, "no column ink"),
        ({"pools": "{p: [x]}", "blocks": "[{show: {text: $p}}]"}, "no pool"),
        ({"trial": "[{phase: go, frames: 1, times: $lag}]", "conditions": "{a: {lag: }}"}, "times has no value"),
        ({"trial": "[{phase: go, frames: 1, times: 1000}]", "blocks": "[{each: 100}]"}, "passes the limit"),
        ({"pools": "{p: [x], q: [$p, y]}"}, "cannot draw from the pool p"),
        (
            {"pools": "{p: [{word: a, ink: red}]}", "trial": "[{phase: go, frames: 1, show: {text: $p.ink}}]"},
            "${p.ink}",
        ),
        (DRAWN | {"trial": WHEN % "{stake: over 5}"}, "stake is drawn from a pool"),
        (DRAWN | {"trial": WHEN % "{stakes: 9}"}, "stakes is drawn from a pool"),
        (DRAWN | {"trial": WHEN % "{response: $stakes}"}, "cannot be drawn from here"),
        (DRAWN | {"blocks": "[{max_run: {stake: 1}}]"}, "stake is drawn from a pool"),
        (DRAWN | {"blocks": "[{where: {stake: 3}}]"}, "stake is drawn from a pool"),
        ({"conditions": "{a: {digits: [3, 9]}}", "trial": SPAN}, "any one of its entries"),
        ({"blocks": "[{each: 10, until: {time: 1 min}}]"}, "at most 20 s"),
        (
            {"pools": "{p: [{word: a, delay: }]}", "trial": "[{phase: go, duration: '${p.delay}'}]"},
            "line 6: this entry of the pool p has no delay",
        ),
    ],
)
def test_mistakes(author, keys, words):
    assert words in author.problem(**keys)


def test_an_unknown_key_is_reported_where_it_stands_and_not_where_its_attribute_does(author):
    trial = "\n  - phase: go\n    frames: 1\n    show: {text: a, tilt: $angle}"
    assert "line 7: tilt" in author.problem(conditions="{a: {angle: 90}}", trial=trial)


def test_for_each_shows_an_attribute_word_by_word_and_a_list_stands_in_a_text_with_commas(author):
    plan = author.plan(
        conditions="{a: {words: The cat sat}, b: {words: [ice cream, 007]}}",
        trial="[{phase: word, frames: 1, for_each: $words, show: {text: $words}},"
        " {phase: whole, frames: 1, show: [{text: $words}, {text: ($words)}]}]",
        blocks="[{order: fixed}]",
    )
    assert texts(plan, "word") == ["The", "cat", "sat", "ice cream", "007"]
    assert dict(plan.steps[1].drawn) == {"words_entry": "cat", "words_place": 2}
    assert texts(plan, "whole")[2:] == ["ice cream, 007", "(ice cream, 007)"]
    assert "one attribute" in author.problem(trial="[{phase: word, frames: 1, for_each: $nothing}]")


def test_a_list_where_one_name_belongs_is_called_a_list(author):
    assert "this is a list" in author.problem(analysis="{phase: [go, stop]}")


@pytest.mark.parametrize(
    ("pool", "phase"),
    [
        ("[high, low]", "show: {tone: 500 Hz, marker: $p}"),
        ("[{word: a, noise: }, {word: b, noise: white}]", "show: [{text: $p}, {noise: '${p.noise}', marker: probe}]"),
        ("[{word: a, code: 77}, {word: b, code: }]", "show: {text: $p}, code: '${p.code}'"),
    ],
)
def test_whatever_is_drawn_has_a_code_of_its_own_in_every_condition(author, pool, phase):
    plan = author.plan(pools=f"{{p: {pool}}}", trial=f"[{{phase: go, frames: 1, {phase}}}]", blocks="[{each: 12}]")
    codes = {step.tag: step.code for step in plan.steps if step.code != 77} | plan.marker_codes
    assert len(set(codes.values())) == len(codes)


@pytest.mark.parametrize(("conditions", "cue"), [("[a]", "'${pairs.cue}'"), ("{a: {hint: '${pairs.cue}'}}", "$hint")])
def test_a_column_that_is_shown_before_the_draw_belongs_to_that_draw(author, conditions, cue):
    plan = author.plan(
        pools="{pairs: [{word: a, cue: A}, {word: b, cue: B}, {word: c, cue: C}]}",
        conditions=conditions,
        trial=f"[{WORD % ('cue', cue)}, {WORD % ('target', '$pairs')}]",
        blocks="[{each: 3}]",
    )
    assert [cue.lower() for cue in texts(plan, "cue")] == texts(plan, "target")
    assert sorted(texts(plan, "target")) == ["a", "b", "c"]


@pytest.mark.parametrize(
    "keys",
    [
        {"groups": "[{set: $words}, {set: $others}]", "blocks": "[{each: 8}]"},
        {"blocks": "[{with: {set: $words}, each: 8}]"},
        {
            "conditions": "{a: {word: $words}}",
            "blocks": "[{each: 4}, {each: 3, trial: [{phase: idle, frames: 1}]}, {each: 4}]",
        },
    ],
    ids=["groups", "with", "a block that does not show it"],
)
def test_an_attribute_that_no_phase_uses_draws_nothing(author, keys):
    usual = {"pools": "{words: [a, b, c, d, e, f, g, h], others: [x]}", "conditions": "{a: {word: $set}}"}
    plan = author.plan(trial=f"[{WORD % ('go', '$word')}]", **usual | keys)
    assert sorted(texts(plan, "go")) == list("abcdefgh")
    for step in plan.steps:
        trial = plan.trial_of(step)
        assert trial.attributes == ({"word": step.show[0].text} if step.show else {})
        assert plan.attributes_of(trial)["word"] == trial.attributes.get("word")


@pytest.mark.parametrize(
    ("conditions", "trial"),
    [
        ("[a]", f"[{WORD % ('prime', '$words')}, {WORD % ('go', '$words')}]"),
        ("{a: [{side: 10%}, {side: -10%}]}", f"[{WORD % ('go', '$words, x: $side, rotate: $turns')}]"),
        ("{a: [{word: y}, {word: z}]}", "[{phase: go, frames: 1, show: [{text: $word}, {text: $words}]}]"),
    ],
    ids=["after a prime from the same pool", "not its place or turn", "not the mask over an item"],
)
def test_a_trial_s_item_is_the_stimulus_that_is_analysed(author, conditions, trial):
    pools = "{words: [a, b, c, d], turns: [0, 180]}"
    plan = author.plan(pools=pools, conditions=conditions, trial=trial, analysis="{phase: go}", blocks="[{each: 4}]")
    shown = [[step.show[0].text] for step in plan.steps if step.phase == "go"]
    assert [list(trial.attributes.values()) for trial in plan.trials] == shown

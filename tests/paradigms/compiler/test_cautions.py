"""Ordinary files that would run, but not as their authors meant; and some that were refused without need."""

import wave

import pytest
from PIL import Image

from mien.paradigms.compiler.cautions import cautions
from mien.paradigms.compiler.loading import load_paradigm


def phase(text):
    return f"[{{phase: go, {text}}}]"


@pytest.fixture
def table(author):
    def write(text):
        (author.folder / "a.csv").write_text(text, encoding="utf-8")
        return "a.csv"

    return write


@pytest.fixture
def warned(author):
    with wave.open(str(author.folder / "long.wav"), "wb") as sound:
        sound.setparams((1, 2, 8000, 0, "NONE", ""))
        sound.writeframes(bytes(48000))
    red, blue = (Image.new("RGB", (4, 4), color) for color in ("red", "blue"))
    red.save(author.folder / "moving.gif", save_all=True, append_images=[blue])
    red.save(author.folder / "still.gif")
    return lambda **keys: [str(warning) for warning in cautions(load_paradigm(author.write(**keys)))]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("duration: [200 ms, 800 ms]", "write 200 ms to 800 ms. For one of the two, write `or`"),
        ("duration: 1 s, show: [{sound: long.wav}]", "long.wav lasts 3 s, and is cut off after 1 s"),
        ("duration: 4 s, show: [{sound: long.wav, at: 2 s}]", "is cut off after 2 s"),
        ("duration: 1 s, listen: f, correct: null", "write none if it is right not to press"),
        ("duration: 5 ms", "lasts 5 ms, but one frame"),
        ("duration: 1 s, show: [{text: a, color: black}]", "has the colour of its background"),
        ("duration: 1 s, show: [{picture: moving.gif}]", "shows only its first frame"),
        ("duration: 1 s, show: [{bar: true, flicker: 13 Hz}]", "12.00 Hz or 15.00 Hz"),
    ],
)
def test_a_doubt_gets_one_warning(warned, text, message):
    (warning,) = warned(trial=phase(text))
    assert "line 4" in warning and message in warning


@pytest.mark.parametrize(
    "text",
    [
        "duration: 1 s, show: [{sound: long.wav, for: 1 s}]",
        "duration: 1 s, show: [bar, {text: a, color: black}, {picture: still.gif}]",
        "duration: 17 ms, background: white, show: [{text: a, color: black}]",
    ],
)
def test_what_is_plainly_meant_gets_none(warned, text):
    assert warned(trial=phase(text)) == []


@pytest.mark.parametrize(
    ("rows", "text", "message"),
    [
        ("condition,x\ncar,still.gif\nface\n", "show: {picture: $x}", "line 3: $x is empty for face"),
        ("condition,x\na,\nb,\n", "show: [cross, {text: $x}]", "$x is empty for every item"),
        ("condition,x\ngo,f\nnogo,\n", "listen: f, correct: $x", "write none where it is right not to press"),
    ],
)
def test_empty_cells(warned, table, rows, text, message):
    (warning,) = warned(conditions=table(rows), trial=phase(f"duration: 1 s, {text}"))
    assert message in warning


def test_a_psychopy_conditions_file(author, warned, table):
    conditions = table("text,letterColor,corrAns,congruent\nred,red,left,1\nred,green,down,0\n")
    trial = phase("keys: [left, down], correct: $corrAns, show: {text: $text, color: $letterColor}")
    assert list(author.plan(conditions=conditions, trial=trial).conditions) == ["row1", "row2"]
    assert "write `condition_column: NAME`" in warned(conditions=conditions, trial=trial)[0]
    plan = author.plan(conditions=conditions, trial=trial, condition_column="congruent")
    assert {step.tag: step.correct for step in plan.steps} == {"go/1": ("left",), "go/0": ("down",)}


@pytest.mark.parametrize(
    ("cells", "values"),
    [(["positive", "NA"], ["positive", "NA"]), (["-2.1", "3"], [-2.1, 3]), (["2", ""], [2.0, None])],
)
def test_valence_may_be_the_authors_own(author, table, cells, values):
    plan = author.plan(conditions=table(f"condition,valence,arousal\na,{cells[0]},high\nb,{cells[1]},low\n"))
    assert [plan.conditions[name]["valence"] for name in "ab"] == values


def test_a_number_with_a_comma_is_shown_as_typed_and_still_counts_as_a_number(author, table):
    trial = phase('duration: "${n} s", show: [{text: $n}, {text: Win $n}]')
    (step,) = author.plan(conditions=table("condition;n\na;1,500\n"), trial=trial).steps
    assert ([shown.text for shown in step.show], step.seconds) == (["1,500", "Win 1,500"], 1.5)


@pytest.mark.parametrize(
    ("text", "each", "limit"),
    [("$w " * 50_000, 1, "1,000,000 characters"), ("$w", 2000, "100,000,000 characters")],
    ids=["one text", "all trials"],
)
def test_text_that_would_fill_the_memory_is_refused(author, text, each, limit):
    keys = {"conditions": f"{{a: {{w: {'x' * 100_000}}}}}", "blocks": f"[{{each: {each}}}]"}
    assert limit in author.problem(trial=phase(f"frames: 1, show: {{text: {text}}}"), **keys)


@pytest.mark.parametrize(("at", "message"), [("$delay", "may grow past the end"), ("0.5 s", "no phase uses")])
def test_a_staircase_that_cannot_do_its_work(warned, at, message):
    stairs = "{delay: {start: 0.5 s, correct: +50 ms, wrong: -50 ms, within: 0-2 s}}"
    (warning,) = warned(staircases=stairs, trial=phase(f"duration: 1 s, listen: f, show: [{{text: a, at: {at}}}]"))
    assert message in warning

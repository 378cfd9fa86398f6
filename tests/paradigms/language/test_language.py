import re
import wave

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mien.inputs.errors import InputError
from mien.paradigms.compiler.loading import LIBRARY, load_plan
from mien.paradigms.plan import plan as p


def phase(text):
    return f"[{{phase: go, {text}}}]"


@pytest.mark.parametrize(
    ("text", "ending", "seconds"),
    [
        ("duration: 1,5 s", p.Timed(), 1.5),
        ("duration: [2 s, 2000 ms]", p.Timed(), 2),
        ("frames: 30", p.Frames(count=30), 0.5),
        ("keys: [F, 1, Enter], limit: 800 ms", p.Key(keys=("f", "1", "return"), limit=0.8), 0.8),
        ("keys: left right", p.Key(keys=("left", "right")), 1),
        ("rating: Liking, continuous: yes", p.Rating(scale="liking", continuous=True), 3),
        ("until: media, show: [{sound: beep.wav}]", p.MediaEnd(), 0.25),
    ],
)
def test_endings(author, text, ending, seconds):
    with wave.open(str(author.folder / "beep.wav"), "wb") as sound:
        sound.setparams((1, 2, 8000, 0, "NONE", ""))
        sound.writeframes(bytes(4000))
    step = author.plan(trial=phase(text)).steps[0]
    assert (step.end, step.seconds) == (ending, seconds)


def test_what_a_phase_shows(author):
    (author.folder / "007_é.png").touch()
    show = """[Cross, {cross, color: Dark Red}, {bar: true, width: 50%, y: -2°}, countdown, {face: AU6+12},
      {text: "笑 $word costs $$5 or $6", size: 1,5 deg}, {picture: "${id}_é.png"}, {film: placeholder, volume: 0.5},
      {sound: $noise}]"""
    plan = author.plan(conditions="{no: {word: 2.50, id: 007, noise: }}", trial=phase(f"duration: 1 s, show: {show}"))
    assert plan.conditions == {"no": {"word": "2.50", "id": "007", "noise": None}}
    assert plan.steps[0].show == (
        p.Cross(),
        p.Cross(color="#8b0000"),
        p.Bar(width=p.Length(value=0.5), y=p.Length(value=-2, unit="deg")),
        p.Countdown(),
        p.Face(action_units=(6, 12)),
        p.Text(text="笑 2.50 costs $5 or $6", size=p.Length(value=1.5, unit="deg")),
        p.Media(kind="picture", path=str(author.folder / "007_é.png"), id="007_é"),
        p.Media(kind="film", path=None, volume=0.5),
    )


@pytest.mark.parametrize(("background", "ink"), [("white", "#000000"), ("gray", "#ffffff"), ("yellow", "#000000")])
def test_what_names_no_colour_can_be_seen_on_its_background(author, background, ink):
    trial = phase("duration: 1 s, show: [cross, {text: Hello}, {face: [4]}, {bar: true, color: red}]")
    assert [shown.color for shown in author.plan(background=background, trial=trial).steps[0].show] == [
        *[ink] * 3,
        "#ff0000",
    ]


def test_a_table_from_a_spreadsheet_gives_what_yaml_gives(author):
    (author.folder / "my lists").mkdir()
    (author.folder / "my lists" / "é.png").touch()
    table = "My study;;\r\n\r\nCondition;ID;Action Units;Valence;SOA;file\r\nno;007;4, 15;7,5;1,5 s;é.png\r\n"
    (author.folder / "my lists" / "a.csv").write_bytes(f"{table}no;2345,10;;2;2 s;\r\n".encode("cp1252"))
    trial = phase("duration: $soa, show: [{face: $action_units}, {picture: $file, id: $id}]")
    inline = """{no: [{id: 007, action_units: [4, 15], valence: 7.5, soa: 1.5 s, file: my lists/é.png},
      {id: 2345.10, action_units: [], valence: 2, soa: 2 s, file: }]}"""
    tabled, typed = (author.plan(conditions=source, trial=trial) for source in ("my lists\\a.csv", inline))
    assert tabled.steps == typed.steps
    for key in ("id", "action_units", "valence"):
        assert [trial.attributes[key] for trial in tabled.trials] == [trial.attributes[key] for trial in typed.trials]


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("condition,soa\na,1 s\nb,2\n", "a.csv, line 3: duration: the duration 2 has no unit"),
        ("condition,soa\na,1 s\nb,\n", r"a.csv, line 3: \$soa is empty for b"),
        ("condition,soa\nsad,1 s\nSad,2 s\n", "a.csv, line 3: the condition Sad differs from sad only"),
        ("conditon,soa\na,1 s\n", "a.csv, line 1: .*rename conditon to condition"),
        ("condition,soa\na,1 s\n,2 s\n", "a.csv, line 3: this row names no condition"),
        ("condition,soa\na,1 s\n\nMade in May\n", "a.csv, line 4: this row looks like a note"),
    ],
)
def test_a_mistake_in_a_table_is_reported_at_its_row(author, table, message):
    (author.folder / "a.csv").write_text(table, encoding="utf-8")
    assert re.search(message, author.problem(conditions="a.csv", trial=phase("duration: $soa")), re.DOTALL)


@pytest.mark.parametrize(("table", "value"), [('condition,n\na,"1,125"', "1,125"), ("condition;n\na;1,125", 1.125)])
def test_a_comma_before_three_digits_is_decimal_only_in_a_table_of_decimal_commas(author, table, value):
    (author.folder / "a.csv").write_text(table, encoding="utf-8")
    assert author.plan(conditions="a.csv").conditions == {"a": {"n": value}}


def test_where_picks_items_by_their_attributes(author):
    conditions = "{a: [{set: 1, n: 1}, {set: 2, n: 2}, {set: 2, n: 3}], b: {set: 1, n: 4}}"
    plan = author.plan(
        conditions=conditions, blocks="[{where: {set: 2}, order: fixed}, {where: {n: [1, 4]}, order: fixed}]"
    )
    assert [plan.attributes_of(trial)["n"] for trial in plan.trials] == [2, 3, 1, 4]


def test_extends_changes_a_bundled_paradigm(author):
    plan = author.plan(
        extends="boot",
        conditions="{neutral: null, smile: {action_units: [6, 12]}}",
        trial="{PP: {duration: null, keys: space}, BP: null}",
        blocks="{training: null, first_half: {times: 1, each: 1}, break: null, second_half: null}",
    )
    assert [(step.phase, step.end.kind) for step in plan.steps[1:4]] == [
        ("PP", "key"),
        ("SSP", "time"),
        ("AEP", "time"),
    ]
    assert (len(plan.trials), plan.conditions["smile"]) == (3, {"action_units": (6, 12)})
    assert "extends: boot" in plan.source
    assert "angry_pout" in plan.source


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"trial": phase("durration: 1 s")}, "line 4: durration: did you mean duration?"),
        ({"trial": phase("show: [cross]")}, "line 4: nothing ends the phase go"),
        ({"trial": phase("duration: 1 s, keys: f")}, "write limit in place of duration"),
        ({"trial": phase("duration: 1 s, limit: 1 s")}, "limit belongs to keys"),
        ({"trial": phase("duration: 0 s")}, "not between 1 ms and 24 h"),
        ({"trial": phase("duration: 2 s to 1 s")}, "the shorter time comes first"),
        ({"trial": phase("keys: escape")}, "Escape ends the run"),
        ({"trial": phase("keys: f, show: countdown")}, "a countdown needs a time"),
        ({"trial": phase("until: media")}, "no sound or film to end with"),
        ({"trial": phase("frames: 1, code: 256")}, "cannot send 256"),
        ({"trial": phase("frames: 1, background: blak")}, "did you mean black?"),
        ({"trial": phase("frames: 1, show: {picture: cat.png}")}, "there is no file"),
        ({"trial": phase("frames: 1, show: [{text: a, size: 2}]")}, "write 2 deg or 2%"),
        ({"trial": phase("frames: 1, show: [{text: a, volume: 1}]")}, "a text has no volume"),
        ({"trial": phase("frames: 1, show: [{text: }]")}, "text has no value"),
        ({"trial": phase("duration: $sao"), "conditions": "{a: {soa: 1 s}}"}, "no attribute sao"),
        ({"trial": "[{phase: x, frames: 1, code: 5}, {phase: y, frames: 1, code: 5}]"}, "given to both x and y"),
        ({"trial": "[{phase: x, frames: 1}, {phase: x, frames: 2}]"}, "already has a phase called x"),
        ({"trial": "[{phase: a/b, frames: 1}]"}, "cannot stand in a marker"),
        ({"trial": None}, "trial is missing"),
        ({"conditions": None}, "there are no conditions"),
        ({"conditions": "words.csv"}, "line 3: there is no file"),
        ({"conditions": "[a, a]"}, "line 3: the condition a is listed twice"),
        ({"conditions": "{a: {action_units: [smile]}}"}, "not a list of action units"),
        ({"blocks": "[{counts: {c: 1}}]"}, "line 5: there is no condition c"),
        ({"blocks": "[{where: {set: 1}}]"}, "no condition has the attribute set"),
        ({"blocks": "[{each: 0}]"}, "this block has no trials"),
        ({"blocks": "[{split: 3}]"}, "2 trials cannot fill 3 blocks"),
        ({"blocks": "[{instructions: Hello}]"}, "no block has trials"),
        ({"blocks": "[{name: x}, {name: x}]"}, "already a block called x"),
        ({"blocks": "[{counts: {a: 9, b: 2}, max_run: 2}]"}, "raise its max_run to 3"),
        ({"blocks": "[{conditions: [a, a, b], order: fixed, max_run: 1}]"}, "max_run cannot be kept"),
        ({"blocks": "[{counterbalance: [{name: x}]}]"}, "needs two blocks"),
        ({"blocks": "[{each: 1000000000000}]"}, "the limits are 20,000"),
        ({"blocks": "[" + "{}," * 501 + "]"}, "limit of 500"),
        ({"analysis": "{phase: goo}"}, "did you mean go?"),
        ({"rig": "lab.yaml"}, "line 6: there is no file"),
    ],
)
def test_one_mistake_gets_one_message(author, keys, message):
    assert message in author.problem(**keys)


WORDS = re.split(
    r"([\s,:{}\[\]]+)", re.sub(r"(?m)(^|\s)# .*", "", (LIBRARY.parent / "starter.yaml").read_text(encoding="utf-8"))
)
SLIPS = ["", "null", "[]", "{}", "0", "-1", "true", "1e99", "$x", "$word", "[[1]]", "{a: b}", "'", "*", "/", "trial"]


@settings(max_examples=200)
@given(st.dictionaries(st.sampled_from(range(len(WORDS))), st.sampled_from(SLIPS + WORDS), min_size=1, max_size=2))
def test_any_slip_of_the_hand_gives_a_plan_or_a_message(tireless_author, slips):
    path = tireless_author.folder / "slip.yaml"
    path.write_text("".join(slips.get(index, word) for index, word in enumerate(WORDS)), encoding="utf-8")
    try:
        assert load_plan(path, 1).trials
    except InputError as error:
        assert "slip.yaml, line " in str(error)

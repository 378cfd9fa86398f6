import io
from typing import Literal

import pytest
from hypothesis import given
from hypothesis import strategies as st
from ruamel.yaml import YAML

from mien.inputs.documents import MAX_EXTENDS, load_document
from mien.inputs.durations import Duration
from mien.inputs.errors import InputError
from mien.inputs.models import Document, Model
from mien.inputs.parsing import parse_yaml
from mien.inputs.paths import FilePath
from mien.inputs.problems import Problems


class Part(Model):
    name: str
    wait_time: Duration = 0
    gain: float = 1
    side: Literal["left", "far_right"] = "left"


class Sample(Document):
    parts: tuple[Part, ...] = ()
    ids: tuple[str, ...] = ()
    notes: dict[str, str] | None = None
    file: FilePath | None = None


@pytest.fixture
def load(tmp_path):
    def load(text, name="a.yaml"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(f"version: 1\nname: a\n{text}", encoding="utf-8")
        return load_document(tmp_path / name, Sample, tmp_path / "library")

    return load


def test_names_and_ids_stay_as_typed(load):
    sample = load("ids: [no, 007, 2345.10, 1e3, true, 0x10, 2020-01-02, '<b>', =1+1]\nnotes: {007: 1.50}")
    assert sample.ids == ("no", "007", "2345.10", "1e3", "true", "0x10", "2020-01-02", "<b>", "=1+1")
    assert sample.notes == {"007": "1.50"}


def test_case_spacing_and_decimal_commas_are_forgiven(load):
    typed = load("Parts:\n\xa0\xa0- {Name: x, Wait Time: 1,5 s, gain: 0,5, side: Far-Right}\nids: one")
    assert typed == load("parts: [{name: x, wait_time: 1.5 s, gain: 0.5, side: far_right}]\nids: [one]")


@pytest.mark.parametrize("typed", ["my files\\née.png", '"my files\\née.png"', "'./My Files/ne\u0301e.PNG'"])
def test_paths_mean_what_was_typed(load, tmp_path, typed):
    (tmp_path / "my files").mkdir()
    (tmp_path / "my files" / "née.png").touch()
    assert load(f"file: {typed}").file.samefile(tmp_path / "my files" / "née.png")


def test_every_problem_comes_at_once_with_its_line_and_text(load):
    with pytest.raises(Problems) as caught:
        load("parts:\n  - {name: x, wait_tme: 2 s}\n  - {name: y, wait_time: 2}\n  - {side: lefft}\nids: []\nids: []")
    assert [(problem.line, problem.cause, problem.fix) for problem in caught.value.problems] == [
        (4, "wait_tme: did you mean wait_time?", "write wait_time."),
        (5, "wait_time: the duration 2 has no unit.", "write 2 s or 2 ms."),
        (6, "name is missing.", "add `name:` here."),
        (6, 'side cannot be "lefft".', "did you mean left?"),
        (8, "duplicate key ids: it is already set on line 7.", "remove or rename one of the two."),
    ]
    assert caught.value.problems[0].text == "- {name: x, wait_tme: 2 s}"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("notes:\n\ta: b", "line 4: YAML does not allow a tab"),
        ("description: “Hello”", "line 3: curly quotes"),
        ("description: #202020", "line 3: #202020 is read as a comment"),
        ("ids: [a, b\nfile: c", "line 3: this is not valid YAML"),
        ("description: !!python/name:os.getcwd x", "line 3: the tag .* is unknown"),
        ("---\nname: b", "line 4: a second document"),
        ("ids: &a [*a]", "line 3: the alias"),
        ("ids: " + "[" * 100, "line 3: .* limit of 32"),
        (
            "a0: &a0 [1]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(40)),
            "limit of 30,000 values",
        ),
        ("#" * 1_000_001, "limit of 1 MB"),
        ("extends: a.yaml", "line 3: .*loop: a.yaml -> a.yaml"),
        ("extends: b.yaml", "line 3: extends: there is no file"),
    ],
    ids=lambda value: value[:20],
)
def test_what_is_not_yaml_or_is_past_a_limit_is_refused(load, text, message):
    with pytest.raises(InputError, match=message):
        load(text)


def test_extends_merges_changes_by_name_and_removes(load, tmp_path):
    load("parts: [{name: x, gain: 2}, {name: y}]\nnotes: {a: b, c: d}\nids: [1]\nfile: here.png", "base/b.yaml")
    changed = load("extends: base/b.yaml\nparts: {x: {wait_time: 1 s}, y: null}\nnotes: {c: null, e: f}\nids: [2]")
    assert changed.parts == (Part(name="x", gain=2, wait_time=1),)
    assert (changed.notes, changed.ids) == ({"a": "b", "e": "f"}, ("2",))
    assert changed.file == tmp_path / "base" / "here.png"
    assert load("extends: base/b.yaml\nnotes: !replace {e: f}").notes == {"e": "f"}
    with pytest.raises(Problems, match="line 4: the extended file's list has no item called z"):
        load("extends: base/b.yaml\nparts: {z: {gain: 1}}")


def test_a_chain_of_extends_has_a_limit(load):
    load("", "0.yaml")
    for number in range(MAX_EXTENDS):
        load(f"extends: {number}.yaml", f"{number + 1}.yaml")
    with pytest.raises(Problems, match="longer than the limit"):
        load(f"extends: {MAX_EXTENDS}.yaml")


WORDS = st.text("abc XYZ09é笑:#-'[,", min_size=1, max_size=8)
VALUES = st.recursive(
    WORDS | st.integers(-999, 999) | st.booleans() | st.none(),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(WORDS, inner, max_size=3),
    max_leaves=8,
)


@given(st.dictionaries(WORDS, VALUES, min_size=1, max_size=3))
def test_what_a_yaml_writer_writes_is_read_back(tmp_path_factory, data):
    text, path, problems = io.StringIO(), tmp_path_factory.getbasetemp() / "written.yaml", []
    YAML().dump(data, text)
    path.write_text(text.getvalue(), encoding="utf-8")
    assert (parse_yaml(path, problems).data(), problems) == (data, [])


@pytest.mark.parametrize(
    ("typed", "quoted"),
    [
        ("notes: {word: Well, yes}", '"Well, yes"'),
        ("notes: {word: Well, yes, colour: red}", '"Well, yes"'),
        ("text: Trial #1 of 4", '"Trial #1 of 4"'),
        ("- Trial # 1", '"Trial # 1"'),
        ('text: "Trial #1 of 4"', None),
        ("text: Trial # the first screen", None),
        ("text: Trial   #first", None),
        ("notes: {word: Well, other: }", None),
        ("part: {wait: 1,5 s}", None),
    ],
)
def test_text_that_yaml_cuts_short_gets_a_warning(tmp_path, typed, quoted):
    (tmp_path / "a.yaml").write_text(typed, encoding="utf-8")
    warnings = parse_yaml(tmp_path / "a.yaml", []).file.warnings
    assert [warning.fix.partition("use quotes: ")[2] for warning in warnings] == ([f"{quoted}."] if quoted else [])

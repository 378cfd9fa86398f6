import json

import jsonschema
import pytest
from ruamel.yaml import YAML

from mien.app.authoring.checking import check
from mien.app.authoring.creating import create
from mien.app.authoring.kinds import KINDS
from mien.inputs.documents import bundled_names, load_document
from mien.inputs.errors import InputError
from mien.paradigms.compiler.loading import load_plan
from tests.commands import run_mien

BROKEN = """version: 1
name: broken
rig: biosemy
conditions: {a: {}}
trial:
  - {phase: one, durration: 2 s}
  - {phase: two, duration: 2}
  - {phase: three, duration: 2 s, show: [{picture: absent.png}]}
  - {phase: four, duration: 2 s, show: [{picture: damaged.png}]}
  - {phase: five, duration: 2 s, show: [{face: [99]}]}
blocks: [{each: 1, each: 2}]
"""


def test_new_then_check(tmp_path):
    assert run_mien("new", "paradigm", "my study.yaml", "--from", "boot", cwd=tmp_path).returncode == 0
    found = json.loads(run_mien("check", "my study.yaml", "--json", cwd=tmp_path).stdout)
    assert (found["name"], found["trials"], found["practice_trials"]) == ("my study", 320, 12)
    assert 332 * 5.5 < found["duration_s"] < 332 * 5.5 + 200


def test_check_reports_every_problem_at_once(tmp_path):
    (tmp_path / "a.yaml").write_text(BROKEN, encoding="utf-8")
    (tmp_path / "damaged.png").write_bytes(b"not a picture")
    done = run_mien("check", "a.yaml", "--json", cwd=tmp_path)
    problems = json.loads(done.stdout)["problems"]
    assert done.returncode == 2
    assert [problem["line"] for problem in problems] == [3, 6, 7, 8, 9, 10, 11]
    for problem in problems:
        assert (problem["file"], problem["text"]) == ("a.yaml", BROKEN.splitlines()[problem["line"] - 1].strip())
        assert f"Fix: {problem['fix']}" in done.stderr
    assert "a.yaml, line 6: durration: did you mean duration?" in done.stderr


@pytest.mark.parametrize("kind", KINDS)
def test_a_new_file_is_valid_and_is_never_overwritten(tmp_path, kind):
    path, _ = create(kind, tmp_path / "new" / "007")
    verdict = check(str(path))
    assert (verdict.problems, verdict.kind, verdict.name) == ([], kind, "007")
    path.write_text("mine", encoding="utf-8")
    with pytest.raises(InputError, match="exists already"):
        create(kind, path)
    assert path.read_text(encoding="utf-8") == "mine"


@pytest.mark.parametrize("kind", KINDS)
def test_the_schema_accepts_every_bundled_file_and_catches_a_slip(tmp_path, kind):
    path, schema = create(kind, tmp_path / "a.yaml")
    assert path.read_text(encoding="utf-8").startswith(f"# yaml-language-server: $schema={schema.name}\n")
    keys = json.loads(schema.read_text(encoding="utf-8"))
    jsonschema.Draft7Validator.check_schema(keys)
    validator, read = jsonschema.Draft7Validator(keys), YAML(typ="safe", pure=True).load
    for bundled in (path, *KINDS[kind].library.glob("*.yaml")):
        validator.validate(read(bundled))
    assert not validator.is_valid(read(path) | {"descripton": "x"})
    assert not validator.is_valid({"version": 1})


@pytest.mark.parametrize("phase", [{"durration": "1 s"}, {"duration": 2}, {"code": 256}, {"show": ["cros"]}])
def test_the_schema_looks_inside_phases(tmp_path, phase):
    validator = jsonschema.Draft7Validator(json.loads(create("paradigm", tmp_path / "a")[1].read_bytes()))
    assert validator.is_valid({"extends": "boot", "trial": {"PP": {"code": "$n", "duration": "1 s"}}})
    assert not validator.is_valid({"extends": "boot", "trial": {"PP": phase}})


@pytest.mark.parametrize("kind", KINDS)
def test_any_kind_reads_the_same_from_windows_notepad(tmp_path, kind):
    clean, _ = create(kind, tmp_path / "café.yaml")
    saved = tmp_path / "saved.yaml"
    saved.write_bytes(clean.read_text(encoding="utf-8").replace("version:", "Version:").encode("utf-16"))
    if kind == "paradigm":
        assert load_plan(saved, 1).steps == load_plan(clean, 1).steps
    else:
        first, second = (load_document(path, KINDS[kind].model, KINDS[kind].library) for path in (clean, saved))
        assert first == second


@pytest.mark.parametrize("name", bundled_names(KINDS["paradigm"].library) + bundled_names(KINDS["protocol"].library))
def test_every_bundled_paradigm_and_protocol_passes(name):
    verdict = check(name)
    assert verdict.problems == []
    assert f"{verdict.data()['trials']} trials" in verdict.describe()


@pytest.mark.parametrize(
    ("text", "kind", "valid"),
    [
        ("extends: epoc", "rig", True),
        ("extends: boot", "paradigm", True),
        ("extends: boot\nevaluation: {folds: 3}", "recipe", True),
        ("extends: deap\nmainz: 60", "rig", False),
        ("steps: [{step: paradigm, paradigm: bot}]", "protocol", False),
        ("steps: [{step: Signal Check}, {step: Paradigm, paradigm: Boot}]", "protocol", True),
        ("steps: [standardize, ldaa]", "recipe", False),
    ],
)
def test_the_kind_is_told_from_the_keys(tmp_path, text, kind, valid):
    (tmp_path / "a.yaml").write_text(f"version: 1\nname: a\n{text}", encoding="utf-8")
    verdict = check(str(tmp_path / "a.yaml"))
    assert (verdict.kind, not verdict.problems) == (kind, valid)


def test_a_protocol_reports_the_problems_of_its_paradigms(tmp_path):
    (tmp_path / "task.yaml").write_text("extends: boot\ntrial: {PP: {duration: 2}}", encoding="utf-8")
    visit = "version: 1\nname: a\nsteps: [{step: paradigm, paradigm: task.yaml}]"
    (tmp_path / "visit.yaml").write_text(visit, encoding="utf-8")
    [problem] = check(str(tmp_path / "visit.yaml")).problems
    assert (problem.file, problem.line) == (str(tmp_path / "task.yaml"), 2)


def test_misspelt_names_get_a_suggestion(tmp_path):
    assert check("hegar").problems[0].fix == "did you mean heger?"
    with pytest.raises(InputError, match="did you mean paradigm"):
        create("paradim", tmp_path / "a")
    with pytest.raises(InputError, match="did you mean epoc"):
        create("rig", tmp_path / "a", "epok")
    assert list(tmp_path.iterdir()) == []

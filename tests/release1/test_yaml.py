"""YAML files of release 1 still pass `mien check` and mean the same: the same Plan, the same trigger codes."""

import json
import re

import pytest

from mien.inputs import documents
from tests.release1 import frozen
from tests.release1.frozen import HERE, as_data, assert_holds, mien, read_json

FILES = sorted(path.relative_to(HERE / "yaml").as_posix() for path in HERE.glob("yaml/*/*.yaml"))
LOADERS = {
    "paradigm": lambda path: frozen.load_plan(path, 7, "P02"),
    "protocol": frozen.load_protocol,
    "rig": frozen.load_rig,
    "recipe": frozen.load_recipe,
}
# A file that extends a bundled one inherits that one's present wording.
WORDING = ("source", "description", "methods")
# It also inherits these files' corrections, which the changelog lists, and so is compared on the copies of its time.
CORRECTED = {"paradigms": ("boot", "heger", "oude-bos"), "recipes": ("de-lille", "candra", "erp")}


def use_copies_in(folder, monkeypatch):
    find_document = documents.find_document

    def copy_of_its_time(source, library, *arguments):
        for kind, names in CORRECTED.items():
            if kind in library.parts and source in names:
                return folder / "yaml" / kind / f"{source}.yaml"
        return find_document(source, library, *arguments)

    monkeypatch.setattr(documents, "find_document", copy_of_its_time)


def meaning(kind, path, as_data=as_data):
    data = as_data(LOADERS[kind](path))
    if kind == "recipe" and data["labels"]["threshold"] == "middle":  # a corrected default, the same for nine points
        data["labels"]["threshold"] = 5.0
    return {key: value for key, value in data.items() if not (key in WORDING and isinstance(value, str))}


@pytest.mark.parametrize("name", FILES)
def test_a_file_means_what_it_did(name, monkeypatch):
    use_copies_in(HERE, monkeypatch)
    path = HERE / "yaml" / name
    then = read_json(HERE / "plans" / f"{path.parent.name}-{path.stem}.json.gz")
    assert_holds(json.loads(mien("check", path, "--json")), then["check"])
    if then["check"]["kind"] == "protocol":  # it holds only its paradigms' names, which the copies would replace
        monkeypatch.undo()
    assert_holds(meaning(then["check"]["kind"], path), then["meaning"])


@pytest.mark.parametrize(("name", "codes"), read_json(HERE / "plans" / "codes.json").items())
def test_trigger_codes_are_the_same_with_any_seed(name, codes):
    plan = frozen.load_plan(HERE / "yaml" / name, 123, "P05")
    assert {step.tag: step.code for step in plan.steps} == codes


def heirs_in(folder):
    """The corrected paradigms, and the stored files that extend one."""
    names = "|".join(CORRECTED["paradigms"])
    files = sorted(folder.glob("yaml/*/*.yaml"))
    heirs = [path for path in files if re.search(rf"(?m)^extends: ({names})$", path.read_text(encoding="utf-8"))]
    corrected = [folder / "yaml" / "paradigms" / f"{name}.yaml" for name in CORRECTED["paradigms"]]
    return corrected + [path for path in heirs if path.parent.name != "recipes"]


def assert_same_trials_and_codes(path, scratch):
    """Under today's bundled files. For a corrected paradigm itself, a file that extends it and changes nothing."""
    then = read_json(path.parents[2] / "plans" / f"{path.parent.name}-{path.stem}.json.gz")["meaning"]
    if path.stem in CORRECTED["paradigms"]:
        (scratch / "heir.yaml").write_text(f"version: 1\nextends: {path.stem}\nname: heir\n", encoding="utf-8")
        path = scratch / "heir.yaml"
    now = meaning("paradigm", path)
    assert_holds(now["trials"], then["trials"])
    assert [(step["tag"], step["code"]) for step in now["steps"]] == [
        (step["tag"], step["code"]) for step in then["steps"]
    ]


@pytest.mark.parametrize("path", heirs_in(HERE), ids=lambda path: path.stem)
def test_a_file_that_extends_a_corrected_paradigm_keeps_its_trials_and_their_codes(path, tmp_path):
    assert_same_trials_and_codes(path, tmp_path)

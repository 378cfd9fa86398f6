"""YAML files of release 2 still pass `mien check` and mean the same: the same Plan, the same trigger codes."""

import json

import pytest

from tests.release1.frozen import assert_holds, load_plan, mien, read_json
from tests.release1.test_yaml import assert_same_trials_and_codes, heirs_in, meaning, use_copies_in
from tests.release2.frozen import HERE, as_data

FILES = sorted(path.relative_to(HERE / "yaml").as_posix() for path in HERE.glob("yaml/*/*.yaml"))
CODES = read_json(HERE / "plans" / "codes.json")


def codes(plan):
    """Of the phases, the answers and the items' markers."""
    return {step.tag: step.code for step in plan.steps} | plan.marker_codes


@pytest.mark.parametrize("name", FILES)
def test_a_file_means_what_it_did(name, monkeypatch):
    use_copies_in(HERE, monkeypatch)
    path = HERE / "yaml" / name
    then = read_json(HERE / "plans" / f"{path.parent.name}-{path.stem}.json.gz")
    assert_holds(json.loads(mien("check", path, "--json")), then["check"])
    assert_holds(meaning(then["check"]["kind"], path, as_data), then["meaning"])


@pytest.mark.parametrize("name", CODES)
def test_trigger_codes_are_the_same_with_another_seed(name):
    assert codes(load_plan(HERE / "yaml" / name, 123, "P05")) == CODES[name]


@pytest.mark.parametrize("path", heirs_in(HERE), ids=lambda path: path.stem)
def test_a_file_that_extends_a_corrected_paradigm_keeps_its_trials_and_their_codes(path, tmp_path):
    assert_same_trials_and_codes(path, tmp_path)

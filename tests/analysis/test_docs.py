"""The examples of the pages on analysis and recipes, and their lists of names."""

import re
import shlex
from pathlib import Path

import pytest
from typer.testing import CliRunner

from mien.analysis import analyze
from mien.analysis.recipes.registry import table
from mien.analysis.recipes.schema import LIBRARY, Recipe, load_recipe
from mien.app.cli import app
from tests.analysis import planted
from tests.manual import examples, page


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(tmp_path_factory.mktemp("docs"))
        for line in examples("analysis.md", "sh")[0].splitlines():
            done = CliRunner().invoke(app, shlex.split(line)[1:])
            assert done.exit_code == 0, done.output
        yield Path.cwd()


def test_the_python_example(folder):
    names = {}
    exec(examples("analysis.md", "python")[0], names)
    assert not names["result"].scored.at_chance


def test_every_key_of_results_json_is_described(folder):
    assert '"at_chance": false' in (folder / "results" / "results.json").read_text(encoding="utf-8")
    keys = re.findall(r'^  "(\w+)":', (folder / "results" / "results.json").read_text(encoding="utf-8"), re.MULTILINE)
    assert "p_value" in keys and [key for key in keys if f"`{key}" not in page("analysis.md")] == []


def test_the_recipe_examples(folder):
    for number, text in enumerate(examples("recipes.md", "yaml")):
        (folder / f"{number}.yaml").write_text(text, encoding="utf-8")
    assert not analyze("demo.xdf", "1.yaml").scored.at_chance
    labels = planted.shuffled("0123", 8).repeat(2)
    twice = planted.save_raw(folder / "twice_raw.fif", planted.as_epochs(planted.signals(labels, samples=256), labels))
    result = analyze(twice, load_recipe("0.yaml"))
    assert (result.n_trials, result.classes) == (32, ["rest", "snap", "squeeze", "tap"])


def test_every_name_that_a_recipe_can_use_is_listed():
    keys = Recipe.model_fields.keys() - {"version", "name", "description"}
    names = [
        *keys,
        *table("STEPS"),
        *table("SOURCES"),
        *table("PUBLISHED"),
        *(path.stem for path in LIBRARY.glob("*.yaml")),
    ]
    assert [name for name in names if not re.search(rf"`{name}[`.]", page("recipes.md"))] == []

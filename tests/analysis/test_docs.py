"""The examples of the pages on analysis and recipes, and their lists of names."""

import ast
import re
import runpy
import shlex
from pathlib import Path

import pytest
from typer.testing import CliRunner

from mien.analysis import InputError, analyze, features
from mien.analysis.recipes import catalog
from mien.analysis.recipes.registry import options_model, table
from mien.analysis.recipes.schema import LIBRARY, Recipe, load_recipe
from mien.app.cli.application import app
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


@pytest.mark.slow
def test_the_python_examples(folder):
    names = {}
    for example in examples("analysis.md", "python"):
        exec(example, names)
        assert not names["result"].scored.at_chance
    assert names["result"].recipe.name == "own-model" and names["scores"].mean() > 0.5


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
    names = [*keys, *(path.stem for path in LIBRARY.glob("*.yaml"))]
    assert [name for name in names if not re.search(rf"`{name}[`.]", page("recipes.md"))] == []


@pytest.mark.parametrize("kind", ["STEPS", "SOURCES", "PUBLISHED", "STUDIES", "GROUP_STUDIES"])
def test_every_entry_of_the_catalogue_has_a_row_with_its_options(kind):
    rows = [line.split("|")[1:3] for line in page("recipes.md").splitlines() if line.startswith("| `")]
    listed = [(re.findall(r"`(\w+)`", names), set(re.findall(r"`(\w+)`", options))) for names, options in rows]
    for name in table(kind):
        assert set(options_model(kind, name).model_fields) in [own for names, own in listed if name in names], name


def test_the_steps_are_described_by_their_docstrings():
    script = runpy.run_path(str(Path(__file__).parents[2] / "docs" / "step_tables.py"))
    assert script["with_docstrings"](page("recipes.md")) == page("recipes.md"), "run python docs/step_tables.py"


def test_a_new_step_takes_one_file_and_one_line(tmp_path, monkeypatch):
    (code,), (line,) = (examples("maintainers/extending.md", kind) for kind in ("python", "text"))
    (tmp_path / "line_length.py").write_text(code, encoding="utf-8")
    monkeypatch.setattr(features, "__path__", [*features.__path__, str(tmp_path)])
    monkeypatch.setattr(catalog, "STEPS", catalog.STEPS | ast.literal_eval(f"{{{line}}}"))
    result = analyze(planted.epochs(), {"steps": [{"line_length": {"lag": 2}}, "lda"], "evaluation": {"refit": False}})
    assert result.balanced_accuracy > 0.9
    with pytest.raises(InputError, match="whole number"):
        analyze(planted.epochs(), {"steps": [{"line_length": {"lag": "long"}}, "lda"]})

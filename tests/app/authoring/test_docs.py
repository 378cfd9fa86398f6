import re
import shlex
from pathlib import Path

import pytest
from PIL import Image
from typer.testing import CliRunner

from mien.analysis.reading.tables import table_text
from mien.app.authoring.checking import check
from mien.app.cli.application import app
from mien.inputs import documents, parsing, tables, text, workbooks
from mien.inputs.documents import bundled_names
from mien.paradigms.compiler.loading import LIBRARY
from mien.paradigms.language import phases, schema, shown
from tests.manual import page

PARADIGMS, FILES = page("paradigms.md") + page("answers.md") + page("pools.md"), page("files.md")
EXAMPLES = dict(re.findall(r"```(?:yaml|csv)\n# (\S+)\n(.*?)```", PARADIGMS + FILES, re.DOTALL))


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, example in EXAMPLES.items():
        Path(name).write_text(example, encoding="utf-8")
    Path("IAPS/images").mkdir(parents=True)
    ids = ["3000", "2345.1", "5000", *map(str, range(20))]
    rows = [f"{name}\t{2 + n % 2 * 6}\t{2 + n // 2 % 2 * 6}\n" for n, name in enumerate(ids)]
    Path("IAPS/norms.txt").write_text("IAPS\tvalmn\taromn\n" + "".join(rows), encoding="utf-8")
    for name in ids:
        Image.new("RGB", (8, 8)).save(f"IAPS/images/{name}.png")


@pytest.mark.usefixtures("folder")
def test_the_examples_are_valid():
    verdicts = {name: check(name).data() for name in EXAMPLES if name.endswith(".yaml")}
    assert {name: found.get("trials", found["problems"]) for name, found in verdicts.items()} == {
        "oddball.yaml": 200,
        "words.yaml": 40,
        "learning.yaml": 24,
        "arrows.yaml": 240,
        "stopping.yaml": 64,
        "mood.yaml": 4,
        "stream.yaml": 20,
        "my-emotions.yaml": 12,
        "slow-boot.yaml": 80,
    }
    assert len(EXAMPLES["oddball.yaml"].splitlines()) < 30


@pytest.mark.usefixtures("folder")
def test_the_commands_run():
    commands = re.findall(r"(?m)^mien ((?:new|check) .*)", PARADIGMS + FILES)
    assert [CliRunner().invoke(app, shlex.split(line, comments=True)).exit_code for line in commands] == [0] * 5


@pytest.mark.parametrize("name", bundled_names(LIBRARY))
def test_the_table_of_bundled_paradigms_is_true(name):
    found = check(name).data()
    assert (
        f"| `{name}` | {found['trials']} | {found['practice_trials']} | {found['duration_s'] / 60:.0f} min" in PARADIGMS
    )


def test_every_key_and_limit_is_documented():
    models = (schema.ParadigmFile, schema.Block, schema.Break, schema.Norms, schema.StimulusSet, schema.Prompts)
    models += (schema.Staircase, schema.Until, schema.Scale, phases.Phase, shown.Shown)
    keys = {field.alias or key for m in models for key, field in m.model_fields.items()}
    assert [key for key in keys if not re.search(rf"`\{{?{key}[`:]", PARADIGMS)] == []
    counts = [parsing.MAX_DEPTH, parsing.MAX_VALUES, documents.MAX_EXTENDS, tables.MAX_ROWS, tables.MAX_COLUMNS]
    counts += [schema.MAX_TRIALS, schema.MAX_STEPS, schema.MAX_BLOCKS, workbooks.MAX_CELLS]
    sizes = [parsing.MAX_YAML_BYTES, text.MAX_TEXT_BYTES, workbooks.MAX_UNPACKED_BYTES]
    stated = [f" {count:,} " for count in counts] + [f" {size // 10**6} MB" for size in sizes]
    assert [limit for limit in [*stated, f" {table_text.MAX_RECORDING_BYTES // 10**9} GB"] if limit not in FILES] == []

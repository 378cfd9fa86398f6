import re
import runpy
import shlex
from pathlib import Path

from typer.testing import CliRunner

from mien.app.cli.application import app
from tests.manual import page


def test_the_examples_run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    names = {}
    for language, code in re.findall(r"(?s)```(\w+)\n(.*?)```", page("loading.md") + page("export.md")):
        if language == "python":
            Path("example.py").write_text(code, encoding="utf-8")
            names = runpy.run_path("example.py", names)
        elif language == "sh":
            for line in code.splitlines():
                assert CliRunner().invoke(app, shlex.split(line)[1:], catch_exceptions=False).exit_code == 0
    assert "8 16" in capsys.readouterr().out
    assert len(names["epochs"]) == 32
    assert Path("clean.xdf").exists()
    assert list(Path("dataset").rglob("*_events.tsv"))

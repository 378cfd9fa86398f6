"""The manual as a whole, and the examples of the pages that no other test runs."""

import re
import shlex
from pathlib import Path

import pytest
import typer

from mien.app.cli.application import app
from mien.protocols.messages import NewVisit
from mien.protocols.visit import plan_visit
from tests.commands import run_mien
from tests.manual import examples

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        assert not anchor or anchor in anchors(linked), f"{target}#{anchor}"


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"({page.relative_to(ROOT).as_posix()})" not in readme] == []


def test_every_command_shown_exists_with_its_options():
    lines = [
        line
        for page in PAGES
        for kind in ("", "sh", "console")
        for block in examples(page, kind)
        for line in block.splitlines()
    ]
    shown = [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("mien ")]
    assert len(shown) > 20
    for words in shown:
        command = typer.main.get_command(app)
        while words and hasattr(command, "commands") and not words[0].startswith("-"):
            command = command.commands[words.pop(0)]
        options = {"--help", *(name for parameter in command.params for name in parameter.opts)}
        assert {word for word in words if word.startswith("--")} <= options, words


def test_the_example_protocol_plans_two_tasks(tmp_path):
    (text,) = examples("protocols.md", "yaml")
    (tmp_path / "visit.yaml").write_text(text, encoding="utf-8")
    visit = plan_visit(NewVisit(str(tmp_path / "visit.yaml"), "P01", tmp_path, "biosemi", seed=4))
    assert [(task.name, task.plan.seed) for task in visit.tasks.values()] == [("boot", 4), ("heger", 5)]
    assert [step.step for step in visit.protocol.steps[:2]] == ["consent", "filming"]


def test_a_recording_is_read_without_mien(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert run_mien("simulate", "boot-demo", "--out", "run.xdf").returncode == 0
    (code,) = examples("format.md", "python")
    exec(code, {})
    assert capsys.readouterr().out == "boot-demo 32\n"

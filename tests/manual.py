"""The pages under docs/, for the tests that run their examples."""

import re
import shlex
from pathlib import Path

from tests.commands import run_mien

DOCS = Path(__file__).parents[1] / "docs"


def page(name):
    return (DOCS / name).read_text(encoding="utf-8")


def examples(name, language):
    """The text of each fenced block in that language."""
    blocks = re.findall(r"(?ms)^```(\w*)\n(.*?)^```", page(name))
    return [text for kind, text in blocks if kind == language]


def follow(name, folder):
    """Do what a tutorial says: save its files, run its commands, and find in their output what it quotes."""
    printed = ""
    for kind, text in re.findall(r"(?ms)^```(\w*)\n(.*?)^```", page(name)):
        if kind == "yaml":
            (folder / text.splitlines()[0].removeprefix("# ")).write_text(text, encoding="utf-8")
        elif kind == "sh":
            printed = "".join(_run(line, folder) for line in text.splitlines())
        else:
            assert [line for line in text.splitlines() if line not in printed] == [], printed


def _run(line, folder):
    program, *arguments = shlex.split(line)
    assert program == "mien"
    done = run_mien(*arguments, cwd=folder)
    assert done.returncode == 0, f"{line}\n{done.stdout}{done.stderr}"
    return done.stdout

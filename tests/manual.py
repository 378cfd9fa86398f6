"""The pages under docs/, for the tests that run their examples."""

import re
from pathlib import Path

DOCS = Path(__file__).parents[1] / "docs"


def page(name):
    return (DOCS / name).read_text(encoding="utf-8")


def examples(name, language):
    """The text of each fenced block in that language."""
    blocks = re.findall(r"(?ms)^```(\w*)\n(.*?)^```", page(name))
    return [text for kind, text in blocks if kind == language]

"""Copy the first line of each step's docstring into its row of recipes.md: python docs/step_tables.py"""

import inspect
import re
from pathlib import Path

from mien.analysis.recipes.registry import lookup

PAGE = Path(__file__).with_name("recipes.md")
ROW = re.compile(r"^(\| `(\w+)` \|[^|]*\|) .*?((?: \[More\]\(.*\))? \|)$", re.MULTILINE)


def with_docstrings(page: str) -> str:
    def row(match: re.Match[str]) -> str:
        summary = (inspect.getdoc(lookup("STEPS", match[2])) or "").splitlines()[0]
        return f"{match[1]} {summary}{match[3]}"

    start = page.index("\n## Steps")
    end = page.index("\n## Studies")
    return page[:start] + ROW.sub(row, page[start:end]) + page[end:]


if __name__ == "__main__":
    PAGE.write_text(with_docstrings(PAGE.read_text(encoding="utf-8")), encoding="utf-8", newline="\n")

"""CSV files that a spreadsheet opens as they were meant."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterable
from pathlib import Path

_FORMULA = re.compile(r"\s*[-+=@＝＋－＠]|[\t\r]")
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")


def as_text(value: object) -> object:
    """Put an apostrophe before text that a spreadsheet would run as a formula, such as `=1+1`."""
    if isinstance(value, str) and _FORMULA.match(value) and not _NUMBER.fullmatch(value):
        return f"'{value}"
    return value


def write_csv(path: Path, header: Iterable[object], rows: Iterable[Iterable[object]]) -> None:
    """UTF-8 with a byte-order mark, without which Excel garbles accents."""
    with path.open("w", encoding="utf-8-sig", newline="") as stream:
        writer = csv.writer(stream)
        writer.writerow(map(as_text, header))
        writer.writerows(map(as_text, row) for row in rows)

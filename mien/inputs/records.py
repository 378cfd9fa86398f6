"""Delimited text to records, whatever the delimiter."""

from __future__ import annotations

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

from mien.inputs.names import fold
from mien.inputs.problems import Problems
from mien.inputs.tree import File

DELIMITERS = ("\t", ";", "|", ",")
"""A comma comes last, because it also stands in numbers and in titles."""
SAMPLED = 500
_END = "\x03"


class Record(NamedTuple):
    line: int
    cells: list[str]

    @property
    def filled(self) -> int:
        return sum(map(bool, self.cells))


def records(file: File, delimiter: str, *, complete: bool = True) -> Iterator[Record]:
    """The rows that hold anything, with their cells trimmed."""
    # The csv module takes a quote that is never closed to run to the end of the text, and so over this last line.
    reader = csv.reader(io.StringIO(f"{file.text}\n{_END}"), delimiter=delimiter, skipinitialspace=True)
    line = 1
    with suppress(csv.Error):
        for cells in reader:
            if cells and cells[-1].endswith(_END):
                if cells == [_END] or not complete:
                    return
                break
            record = Record(line, [cell.strip().strip("\u200b\ufeff") for cell in cells])
            if record.filled and not (line == 1 and _declared(file)):
                yield record
            line = reader.line_num + 1
    if complete:
        cause = "a quote opens here and is never closed, or a cell is far too long."
        raise Problems([file.problem(line, cause, "close or remove the quote.")])


def find_delimiter(file: File, expect: Iterable[str] = (), candidates: Iterable[str] = DELIMITERS) -> str:
    """The one that shows most of the expected names in a row, and then the most rows of one width."""
    names = {fold(name) for name in expect}

    def fit(delimiter: str) -> tuple[int, int]:
        if not names and delimiter not in file.text:
            return 0, 0
        sample = list(islice(records(file, delimiter, complete=False), SAMPLED))
        widths = Counter(len(record.cells) for record in sample if len(record.cells) > 1)
        return max((named(record, names) for record in sample), default=0), max(widths.values(), default=0)

    return _declared(file) or max(candidates, key=fit)


def named(record: Record, folded_names: set[str]) -> int:
    return len(folded_names.intersection(map(fold, record.cells))) if folded_names else 0


def commonest(values: Iterable[int]) -> int:
    counts = Counter(values)
    return max(counts, key=lambda value: (counts[value], value), default=0)


def _declared(file: File) -> str | None:
    """Excel's first line, `sep=;`."""
    match = re.match(r'"?sep=([^\w\n"])"?[ ,;\t]*\n', file.text)
    return match[1] if match else None

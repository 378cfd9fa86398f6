"""Where a recording's numbers begin and how they are written, judged from its first lines."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

from mien.inputs.names import NUMBER
from mien.inputs.problems import Problems
from mien.inputs.records import DELIMITERS, Record, commonest, find_delimiter, records
from mien.inputs.tree import File

MISSING = ("", "nan", "NaN", "NAN", "NA", "N/A", "n/a", "#N/A", "NULL", "Null", "null")
PADDED = re.compile(r"0\d+")
"""A label such as 007, which must not become the number 7."""
TIME_OF_DAY = re.compile(r"(\d\d?):(\d\d):(\d\d(?:[.,]\d+)?)")
_NUMERIC = re.compile(rf"{NUMBER}|[-+−]?\d{{1,3}}([,. '’\xa0\u202f]\d{{3}})+([.,]\d+)?|[-+]?(?i:inf(?:inity)?)")
_PLAIN_ROW = re.compile(r"(?:-?(?:0|[1-9][0-9]*+)(?:\.[0-9]++)?(?:e[-+][0-9]++)?(?:\0(?!$)|$))++")
_BELOW_A_THOUSAND = re.compile(r"-?[1-9]\d\d")


@dataclass(frozen=True)
class Dialect:
    delimiter: str
    decimal: str
    above: list[Record]
    """The rows above the samples."""
    body: list[Record]
    """The first samples."""

    @property
    def first_line(self) -> int:
        return self.body[0].line

    @property
    def width(self) -> int:
        return max(len(self.body[0].cells), commonest(len(record.cells) for record in self.body))

    @cached_property
    def text_columns(self) -> set[int]:
        rows = [cells for _, cells in self.body if not _are_plain(cells)]
        padded = {index for cells in rows for index, cell in enumerate(cells) if PADDED.fullmatch(cell)}
        return _text_columns(self.body) | padded


def find_dialect(head: File) -> Dialect:
    delimiter = find_delimiter(head)
    sample = list(records(head, delimiter, complete=False))
    if _usual_numbers(sample) < 2:
        spaced = list(records(head, " ", complete=False))
        if _usual_numbers(spaced) > 1:
            delimiter = " "
            sample = spaced
    if delimiter == "," and _is_one_column_with_commas(head, sample):
        delimiter = DELIMITERS[0]
        sample = list(records(head, delimiter, complete=False))
    if not _usual_numbers(sample):
        fix = "give a table with one row for each sample, a column for each channel."
        raise Problems([head.problem(1, "the table holds no rows of numbers in its first lines.", fix)])
    start = _first_data_row(sample)
    while start > 0 and _is_spoiled_sample(sample[start - 1], sample[: start - 1], sample[start]):
        start -= 1
    return Dialect(delimiter, _decimal(sample[start:], delimiter), sample[:start], sample[start:])


def is_number(cell: str) -> bool:
    return _NUMERIC.fullmatch(cell) is not None


def to_number(cell: str, decimal: str) -> float:
    """NaN for what is no number with this decimal mark."""
    if not is_number(cell):
        return math.nan
    whole, _, fraction = cell.replace("−", "-").partition(decimal)
    if re.fullmatch(r"[-+]?[1-9]\d{0,2}([^\deE]\d{3})+", whole):
        whole = re.sub(r"[^-\d]", "", whole)
    if re.search("[.,]", whole + fraction):
        return math.nan
    try:
        return float(f"{whole}.{fraction}" if fraction else whole)
    except ValueError:
        return math.nan


def count_numbers(record: Record) -> int:
    return len(record.cells) if _are_plain(record.cells) else sum(map(is_number, record.cells))


def _are_plain(cells: list[str]) -> bool:
    """Whether all are numbers as programs write them. It spares most rows a look at each cell."""
    return _PLAIN_ROW.fullmatch("\0".join(cells)) is not None


def _usual_numbers(sample: list[Record]) -> int:
    counts = [count_numbers(record) for record in sample[len(sample) // 2 :][-20:]]
    return commonest(counts) or max(counts, default=0)


def _text_columns(body: list[Record]) -> set[int]:
    rows = (cells for _, cells in body if not _are_plain(cells))
    return {index for cells in rows for index, cell in enumerate(cells) if cell not in MISSING and not is_number(cell)}


def _is_one_column_with_commas(head: File, sample: list[Record]) -> bool:
    """`4,5` under the single name `Fz`. With no name above them, they are two columns."""
    pairs = [bool(re.fullmatch(r"-?\d+(,\d+)?", ",".join(cells))) for _, cells in sample]
    start = pairs.index(True) if True in pairs else 0
    return start > 0 and all(pairs[start:]) and len(sample[start - 1].cells) == 1 and head.text[0] not in "#%"


def _first_data_row(sample: list[Record]) -> int:
    usual = _usual_numbers(sample)
    texts = _text_columns(sample[len(sample) // 2 :][-50:])
    for index, record in enumerate(sample):
        numbers = count_numbers(record)
        is_title = record.filled == 1 < usual or (numbers < usual / 2 and bool(_text_columns([record])))
        if numbers and not is_title and _text_columns([record]) <= texts:
            return index
    return next(index for index, record in enumerate(sample) if count_numbers(record) >= usual)


def _is_spoiled_sample(record: Record, above: list[Record], below: Record) -> bool:
    """A first sample with a bad cell is no second header."""
    has_header = any(2 * other.filled > record.filled and not count_numbers(other) for other in above)
    is_like_the_next = record.filled == below.filled == count_numbers(record) + 1 > 2
    lacks_one_number = record.filled == below.filled and count_numbers(record) == count_numbers(below) - 1 > 0
    is_mostly_numbers = 2 * count_numbers(record) > record.filled
    return (has_header and lacks_one_number) or ((has_header or is_like_the_next) and is_mostly_numbers)


def _decimal(body: list[Record], delimiter: str) -> str:
    """A mark that cannot be one of thousands decides. Failing that, semicolons go with decimal commas."""
    cells = [cell for record in body for cell in record.cells]
    for mark, other in ((".", ","), (",", ".")):
        thousands = re.compile(rf"[-+−]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+")
        marked = (cell for cell in cells if cell.rfind(mark) > cell.rfind(other))
        if any(is_number(cell) and not thousands.fullmatch(cell) for cell in marked):
            return mark
    for mark, other in ((".", ","), (",", ".")):
        for column in zip(*(record.cells for record in body), strict=False):
            has_mark = any(mark in cell and is_number(cell) for cell in column)
            if has_mark and any(map(_BELOW_A_THOUSAND.fullmatch, column)) and not _rises(column, mark):
                return other  # 812 beside 4,976
    return "," if delimiter != "," and any("," in cell and is_number(cell) for cell in cells) else "."


def _rises(column: tuple[str, ...], decimal: str) -> bool:
    """As times do: 92.308, 100, 107.692."""
    steps = [after - before for before, after in pairwise(to_number(cell, decimal) for cell in column)]
    return len(steps) > 2 and all(step > 0 for step in steps)

"""Where a recording's numbers begin and how they are written, judged from its first lines."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass

from mien.inputs.names import NUMBER
from mien.inputs.problems import Problems
from mien.inputs.records import DELIMITERS, Record, commonest, find_delimiter, records
from mien.inputs.tree import File

MISSING = ("", "nan", "NaN", "NAN", "NA", "N/A", "n/a", "#N/A")
_NUMERIC = re.compile(rf"{NUMBER}|[-+−]?\d{{1,3}}([,. '’\xa0\u202f]\d{{3}})+([.,]\d+)?|[-+]?(?i:inf(?:inity)?)")
PADDED = re.compile(r"0\d+")
"""A label such as 007, which must not become the number 7."""
TIME_OF_DAY = re.compile(r"(\d\d?):(\d\d):(\d\d(?:[.,]\d+)?)")
_UNIT = re.compile(r"[\[(]?(|[munµμ]?[Vv]|[a-z]*volts?|m?s|sec|seconds|Hz|g|-)[\])]?")


@dataclass(frozen=True)
class TableLayout:
    delimiter: str
    decimal: str
    first_line: int
    """Of the numbers."""
    width: int
    names: list[str]
    """Empty with no header."""
    text_columns: list[int]
    preamble: list[str]


def find_layout(head: File, *, complete: bool) -> TableLayout:
    delimiter = find_delimiter(head)
    sample = list(records(head, delimiter, complete=False))
    if _usual_numbers(sample) < 2:
        spaced = list(records(head, " ", complete=False))
        delimiter, sample = (" ", spaced) if _usual_numbers(spaced) > 1 else (delimiter, sample)
    if delimiter == "," and _is_one_column_with_commas(head, sample):
        delimiter, sample = DELIMITERS[0], list(records(head, DELIMITERS[0], complete=False))
    if not _usual_numbers(sample):
        cause = "the table holds no rows of numbers" + ("." if complete else " in its first lines.")
        raise Problems(
            [head.problem(1, cause, "give a table with one row for each sample, a column for each channel.")]
        )
    start = _first_data_row(sample)
    while (
        start > 1
        and 2 * _numbers(last := sample[start - 1]) > last.filled
        and _header(sample[: start - 1], last.filled)
    ):
        start -= 1  # a first sample with a bad cell is no second header
    above, body = sample[:start], sample[start:]
    header = _header(above, commonest(record.filled for record in body))
    if header is None and len(body) > 1 and _counts_columns(body[0]):
        header, body = body[0], body[1:]
    names = _names(header, commonest(len(record.cells) for record in body)) if header else []
    width = max(len(names), len(body[0].cells), commonest(len(record.cells) for record in body))
    preamble = [head.lines[record.line - 1].strip() for record in above if record is not header]
    padded = {index for record in body for index, cell in enumerate(record.cells) if PADDED.fullmatch(cell)}
    texts = sorted(index for index in _text_columns(body) | padded if index < width)
    return TableLayout(delimiter, _decimal(body, delimiter), body[0].line, width, names, texts, preamble)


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


def _numbers(record: Record) -> int:
    return sum(map(is_number, record.cells))


def _usual_numbers(sample: list[Record]) -> int:
    return commonest(_numbers(record) for record in sample[len(sample) // 2 :][-20:])


def _text_columns(body: list[Record]) -> set[int]:
    return {i for _, cells in body for i, cell in enumerate(cells) if cell not in MISSING and not is_number(cell)}


def _is_one_column_with_commas(head: File, sample: list[Record]) -> bool:
    """`4,5` under the single name `Fz`. With no name above them, they are two columns."""
    pairs = [bool(re.fullmatch(r"-?\d+(,\d+)?", ",".join(cells))) for _, cells in sample]
    start = pairs.index(True) if True in pairs else 0
    return start > 0 and all(pairs[start:]) and len(sample[start - 1].cells) == 1 and head.text[0] not in "#%"


def _first_data_row(sample: list[Record]) -> int:
    usual, texts = _usual_numbers(sample), _text_columns(sample[len(sample) // 2 :])
    return next(
        index
        for index, record in enumerate(sample)
        if (numbers := _numbers(record)) >= usual or (numbers and _text_columns([record]) <= texts)
    )


def _header(above: list[Record], filled: int) -> Record | None:
    """The last row that is wide enough and is not a row of units."""
    wide = [record for record in above if 2 * record.filled > filled]
    if not wide and above and 2 * above[-1].filled == filled > 2 and not _numbers(above[-1]):
        return above[-1]  # decimal commas have split every value in two, which the reader will refuse
    named = [record for record in wide if not all(map(_UNIT.fullmatch, record.cells))]
    return (named or wide)[-1] if wide else None


def _counts_columns(record: Record) -> bool:
    """pandas names columns 0, 1, 2 when they have no names."""
    cells = record.cells[1:] if not record.cells[0] else record.cells
    return len(record.cells) > 2 and any(cells == [str(n + base) for n in range(len(cells))] for base in (0, 1))


def _names(header: Record, width: int) -> list[str]:
    names: list[str] = []
    for cell in header.cells:
        if names and len(header.cells) > width and re.search(r"[\[(][^])]*$", names[-1]):
            names[-1] += f",{cell}"  # an unquoted comma in brackets, as in MARKERS['a','b']
        else:
            names.append(" ".join(cell.split()))
    names[0] = re.sub(r"^[#%] *(?=\w)", "", names[0])
    return names[1:] if names[0] in ("#", "%") and len(names) > width else names


def _decimal(body: list[Record], delimiter: str) -> str:
    """A mark that cannot be one of thousands decides. Failing that, semicolons go with decimal commas."""
    numbers = [cell for record in body for cell in record.cells if is_number(cell)]
    for mark, other in ((".", ","), (",", ".")):
        thousands = re.compile(rf"[-+−]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+")
        if any(cell.rfind(mark) > cell.rfind(other) and not thousands.fullmatch(cell) for cell in numbers):
            return mark
    return "," if delimiter != "," and any("," in cell for cell in numbers) else "."

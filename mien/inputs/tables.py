"""Tables that people keep: CSV, TSV or XLSX, perhaps under a title. Every cell stays the text that was typed."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from mien.inputs.errors import InputError
from mien.inputs.names import NUMBER, fold, listing, parse_number, same_name, suggest
from mien.inputs.problems import Problem, Problems, split_fix
from mien.inputs.records import SAMPLED, Record, commonest, find_delimiter, named, records
from mien.inputs.text import MAX_TEXT_BYTES, decode_file, read_bytes
from mien.inputs.tree import File
from mien.inputs.workbooks import Sheet, is_workbook, read_sheets

MAX_ROWS = 100_000
MAX_COLUMNS = 1000

# What a formula that failed leaves in its cell, in English and in the commonest other editions of Excel.
_FAILED_FORMULA = re.compile(
    r"#(N/[ABD]|NV|Н/Д)|Err:\d{3}|#[¡¿]?(DIV/0|DEEL/0|ДЕЛ/0|REF|RIF|BEZUG|VERW|ССЫЛКА|VALUE|VALEUR|VALORE?|WERT"
    r"|WAARDE|ЗНАЧ|NAME|NOM|NOME|NOMBRE|NAAM|ИМЯ|NUM|ZAHL|GETAL|ЧИСЛО|NULL|SPILL|CALC|ERROR)[!?]"
)

_TOTAL = re.compile(
    r"(?i)(.+ )?(sub)?(totale?|totals|totaal|sum|summe|suma|somme|gesamt|(gesamt)?ergebnis|итого|合计|合計)\W*"
    r"|(mean|average|mittelwert|moyenne)\W*"
)


@dataclass(frozen=True)
class Row:
    line: int
    cells: dict[str, str]
    shown: dict[str, str] = field(default_factory=dict)
    """By column, the cells of a workbook whose format makes them look unlike their value."""


@dataclass(frozen=True)
class Table:
    file: File
    header_line: int
    columns: list[str]
    """As typed; one with no name is `column N`."""
    rows: list[Row]
    decimal_comma: bool

    def column(self, *names: str) -> str | None:
        return find_column(names, self.columns)

    def number(self, row: Row, column: str) -> float:
        try:
            return parse_number(row.cells[column], decimal_comma=self.decimal_comma)
        except ValueError as error:
            cause, fix = split_fix(str(error))
            raise Problems([self.problem(row, f"{column}: {cause}", fix or "write digits alone, as in 4.5.")]) from None

    def problem(self, row: Row | None, cause: str, fix: str | None = None) -> Problem:
        """In a row or, with none, in the header."""
        return self.file.problem(row.line if row else self.header_line, cause, fix)


def find_column(names: Iterable[str], columns: Sequence[str]) -> str | None:
    """The first of these names that a column has, whatever its letter case and spacing."""
    return next((found for name in names if (found := same_name(name, columns))), None)


def read_table(path: Path | str, *, expect: Iterable[str] = (), sheet_name: str = "") -> Table:
    """`expect` holds names that the header may have. They tell it from a title, and its sheet from the others."""
    path = Path(path)
    names = {fold(name) for name in expect}
    data = read_bytes(path, limit=MAX_TEXT_BYTES)
    rows: Iterable[Record]
    shown: dict[tuple[int, int], str] = {}
    if is_workbook(data):
        sheet = _meant_sheet(read_sheets(data, path), path, names, sheet_name)
        _refuse_doubtful_rows(sheet)
        file = sheet.file
        rows = sheet.rows
        shown = sheet.shown
        delimiter = "\t"
    elif sheet_name:
        raise InputError("this is no workbook, so it has no sheets.", file=path, fix=f"remove #{sheet_name}.")
    else:
        file = decode_file(data, path)
        delimiter = find_delimiter(file, names)
        rows = records(file, delimiter)
    found: list[Record] = []
    for record in rows:
        if len(found) > MAX_ROWS or len(record.cells) > MAX_COLUMNS:
            cause = f"the table passes the limit of {MAX_ROWS:,} rows or of {MAX_COLUMNS:,} columns."
            raise Problems([file.problem(record.line, cause, "check that it is the file you meant.")])
        found.append(record)
    if not found:
        raise Problems([file.problem(1, "the table is empty.", "write a header row, and rows under it.")])
    usual = commonest(record.filled for record in found)
    header = max(found[:SAMPLED], key=lambda record: (named(record, names), record.filled >= usual))
    if not named(header, names):
        header = next(record for record in found if 2 * record.filled > usual)
    body = [record for record in found if record.line > header.line and not _is_aside(record, header)]
    return _table(file, header, body, delimiter, shown)


def _meant_sheet(sheets: list[Sheet], path: Path, expected: set[str], name: str) -> Sheet:
    """The one that is named, or else the only visible one with the expected header."""
    if name:
        by_name = {sheet.name: sheet for sheet in sheets}
        if found := same_name(name, by_name):
            return by_name[found]
        raise InputError(f"no sheet called {name} holds anything.", file=path, fix=suggest(name, by_name))
    visible = [sheet for sheet in sheets if sheet.is_visible]
    if not visible:
        raise InputError("the table is empty.", file=path, fix="write a header row, and rows under it.")
    fits = [max(named(row, expected) for row in sheet.rows[:SAMPLED]) for sheet in visible]
    best = [sheet for sheet, fit in zip(visible, fits, strict=True) if fit == max(fits)]
    if len(best) > 1:
        cause = f"several sheets could be the table: {listing(sheet.name for sheet in best)}."
        fix = f"hide the others, or name one in a paradigm: `conditions: {path.name}#{best[-1].name}`."
        raise InputError(cause, file=path, fix=fix)
    return best[0]


def _refuse_doubtful_rows(sheet: Sheet) -> None:
    sheet.require_results()
    hidden = [row.line for row in sheet.rows if row.line in sheet.hidden_rows]
    if hidden:
        which = "this row is" if len(hidden) == 1 else f"this row and {len(hidden) - 1} more are"
        cause = f"{which} hidden or filtered out, so it is unclear whether to use what is there."
        raise Problems([sheet.file.problem(hidden[0], cause, "show all rows, and delete those that are not meant.")])


def _is_aside(record: Record, header: Record) -> bool:
    """A comment, a rule under the header, or the header again."""
    is_rule = all(re.fullmatch(r"(-{3,}|={3,}|_{3,}|```\w*)?", cell) for cell in record.cells)
    return is_rule or record.cells[0].startswith("# ") or record.cells == header.cells


def _table(file: File, header: Record, body: list[Record], delimiter: str, shown: dict[tuple[int, int], str]) -> Table:
    width = max(index for index, name in enumerate(header.cells) if name) + 1
    problems = []
    wide = [record.line for record in body if any(record.cells[width:])]
    if wide:
        which = "this row has" if len(wide) == 1 else f"this row and {len(wide) - 1} more have"
        problems.append(file.problem(wide[0], f"{which} more cells than the header's {width}.", _too_wide(delimiter)))
    places: dict[str, int] = {}
    for index, name in enumerate(" ".join(cell.split()) for cell in header.cells[:width]):
        if name and same_name(name, places):
            problems.append(file.problem(header.line, f"two columns are called {name}.", "rename one of them."))
        if name or any(any(record.cells[index : index + 1]) for record in body):
            places[name or f"column {index + 1}"] = index
    rows = []
    for line, texts in body:
        row = Row(line, {name: texts[index] if index < len(texts) else "" for name, index in places.items()})
        if shown:
            row.shown.update({name: shown[line, index] for name, index in places.items() if (line, index) in shown})
        for name, text in row.cells.items():
            if _FAILED_FORMULA.fullmatch(text):
                cause = f"{name} holds {text}, which a formula leaves when it fails."
                problems.append(file.problem(line, cause, "mend the formula, or type the value."))
        rows.append(row)
    uses = Counter(text for row in rows for text in row.cells.values())
    if total := next((row for row in rows if _sums_up(row, rows, uses)), None):
        cause = "this row looks like a total or an average of other rows."
        problems.append(file.problem(total.line, cause, "remove such rows, or fill them in like the others."))
    if problems:
        raise Problems(problems)
    cells = [cell for record in body for cell in record.cells]
    has_points = any(re.fullmatch(r"-?\d*\.\d+", cell) for cell in cells)
    has_commas = any(re.fullmatch(r"-?\d+,(\d{1,2}|\d{4,})|-?0,\d+", cell) for cell in cells)
    return Table(file, header.line, list(places), rows, has_commas or (delimiter == ";" and not has_points))


def _sums_up(row: Row, rows: list[Row], uses: Counter[str]) -> bool:
    """Two signs must agree, since a condition may be called `mean` or `total`: its word, its gaps and its numbers."""
    words = [text for text in row.cells.values() if text and not re.fullmatch(NUMBER, text)]
    is_named_so = len(words) == 1 and uses[words[0]] == 1 and bool(_TOTAL.fullmatch(words[0]))
    if len(words) > 1 or len(rows) < 3 or not (is_named_so or row is rows[-1]):
        return False
    has_gap = False
    adds_up = False
    for column, text in row.cells.items():
        others = [other.cells[column] for other in rows if other is not row and other.cells[column]]
        if words == [text] or not others:
            continue
        if not text or not any(re.fullmatch(NUMBER, cell) for cell in others):
            has_gap = has_gap or len(others) > 0.8 * (len(rows) - 1)
        elif text not in others and all(re.fullmatch(NUMBER, cell) for cell in others):
            value, *values = (float(cell.replace(",", ".").replace("−", "-")) for cell in (text, *others))
            is_sum = math.isclose(value, sum(values), rel_tol=1e-3)
            is_mean = math.isclose(value, sum(values) / len(values), rel_tol=1e-3)
            adds_up = adds_up or is_sum or (is_named_so and is_mean)
    return is_named_so + has_gap + adds_up >= 2


def _too_wide(delimiter: str) -> str:
    if delimiter == ",":
        return 'put quotes around a cell that holds a comma, as in "1,5 s", or name the extra column.'
    return "name the extra column in the header, or remove the cell."

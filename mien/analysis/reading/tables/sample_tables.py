"""The rows of a recording in a table, which may be large: pandas reads them, and damage is refused at its line."""

from __future__ import annotations

import re
import warnings
from collections.abc import Iterable
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mien.analysis.reading.tables.dialect import MISSING, PADDED, TIME_OF_DAY, Dialect, is_number, to_number
from mien.analysis.reading.tables.table_text import TableText
from mien.inputs.problems import Problems
from mien.inputs.records import records
from mien.inputs.tree import File

_FEWEST_LATE_ROWS = 10
_MOST_LABELS = 64
_CELLS_AT_A_TIME = 250_000
_ODD_NEGATIVE = re.compile(r"\([\d.,]+\)|[\d.,]+-")  # as accountants write them


def read_rows(
    text: TableText, dialect: Dialect, names: list[str], *, is_ragged: bool
) -> tuple[pd.DataFrame, list[str]]:
    """The samples, and warnings.

    Parameters
    ----------
    names : list of str
        From the row of names, if there is one. `Marker` is appended for a column that begins late.
    is_ragged : bool
        Whether columns may end early, as those of slower sensors do.

    Returns
    -------
    frame : DataFrame
        Its columns are numbered from 0, and its index counts lines from the first sample. Numbers are float64, with
        NaN for an empty cell; other columns hold text, with "" for one. Empty columns with no name are left out.
    """
    line_count, tail = text.count_and_tail()
    frame, notes = _parse_with_late_column(text, dialect, names, line_count)
    if len(frame) > 1 and _ends_in_a_cut_row(File(text.path, tail.decode(errors="replace")), dialect):
        notes.append(f"The last row of {text.path.name} is cut short, and was left out.")
        frame = frame.iloc[:-1]
    parsed = dict(frame.items())
    last = frame.shape[1] - 1
    lines = frame.index
    del frame  # so that each column is freed once it is converted
    is_filled = np.zeros(len(lines), bool)
    kept = []
    for index, column in parsed.items():
        has_value = pd.notna(column.to_numpy())
        is_filled |= has_value
        if any(names[index : index + 1]) or has_value.any():
            kept.append(index)
    has_last = pd.notna(parsed[last].to_numpy())
    if not is_ragged and parsed[last].dtype.kind == "f" and 2 * has_last.sum() > is_filled.sum():
        suspects = np.flatnonzero(is_filled & ~has_last)
        if len(suspects) and _holds_codes(parsed[last]):  # a column of markers may begin late
            suspects = suspects[suspects > has_last.argmax()]
        _refuse_short_rows(text, dialect, len(parsed), set(suspects.tolist()))
    if names and kept[-1] >= len(names):
        cause = f"the rows have {kept[-1] + 1} cells, and the header has {len(names)} names."
        fix = "name every column. Decimal commas need semicolons between cells."
        raise text.refusal(dialect.first_line, cause, fix)
    if not is_filled.all():
        lines = lines[is_filled]
    columns = {}
    for index in kept:
        column = parsed.pop(index)
        columns[index] = _column(column if len(lines) == len(column) else column[is_filled], text, dialect)
    return pd.DataFrame(columns, index=lines, copy=False), notes


def _parse_with_late_column(
    text: TableText, dialect: Dialect, names: list[str], line_count: int
) -> tuple[pd.DataFrame, list[str]]:
    """A program may add a column of markers once the first one comes, long after it has written the header."""
    width = max(dialect.width, len(names))
    refusal = None
    try:
        frame = _parse(text, dialect, width, line_count)
    except Problems as error:
        if width > len(names):
            raise
        refusal = error
        try:
            frame = _parse(text, dialect, width + 1, line_count)
        except Problems:
            raise error from None
    last = frame.iloc[:, -1].dropna() if names and frame.shape[1] == len(names) + 1 else pd.Series()
    if len(last) > 1 and last.index[0] > 0:
        is_text = not any(is_number(str(cell).strip()) for cell in last.unique())
        if is_text or (len(last) >= _FEWEST_LATE_ROWS and _holds_codes(last)):
            names.append("Marker")
            line = text.lines_before + dialect.first_line + last.index[0]
            return frame, [f"From line {line} on, rows have a cell more than the header names. It was read as Marker."]
    if refusal:
        raise refusal
    return frame, []


def _holds_codes(column: pd.Series) -> bool:
    """Whole numbers, most of which are the same."""
    known = column.dropna()
    return bool(known.dtype.kind == "f" and (known % 1 == 0).all() and known.value_counts().max() > len(known) / 2)


def _parse(text: TableText, dialect: Dialect, width: int, line_count: int) -> pd.DataFrame:
    is_large = line_count * width > _CELLS_AT_A_TIME
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pd.errors.DtypeWarning)
        try:
            parsed = pd.read_csv(
                text.from_line(dialect.first_line),
                sep=r"\s+" if dialect.delimiter == " " else dialect.delimiter,
                decimal=dialect.decimal,
                names=range(width),
                dtype={index: object for index in dialect.text_columns if index < width},
                skipinitialspace=True,
                skip_blank_lines=False,
                keep_default_na=False,
                na_values=MISSING,
                encoding_errors="replace",
                chunksize=_CELLS_AT_A_TIME // width + 1 if is_large else None,
            )
            return _gather(parsed, width, line_count) if is_large else parsed
        except pd.errors.ParserError as error:
            found = re.search(r"(line|row) (\d+)", str(error))
            line = dialect.first_line + (int(found[2]) - (found[1] == "line") if found else 0)
            if "fields" in str(error):
                cause = f"this row has more cells than the {width} of the others."
                raise text.refusal(line, cause, "mend the row, or remove it.") from None
            raise text.refusal(line, "a quote opens here and is never closed.", "close or remove it.") from None


def _gather(pieces: Iterable[pd.DataFrame], width: int, most_rows: int) -> pd.DataFrame:
    """One table with an array for each column. Joining the pieces at the end would hold all of it twice."""
    columns: list[NDArray[Any]] = [np.empty(most_rows) for _ in range(width)]
    count = 0
    for piece in pieces:
        for index, (_, cells) in enumerate(piece.items()):
            if cells.dtype.kind not in "iuf" and columns[index].dtype != object:
                numbers = columns[index][:count]
                columns[index] = np.empty(most_rows, object)
                columns[index][:count] = numbers
            columns[index][count : count + len(piece)] = cells.to_numpy(columns[index].dtype)
        count += len(piece)
    series = {index: pd.Series(cells[:count], dtype=cells.dtype, copy=False) for index, cells in enumerate(columns)}
    return pd.DataFrame(series, copy=False)


def _ends_in_a_cut_row(tail: File, dialect: Dialect) -> bool:
    """As when the program that wrote it died: no line end, and fewer cells than the row before."""
    if tail.text.endswith("\n"):
        return False
    rows = list(records(tail, dialect.delimiter, complete=False))
    return len(rows) == 2 and len(rows[1].cells) < len(rows[0].cells)


def _refuse_short_rows(text: TableText, dialect: Dialect, width: int, suspects: set[int]) -> None:
    """pandas pads a row that has lost a cell, which moves its later values into the wrong columns."""
    delimiter = dialect.delimiter.strip(" ").encode() or None
    for row, line in enumerate(islice(text.from_line(dialect.first_line), max(suspects, default=-1) + 1)):
        if row in suspects and len(line.split(delimiter)) < width:
            cause = f"this row has fewer cells than the {width} of the others."
            raise text.refusal(dialect.first_line + row, cause, "mend the row, or remove it.")


def _column(column: pd.Series, text: TableText, dialect: Dialect) -> NDArray[Any]:
    if column.dtype.kind in "iuf":
        return np.asarray(column.to_numpy(), np.float64)
    if _holds_times(column):
        return np.asarray(column.fillna("") if column.hasnans else column, dtype=object)
    places, distinct = pd.factorize(column)
    # pandas reads in pieces, so a column may hold the numbers of one piece beside the texts of another.
    texts = [f"{c:.17g}".replace(".", dialect.decimal) if isinstance(c, float) else str(c).strip() for c in distinct]
    texts = ["" if cell in MISSING else cell for cell in texts] + [""]  # an empty cell's place is -1
    numbers = np.array([to_number(cell, dialect.decimal) for cell in texts])
    wrong = np.isnan(numbers) & np.array([bool(cell) for cell in texts])
    if not wrong.any() and not any(PADDED.fullmatch(cell) for cell in texts):
        return np.asarray(numbers[places])
    right = numbers[np.isfinite(numbers)]
    number_like = sum(is_number(cell.strip("()-")) for cell in texts)  # in any notation
    words = sum(map(bool, texts)) - number_like
    is_signal = 2 * number_like >= len(texts) and ((right % 1 != 0).any() or len(right) > 255)
    has_odd_negatives = not words and len(right) > 0 and any(map(_ODD_NEGATIVE.fullmatch, texts))
    # Another decimal mark than the other columns have, or `Total` under the numbers of the rows.
    is_no_label = number_like > _MOST_LABELS and words <= (column.name == 0)
    if (is_signal or has_odd_negatives or is_no_label) and wrong.any():
        row = int(wrong[places].argmax())
        example = f"{right[0]:g}" if is_signal or (words and len(right)) else f"1{dialect.decimal}5"
        cause = f'"{texts[places[row]][:60]}" stands in a column of numbers such as {example}.'
        raise text.refusal(dialect.first_line + column.index[row], cause, "mend the cell, or remove the row.")
    return np.asarray(np.array(texts, dtype=object)[places])


def _holds_times(column: pd.Series) -> bool:
    """Such texts all differ, so that judging each would take much time and memory."""
    first = column.iloc[:100].tolist()
    return all(isinstance(cell, str) and TIME_OF_DAY.search(cell) for cell in first)

"""Recordings saved as tables, which may be large: the first lines give the layout, and pandas reads the rest."""

from __future__ import annotations

import io
import mmap
import re
import warnings
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path
from typing import IO, Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mien.analysis.reading.tables.sample_table_layout import (
    MISSING,
    PADDED,
    TIME_OF_DAY,
    TableLayout,
    find_layout,
    is_number,
    to_number,
)
from mien.inputs.problems import Problem, Problems
from mien.inputs.records import records
from mien.inputs.tables import find_column
from mien.inputs.text import MAX_TEXT_BYTES, MEGABYTE, encoding_of, open_bytes, read_bytes
from mien.inputs.tree import File
from mien.inputs.workbooks import is_workbook, read_sheets

MAX_RECORDING_BYTES = 20_000 * MEGABYTE
_HEAD_BYTES = MEGABYTE
_HEAD_LINES = 100
_PIECE_CELLS = 1 << 19
_MOST_SKIPPED = 200
_FEWEST_LATE_ROWS = 10
_ODD_NEGATIVE = re.compile(r"\([\d.,]+\)|[\d.,]+-")  # as accountants write them
# Numbers tell nothing of a language: among all code pages, the µ of a header would pass for a Thai letter.
_ENCODINGS = ("ascii", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")

Skip = Callable[[list[str]], int]


@dataclass(frozen=True)
class NumericTable:
    frame: pd.DataFrame
    """Columns of numbers are float64, with NaN for an empty cell; the others hold text, with "" for one."""
    preamble: list[str]
    """The lines above the numbers, but for the header."""
    warnings: list[str]

    def column(self, *names: str) -> str | None:
        return find_column(names, list(self.frame.columns))


@dataclass(frozen=True)
class _Source:
    path: Path
    data: bytes | None
    encoding: str

    def binary(self) -> IO[bytes]:
        return open_bytes(self.path, limit=MAX_RECORDING_BYTES) if self.data is None else io.BytesIO(self.data)

    def text(self) -> IO[str]:
        return io.TextIOWrapper(self.binary(), encoding=self.encoding)

    def refusal(self, line: int, cause: str, fix: str) -> Problems:
        with self.text() as text:
            typed = next(islice(text, line - 1, None), "")
        return Problems([Problem(str(self.path), line, typed.strip(), cause, fix)])


def read_numeric(path: Path | str, *, data: bytes | None = None, skip: Skip = lambda lines: 0) -> NumericTable:
    """Read the file, or `data` in its name. `skip` says how many of the first lines are no part of the table."""
    source = _Source(Path(path), data, "")
    with source.binary() as stream:
        head = stream.read(_HEAD_BYTES)
    if is_workbook(head):
        sheets = read_sheets(data or read_bytes(path, limit=MAX_TEXT_BYTES), source.path)
        text = max((sheet.file.text for sheet in sheets), key=len, default="")
        return _read(_Source(source.path, text.encode(), "utf-8"), skip)
    with source.binary() as stream:
        whole = stream.read().removesuffix(b"\x1a")
    encoding = encoding_of(whole, source.path, _ENCODINGS)
    del whole
    return _read(_Source(source.path, data, encoding), skip)


def empty_column(count: int) -> NDArray[np.float64]:
    """Room for numbers that goes back to the system once it is let go, which NumPy's does only for large arrays."""
    return np.frombuffer(mmap.mmap(-1, 8 * count))


def _read(source: _Source, skip: Skip) -> NumericTable:
    frame, layout, notes = _parse_with_late_column(source, _layout(source, skip))
    if len(frame) > 1 and _ends_in_a_cut_row(source, layout):
        notes.append(f"The last row of {source.path.name} is cut short, and was left out.")
        frame = frame.iloc[:-1]
    is_empty = frame.isna().to_numpy()
    rows, has_last, is_used = ~is_empty.all(axis=1), ~is_empty[:, -1], ~is_empty.all(axis=0)
    del is_empty
    if frame.dtypes.iloc[-1].kind == "f" and 2 * has_last.sum() > rows.sum():
        suspects = np.flatnonzero(rows & ~has_last)
        if len(suspects) and _holds_codes(frame.iloc[:, -1]):  # a column of markers may begin late
            suspects = suspects[suspects > has_last.argmax()]
        _refuse_short_rows(source, layout, set(suspects.tolist()))
    names = layout.names + [""] * (layout.width - len(layout.names))
    kept = [index for index in frame.columns if names[index] or is_used[index]]
    if layout.names and kept[-1] >= len(layout.names):
        cause = f"the rows have {kept[-1] + 1} cells, and the header has {len(layout.names)} names."
        fix = "name every column. Decimal commas need semicolons between cells."
        raise source.refusal(layout.first_line, cause, fix)
    labels = _distinct(
        [names[index] or (f"Unnamed: {index}" if layout.names else str(place)) for place, index in enumerate(kept, 1)]
    )
    columns = {}
    for label, index in zip(labels, kept, strict=True):
        column = frame[index] if rows.all() else frame.pop(index)[rows]  # the index still counts lines
        columns[label] = _column(column, source, layout)
    return NumericTable(pd.DataFrame(columns, copy=False), layout.preamble, notes)


def _layout(source: _Source, skip: Skip) -> TableLayout:
    with source.text() as text:
        lines = [line for _ in range(_MOST_SKIPPED + _HEAD_LINES) if (line := text.readline(_HEAD_BYTES))]
    skipped = skip(lines)
    shown = lines[skipped : skipped + _HEAD_LINES]
    head = File(source.path, "\n" * skipped + "".join(shown).lstrip("\ufeff").removesuffix("\x1a"))
    layout = find_layout(head, complete=len(shown) < _HEAD_LINES)
    return replace(layout, preamble=[line.strip() for line in lines[:skipped]] + layout.preamble)


def _parse_with_late_column(source: _Source, layout: TableLayout) -> tuple[pd.DataFrame, TableLayout, list[str]]:
    """A program may add a column of markers once the first one comes, long after it has written the header."""
    refusal = None
    try:
        frame = _parse(source, layout)
    except Problems as error:
        if not layout.names or layout.width > len(layout.names):
            raise
        refusal, layout = error, replace(layout, width=layout.width + 1)
        try:
            frame = _parse(source, layout)
        except Problems:
            raise error from None
    last = frame.iloc[:, -1].dropna() if layout.names and layout.width == len(layout.names) + 1 else pd.Series()
    if len(last) > 1 and last.index[0] > 0:
        is_text = not any(is_number(str(cell).strip()) for cell in last.unique())
        if is_text or (len(last) >= _FEWEST_LATE_ROWS and _holds_codes(last)):
            note = f"From line {layout.first_line + last.index[0]} on, rows have a cell more than the header names."
            layout = replace(layout, names=[*layout.names, "Marker"])
            return frame, layout, [f"{note} It was read as Marker."]
    if refusal:
        raise refusal
    return frame, layout, []


def _holds_codes(column: pd.Series) -> bool:
    """Whole numbers, most of which are the same."""
    known = column.dropna()
    return bool(known.dtype.kind == "f" and (known % 1 == 0).all() and known.value_counts().max() > len(known) / 2)


def _parse(source: _Source, layout: TableLayout) -> pd.DataFrame:
    with source.text() as text, warnings.catch_warnings():
        warnings.simplefilter("ignore", pd.errors.DtypeWarning)
        for _ in range(layout.first_line - 1):
            text.readline()
        try:
            pieces = pd.read_csv(
                text,
                sep=r"\s+" if layout.delimiter == " " else layout.delimiter,
                decimal=layout.decimal,
                names=range(layout.width),
                dtype=dict.fromkeys(layout.text_columns, object),
                skipinitialspace=True,
                skip_blank_lines=False,
                keep_default_na=False,
                na_values=[*MISSING, "\x1a"],
                chunksize=max(_PIECE_CELLS // layout.width, 1),
            )
            most_rows = _most_rows(source)
            if most_rows * layout.width < _PIECE_CELLS:
                return pieces.read()
            return _gathered(pieces, layout.width, most_rows)
        except pd.errors.ParserError as error:
            found = re.search(r"(line|row) (\d+)", str(error))
            line = layout.first_line + (int(found[2]) - (found[1] == "line") if found else 0)
            if "fields" in str(error):
                cause = f"this row has more cells than the {layout.width} of the others."
                raise source.refusal(line, cause, "mend the row, or remove it.") from None
            raise source.refusal(line, "a quote opens here and is never closed.", "close or remove it.") from None


def _most_rows(source: _Source) -> int:
    with source.binary() as stream:
        blocks = iter(lambda: stream.read(MEGABYTE), b"")
        return 1 + sum(block.count(b"\n") + block.count(b"\r") for block in blocks)


def _gathered(pieces: Iterable[pd.DataFrame], width: int, most_rows: int) -> pd.DataFrame:
    """The pieces end to end, without holding the numbers twice, as pandas would. Unused room costs no memory."""
    columns: list[NDArray[Any]] = [empty_column(most_rows) for _ in range(width)]
    count = 0
    for piece in pieces:
        for index, cells in piece.items():
            if cells.dtype.kind not in "iuf" and columns[index].dtype != object:
                numbers, columns[index] = columns[index], np.empty(most_rows, object)
                columns[index][:count] = numbers[:count]
            columns[index][count : count + len(piece)] = cells.to_numpy(columns[index].dtype)
        count += len(piece)
    series = {index: pd.Series(own[:count], dtype=own.dtype, copy=False) for index, own in enumerate(columns)}
    return pd.DataFrame(series, copy=False)


def _ends_in_a_cut_row(source: _Source, layout: TableLayout) -> bool:
    """As when the program that wrote it died: no line end, and fewer cells than the row before."""
    with source.binary() as stream:
        size = stream.seek(0, io.SEEK_END)
        stream.seek(max(size - _HEAD_BYTES, 0))
        tail = stream.read().replace(b"\0", b"").decode("ascii", "replace")
    rows = list(records(File(source.path, "\n".join(tail.splitlines()[-2:])), layout.delimiter, complete=False))
    return len(rows) == 2 and tail[-1] not in "\r\n\x1a" and len(rows[1].cells) < len(rows[0].cells)


def _refuse_short_rows(source: _Source, layout: TableLayout, suspects: set[int]) -> None:
    """pandas pads a row that has lost a cell, which moves its later values into the wrong columns."""
    with source.text() as text:
        start = layout.first_line - 1
        for row, line in enumerate(islice(text, start, start + max(suspects, default=-1) + 1)):
            if row in suspects and len(line.split(layout.delimiter.strip(" ") or None)) < layout.width:
                cause = f"this row has fewer cells than the {layout.width} of the others."
                raise source.refusal(layout.first_line + row, cause, "mend the row, or remove it.")


def _column(column: pd.Series, source: _Source, layout: TableLayout) -> NDArray[Any]:
    if column.dtype.kind in "iuf":
        return np.asarray(column, dtype=np.float64)
    if _holds_times(column):
        return np.asarray(column.fillna("") if column.hasnans else column, dtype=object)
    places, distinct = pd.factorize(column)
    # pandas reads in pieces, so a column may hold the numbers of one piece beside the texts of another.
    texts = [f"{c:.17g}".replace(".", layout.decimal) if isinstance(c, float) else str(c).strip() for c in distinct]
    texts = ["" if text in MISSING else text for text in texts] + [""]  # an empty cell's place is -1
    numbers = np.array([to_number(text, layout.decimal) for text in texts])
    wrong = np.isnan(numbers) & np.array([bool(text) for text in texts])
    if not wrong.any() and not any(PADDED.fullmatch(text) for text in texts):
        return np.asarray(numbers[places])
    right = numbers[np.isfinite(numbers)]
    number_like = sum(is_number(text.strip("()-")) for text in texts) if len(right) else 0  # in any notation
    is_signal = 2 * number_like >= len(texts) and ((right % 1 != 0).any() or len(right) > 255)
    has_odd_negatives = number_like == sum(map(bool, texts)) and any(map(_ODD_NEGATIVE.fullmatch, texts))
    if (is_signal or has_odd_negatives) and wrong.any():
        row = int(wrong[places].argmax())
        cause = f'"{texts[places[row]][:60]}" stands in a column of numbers such as {right[0]:g}.'
        raise source.refusal(layout.first_line + column.index[row], cause, "mend the cell, or remove the row.")
    return np.asarray(np.array(texts, dtype=object)[places])


def _holds_times(column: pd.Series) -> bool:
    """Such texts all differ, so that judging each would take much time and memory."""
    first = column.iloc[:_HEAD_LINES].tolist()
    return all(isinstance(cell, str) and TIME_OF_DAY.search(cell) for cell in first)


def _distinct(names: list[str]) -> list[str]:
    seen: Counter[str] = Counter()
    distinct = []
    for name in names:
        seen[name] += 1
        distinct.append(name if seen[name] == 1 else f"{name} ({seen[name]})")
    return distinct

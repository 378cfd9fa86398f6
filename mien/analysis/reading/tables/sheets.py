"""A table of samples with all that is known of its columns: from the file itself, then from its maker's layout."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mien.analysis.reading.signal.timeline import CALENDAR_S
from mien.analysis.reading.tables import by_layout
from mien.analysis.reading.tables.dialect import TIME_OF_DAY, Dialect, find_dialect, to_number
from mien.analysis.reading.tables.sample_tables import read_rows
from mien.analysis.reading.tables.statements import (
    TableColumn,
    labelled,
    parse_rate,
    read_heading,
    stated_rates,
    stated_unit,
)
from mien.analysis.reading.tables.table_text import TableText, read_table_text
from mien.inputs.errors import InputError
from mien.inputs.problems import Problems
from mien.inputs.records import Record
from mien.inputs.tree import File
from mien.rigs.labels import position_name, unique
from mien.rigs.layouts.schema import Layout

_FEWEST_CLOCK_ROWS = 30
_UNLIKE_SIZES = 100  # as a ratio; working electrodes of one amplifier differ less


class RowEvent(NamedTuple):
    row: int
    label: str
    delay_s: float = 0.0
    """After the sample in that row."""
    duration_s: float = 0.0


@dataclass
class Sheet:
    path: Path
    frame: pd.DataFrame
    """Numbers are float64, with NaN for an empty cell; other columns hold text, with "" for one."""
    columns: dict[str, TableColumn] = field(default_factory=dict)
    """By their names in `frame`."""
    layout: Layout | None = None
    rates: list[float] = field(default_factory=list)
    """Those that the file states for the whole table."""
    other_rates: list[str] = field(default_factory=list)
    """The lines of its header with a rate that may be that of something else."""
    unit: str = ""
    """Of the signals that state none of their own."""
    start: float | None = None
    """The Unix time of the first sample, where the header gives it."""
    events: dict[str, list[RowEvent]] = field(default_factory=dict)
    """By their source, those that no column of `frame` holds."""
    lists_channels: bool = False
    """Whether a maker's header describes its channels or its start, as that of a whole recording does."""
    open_question: str = ""
    """Why a rig must say what the columns are."""
    warnings: list[str] = field(default_factory=list)

    @property
    def number_columns(self) -> list[str]:
        names = self.frame.columns.tolist()
        return [name for name, dtype in zip(names, self.frame.dtypes.tolist(), strict=True) if dtype.kind == "f"]


def read_sheets(path: Path, data: bytes | None = None) -> list[Sheet]:
    """The tables in a file, or in `data` under its name. Most files hold one."""
    text = read_table_text(path, data)
    dialect, layout = _recognise(text)
    if layout is None or layout.sections is None:
        return [_read_sheet(text, dialect, layout)]
    sheets = []
    left_out = []
    for section in text.sections(layout.sections):
        try:
            dialect, fitting = _recognise(section)
        except Problems:  # no samples
            continue
        if fitting is layout:
            sheets.append(_read_sheet(section, dialect, layout))
        elif len(dialect.body) > 1:
            left_out.append(f"The table from line {section.lines_before + 1} on is of another kind, and was left out.")
    if not sheets:
        raise _no_signal(path)
    sheets[0].warnings += left_out
    return sheets


def _recognise(text: TableText) -> tuple[Dialect, Layout | None]:
    lines = text.head()
    dialect = find_dialect(File(text.path, "\n".join(lines)))
    return dialect, by_layout.find_layout(lines, dialect)


def _no_signal(path: Path) -> InputError:
    return InputError("the table holds no signal.", file=path, fix="save one row a sample, one column a channel.")


def _read_sheet(text: TableText, dialect: Dialect, layout: Layout | None) -> Sheet:
    comments: list[tuple[int, str]] = []
    if layout and layout.comments:
        text, comments = text.without_comments(layout.comments)
    lines = text.head()
    header = by_layout.read_header(layout, lines, dialect) if layout else by_layout.StatedHeader()
    if header.line_count:
        dialect = find_dialect(File(text.path, "\n" * header.line_count + "\n".join(lines[header.line_count :])))
    columns, heading_lines = read_heading(text, dialect)
    if not columns and len(dialect.body) > 1 and _counts_columns(dialect.body[0]):
        dialect = replace(dialect, body=dialect.body[1:])
    by_layout.add_to_named(columns, header)

    labels = [column.label for column in columns]
    is_ragged = len({column.rate for column in columns if column.rate}) > 1 or len(set(labels)) < len(labels)
    frame, warnings = read_rows(text, dialect, labels, is_ragged=is_ragged)
    columns += map(labelled, labels[len(columns) :])
    sheet = Sheet(text.path, frame, layout=layout, warnings=warnings)
    if len(frame) < 2 or not sheet.number_columns:
        raise _no_signal(text.path)

    remarks = [line for number, line in enumerate(lines[: dialect.first_line - 1], 1) if number not in heading_lines]
    rate = parse_rate(header.groups.get("rate", ""), dialect.decimal)
    rates, sheet.other_rates = stated_rates(remarks, dialect, labels)
    sheet.rates = [rate] if rate else rates
    sheet.unit = stated_unit(remarks, labels) or (layout.unit if layout else "")
    sheet.lists_channels = bool(header.channels) or bool({"start", "sensors"} & header.groups.keys())
    if "start" in header.groups:
        sheet.start = to_number(header.groups["start"], "," if "," in header.groups["start"] else ".")
    if comments:
        rows = frame.index.searchsorted([line - dialect.first_line for line, _ in comments]).clip(max=len(frame) - 1)
        sheet.events["Comments"] = [RowEvent(int(row), label) for row, (_, label) in zip(rows, comments, strict=True)]

    if not all(re.fullmatch(r"\d*|Unnamed: ?\d+", label) for label in labels):
        columns = [columns[index] for index in frame.columns]
    elif header.channels:
        columns, sheet.open_question = by_layout.stated_columns(text, header, frame.columns.tolist())
    else:
        columns = [labelled(label) for label in _label_unnamed(sheet, header)]
    _name_columns(sheet, columns)
    return sheet


def _counts_columns(record: Record) -> bool:
    """pandas names columns 0, 1, 2 when they have no names."""
    cells = record.cells[1:] if not record.cells[0] else record.cells
    return len(record.cells) > 2 and any(cells == [str(n + base) for n in range(len(cells))] for base in (0, 1))


def _label_unnamed(sheet: Sheet, header: by_layout.StatedHeader) -> list[str]:
    """As the layout says; else `ch1`, `ch2` and so on, once the leading row numbers are dropped from the sheet."""
    frame = sheet.frame
    rate = sheet.rates[0] if sheet.rates else _pace_of_unix_time(frame)
    unnamed = by_layout.find_unnamed(sheet.layout, sheet.path.name, frame.shape[1], rate) if sheet.layout else None
    if unnamed:
        labels = by_layout.unnamed_labels(unnamed, header, frame.shape[1])
        sheet.open_question = unnamed.ask
        if not sheet.rates and (known := by_layout.nearest_rate(unnamed.rates, rate)):
            sheet.rates = [known]
        if labels[-1].startswith("Other") and _keeps_time(frame.iloc[:, -1]):
            labels[-1] = "Timestamp"
        return labels
    while frame.shape[1] > 1 and _numbers_the_rows(frame.iloc[:, 0]):
        frame = frame.iloc[:, 1:]
    sheet.frame = frame
    labels = [f"ch{number}" for number in range(1, frame.shape[1] + 1)]
    if len(labels) > 1 and _keeps_time(frame.iloc[:, 0]):
        labels[0] = "Timestamp"
    elif len(labels) > 1 and _keeps_time(frame.iloc[:, -1]):
        labels[-1] = "Timestamp"
    sheet.open_question = _unlike_columns(frame, labels)
    return labels


def _unlike_columns(frame: pd.DataFrame, labels: list[str]) -> str:
    """Why columns without names cannot all be taken for electrodes; empty if they can."""
    sizes = {}
    for label, (_, column) in zip(labels, frame.items(), strict=True):
        if label != "Timestamp" and column.dtype.kind == "f":
            steps = np.diff(column.to_numpy())
            steps = steps[np.isfinite(steps)]
            if np.count_nonzero(steps < 0) > 0.1 * len(column):  # not so in codes, counters and clocks
                sizes[label] = float(np.median(np.abs(steps - np.median(steps))))
    sizes = {label: size for label, size in sizes.items() if size > 0}
    if not sizes or max(sizes.values()) < _UNLIKE_SIZES * min(sizes.values()):
        return ""
    smallest, *_, largest = sorted(sizes, key=sizes.__getitem__)
    ratio = sizes[largest] / sizes[smallest]
    return f"its unnamed columns are not of one kind: {largest} varies {ratio:,.0f} times as much as {smallest}"


def _name_columns(sheet: Sheet, columns: list[TableColumn]) -> None:
    """Give each a name of its own, with that of its sensor where several share one."""
    if sheet.layout:
        by_layout.apply_rules(sheet.layout, columns)
    counts = Counter(column.name for column in columns)
    for place, column in enumerate(columns):
        if not column.label:
            column.label = f"Unnamed: {place}"
        elif column.sensor and counts[column.name] > 1:
            column.label = f"{column.sensor}: {column.label}"
    names = unique(column.name for column in columns)
    names = [name + column.label.removeprefix(column.name) for name, column in zip(names, columns, strict=True)]
    sheet.frame.columns = pd.Index(names)  # in place, as pandas 2 would copy the samples
    sheet.frame.index = pd.RangeIndex(len(sheet.frame))
    sheet.columns = dict(zip(names, columns, strict=True))
    numbers = set(sheet.number_columns)
    if texts := [name for name in names if position_name(name) and name not in numbers]:
        cause = f"the column {texts[0]} holds text, not a signal."
        raise InputError(cause, file=sheet.path, fix="make every cell of it a number, or remove the column.")


def pace_of(seconds: NDArray[np.float64]) -> float:
    """The usual number of rows a second, which neither jitter nor a few gaps move."""
    lag = max(len(seconds) // 10, 1)
    return lag / max(float(np.nanmedian(seconds[lag:] - seconds[:-lag])), 1e-9)


def _pace_of_unix_time(frame: pd.DataFrame) -> float:
    clocks = (column.to_numpy() for _, column in frame.items() if column.dtype.kind == "f" and _is_calendar(column))
    return next(map(pace_of, clocks), 0.0)


def _is_calendar(column: pd.Series) -> bool:
    return bool(column.iloc[len(column) // 2] > CALENDAR_S and np.mean(np.diff(column) < 0) < 0.2)


def _keeps_time(column: pd.Series) -> bool:
    """A slow sensor may also only rise, but not by even steps."""
    column = column.dropna()
    if len(column) < _FEWEST_CLOCK_ROWS:
        return False
    if column.dtype.kind != "f":
        return bool(TIME_OF_DAY.search(str(column.iloc[0])))
    steps = np.diff(column)
    usual = np.median(steps)
    return _is_calendar(column) or bool(usual > 0 and np.mean(np.abs(steps - usual) < 0.3 * usual) > 0.95)


def _numbers_the_rows(column: pd.Series) -> bool:
    return bool(column.dtype.kind == "f" and np.mean(np.diff(column) == 1) > 0.9)

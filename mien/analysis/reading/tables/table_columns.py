"""What the columns of a recording in a table are: signal, time, labels or markers."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mien.analysis.reading.signal.channels import Header
from mien.analysis.reading.tables.biopac_text import TextHeader, biopac_header, read_text_header
from mien.analysis.reading.tables.sample_table_layout import TIME_OF_DAY
from mien.analysis.reading.tables.sample_tables import empty_column, read_numeric
from mien.analysis.reading.tables.table_layouts import name_columns, other_names
from mien.inputs.errors import InputError
from mien.inputs.names import fold, listing
from mien.rigs.labels import position_name, split_unit, type_of_label

_EPOC = ["AF3", "F7", "F3", "FC5", "T7", "P7", "O1", "O2", "P8", "T8", "FC6", "F4", "F8", "AF4"]
_INSIGHT = ["AF3", "T7", "Pz", "T8", "AF4"]
_LABEL = re.compile(
    r"(class|label|target|condition|state|category|emotion|expression|gesture)(e?s|name|id)?|y|eyedetection"
)
_RATE = re.compile(
    r"(?:sampl\w*(?:[ _]?(?:rate|freq\w*))?|\bs?rate|\bfs|sfreq)[^\w\n]*(?:hz\W*|eeg_)?(\d+(?:\.\d+)?)", re.IGNORECASE
)
_MOST_LEVELS = 64


@dataclass
class Sheet:
    """One table, with the names that its program would have given the columns."""

    path: Path
    frame: pd.DataFrame
    rate: float | None = None
    """As the file states it."""
    unit: str = ""
    is_emotiv: bool = False
    warnings: list[str] = field(default_factory=list)
    header: Header | None = None
    """Where the file says more of its columns than their names."""
    event_rows: dict[str, pd.Series] = field(default_factory=dict)
    """By column, the events that had rows of their own. The index is the row of the sample that follows."""


def read_sheet(path: Path, data: bytes | None = None) -> Sheet:
    table = read_numeric(path, data=data, skip=_skipped_lines)
    frame, preamble = table.frame, "\n".join(table.preamble)
    stated = _RATE.search(preamble) or re.match(r"Time:(\d+(?:\.\d+)?)Hz", frame.columns[0])
    sheet = Sheet(path, frame, float(stated[1]) or None if stated else None, warnings=list(table.warnings))
    if len(frame) < 2 or not number_columns(frame):
        raise InputError("the table holds no signal.", file=path, fix="save one row a sample, one column a channel.")
    if header := read_text_header(table.preamble):
        _name_as_acqknowledge(sheet, header)
    elif all(name.isdecimal() or re.fullmatch(r"\d+ \(\d+\)|Unnamed: ?\d+", name) for name in frame):
        _name_by_layout(sheet, preamble)
    _drop_footer(sheet)
    _lift_event_rows(sheet)
    names = [position_name(name) or name for name in sheet.frame]
    sheet.is_emotiv = set(_EPOC) - {"P7"} <= set(names) and len(set(filter(position_name, names))) <= len(_EPOC)
    if sheet.is_emotiv and "P7" not in names:
        sheet.frame = sheet.frame.rename(columns={"P": "P7", "p": "P7"})
    sheet.is_emotiv |= list(filter(position_name, names)) == _INSIGHT
    if texts := [name for name in sheet.frame if position_name(name) and name not in number_columns(sheet.frame)]:
        cause = f"the column {texts[0]} holds text, not a signal."
        raise InputError(cause, file=path, fix="make every cell of it a number, or remove the column.")
    if sheet.is_emotiv or "openbci" in preamble.casefold():
        sheet.unit = "uV"
    return sheet


def number_columns(frame: pd.DataFrame) -> list[str]:
    return [name for name, dtype in frame.dtypes.items() if dtype.kind == "f"]


def is_label_column(name: str) -> bool:
    return bool(_LABEL.fullmatch(fold(name)))


def holds_levels(values: NDArray[np.float64]) -> bool:
    """A few values, each held for long: codes or labels, which must never be mistaken for signal."""
    known = values[np.isfinite(values)]
    changes = np.count_nonzero(np.diff(known))
    return bool(changes < 0.05 * len(values) and len(np.unique(known)) <= _MOST_LEVELS)


def make_header(sheet: Sheet, frame: pd.DataFrame, markers: str | None) -> Header:
    """For the columns of numbers in `frame`, which has the rows of this sheet and perhaps of others like it."""
    names = number_columns(frame)
    if sheet.header and list(sheet.header.labels) == names:
        return sheet.header

    has_positions = any(position_name(split_unit(name)[0]) for name in names)

    def stated(name: str) -> str:
        label, values = split_unit(name)[0], frame[name].to_numpy()
        if type_of_label(label) or position_name(label):
            return ""
        is_electrode = re.fullmatch(r"(exg|eeg|ch|chan|channel|exgchannel)?\d+", fold(label))
        if is_label_column(name) or fold(name) == fold(markers or "\0"):
            return "misc"
        if is_electrode:
            return "misc" if holds_levels(values) and frame[name].nunique() > 1 else ""
        return "misc" if holds_levels(values) or (has_positions and _is_slow(values)) else ""

    kinds = [stated(name) for name in names]
    units = [split_unit(name)[1] or ("" if kind else sheet.unit) for name, kind in zip(names, kinds, strict=True)]
    return Header(names, kinds, units, manufacturer="Emotiv" if sheet.is_emotiv else "")


def has_own_markers(path: Path) -> bool:
    """Whether a table says by itself what happens when, as a whole recording does and one trial does not."""
    try:
        sheet = read_sheet(path)
    except InputError:
        return False
    frame = sheet.frame
    if sheet.event_rows or sheet.header:
        return True
    if any(frame[name].nunique() > 1 for name in frame if is_label_column(name) or type_of_label(name) == "stim"):
        return True
    # A line that goes high and low again several times.
    lines = [frame[name].to_numpy() for name in number_columns(frame) if not type_of_label(name)]
    return any(holds_levels(line) and np.count_nonzero(np.diff(line) > np.ptp(line) / 2) > 2 for line in lines)


def _is_slow(values: NDArray[np.float64]) -> bool:
    """Whether most rows repeat the value before or have none, as in a score that a program derives from the signal."""
    return bool(np.count_nonzero(np.abs(np.diff(values)) > 0) < len(values) / 3)


def _name_as_acqknowledge(sheet: Sheet, header: TextHeader) -> None:
    names, units = header.names, header.units
    if sheet.frame.shape[1] == len(names) + 1:  # rounded too coarsely to be read as a clock
        at = header.time_column
        names, units = [*names[:at], "Time axis", *names[at:]], [*units[:at], "", *units[at:]]
    if header.sockets != sorted(header.sockets):
        sheet.warnings.append(
            f"Its columns are not in the order of their inputs ({listing(f'CH{one}' for one in header.sockets)}), "
            "and are named in the order of its header. If they were moved after the export, export it again."
        )
    if sheet.frame.shape[1] != len(names):
        cause = f"its header lists {len(header.names)} channels, but its rows have {sheet.frame.shape[1]} values."
        raise InputError(cause, file=sheet.path, fix="export it from AcqKnowledge again.")
    sheet.header, sheet.rate = biopac_header(names, units), header.rate
    sheet.frame = sheet.frame.set_axis(list(sheet.header.labels), axis=1)


def _name_by_layout(sheet: Sheet, preamble: str) -> None:
    layout = name_columns(sheet.frame, preamble, sheet.rate)
    frame = sheet.frame.iloc[:, layout.dropped :]
    others = other_names(frame.shape[1] - len(layout.names))
    sheet.frame = frame.set_axis([*layout.names, *others][: frame.shape[1]], axis=1)
    sheet.unit, sheet.rate = layout.unit, sheet.rate or layout.rate
    if layout.warning:
        sheet.warnings.append(layout.warning)


def _drop_footer(sheet: Sheet) -> None:
    """A last row with a word in place of the time of day, such as a spreadsheet's totals, is no sample."""
    before, last = sheet.frame.iloc[-2:, 0].tolist()
    if isinstance(last, str) and TIME_OF_DAY.search(str(before)) and not re.search(r"\d", last):
        sheet.frame = sheet.frame.iloc[:-1]
        sheet.warnings.append(f"The last row of {sheet.path.name} has no time, and was left out.")


def _lift_event_rows(sheet: Sheet) -> None:
    """Some programs give an event a row of its own, with no signal in it. Such a row is no sample."""
    frame = sheet.frame
    signals = [name for name in number_columns(frame) if type_of_label(name) not in ("misc", "stim")]
    if not signals or not (frame[signals[0]].hasnans and frame[signals[-1]].hasnans):
        return
    is_empty = np.ones(len(frame), bool)
    for name in signals:
        if frame[name].count() > len(frame) / 2:
            is_empty &= frame[name].isna().to_numpy()
    if is_empty.all() or not is_empty.any():
        return
    filled = {}
    for name, column in frame.items():
        cells = (column.notna() & (column != "")).to_numpy()
        if cells.any() and is_empty[cells].mean() > 0.9:
            filled[name] = cells
    if not filled:
        return
    is_lifted = is_empty & np.any(list(filled.values()), axis=0)
    following = np.minimum(np.cumsum(~is_lifted) - ~is_lifted, np.count_nonzero(~is_lifted) - 1)
    for name, cells in filled.items():
        if type_of_label(name) != "misc":  # rows of another sensor
            sheet.event_rows[name] = frame[name][cells].set_axis(following[cells])
    # One column at a time, so that the table is never in memory twice.
    kept = {name: _kept_rows(frame.pop(name), ~is_lifted) for name in list(frame) if name not in filled}
    sheet.frame = pd.DataFrame(kept, copy=False)


def _kept_rows(column: pd.Series, is_kept: NDArray[np.bool_]) -> NDArray[Any]:
    room = empty_column(int(np.count_nonzero(is_kept))) if column.dtype.kind == "f" else None
    return np.asarray(np.compress(is_kept, column.to_numpy(), out=room))


def _skipped_lines(lines: list[str]) -> int:
    header = read_text_header(lines)
    return header.line_count if header else 0

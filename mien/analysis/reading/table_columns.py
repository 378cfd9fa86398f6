"""What the columns of a recording in a table are: signal, time, labels or markers."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mien.analysis.reading.channel_names import position_name, split_unit, type_of_label
from mien.analysis.reading.channels import Header
from mien.inputs.errors import InputError, explain
from mien.inputs.names import fold
from mien.inputs.sample_tables import read_numeric

_EPOC = ["AF3", "F7", "F3", "FC5", "T7", "P7", "O1", "O2", "P8", "T8", "FC6", "F4", "F8", "AF4"]
_INSIGHT = ["AF3", "T7", "Pz", "T8", "AF4"]
_BRAINFLOW = {15: (4, 200.0), 24: (8, 250.0), 32: (16, 125.0)}  # by width: electrodes, rate
_LABEL = re.compile(
    r"(class|label|target|condition|state|category|emotion|expression|gesture)(e?s|name|id)?|y|eyedetection"
)
_RATE = re.compile(
    r"(?:sampl\w*(?:[ _]?(?:rate|freq\w*))?|\bs?rate|\bfs|sfreq)[^\w\n]*(?:hz\W*|eeg_)?(\d+(?:\.\d+)?)", re.IGNORECASE
)
_MOST_LEVELS = 64
_CALENDAR_S = 5e8  # since 1970: some time in 1985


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


def read_sheet(path: Path, data: bytes | None = None) -> Sheet:
    table = read_numeric(path, data=data)
    frame, preamble = table.frame, "\n".join(table.preamble)
    stated = _RATE.search(preamble)
    sheet = Sheet(path, frame, float(stated[1]) or None if stated else None, warnings=list(table.warnings))
    if len(frame) < 2 or not number_columns(frame):
        raise InputError(
            explain("the table holds no signal.", file=path, fix="save one row a sample, one column a channel.")
        )
    if all(name.isdecimal() or re.fullmatch(r"\d+ \(\d+\)|Unnamed: ?\d+", name) for name in frame):
        _name_columns(sheet, preamble)
    names = [position_name(name) or name for name in sheet.frame]
    sheet.is_emotiv = set(_EPOC) - {"P7"} <= set(names) and len(set(filter(position_name, names))) <= len(_EPOC)
    if sheet.is_emotiv and "P7" not in names:
        sheet.frame = sheet.frame.rename(columns={"P": "P7", "p": "P7"})
    sheet.is_emotiv |= list(filter(position_name, names)) == _INSIGHT
    if texts := [name for name in sheet.frame if position_name(name) and name not in number_columns(sheet.frame)]:
        cause = f"the column {texts[0]} holds text, not a signal."
        raise InputError(explain(cause, file=path, fix="make every cell of it a number, or remove the column."))
    if sheet.is_emotiv or "openbci" in preamble.casefold():
        sheet.unit = "uV"
    return sheet


def number_columns(frame: pd.DataFrame) -> list[str]:
    return [name for name in frame if frame[name].dtype.kind == "f"]


def is_label_column(name: str) -> bool:
    return bool(_LABEL.fullmatch(fold(name)))


def holds_levels(values: NDArray[np.float64]) -> bool:
    """A few values, each held for long: codes or labels, which must never be mistaken for signal."""
    known = values[np.isfinite(values)]
    changes = np.count_nonzero(np.diff(known))
    return bool(changes < 0.05 * len(values) and len(np.unique(known)) <= _MOST_LEVELS)


def make_header(frame: pd.DataFrame, unit: str, markers: str | None) -> Header:
    """For the columns of numbers."""
    names = number_columns(frame)

    def stated(name: str) -> str:
        label, values = split_unit(name)[0], frame[name].to_numpy()
        if type_of_label(label) or position_name(label):
            return ""
        is_electrode = re.fullmatch(r"(exg|eeg|ch|chan|channel|exgchannel)?\d+", fold(label))
        if is_label_column(name) or fold(name) == fold(markers or "\0"):
            return "misc"
        return "misc" if holds_levels(values) and not (is_electrode and frame[name].nunique() < 2) else ""

    units = [split_unit(name)[1] or unit for name in names]
    return Header(names, [stated(name) for name in names], units)


def has_own_markers(path: Path) -> bool:
    """Whether a table says by itself what happens when, as a whole recording does and one trial does not."""
    try:
        frame = read_sheet(path).frame
    except InputError:
        return False
    return any(frame[name].nunique() > 1 for name in frame if is_label_column(name) or type_of_label(name) == "stim")


def _name_columns(sheet: Sheet, preamble: str) -> None:
    frame = sheet.frame
    width, numbers = frame.shape[1], len(number_columns(frame))
    if listed := re.search(r"labels:\s*([^,;\t]+)", preamble):  # Emotiv's TestBench
        names = listed[1].split()
    elif "openbci" in preamble.casefold():  # its GUI before version 5
        stated = re.search(r"channels\s*=\s*(\d+)", preamble)
        count = (
            int(stated[1]) if stated else 16 if numbers > 16 and sheet.rate != 200 else 4 if sheet.rate == 200 else 8
        )
        names = ["Sample Index", *(f"EXG Channel {number}" for number in range(count))]
    elif width == numbers and width in _BRAINFLOW and frame.iloc[:, -2].median() > _CALENDAR_S:
        count, sheet.rate = _BRAINFLOW[width]
        names = ["Sample Index", *(f"EXG Channel {number}" for number in range(count))]
        names += [*(f"Other {number}" for number in range(1, width - count - 2)), "Timestamp", "Marker Channel"]
        sheet.unit = "uV"
    else:
        while frame.shape[1] > 1 and _numbers_the_rows(frame.iloc[:, 0]):
            frame = frame.iloc[:, 1:]
        names = [f"ch{number}" for number in range(1, frame.shape[1] + 1)]
    names += [f"Other {number}" for number in range(1, frame.shape[1] - len(names) + 1)]
    sheet.frame = frame.set_axis(names[: frame.shape[1]], axis=1)


def _numbers_the_rows(column: pd.Series) -> bool:
    return bool(column.dtype.kind == "f" and np.mean(np.diff(column) == 1) > 0.9)

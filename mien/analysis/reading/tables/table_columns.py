"""What the columns of a recording in a table are: signal, time, labels or markers."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mien.analysis.reading.tables.sheets import Sheet
from mien.analysis.reading.tables.statements import is_mechanical
from mien.analysis.reading.tables.table_rate import is_clock
from mien.inputs.names import fold
from mien.rigs.headers import Header
from mien.rigs.labels import position_name, split_unit, type_of_label
from mien.rigs.units import type_of_unit

_LABEL = re.compile(
    r"(class|label|target|condition|state|category|emotion|expression|gesture)(e?s|name|id)?|y|eyedetection"
)
_NUMBERED = re.compile(r"(exg|eeg|ch|chan|channel|exgchannel)?\d+")
_MOST_LEVELS = 64


def is_label_column(name: str) -> bool:
    return bool(_LABEL.fullmatch(fold(name)))


def holds_levels(values: NDArray[np.float64]) -> bool:
    """A few values, each held for long: codes or labels, which must never be mistaken for signal."""
    known = values[np.isfinite(values)]
    changes = np.count_nonzero(np.diff(known))
    return bool(changes < 0.05 * len(values) and len(np.unique(known)) <= _MOST_LEVELS)


def make_header(sheet: Sheet, frame: pd.DataFrame, markers: str | None) -> Header:
    """For the columns of numbers in `frame`, which has the rows of this sheet and perhaps of others like it."""
    layout = sheet.layout
    names = [name for name, dtype in frame.dtypes.items() if dtype.kind == "f"]
    is_typed = any(sheet.columns[name].type not in ("", "time", "counter") for name in names)
    has_positions = any(position_name(split_unit(name)[0]) for name in names)
    signals = (name for name in names if not is_clock(sheet.columns[name]) and type_of_label(name) != "misc")
    has_waves = has_positions or any(_is_wave(frame[name].to_numpy()) for name in signals)
    labels, types, units = [], [], []
    for name in names:
        column = sheet.columns[name]
        if is_clock(column) or column.type == "counter":  # its unit stays behind, since `ns` is also a conductance
            labels.append(split_unit(name)[0])
            types.append("misc")
            units.append("")
            continue
        kind = column.type or ("misc" if is_mechanical(column.unit) else "")
        is_open = not (kind or type_of_label(column.name) or position_name(column.name) or type_of_unit(column.unit))
        if is_open and _is_no_signal(column.name, frame[name].to_numpy(), markers, has_waves):
            kind = "misc"
        labels.append(name)
        types.append(kind)
        units.append(column.unit or ("" if kind == "misc" else sheet.unit))
    if layout is None:
        return Header(labels, types, units, trusted=is_typed, is_kind_assumed=True)
    return Header(labels, types, units, kind=layout.others, manufacturer=layout.manufacturer, trusted=is_typed)


def _is_no_signal(name: str, values: NDArray[np.float64], markers: str | None, has_waves: bool) -> bool:
    """For a column of which neither the file nor its name tells the type."""
    if is_label_column(name) or fold(name) == fold(markers or "\0"):
        return True
    if _NUMBERED.fullmatch(fold(name)):  # an electrode may be flat
        return holds_levels(values) and pd.Series(values).nunique() > 1
    return holds_levels(values) or (has_waves and _is_slow(values))


def has_own_markers(sheet: Sheet) -> bool:
    """Whether a table says by itself what happens when, as a whole recording does and one trial does not."""
    frame = sheet.frame
    if sheet.events or sheet.lists_channels:
        return True
    if any(frame[name].nunique() > 1 for name in frame if is_label_column(name) or type_of_label(name) == "stim"):
        return True
    # A line that goes high and low again several times.
    lines = [frame[name].to_numpy() for name in sheet.number_columns if not type_of_label(name)]
    return any(holds_levels(line) and np.count_nonzero(np.diff(line) > np.ptp(line) / 2) > 2 for line in lines)


def _is_wave(values: NDArray[np.float64]) -> bool:
    """Whether it falls about as often as it rises, and in most rows does one of the two."""
    return bool(np.count_nonzero(np.diff(values) < 0) > len(values) / 3)


def _is_slow(values: NDArray[np.float64]) -> bool:
    """Whether most rows repeat the value before or have none, as in a score that a program derives from the signal."""
    return bool(np.count_nonzero(np.abs(np.diff(values)) > 0) < len(values) / 3)

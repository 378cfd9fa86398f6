"""The names of the columns in tables that have no header row, as the programs that write such tables lay them out."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mien.analysis.reading.signal.timeline import CALENDAR_S
from mien.analysis.reading.tables.sample_table_layout import TIME_OF_DAY

_MUSE = ["TP9", "AF7", "AF8", "TP10"]


@dataclass(frozen=True)
class ColumnNames:
    names: list[str]
    """Of the first columns, after those that are dropped."""
    dropped: int = 0
    unit: str = ""
    rate: float | None = None
    warning: str = ""


def _numbered(count: int) -> list[str]:
    return [f"EXG Channel {number}" for number in range(count)]


def other_names(count: int) -> list[str]:
    """For the columns of which a layout knows only that they are no electrodes."""
    return [f"Other {number}" for number in range(1, count + 1)]


# BrainFlow's files tell a board only by their width and their rate. A time and a marker follow these columns.
_BRAINFLOW = {
    **{(24, rate): ["Sample Index", *_numbered(8)] for rate in (250, 1000)},
    **{(32, rate): ["Sample Index", *_numbered(16)] for rate in (125, 250, 1000)},
    (15, 200): ["Sample Index", *_numbered(4)],
    (25, 1600): ["Sample Index", *_numbered(4)],
    (19, 250): _numbered(8),
    (7, 256): ["Packet", *_MUSE],
    (8, 256): ["Packet", *_MUSE, "AUX"],
}


def name_columns(frame: pd.DataFrame, preamble: str, rate: float | None) -> ColumnNames:
    """`preamble` is the text above the numbers, and `rate` what it states."""
    if listed := re.search(r"labels:\s*([^,;\t]+)", preamble):  # Emotiv's TestBench
        return ColumnNames(listed[1].split())
    if "openbci" in preamble.casefold():  # its GUI before version 5
        return _openbci(frame, preamble, rate)
    if frame.shape[1] == _count_numbers(frame) > 3 and _is_calendar(times := frame.iloc[:, -2].to_numpy()):
        return _brainflow(frame.shape[1], times)
    dropped = 0
    while dropped < frame.shape[1] - 1 and _numbers_the_rows(frame.iloc[:, dropped]):
        dropped += 1
    names = [f"ch{number}" for number in range(1, frame.shape[1] - dropped + 1)]
    if len(names) > 1 and _keeps_time(frame.iloc[:, dropped]):
        names[0] = "Timestamp"
    elif len(names) > 1 and _keeps_time(frame.iloc[:, -1]):
        names[-1] = "Timestamp"
    return ColumnNames(names, dropped)


def _count_numbers(frame: pd.DataFrame) -> int:
    return sum(dtype.kind == "f" for dtype in frame.dtypes)


def _openbci(frame: pd.DataFrame, preamble: str, rate: float | None) -> ColumnNames:
    if stated := re.search(r"channels\s*=\s*(\d+)", preamble):
        electrodes = int(stated[1])
    elif rate == 200:
        electrodes = 4
    else:
        electrodes = 16 if _count_numbers(frame) > 16 else 8
    names = ["Sample Index", *_numbered(electrodes)]
    if frame.shape[1] > len(names) and _keeps_time(frame.iloc[:, -1]):
        names += [*other_names(frame.shape[1] - len(names) - 1), "Timestamp"]
    return ColumnNames(names)


def _brainflow(width: int, times: NDArray[np.float64]) -> ColumnNames:
    lag = max(len(times) // 10, 1)
    measured = lag / max(float(np.nanmedian(times[lag:] - times[:-lag])), 1e-9)
    rates = [rate for own, rate in _BRAINFLOW if own == width and abs(measured - rate) < 0.2 * rate]
    if rates:
        names, warning = _BRAINFLOW[width, rates[0]], ""
    else:
        names = ["Packet", *_numbered(width - 3)]
        warning = (
            "It has no header, and looks like BrainFlow's file of an unknown board: every column between the first "
            "and the time was taken for an electrode. A rig file (--rig) can say what each is."
        )
    others = other_names(width - len(names) - 2)
    rate = rates[0] if rates else None
    return ColumnNames([*names, *others, "Timestamp", "Marker Channel"], unit="uV", rate=rate, warning=warning)


def _is_calendar(values: NDArray[np.float64]) -> bool:
    return bool(np.nanmedian(values) > CALENDAR_S and np.mean(np.diff(values) < 0) < 0.2)


def _keeps_time(column: pd.Series) -> bool:
    """A slow sensor may also only rise, but not by even steps."""
    if len(column) < 30:
        return False
    if column.dtype.kind != "f":
        return bool(TIME_OF_DAY.search(str(column.iloc[0])))
    steps = np.diff(column)
    usual = np.median(steps)
    return _is_calendar(column.to_numpy()) or bool(usual > 0 and np.mean(np.abs(steps - usual) < 0.3 * usual) > 0.95)


def _numbers_the_rows(column: pd.Series) -> bool:
    return bool(column.dtype.kind == "f" and np.mean(np.diff(column) == 1) > 0.9)

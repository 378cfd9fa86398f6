"""Sensors that each have a rate of their own, in one table or in several, brought to one rate."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mien.analysis.reading.signal.samples import interpolate
from mien.analysis.reading.tables.sheets import RowEvent, Sheet
from mien.analysis.reading.tables.statements import SECONDS, TableColumn
from mien.analysis.reading.tables.table_rate import is_clock
from mien.inputs.errors import InputError
from mien.inputs.names import listing
from mien.rigs.channel_types import VOLTAGE_TYPES
from mien.rigs.labels import type_of_label
from mien.rigs.units import type_of_unit, volts_per_unit


@dataclass
class _Track:
    column: TableColumn
    values: NDArray[np.float64]
    rate: float
    start_s: float = 0.0

    @property
    def type(self) -> str:
        by_unit = "emg" if volts_per_unit(self.column.unit) else "misc"
        return self.column.type or type_of_unit(self.column.unit) or type_of_label(self.column.name) or by_unit


def bring_to_one_rate(sheet: Sheet) -> None:
    """A row of such a table holds each sensor's nth sample, and not one moment. Other tables are left as they are."""
    clocks = _own_clocks(sheet)
    rates = {column.rate for column in sheet.columns.values() if column.rate}
    if len(rates) == 1 and not clocks:
        sheet.rates = list(rates)
        for column in sheet.columns.values():
            column.type = "misc" if column.type == "time" else column.type  # it may be rounded coarsely
        return
    if not rates and not clocks:
        return
    tracks = {}
    for name in sheet.number_columns:
        column = sheet.columns[name]
        values = sheet.frame[name].to_numpy()
        rate = column.rate
        if name in clocks:
            seconds = sheet.frame[clocks[name]].to_numpy() * SECONDS.get(sheet.columns[clocks[name]].unit, 1.0)
            # A column that has ended is empty or zero.
            last = int(np.nan_to_num(seconds, nan=-np.inf, posinf=-np.inf).argmax())
            values = values[: last + 1]
            rate = rate or (round(last / (seconds[last] - seconds[0]), 4) if last else None)
        known = np.flatnonzero(np.isfinite(values))
        if rate and len(known) > 1 and name not in clocks.values():
            tracks[name] = _Track(column, values[: known[-1] + 1], rate)
    _fill(sheet, tracks)


def side_by_side(sheets: list[Sheet], marks: list[float]) -> Sheet:
    """One sheet of the files of one recording, which each state their start. `marks` are events in Unix time."""
    tracks = {
        name: _Track(sheet.columns[name], sheet.frame[name].to_numpy(), sheet.rates[0], sheet.start or 0.0)
        for sheet in sheets
        for name in sheet.number_columns
    }
    whole = replace(sheets[0], warnings=[warning for sheet in sheets for warning in sheet.warnings])
    start_s = _fill(whole, tracks)
    whole.events = {"marks": [RowEvent(0, "mark", mark - start_s) for mark in marks]}
    return whole


def _own_clocks(sheet: Sheet) -> dict[str, str]:
    """For each signal the column of times to its left, if every signal has one."""
    names = sheet.number_columns
    clocks = [name for name in names if is_clock(sheet.columns[name])]
    if len(clocks) < 2 or clocks != names[: 2 * len(clocks) : 2] or len(names) < 2 * len(clocks):
        clocks = [name for name in clocks if sheet.columns[name].type == "time"]  # a table of events may follow
        if len(clocks) < 2 or clocks != names[: 2 * len(clocks) : 2]:
            return {}
    is_repeated = len({sheet.columns[name].name for name in clocks}) == 1
    if not is_repeated and not all(sheet.columns[name].type == "time" for name in clocks):
        return {}
    return dict(zip(names[1::2], clocks, strict=False))


def _fill(sheet: Sheet, tracks: dict[str, _Track]) -> float:
    """Put the tracks into the sheet at the rate of the fastest electrode, or else sensor, and return its start."""
    if not tracks:
        raise InputError("the table holds no signal.", file=sheet.path, fix="export it again.")
    base = max(tracks.values(), key=lambda track: (track.type in VOLTAGE_TYPES, track.rate, len(track.values)))
    signals = [base, *(track for track in tracks.values() if track.type != "misc")]
    last_s = max(track.start_s - base.start_s + (len(track.values) - 1) / track.rate for track in signals)
    seconds = np.arange(int(last_s * base.rate + 1e-6) + 1) / base.rate
    columns = {}
    resampled = []
    for name, track in tracks.items():
        places = (seconds + (base.start_s - track.start_s)) * track.rate
        if track.rate == base.rate and track.start_s == base.start_s:
            values = np.resize(track.values, len(seconds))
        else:
            values = interpolate(track.values, places, track.type)
            resampled += [track.column.name] if track.type != "misc" else []
        columns[name] = np.where((places > -1) & (places < len(track.values) - 1e-6), values, np.nan)
    sheet.frame = pd.DataFrame(columns, copy=False)
    sheet.columns = {name: track.column for name, track in tracks.items()}
    sheet.rates = [base.rate]
    if resampled:
        sheet.warnings.append(f"Brought to the {base.rate:g} Hz of {base.column.name}: {listing(resampled)}.")
    return base.start_s

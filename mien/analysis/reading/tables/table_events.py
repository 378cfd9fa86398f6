"""Events in a table: in columns of labels or markers, in rows of their own, or with times of their own."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd

from mien.analysis.reading.signal.markers import marker_text
from mien.analysis.reading.signal.run import event_table
from mien.analysis.reading.signal.timeline import Spacing
from mien.analysis.reading.tables.dialect import TIME_OF_DAY
from mien.analysis.reading.tables.sheets import RowEvent, Sheet
from mien.analysis.reading.tables.table_columns import holds_levels
from mien.inputs.names import same_name
from mien.rigs.labels import type_of_label

_SHORTEST_RUN_S = 0.25


def could_be_labels(column: pd.Series) -> bool:
    if column.dtype.kind == "f":
        return bool(holds_levels(column.to_numpy()) and column.nunique() > 1)
    return bool(1 < column.nunique() <= 0.05 * len(column))


def column_events(column: pd.Series, spacing: Spacing, rate: float) -> tuple[pd.DataFrame, bool]:
    """An event for each stretch of one value, and whether those are long enough to be the trials themselves."""
    codes, values = pd.factorize(column.mask(column == ""))
    starts = np.flatnonzero(np.diff(codes, prepend=-2))
    places = spacing.places(starts)
    lengths = np.diff(places, append=spacing.count)
    texts = np.array([*(marker_text([value]) for value in values.tolist()), ""], dtype=object)[codes[starts]]
    is_marked = (texts != "") & (texts != "0")
    is_one_run = len(values) == len(starts) == 1
    if is_one_run or (is_marked.any() and np.median(lengths[is_marked]) >= max(_SHORTEST_RUN_S * rate, 2)):
        kept = texts != ""
        return event_table(places[kept] / rate, texts[kept], lengths[kept] / rate, condition=texts[kept]), True
    return event_table(places[is_marked] / rate, texts[is_marked]), False


def listed_events(events: list[RowEvent], spacing: Spacing, rate: float) -> pd.DataFrame:
    places = spacing.places(np.array([event.row for event in events], np.intp))
    onsets = places / rate + [event.delay_s for event in events]
    return event_table(onsets, [event.label for event in events], [event.duration_s for event in events])


def drop_footer(sheet: Sheet) -> None:
    """A last row with a word in place of the time of day, such as a spreadsheet's totals, is no sample."""
    before, last = sheet.frame.iloc[-2:, 0].tolist()
    if isinstance(last, str) and TIME_OF_DAY.search(str(before)) and not re.search(r"\d", last):
        sheet.frame = sheet.frame.iloc[:-1]
        sheet.warnings.append(f"The last row of {sheet.path.name} has no time, and was left out.")


def lift_event_rows(sheet: Sheet) -> None:
    """Some programs give an event a row of its own, with no signal in it. Such a row is no sample."""
    frame = sheet.frame
    signals = [name for name in sheet.number_columns if type_of_label(name) not in ("misc", "stim")]
    signals = [name for name in signals if sheet.columns[name].type != "time"]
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
    is_sample = ~(is_empty & np.any(list(filled.values()), axis=0))
    next_sample = np.minimum(np.cumsum(is_sample) - is_sample, np.count_nonzero(is_sample) - 1)
    for name, cells in filled.items():
        if type_of_label(name) != "misc":  # rows of another sensor
            found = zip(next_sample[cells].tolist(), frame[name][cells], strict=True)
            sheet.events[name] = [RowEvent(row, marker_text([cell])) for row, cell in found]
    sheet.frame = frame.drop(columns=list(filled))[is_sample].reset_index(drop=True)


def lift_timed_events(sheet: Sheet) -> None:
    """The events whose times a layout finds in a column of their own."""
    wanted = sheet.layout.events if sheet.layout else None
    frame = sheet.frame
    if wanted is None:
        return
    labels = same_name(wanted.label, frame)
    times = same_name(wanted.time, frame)
    durations = same_name(wanted.duration or "", frame)
    if not labels or not times:
        return
    clocks = [name for name in sheet.number_columns if sheet.columns[name].type == "time"]
    events = []
    for row in np.flatnonzero(frame[labels].notna() & (frame[labels] != "")).tolist():
        cells = [str(frame[name].iloc[row]) if name else "" for name in (labels, times, durations)]
        names, seconds, lengths = (cell.split(wanted.separator or "\0") for cell in cells)
        for name, second, length in zip(names, seconds, lengths + [""] * len(names), strict=False):
            event = RowEvent(0, name.removesuffix(".0"), _seconds(second), _seconds(length))
            if len(clocks) == 1:  # counted from its row, so that the gaps before it count too
                event = event._replace(row=row, delay_s=event.delay_s - frame[clocks[0]].iloc[row])
            events.append(event)
    sheet.events[labels] = events
    sheet.frame = frame.drop(columns=[name for name in (labels, times, durations) if name])


def _seconds(text: str) -> float:
    return float(np.nan_to_num(pd.to_numeric(text.replace(",", "."), errors="coerce")))

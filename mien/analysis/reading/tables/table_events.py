"""Events from the columns of a table that hold labels or markers."""

from __future__ import annotations

import numpy as np
import pandas as pd

from mien.analysis.reading.signal.markers import marker_text
from mien.analysis.reading.signal.run import event_table
from mien.analysis.reading.signal.timeline import Spacing
from mien.analysis.reading.tables.table_columns import Sheet, holds_levels, number_columns
from mien.inputs.names import same_name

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


def row_events(sheet: Sheet, spacing: Spacing, rate: float) -> dict[str, pd.DataFrame]:
    """By column, the events that had rows of their own."""
    return {
        name: event_table(spacing.places(cells.index.to_numpy()) / rate, [marker_text([cell]) for cell in cells])
        for name, cells in sheet.event_rows.items()
    }


def dated_events(sheet: Sheet, spacing: Spacing, rate: float) -> dict[str, pd.DataFrame]:
    """OpenViBE's events: a row may hold several, parted by colons, each with a time of its own."""
    frame = sheet.frame
    names = [same_name(name, frame) for name in ("Event Id", "Event Date", "Event Duration")]
    clock = next((frame[name] for name in number_columns(frame) if name.casefold().startswith("time")), None)
    if not all(names) or clock is None:
        return {}
    rows = np.flatnonzero(frame[names[0]].notna() & (frame[names[0]] != ""))
    found = []
    for row, place in zip(rows.tolist(), spacing.places(rows).tolist(), strict=True):
        for code, *seconds in zip(*(str(frame[name].iloc[row]).split(":") for name in names), strict=False):
            date, duration = pd.to_numeric(pd.Series(seconds), errors="coerce").tolist()
            onset = place / rate + np.nan_to_num(date - clock.iloc[row])
            found.append((onset, code.removesuffix(".0"), np.nan_to_num(duration)))
    return {str(names[0]): event_table(*zip(*found, strict=True))}

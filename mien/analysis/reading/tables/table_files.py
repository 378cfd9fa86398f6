"""The samples in a table's file, and folders whose tables make one recording: one for each trial or sensor."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path

from mien.analysis.reading.tables.mixed_rates import bring_to_one_rate, side_by_side
from mien.analysis.reading.tables.sheets import Sheet, read_sheets
from mien.analysis.reading.tables.table_columns import has_own_markers
from mien.analysis.reading.tables.table_events import drop_footer, lift_event_rows, lift_timed_events
from mien.analysis.reading.tables.table_text import read_table_text
from mien.inputs.errors import InputError
from mien.inputs.names import fold, listing
from mien.rigs.devices import is_like
from mien.rigs.layouts.schema import SensorFolder, known_layouts
from mien.sessions.names import (
    DEAP,
    RECORDINGS,
    TABLES,
    has_suffix,
    visible,
)
from mien.sessions.path_names import usual_parts

_JUDGED_ROWS = 1000


def read_samples(path: Path, data: bytes | None = None) -> list[Sheet]:
    """The tables in a file, each with one row for each moment."""
    sheets = read_sheets(path, data)
    for sheet in sheets:
        _refuse_stacked_channels(sheet)
        lift_timed_events(sheet)
        bring_to_one_rate(sheet)
        drop_footer(sheet)
        lift_event_rows(sheet)
    return sheets


def _refuse_stacked_channels(sheet: Sheet) -> None:
    """A long table has a row for each sample of each channel. As it is, it would be one signal at too high a rate."""
    numbers = sheet.number_columns
    for name in sheet.columns:
        if name in numbers and fold(name) not in ("channel", "electrode", "sensor"):
            continue
        column = sheet.frame[name].head(_JUDGED_ROWS)
        count = column.nunique()
        if 1 < count < len(column) / 4 and column[count:].tolist() == column[:-count].tolist():
            cause = f"its rows take turns by {name} ({listing(map(str, column[:count]))}), so they are not one signal."
            raise InputError(cause, file=sheet.path, fix="save one row a sample, one column a channel.")


def read_sensor_folder(files: Mapping[Path, bytes | None]) -> Sheet | None:
    """None unless a layout knows these for the files of one recording's sensors, and each states its start."""
    folder = _sensor_folder(files)
    if folder is None:
        return None
    sheets = [read_sheets(path, data)[0] for path, data in files.items() if is_like(path.name, folder.signals)]
    if not all(sheet.start and sheet.rates for sheet in sheets):
        cause = "it looks like one file for each sensor, but not all of them state their start and rate."
        raise InputError(cause, file=sheets[0].path.parent, fix="name one of the files.")
    marks = []
    for path, data in files.items():
        if is_like(path.name, [folder.marks or ""]):
            marks = [float(time) for time in re.findall(rb"\d{10}(?:\.\d+)?", read_table_text(path, data).whole())]
    return side_by_side(sheets, marks)


def _sensor_folder(paths: Collection[Path]) -> SensorFolder | None:
    for layout in known_layouts():
        signals = [path for path in paths if layout.folder and is_like(path.name, layout.folder.signals)]
        if len(signals) > 1 and len({path.parent for path in signals}) == 1:
            return layout.folder
    return None


def trial_tables(folder: Path) -> list[Path]:
    """The tables of a folder that has one for each sensor, or for each trial, perhaps in a subfolder for each class."""
    entries = visible(folder)
    if any(has_suffix(path, (*RECORDINGS, *DEAP)) for path in entries):
        return []
    if len(entries) > 1 and _tables_in(folder) and _sensor_folder(entries):
        return _tables_in(folder)
    nested = [tables for one in entries if one.is_dir() and (tables := _tables_in(one))]
    is_by_class = len(nested) > 1 and all(len({_words(path.stem) for path in tables}) == 1 for tables in nested)
    if is_by_class and all(usual_parts(tables[0].parent.name) for tables in nested):
        return []  # the folders are people, sessions or runs
    tables = [path for tables in nested for path in tables] if is_by_class else _tables_in(folder)
    if len(tables) < 2:
        return []
    names_classes = not is_by_class and 1 < len({_words(path.stem) for path in tables}) <= len(tables) / 2
    return tables if names_classes or not _is_whole_recording(tables[0]) else []


def _is_whole_recording(path: Path) -> bool:
    try:
        return has_own_markers(read_samples(path)[0])
    except InputError:
        return False


def trial_classes(paths: Sequence[Path]) -> list[str]:
    """The words in which the files' names differ, else their folders, else all but the last number of their names."""
    words = [_words(path.stem) for path in paths]
    shared = set(words[0]).intersection(*words)
    by_words = ["_".join(word for word in own if word not in shared) or "_".join(own) for own in words]
    by_folder = [path.parent.name for path in paths]
    by_prefix = [re.sub(r"[\W_]*[0-9]+\W*$", "", path.stem) or path.stem for path in paths]
    is_one_a_folder = len(set(zip(by_folder, by_words, strict=True))) == len(set(by_folder))
    choices = (by_folder, by_words, by_prefix) if is_one_a_folder else (by_words, by_prefix)
    return next((classes for classes in choices if len(set(classes)) > 1 and all(classes)), by_prefix)


def _words(stem: str) -> tuple[str, ...]:
    """`smile` for `smile_12`, `smile12`, `12-smile` and `smile (3)`."""
    return tuple(re.findall(r"[^\W\d_]+", stem))


def _tables_in(folder: Path) -> list[Path]:
    return [path for path in visible(folder) if has_suffix(path, TABLES) and path.is_file()]

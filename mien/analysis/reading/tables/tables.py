"""Sessions from tables: one recording in one table, or one table for each trial."""

from __future__ import annotations

import re
import zipfile
import zlib
from collections import Counter
from pathlib import Path, PurePosixPath

import numpy as np
import pandas as pd

from mien.analysis.reading.options import Options
from mien.analysis.reading.signal.contents import FileContents, lay_out
from mien.analysis.reading.signal.markers import channel_markers, choose_markers, marker_text
from mien.analysis.reading.signal.run import Run, event_table
from mien.analysis.reading.signal.samples import LazySamples
from mien.analysis.reading.signal.timeline import Spacing
from mien.analysis.reading.tables.table_columns import (
    Sheet,
    is_label_column,
    make_header,
    number_columns,
    read_sheet,
)
from mien.analysis.reading.tables.table_events import column_events, could_be_labels, dated_events, row_events
from mien.analysis.reading.tables.table_rate import find_rate
from mien.analysis.reading.tables.trial_files import trial_classes
from mien.inputs.errors import InputError
from mien.inputs.names import listing, same_name
from mien.rigs.labels import type_of_label
from mien.sessions import names as file_names
from mien.sessions.names import is_data, natural_order

_BRIDGED_S = 0.02  # wireless headsets lose a sample or two so often that no epoch would be left
_LARGEST_ARCHIVE = 4_000_000_000


def read_table_file(path: Path, options: Options, data: bytes | None = None) -> list[Run]:
    sheet = read_sheet(path, data)
    contents = _contents([sheet], sheet.frame, options)
    spacing = Spacing(len(sheet.frame), contents.missing)
    listed = row_events(sheet, spacing, contents.rate) | dated_events(sheet, spacing, contents.rate)
    label_columns = {name: column for name, column in sheet.frame.items() if _may_mark(name, column, options.markers)}
    signals, _ = _signals(path, contents, options)
    likely, others, runs = channel_markers(signals) | listed, dict[str, pd.DataFrame](), set()
    decoded = {*listed, *(contents.header.labels[one.column] for one in signals.channels if one.trigger)}
    for name, column in label_columns.items():
        if name not in decoded:
            (likely if _is_named_so(name) else others)[name], is_runs = column_events(column, spacing, signals.rate)
            if is_runs:
                runs.add(name)
    events, choice = choose_markers(path, likely, others, options.markers)
    source = next((name for name, table in (likely | others).items() if table is events), "")
    if source in others and not options.markers:
        signals.warnings.append(f'The column "{source}" was taken for the markers. --markers names another.')
    signals.structure = "runs" if source in runs or (choice and set(events["stream"]) <= runs) else "markers"
    signals.events = events
    signals.marker_choice = choice
    return [signals]


def read_archive(path: Path, options: Options) -> list[Run]:
    try:
        with zipfile.ZipFile(path) as archive:
            members = [one for one in archive.infolist() if _is_table(PurePosixPath(one.filename))]
            if not members or sum(one.file_size for one in members) > _LARGEST_ARCHIVE:
                cause = "the archive is too large to read in place." if members else "the archive holds no table."
                raise InputError(cause, file=path, fix="unpack it, and name the recordings in it.")
            members.sort(key=lambda one: natural_order(one.filename))
            if len(members) == 1:
                return read_table_file(path, options, archive.read(members[0]))
            return read_trial_tables(
                path, [read_sheet(path / one.filename, archive.read(one)) for one in members], options
            )
    except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError) as error:
        raise InputError(f"the archive cannot be opened ({error}).", file=path, fix="unpack it first.") from None


def read_trial_tables(path: Path, sheets: list[Sheet], options: Options) -> list[Run]:
    layouts = Counter(frozenset(sheet.frame) for sheet in sheets)
    usual = next(list(sheet.frame) for sheet in sheets if frozenset(sheet.frame) == layouts.most_common(1)[0][0])
    for sheet in sheets:
        is_numbered = all(re.fullmatch(r"ch\d+", name) for name in usual)
        if not set(usual) <= set(sheet.frame) or (is_numbered and len(usual) != sheet.frame.shape[1]):
            own, others = (f"{len(names)} ({listing(names)})" for names in (sheet.frame.columns, usual))
            cause = f"its columns are {own}, but those of most trials are {others}."
            raise InputError(cause, file=sheet.path, fix="move it out of the folder, or give it the same columns.")
    frame = pd.concat([sheet.frame[usual] for sheet in sheets], ignore_index=True)
    signals, spacing = _signals(path, _contents(sheets, frame, options), options)
    starts = spacing.places(np.cumsum([0, *(len(sheet.frame) for sheet in sheets[:-1])]))
    classes = _trial_classes(path, sheets, options.markers)
    events = event_table(
        starts / signals.rate,
        classes,
        np.diff(starts, append=signals.data.shape[1]) / signals.rate,
        trial=np.arange(1, len(sheets) + 1),
        condition=classes,
        file=[sheet.path.name for sheet in sheets],
    )
    signals.events = events
    signals.structure = "trials"
    return [signals]


def _is_named_so(name: str) -> bool:
    return is_label_column(name) or type_of_label(name) == "stim"


def _may_mark(name: str, column: pd.Series, wanted: str | None) -> bool:
    if _is_named_so(name) or same_name(wanted or "", [name]):
        return True
    return not type_of_label(name) and could_be_labels(column)


def _contents(sheets: list[Sheet], frame: pd.DataFrame, options: Options) -> FileContents:
    """Of the sheets, whose rows `frame` holds end to end."""
    rates = [find_rate(sheet, options) for sheet in sheets]
    rate = float(np.median([own.rate for own in rates]))
    columns = [frame[name].to_numpy() for name in number_columns(frame)]
    samples = LazySamples(len(frame), lambda first, end: np.array([column[first:end] for column in columns]).T)
    contents = FileContents(make_header(sheets[0], frame, options.markers), samples, rate)
    start = 0
    for sheet, own in zip(sheets, rates, strict=True):
        if abs(own.rate - rate) > 0.2 * rate:
            cause = f"it runs at {own.rate:g} Hz, but most trials at {rate:g} Hz."
            raise InputError(cause, file=sheet.path, fix="move it out of the folder, or give --rate.")
        contents.missing |= {start + row: count for row, count in own.missing.items()}
        contents.joins += [start + row for row in (0, *own.joins) if start + row]
        contents.warnings += sheet.warnings + own.warnings
        start += len(sheet.frame)
    return contents


def _signals(path: Path, contents: FileContents, options: Options) -> tuple[Run, Spacing]:
    """With their gaps filled; and each row's place in the signal."""
    signals = lay_out(path, contents, options)
    spacing = Spacing(len(contents.samples), contents.missing)
    rate = signals.rate
    if bridged := sum(end - first for first, end in signals.gaps if end - first <= _BRIDGED_S * rate):
        signals.warnings.append(
            f"{bridged} lost samples, never over {1000 * _BRIDGED_S:g} ms in a row, were interpolated."
        )
        signals.gaps = [(first, end) for first, end in signals.gaps if end - first > _BRIDGED_S * rate]
    return signals, spacing


def _trial_classes(path: Path, sheets: list[Sheet], wanted: str | None) -> list[str]:
    """From a column that holds one label in each table, else from the files' names or folders."""
    columns = [name for name in sheets[0].frame if (same_name(wanted, [name]) if wanted else is_label_column(name))]
    steady = [name for name in columns if all(name in one.frame and one.frame[name].nunique() == 1 for one in sheets)]
    if steady:
        return [marker_text([sheet.frame[steady[0]].dropna().tolist()[0]]) for sheet in sheets]
    if wanted:
        cause = f'no column "{wanted}" holds one label for each table.'
        raise InputError(cause, file=path, fix="leave out --markers to take the classes from the files' names.")
    return trial_classes([sheet.path for sheet in sheets])


def _is_table(member: PurePosixPath) -> bool:
    return member.suffix.casefold() in file_names.TABLES and all(map(is_data, member.parts))

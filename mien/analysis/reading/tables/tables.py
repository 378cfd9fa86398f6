"""Runs from tables: a recording in one table, in one table for each sensor, or in one table for each trial."""

from __future__ import annotations

import re
import zipfile
import zlib
from collections import Counter
from collections.abc import Mapping
from pathlib import Path, PurePosixPath

import numpy as np
import pandas as pd

from mien.analysis.reading.options import Options
from mien.analysis.reading.session.cut_epochs import describe_markers
from mien.analysis.reading.signal.contents import FileContents, lay_out
from mien.analysis.reading.signal.markers import channel_markers, choose_markers, marker_text
from mien.analysis.reading.signal.run import Run, event_table
from mien.analysis.reading.signal.samples import Columns
from mien.analysis.reading.signal.timeline import Spacing
from mien.analysis.reading.tables.sheets import Sheet
from mien.analysis.reading.tables.table_columns import holds_levels, is_label_column, make_header
from mien.analysis.reading.tables.table_events import column_events, could_be_labels, listed_events
from mien.analysis.reading.tables.table_files import read_samples, read_sensor_folder, trial_classes
from mien.analysis.reading.tables.table_rate import find_rate
from mien.inputs.errors import InputError, explain
from mien.inputs.names import listing, same_name
from mien.rigs.labels import type_of_label
from mien.sessions import names as file_names
from mien.sessions.names import is_data, natural_order

_BRIDGED_S = 0.02  # wireless headsets lose a sample or two so often that no epoch would be left
_LARGEST_ARCHIVE = 4_000_000_000


def read_table_file(path: Path, options: Options, data: bytes | None = None) -> list[Run]:
    return [_run_of(path, sheet, options) for sheet in read_samples(path, data)]


def read_archive(path: Path, options: Options) -> list[Run]:
    try:
        with zipfile.ZipFile(path) as archive:
            members = [member for member in archive.infolist() if _is_table(PurePosixPath(member.filename))]
            if not members or sum(member.file_size for member in members) > _LARGEST_ARCHIVE:
                cause = "the archive is too large to read in place." if members else "the archive holds no table."
                raise InputError(cause, file=path, fix="unpack it, and name the recordings in it.")
            members.sort(key=lambda member: natural_order(member.filename))
            files = {path / member.filename: archive.read(member) for member in members}
    except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError) as error:
        raise InputError(f"the archive cannot be opened ({error}).", file=path, fix="unpack it first.") from None
    if len(files) == 1:
        return [_run_of(path, sheet, options) for sheet in read_samples(*files.popitem())]
    return read_table_folder(path, files, options)


def read_table_folder(path: Path, files: Mapping[Path, bytes | None], options: Options) -> list[Run]:
    """`files` are its tables, each with its contents unless it lies on the disk."""
    if sensors := read_sensor_folder(files):
        return [_run_of(path, sensors, options)]
    sheets = [sheet for file, data in files.items() for sheet in read_samples(file, data)]
    return [_run_of_trials(path, sheets, options)]


def _run_of(path: Path, sheet: Sheet, options: Options) -> Run:
    contents = _contents([sheet], sheet.frame, options)
    numbers = sheet.number_columns
    marking = {name: sheet.frame[name] for name in sheet.frame if _may_mark(sheet, name, options.markers)}
    sheet.frame = pd.DataFrame()  # so that the run frees each column that it takes over
    run, spacing = _lay_out(path, contents, options)
    listed = {name: listed_events(events, spacing, run.rate) for name, events in sheet.events.items()}
    likely = channel_markers(run) | listed
    decoded = {numbers[channel.column] for channel in run.channels if channel.trigger}
    others: dict[str, pd.DataFrame] = {}
    of_trials = set()
    for name, column in marking.items():
        if name not in decoded:
            sources = likely if _is_named_so(name) else others
            sources[name], are_trials = column_events(column, spacing, run.rate)
            if are_trials:
                of_trials.add(name)
    run.events, run.marker_choice = choose_markers(path, likely, others, options.markers)
    source = next((name for name, table in (likely | others).items() if table is run.events), "")
    if source in others and not options.markers:
        cause = f"nothing names a column of markers. {source} has steps ({describe_markers(run.events)})."
        run.marker_choice = explain(cause, file=path, fix=f'if those are the markers, add --markers "{source}".')
        run.events["stream"] = source
    if source in of_trials or (run.marker_choice and set(run.events["stream"]) <= of_trials):
        run.structure = "runs"
    return run


def _run_of_trials(path: Path, sheets: list[Sheet], options: Options) -> Run:
    commonest = Counter(frozenset(sheet.frame) for sheet in sheets).most_common(1)[0][0]
    usual = next(list(sheet.frame) for sheet in sheets if frozenset(sheet.frame) == commonest)
    is_numbered = all(re.fullmatch(r"ch\d+", name) for name in usual)
    for sheet in sheets:
        if not set(usual) <= set(sheet.frame) or (is_numbered and len(usual) != sheet.frame.shape[1]):
            found, others = (f"{len(names)} ({listing(names)})" for names in (sheet.frame.columns, usual))
            cause = f"its columns are {found}, but those of most trials are {others}."
            raise InputError(cause, file=sheet.path, fix="move it out of the folder, or give it the same columns.")
        for name in usual:
            unit = sheet.columns[name].unit or sheet.unit
            first_unit = sheets[0].columns[name].unit or sheets[0].unit
            if unit != first_unit:
                cause = f"{name} is in {unit or 'no unit'} here, but in {first_unit or 'no unit'} in the first trial."
                raise InputError(cause, file=sheet.path, fix="export all trials alike.")
    frame = pd.concat([sheet.frame[usual] for sheet in sheets], ignore_index=True)
    run, spacing = _lay_out(path, _contents(sheets, frame, options), options)
    starts = spacing.places(np.cumsum([0, *(len(sheet.frame) for sheet in sheets[:-1])]))
    classes = _trial_classes(path, sheets, options.markers)
    run.events = event_table(
        starts / run.rate,
        classes,
        np.diff(starts, append=run.count) / run.rate,
        trial=np.arange(1, len(sheets) + 1),
        condition=classes,
        file=[sheet.path.name for sheet in sheets],
    )
    run.structure = "trials"
    return run


def _is_named_so(name: str) -> bool:
    return is_label_column(name) or type_of_label(name) == "stim"


def _may_mark(sheet: Sheet, name: str, wanted: str | None) -> bool:
    if same_name(wanted or "", [name]):
        return True
    if sheet.columns[name].type:
        return False
    column = sheet.frame[name]
    if is_label_column(name) and column.dtype.kind == "f" and (column % 1 > 0).mean() > 0.5:
        return holds_levels(column.to_numpy())  # `y` may stand beside `x` and `z`, and a `target` may be tracked
    return _is_named_so(name) or (not type_of_label(name) and could_be_labels(column))


def _contents(sheets: list[Sheet], frame: pd.DataFrame, options: Options) -> FileContents:
    """Of the sheets, whose rows `frame` holds end to end."""
    if sheets[0].open_question and not (options.stream and options.stream.channels):
        fix = "say what each column is in a rig file (--rig), or in a layout of your own."
        raise InputError(f"{sheets[0].open_question}.", file=sheets[0].path, fix=fix)
    rates = [find_rate(sheet, options) for sheet in sheets]
    rate = float(np.median([found.rate for found in rates]))
    samples = Columns([column.to_numpy() for _, column in frame.items() if column.dtype.kind == "f"])
    contents = FileContents(make_header(sheets[0], frame, options.markers), samples, rate)
    start = 0
    for sheet, found in zip(sheets, rates, strict=True):
        if abs(found.rate - rate) > 0.2 * rate:
            cause = f"it runs at {found.rate:g} Hz, but most trials at {rate:g} Hz."
            raise InputError(cause, file=sheet.path, fix="move it out of the folder, or give --rate.")
        contents.missing |= {start + row: count for row, count in found.missing.items()}
        contents.joins += [start + row for row in (0, *found.joins) if start + row]
        contents.warnings += sheet.warnings + found.warnings
        start += len(sheet.frame)
    return contents


def _lay_out(path: Path, contents: FileContents, options: Options) -> tuple[Run, Spacing]:
    """The signal with its gaps filled, and each row's place in it."""
    run = lay_out(path, contents, options)
    longest = _BRIDGED_S * run.rate
    if bridged := sum(end - first for first, end in run.gaps if end - first <= longest):
        run.warnings.append(f"{bridged} lost samples, never over {1000 * _BRIDGED_S:g} ms in a row, were interpolated.")
        run.gaps = [(first, end) for first, end in run.gaps if end - first > longest]
    return run, Spacing(len(contents.samples), contents.missing)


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

"""Sessions from tables: one recording in one table, or one table for each trial."""

from __future__ import annotations

import re
import zipfile
import zlib
from collections import Counter
from pathlib import Path, PurePosixPath

import numpy as np
import pandas as pd

from mien.analysis.reading import find_files
from mien.analysis.reading.channel_names import type_of_label
from mien.analysis.reading.channels import describe_channels
from mien.analysis.reading.make_raw import EvenSignals, convert, event_table, fill_gaps, make_session
from mien.analysis.reading.markers import channel_markers, choose_markers, marker_text
from mien.analysis.reading.session import Options, Session
from mien.analysis.reading.table_columns import (
    Sheet,
    holds_levels,
    is_label_column,
    make_header,
    number_columns,
    read_sheet,
)
from mien.analysis.reading.table_rate import find_rate
from mien.inputs.errors import InputError, explain
from mien.inputs.names import listing, same_name

_BRIDGED_S = 0.02  # wireless headsets lose a sample or two so often that no epoch would be left
_LARGEST_ARCHIVE = 4_000_000_000


def load_table(path: Path, options: Options, data: bytes | None = None) -> Session:
    sheet = read_sheet(path, data)
    signals, places = _signals([sheet], sheet.frame, options)
    likely, others, runs = channel_markers(signals), dict[str, pd.DataFrame](), set()
    numbers = number_columns(sheet.frame)
    decoded = {numbers[one.column] for one in signals.channels if one.trigger}
    for name, column in sheet.frame.items():
        is_named = is_label_column(name) or type_of_label(name) == "stim"
        is_wanted = same_name(options.markers or "", [name])
        if name not in decoded and (is_named or is_wanted or (not type_of_label(name) and _could_be_labels(column))):
            events, is_runs = _column_events(column, places, signals.rate)
            (likely if is_named else others)[name] = events
            runs |= {name} if is_runs else set()
    events, choice = choose_markers(path, likely, others, options.markers)
    source = next((name for name, table in (likely | others).items() if table is events), "")
    if source in others and not options.markers:
        signals.warnings.append(f'The column "{source}" was taken for the markers. --markers names another.')
    structure = "runs" if source in runs or (choice and set(events["stream"]) <= runs) else "markers"
    return make_session(path, signals, events, marker_choice=choice, structure=structure)


def load_archive(path: Path, options: Options) -> Session:
    try:
        with zipfile.ZipFile(path) as archive:
            members = [one for one in archive.infolist() if _is_table(PurePosixPath(one.filename))]
            if not members or sum(one.file_size for one in members) > _LARGEST_ARCHIVE:
                cause = "the archive is too large to read in place." if members else "the archive holds no table."
                raise InputError(explain(cause, file=path, fix="unpack it, and name the recordings in it."))
            members.sort(key=lambda one: find_files.natural_order(one.filename))
            if len(members) == 1:
                return load_table(path, options, archive.read(members[0]))
            return load_trials(path, [read_sheet(path / one.filename, archive.read(one)) for one in members], options)
    except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError) as error:
        raise InputError(
            explain(f"the archive cannot be opened ({error}).", file=path, fix="unpack it first.")
        ) from None


def load_trials(path: Path, sheets: list[Sheet], options: Options) -> Session:
    layouts = Counter(frozenset(sheet.frame) for sheet in sheets)
    usual = next(list(sheet.frame) for sheet in sheets if frozenset(sheet.frame) == layouts.most_common(1)[0][0])
    for sheet in sheets:
        is_numbered = all(re.fullmatch(r"ch\d+", name) for name in usual)
        if not set(usual) <= set(sheet.frame) or (is_numbered and len(usual) != sheet.frame.shape[1]):
            own, others = (f"{len(names)} ({listing(names)})" for names in (sheet.frame.columns, usual))
            cause = f"its columns are {own}, but those of most trials are {others}."
            raise InputError(
                explain(cause, file=sheet.path, fix="move it out of the folder, or give it the same columns.")
            )
    frame = pd.concat([sheet.frame[usual] for sheet in sheets], ignore_index=True)
    signals, _ = _signals(sheets, frame, options)
    starts = np.array([0, *signals.joins])
    classes = _trial_classes(path, sheets, options.markers)
    events = event_table(
        starts / signals.rate,
        classes,
        np.diff(starts, append=signals.data.shape[1]) / signals.rate,
        trial=np.arange(1, len(sheets) + 1),
        condition=classes,
        file=[sheet.path.name for sheet in sheets],
    )
    return make_session(path, signals, events, structure="trials")


def _signals(sheets: list[Sheet], frame: pd.DataFrame, options: Options) -> tuple[EvenSignals, pd.Series]:
    """The sheets, whose rows `frame` holds end to end, with their gaps filled; and each row's place in the signal."""
    paces = [find_rate(sheet, options) for sheet in sheets]
    rate = float(np.median([pace.rate for pace in paces]))
    for sheet, pace in zip(sheets, paces, strict=True):
        if abs(pace.rate - rate) > 0.2 * rate:
            cause = f"it runs at {pace.rate:g} Hz, but most trials at {rate:g} Hz."
            raise InputError(explain(cause, file=sheet.path, fix="move it out of the folder, or give --rate."))
    starts = np.cumsum([0, *(len(sheet.frame) for sheet in sheets[:-1])]).tolist()
    missing = {
        start + row: count for start, pace in zip(starts, paces, strict=True) for row, count in pace.missing.items()
    }
    samples = frame[number_columns(frame)].to_numpy()
    header = make_header(frame, sheets[0].unit, options.markers)
    channels, warnings = describe_channels(header, samples, options.rig.streams[0] if options.rig else None)
    signals = EvenSignals(channels, convert(channels, samples), rate)
    for sheet, pace in zip(sheets, paces, strict=True):
        signals.warnings += sheet.warnings + pace.warnings
    signals.warnings += warnings
    places = pd.Series(fill_gaps(signals, missing))
    signals.joins = places[starts[1:]].tolist()
    if bridged := sum(end - first for first, end in signals.gaps if end - first <= _BRIDGED_S * rate):
        signals.warnings.append(
            f"{bridged} lost samples, never over {1000 * _BRIDGED_S:g} ms in a row, were interpolated."
        )
        signals.gaps = [(first, end) for first, end in signals.gaps if end - first > _BRIDGED_S * rate]
    return signals, places


def _could_be_labels(column: pd.Series) -> bool:
    if column.dtype.kind == "f":
        return bool(column.nunique() > 1 and holds_levels(column.to_numpy()))
    return bool(1 < column.nunique() <= 0.05 * len(column))


def _column_events(column: pd.Series, places: pd.Series, rate: float) -> tuple[pd.DataFrame, bool]:
    """An event for each stretch of one value, and whether those are long enough to be the trials themselves."""
    codes, values = pd.factorize(column.mask(column == ""))
    starts = np.flatnonzero(np.diff(codes, prepend=-2))
    lengths = np.diff(places.to_numpy()[starts], append=places.iloc[-1] + 1)
    texts = np.array([*(marker_text([value]) for value in values.tolist()), ""], dtype=object)[codes[starts]]
    marked = (texts != "") & (texts != "0")
    is_runs = bool(marked.any() and np.median(lengths[marked]) >= max(0.25 * rate, 2)) or len(values) == 1 == len(
        starts
    )
    kept = texts != "" if is_runs else marked
    events = event_table(places.to_numpy()[starts[kept]] / rate, texts[kept], lengths[kept] / rate if is_runs else 0.0)
    return (events.assign(condition=events["label"]) if is_runs else events), is_runs


def _trial_classes(path: Path, sheets: list[Sheet], wanted: str | None) -> list[str]:
    """From a column that holds one label in each table, else from the files' names or folders."""
    columns = [name for name in sheets[0].frame if (same_name(wanted, [name]) if wanted else is_label_column(name))]
    steady = [name for name in columns if all(name in one.frame and one.frame[name].nunique() == 1 for one in sheets)]
    if steady:
        return [marker_text([sheet.frame[steady[0]].dropna().tolist()[0]]) for sheet in sheets]
    if wanted:
        cause = f'no column "{wanted}" holds one label for each table.'
        raise InputError(
            explain(cause, file=path, fix="leave out --markers to take the classes from the files' names.")
        )
    return find_files.trial_classes([sheet.path for sheet in sheets])


def _is_table(member: PurePosixPath) -> bool:
    return member.suffix.casefold() in find_files.TABLES and all(map(find_files.is_data, member.parts))

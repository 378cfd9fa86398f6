"""Load a recording of any format, or a session folder."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from numbers import Real
from os import PathLike
from pathlib import Path
from typing import Any

import mne

from mien.analysis.reading.finding.find_files import find_recordings
from mien.analysis.reading.finding.session_files import SessionFiles, common_folder, find_visits
from mien.analysis.reading.formats.bids_sidecars import apply_sidecars
from mien.analysis.reading.formats.biopac import read_acq
from mien.analysis.reading.formats.deap import load_deap
from mien.analysis.reading.formats.edf import read_edf
from mien.analysis.reading.formats.mne_formats import contents_of, read_through_mne
from mien.analysis.reading.join_runs import join_runs
from mien.analysis.reading.session.session import Options, Session
from mien.analysis.reading.signal.contents import FileContents, session_of
from mien.analysis.reading.tables.table_columns import read_sheet
from mien.analysis.reading.tables.tables import load_archive, load_table, load_trials
from mien.analysis.reading.tables.trial_files import trial_tables
from mien.analysis.reading.xdf.mien_runs import load_runs
from mien.analysis.reading.xdf.xdf import LoadedRun, load_foreign, read_run
from mien.inputs.errors import InputError, MienError
from mien.inputs.names import listing
from mien.rigs.loading import load_rig
from mien.rigs.schema import Rig
from mien.sessions import names as file_names
from mien.sessions.names import has_suffix, is_run_file, participant_of, run_files
from mien.sessions.path_names import name_parts
from mien.xdf.errors import XdfError

__all__ = ["Session", "find_recordings", "load_session", "load_visit", "participant_of"]

_READERS: dict[tuple[str, ...], Callable[[Path], FileContents]] = {
    file_names.EDF: read_edf,
    file_names.MNE: read_through_mne,
    file_names.BIOPAC: read_acq,
}
"""Of the formats that hold one signal and a list of events. A new one needs a line here."""
_LOADERS: dict[tuple[str, ...], Callable[[Path, Options], Session]] = {
    file_names.DEAP: load_deap,
    (*file_names.TABLES, ".xlsx"): load_table,
    (".zip",): load_archive,
}


def load_session(
    path: str | Path | mne.io.BaseRaw,
    *,
    rig: Rig | str | Path | None = None,
    signal: str | None = None,
    markers: str | None = None,
    task: str | None = None,
    rate: float | None = None,
    names: str | None = None,
) -> Session:
    """Load a recording or a session folder.

    Parameters
    ----------
    path : str, Path or mne.io.Raw
        A file of any format that mien reads, or the folder of one session. A Raw is copied, never changed.
    rig : str or Path, optional
        A rig's file or bundled name. It supplies channel names, types, units, trigger lines and bipolar pairs.
    signal : str, optional
        Which XDF stream is the signal, by name, type or id. "A,B" joins several.
    markers : str, optional
        Which stream, trigger channel or column holds the markers.
    task : str, optional
        Which task of a session folder.
    rate : float, optional
        The sampling rate in hertz, for a table that states none.
    names : str, optional
        A pattern that says whose a file is, such as `{participant}_task*` or `subject{participant}/day{session}/*`.

    Returns
    -------
    Session
        What had to be assumed or left out is in its `warnings`.

    Raises
    ------
    InputError
        If an argument is wrong, or the file cannot be read. The message names the cause and the fix.
    """
    _require("path", path, str | PathLike | mne.io.BaseRaw, "the path of a file or folder, or an mne.io.Raw")
    _require("task", task, str | None, "a task's name")
    _require("names", names, str | None, 'a pattern such as "{participant}_*"')
    options = make_options(rig, signal, markers, rate)
    if not isinstance(path, str | PathLike):
        file = Path(next(iter(path.filenames), None) or "raw")
        return replace(session_of(file, contents_of(path), options), participant=participant_of(file))
    return load_files(only_visit(Path(path), task, names, options.rig), options, task)


def load_visit(visit: SessionFiles, **options: Any) -> Session:
    """Load one of the sessions that `find_visits` found, with the options of `load_session`."""
    checked = make_options(*(options.get(name) for name in ("rig", "signal", "markers", "rate")))
    return load_files(visit, checked, options.get("task"))


def only_visit(path: Path, task: str | None, names: str | None, rig: Rig | None) -> SessionFiles:
    """The one session in a file or folder."""
    path = path.expanduser().absolute()
    if path.is_dir() and (files := run_files(path)) and not run_files(path, task):
        tasks = listing(dict.fromkeys(name_parts(file)["task"] for file in files))
        raise InputError(f"it has no task {task}, only {tasks}.", file=path, fix="change --task.")
    visits = find_visits([path], task, names, rig)
    if len(visits) > 1:
        found = listing(visit.path.relative_to(path).as_posix() for visit in visits)
        raise InputError(f"it holds {len(visits)} sessions: {found}.", file=path, fix="name one of them.")
    return visits[0]


def load_files(visit: SessionFiles, options: Options, task: str | None) -> Session:
    paths = [path.absolute() for path in visit.paths]
    try:
        if visit.is_trials:
            session = load_trials(common_folder(paths), [read_sheet(path) for path in paths], options)
        elif len(paths) > 1:
            session = _load_files(paths, options)
        elif paths[0].is_dir():
            session = _load_folder(paths[0], options, task)
        else:
            session = _load_file(paths[0], options)
    except XdfError as error:
        raise InputError(str(error)) from None
    except MemoryError:
        raise out_of_memory(paths[0]) from None
    warnings = (*visit.warnings, *session.warnings)
    return replace(session, participant=visit.participant, task=session.task or visit.task, warnings=warnings)


def make_options(rig: Rig | str | Path | None, signal: str | None, markers: str | None, rate: float | None) -> Options:
    """The arguments of `load_session`, checked, with the rig read."""
    _require("rig", rig, Rig | str | PathLike | None, "a rig's name or the path of its file")
    _require("signal", signal, str | None, "a stream's name, type or id, as text")
    _require("markers", markers, str | None, "the name of a stream, channel or column")
    _require("rate", rate, Real | None, "a number of hertz")
    if rate is not None and not (math.isfinite(rate) and rate > 0):
        raise InputError(f"{rate:g} is not a sampling rate.", fix="give --rate in hertz, such as 256.")
    return Options(rig if rig is None or isinstance(rig, Rig) else load_rig(rig), signal, markers, rate)


def _require(name: str, value: object, kinds: Any, wanted: str) -> None:
    if isinstance(value, bool) or not isinstance(value, kinds):
        cause = f"`{name}` cannot be of the type {type(value).__name__}."
        raise InputError(cause, fix=f"give {wanted}.")


def out_of_memory(path: Path) -> MienError:
    cause = "there is not enough memory to load it. A loaded recording takes 8 bytes a sample and channel."
    fix = "close other programs, load fewer streams (--signal) or runs, or use a computer with more memory."
    return MienError(cause, file=path, fix=fix)


def _load_file(path: Path, options: Options) -> Session:
    if has_suffix(path, file_names.XDF):
        return load_run(read_run(path), options)
    if has_suffix(path, (".eeg", ".vmrk", ".dat")) and path.with_suffix(".vhdr").is_file():
        path = path.with_suffix(".vhdr")
    if has_suffix(path, (".fdt",)) and path.with_suffix(".set").is_file():
        path = path.with_suffix(".set")
    for suffixes, read in _READERS.items():
        if has_suffix(path, suffixes):
            contents = read(path)
            apply_sidecars(path, contents)
            return session_of(path, contents, options)
    for suffixes, load in _LOADERS.items():
        if has_suffix(path, suffixes):
            return load(path, options)
    raise InputError("mien does not read this kind of file.", file=path, fix=f"name one of: {file_names.KNOWN}.")


def _load_folder(folder: Path, options: Options, task: str | None) -> Session:
    if files := run_files(folder, task):
        return _load_runs(folder, files, options)
    return load_trials(folder, [read_sheet(path) for path in trial_tables(folder)], options)


def _load_files(files: list[Path], options: Options) -> Session:
    folder = common_folder(files)
    if all(map(is_run_file, files)):
        with suppress(InputError):  # runs with other trials or channels do not continue each other
            return _load_runs(folder, files, options)
    return _joined(folder, [_load_file(path, options) for path in files])


def _load_runs(folder: Path, files: list[Path], options: Options) -> Session:
    """Runs that mien recorded may continue each other. Any others merely follow each other."""
    if options.markers:
        return _joined(folder, [_load_file(path, options) for path in files])
    runs, warnings = [], []
    for path in files:
        try:
            runs.append(read_run(path))
        except XdfError:  # a crash can leave a file before its first byte
            if not runs and path == files[-1]:
                raise
            warnings.append(f"{path.name} is unreadable, and was left out.")
    ours = [run for run in runs if run.manifest]
    if not ours:
        session = _joined(folder, [load_run(run, options) for run in runs])
        return replace(session, warnings=(*warnings, *session.warnings))
    warnings += [
        f"{run.path.name} does not say what was presented, and was left out." for run in runs if not run.manifest
    ]
    return load_runs(folder, ours, options, warnings)


def load_run(run: LoadedRun, options: Options) -> Session:
    if run.manifest and any(entry.event == "onset" for entry in run.log) and not options.markers:
        return load_runs(run.path, [run], options)
    return load_foreign(run, options)


def _joined(folder: Path, runs: list[Session]) -> Session:
    return join_runs(folder, runs) if len(runs) > 1 else replace(runs[0], path=folder)

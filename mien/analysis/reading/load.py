"""Load a recording of any format, or a session folder."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from numbers import Real
from os import PathLike
from pathlib import Path
from typing import Any

from mien.analysis.reading import find_files
from mien.analysis.reading.deap import load_deap
from mien.analysis.reading.find_files import find_sessions, has_suffix, participant_of
from mien.analysis.reading.mien_runs import load_runs
from mien.analysis.reading.mne_formats import load_through_mne
from mien.analysis.reading.session import Options, Session
from mien.analysis.reading.table_columns import read_sheet
from mien.analysis.reading.tables import load_archive, load_table, load_trials
from mien.analysis.reading.xdf import load_foreign, read_run
from mien.inputs.errors import InputError, explain
from mien.inputs.names import listing
from mien.rigs.loading import load_rig
from mien.rigs.schema import Rig
from mien.xdf.errors import XdfError

__all__ = ["Session", "find_sessions", "load_session", "participant_of"]

_LOADERS: tuple[tuple[tuple[str, ...], Callable[[Path, Options], Session]], ...] = (
    (find_files.MNE, load_through_mne),
    (find_files.DEAP, load_deap),
    ((*find_files.TABLES, ".xlsx"), load_table),
    ((".zip",), load_archive),
)


def load_session(
    path: str | Path,
    *,
    rig: Rig | str | Path | None = None,
    signal: str | None = None,
    markers: str | None = None,
    task: str | None = None,
    rate: float | None = None,
) -> Session:
    """Load a recording or a session folder.

    Parameters
    ----------
    path : str or Path
        A file of any format that mien reads, or the folder of one session.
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

    Returns
    -------
    Session
        What had to be assumed or left out is in its `warnings`.

    Raises
    ------
    InputError
        If an argument is wrong, or the file cannot be read. The message names the cause and the fix.
    """
    _require("path", path, str | PathLike, "the path of a file or folder")
    _require("task", task, str | None, "a task's name")
    path = Path(path).expanduser().absolute()
    try:
        session = _load(path, make_options(rig, signal, markers, rate), task)
    except XdfError as error:
        raise InputError(str(error)) from None
    task = session.task or find_files.name_parts(path).get("task", "")
    return replace(session, participant=participant_of(path), task=task)


def make_options(rig: Rig | str | Path | None, signal: str | None, markers: str | None, rate: float | None) -> Options:
    """The arguments of `load_session`, checked, with the rig read."""
    _require("rig", rig, Rig | str | PathLike | None, "a rig's name or the path of its file")
    _require("signal", signal, str | None, "a stream's name, type or id, as text")
    _require("markers", markers, str | None, "the name of a stream, channel or column")
    _require("rate", rate, Real | None, "a number of hertz")
    if rate is not None and not (math.isfinite(rate) and rate > 0):
        raise InputError(explain(f"{rate:g} is not a sampling rate.", fix="give --rate in hertz, such as 256."))
    return Options(rig if rig is None or isinstance(rig, Rig) else load_rig(rig), signal, markers, rate)


def _require(name: str, value: object, kinds: Any, wanted: str) -> None:
    if isinstance(value, bool) or not isinstance(value, kinds):
        cause = f"`{name}` cannot be of the type {type(value).__name__}."
        raise InputError(explain(cause, fix=f"give {wanted}."))


def _load(path: Path, options: Options, task: str | None) -> Session:
    if not path.exists():
        raise InputError(explain("there is no such file or folder.", file=path, fix="check the path."))
    if path.is_dir():
        return _load_folder(path, options, task)
    if has_suffix(path, find_files.XDF):
        run = read_run(path)
        is_ours = run.manifest and any(entry.event == "onset" for entry in run.log) and not options.markers
        return load_runs(path, [run], options) if is_ours else load_foreign(run, options)
    if has_suffix(path, (".eeg", ".vmrk", ".dat")) and path.with_suffix(".vhdr").is_file():
        path = path.with_suffix(".vhdr")
    for suffixes, load in _LOADERS:
        if has_suffix(path, suffixes):
            return load(path, options)
    raise InputError(
        explain("mien does not read this kind of file.", file=path, fix=f"name one of: {find_files.KNOWN}.")
    )


def _load_folder(folder: Path, options: Options, task: str | None) -> Session:
    if files := find_files.run_files(folder):
        if not find_files.run_files(folder, task):
            tasks = listing(dict.fromkeys(find_files.name_parts(path)["task"] for path in files))
            raise InputError(explain(f"it has no task {task}, only {tasks}.", file=folder, fix="change --task."))
        return _load_session_folder(folder, find_files.run_files(folder, task), options)
    if tables := find_files.trial_tables(folder):
        return load_trials(folder, [read_sheet(path) for path in tables], options)
    found = find_sessions([folder], task)
    if len(found) > 1:
        names = listing(path.relative_to(folder).as_posix() for path in found)
        raise InputError(explain(f"it holds {len(found)} sessions: {names}.", file=folder, fix="name one of them."))
    return _load(found[0], options, task)


def _load_session_folder(folder: Path, files: list[Path], options: Options) -> Session:
    runs, warnings = [], []
    for path in files:
        try:
            runs.append(read_run(path))
        except XdfError:  # a crash can leave a file before its first byte
            if len(files) == 1:
                raise
            warnings.append(f"{path.name} is unreadable, and was left out.")
    if len(runs) == len(files) == 1 and (not runs[0].manifest or options.markers):
        return replace(load_foreign(runs[0], options), path=folder)
    warnings += [
        f"{run.path.name} does not say what was presented, and was left out." for run in runs if not run.manifest
    ]
    if not (ours := [run for run in runs if run.manifest]):
        raise InputError(explain("mien recorded none of these runs.", file=folder, fix="name the files one by one."))
    return load_runs(folder, ours, options, warnings)

"""Load a recording of any format, or a session folder."""

from __future__ import annotations

from os import PathLike
from pathlib import Path
from typing import Any

import mne

from mien.analysis.reading.finding.find_files import find_recordings
from mien.analysis.reading.finding.session_files import SessionFiles
from mien.analysis.reading.formats.mne_formats import contents_of
from mien.analysis.reading.join_runs import join_runs
from mien.analysis.reading.make_session import make_session
from mien.analysis.reading.options import Options, make_options, require
from mien.analysis.reading.read_files import only_visit, read_files
from mien.analysis.reading.session.session import Session
from mien.analysis.reading.signal.contents import make_run
from mien.rigs.schema import Rig
from mien.sessions.names import participant_of

__all__ = ["Session", "find_recordings", "load_session", "load_visit", "participant_of"]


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
    require("path", path, str | PathLike | mne.io.BaseRaw, "the path of a file or folder, or an mne.io.Raw")
    require("task", task, str | None, "a task's name")
    require("names", names, str | None, 'a pattern such as "{participant}_*"')
    options = make_options(rig, signal, markers, rate)
    if not isinstance(path, str | PathLike):
        file = Path(next(iter(path.filenames), None) or "raw")
        run = join_runs(file, [make_run(file, contents_of(path), options)])
        return make_session(run, participant_of(file))
    return load_files(only_visit(Path(path), task, names, options.rig), options, task)


def load_visit(visit: SessionFiles, **options: Any) -> Session:
    """Load one of the sessions that `find_visits` found, with the options of `load_session`."""
    checked = make_options(*(options.get(name) for name in ("rig", "signal", "markers", "rate")))
    return load_files(visit, checked, options.get("task"))


def load_files(visit: SessionFiles, options: Options, task: str | None) -> Session:
    return make_session(read_files(visit, options, task), visit.participant)

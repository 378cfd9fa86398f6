"""A session's files as one run, each through the reader of its format. MNE is imported only if it reads one."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from mien.analysis.reading.finding.session_files import SessionFiles, common_folder, find_visits
from mien.analysis.reading.formats.bids_physio import PHYSIO, read_physio
from mien.analysis.reading.formats.bids_sidecars import apply_sidecars
from mien.analysis.reading.formats.biopac import read_acq
from mien.analysis.reading.formats.deap import read_deap
from mien.analysis.reading.formats.edf import read_edf
from mien.analysis.reading.join_runs import join_runs
from mien.analysis.reading.options import Options
from mien.analysis.reading.reviewing import clock_of_each_file, decide_trials
from mien.analysis.reading.sidecars import add_sidecars
from mien.analysis.reading.signal.contents import FileContents, make_run
from mien.analysis.reading.signal.run import Run
from mien.analysis.reading.tables.table_files import trial_tables
from mien.analysis.reading.tables.tables import read_archive, read_table_file, read_table_folder
from mien.analysis.reading.xdf.files import Opened, read_xdf_files
from mien.inputs.errors import InputError, MienError, located
from mien.inputs.names import listing
from mien.rigs.schema import Rig
from mien.sessions import names as file_names
from mien.sessions.names import has_suffix, is_run_file, run_files
from mien.sessions.path_names import name_parts
from mien.xdf.errors import XdfError


def _read_through_mne(path: Path) -> FileContents:
    from mien.analysis.reading.formats.mne_formats import read_through_mne

    return read_through_mne(path)


_SIGNAL_FILES: dict[tuple[str, ...], Callable[[Path], FileContents]] = {
    file_names.EDF: read_edf,
    file_names.MNE: _read_through_mne,
    file_names.BIOPAC: read_acq,
    PHYSIO: read_physio,
}
"""Of the formats that hold one signal and a list of events. A new one needs a line here."""
_READERS: dict[tuple[str, ...], Callable[[Path, Options], list[Run]]] = {
    file_names.DEAP: read_deap,
    (*file_names.TABLES, ".xlsx"): read_table_file,
    (".zip",): read_archive,
}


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


def read_files(visit: SessionFiles, options: Options, task: str | None, opened: Opened | None = None) -> Run:
    """A session's files as one run. `opened` are those of its XDF files that the caller has read already."""
    paths = [path.absolute() for path in visit.paths]
    path = common_folder(paths) if visit.is_trials or len(paths) > 1 else paths[0]
    try:
        with located(path):
            if visit.is_trials:
                runs = read_table_folder(path, dict.fromkeys(paths), options)
            elif paths[0].is_dir() and not has_suffix(paths[0], file_names.MNE):
                runs = _read_folder(path, options, task, opened or {})
            else:
                runs = _read_listed(path, paths, options, opened or {})
            add_sidecars(runs)
            run = join_runs(path if path.is_dir() else runs[0].path, runs)
            decided, misfit = decide_trials(run.events, clock_of_each_file(run.spans))
    except XdfError as error:
        raise InputError(str(error)) from None
    except MemoryError:
        raise out_of_memory(paths[0]) from None
    run.unreviewed_events = run.events
    run.events = run.events.assign(**decided)
    run.review_misfit = run.review_misfit or misfit
    run.warnings[:0] = visit.warnings
    run.task = run.task or visit.task
    return run


def out_of_memory(path: Path) -> MienError:
    cause = "there is not enough memory to load it. A loaded recording takes 8 bytes a sample and channel."
    fix = "close other programs, load fewer streams (--signal) or runs, or use a computer with more memory."
    return MienError(cause, file=path, fix=fix)


def _read_folder(folder: Path, options: Options, task: str | None, opened: Opened) -> list[Run]:
    files = run_files(folder, task)
    if files:
        return read_xdf_files(folder, files, options, opened)
    return read_table_folder(folder, dict.fromkeys(trial_tables(folder)), options)


def _read_listed(folder: Path, files: list[Path], options: Options, opened: Opened) -> list[Run]:
    if len(files) > 1 and all(map(is_run_file, files)):
        with suppress(InputError):  # runs with other trials or channels do not continue each other
            return read_xdf_files(folder, files, options, opened)
    runs = []
    for path in files:
        with located(path):
            runs += _read_file(path, options, opened)
    return runs


def _read_file(path: Path, options: Options, opened: Opened) -> list[Run]:
    if has_suffix(path, file_names.XDF):
        return read_xdf_files(path, [path], options, opened)
    for suffix in file_names.BRAINVISION:
        if has_suffix(path, (".eeg", ".vmrk", ".amrk", ".dat")) and path.with_suffix(suffix).is_file():
            path = path.with_suffix(suffix)
    if has_suffix(path, (".dat",)) and path.with_suffix(".dap").is_file():
        path = path.with_suffix(".dap")
    if has_suffix(path, (".fdt",)) and path.with_suffix(".set").is_file():
        path = path.with_suffix(".set")
    for suffixes, read_contents in _SIGNAL_FILES.items():
        if has_suffix(path, suffixes):
            contents = read_contents(path)
            apply_sidecars(path, contents)
            return [make_run(path, contents, options)]
    for suffixes, read in _READERS.items():
        if has_suffix(path, suffixes):
            return read(path, options)
    raise InputError("mien does not read this kind of file.", file=path, fix=f"name one of: {file_names.KNOWN}.")

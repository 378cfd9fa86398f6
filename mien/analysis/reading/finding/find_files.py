"""Find what there is to load in what a person names: files, session folders and whole studies."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path

from mien.analysis.reading.formats.bids_physio import PHYSIO, physio_recordings
from mien.analysis.reading.tables.table_files import trial_tables
from mien.inputs.errors import InputError
from mien.sessions.layout import find_sessions, is_session, is_study, recordings_in
from mien.sessions.names import DEAP, KNOWN, RECORDINGS, TABLES, has_suffix, is_data, run_files
from mien.sessions.path_names import name_parts

_READABLE = (*RECORDINGS, *DEAP, *TABLES, ".zip")


def find_recordings(inputs: Iterable[str | Path], task: str | None = None) -> list[Path]:
    """What `load_session` takes, once each and in order. `task` leaves out mien's sessions that lack it."""
    found: dict[Path, Path] = {}
    for given in map(Path, inputs):
        if not given.exists():
            raise InputError("there is no such file or folder.", file=given, fix="check the path.")
        recordings = _search(given, task, set()) if given.is_dir() else [given]
        if not recordings:
            cause = "there is no recording here."
            if task and _search(given, None, set()):
                cause = f"no session here has the task {task}."
            fix = f"name a study, a session or files ({KNOWN}). Pictures of faces need --recipe candra-face."
            raise InputError(cause, file=given, fix=fix)
        for path in recordings:
            found.setdefault(path.resolve(), path)
    return list(found.values())


def _search(folder: Path, task: str | None, seen: set[Path]) -> list[Path]:
    if folder.resolve() in seen:
        return []
    seen.add(folder.resolve())
    if has_suffix(folder, RECORDINGS):  # a format that is a folder
        return [folder]
    if is_session(folder):
        return [folder] if run_files(folder, task) else []
    has_participants = is_study(folder)
    entries = find_sessions(folder, _READABLE)
    if entries == [folder]:  # a visit whose runs were renamed, or that has none yet
        entries = recordings_in(folder)
    entries = [path for path in entries if is_data(path.name)]
    has_sessions = has_participants or any(path.is_dir() and is_session(path) for path in entries)
    physio = physio_recordings(folder)
    if physio and not any(has_suffix(path, RECORDINGS) for path in entries):
        return [path for path in physio if not task or name_parts(path).get("task", task) == task]
    if not has_sessions and trial_tables(folder):
        return [folder]
    if has_participants:
        entries = [path for path in entries if _is_of_participant(path, folder)]
    found = [path for path in _without_notes(entries) if not task or name_parts(path).get("task", task) == task]
    for path in entries:
        if path.is_dir():
            found += _search(path, task, seen)
    if (folder / "dataset_description.json").is_file():  # BIDS keeps behaviour and motion in tables beside them
        return [path for path in found if has_suffix(path, (*RECORDINGS, *PHYSIO))] or found
    return found


def _is_of_participant(path: Path, study: Path) -> bool:
    """Beside its participants' folders a study holds stimuli, derived data and tables, which name nobody."""
    if path.parent == study and not path.is_dir() and not has_suffix(path, RECORDINGS):
        return False
    is_named = path.relative_to(study).parts[0].lower().startswith("sub-")
    return is_named or (path.is_dir() and is_session(path))


def _without_notes(entries: list[Path]) -> list[Path]:
    """The files among them. Tables that lie beside a recording in a format of its own are its notes."""
    files = [path for path in entries if path.is_file()]
    with_recordings = {path.parent for path in files if has_suffix(path, RECORDINGS)}
    return [path for path in files if has_suffix(path, RECORDINGS) or path.parent not in with_recordings]

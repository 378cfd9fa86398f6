"""Find the sessions in what a person names: files, session folders and whole studies."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path

from mien.analysis.reading.tables.trial_files import trial_tables
from mien.inputs.errors import InputError
from mien.sessions.names import (
    DEAP,
    KNOWN,
    RECORDINGS,
    TABLES,
    has_suffix,
    run_files,
    visible,
)
from mien.sessions.path_names import name_parts


def find_sessions(inputs: Iterable[str | Path], task: str | None = None) -> list[Path]:
    """What `load_session` takes, once each and in order. `task` leaves out mien's sessions that lack it."""
    found: dict[Path, Path] = {}
    for given in map(Path, inputs):
        if not given.exists():
            raise InputError("there is no such file or folder.", file=given, fix="check the path.")
        sessions = _search(given, task, set()) if given.is_dir() else [given]
        if not sessions:
            cause = (
                f"no session here has the task {task}."
                if task and _search(given, None, set())
                else "there is no recording here."
            )
            fix = f"name a study, a session or files ({KNOWN}). Pictures of faces need --recipe candra-face."
            raise InputError(cause, file=given, fix=fix)
        found |= {path.resolve(): path for path in sessions if path.resolve() not in found}
    return list(found.values())


def _search(folder: Path, task: str | None, seen: set[Path]) -> list[Path]:
    if folder.resolve() in seen:
        return []
    seen.add(folder.resolve())
    if run_files(folder):
        return [folder] if run_files(folder, task) else []
    entries = visible(folder)
    is_study = any(path.name.startswith("sub-") and path.is_dir() for path in entries)
    if not is_study and trial_tables(folder):
        return [folder]
    files = [path for path in entries if path.is_file() and not is_study]
    recordings = [path for path in files if has_suffix(path, RECORDINGS)]
    recordings = recordings or [path for path in files if has_suffix(path, (*DEAP, *TABLES, ".zip"))]
    recordings = [path for path in recordings if not task or name_parts(path).get("task", task) == task]
    below = [path for path in entries if path.is_dir() and (path.name.startswith("sub-") or not is_study)]
    found = recordings + [session for path in below for session in _search(path, task, seen)]
    if (folder / "dataset_description.json").is_file():  # BIDS keeps behaviour and motion in tables beside them
        return [path for path in found if has_suffix(path, RECORDINGS)] or found
    return found

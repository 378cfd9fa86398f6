"""What lies where in a study folder, whoever put it there."""

from __future__ import annotations

import os
import re
from contextlib import suppress
from pathlib import Path

from mien.inputs.errors import InputError
from mien.sessions.folder import STATE_FILE

REPORTS = "reports"
_NOT_LISTED = ("private", REPORTS, "System Volume Information", "$RECYCLE.BIN", "lost+found")
_MARKS_OF_OUTPUT = ("results.json", "dataset_description.json")
_RECORDING_SUFFIXES = (".xdf", ".xdfz", ".xdf.gz")
_RUN_NAME = re.compile(r"sub-[^_]+_ses-[^_]+_task-(.+)_run-[0-9]+\.xdf")


def find_sessions(study: Path) -> list[Path]:
    """Each folder that is or should be a session, and each recording that lies in no such folder."""
    if not study.is_dir():
        cause = "this is not a folder." if study.exists() else "there is no such folder."
        raise InputError(cause, file=study, fix="Name the study folder, which holds sub-P01 and its like.")
    if (study / STATE_FILE).exists():
        return [study]
    found = []
    for path in _candidates(study):
        inner = []
        if path.name.lower().startswith("sub-"):
            with suppress(OSError):  # its own row will say why
                inner = _candidates(path)
        has_sessions = any(each.name.lower().startswith("ses-") for each in inner)
        found += inner if has_sessions else [path]
    return found


def recordings_in(session: Path) -> list[Path]:
    """Its XDF files, in the order of their runs. LabRecorder puts them one folder deeper."""
    if not session.is_dir():
        return [session]
    entries = visible_in(session)
    if not any(map(is_recording, entries)):
        entries = [path for folder in entries if folder.is_dir() for path in visible_in(folder)]
    return list(filter(is_recording, entries))


def task_of(recording: Path) -> str | None:
    """The task, if the file is named as mien names the runs of a visit."""
    match = _RUN_NAME.fullmatch(recording.name)
    return match[1] if match else None


def is_recording(path: Path) -> bool:
    """A link that leads nowhere counts, so that it is reported."""
    return path.name.lower().endswith(_RECORDING_SUFFIXES) and (path.is_file() or not path.exists())


def is_output(folder: Path) -> bool:
    """Whether it holds an analysis or an export, which can be made again."""
    return any(os.path.lexists(folder / name) for name in _MARKS_OF_OUTPUT)


def visible_in(folder: Path) -> list[Path]:
    """Its entries without the hidden ones, with 10 after 9. Raises OSError."""
    return sorted((path for path in folder.iterdir() if not path.name.startswith(".")), key=_natural_order)


def _candidates(folder: Path) -> list[Path]:
    if not folder.is_dir():
        return []
    return [
        path
        for path in visible_in(folder)
        if is_recording(path) or (path.is_dir() and path.name not in _NOT_LISTED and not is_output(path))
    ]


def _natural_order(path: Path) -> str:
    return re.sub(r"[0-9]+", lambda number: number[0].zfill(12), path.name.casefold())

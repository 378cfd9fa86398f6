"""What lies where in a study folder, whoever put it there. The study's table and the analysis both ask here."""

from __future__ import annotations

import json
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from mien.inputs.errors import InputError
from mien.sessions.names import RECORDINGS, STATE_FILE, XDF, has_suffix, natural_order, run_files

REPORTS = "reports"
RESULTS_FILE = "results.json"
_BIDS_FILE = "dataset_description.json"
_OTHER_FOLDERS = ("private", REPORTS)
_SYSTEM_FOLDERS = ("System Volume Information", "$RECYCLE.BIN", "lost+found", "__MACOSX")


def find_sessions(study: Path, suffixes: tuple[str, ...] = XDF) -> list[Path]:
    """Each folder that is or should be a session, and each recording that lies in no such folder.

    Parameters
    ----------
    study
        A study's folder, or a participant's, or a session's.
    suffixes
        Of the files that count as recordings.
    """
    if not study.is_dir():
        cause = "this is not a folder." if study.exists() else "there is no such folder."
        raise InputError(cause, file=study, fix="Name the study folder, which holds sub-P01 and its like.")
    if (study / STATE_FILE).exists():
        return [study]
    found = []
    for path in _candidates(study, suffixes):
        inner = []
        if path.is_dir() and _is_named(path, "sub-"):
            with suppress(OSError):  # its own row will say why
                inner = _candidates(path, suffixes)
        if any(entry.is_dir() and _is_named(entry, "ses-") for entry in inner):
            found += inner
        else:
            found.append(path)
    return found


def is_session(folder: Path) -> bool:
    """Whether it holds the runs of one of mien's sessions, and is not a study into which one has strayed."""
    if not run_files(folder):
        return False
    if (folder / STATE_FILE).exists():
        return True
    subfolders = [path for path in _candidates(folder, RECORDINGS) if path.is_dir()]
    return not any(_is_named(path, "sub-", "ses-") or _holds_recordings(path) for path in subfolders)


def is_study(folder: Path) -> bool:
    """Whether it has a folder for each participant."""
    return any(path.is_dir() and _is_named(path, "sub-") for path in visible_in(folder))


def recordings_in(session: Path) -> list[Path]:
    """Its XDF files, in the order of their runs. LabRecorder puts them one folder deeper."""
    if not session.is_dir():
        return [session]
    entries = visible_in(session)
    if not any(_is_recording(path, XDF) for path in entries):
        entries = [path for folder in entries if folder.is_dir() for path in visible_in(folder)]
    return [path for path in entries if _is_recording(path, XDF)]


def files_to_keep(session: Path) -> Iterator[Path]:
    """All of a session's files but for analyses and exports, which can be made again."""
    if not session.is_dir():
        yield session
        return
    analysis = analysis_files(session)
    for path in visible_in(session):
        if path.is_dir():
            if not (_is_output(path) or path.is_symlink()):
                yield from files_to_keep(path)
        elif path.name not in analysis:
            yield path


def visible_in(folder: Path) -> list[Path]:
    """Its entries without the hidden ones, with 10 after 9. Raises OSError."""
    entries = [path for path in folder.iterdir() if not path.name.startswith(".")]
    return sorted(entries, key=lambda path: natural_order(path.name))


def _candidates(folder: Path, suffixes: tuple[str, ...]) -> list[Path]:
    return [path for path in visible_in(folder) if _is_recording(path, suffixes) or _may_be_session(path)]


def _may_be_session(path: Path) -> bool:
    if not path.is_dir() or path.name in _SYSTEM_FOLDERS:
        return False
    if path.name in _OTHER_FOLDERS:
        return _holds_recordings(path, XDF)
    return not _is_output(path)


def _is_recording(path: Path, suffixes: tuple[str, ...]) -> bool:
    """A link that leads nowhere counts, so that it is reported."""
    return has_suffix(path, suffixes) and (path.is_file() or not path.exists())


def _is_named(path: Path, *prefixes: str) -> bool:
    return path.name.lower().startswith(prefixes)


def _is_output(folder: Path) -> bool:
    """Whether it holds nothing but one of mien's analyses or exports. A folder with a recording is a session."""
    if _is_named(folder, "sub-", "ses-"):
        return False
    if is_export(folder):
        return not _holds_recordings(folder, XDF)
    return bool(analysis_files(folder)) and not _holds_recordings(folder)


def _holds_recordings(folder: Path, suffixes: tuple[str, ...] = RECORDINGS) -> bool:
    names = (name for _, _, files in os.walk(folder) for name in files if not name.startswith("."))
    return any(name == STATE_FILE or has_suffix(Path(name), suffixes) for name in names)


def is_export(folder: Path) -> bool:
    try:
        description = json.loads((folder / _BIDS_FILE).read_bytes())
        return any(program["Name"] == "mien" for program in description["GeneratedBy"])
    except (OSError, ValueError, KeyError, TypeError):
        return False


def analysis_files(folder: Path) -> set[str]:
    """The names of the files that an analysis says it wrote into this folder."""
    try:
        results = json.loads((folder / RESULTS_FILE).read_bytes())
        return set(results["files"]) if "mien" in results["software"] else set()
    except (OSError, ValueError, KeyError, TypeError):
        return set()

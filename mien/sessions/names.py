"""Which files in a folder are recordings, and which are the runs of a session."""

from __future__ import annotations

import re
from pathlib import Path

from mien.inputs.names import listing
from mien.sessions.path_names import name_parts

XDF = (".xdf", ".xdfz", ".xdf.gz")
EDF = (".bdf", ".edf")
BRAINVISION = (".vhdr", ".ahdr")
"""The second is the V-Amp's."""
MNE = (*BRAINVISION, ".set", ".gdf", ".fif", ".fif.gz", ".cnt", ".mff", ".raw", ".cdt", ".dap")
"""EGI's `.mff` is a folder."""
BIOPAC = (".acq",)
TABLES = (".csv", ".tsv", ".txt")
DEAP = (".mat", ".dat")
RECORDINGS = (*XDF, *EDF, *MNE, *BIOPAC)
"""Formats in which nothing but a recording comes. In a folder that has one, other files are taken for its notes."""
KNOWN = listing((suffix for suffix in (*RECORDINGS, *TABLES, ".zip", *DEAP) if not suffix.endswith(".gz")), most=24)

STATE_FILE = "progress.json"
_REVIEW = ".review.json"
_FACE_TABLE = ".face.csv"
SIDECARS = (_REVIEW, _FACE_TABLE)
"""The files beside a recording that change what it loads as."""

_RUN = re.compile(r"sub-[^_]+_ses-[^_]+_task-(.+)_run-[0-9]+\.xdf")
_NOT_DATA = re.compile(
    r"(readme|licen[cs]e|notes?|changes|requirements|participants)\b|.*_(events|channels|scans)\.tsv"
    r"|sub-.*_(sessions|electrodes|optodes|beh)\.tsv|.*_intervalMarker\.csv|.*\.face\.csv",
    re.IGNORECASE,
)


def has_suffix(path: Path, suffixes: tuple[str, ...]) -> bool:
    return path.name.casefold().endswith(suffixes)


def participant_of(path: str | Path) -> str:
    """From the path alone: `P01` under `sub-P01`, `s01` for DEAP's `s01.dat`; else empty."""
    path = Path(path)
    is_companion = has_suffix(path, DEAP) and any(
        path.with_suffix(suffix).exists() for suffix in (*BRAINVISION, ".dap")
    )
    return name_parts(path).get("sub") or (path.stem if has_suffix(path, DEAP) and not is_companion else "")


def is_run_file(path: Path) -> bool:
    """Whether it is named as mien names its runs."""
    return bool(_RUN.fullmatch(path.name))


def task_of(recording: Path) -> str | None:
    """The task, if the file is named as mien names the runs of a visit."""
    match = _RUN.fullmatch(recording.name)
    return match[1] if match else None


def run_files(folder: Path, task: str | None = None) -> list[Path]:
    """The runs that mien recorded into a session folder, by task and number."""
    runs = [path for path in visible(folder) if is_run_file(path)]
    is_mixed = len({(name_parts(path)["sub"], name_parts(path)["ses"]) for path in runs}) > 1
    if is_mixed and not (folder / STATE_FILE).exists():  # a visit's folder may have been renamed between its runs
        return []
    runs.sort(key=lambda path: (name_parts(path)["task"], int(name_parts(path)["run"])))
    return [path for path in runs if task in (None, name_parts(path)["task"])]


def face_table_path(recording: Path) -> Path:
    """Where the face's channels lie, once the recording's film has been measured."""
    return _beside(recording, _FACE_TABLE)


def review_path(recording: Path) -> Path:
    """Where a reviewer's decisions about the recording lie, if there are any."""
    return _beside(recording, _REVIEW)


def is_review_file(path: Path) -> bool:
    return path.name.endswith(_REVIEW)


def sidecars(recording: Path) -> list[Path]:
    """Whether or not they exist."""
    return [_beside(recording, suffix) for suffix in SIDECARS]


def _beside(recording: Path, suffix: str) -> Path:
    """A folder of trials' tables has it inside, so that the two cannot be parted."""
    if not has_suffix(recording, RECORDINGS) and recording.is_dir():
        return recording / f"trials{suffix}"
    return recording.with_name(recording.name.removesuffix(".xdf") + suffix)


def is_data(name: str) -> bool:
    return not name.startswith((".", "~$", "__MACOSX")) and not _NOT_DATA.match(name)


def natural_order(name: str) -> list[tuple[int, str]]:
    return [(int(part), "") if part.isdecimal() else (-1, part) for part in re.split(r"([0-9]+)", name.casefold())]


def visible(folder: Path) -> list[Path]:
    return sorted((path for path in folder.iterdir() if is_data(path.name)), key=lambda path: natural_order(path.name))

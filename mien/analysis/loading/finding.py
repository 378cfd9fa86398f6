"""Find the sessions in what a person names: files, session folders and whole studies."""

from __future__ import annotations

import re
from collections.abc import Iterable
from pathlib import Path

from mien.inputs.errors import InputError, explain
from mien.inputs.spelling import listing

XDF = (".xdf", ".xdfz", ".xdf.gz")
MNE = (".bdf", ".edf", ".vhdr", ".fif", ".fif.gz")
TABLES = (".csv", ".tsv", ".txt")
DEAP = (".mat", ".dat")
KNOWN = listing((*XDF[:2], *MNE[:4], *TABLES, ".zip", *DEAP), most=20)

_RUN = re.compile(r"sub-[^_]+_ses-[^_]+_task-.+_run-[0-9]+\.xdf")
_NOT_DATA = re.compile(
    r"(readme|licen[cs]e|notes?|changes|requirements|participants)\b|.*_(events|channels|scans)\.tsv", re.IGNORECASE
)


def has_suffix(path: Path, suffixes: tuple[str, ...]) -> bool:
    return path.name.casefold().endswith(suffixes)


def name_parts(path: Path) -> dict[str, str]:
    """`sub`, `ses`, `task` and `run`, as far as the name has them, or else the folders above it."""
    text = "_".join(
        [
            *(
                parent.name
                for parent in reversed(path.absolute().parents[:3])
                if parent.name.startswith(("sub-", "ses-"))
            ),
            path.name,
        ]
    )
    parts = dict(re.findall(r"(?:^|_)(sub|ses)-([^_.]+)", text))
    if task := re.search(r"_task-(.+)_run-([0-9]+)|_task-([^_.]+)", path.name):
        parts |= {"task": task[1], "run": task[2]} if task[1] else {"task": task[3]}
    return parts


def participant_of(path: str | Path) -> str:
    """From the path alone: `P01` under `sub-P01`, `s01` for DEAP's `s01.dat`; else empty."""
    path = Path(path)
    return name_parts(path).get("sub") or (path.stem if has_suffix(path, DEAP) else "")


def run_files(folder: Path, task: str | None = None) -> list[Path]:
    """The runs that mien recorded into a session folder, by task and number."""
    runs = [path for path in _visible(folder) if _RUN.fullmatch(path.name)]
    if len({(name_parts(path)["sub"], name_parts(path)["ses"]) for path in runs}) > 1:
        return []
    runs.sort(key=lambda path: (name_parts(path)["task"], int(name_parts(path)["run"])))
    return [path for path in runs if task in (None, name_parts(path)["task"])]


def is_data(name: str) -> bool:
    return not name.startswith((".", "~$", "__MACOSX")) and not _NOT_DATA.match(name)


def trial_tables(folder: Path) -> list[Path]:
    """The tables of a folder that has one for each trial, directly or in a subfolder for each class."""
    entries = _visible(folder)
    if any(has_suffix(path, (*XDF, *MNE)) for path in entries):
        return []
    if direct := [path for path in entries if has_suffix(path, TABLES) and path.is_file()]:
        return direct if len(direct) > 1 else []
    nested = [[path for path in _visible(one) if has_suffix(path, TABLES)] for one in entries if one.is_dir()]
    nested = [tables for tables in nested if tables]
    one_class_each = all(len({trial_label(path.stem) for path in tables}) == 1 for tables in nested)
    return [path for tables in nested for path in tables] if len(nested) > 1 and one_class_each else []


def trial_label(stem: str) -> str:
    """`smile` for `smile_12`, `smile12`, `12-smile` and `smile (3)`."""
    return "_".join(re.findall(r"[^\W\d_]+", stem))


def natural_order(name: str) -> list[tuple[int, str]]:
    return [(int(part), "") if part.isdecimal() else (-1, part) for part in re.split(r"([0-9]+)", name.casefold())]


def find_sessions(inputs: Iterable[str | Path], task: str | None = None) -> list[Path]:
    """What `load_session` takes, once each and in order. `task` leaves out mien's sessions that lack it."""
    found: dict[Path, Path] = {}
    for given in map(Path, inputs):
        if not given.exists():
            raise InputError(explain("there is no such file or folder.", file=given, fix="check the path."))
        sessions = _search(given, task, set()) if given.is_dir() else [given]
        if not sessions:
            cause = (
                f"no session here has the task {task}."
                if task and _search(given, None, set())
                else "there is no recording here."
            )
            raise InputError(explain(cause, file=given, fix=f"name a study, a session or files ({KNOWN})."))
        found |= {path.resolve(): path for path in sessions if path.resolve() not in found}
    return list(found.values())


def _search(folder: Path, task: str | None, seen: set[Path]) -> list[Path]:
    if folder.resolve() in seen:
        return []
    seen.add(folder.resolve())
    if run_files(folder):
        return [folder] if run_files(folder, task) else []
    entries = _visible(folder)
    is_study = any(path.name.startswith("sub-") and path.is_dir() for path in entries)
    if not is_study and trial_tables(folder):
        return [folder]
    files = [path for path in entries if path.is_file() and not is_study]
    recordings = [path for path in files if has_suffix(path, (*XDF, *MNE))]
    recordings = recordings or [path for path in files if has_suffix(path, (*DEAP, *TABLES, ".zip"))]
    recordings = [path for path in recordings if not task or name_parts(path).get("task", task) == task]
    below = [path for path in entries if path.is_dir() and (path.name.startswith("sub-") or not is_study)]
    return recordings + [session for path in below for session in _search(path, task, seen)]


def _visible(folder: Path) -> list[Path]:
    return sorted((path for path in folder.iterdir() if is_data(path.name)), key=lambda path: natural_order(path.name))

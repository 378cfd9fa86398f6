"""Find the sessions in what a person names: files, session folders and whole studies."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from mien.analysis.reading.path_names import name_parts as name_parts
from mien.analysis.reading.path_names import usual_parts
from mien.analysis.reading.table_columns import has_own_markers
from mien.inputs.errors import InputError, explain
from mien.inputs.names import listing

XDF = (".xdf", ".xdfz", ".xdf.gz")
EDF = (".bdf", ".edf")
MNE = (".vhdr", ".set", ".gdf", ".fif", ".fif.gz")
BIOPAC = (".acq",)
TABLES = (".csv", ".tsv", ".txt")
DEAP = (".mat", ".dat")
RECORDINGS = (*XDF, *EDF, *MNE, *BIOPAC)
"""Formats in which nothing but a recording comes. In a folder that has one, other files are taken for its notes."""
KNOWN = listing((suffix for suffix in (*RECORDINGS, *TABLES, ".zip", *DEAP) if not suffix.endswith(".gz")), most=20)

_RUN = re.compile(r"sub-[^_]+_ses-[^_]+_task-.+_run-[0-9]+\.xdf")
_NOT_DATA = re.compile(
    r"(readme|licen[cs]e|notes?|changes|requirements|participants)\b|.*_(events|channels|scans)\.tsv"
    r"|sub-.*_(sessions|electrodes|optodes|beh)\.tsv|.*_intervalMarker\.csv",
    re.IGNORECASE,
)


def has_suffix(path: Path, suffixes: tuple[str, ...]) -> bool:
    return path.name.casefold().endswith(suffixes)


def participant_of(path: str | Path) -> str:
    """From the path alone: `P01` under `sub-P01`, `s01` for DEAP's `s01.dat`; else empty."""
    path = Path(path)
    return name_parts(path).get("sub") or (
        path.stem if has_suffix(path, DEAP) and not path.with_suffix(".vhdr").exists() else ""
    )


def is_run_file(path: Path) -> bool:
    """Whether it is named as mien names its runs."""
    return bool(_RUN.fullmatch(path.name))


def run_files(folder: Path, task: str | None = None) -> list[Path]:
    """The runs that mien recorded into a session folder, by task and number."""
    runs = [path for path in _visible(folder) if is_run_file(path)]
    if len({(name_parts(path)["sub"], name_parts(path)["ses"]) for path in runs}) > 1:
        return []
    runs.sort(key=lambda path: (name_parts(path)["task"], int(name_parts(path)["run"])))
    return [path for path in runs if task in (None, name_parts(path)["task"])]


def is_data(name: str) -> bool:
    return not name.startswith((".", "~$", "__MACOSX")) and not _NOT_DATA.match(name)


def trial_tables(folder: Path) -> list[Path]:
    """The tables of a folder that has one for each trial, directly or in a subfolder for each class."""
    entries = _visible(folder)
    if any(has_suffix(path, (*RECORDINGS, *DEAP)) for path in entries):
        return []
    nested = [tables for one in entries if one.is_dir() and (tables := _tables_in(one))]
    is_by_class = len(nested) > 1 and all(len({_words(path.stem) for path in tables}) == 1 for tables in nested)
    if is_by_class and all(usual_parts(tables[0].parent.name) for tables in nested):
        return []  # the folders are people, sessions or runs
    tables = [path for tables in nested for path in tables] if is_by_class else _tables_in(folder)
    if len(tables) < 2:
        return []
    names_classes = not is_by_class and 1 < len({_words(path.stem) for path in tables}) <= len(tables) / 2
    return tables if names_classes or not has_own_markers(tables[0]) else []


def trial_classes(paths: Sequence[Path]) -> list[str]:
    """The words in which the files' names differ, else their folders, else all but the last number of their names."""
    words = [_words(path.stem) for path in paths]
    shared = set(words[0]).intersection(*words)
    by_words = ["_".join(word for word in own if word not in shared) or "_".join(own) for own in words]
    by_folder = [path.parent.name for path in paths]
    by_prefix = [re.sub(r"[\W_]*[0-9]+\W*$", "", path.stem) or path.stem for path in paths]
    is_one_a_folder = len(set(zip(by_folder, by_words, strict=True))) == len(set(by_folder))
    choices = (by_folder, by_words, by_prefix) if is_one_a_folder else (by_words, by_prefix)
    return next((classes for classes in choices if len(set(classes)) > 1 and all(classes)), by_prefix)


def _words(stem: str) -> tuple[str, ...]:
    """`smile` for `smile_12`, `smile12`, `12-smile` and `smile (3)`."""
    return tuple(re.findall(r"[^\W\d_]+", stem))


def _tables_in(folder: Path) -> list[Path]:
    return [path for path in _visible(folder) if has_suffix(path, TABLES) and path.is_file()]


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
            fix = f"name a study, a session or files ({KNOWN}). Pictures of faces need --recipe candra-face."
            raise InputError(explain(cause, file=given, fix=fix))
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
    recordings = [path for path in files if has_suffix(path, RECORDINGS)]
    recordings = recordings or [path for path in files if has_suffix(path, (*DEAP, *TABLES, ".zip"))]
    recordings = [path for path in recordings if not task or name_parts(path).get("task", task) == task]
    below = [path for path in entries if path.is_dir() and (path.name.startswith("sub-") or not is_study)]
    found = recordings + [session for path in below for session in _search(path, task, seen)]
    if (folder / "dataset_description.json").is_file():  # BIDS keeps behaviour and motion in tables beside them
        return [path for path in found if has_suffix(path, RECORDINGS)] or found
    return found


def _visible(folder: Path) -> list[Path]:
    return sorted((path for path in folder.iterdir() if is_data(path.name)), key=lambda path: natural_order(path.name))

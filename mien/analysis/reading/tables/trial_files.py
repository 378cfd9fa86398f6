"""Folders that hold one table for each trial."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path

from mien.analysis.reading.tables.table_columns import has_own_markers
from mien.sessions.names import (
    DEAP,
    RECORDINGS,
    TABLES,
    has_suffix,
    visible,
)
from mien.sessions.path_names import usual_parts


def trial_tables(folder: Path) -> list[Path]:
    """The tables of a folder that has one for each trial, directly or in a subfolder for each class."""
    entries = visible(folder)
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
    return [path for path in visible(folder) if has_suffix(path, TABLES) and path.is_file()]

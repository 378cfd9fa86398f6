"""Paths as people type them, with backslashes, spaces, accents and `~`."""

from __future__ import annotations

import os
import re
import unicodedata
from contextlib import suppress
from pathlib import Path
from typing import Annotated

from pydantic import BeforeValidator, ValidationInfo, WithJsonSchema

from mien.inputs.names import closest
from mien.inputs.tree import Origins


def resolve_path(text: str, folder: Path) -> Path:
    """The absolute path that a text means when it stands in a file in `folder`."""
    if not text.strip() or len(text) > 1000:
        raise ValueError("this is not a path. Fix: name a file or a folder.")
    if re.search(r"[\x00-\x1f\x85\xa0\u2028\u2029]", text):
        raise ValueError("a backslash in double quotes has changed this path. Fix: use single quotes, or none.")
    path = Path(text.strip().replace("\\", "/"))
    with suppress(RuntimeError):  # a name such as ~old.png is no home folder
        path = path.expanduser()
    path = Path(os.path.normpath((folder / path).absolute()))
    return path if exists(path) else _respelled(path)


def exists(path: Path) -> bool:
    try:
        return path.exists()
    except OSError:  # a name too long, or a folder that may not be entered
        return False


def missing_file(path: Path) -> tuple[str, str]:
    """The cause and the fix for a file that is not there."""
    if exists(path):
        return f"{path} is a folder, not a file.", "name a file in it."
    if not exists(path.parent):
        return f"there is no folder {path.parent}, so {path.name} is missing.", "check the path."
    stems = {Path(name).stem: name for name in sorted(_names_in(path.parent), key=lambda n: n.endswith(path.suffix))}
    match = stems.get(closest(path.stem, stems) or "")
    return f"there is no file {path}.", f"did you mean {match}?" if match else "put it there, or correct the path."


def _respelled(path: Path) -> Path:
    """Find what Windows and macOS would: the one entry that differs only in case or in how it stores accents."""
    if path.parent == path:
        return path
    parent = path.parent if exists(path.parent) else _respelled(path.parent)
    matches = [name for name in _names_in(parent) if _caseless(name) == _caseless(path.name)]
    return parent / (matches[0] if len(matches) == 1 else path.name)


def _caseless(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()


def _names_in(folder: Path) -> list[str]:
    try:
        return [entry.name for entry in folder.iterdir()]
    except OSError:
        return []


def _resolved(value: object, info: ValidationInfo) -> object:
    if isinstance(value, str) and isinstance(info.context, Origins):
        return resolve_path(value, info.context.folder_of(value))
    return value


FilePath = Annotated[Path, BeforeValidator(_resolved), WithJsonSchema({"type": "string"})]
"""A file or a folder, relative to the YAML file that names it. It need not exist."""

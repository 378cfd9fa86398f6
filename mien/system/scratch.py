"""Temporary files and folders beside a user's files.

`tempfile` is unfit for that on Windows. In a folder that denies writing it tries two thousand million names, and
what it makes is private, which a file moved out of it remains.
"""

from __future__ import annotations

import os
import secrets
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from mien.inputs.errors import InputError
from mien.system.refusals import cannot_write, check_name

SCRATCH_PREFIX = ".mien-"


def scratch_path(folder: Path) -> Path:
    """A name in `folder` that nothing has."""
    return folder / f"{SCRATCH_PREFIX}{secrets.token_hex(6)}"


def scratch_file(folder: Path) -> BinaryIO:
    """An unbuffered file in `folder`, which the system deletes however this process ends. Raises OSError."""
    path = scratch_path(folder)
    if sys.platform == "win32":
        return open(path, "x+b", buffering=0, opener=lambda name, flags: os.open(name, flags | os.O_TEMPORARY))
    file = path.open("x+b", buffering=0)
    path.unlink()
    return file


@contextmanager
def scratch_folder(folder: Path) -> Iterator[Path]:
    """A folder inside `folder` and with its permissions, which is removed with its content. Raises OSError."""
    path = scratch_path(folder)
    path.mkdir()
    try:
        yield path
    finally:
        shutil.rmtree(path, ignore_errors=True)


def check_writable(folder: Path) -> None:
    """Raise at once unless files can be written in `folder`, which need not exist yet. Nothing is left behind."""
    check_name(folder)
    nearest = next((path for path in (folder, *folder.absolute().parents) if os.path.lexists(path)), folder)
    if nearest.is_file():
        raise InputError("this is not a folder.", file=nearest, fix="Choose a folder that you may write to.")
    try:
        scratch_file(nearest).close()
    except OSError as error:
        raise cannot_write(nearest, error) from None

"""Make a file that appears whole or not at all, and never replaces another."""

from __future__ import annotations

import errno
import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from mien.inputs.errors import InputError, MienError, explain


@contextmanager
def creating(path: Path) -> Iterator[Path]:
    """Yields an unused path on the same disk, which becomes `path` if the block succeeds."""
    _refuse_existing(path)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        folder = tempfile.TemporaryDirectory(prefix=".mien-", dir=path.parent)
    except OSError as error:
        fix = "Choose a folder that you may write to."
        raise InputError(explain(f"cannot write here ({error.strerror}).", file=path, fix=fix)) from None
    with folder:
        draft = Path(folder.name) / f"draft{path.suffix[:8]}"
        try:
            yield draft
        except OSError as error:
            if error.errno != errno.ENOSPC:
                raise
            raise MienError(explain("the disk is full.", file=path, fix="Free some space.")) from None
        _refuse_existing(path)
        draft.rename(path)


def _refuse_existing(path: Path) -> None:
    if os.path.lexists(path):
        raise InputError(
            explain("this exists already, and mien never overwrites.", file=path, fix="Choose another name.")
        )

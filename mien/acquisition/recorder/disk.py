"""Whether a folder can take a recording, and where one goes when it cannot."""

from __future__ import annotations

import errno
import shutil
import tempfile
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

from mien.inputs.errors import InputError, MienError
from mien.system.privacy import shut_others_out
from mien.system.scratch import scratch_file

VIDEO_BYTES_PER_SECOND = 200_000
"""A moving face at 640 x 480, with room to spare."""
_STAMP_BYTES = 9
_MARGIN = 1.25  # pauses and repeated trials


def size_text(size: float) -> str:
    if size < 1e6:
        return f"{size / 1e3:.0f} kB"
    return f"{size / 1e9:.1f} GB" if size >= 1e9 else f"{size / 1e6:.1f} MB"


def bytes_per_second(signals: Iterable[tuple[float, int]], *, with_film: bool) -> float:
    """What a recording takes, from each signal's rate and the bytes of one of its samples."""
    film = VIDEO_BYTES_PER_SECOND if with_film else 0
    return film + sum(rate * (_STAMP_BYTES + sample_bytes) for rate, sample_bytes in signals)


def check_disk(folder: Path, needed_bytes: float) -> str:
    """Raise InputError unless `folder` can be written and has room."""
    try:
        with scratch_file(folder):
            free = shutil.disk_usage(folder).free
    except OSError as error:
        raise cannot_write(folder, error) from None
    if free < needed_bytes * _MARGIN:
        cause = f"the recording needs about {size_text(needed_bytes * _MARGIN)}, but only {size_text(free)} is free."
        raise InputError(cause, file=folder, fix="Free some space, or record to another disk.")
    return f"{size_text(free)} free in {folder}; about {size_text(needed_bytes * _MARGIN)} needed."


def cannot_write(path: Path, error: OSError) -> InputError:
    if isinstance(error, FileExistsError) and path.is_dir():
        cause, fix = "this is a folder.", f"Name a new file in it, such as {path / 'run-1.xdf'}."
    elif isinstance(error, FileExistsError):
        cause, fix = "this exists already, and mien never overwrites.", "Choose another name."
    elif isinstance(error, FileNotFoundError | NotADirectoryError):
        cause, fix = "the folder does not exist.", "Create it, or choose another."
    elif error.errno == errno.ENOSPC:
        cause, fix = "the disk is full.", "Free some space, or record to another disk."
    else:
        cause, fix = f"cannot write here ({error.strerror}).", "Choose a folder that you may write to."
    return InputError(cause, file=path, fix=fix)


def refuge(path: Path) -> Path:
    return Path(tempfile.mkdtemp(prefix="mien-rescued-")) / path.name


def restore(content: BinaryIO, path: Path) -> str:
    """Write a deleted file again from its open `content`, and say how that went."""
    cause = f"{path} was deleted during the recording"
    for elsewhere in (False, True):
        try:
            with (target := refuge(path) if elsewhere else path).open("xb") as copy:
                with suppress(MienError):  # it may hold the film, but must be saved in any case
                    shut_others_out(target)
                content.seek(0)
                shutil.copyfileobj(content, copy)
        except OSError as error:
            reason = error.strerror
        else:
            return f"{cause}. It was restored as {target}"
    return f"{cause}, and could not be restored ({reason})."

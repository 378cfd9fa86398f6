"""Files and folders that other users of the computer cannot open."""

from __future__ import annotations

import os
import sys
from contextlib import suppress
from pathlib import Path

from mien.inputs.errors import MienError
from mien.system.refusals import cannot_write

if sys.platform == "win32":
    from mien.system import access_lists


def make_private(folder: Path) -> None:
    """Make the folder, or take an existing one, and shut others out. Raises MienError if the disk cannot do that."""
    try:
        folder.parent.mkdir(parents=True, exist_ok=True)
        folder.mkdir(mode=0o700, exist_ok=True)
    except OSError as error:
        raise cannot_write(folder, error) from None
    shut_others_out(folder)


def shut_others_out(path: Path) -> None:
    """Of a file or a folder that exists. Raises MienError if the disk cannot do that."""
    if is_private(path):
        return
    with suppress(OSError):  # some disks refuse and others only pretend, so what counts is read back
        if sys.platform == "win32":
            access_lists.admit_only_us(path)
        else:
            path.chmod(0o700 if path.is_dir() else 0o600)
    if not is_private(path):
        what = "folder" if path.is_dir() else "file"
        cause = f"This {what} cannot be kept from other users: its drive has no permissions, or it is somebody else's."
        raise MienError(cause, file=path, fix="Choose a folder of your own on the computer's own disk.")


def is_private(path: Path) -> bool:
    """Whether only this user, apart from the system itself, may open the file or folder."""
    try:
        if sys.platform == "win32":
            return access_lists.admits_only_us(path)
        return not path.stat().st_mode & 0o077 and os.access(path, os.R_OK)
    except OSError:
        return False

"""Why a file cannot be written, in words that name the file and the fix."""

from __future__ import annotations

import errno
import re
import sys
from pathlib import Path, PurePath

from mien.inputs.errors import InputError, MienError

_ACCESS_DENIED, _SHARING_VIOLATION, _LOCK_VIOLATION = 5, 32, 33
_DEVICE = re.compile(r"(CON|PRN|AUX|NUL|CONIN\$|CONOUT\$|(COM|LPT)[1-9¹²³]) *(\..*)?", re.IGNORECASE)
_FORBIDDEN_CHARACTER = re.compile(r'[<>:"|?*\x00-\x1f]')


class HeldError(MienError):
    """Another program has a file open, and Windows lets nobody replace or remove such a file."""


def may_be_held(error: OSError) -> bool:
    """Whether an error in renaming or removing a file may pass once another program closes it."""
    code = getattr(error, "winerror", None)
    return code in (_ACCESS_DENIED, _SHARING_VIOLATION, _LOCK_VIOLATION) or error.errno == errno.EBUSY


def held(path: Path) -> HeldError:
    """The error for a file that stayed open in another program."""
    cause = "this file is open in another program, such as Excel, or is read-only. Nothing was changed."
    return HeldError(cause, file=path, fix=f"Close {path.name} there, and try again.")


def exists_already(path: Path) -> InputError:
    """The error for a new file whose name is taken."""
    cause = "this exists already, and mien never overwrites."
    return InputError(cause, file=path, fix="Choose another name.")


def cannot_write(path: Path, error: OSError) -> MienError:
    """The error for a file or folder that the system refused to write."""
    if error.errno == errno.ENOSPC:
        return MienError("the disk is full.", file=path, fix="Free some space, or choose another disk.")
    cause = f"cannot write here ({error.strerror})."
    return InputError(cause, file=path, fix="Choose a folder that you may write to.")


def windows_objection(path: PurePath) -> str | None:
    """What Windows has against a name in this path, if anything."""
    names = path.parts[1:] if path.anchor else path.parts
    for name in names:
        if device := _DEVICE.fullmatch(name):
            return f"Windows reserves the name {device[1].upper()} for a device, whatever follows the dot."
        if character := _FORBIDDEN_CHARACTER.search(name):
            return f"Windows allows no {character[0]!r} in a name."
        if name != ".." and name.endswith((".", " ")):
            return "Windows allows no dot or space at the end of a name."
    return None


def check_name(path: Path) -> None:
    """On Windows, refuse a path that would not be an ordinary file: `nul.xdf` swallows all that is written to it."""
    if sys.platform == "win32" and (objection := windows_objection(path)):
        raise InputError(objection, file=path, fix="Choose another name.")

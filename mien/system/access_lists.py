"""Who may open a folder on Windows, read and written as text in Microsoft's notation for it (SDDL)."""

from __future__ import annotations

import ctypes
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from ctypes import byref, c_void_p, wintypes
from pathlib import Path

assert sys.platform == "win32"

_advapi, _kernel = ctypes.WinDLL("advapi32", use_last_error=True), ctypes.WinDLL("kernel32")
_FILE_OBJECT, _SDDL_REVISION = 1, 1
_ACCESS_LIST = 0x4
_THIS_PROCESS_TOKEN, _TOKEN_USER = c_void_p(-4), 1


def admit_only_us(folder: Path) -> None:
    """Give this account and the system full access to the folder and all within, and nobody else any."""
    for path in (*folder.rglob("*"), folder):  # Windows lets one open a file without the right to open its folder
        set_access_list(path, _only_us())


def admits_only_us(path: Path) -> bool:
    """Whether the disk really holds such a list for a file or folder."""
    with _parsed(_only_us()) as descriptor:
        us = _admitted(_as_text(descriptor))  # as Windows spells them: well-known accounts have short names
    admitted = _admitted(read_access_list(path))
    # A drive without permissions, such as a FAT stick, names nobody and admits everybody.
    return bool(admitted) and admitted <= us


def _only_us() -> str:
    return f"D:P(A;OICI;FA;;;{_current_user()})(A;OICI;FA;;;SY)"


def _admitted(access_list: str) -> set[str]:
    """The accounts of the entries that do not deny. An entry reads (kind;flags;rights;;;account)."""
    entries = [entry.split(";") for entry in re.findall(r"\((.*?)\)", access_list)]
    return {entry[5] for entry in entries if entry[0] != "D"}


def _current_user() -> str:
    """The identifier (SID) of this process's account. Its name will not do, since a domain may have the same."""
    token_user, size = (c_void_p * 64)(), wintypes.DWORD()
    room = ctypes.sizeof(token_user)
    _check(_advapi.GetTokenInformation(_THIS_PROCESS_TOKEN, _TOKEN_USER, token_user, room, byref(size)))
    with _allocated() as text:
        _check(_advapi.ConvertSidToStringSidW(c_void_p(token_user[0]), byref(text)))
        return ctypes.wstring_at(text)


def set_access_list(path: Path, access_list: str) -> None:
    """Replace the list of one file or folder, inherited entries included."""
    with _parsed(access_list) as descriptor:
        _check(_advapi.SetFileSecurityW(str(path), _ACCESS_LIST, descriptor))


def read_access_list(path: Path) -> str:
    """The list that the disk really holds for a file or folder."""
    with _allocated() as descriptor:
        unwanted = None, None, None, None
        if code := _advapi.GetNamedSecurityInfoW(str(path), _FILE_OBJECT, _ACCESS_LIST, *unwanted, byref(descriptor)):
            raise ctypes.WinError(code)
        return _as_text(descriptor)


@contextmanager
def _parsed(access_list: str) -> Iterator[c_void_p]:
    with _allocated() as descriptor:
        parse = _advapi.ConvertStringSecurityDescriptorToSecurityDescriptorW
        _check(parse(access_list, _SDDL_REVISION, byref(descriptor), None))
        yield descriptor


def _as_text(descriptor: c_void_p) -> str:
    with _allocated() as text:
        spell = _advapi.ConvertSecurityDescriptorToStringSecurityDescriptorW
        _check(spell(descriptor, _SDDL_REVISION, _ACCESS_LIST, byref(text), None))
        return ctypes.wstring_at(text)


@contextmanager
def _allocated() -> Iterator[c_void_p]:
    """A pointer for Windows to fill with memory that we must free."""
    pointer = c_void_p()
    try:
        yield pointer
    finally:
        _kernel.LocalFree(pointer)


def _check(succeeded: int) -> None:
    if not succeeded:
        raise ctypes.WinError(ctypes.get_last_error())

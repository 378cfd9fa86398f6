"""`mien shortcut`: an icon on the desktop that opens the launcher."""

from __future__ import annotations

import re
import shlex
import subprocess
import sys
import sysconfig
from pathlib import Path

from PyQt6.QtCore import QStandardPaths

from mien.app.launcher.theme import logo
from mien.inputs.errors import InputError
from mien.system.folders import own_folder
from mien.system.scratch import check_writable, scratch_folder
from mien.system.writing import write_file

_DESCRIPTION = "Run EEG and EMG studies"


def make_shortcut(folder: Path | None = None) -> Path:
    """Put the shortcut in `folder`, or on the desktop, in place of an earlier one."""
    folder = (folder or _desktop()).absolute()
    check_writable(folder)
    command = _launcher_command()
    if sys.platform == "win32":
        path = folder / "mien.lnk"
        write_file(path, _windows_link(command, _save_icon("mien.ico")))
    elif sys.platform == "darwin":
        path = folder / "mien.command"
        write_file(path, f"#!/bin/sh\nexec {shlex.join(command)}\n")
    else:
        path = folder / "mien.desktop"
        write_file(path, _desktop_entry(command, _save_icon("mien.png")))
    path.chmod(0o755)
    return path


def _desktop() -> Path:
    desktop = Path(QStandardPaths.writableLocation(QStandardPaths.StandardLocation.DesktopLocation))
    if not desktop.is_dir():
        raise InputError("there is no desktop folder.", file=desktop, fix="Name a folder with --out.")
    return desktop


def _launcher_command() -> list[str]:
    """The program that pip installs for the launcher or, without one, this Python. Neither opens a console."""
    on_windows = sys.platform == "win32"
    program = Path(sysconfig.get_path("scripts"), "mien-launcher.exe" if on_windows else "mien-launcher")
    if program.is_file():
        return [str(program)]
    python = Path(sys.executable).with_name("pythonw.exe") if on_windows else sys.executable
    return [str(python), "-m", "mien.app.launcher"]


def _save_icon(name: str) -> Path:
    path = own_folder() / name
    path.parent.mkdir(parents=True, exist_ok=True)
    logo(256).save(str(path))
    return path


def _windows_link(command: list[str], icon: Path) -> bytes:
    import pythoncom  # type: ignore[import-untyped]
    from win32com.shell import shell  # type: ignore[import-untyped]

    link = pythoncom.CoCreateInstance(shell.CLSID_ShellLink, None, pythoncom.CLSCTX_INPROC_SERVER, shell.IID_IShellLink)
    link.SetPath(command[0])
    link.SetArguments(subprocess.list2cmdline(command[1:]))
    link.SetWorkingDirectory(str(icon.parent))
    link.SetIconLocation(str(icon), 0)
    link.SetDescription(_DESCRIPTION)
    with scratch_folder(icon.parent) as scratch:
        link.QueryInterface(pythoncom.IID_IPersistFile).Save(str(scratch / "mien.lnk"), False)
        return (scratch / "mien.lnk").read_bytes()


def _desktop_entry(command: list[str], icon: Path) -> str:
    """As freedesktop.org defines it: a word is escaped within its quotes, and then again as a value."""
    quoted = ['"' + re.sub(r'(["`$\\])', r"\\\1", word) + '"' for word in command]
    line = " ".join(quoted).replace("\\", "\\\\").replace("%", "%%")
    keys = {"Type": "Application", "Name": "mien", "Comment": _DESCRIPTION, "Exec": line, "Icon": icon}
    return "[Desktop Entry]\n" + "".join(f"{key}={value}\n" for key, value in keys.items())

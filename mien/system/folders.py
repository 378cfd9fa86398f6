"""Where mien keeps its own files, and which folders are no place for a recording."""

from __future__ import annotations

import ctypes
import os
import sys
from pathlib import Path

from mien.inputs.errors import explain

_SYNC_SERVICES = {
    "onedrive": "OneDrive",
    "dropbox": "Dropbox",
    "google drive": "Google Drive",
    "my drive": "Google Drive",
    "iclouddrive": "iCloud",
    "mobile documents": "iCloud",
}
_ONEDRIVE_VARIABLES = ("OneDrive", "OneDriveCommercial", "OneDriveConsumer")
_NETWORK_FILE_SYSTEMS = ("nfs", "cifs", "smb", "afp", "webdav", "davfs", "fuse.sshfs", "fuse.gvfsd", "fuse.rclone")
_REMOTE_DRIVE = 4


def own_folder() -> Path:
    """This user's folder for mien's log, rigs and demo sessions. It may not exist yet."""
    if sys.platform == "win32":
        base = os.environ.get("LOCALAPPDATA") or Path.home() / "AppData" / "Local"
    elif sys.platform == "darwin":
        base = Path.home() / "Library" / "Application Support"
    else:
        base = os.environ.get("XDG_DATA_HOME") or Path.home() / ".local" / "share"
    return Path(base, "mien")


def settings_folder() -> Path:
    """This user's folder for the launcher's settings. It may not exist yet."""
    if sys.platform == "win32":
        base = os.environ.get("APPDATA") or Path.home() / "AppData" / "Roaming"
    else:
        base = os.environ.get("XDG_CONFIG_HOME") or Path.home() / ".config"
    return Path(base, "mien")


def place_warning(folder: Path) -> str | None:
    """Why it is risky to record into this folder, if it is."""
    # Following the links of a share would wait for its server.
    path = folder if folder.drive.startswith("\\\\") else Path(os.path.realpath(folder))
    if service := _sync_service(path):
        cause = f"This folder is inside {service}, which can lock files during a visit and uploads faces and answers."
    elif _is_on_network(path):
        cause = "This folder is on a network drive, so a fault in the network would interrupt the recording."
    else:
        return None
    return explain(
        cause, fix="Choose a folder on this computer's own disk. The study page can copy sessions elsewhere."
    )


def _sync_service(path: Path) -> str | None:
    roots = [os.environ.get(name) for name in _ONEDRIVE_VARIABLES]
    if any(root and path.is_relative_to(root) for root in roots):
        return "OneDrive"
    for name in (part.casefold() for part in path.parts):
        for start, service in _SYNC_SERVICES.items():
            # An organisation's name may follow, as in "OneDrive - Lab" or "Dropbox (Lab)".
            if name == start or name.startswith((f"{start} - ", f"{start}-", f"{start} (")):
                return service
    return None


def _is_on_network(path: Path) -> bool:
    if sys.platform == "win32":
        drive = path.drive.removeprefix("\\\\?\\")
        is_share = drive.startswith(("\\\\", "UNC"))
        return is_share or bool(ctypes.WinDLL("kernel32").GetDriveTypeW(f"{drive}\\") == _REMOTE_DRIVE)
    import psutil

    mounts = [mount for mount in psutil.disk_partitions(all=True) if path.is_relative_to(mount.mountpoint)]
    innermost = max(reversed(mounts), key=lambda mount: len(mount.mountpoint), default=None)
    return innermost is not None and bool(innermost.fstype.startswith(_NETWORK_FILE_SYSTEMS))

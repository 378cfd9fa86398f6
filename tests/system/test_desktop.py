"""The log, the shortcut, sleep, and folders that are no place for a study."""

import configparser
import ctypes
import os
import shlex
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

from mien.app.cli.shortcut import make_shortcut
from mien.inputs.errors import MienError
from mien.system.awake import staying_awake
from mien.system.error_log import log_path
from mien.system.folders import place_warning
from mien.system.worker import Worker
from tests.protocols.visits import wait_until
from tests.system.windows import only_windows

only_linux = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux")


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    for name in ("LOCALAPPDATA", "XDG_DATA_HOME", "HOME"):
        monkeypatch.setenv(name, str(tmp_path / "user"))


def divide_by_zero(link):
    link.post(1 / 0)


@only_windows
def test_the_traceback_of_a_worker_is_in_the_log_that_its_error_names():
    with pytest.raises(MienError, match=r"ZeroDivisionError(.|\n)*errors\.log"):
        Worker("recorder", divide_by_zero).wait_for_message(60)
    assert "recorder:     link.post(1 / 0)" in log_path().read_text(encoding="utf-8")


@only_linux
def test_a_launcher_that_cannot_open_says_why_in_the_log(monkeypatch):
    for name in ("DISPLAY", "QT_QPA_PLATFORM"):
        monkeypatch.delenv(name, raising=False)
    done = subprocess.run([sys.executable, "-m", "mien.app.launcher"], capture_output=True, check=False)
    assert (done.returncode, done.stderr) == (1, b"")
    assert "launcher: mien.inputs.errors.MienError: There is no display" in log_path().read_text(encoding="utf-8")


@only_windows
def test_the_shortcut_opens_a_launcher_that_has_no_console(tmp_path):
    import pythoncom
    import win32gui
    from win32com.shell import shell

    link = pythoncom.CoCreateInstance(shell.CLSID_ShellLink, None, pythoncom.CLSCTX_INPROC_SERVER, shell.IID_IShellLink)
    link.QueryInterface(pythoncom.IID_IPersistFile).Load(str(make_shortcut(tmp_path / "Désktop")))
    program, _ = link.GetPath(0)
    assert Path(program).name in ("pythonw.exe", "mien-launcher.exe")
    with subprocess.Popen(f'"{program}" {link.GetArguments()}', cwd=link.GetWorkingDirectory()) as launcher:
        try:
            wait_until(lambda: launcher.poll() is not None or win32gui.FindWindow(None, "mien launcher"))
            assert launcher.poll() is None, log_path().read_text(encoding="utf-8")
        finally:
            launcher.kill()
    assert log_path().exists()


@only_linux
def test_the_shortcut_names_a_program_and_an_icon_that_exist(tmp_path):
    entry = configparser.ConfigParser()
    entry.read(make_shortcut(tmp_path / "Desktop"), encoding="utf-8")
    assert os.access(shlex.split(entry["Desktop Entry"]["Exec"])[0], os.X_OK)
    assert Path(entry["Desktop Entry"]["Icon"]).read_bytes().startswith(b"\x89PNG")


@only_windows
def test_windows_is_asked_to_keep_the_screen_and_the_computer_awake():
    def swap_state(state):
        return ctypes.WinDLL("kernel32").SetThreadExecutionState(ctypes.c_uint(state)) & 0xFFFFFFFF

    with staying_awake():
        assert swap_state(0x80000003) == 0x80000003
    assert swap_state(0x80000000) == 0x80000000


@only_linux
def test_sleep_is_inhibited_for_as_long_as_the_block_lasts(tmp_path, monkeypatch):
    inhibitor, inhibited = tmp_path / "systemd-inhibit", tmp_path / "inhibited"
    inhibitor.write_text(f'#!/bin/sh\ntouch {inhibited}\nshift 3\n"$@"\nrm {inhibited}\n', encoding="utf-8")
    inhibitor.chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path), prepend=os.pathsep)
    with staying_awake():
        wait_until(inhibited.exists)
    assert not inhibited.exists()


@pytest.mark.parametrize(
    ("folder", "service"),
    [("OneDrive - Lab/study", "OneDrive"), ("Renamed/study", "OneDrive"), ("Dropbox (Lab)", "Dropbox")],
)
def test_a_synced_folder_is_warned_of(tmp_path, monkeypatch, folder, service):
    monkeypatch.setenv("OneDriveCommercial", str(tmp_path / "Renamed"))
    assert f"inside {service}" in place_warning(tmp_path / folder)
    assert place_warning(tmp_path / "Renamed too" / "dropboxes") is None


def test_a_network_drive_is_warned_of(tmp_path, monkeypatch):
    share = Path(r"\\127.0.0.1\lab") if sys.platform == "win32" else tmp_path.resolve() / "share"
    mounts = [SimpleNamespace(mountpoint="/", fstype="ext4"), SimpleNamespace(mountpoint=str(share), fstype="cifs")]
    monkeypatch.setattr("psutil.disk_partitions", lambda all: mounts)
    assert "network drive" in place_warning(share / "study")
    assert place_warning(tmp_path / "shared") is None

"""Keep the computer and its screens awake, although nobody may touch a key for an hour."""

from __future__ import annotations

import ctypes
import shutil
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

_CONTINUOUS, _SYSTEM_REQUIRED, _DISPLAY_REQUIRED = 0x80000000, 0x1, 0x2
_INHIBITORS = (
    ("caffeinate", "-d", "-i"),
    ("systemd-inhibit", "--what=idle:sleep", "--who=mien", "--why=A session is being recorded"),
)


@contextmanager
def staying_awake() -> Iterator[None]:
    """Forbid sleep until the block or the process ends, where the system offers a way."""
    if sys.platform == "win32":
        set_state = ctypes.WinDLL("kernel32").SetThreadExecutionState
        set_state(ctypes.c_uint(_CONTINUOUS | _SYSTEM_REQUIRED | _DISPLAY_REQUIRED))
        try:
            yield
        finally:
            set_state(ctypes.c_uint(_CONTINUOUS))
    elif inhibitor := next((command for command in _INHIBITORS if shutil.which(command[0])), None):
        # Both forbid sleep while their command runs, and `cat` runs until our end of its pipe closes.
        command = [*inhibitor, "cat"]
        quiet = subprocess.DEVNULL
        with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=quiet, stderr=quiet, start_new_session=True):
            yield
    else:
        yield


def seconds_asleep() -> float:
    """A total that grows while the computer sleeps, where its monotonic clock does not. On Windows that clock does."""
    if sys.platform == "win32":
        return 0.0
    through_sleep = getattr(time, "CLOCK_BOOTTIME", time.CLOCK_MONOTONIC)  # the second is macOS's
    return time.clock_gettime(through_sleep) - time.monotonic()

"""Processes that share a long computation: how many fit, and that none is left behind."""

import os
import sys
import threading
from contextlib import suppress
from functools import cache

import psutil

_MARGIN = 1.5  # one piece of work may be larger than those so far


def room_for_processes() -> int:
    """How many more the memory holds, if each needs as much as this one has so far."""
    return int(psutil.virtual_memory().available / (_MARGIN * _peak_bytes()))


@cache
def end_with(parent_id: int) -> None:
    """End this process when that one has gone, as when the launcher cancels an analysis."""

    def watch() -> None:
        with suppress(psutil.NoSuchProcess):
            psutil.Process(parent_id).wait()
        os._exit(1)

    if parent_id != os.getpid():
        threading.Thread(target=watch, daemon=True).start()


def _peak_bytes() -> int:
    if sys.platform == "win32":
        return int(psutil.Process().memory_info().peak_wset)
    import resource

    unit = 1 if sys.platform == "darwin" else 1024
    return unit * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss

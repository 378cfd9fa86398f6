"""Ctrl-C and its kin, as a request to stop in good order."""

import signal
from collections.abc import Iterator
from contextlib import contextmanager

from mien.system.console import on_console_closing

_STOP_SIGNALS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK") if hasattr(signal, name)]


@contextmanager
def catch_signals() -> Iterator[list[int]]:
    """Collect signals instead of being interrupted, so that an impatient second Ctrl-C cannot harm the file."""
    caught: list[int] = []
    before = {number: signal.getsignal(number) for number in _STOP_SIGNALS}
    for number, handler in before.items():
        if number.name != "SIGHUP" or handler != signal.SIG_IGN:  # as nohup leaves it
            signal.signal(number, lambda number, frame: caught.append(number))
    try:
        with on_console_closing(lambda: caught.append(signal.SIGTERM)):
            yield caught
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)

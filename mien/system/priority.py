"""Let this process go before the computer's other programs, where the system allows that."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import psutil

_HIGH_NICENESS = -10  # just below a sound server's


@contextmanager
def high_priority() -> Iterator[None]:
    """Windows lets any user ask for it. Linux and macOS refuse it unless their limits are set to allow it."""
    before = psutil.Process().nice()
    _set_priority(getattr(psutil, "HIGH_PRIORITY_CLASS", _HIGH_NICENESS))
    try:
        yield
    finally:
        _set_priority(before)


def _set_priority(priority: int) -> None:
    process = psutil.Process()
    # On Linux each thread has its own.
    identifiers = [thread.id for thread in process.threads()] if sys.platform == "linux" else [process.pid]
    for identifier in identifiers:
        with suppress(psutil.Error, OSError):
            psutil.Process(identifier).nice(priority)

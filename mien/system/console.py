"""A Windows console sends Ctrl-C, Ctrl-Break and its own closing to every process that is attached to it."""

from __future__ import annotations

import ctypes
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from multiprocessing.process import BaseProcess
from typing import Any

_CLOSE_EVENT = 2
_starting = threading.Lock()
_handlers: list[object] = []  # Windows may call one that it has been told to forget, so none is ever freed


def start_apart(process: BaseProcess) -> None:
    """Start a process that no event of our console reaches. What it prints on Windows is lost: see `error_log`."""
    if sys.platform != "win32":
        process.start()
        return
    import _winapi
    import subprocess

    # An invisible console of its own, from its first instant. multiprocessing has no way to pass this flag.
    with _starting:
        create = _winapi.CreateProcess

        def create_apart(*arguments: Any) -> Any:
            program, command, process_rights, thread_rights, inherit, flags, *rest = arguments
            flags |= subprocess.CREATE_NO_WINDOW
            return create(program, command, process_rights, thread_rights, inherit, flags, *rest)

        _winapi.CreateProcess = create_apart
        try:
            process.start()
        finally:
            _winapi.CreateProcess = create


@contextmanager
def on_console_closing(warn: Callable[[], None]) -> Iterator[None]:
    """If the console window is closed, call `warn` and give the block the five seconds that Windows allows."""
    if sys.platform != "win32":
        yield
        return
    ended = threading.Event()

    def handle(event: int) -> bool:
        if event != _CLOSE_EVENT:
            return False
        warn()
        ended.wait()  # Windows ends the process as soon as this returns
        return True

    handler = ctypes.WINFUNCTYPE(ctypes.c_int, ctypes.c_uint)(handle)
    _handlers.append(handler)
    set_handler = ctypes.WinDLL("kernel32").SetConsoleCtrlHandler
    set_handler(handler, True)
    try:
        yield
    finally:
        ended.set()
        set_handler(handler, False)

"""Child processes that are spawned, talk over a private pipe, and do not outlive their parent."""

from __future__ import annotations

import multiprocessing
import os
import queue
import signal
import sys
import threading
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

from mien.inputs.errors import MienError
from mien.system.console import start_apart
from mien.system.error_log import print_to_log, where_to_look

SPAWN = multiprocessing.get_context("spawn")
_ORPHAN_GRACE_S = 20.0


def open_pipe(*, duplex: bool = True) -> tuple[Connection, Connection]:
    """The two ends of a pipe. Unless it is duplex, the first reads and the second writes."""
    ends: Any = SPAWN.Pipe(duplex)  # on Windows they are of another class with the same methods
    return ends[0], ends[1]


@dataclass(frozen=True)
class Failed:
    """A worker's last message, when its function raised."""

    error: MienError


class Link:
    """One end of a pipe that never raises: when the other end has gone, `closed` turns true."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._sending = threading.Lock()
        self._outbox: queue.Queue[object] = queue.Queue()
        self._courier: threading.Thread | None = None
        self.closed = False

    def send(self, message: object) -> None:
        # A broken pipe is left for `receive` to find, after the messages that are still in it.
        with self._sending, suppress(OSError):
            self._connection.send(message)

    def post(self, message: object) -> None:
        """Send from a background thread, so that a slow reader cannot hold the caller up."""
        if self._courier is None:
            self._courier = threading.Thread(target=self._deliver, daemon=True)
            self._courier.start()
        self._outbox.put(message)

    @property
    def backlog(self) -> int:
        return self._outbox.qsize()

    def flush(self) -> None:
        """Wait until everything posted has been sent."""
        self._outbox.join()

    def _deliver(self) -> None:
        while True:
            self.send(self._outbox.get())
            self._outbox.task_done()

    def receive(self, timeout: float = 0.0) -> list[Any]:
        """Every message that has arrived, waiting up to `timeout` for the first."""
        messages: list[Any] = []
        try:
            while not self.closed and self._connection.poll(0 if messages else timeout):
                messages.append(self._connection.recv())
        except (EOFError, OSError):
            self.closed = True
        return messages

    def close(self) -> None:
        self.closed = True
        self._connection.close()


class Worker:
    """Runs `target(link, *args)` in a new process. The target returns once `link.closed` is true."""

    def __init__(self, name: str, target: Callable[..., None], *args: object) -> None:
        ours, theirs = open_pipe()
        self.name = name
        self.link = Link(ours)
        self.process = SPAWN.Process(target=_run, args=(name, target, theirs, args), name=name)
        start_apart(self.process)
        theirs.close()

    def wait_for_message(self, timeout: float) -> list[Any]:
        """The first messages from a starting worker; raises if it fails, dies or stays silent."""
        messages = self.link.receive(timeout)
        for message in messages:
            if isinstance(message, Failed):
                self.stop()
                raise message.error
        if not messages:
            cause = "stopped unexpectedly" if self.link.closed else f"did not answer within {timeout:.0f} s"
            self.stop(0)
            raise MienError(f"The {self.name} {cause}.")
        return messages

    def stop(self, timeout: float = 10.0) -> None:
        self.link.close()
        self.process.join(timeout)
        if self.process.is_alive():
            self.process.kill()
            self.process.join()


def _run(name: str, target: Callable[..., None], connection: Connection, args: tuple[object, ...]) -> None:
    # A terminal or a shutdown signals the whole process group, but the parent decides the order of stopping.
    for number in (signal.SIGINT, signal.SIGTERM, getattr(signal, "SIGHUP", signal.SIGTERM)):
        signal.signal(number, signal.SIG_IGN)
    if sys.platform == "win32" or sys.stderr is None:
        print_to_log(name)
    if sys.platform == "linux":
        with suppress(OSError):  # so that it is listed by its job, and not as one more "python"
            Path("/proc/self/comm").write_text(f"mien {name}", encoding="utf-8")
    threading.Thread(target=_exit_when_orphaned, daemon=True).start()
    link = Link(connection)
    try:
        target(link, *args)
    except MienError as error:
        link.post(Failed(error))
    except Exception as error:
        traceback.print_exc()
        link.post(Failed(MienError(f"The {name} failed: {type(error).__name__}: {error}{where_to_look()}")))
    link.flush()


def _exit_when_orphaned() -> None:
    """The last resort for a worker that hangs in a driver and so never sees its link close."""
    parent = multiprocessing.parent_process()
    if parent is not None:
        parent.join()
        time.sleep(_ORPHAN_GRACE_S)
        os._exit(1)

"""Slow work runs in other processes. The launcher only looks at their messages, so it never waits."""

from __future__ import annotations

import threading
from collections.abc import Callable
from typing import Any

from PyQt6.QtCore import QObject, QTimer

from mien.inputs.errors import MienError
from mien.system.worker import Failed, Link, Worker

_LOOK_MS = 40


class Job(QObject):
    """Hands each of a worker's messages to `hear`. If the worker ends before `finish` is called, that is a Failed."""

    def __init__(self, parent: QObject, worker: Worker, hear: Callable[[Any], None]) -> None:
        QObject.__init__(self, parent)
        self.worker, self._hear = worker, hear
        self._is_finished = False
        self._timer = QTimer(self)
        self._timer.timeout.connect(self._look)
        self._timer.start(_LOOK_MS)

    @property
    def running(self) -> bool:
        return self._timer.isActive()

    def stop_listening(self) -> None:
        """The worker may stay until `finish` is called."""
        self._timer.stop()

    def finish(self) -> None:
        if not self._is_finished:
            self._is_finished = True
            self._timer.stop()
            threading.Thread(target=self.worker.stop, args=(30,)).start()

    def cancel(self) -> None:
        if self.running:
            self.worker.process.kill()
            self.finish()

    def _look(self) -> None:
        for message in self.worker.link.receive():
            self._hear(message)
        if self.running and self.worker.link.closed:
            self.finish()
            self._hear(Failed(MienError(f"The {self.worker.name} stopped unexpectedly.")))


def find_screens(link: Link) -> None:
    """Posts the screens in the order in which a rig counts them."""
    from mien.stimuli.window.screens import list_screens

    link.post(list_screens())

"""Slow work runs in other processes. The launcher only looks at their messages, so it never waits."""

from __future__ import annotations

import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any

from PyQt6.QtCore import QObject, QTimer

from mien.acquisition.worker import Failed, Link, Worker
from mien.inputs.errors import MienError

_LOOK_MS = 40


class Job(QObject):
    """Hands each of a worker's messages to `hear`. If the worker ends before `finish` is called, that is a Failed."""

    def __init__(self, parent: QObject, worker: Worker, hear: Callable[[Any], None]) -> None:
        QObject.__init__(self, parent)
        self.worker, self._hear = worker, hear
        self._timer = QTimer(self)
        self._timer.timeout.connect(self._look)
        self._timer.start(_LOOK_MS)

    @property
    def running(self) -> bool:
        return self._timer.isActive()

    def finish(self) -> None:
        if self.running:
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


def analyse_session(link: Link, session: Path) -> None:
    """Posts (what, done, total) as it goes, and at the end a list of (sentence, report), one for each task.

    A task that cannot be analysed has no report, and does not keep the others from theirs.
    """
    from mien.analysis import analyze
    from mien.protocols.folder import run_files
    from mien.protocols.visit import read_visit

    tasks = [task.name for task in read_visit(session).tasks.values() if run_files(session, task.name)]
    results: list[tuple[str, Path | None]] = []
    for task in tasks:
        try:
            out = session / f"report-{task}"
            done = analyze(session, None, out=out, task=task, progress=lambda *now: link.post(now))
            results.append((done.sentence, out / "report.html"))
        except MienError as error:
            results.append((f"{task} could not be analysed. Its recording is unharmed.\n{error}", None))
    link.post(results)


def find_screens(link: Link) -> None:
    """Posts the screens in the order in which a rig counts them."""
    from mien.stimuli.screens import list_screens

    link.post(list_screens())


def find_hardware(link: Link) -> None:
    """Posts (kind, what was found) for the ports, the streams and, last, the cameras."""
    from mien.acquisition.camera.handle import list_cameras
    from mien.acquisition.monitor import find_streams
    from mien.acquisition.triggers.ports import find_ports

    link.post(("ports", [vars(port) for port in find_ports()]))
    link.post(("streams", [vars(stream) for stream in find_streams(1.5) if stream.is_signal]))
    link.post(("cameras", [vars(camera) for camera in list_cameras()]))

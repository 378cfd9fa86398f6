"""What the launcher does unasked while no visit runs: it checks recordings, and copies finished sessions."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from PyQt6.QtCore import QObject, pyqtSignal

from mien.app.launcher.jobs import Job
from mien.sessions.run_summary import RunSummary
from mien.study.recordings import check_recording, known_summary
from mien.study.rows import read_rows
from mien.study.second_copy import copy_sessions, has_second_folder
from mien.system.worker import Failed, Link, Worker


class Checker(QObject):
    """Reads the recordings that have no summary yet."""

    checked = pyqtSignal(Path)  # type: ignore[call-arg]

    def __init__(self, parent: QObject) -> None:
        QObject.__init__(self, parent)
        self.waiting: list[Path] = []
        self._found: dict[Path, RunSummary] = {}
        self._job: Job | None = None

    def summary(self, recording: Path) -> RunSummary | None:
        return known_summary(recording) or self._found.get(recording)

    def start(self, recordings: Sequence[Path]) -> None:
        self.cancel()
        self.waiting = list(recordings)
        if recordings:
            self._job = Job(self, Worker("check", _check, recordings), self._hear)

    def cancel(self) -> None:
        if self._job:
            self._job.cancel()
        self.waiting = []

    def _hear(self, message: RunSummary | Failed) -> None:
        if not self.waiting:
            return
        recording = self.waiting.pop(0)
        if isinstance(message, Failed):  # as when the system ends it for lack of memory
            self._found[recording] = RunSummary(readable=False, problems=(str(message.error),))
            self.start(self.waiting)
        else:
            self._found[recording] = message
        if self._job and not self.waiting:
            self._job.finish()
        self.checked.emit(recording)


class Copier(QObject):
    """Copies a study's finished sessions to its second folder. It can be ended at any moment without harm."""

    changed = pyqtSignal()  # type: ignore[call-arg]

    def __init__(self, parent: QObject) -> None:
        QObject.__init__(self, parent)
        self.study: Path | None = None
        self.progress = ""
        self.failures: list[str] = []
        self._job: Job | None = None

    @property
    def running(self) -> bool:
        return bool(self._job and self._job.running)

    def start(self, study: Path) -> None:
        if self.running and study == self.study:
            return
        self.cancel()
        self.study, self.failures = study, []
        if has_second_folder(study):
            self._job = Job(self, Worker("copying", _copy, study), self._hear)
            self.progress = "Looking at the second folder…"
        self.changed.emit()

    def cancel(self) -> None:
        if self._job:
            self._job.cancel()
        self.progress = ""

    def _hear(self, message: tuple[str, int, int] | list[str] | Failed) -> None:
        if isinstance(message, tuple):
            _, done, total = message
            self.progress = f"Copying session {done + 1} of {total}…"
        else:
            self.failures = [str(message.error)] if isinstance(message, Failed) else message
            self.progress = ""
            if self._job:
                self._job.finish()
        self.changed.emit()


def _check(link: Link, recordings: Sequence[Path]) -> None:
    for recording in recordings:
        link.send(check_recording(recording))
        if link.receive() or link.closed:
            return


def _copy(link: Link, study: Path) -> None:
    link.post(copy_sessions(study, read_rows(study), lambda *now: link.post(now)))

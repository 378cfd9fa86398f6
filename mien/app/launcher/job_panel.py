"""Long work on sessions: it runs in another process, shows its progress, and can be cancelled."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QProgressBar, QWidget

from mien.app.launcher.jobs import Job
from mien.app.launcher.widgets import Banner, button, column, open_path
from mien.inputs.errors import MienError
from mien.study.factors import Factors
from mien.study.rows import Row
from mien.study.together import analyse_sessions, export_sessions
from mien.system.worker import Failed, Link, Worker
from mien.xdf.errors import XdfError

if TYPE_CHECKING:
    from mien.study.withdrawal import Withdrawal


@dataclass(frozen=True)
class Ended:
    """A worker's last message. Those before it are (what, done, total)."""

    text: str
    role: str
    reports: tuple[Path, ...] = ()


class JobPanel(QWidget):
    """Does one thing at a time, and calls `changed` when that begins or ends."""

    def __init__(self, changed: Callable[[], None]) -> None:
        super().__init__()
        self.reports: list[Path] = []
        self._changed = changed
        self._job: Job | None = None
        self._stops_by_itself = False
        self._then: Callable[[], None] | None = None
        self.cancel_button = button("&Cancel", self.cancel)
        self.open_button = button("Open the repor&t", self.open_reports)
        self.banner, self._bar = Banner(self.cancel_button, self.open_button), QProgressBar()
        self.message = self.banner.message
        self.message.setAlignment(Qt.AlignmentFlag.AlignVCenter)
        self._bar.setTextVisible(False)
        self.setLayout(column(self.banner, self._bar, spacing=6))
        self.hide()

    @property
    def running(self) -> bool:
        return self._job is not None

    def analyse(
        self, rows: Sequence[Row], folder: Path, recipe: str | None = None, factors: Factors | None = None
    ) -> None:
        """The reports go into `folder`, and are opened at the end."""
        worker = Worker("analysis", _analyse, rows, folder, recipe, factors)
        self._start(worker, "Starting the analysis", stops_by_itself=False)

    def export_bids(self, rows: Sequence[Row], root: Path) -> None:
        self._start(Worker("export", _export, rows, root), "Starting the export", stops_by_itself=True)

    def remove(self, withdrawal: Withdrawal, then: Callable[[], None]) -> None:
        """It cannot be cancelled: half a withdrawal would only have to be asked for again."""
        self._start(Worker("removal", _remove, withdrawal), "Removing", stops_by_itself=True)
        self.cancel_button.setEnabled(False)
        self._then = then

    def cancel(self) -> None:
        """An analysis is ended at once. An export first finishes its recording, since half of one is of no use."""
        if self._job is None:
            return
        if self._stops_by_itself:
            self._job.worker.link.post("cancel")
            self.cancel_button.setEnabled(False)
        else:
            self._job.cancel()
            self.say("The analysis was cancelled. It will go on from there when you start it again.", "info")

    def say(self, text: str, role: str, reports: Sequence[Path] = ()) -> None:
        """Show how some work ended."""
        if self._job:
            self._job.finish()
        self._job, self.reports = None, list(reports)
        self.banner.say(text, role)
        self._show_parts()
        then = self._then
        self._then = None
        if then:
            then()

    def open_reports(self) -> None:
        for report in self.reports:
            open_path(report)

    def _start(self, worker: Worker, what: str, *, stops_by_itself: bool) -> None:
        self._job, self.reports = Job(self, worker, self._hear), []
        self._stops_by_itself = stops_by_itself
        self.cancel_button.setEnabled(True)
        self._hear((what, 0, 1))
        self._show_parts()

    def _show_parts(self) -> None:
        self._bar.setVisible(self.running)
        self.cancel_button.setVisible(self.running)
        self.open_button.setVisible(bool(self.reports))
        self.show()
        self._changed()

    def _hear(self, message: tuple[str, int, int] | Ended | Failed) -> None:
        if isinstance(message, Failed):
            self.say(f"{message.error}\nThe recordings are unharmed.", "bad")
        elif isinstance(message, Ended):
            self.say(message.text, message.role, message.reports)
            self.open_reports()
        else:
            what, done, total = message
            self.banner.say(f"{what}: {done} of {total}" if total > 1 else f"{what}…", "info")
            self._bar.setRange(0, total if total > 1 else 0)
            self._bar.setValue(done)


def _analyse(link: Link, rows: Sequence[Row], folder: Path, recipe: str | None, factors: Factors | None) -> None:
    outcomes = analyse_sessions(rows, folder, recipe, lambda *now: link.post(now), factors)
    reports = tuple(outcome.report for outcome in outcomes if outcome.report)
    texts = [f"{outcome.text}\n{outcome.report}" if outcome.report else outcome.text for outcome in outcomes]
    link.post(Ended("\n\n".join(texts), "info" if len(reports) == len(outcomes) else "warn", reports))


def _remove(link: Link, withdrawal: Withdrawal) -> None:
    try:
        withdrawal.carry_out(lambda *now: link.post(now))
    except MienError as error:
        link.post(Ended(str(error), "bad"))
    else:
        link.post(Ended(f"It is removed. {withdrawal.describe_the_rest()}", "good"))


def _export(link: Link, rows: Sequence[Row], root: Path) -> None:
    reached, ending, role = 0, "Faces and questionnaire answers are left out.", "good"
    try:
        for reached in export_sessions(rows, root):
            link.post(("Exporting sessions", reached, len(rows)))
            if link.receive() or link.closed:
                ending, role = "The export was cancelled, and the last of them may lack a task.", "info"
                break
    except (MienError, XdfError, OSError) as error:
        ending, role = f"Then the export stopped. {error}", "bad"
    link.post(Ended(f"Sessions exported to {root}: {reached} of {len(rows)}.\n{ending}", role))

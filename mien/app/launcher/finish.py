"""A session's last page: what was recorded, how good it is, and its analysis. It can be opened again at any time."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QFrame, QGridLayout, QWidget

from mien.acquisition.recorder.disk import size_text
from mien.app.launcher.background import Checker
from mien.app.launcher.job_panel import JobPanel
from mien.app.launcher.widgets import (
    MARKS,
    Banner,
    button,
    column,
    focus_first,
    framed,
    label,
    row,
    scrolling,
    show_files,
)
from mien.protocols.messages import Finished
from mien.protocols.summarising import with_report
from mien.sessions.run_summary import RunSummary
from mien.study.rows import Row, read_row
from mien.study.table import verdict

_TITLES = {
    "completed": "Session complete",
    "aborted": "Session ended early",
    "failed": "Session interrupted",
    "declined": "Consent declined",
}


class FinishPage(QWidget):
    """`finished` is how the visit has just ended, or None for an earlier session."""

    def __init__(
        self,
        finished: Finished | None,
        session: Path | None,
        home: Callable[[], None],
        resume: Callable[[Path], None] | None = None,
    ) -> None:
        super().__init__()
        self._finished, self._session = finished, session
        self._checker = Checker(self)
        self._row = self._read_row()
        self.verdict, self.result = Banner(), JobPanel(self._enable)
        unfinished = bool(self._row and self._row.can_resume)
        self.analyse_button = button("&Analyse and open the report", self.analyse, "" if unfinished else "primary")
        self.resume = button("&Resume the session", lambda: resume and session and resume(session), "primary")
        self.home = button("&Back to start" if finished else "&Back", home)
        files = button("Show &files", lambda: show_files(session) if session else None)
        self._cards = column()
        self._area = scrolling(column(self.result, self._cards, None))
        title = label(_title(finished, self._row), "title")
        footer = row(self.home, files, None, self.analyse_button, self.resume)
        parts = title, label(str(session or ""), "muted", wrap=True), self.verdict, self._area, footer
        self.setLayout(column(*parts, margin=20, grow=self._area))
        files.setHidden(session is None)
        self.resume.setHidden(not unfinished)
        self._show_row()
        self._checker.checked.connect(self._refresh)
        self._checker.start(self._row.unchecked if self._row else ())
        first = next(each for each in (self.resume, self.analyse_button, self.home) if not each.isHidden())
        focus_first(self, first)

    def analyse(self) -> None:
        if self._row:
            self.result.analyse([self._row], self._row.path if self._row.path.is_dir() else self._row.path.parent)
            self._area.ensureVisible(0, 0)

    def _enable(self) -> None:
        for each in (self.analyse_button, self.resume):
            each.setEnabled(not self.result.running)

    def _read_row(self) -> Row | None:
        if self._session is None:
            return None
        return read_row(self._session, self._summary)

    def _summary(self, recording: Path) -> RunSummary | None:
        """What the conductor has just said counts even if a full disk kept it from being saved."""
        summary = self._checker.summary(recording)
        for report in self._finished.runs if self._finished else ():
            if report.summary.path == recording:
                summary = with_report(summary or RunSummary(), report)
        return summary

    def _refresh(self) -> None:
        self._row = self._read_row()
        self._show_row()

    def _show_row(self) -> None:
        while (item := self._cards.takeAt(0)) and (card := item.widget()):
            card.deleteLater()
        for recording, summary in self._row.runs.items() if self._row else ():
            self._cards.addWidget(_run_card(recording, summary))
        self.analyse_button.setHidden(not (self._row and self._row.has_data))
        self.verdict.say(*verdict(self._row, self._finished))


def _title(finished: Finished | None, session: Row | None) -> str:
    if finished is None:
        return "The session's last page"
    if finished.outcome == "completed" and not (session and session.state == "complete"):
        return "Session ended"
    return _TITLES[finished.outcome]


def _findings(run: RunSummary) -> list[tuple[str, str, str]]:
    """The role, name and text of each line of a card."""
    has_all = run.trials is not None and len(run.valid) == run.trials
    lines = [("good" if has_all else "", "Trials", run.trials_text)]
    lines += [("bad", "Problem", problem) for problem in run.problems]
    lines.append(("", "Recorded", "\n".join(run.streams)))
    if run.streams and run.has_signal and not run.poor_channels:
        lines.append(("good", "Quality", "No channel was poor for long."))
    timing = run.timing.describe() if run.timing else {}
    lines += [("", name, text) for name, text in (timing | run.details).items()]
    lines += [("warn", "Warning", warning) for warning in run.warnings]
    return [line for line in lines if line[2]]


def _run_card(recording: Path, run: RunSummary | None) -> QFrame:
    grid = QGridLayout()
    grid.setColumnStretch(1, 1)
    grid.setHorizontalSpacing(24)
    for index, (role, name, text) in enumerate(_findings(run) if run else [("", "Not checked yet", "")]):
        grid.addWidget(label(f"{name}  {MARKS.get(role, '')}", role or "strong"), index, 0, Qt.AlignmentFlag.AlignTop)
        grid.addWidget(label(text, wrap=True), index, 1)
    heading, size = label(recording.name, "heading", wrap=True), label(role="muted")
    with suppress(OSError):
        size.setText(size_text(recording.stat().st_size))
    return framed(column(row(heading, size, grow=heading), grid, margin=18))

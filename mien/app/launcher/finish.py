"""The last page: what was recorded, how good it is, and its analysis."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QFrame, QGridLayout, QProgressBar, QWidget

from mien.acquisition.recorder.disk import size_text
from mien.acquisition.recorder.messages import StreamStatus
from mien.acquisition.worker import Failed, Worker
from mien.app.launcher.jobs import Job, analyse_session
from mien.app.launcher.sessions import open_path
from mien.app.launcher.widgets import MARKS, Banner, button, column, focus_first, framed, label, row, scrolling
from mien.paradigms.log import CAMERA_STREAM, MARKER_STREAM
from mien.protocols.messages import Finished, RunReport
from mien.protocols.wording import describe_trials, minutes, run_warnings

_TITLES = {
    "completed": "Session complete",
    "aborted": "Session ended early",
    "failed": "Session interrupted",
    "declined": "Consent declined",
}


class FinishPage(QWidget):
    """With no `finished`, it shows only the analysis of an earlier session."""

    def __init__(
        self,
        finished: Finished | None,
        session: Path | None,
        home: Callable[[], None],
        resume: Callable[[Path], None] | None = None,
    ) -> None:
        super().__init__()
        self.reports: list[Path] = []
        self._session = session
        self._job: Job | None = None
        self.verdict, self.result, self._bar = Banner(), Banner(), QProgressBar()
        self._bar.setTextVisible(False)
        recorded = bool(session and any(session.glob("*.xdf")))
        unfinished = bool(session and finished and finished.outcome != "completed")
        self.analyse_button = button("&Analyse and open the report", self.analyse, "" if unfinished else "primary")
        self.resume = button("&Resume the session", lambda: resume and session and resume(session), "primary")
        self.home = button("&Back to start", home)
        self.home.clicked.connect(self.cancel)
        files = button("Show &files", lambda: session and open_path(session))
        cards = scrolling(column(self.result, self._bar, *map(_run_card, finished.runs if finished else ()), None))
        self._cards = cards
        title = label(_TITLES[finished.outcome] if finished else "Analysis", "title")
        footer = row(self.home, files, None, self.analyse_button, self.resume)
        parts = title, label(str(session or ""), "muted", wrap=True), self.verdict, cards, footer
        self.setLayout(column(*parts, margin=20, grow=cards))
        for widget, shown in (
            (self._bar, False),
            (files, session),
            (self.analyse_button, recorded),
            (self.resume, unfinished),
        ):
            widget.setHidden(not shown)
        if finished:
            self.verdict.say(*_verdict(finished))
        focus_first(self, self.resume if unfinished else self.analyse_button if recorded else self.home)

    def analyse(self) -> None:
        if self.reports:
            self._open_reports()
            return
        for each in (self.analyse_button, self.resume):
            each.setEnabled(False)
        self._job = Job(self, Worker("analysis", analyse_session, self._session), self._hear)
        self._hear(("Starting the analysis", 0, 1))
        self._cards.ensureVisible(0, 0)

    def cancel(self) -> None:
        if self._job:
            self._job.cancel()

    def _hear(self, message: Failed | tuple[str, int, int] | list[tuple[str, Path | None]]) -> None:
        self._bar.setVisible(isinstance(message, tuple))
        if isinstance(message, tuple):
            what, done, total = message
            self.result.say(f"{what}: {done} of {total}" if total > 1 else f"{what}…", "info")
            self._bar.setRange(0, total if total > 1 else 0)
            self._bar.setValue(done)
            return
        if self._job:
            self._job.finish()
        for each in (self.analyse_button, self.resume):
            each.setEnabled(True)
        if isinstance(message, Failed):
            self.result.say(f"The analysis failed. The recording is unharmed.\n{message.error}")
            return
        self.reports = [report for _, report in message if report]
        text = "\n\n".join(f"{sentence}\n{report}" if report else sentence for sentence, report in message)
        self.result.say(text, "info" if len(self.reports) == len(message) else "warn")
        if self.reports:
            self.analyse_button.setText("Open the report &again")
        self._open_reports()

    def _open_reports(self) -> None:
        for report in self.reports:
            open_path(report)


def _verdict(finished: Finished) -> tuple[str, str]:
    kept = "All that was recorded is kept. Resume goes on from the first unfinished trial."
    if finished.outcome == "declined":
        return "The participant declined, so nothing was kept.", "info"
    if finished.outcome != "completed":
        lines = [str(finished.error or ""), kept if finished.session else "Nothing had been recorded yet."]
        return "\n".join(filter(None, lines)), "bad" if finished.error else "warn"
    if any(run.summary.problems or run.trials_done < run.trials for run in finished.runs):
        return "The session is recorded, but not without problems. Read them before the participant leaves.", "warn"
    if finished.session and len(finished.runs) < len(list(finished.session.glob("*.xdf"))):
        return (
            "The session is complete. Runs from before it was resumed are not shown here; the report has them.",
            "info",
        )
    if any(map(run_warnings, finished.runs)):
        return "Every trial is on disk. Read the warnings before the participant leaves.", "warn"
    return "Every trial is on disk, and the recording has been read back and checked.", "good"


def _stream_text(stream: StreamStatus) -> str:
    if stream.rate:
        length = minutes(stream.count / stream.rate)
        return f"{stream.name}: {length} of {stream.channel_count} channels at {stream.rate:g} Hz"
    noun = {MARKER_STREAM: "markers", CAMERA_STREAM: "camera frames"}.get(stream.name, f"samples of {stream.name}")
    return f"{stream.count:,} {noun}"


def _run_card(run: RunReport) -> QFrame:
    summary = run.summary
    lines = [
        ("good" if run.trials_done == run.trials else "warn", "Trials", describe_trials(run)),
        *(("bad", "Problem", problem) for problem in summary.problems),
        ("", "Recorded", "\n".join(map(_stream_text, summary.streams))),
        *([] if run.bad_channels else [("good", "Quality", "No channel was poor for long.")]),
        *(("", name, text) for name, text in (run.timing.describe() if run.timing else {}).items()),
        *(("warn", "Warning", warning) for warning in run_warnings(run)),
    ]
    grid = QGridLayout()
    grid.setColumnStretch(1, 1)
    grid.setHorizontalSpacing(24)
    for index, (role, name, text) in enumerate(lines):
        grid.addWidget(label(f"{name}  {MARKS.get(role, '')}", role or "strong"), index, 0, Qt.AlignmentFlag.AlignTop)
        grid.addWidget(label(text, wrap=True), index, 1)
    heading = label(summary.path.name, "heading", wrap=True)
    return framed(column(row(heading, label(size_text(summary.bytes_on_disk), "muted"), grow=heading), grid, margin=18))

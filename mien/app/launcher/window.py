"""The launcher's window, which shows the start page, one visit, the study, or an earlier session."""

from __future__ import annotations

from pathlib import Path

from PyQt6.QtCore import QEvent, QSettings
from PyQt6.QtGui import QCloseEvent
from PyQt6.QtWidgets import QWidget

from mien.app.launcher.background import Checker, Copier
from mien.app.launcher.finish import FinishPage
from mien.app.launcher.frame import Window
from mien.app.launcher.job_panel import JobPanel
from mien.app.launcher.review.opening import OpeningReview
from mien.app.launcher.start import StartPage
from mien.app.launcher.study import StudyPage
from mien.app.launcher.visit import VisitPage
from mien.app.launcher.widgets import confirm, label, row, side_bar
from mien.protocols.messages import Finished, NewVisit
from mien.study.rows import Row
from mien.system.folders import settings_folder


class Launcher(Window):
    def __init__(self, settings: QSettings | None = None) -> None:
        super().__init__("mien launcher")
        self.visit: VisitPage | None = None
        self.study: StudyPage | None = None
        self.review: OpeningReview | None = None
        self._quitting = False
        settings = settings or QSettings(str(settings_folder() / "launcher.ini"), QSettings.Format.IniFormat)
        self.start = StartPage(settings, self._begin, self._reopen, self._open_study)
        self.copier = Copier(self)
        self.copier.changed.connect(self.start.sessions.show_copies)
        self._pages.addWidget(self.start)

    def changeEvent(self, event: QEvent | None) -> None:
        if event and event.type() == QEvent.Type.ActivationChange and self.isActiveWindow() and not self.visit:
            self.start.reload()
        super().changeEvent(event)

    def closeEvent(self, event: QCloseEvent | None) -> None:
        if self.visit and self.visit.job.running and event:
            event.ignore()
            detail = "All that is recorded is kept, and the session can be resumed."
            confirm(self, "End the session and quit?", detail, "End and quit", self._quit)
        else:
            self._release_visit()
            self.copier.cancel()
            self._cancel_work(self)

    def _quit(self) -> None:
        self._quitting = True
        if self.visit and self.visit.job.running:
            self.visit.abort()
        else:
            self.close()

    def _begin(self, request: NewVisit | Path) -> None:
        self.copier.cancel()  # a visit has the disk to itself
        self.start.set_busy(True)
        self.visit = VisitPage(
            request, began=self.show_page, ended=self._ended, home=self._go_home, resume=self._resume
        )

    def _resume(self, session: Path) -> None:
        self._go_home()
        self._begin(session)

    def _ended(self, finished: Finished) -> None:
        if self._quitting:
            self.close()
        elif self._pages.currentWidget() is self.start:  # it never began
            self._go_home()
            self.start.problem.say(str(finished.error or ""))
        else:  # a typed ID stays until it has been used
            self.start.participant.setModified(False)
            if finished.session:
                self.copier.start(finished.session.parents[1])

    def _open_study(self, study: Path) -> None:
        self.study = StudyPage(study, self.copier, home=self._go_home, reopen=self._reopen, review=self._review)
        self.show_page(self.study)

    def _reopen(self, session: Path) -> None:
        finish, page = FinishPage(None, session, self._go_back, self._resume), QWidget()
        side = side_bar(label(Row(session).name, "heading", wrap=True), None)
        page.setLayout(row(side, finish, spacing=0))
        self.show_page(page)
        finish.setFocus()

    def _review(self, session: Path, task: str | None, recipe: str | None) -> None:
        self.review = OpeningReview(session, self._leave_review, task=task, recipe=recipe)
        self.show_page(self.review)

    def _leave_review(self) -> None:
        self.review = None
        self._go_back()
        if self.study:
            self.study.copy_changes()

    def _go_back(self) -> None:
        """From a session's last page, to the page that opened it."""
        if self.study is None:
            self._go_home()
            return
        self._remove_pages(keep=self.study)
        self.show_page(self.study)

    def _release_visit(self) -> None:
        """This takes down the participant's closing screen."""
        if self.visit:
            self.visit.job.finish()

    def _go_home(self) -> None:
        self._release_visit()
        self._remove_pages(keep=self.start)
        self.visit = self.study = None
        self.start.set_busy(False)
        self.start.refresh()

    def _remove_pages(self, keep: QWidget) -> None:
        for page in [self._pages.widget(index) for index in range(self._pages.count())]:
            if page and page not in (self.start, keep):
                self._cancel_work(page)
                self._pages.removeWidget(page)
                page.deleteLater()

    def _cancel_work(self, within: QWidget) -> None:
        for work in within.findChildren(JobPanel):
            work.cancel()
        for checker in within.findChildren(Checker):
            checker.cancel()

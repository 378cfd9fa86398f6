"""The launcher's window, which shows the start page, one visit, the study, or an earlier session."""

from __future__ import annotations

import traceback
from pathlib import Path
from types import TracebackType

from PyQt6.QtCore import QEvent, QSettings
from PyQt6.QtGui import QCloseEvent
from PyQt6.QtWidgets import QStackedWidget, QWidget

from mien.app.launcher.background import Checker, Copier
from mien.app.launcher.finish import FinishPage
from mien.app.launcher.job_panel import JobPanel
from mien.app.launcher.start import StartPage
from mien.app.launcher.study import StudyPage
from mien.app.launcher.visit import VisitPage
from mien.app.launcher.widgets import Banner, column, confirm, label, row, side_bar
from mien.protocols.messages import Finished, NewVisit
from mien.study.rows import Row
from mien.system.error_log import where_to_look
from mien.system.folders import settings_folder

_TITLE_BAR = 32


class Launcher(QWidget):
    def __init__(self, settings: QSettings | None = None) -> None:
        super().__init__()
        self.setWindowTitle("mien launcher")
        self.resize(1280, 690)
        self.visit: VisitPage | None = None
        self.study: StudyPage | None = None
        self._quitting = False
        settings = settings or QSettings(str(settings_folder() / "launcher.ini"), QSettings.Format.IniFormat)
        self.start = StartPage(settings, self._begin, self._reopen, self._open_study)
        self.copier = Copier(self)
        self.copier.changed.connect(self.start.sessions.show_copies)
        self._fault, self._pages = Banner(), QStackedWidget()
        self._pages.addWidget(self.start)
        self.setLayout(column(self._fault, self._pages, spacing=0, grow=self._pages))

    def show_on_screen(self) -> None:
        """Maximised where it would not fit, as on a full HD screen that is scaled to 150%."""
        screen = self.screen()
        room = screen.availableSize() if screen else self.size()
        if self.width() > room.width() or self.height() + _TITLE_BAR > room.height():
            self.showMaximized()
        else:
            self.show()

    def report_fault(self, kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
        traceback.print_exception(kind, error, trace)
        cause = f"The launcher met a fault ({kind.__name__}: {error})."
        self._fault.say(f"{cause} A recording that is under way goes on.{where_to_look()}")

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
        self.visit = VisitPage(request, began=self._show, ended=self._ended, home=self._go_home, resume=self._resume)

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
        self.study = StudyPage(study, self.copier, home=self._go_home, reopen=self._reopen)
        self._show(self.study)

    def _reopen(self, session: Path) -> None:
        finish, page = FinishPage(None, session, self._go_back, self._resume), QWidget()
        side = side_bar(label(Row(session).name, "heading", wrap=True), None)
        page.setLayout(row(side, finish, spacing=0))
        self._show(page)
        finish.setFocus()

    def _show(self, page: QWidget) -> None:
        self._pages.addWidget(page)
        self._pages.setCurrentWidget(page)

    def _go_back(self) -> None:
        """From a session's last page, to the page that opened it."""
        if self.study is None:
            self._go_home()
            return
        self._remove_pages(keep=self.study)
        self._show(self.study)

    def _go_home(self) -> None:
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

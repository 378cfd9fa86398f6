"""One visit: its steps down the side, and the page of the current one."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QGuiApplication
from PyQt6.QtWidgets import QLabel, QWidget

from mien.app.launcher.alarms import claim_attention, let_others_come_forward
from mien.app.launcher.check import CheckPage
from mien.app.launcher.finish import FinishPage
from mien.app.launcher.forms import ChecklistPage, ConsentPage, NoticePage, WaitingPage
from mien.app.launcher.jobs import Job, find_screens
from mien.app.launcher.participant.frontend import conduct_for_launcher
from mien.app.launcher.questionnaire import QuestionnairePage
from mien.app.launcher.run import RunPage
from mien.app.launcher.widgets import Banner, button, column, confirm, label, row, scrolling, set_role, side_bar
from mien.protocols import messages as says
from mien.protocols import schema
from mien.protocols.form_answers import simulated_text
from mien.protocols.wording import describe_faults
from mien.system.worker import Failed, Worker

if TYPE_CHECKING:
    from mien.stimuli.window.screens import Monitor

_MOST_WARNINGS = 2  # more would crowd out the page


class VisitPage(QWidget):
    def __init__(
        self,
        request: says.NewVisit | Path,
        *,
        began: Callable[[QWidget], None],
        ended: Callable[[says.Finished], None],
        home: Callable[[], None],
        resume: Callable[[Path], None],
    ) -> None:
        super().__init__()
        self._tell_began, self._tell_ended, self._home, self._resume = began, ended, home, resume
        self._began: says.Began | None = None
        self._done = 0
        self._steps: list[QLabel] = []
        self.page, self._faults, self._unstored = QWidget(), Banner(), Banner()
        self.cautions = Banner()
        self._layout = column(self._faults, self._unstored, self.cautions, self.page, spacing=0)
        self.abort_button = button("A&bort session…", self._ask_to_abort)
        self.abort_button.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.back_button = button("← Bac&k", self._go_back)
        self.back_button.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.hand_over = button("To the &participant →", self._hand_over)
        self.hand_over.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self._step: says.StepBegan | None = None
        self._drafts: dict[int, dict[str, str]] = {}
        """What stood in each questionnaire when it was left with Back."""
        self.job = Job(self, Worker("conductor", conduct_for_launcher, request), self._hear)

    def abort(self) -> None:
        self._send(says.Abort())

    def _send(self, command: says.Command) -> None:
        if self.job.running:
            let_others_come_forward()
            self.job.worker.link.post(command)

    def _go_back(self) -> None:
        if self._step:
            if isinstance(self.page, QuestionnairePage):
                self._drafts[self._step.index] = self.page.typed()
            self._send(says.Back(self._step.index))

    def _hand_over(self) -> None:
        if self._step:
            typed = self.page.typed() if isinstance(self.page, QuestionnairePage) else {}
            self._send(says.MoveForm(self._step.index, to_participant=True, answers=typed))

    @property
    def _shares_screen(self) -> bool:
        """Whether the participant sits before the launcher's screen. Their own page then stays in front of it."""
        if self._began is None or self._began.simulated:
            return False
        return not self._began.rig.screen.fullscreen or len(QGuiApplication.screens()) == 1

    def _ask_to_abort(self) -> None:
        detail = "All that is recorded is kept, and the session can be resumed later."
        confirm(self, "Abort the session?", detail, "Abort", self.abort)

    def _hear(self, update: says.Update | Failed) -> None:
        if isinstance(update, Failed):
            update = says.Finished("failed", self._began.session if self._began else None, error=update.error)
        if isinstance(update, says.Began):
            self._begin(update)
        elif isinstance(update, says.StepBegan):
            self._step, self._done = update, max(self._done, update.index)
            self.back_button.setVisible(update.can_go_back)
            self._list_steps(update.index)
            self.hand_over.setVisible(isinstance(update.step, schema.Form) and not update.with_participant)
            if update.remark:
                self.cautions.say(update.remark, "warn")
            if isinstance(self.page, RunPage | WaitingPage) and not update.with_participant:
                is_task = isinstance(update.step, schema.RunParadigm)
                claim_attention(self, come_forward=not (self._shares_screen or is_task))
            self._show(self._page_for(update))
            if isinstance(self.page, CheckPage | RunPage) and self._began and not self._began.rig.streams:
                self.page.views.show_no_amplifier()
        elif isinstance(update, says.RunReport) and (faults := describe_faults(update)):
            self._faults.say(faults)
        elif isinstance(update, says.Finished):
            self._finish(update)
        elif isinstance(self.page, CheckPage | RunPage):
            self.page.hear(update)

    def _begin(self, began: says.Began) -> None:
        self._began, self._done = began, began.steps_done
        self._steps = [label(wrap=True) for _ in began.titles]
        for line in self._steps:
            line.setMargin(7)
        who = [label(began.participant, "heading", wrap=True), label(f"Session {began.session.name[4:]}")]
        badge = [row(label("SIMULATED", "badge"), None)] if began.simulated else []
        steps = scrolling(column(*self._steps, None, spacing=2))
        steps.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        side = side_bar(
            column(*who, spacing=2), *badge, steps, self.hand_over, self.back_button, self.abort_button, grow=steps
        )
        self.setLayout(row(side, self._layout, spacing=0, grow=self._layout))
        self._tell_began(self)
        more = ["`mien check` lists more warnings."] if began.warnings[_MOST_WARNINGS:] else []
        self.cautions.say("\n".join([*began.warnings[:_MOST_WARNINGS], *more]), "warn")
        if began.rig.screen.fullscreen and len(QGuiApplication.screens()) > 1:
            leave = partial(self._leave_screen, began.rig.screen.index)
            self._screen_search = Job(self, Worker("screen search", find_screens), leave)

    def _leave_screen(self, index: int, monitors: list[Monitor] | Failed) -> None:
        """Move off the participant's screen. Qt counts screens in another order than the rig does."""
        self._screen_search.finish()
        if isinstance(monitors, Failed) or index >= len(monitors):  # the presenter will say what is wrong
            return
        screens, window = QGuiApplication.screens(), self.window()
        participants = monitors[index].place_among([(each.geometry().x(), each.geometry().y()) for each in screens])
        others = [screen for place, screen in enumerate(screens) if place != participants]
        if window and others and window.screen() not in others:
            window.move(others[0].availableGeometry().topLeft())

    def _list_steps(self, current: int | None) -> None:
        for index, (line, title) in enumerate(zip(self._steps, self._began.titles if self._began else (), strict=True)):
            line.setText(f"{'▶' if index == current else '✓' if index < self._done else '○'}  {title}")
            set_role(line, "current" if index == current else "step")

    def _page_for(self, began: says.StepBegan) -> QWidget:
        index, step = began.index, began.step
        simulated = bool(self._began and self._began.simulated)
        if began.with_participant:
            return WaitingPage(began, self._send)
        if isinstance(step, schema.Consent | schema.Filming):
            return ConsentPage(index, step, self._send)
        if isinstance(step, schema.Questionnaire):
            made_up = {question.id: simulated_text(question) for question in step.questions} if simulated else {}
            typed = self._drafts.pop(index, {}) or began.answers or made_up
            return QuestionnairePage(index, step, self._send, typed, self._began.words if self._began else None)
        if isinstance(step, schema.Checklist):
            return ChecklistPage(index, step, self._send)
        if isinstance(step, schema.SignalCheck):
            return CheckPage(index, step, self._send)
        if isinstance(step, schema.RunParadigm):
            fullscreen = bool(self._began and self._began.rig.screen.fullscreen)
            one_screen = fullscreen and not simulated and len(QGuiApplication.screens()) == 1
            return RunPage(step.title, self._send, simulated=simulated, one_screen=one_screen)
        return NoticePage(index, step, self._send)

    def _show(self, page: QWidget) -> None:
        if isinstance(self.page, RunPage):
            self._unstored.say(self.page.unstored(), "warn")
        self._layout.replaceWidget(self.page, page)
        self._layout.setStretchFactor(page, 1)
        self.page.hide()
        self.page.deleteLater()
        self.page = page
        page.show()
        page.setFocus()

    def _finish(self, finished: says.Finished) -> None:
        self.job.stop_listening()  # the conductor keeps the closing screen up
        if self._began:
            self._done = len(self._steps) if finished.outcome == "completed" else self._done
            self._list_steps(None)
            self.abort_button.hide()
            self.back_button.hide()
            self.hand_over.hide()
            self._faults.hide()
            self._show(FinishPage(finished, finished.session, self._home, self._resume))
            claim_attention(self, come_forward=not self._shares_screen)
        self._tell_ended(finished)

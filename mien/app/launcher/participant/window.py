"""The participant's window outside the tasks, in a process of its own. A task's window opens over it."""

from __future__ import annotations

import os
from functools import partial

from PyQt6.QtCore import Qt, QTimer
from PyQt6.QtGui import QCloseEvent, QKeyEvent, QScreen
from PyQt6.QtWidgets import QApplication, QWidget

from mien.app.launcher.forms import hold_back, lay_out_form, reading
from mien.app.launcher.participant.messages import GIVE_BACK, READY_FOR_TASK, Page
from mien.app.launcher.questionnaire import QuestionnairePage
from mien.app.launcher.theme import apply_theme
from mien.app.launcher.widgets import button, column, confirm, focus_first, framed, label, plain_caption, row
from mien.inputs.errors import MienError
from mien.paradigms.words.words import Words, fill_in
from mien.protocols.messages import Done, MoveForm, StepBegan
from mien.protocols.schema import Consent, Filming, Questionnaire, title_in
from mien.rigs.schema import Screen
from mien.stimuli.window.screens import list_screens
from mien.system.worker import Link

_LOOK_MS = 50
_MAGNIFICATION = "1.25"  # a participant sits further from the screen than the experimenter
_SMALLEST_WINDOW = (900, 560)  # pixels that a grid of ratings needs
_WIDEST_FORM = 1040  # pixels; longer lines are hard to read


def serve(link: Link, screen: Screen, words: Words) -> None:
    """Show what comes over the link, until it closes."""
    if screen.fullscreen:
        os.environ.setdefault("QT_SCALE_FACTOR", _MAGNIFICATION)
    application = QApplication(["mien"])
    application.setQuitOnLastWindowClosed(False)
    apply_theme(application)
    window = ParticipantsWindow(link, screen, words)

    def look() -> None:
        for message in link.receive():
            window.hear(message)
        if link.closed or window.is_finished:
            application.exit()

    timer = QTimer()
    timer.timeout.connect(look)
    timer.start(_LOOK_MS)
    application.exec()


class ParticipantsWindow(QWidget):
    """On a screen of its own it is always up. On one that it shares, Escape puts a page away, but never a form."""

    def __init__(self, link: Link, screen: Screen, words: Words) -> None:
        super().__init__()
        self._link = link
        self._words = words
        self._fills_screen = screen.fullscreen
        self._is_shared = not screen.fullscreen or len(QApplication.screens()) == 1
        self._form: StepBegan | None = None
        self._is_last_page = False
        self.content = QWidget()
        self._layout = column(self.content)
        self.setLayout(self._layout)
        self.setWindowTitle("mien")
        self.setAttribute(Qt.WidgetAttribute.WA_ShowWithoutActivating)
        monitor = _monitor(screen.index)
        self.setScreen(monitor)
        if screen.fullscreen:
            self.setGeometry(monitor.geometry())
        else:
            self.resize(*map(max, screen.size, _SMALLEST_WINDOW))
            self.move(monitor.availableGeometry().topLeft())

    @property
    def is_finished(self) -> bool:
        return self._is_last_page and self.isHidden()

    def hear(self, message: StepBegan | Page | str) -> None:
        if isinstance(message, StepBegan):
            self._form = message
            self._replace(self._form_page(message))
            self._come_forward()
        elif isinstance(message, Page):
            self._form = None
            self._show_page(message)
        elif message == GIVE_BACK:
            self._give_back()

    def keyPressEvent(self, event: QKeyEvent | None) -> None:
        is_escape = event and event.key() == Qt.Key.Key_Escape and not event.isAutoRepeat()
        if is_escape and self._is_shared and not self._form:
            self.hide()

    def closeEvent(self, event: QCloseEvent | None) -> None:
        self._give_back()

    def _give_back(self) -> None:
        if self._form:
            typed = self.content.findChild(QuestionnairePage)
            self._link.post(MoveForm(self._form.index, to_participant=False, answers=typed.typed() if typed else {}))
            self.setHidden(self._is_shared)

    def _show_page(self, page: Page) -> None:
        is_before_task = page.occasion == "before_task"
        hint = fill_in(self._words.experimenter_continues, key="Esc")
        self._replace(_black_page(page.text, hint if self._is_shared and not is_before_task else ""))
        self._is_last_page = page.occasion == "end_of_visit"
        if is_before_task and not self._fills_screen:
            self.hide()
        elif self._is_shared and page.occasion in ("before_task", "after_task"):
            self._come_forward()
        elif not self._is_shared:
            self._appear()  # the keyboard stays with the experimenter
        if is_before_task:
            QApplication.sync()
            self._link.post(READY_FOR_TASK)

    def _appear(self) -> None:
        if self._fills_screen:
            self.showFullScreen()
        else:
            self.show()

    def _come_forward(self) -> None:
        self._appear()
        self.raise_()
        self.activateWindow()

    def _replace(self, content: QWidget) -> None:
        self._layout.replaceWidget(self.content, content)
        self.content.hide()
        self.content.deleteLater()
        self.content = content
        content.show()
        content.setFocus()

    def _form_page(self, began: StepBegan) -> QWidget:
        step = began.step
        assert isinstance(step, Consent | Filming | Questionnaire)
        if isinstance(step, Questionnaire):
            form: QWidget = QuestionnairePage(began.index, step, self._link.post, began.answers, self._words, about="")
        else:
            form = self._consent(began.index, step)
        form.setMaximumWidth(_WIDEST_FORM)
        line = row(None, form, None, spacing=0)
        line.setStretchFactor(form, 1000)
        page = framed(line, "")
        focus_first(page, form)
        return page

    def _consent(self, index: int, step: Consent | Filming) -> QWidget:
        """The two answers look alike, and neither has the focus, so that a stray key decides nothing."""
        words = self._words
        form = QWidget()
        agree = partial(self._link.post, Done(index, agreed=True))
        decline = partial(self._link.post, Done(index, agreed=False))
        if isinstance(step, Consent):
            question = words.really_decline, words.really_decline_detail, plain_caption(words.decline)
            decline = partial(confirm, form, *question, decline, no=plain_caption(words.cancel))
            captions = words.decline, words.agree
        else:
            captions = words.decline_filming, words.agree_to_filming
        buttons = button(plain_caption(captions[0]), decline), button(plain_caption(captions[1]), agree)
        lay_out_form(form, title_in(step, words), "", reading(step.text), None, *buttons)
        for each in buttons:
            hold_back(each)
        return form


def _black_page(text: str, hint: str) -> QWidget:
    lines = label(text.strip(), wrap=True), label(hint, "hint")
    for line in lines:
        line.setAlignment(Qt.AlignmentFlag.AlignCenter)
    page = framed(column(*lines, margin=40, grow=lines[0]), "black")
    page.setCursor(Qt.CursorShape.BlankCursor)
    return page


def _monitor(index: int) -> QScreen:
    """Qt counts screens in another order than the rig does."""
    screens = QApplication.screens()
    if index == 0 and len(screens) == 1:
        return screens[0]
    monitors = list_screens()
    if index >= len(monitors):
        cause = f"The rig asks for screen {index}, but this computer has {len(monitors)}, counted from 0."
        raise MienError(cause, fix="Connect the participant's monitor, or change screen.index in the rig.")
    return screens[monitors[index].place_among([(each.geometry().x(), each.geometry().y()) for each in screens])]

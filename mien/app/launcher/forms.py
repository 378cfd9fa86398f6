"""The pages of the steps that a person answers: consent, questionnaire, checklist and notices."""

from __future__ import annotations

import textwrap
from collections.abc import Callable
from functools import partial

from PyQt6.QtCore import Qt, QTimer
from PyQt6.QtGui import QWheelEvent
from PyQt6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QGridLayout,
    QLabel,
    QLayout,
    QLineEdit,
    QScrollArea,
    QVBoxLayout,
    QWidget,
)

from mien.app.launcher.widgets import Banner, Part, button, column, confirm, focus_first, framed, label, row, scrolling
from mien.protocols.answers import parse_answer, simulated_text
from mien.protocols.messages import Done
from mien.protocols.schema import Checklist, Consent, Filming, Notice, Question, Questionnaire, title_of
from mien.protocols.wording import unfilled_blanks

Answer = Callable[[Done], None]
_READING_MS = 700


def _lay_out(page: QWidget, title: str, about: str, content: QLayout, *footer: Part) -> None:
    card = framed(content)
    body = scrolling(column(card, None))
    layout = column(label(title, "title", wrap=True), label(about, "muted"), body, row(*footer), margin=20, grow=body)
    page.setLayout(layout)


def _reading(text: str) -> QVBoxLayout:
    return column(label(text.strip(), "reading", wrap=True), margin=26)


class ConsentPage(QWidget):
    def __init__(self, index: int, step: Consent | Filming, answer: Answer) -> None:
        super().__init__()
        refuse = partial(answer, Done(index, agreed=False))
        if isinstance(step, Consent):
            detail = "The visit ends here, and nothing is kept."
            refuse = partial(confirm, self, "Does the participant decline?", detail, "Yes, end the visit", refuse)
        yes, no = ("&agrees", "&declines") if isinstance(step, Consent) else ("&agrees to filming", "&declines filming")
        self.agree = button(f"The participant {yes}", partial(answer, Done(index, agreed=True)), "primary")
        self.decline = button(f"The participant {no}", refuse)
        about = "Let the participant read this, answer any questions, and record the decision."
        self.warning, content = Banner(), _reading(step.text)
        content.insertWidget(0, self.warning)
        _lay_out(self, step.title, about, content, None, self.decline, self.agree)
        self.warning.say(unfilled_blanks(step.text), "warn")
        # The second half of a double click on the page before must not count as consent.
        self.agree.setEnabled(False)
        timer = QTimer(self)
        timer.setSingleShot(True)
        timer.timeout.connect(lambda: self.agree.setEnabled(True))
        timer.start(_READING_MS)


class NoticePage(QWidget):
    def __init__(self, index: int, step: Notice, answer: Answer) -> None:
        super().__init__()
        self.go_on = button("&Continue", partial(answer, Done(index)), "primary")
        _lay_out(self, title_of(step), "Nothing is being recorded now.", _reading(step.text), None, self.go_on)
        focus_first(self, self.go_on)


class ChecklistPage(QWidget):
    def __init__(self, index: int, step: Checklist, answer: Answer) -> None:
        super().__init__()
        self.go_on, self._left = button("&Continue", partial(answer, Done(index)), "primary"), label(role="muted")
        self.boxes: list[QCheckBox] = []
        items = column(margin=24, spacing=16)
        for item in step.items:
            first, *rest = textwrap.wrap(item, 90) or [""]
            self.boxes.append(box := QCheckBox("\n".join([first, *rest]).replace("&", "&&")))
            box.toggled.connect(self._count)
            items.addWidget(box)
        _lay_out(self, step.title, "Tick each item when it is done.", items, None, self._left, self.go_on)
        focus_first(self, self.boxes[0])
        self._count()

    def _count(self) -> None:
        left = sum(not box.isChecked() for box in self.boxes)
        self._left.setText(f"{left} left to tick" if left else "")
        self.go_on.setEnabled(not left)


class QuestionnairePage(QWidget):
    def __init__(self, index: int, step: Questionnaire, answer: Answer, *, simulated: bool) -> None:
        super().__init__()
        self._index, self._questions, self._answer = index, step.questions, answer
        self.fields = {question.id: _field(question, simulated) for question in step.questions}
        self.faults: dict[str, QLabel] = {question.id: label(role="bad", wrap=True) for question in step.questions}
        grid = QGridLayout()
        grid.setContentsMargins(24, 16, 24, 16)
        grid.setSpacing(8)
        for line, question in enumerate(step.questions):
            hint = ", ".join(filter(None, (question.unit, "optional" if question.optional else "")))
            grid.addWidget(label(f"{question.ask} ({hint})" if hint else question.ask, wrap=True), line, 0)
            grid.addWidget(self.fields[question.id], line, 1)
            grid.addWidget(self.faults[question.id], line, 2)
        for place, share in enumerate((5, 4, 5)):
            grid.setColumnStretch(place, share)
        self.go_on = button("&Continue", self._submit, "primary")
        about = "Answers are stored apart from the recordings, and only your account can read them."
        _lay_out(self, step.title, about, grid, None, self.go_on)
        focus_first(self, next(iter(self.fields.values())))

    def _submit(self) -> None:
        typed, wrong = {}, []
        for question in self._questions:
            field = self.fields[question.id]
            typed[question.id] = field.text() if isinstance(field, QLineEdit) else field.currentText()
            try:
                parse_answer(question, typed[question.id])
                self.faults[question.id].clear()
            except ValueError as error:
                self.faults[question.id].setText(f"✕ {error}")
                wrong.append(field)
        if wrong:
            wrong[0].setFocus(Qt.FocusReason.TabFocusReason)
            for area in self.findChildren(QScrollArea):
                area.ensureWidgetVisible(wrong[0])
        else:
            self._answer(Done(self._index, answers=typed))


class _Choice(QComboBox):
    def wheelEvent(self, event: QWheelEvent | None) -> None:
        """Scrolling the form must not change the answers that pass under the pointer."""
        if event:
            event.ignore()


def _field(question: Question, simulated: bool) -> QLineEdit | QComboBox:
    typed = simulated_text(question) if simulated else ""
    field: QLineEdit | QComboBox
    if question.choices:
        field = _Choice()
        field.addItems(["", *question.choices])
        field.setCurrentText(typed)
    else:
        field = QLineEdit(typed)
    field.setAccessibleName(question.ask)
    return field

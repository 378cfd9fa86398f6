"""A questionnaire's page. Ratings that follow each other on one scale form a grid under its points."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import groupby

from PyQt6.QtCore import QPoint, Qt
from PyQt6.QtGui import QKeyEvent, QWheelEvent
from PyQt6.QtWidgets import (
    QButtonGroup,
    QComboBox,
    QFrame,
    QGridLayout,
    QHBoxLayout,
    QLabel,
    QLineEdit,
    QRadioButton,
    QScrollArea,
    QWidget,
)

from mien.app.launcher.forms import Answer, lay_out_form
from mien.app.launcher.widgets import button, column, focus_first, framed, label, plain_caption, row
from mien.paradigms.words.words import Words, english, fill_in
from mien.protocols.form_answers import parse_answer
from mien.protocols.messages import Done
from mien.protocols.questionnaire import Question, Questionnaire
from mien.protocols.schema import title_in

_PRIVACY = "Answers are stored apart from the recordings, and only your account can read them."
_POINTS_WIDTH, _WIDEST_POINT = 640, 116
_ROWS_UNDER_A_HEADING = 8  # so that the points' words are in view beside every row of a long questionnaire


class QuestionnairePage(QWidget):
    """`typed` holds the answers that it opens with, by question id."""

    def __init__(
        self,
        index: int,
        step: Questionnaire,
        answer: Answer,
        typed: Mapping[str, str],
        words: Words | None = None,
        about: str = _PRIVACY,
    ) -> None:
        super().__init__()
        self._words = words = words or english()
        self._index, self._questions, self._answer = index, step.questions, answer
        self.fields = {question.id: _field(question, typed.get(question.id, "")) for question in step.questions}
        self.faults: dict[str, QLabel] = {question.id: label(role="bad", wrap=True) for question in step.questions}
        content = column(margin=20, spacing=14)
        if step.text.strip():
            content.addWidget(label(step.text.strip(), "reading", wrap=True))
        for scale, questions in groupby(step.questions, lambda question: question.scale):
            if scale:
                content.addWidget(self._rating_grid(list(questions)))
            else:
                content.addLayout(self._other_questions(list(questions)))
        alt_key = "&" if words.go_on.isascii() else ""
        self.go_on = button(alt_key + plain_caption(words.go_on), self._submit, "primary")
        self._left = label(role="bad")
        lay_out_form(self, title_in(step, words), about, content, None, self._left, self.go_on)
        focus_first(self, next(iter(self.fields.values())))

    def typed(self) -> dict[str, str]:
        """The answers as they stand."""
        return {name: field.text() for name, field in self.fields.items()}

    def _other_questions(self, questions: Sequence[Question]) -> QGridLayout:
        grid = QGridLayout()
        grid.setContentsMargins(10, 0, 10, 0)
        grid.setSpacing(8)
        for line, question in enumerate(questions):
            grid.addWidget(_asking(question, self._words), line, 0)
            grid.addWidget(self.fields[question.id], line, 1)
            grid.addWidget(self.faults[question.id], line, 2)
        for place, share in enumerate((5, 4, 5)):
            grid.setColumnStretch(place, share)
        return grid

    def _rating_grid(self, questions: Sequence[Question]) -> QFrame:
        lines = column(spacing=0)
        for number, question in enumerate(questions):
            if number % _ROWS_UNDER_A_HEADING == 0:
                lines.addLayout(_heading(question))
            self.faults[question.id].hide()
            asking = column(_asking(question, self._words), self.faults[question.id], spacing=0, margin=5)
            line = row(asking, self.fields[question.id], grow=asking)
            line.setContentsMargins(5, 0, 0, 0)
            lines.addWidget(framed(line, "" if number % 2 else "stripe"))
        return framed(lines, "")

    def _submit(self) -> None:
        typed, wrong = self.typed(), []
        for question in self._questions:
            fault = self.faults[question.id]
            try:
                parse_answer(question, typed[question.id], self._words)
                fault.clear()
            except ValueError as error:
                fault.setText(f"✕ {error}")
                wrong.append(self.fields[question.id])
            fault.setVisible(bool(fault.text()) or not question.scale)
        if not wrong:
            self._answer(Done(self._index, answers=typed))
            return
        self._left.setText(fill_in(self._words.answers_left, count=len(wrong)))
        wrong[0].setFocus(Qt.FocusReason.TabFocusReason)
        for area in self.findChildren(QScrollArea):
            area.ensureWidgetVisible(wrong[0])


class _Choice(QComboBox):
    def text(self) -> str:
        return self.currentText()

    def wheelEvent(self, event: QWheelEvent | None) -> None:
        """Scrolling the form must not change the answers that pass under the pointer."""
        if event:
            event.ignore()


class _Point(QRadioButton):
    def hitButton(self, position: QPoint) -> bool:
        """The whole cell counts, not only the small circle."""
        return self.rect().contains(position)


class Rating(QWidget):
    """A row of points. A second click on the chosen point takes the answer back, and a digit key chooses one."""

    def __init__(self, question: Question, typed: str) -> None:
        super().__init__()
        self.points: dict[int, QRadioButton] = {}
        self._group = QButtonGroup(self)
        self._group.setExclusive(False)
        line, widths = row(spacing=0), _point_widths(question)
        for number, words in question.points.items():
            self.points[number] = point = _Point()
            point.setAccessibleName(f"{question.ask}: {number} {words}")
            point.setFixedSize(widths[number], 38)
            point.setChecked(typed == str(number))
            self._group.addButton(point)
            line.addWidget(point)
        self._group.buttonClicked.connect(self._keep_only)
        self.setLayout(line)
        focus_first(self, next(iter(self.points.values())))

    def text(self) -> str:
        return next((str(number) for number, point in self.points.items() if point.isChecked()), "")

    def keyPressEvent(self, event: QKeyEvent | None) -> None:
        if event and event.text().isdecimal() and (point := self.points.get(int(event.text()))):
            point.setChecked(True)
            self._keep_only(point)
        else:
            super().keyPressEvent(event)

    def _keep_only(self, chosen: QRadioButton) -> None:
        for point in self.points.values():
            if point is not chosen:
                point.setChecked(False)


def _field(question: Question, typed: str) -> QLineEdit | _Choice | Rating:
    field: QLineEdit | _Choice | Rating
    if question.scale:
        field = Rating(question, typed)
    elif question.choices:
        field = _Choice()
        field.addItems(["", *question.choices])
        field.setCurrentText(typed)
    else:
        field = QLineEdit(typed)
        field.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)  # Qt's menu is in English
    field.setAccessibleName(question.ask)
    return field


def _asking(question: Question, words: Words) -> QLabel:
    hint = ", ".join(filter(None, (question.unit, words.optional if question.optional else "")))
    return label(f"{question.ask} ({hint})" if hint else question.ask, wrap=True)


def _point_widths(question: Question) -> dict[int, int]:
    """An equal share for each point, and more for one whose words would not fit."""
    share = min(_POINTS_WIDTH // len(question.points), _WIDEST_POINT)
    sample = label(role="muted")
    sample.ensurePolished()
    widths = {}
    for number, words in question.points.items():
        longest = max(map(sample.fontMetrics().horizontalAdvance, words.split()), default=0)
        widths[number] = max(share, min(longest + 8, _WIDEST_POINT))
    return widths


def _heading(question: Question) -> QHBoxLayout:
    line, widths = row(None, spacing=0), _point_widths(question)
    line.setContentsMargins(0, 8, 0, 4)
    for number, words in question.points.items():
        title = label(f"{words}\n{number}".strip(), "muted", wrap=True)
        title.setAlignment(Qt.AlignmentFlag.AlignHCenter | Qt.AlignmentFlag.AlignBottom)
        title.setFixedWidth(widths[number])
        line.addWidget(title)
    return line

"""The pages of the steps that a person answers: consent, checklist and notices."""

from __future__ import annotations

import textwrap
from collections.abc import Callable
from functools import partial

from PyQt6.QtCore import QTimer
from PyQt6.QtWidgets import QCheckBox, QLayout, QPushButton, QVBoxLayout, QWidget

from mien.app.launcher.widgets import (
    Banner,
    Part,
    button,
    column,
    confirm,
    focus_first,
    framed,
    label,
    plain_caption,
    row,
    scrolling,
)
from mien.protocols.messages import Done, MoveForm, StepBegan
from mien.protocols.schema import Checklist, Consent, Filming, Notice, title_of
from mien.protocols.wording import unfilled_blanks

Answer = Callable[[Done], None]
_READING_MS = 700


def lay_out_form(page: QWidget, title: str, about: str, content: QLayout, *footer: Part) -> None:
    card = framed(content)
    body = scrolling(column(card, None))
    layout = column(label(title, "title", wrap=True), label(about, "muted"), body, row(*footer), margin=20, grow=body)
    page.setLayout(layout)


def reading(text: str) -> QVBoxLayout:
    return column(label(text.strip(), "reading", wrap=True), margin=26)


def hold_back(answer: QPushButton) -> None:
    """The second half of a double click on the page before must not count as a decision."""
    answer.setEnabled(False)
    timer = QTimer(answer)
    timer.setSingleShot(True)
    timer.timeout.connect(lambda: answer.setEnabled(True))
    timer.start(_READING_MS)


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
        self.warning, content = Banner(), reading(step.text)
        content.insertWidget(0, self.warning)
        lay_out_form(self, step.title, about, content, None, self.decline, self.agree)
        self.warning.say(unfilled_blanks(step.text), "warn")
        hold_back(self.agree)


class WaitingPage(QWidget):
    """While a form is on the participant's screen."""

    def __init__(self, began: StepBegan, move: Callable[[MoveForm], None]) -> None:
        super().__init__()
        self.take_back = button("Answer &here instead", partial(move, MoveForm(began.index, to_participant=False)))
        self.warning = Banner()
        content = reading("The participant is answering on their own screen.")
        content.insertWidget(0, self.warning)
        lay_out_form(self, title_of(began.step), "Nothing is being recorded now.", content, None, self.take_back)
        if isinstance(began.step, Consent | Filming):
            self.warning.say(unfilled_blanks(began.step.text), "warn")


class NoticePage(QWidget):
    def __init__(self, index: int, step: Notice, answer: Answer) -> None:
        super().__init__()
        self.go_on = button("&Continue", partial(answer, Done(index)), "primary")
        lay_out_form(self, title_of(step), "Nothing is being recorded now.", reading(step.text), None, self.go_on)
        focus_first(self, self.go_on)


class ChecklistPage(QWidget):
    def __init__(self, index: int, step: Checklist, answer: Answer) -> None:
        super().__init__()
        self.go_on, self._left = button("&Continue", partial(answer, Done(index)), "primary"), label(role="muted")
        self.boxes: list[QCheckBox] = []
        items = column(margin=24, spacing=16)
        for item in step.items:
            first, *rest = textwrap.wrap(item, 90) or [""]
            self.boxes.append(box := QCheckBox(plain_caption("\n".join([first, *rest]))))
            box.toggled.connect(self._count)
            items.addWidget(box)
        lay_out_form(self, step.title, "Tick each item when it is done.", items, None, self._left, self.go_on)
        focus_first(self, self.boxes[0])
        self._count()

    def _count(self) -> None:
        left = sum(not box.isChecked() for box in self.boxes)
        self._left.setText(f"{left} left to tick" if left else "")
        self.go_on.setEnabled(not left)

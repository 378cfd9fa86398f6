"""Questions that need more than yes or no. They do not block, so alarms go on behind them."""

from __future__ import annotations

from collections.abc import Callable

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QCheckBox, QDialog, QLineEdit, QSpinBox, QWidget

from mien.app.launcher.widgets import Part, button, caption, column, label, row
from mien.protocols.messages import MarkBad


class _Question(QDialog):
    def __init__(self, parent: QWidget, title: str, about: str, yes: str, *parts: Part) -> None:
        super().__init__(parent)
        self.setWindowTitle("mien")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setMinimumWidth(480)
        self.yes = button(yes, self.accept, "primary")
        buttons = row(None, button("Cancel", self.reject), self.yes)
        self.setLayout(column(label(title, "heading"), label(about, wrap=True), *parts, buttons, margin=20))
        self.yes.setDefault(True)


class OverrideDialog(_Question):
    def __init__(self, parent: QWidget, override: Callable[[str], None]) -> None:
        self.reason = QLineEdit()
        about = "Your reason is stored in the recording, with the checks that failed."
        super().__init__(
            parent,
            "Start although a check failed?",
            about,
            "Start anyway",
            caption("&Reason", self.reason),
            self.reason,
        )
        self.yes.setEnabled(False)
        self.reason.textChanged.connect(lambda text: self.yes.setEnabled(bool(text.strip())))
        self.accepted.connect(lambda: override(self.reason.text()))


class MarkBadDialog(_Question):
    def __init__(self, parent: QWidget, latest: int, furthest: int, mark: Callable[[MarkBad], None]) -> None:
        self.trial, self.reason, self.repeat = QSpinBox(), QLineEdit(), QCheckBox("Show it &again")
        self.trial.setRange(1, furthest)
        self.trial.setValue(latest)
        self.repeat.setChecked(True)
        fields = row(caption("&Trial", self.trial), self.trial, caption("&Reason", self.reason), self.reason)
        about = "It stays in the recording, and is left out of the analysis."
        super().__init__(parent, "Mark a trial bad", about, "Mark bad", fields, self.repeat)
        self.accepted.connect(lambda: mark(MarkBad(self.trial.value(), self.repeat.isChecked(), self.reason.text())))
        self.reason.setFocus()

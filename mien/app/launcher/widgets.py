"""Small parts that every page uses. All text is plain, so that `<b>` in a label stays `<b>`."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from PyQt6.QtCore import Qt, QUrl
from PyQt6.QtGui import QDesktopServices, QPixmap
from PyQt6.QtWidgets import (
    QBoxLayout,
    QFrame,
    QHBoxLayout,
    QLabel,
    QLayout,
    QMessageBox,
    QPushButton,
    QScrollArea,
    QVBoxLayout,
    QWidget,
)

from mien.app.launcher.theme import logo

Part = QWidget | QLayout | None
"""None is a stretch."""
Box = TypeVar("Box", bound=QBoxLayout)

MARKS = {"good": "✓", "warn": "!", "bad": "✕", "info": "●", "alarm": "▲", "flash": "▲"}


def set_role(widget: QWidget, role: str) -> None:
    if widget.property("role") != role:
        widget.setProperty("role", role)
        for part in (widget, *widget.findChildren(QLabel)):
            if style := part.style():
                style.unpolish(part)
                style.polish(part)


def open_path(path: Path) -> bool:
    """Have the desktop open a file or folder."""
    return QDesktopServices.openUrl(QUrl.fromLocalFile(str(path)))


def show_files(session: Path) -> None:
    """Open a session's folder, or the folder of a recording that lies in no session."""
    open_path(session if session.is_dir() else session.parent)


def focus_first(page: QWidget, widget: QWidget) -> None:
    page.setFocusProxy(widget)


def label(text: str = "", role: str = "", *, wrap: bool = False) -> QLabel:
    made = QLabel()
    made.setTextFormat(Qt.TextFormat.PlainText)
    made.setProperty("role", role)
    made.setWordWrap(wrap)
    made.setText(text)
    if wrap:
        made.setMinimumWidth(1)  # a long path must not widen the window
    return made


def caption(text: str, field: QWidget, role: str = "strong") -> QLabel:
    """A field's name. An & marks its Alt key."""
    made = label(text, role)
    made.setBuddy(field)
    return made


def plain_caption(text: str) -> str:
    """For a button or a box, which would take an & as the mark of its Alt key."""
    return text.replace("&", "&&")


def button(text: str, action: Callable[[], object], role: str = "") -> QPushButton:
    made = QPushButton(text)
    made.setProperty("role", role)
    made.setAutoDefault(True)  # Enter presses it when it has the focus
    made.clicked.connect(lambda: action())
    return made


def _filled(box: Box, parts: tuple[Part, ...], spacing: int, margin: int, grow: Part) -> Box:
    box.setSpacing(spacing)
    box.setContentsMargins(margin, margin, margin, margin)
    for part in parts:
        if part is None:
            box.addStretch(1)
        elif isinstance(part, QLayout):
            box.addLayout(part, int(part is grow))
        else:
            box.addWidget(part, int(part is grow))
    return box


def row(*parts: Part, spacing: int = 10, margin: int = 0, grow: Part = None) -> QHBoxLayout:
    return _filled(QHBoxLayout(), parts, spacing, margin, grow)


def column(*parts: Part, spacing: int = 10, margin: int = 0, grow: Part = None) -> QVBoxLayout:
    return _filled(QVBoxLayout(), parts, spacing, margin, grow)


def framed(layout: QLayout, role: str = "card") -> QFrame:
    frame = QFrame()
    frame.setProperty("role", role)
    frame.setLayout(layout)
    return frame


def scrolling(layout: QLayout) -> QScrollArea:
    content = QWidget()
    content.setLayout(layout)
    area = QScrollArea()
    area.setWidgetResizable(True)
    area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    area.setWidget(content)
    return area


def side_bar(*parts: Part, grow: Part = None) -> QFrame:
    picture = QLabel()
    sharp: QPixmap = QPixmap.fromImage(logo(72))
    sharp.setDevicePixelRatio(2)
    picture.setPixmap(sharp)
    bar = framed(column(row(picture, label("mien", "brand"), None), *parts, spacing=14, margin=18, grow=grow), "side")
    bar.setFixedWidth(224)
    return bar


def confirm(
    parent: QWidget, question: str, detail: str, yes: str, action: Callable[[], object], no: str = "Cancel"
) -> None:
    """Ask without blocking, so that signals and alarms go on behind the question. Enter and Escape say no."""
    box = QMessageBox(QMessageBox.Icon.NoIcon, "mien", "", parent=parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText(f"{question}\n\n{detail}")
    if detail.count("\n") > 4:  # a list of paths would wrap until the buttons are off a small screen
        box.setStyleSheet("#qt_msgbox_label { min-width: 760px }")
    box.addButton(button(yes, action, "danger"), QMessageBox.ButtonRole.DestructiveRole)
    box.setDefaultButton(box.addButton(no, QMessageBox.ButtonRole.RejectRole))
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    box.open()


class Banner(QFrame):
    """A message with a mark that says its kind without colour. Hidden while it has no text."""

    def __init__(self, *buttons: QPushButton) -> None:
        super().__init__()
        self._mark, self.message = label(role="heading"), label(wrap=True)
        self.message.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        layout = row(self._mark, self.message, *buttons, spacing=12, grow=self.message)
        layout.setContentsMargins(14, 9, 10, 9)
        self.setLayout(layout)
        self.hide()

    def say(self, text: str, role: str = "bad") -> None:
        set_role(self, role)
        self._mark.setText(MARKS[role])
        self.message.setText(text)
        self.setHidden(not text)

"""The signal check's page."""

from __future__ import annotations

from collections.abc import Callable

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QGridLayout, QLabel, QWidget

from mien.app.launcher.dialogs import OverrideDialog
from mien.app.launcher.views import Views
from mien.app.launcher.widgets import MARKS, button, column, focus_first, framed, label, row, scrolling, set_role
from mien.protocols.messages import Checks, Command, Done, TryTrigger, Update
from mien.protocols.schema import SignalCheck

_LIST_HEIGHT = 168


class CheckPage(QWidget):
    def __init__(self, index: int, step: SignalCheck, send: Callable[[Command], None]) -> None:
        super().__init__()
        self.views = views = Views(_LIST_HEIGHT)
        self.lines: list[tuple[QLabel, QLabel]] = []
        self._grid = QGridLayout()
        self._grid.setColumnStretch(1, 1)
        self._grid.setHorizontalSpacing(16)
        self._grid.setVerticalSpacing(7)
        self.reason = label("Starting the checks…", "muted", wrap=True)
        self.start = button("&Start", lambda: send(Done(index)), "primary")
        self.test = button("&Test trigger", lambda: send(TryTrigger()))
        self.override = button(
            "&Override…", lambda: OverrideDialog(self, lambda reason: send(Done(index, override=reason))).open()
        )
        for each in (self.start, self.override):
            each.setEnabled(False)
        checks = framed(column(scrolling(column(self._grid, None)), margin=14))
        checks.setFixedHeight(_LIST_HEIGHT)
        top = row(views.scope, views.head_card, spacing=12)
        footer = row(self.reason, self.test, self.override, self.start, grow=self.reason)
        parts = label(step.title, "title"), top, row(checks, views.camera, spacing=12), footer
        self.setLayout(column(*parts, spacing=12, margin=20, grow=top))
        focus_first(self, self.test)

    def hear(self, update: Update) -> None:
        self.views.hear(update)
        if isinstance(update, Checks):
            self._list(update)
            waiting = ", ".join(check.name for check in update.blocking)
            self.reason.setText(f"Start is waiting for: {waiting}" if waiting else "✓ Ready to record")
            set_role(self.reason, "warn" if waiting else "good")
            self.start.setEnabled(not waiting)
            self.override.setEnabled(bool(waiting) and update.can_override)

    def _list(self, checks: Checks) -> None:
        while len(self.lines) < len(checks.checks):
            name, text = label(), label(wrap=True)
            self._grid.addWidget(name, len(self.lines), 0, Qt.AlignmentFlag.AlignTop)
            self._grid.addWidget(text, len(self.lines), 1)
            self.lines.append((name, text))
        for index, line in enumerate(self.lines):
            for part in line:
                part.setVisible(index < len(checks.checks))
        for (name, text), check in zip(self.lines, checks.checks, strict=False):
            role = "bad" if not check.passed else "good" if check.required else "info"
            set_role(name, role if check.required else "strong")
            name.setText(f"{MARKS[role]}  {check.name}")
            text.setText(" ".join(check.text.split()))

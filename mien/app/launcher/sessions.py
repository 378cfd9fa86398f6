"""The start page's list of sessions, with what can still be done with each."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QFrame

from mien.app.launcher.session_table import SessionTable
from mien.app.launcher.widgets import button, column, label, row
from mien.inputs.errors import MienError
from mien.study.rows import Row, read_rows
from mien.study.second_copy import describe_copies


class Sessions(QFrame):
    def __init__(
        self, resume: Callable[[Path], None], reopen: Callable[[Path], None], open_study: Callable[[Path], None]
    ) -> None:
        super().__init__()
        self.setProperty("role", "card")
        self._study: Path | None = None
        self.table = SessionTable(("Session", "State", "Started"))
        self._count, self.copies = label(role="muted"), label(role="warn", wrap=True)
        self._empty = label("No sessions yet.\nEach one that you run in this study folder is listed here.", "muted")
        self._empty.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.resume = button("Res&ume", lambda: self.table.on_current(resume), "primary")
        self.reopen = button("&Last page", lambda: self.table.on_current(reopen))
        self.open_study = button("The &whole study…", lambda: open_study(self._study) if self._study else None)
        self.table.currentItemChanged.connect(self._enable)
        self.table.itemActivated.connect(self.reopen.click)
        layout = column(row(label("Sessions", "heading"), None, self._count), margin=20)
        layout.addWidget(self.table, 1)
        layout.addWidget(self._empty, 1)
        layout.addWidget(self.copies)
        layout.addLayout(row(self.resume, self.reopen, None, self.open_study))
        self.setLayout(layout)

    def show_study(self, study: Path | None) -> None:
        self._study = study if study and study.is_dir() else None
        rows: list[Row] = []
        with suppress(MienError, OSError):  # the folder may be made by the first session
            rows = [each for each in read_rows(study) if each.state != "foreign"] if study else []
        rows.sort(key=lambda each: each.visit.started.timestamp() if each.visit else 0, reverse=True)
        self.table.show_rows(rows)
        unfinished = [index for index, each in enumerate(rows) if each.can_resume]
        self.table.setCurrentItem(self.table.topLevelItem(unfinished[0] if unfinished else 0))
        self._count.setText(f"{len(rows)} in all, {len(unfinished)} unfinished" if rows else "")
        self.table.setHidden(not rows)
        self._empty.setHidden(bool(rows))
        self.show_copies()
        self._enable()

    def show_copies(self) -> None:
        """Say so if a finished session is not in the second folder."""
        text, is_well = describe_copies(self._study, self.table.rows) if self._study else ("", True)
        self.copies.setText(text)
        self.copies.setHidden(is_well)

    def _enable(self) -> None:
        current = self.table.current
        self.resume.setEnabled(bool(current and current.can_resume))
        self.reopen.setEnabled(current is not None)
        self.open_study.setEnabled(self._study is not None)

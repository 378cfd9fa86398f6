"""The sessions of a study, with what can still be done with each."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path

from PyQt6.QtCore import Qt, QUrl
from PyQt6.QtGui import QColor, QDesktopServices
from PyQt6.QtWidgets import QFrame, QHeaderView, QTreeWidget, QTreeWidgetItem

from mien.app.launcher import theme
from mien.app.launcher.widgets import button, column, label, row
from mien.protocols.folder import SessionState, is_running, list_sessions

_COLUMNS = ("Session", "State", "Started", "Protocol")


def open_path(path: Path) -> bool:
    return QDesktopServices.openUrl(QUrl.fromLocalFile(str(path)))


class Sessions(QFrame):
    def __init__(self, resume: Callable[[Path], None], analyse: Callable[[Path], None]) -> None:
        super().__init__()
        self.setProperty("role", "card")
        self._found: list[tuple[Path, SessionState | None]] = []
        self.table = QTreeWidget()
        self.table.setAccessibleName("Sessions")
        self.table.setHeaderLabels(_COLUMNS)
        self.table.setRootIsDecorated(False)
        if header := self.table.header():
            header.setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
            header.setSectionResizeMode(len(_COLUMNS) - 1, QHeaderView.ResizeMode.Stretch)
        self.table.currentItemChanged.connect(self._enable)
        self._count = label(role="muted")
        self._empty = label("No sessions yet.\nEach one that you run in this study folder is listed here.", "muted")
        self._empty.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.resume = button("Res&ume", lambda: resume(self._chosen()[0]), "primary")
        self.analyse = button("&Analyse", lambda: analyse(self._chosen()[0]))
        self._open = button("Show fi&les", lambda: open_path(self._chosen()[0]))
        layout = column(row(label("Sessions", "heading"), None, self._count), margin=20)
        layout.addWidget(self.table, 1)
        layout.addWidget(self._empty, 1)
        layout.addLayout(row(self.resume, self.analyse, self._open, None))
        self.setLayout(layout)

    def show_study(self, study: Path | None) -> None:
        self._found = list_sessions(study) if study else []
        self.table.clear()
        for session, state in self._found:
            text, colour = _state_text(session, state)
            protocol = f"{'Simulated: ' if state.simulated else ''}{state.protocol}" if state else ""
            started = f"{state.started:%d %b %Y, %H:%M}" if state else ""
            item = QTreeWidgetItem([f"{session.parent.name[4:]} / {session.name[4:]}", text, started, protocol])
            item.setForeground(_COLUMNS.index("State"), QColor(colour))
            self.table.addTopLevelItem(item)
        unfinished = [index for index, (_, state) in enumerate(self._found) if state and not state.finished]
        self.table.setCurrentItem(self.table.topLevelItem(unfinished[0] if unfinished else 0))
        self._count.setText(f"{len(self._found)} in all, {len(unfinished)} unfinished" if self._found else "")
        self.table.setHidden(not self._found)
        self._empty.setHidden(bool(self._found))
        self._enable()

    def _chosen(self) -> tuple[Path, SessionState | None]:
        return self._found[self.table.currentIndex().row()]

    def _enable(self) -> None:
        session, state = self._chosen() if self._found and self.table.currentItem() else (None, None)
        self.resume.setEnabled(bool(state and not state.finished))
        self.analyse.setEnabled(bool(session and state and any(session.glob("*.xdf"))))
        self._open.setEnabled(session is not None)


def _state_text(session: Path, state: SessionState | None) -> tuple[str, str]:
    if state is None:
        return "✕ Unreadable", theme.BAD
    if state.finished:
        return "✓ Complete", theme.GOOD
    return ("● Running", theme.ACCENT) if is_running(session) else ("! Unfinished", theme.WARN)

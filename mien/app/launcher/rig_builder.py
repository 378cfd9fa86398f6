"""Build a rig from the streams, screens, cameras and ports that this computer can find."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Any

from PyQt6.QtCore import Qt, QTimer
from PyQt6.QtGui import QKeyEvent
from PyQt6.QtWidgets import QDialog, QLineEdit, QPushButton, QTabWidget, QWidget

from mien.app.launcher import theme
from mien.app.launcher.hardware import search_hardware
from mien.app.launcher.jobs import Job
from mien.app.launcher.room_form import RoomForm
from mien.app.launcher.stream_form import StreamForm
from mien.app.launcher.widgets import Banner, button, caption, column, label, row
from mien.inputs.errors import MienError
from mien.rigs.saving import save_rig
from mien.system.worker import Failed, Worker

_LOOK_MS = 200
_TABS = f"""
QTabWidget::pane {{ background: {theme.WHITE}; border: 1px solid {theme.LINE}; border-radius: 10px; }}
QTabWidget::tab-bar {{ left: 12px; }}
QTabBar::tab {{ padding: 7px 16px; color: {theme.MUTED}; border-bottom: 3px solid transparent; }}
QTabBar::tab:selected {{ color: {theme.INK}; border-bottom-color: {theme.ACCENT}; }}
"""


class RigBuilder(QDialog):
    def __init__(self, parent: QWidget, folder: Path, built: Callable[[Path], None]) -> None:
        super().__init__(parent)
        self.setWindowTitle("Build a rig")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.resize(1180, 660)  # with its title bar, it clears the task bar of a screen 768 high
        self._folder, self._built = folder, built
        self._warning = ""
        self.name, self.status = QLineEdit("Lab"), Banner()
        self.search, self.save = button("Search a&gain", self._search), button("&Save rig", self._save, "primary")
        self.room = RoomForm(self._warn)
        self.amplifier = StreamForm(self._enable, self.room.suggest_mains)
        self.tabs = QTabWidget()
        self.tabs.setStyleSheet(_TABS)
        self.tabs.addTab(self.amplifier, "&1  Streams and channels")
        self.tabs.addTab(self.room, "&2  Screen, camera and triggers")
        top = row(label("Build a rig", "title"), None, caption("&Name", self.name, ""), self.name)
        buttons = row(self.search, None, button("Cancel", self.reject), self.save)
        self.setLayout(column(top, self.tabs, self.status, buttons, spacing=8, margin=16, grow=self.tabs))
        timer = QTimer(self)
        timer.timeout.connect(self._enable)
        timer.start(_LOOK_MS)
        self._search()

    def done(self, result: int) -> None:
        self._job.finish()
        self.amplifier.stop()
        self.room.stop()
        super().done(result)

    def keyPressEvent(self, event: QKeyEvent | None) -> None:
        """Enter ends a channel's name, and must not save a rig that is half made."""
        is_enter = event is not None and event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter)
        if not is_enter or isinstance(self.focusWidget(), QPushButton):
            super().keyPressEvent(event)

    def _search(self) -> None:
        self._warning = ""
        self.status.say("Looking for streams, screens, cameras and ports…", "info")
        self._job = Job(self, Worker("search for hardware", search_hardware), self._hear)
        self.room.search_screens()
        self._enable()

    def _hear(self, message: Failed | tuple[str, list[Any]]) -> None:
        if isinstance(message, Failed):
            self._job.finish()
            self.status.say(str(message.error))
            return
        kind, found = message
        if kind == "streams":
            try:
                self.amplifier.offer(found)
            except MienError as error:  # a faulty device profile
                self._warn(str(error))
        elif kind == "ports":
            self.room.list_ports(found)
        else:
            self.room.list_cameras(found)
            self._job.finish()
            self._report()

    def _report(self) -> None:
        counts = self.amplifier.streams.count(), self.room.camera.count() - 1, self.room.port.count() - 1
        if self._warning:
            self.status.say(self._warning, "warn")
        elif counts[0]:
            found = "Streams found: {}. Cameras: {}. Ports: {}.".format(*counts)
            self.status.say(f"{found} Tick the streams to record, and check both pages before you save.", "good")
        else:
            self.status.say("No stream was found. Start the amplifier's LSL program, then search again.", "warn")

    def _warn(self, text: str) -> None:
        self._warning = text
        self.status.say(text, "warn")

    def _enable(self) -> None:
        self.search.setEnabled(not (self._job.running or self.room.is_busy))
        self.save.setEnabled(bool(self.amplifier.rates()) and not self.room.is_busy)

    def _save(self) -> None:
        try:
            settings = {"streams": self.amplifier.settings(), **self.room.settings(self.amplifier.rates())}
            path = save_rig(self._folder, self.name.text().strip() or "Lab", settings)
        except MienError as error:
            self.status.say(str(error))
            return
        self._built(path)
        self.accept()

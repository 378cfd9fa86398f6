"""Alarms that cannot be missed: they flash, claim the window, and stay on show after they have passed."""

from __future__ import annotations

import ctypes
import sys

from PyQt6.QtCore import QTimer
from PyQt6.QtWidgets import QApplication, QWidget

from mien.app.launcher.widgets import Banner, button
from mien.protocols.messages import Progress

_FLASH_MS = 700
_ANY_PROCESS = -1


class AlarmBanner(Banner):
    def __init__(self) -> None:
        self.seen = button("See&n", self._acknowledge)
        super().__init__(self.seen)
        self._active: tuple[str, ...] = ()
        self._past: tuple[str, ...] = ()
        self._past_seen = 0
        self._acknowledged = self._lit = self._paused = self._resting = False
        timer = QTimer(self)
        timer.timeout.connect(self._flash)
        timer.start(_FLASH_MS)

    def follow(self, progress: Progress) -> None:
        # A pause that ends by itself lets the trial run on, which must be neither covered nor beeped at.
        paused = progress.state == "paused" or (progress.state == "pausing" and not progress.resumes_itself)
        if set(progress.alarms) - set(self._active):
            self._acknowledged = False
            claim_attention(self, come_forward=paused and not progress.resumes_itself)
        resting = progress.state == "waiting" and bool(progress.alarms or progress.past_alarms[self._past_seen :])
        if resting and not self._resting:  # the first chance to show an alarm that did not pause the run
            claim_attention(self, come_forward=True)
        self._resting = resting
        self._active, self._past, self._paused = progress.alarms, progress.past_alarms, paused
        self._draw()

    def _acknowledge(self) -> None:
        self._acknowledged, self._past_seen = True, len(self._past)
        self._draw()

    def _flash(self) -> None:
        self._lit = bool(self._active) and not self._acknowledged and not self._lit
        if self._lit and self._paused:  # while trials go on, a beep would be a stimulus
            QApplication.beep()
        self._draw()

    def _draw(self) -> None:
        self.seen.setVisible(not (self._active and self._acknowledged))
        if self._active:
            self.say("\n".join(f"ALARM: {alarm}" for alarm in self._active[:3]), "flash" if self._lit else "alarm")
        else:
            unseen = self._past[self._past_seen :]
            more = f" (and {len(unseen) - 1} more)" if unseen[1:] else ""
            self.say(f"Over now: {unseen[-1]}{more}" if unseen else "", "warn")


def let_others_come_forward() -> None:
    """On Windows only the process in front may pass its place on."""
    if sys.platform == "win32":
        ctypes.windll.user32.AllowSetForegroundWindow(_ANY_PROCESS)


def claim_attention(widget: QWidget, *, come_forward: bool) -> None:
    """Coming forward matters with one screen, where the stimuli hide the launcher."""
    if window := widget.window():
        QApplication.alert(window)
        if come_forward:
            window.raise_()
            window.activateWindow()

"""The page of a running paradigm."""

from __future__ import annotations

import time
from collections.abc import Callable

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QApplication, QFrame, QLineEdit, QProgressBar, QPushButton, QSizePolicy, QWidget

from mien.acquisition.recorder.disk import size_text
from mien.app.launcher.alarms import AlarmBanner, claim_attention, let_others_come_forward
from mien.app.launcher.dialogs import MarkBadDialog
from mien.app.launcher.views import Views
from mien.app.launcher.widgets import Banner, button, caption, column, label, row, set_role
from mien.protocols import messages as says

_STATES = {
    "starting": ("… Starting", "muted"),
    "running": ("● Recording", "good"),
    "waiting": ("▶ Waiting for you", "warn"),
    "pausing": ("‖ Pausing", "warn"),
    "paused": ("‖ Paused", "warn"),
    "closing": ("■ Closing and checking the file", "muted"),
}
_ANSWER_TILES = ("Correct", "Missed")
_TILES = {"Block": 4, "Trial": 7, "Recorded": 5, "Correct": 3, "Missed": 3, "Time left": 3, "On disk": 4}
"""With the share of the row that each takes."""
_KEYBOARD_GRACE_S = 2.0


class Tile(QFrame):
    def __init__(self, name: str) -> None:
        super().__init__()
        self.setProperty("role", "card")
        self.name, self.value = label(name, "muted"), label("–", "figure")
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.setLayout(column(self.name, self.value, spacing=0, margin=10))


class RunPage(QWidget):
    def __init__(self, title: str, send: Callable[[says.Command], None], *, simulated: bool, one_screen: bool) -> None:
        """With `one_screen`, the launcher and the stimuli hide each other."""
        super().__init__()
        self._send, self._simulated, self._one_screen = send, simulated, one_screen
        self._trial = self._furthest = 0
        self._in_front, self._state = True, "starting"
        self._used = time.monotonic()
        self.views, self.alarm = Views(128), AlarmBanner()
        self.tiles = {name: Tile(name) for name in _TILES}
        for name in _ANSWER_TILES:
            self.tiles[name].hide()
        self.state, self._bar = label(*_STATES["starting"]), QProgressBar()
        self._bar.setTextVisible(False)
        self.pause = self._control("&Pause", says.Pause())
        self.resume = self._control("&Resume", says.Resume(), "primary")
        self.skip = self._control("Resume &without repeating", says.Resume(repeat_spoiled=False))
        self.go_on = self._control("&Continue", says.Continue(), "primary")
        self.practise = self._control("Repeat the pract&ice", says.RepeatPractice())
        self.prompt = Banner(self.practise, self.go_on, self.skip, self.resume)
        self.mark = button("&Mark a trial bad…", self._ask_for_trial)
        self.note, self._done = QLineEdit(), label(role="good")
        self.note.setPlaceholderText("Type, then press Enter")
        self.note.returnPressed.connect(self._add_note)
        self._lay_out(title)
        # The participant's space bar must never press a button here, so the controls go by their Alt keys.
        for each in self.findChildren(QPushButton):
            each.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)

    def hear(self, update: says.Update) -> None:
        self.views.hear(update)
        if isinstance(update, says.Progress):
            self.alarm.follow(update)
            self._show_figures(update)
            self._show_controls(update)
            if self._one_screen:
                self._share_screen(update)
            self._return_keyboard(update)

    def unstored(self) -> str:
        """What the experimenter was still entering when the run ended."""
        lost = [f"the note “{self.note.text()}”"] if self.note.text().strip() else []
        lost += [f"the mark on trial {each.trial.value()}" for each in self.findChildren(MarkBadDialog)]
        return f"The run ended before it could store {' and '.join(lost)}. Write it in your lab book." if lost else ""

    def _control(self, text: str, command: says.Command, role: str = "") -> QPushButton:
        def press() -> None:
            if (self._one_screen or not self._simulated) and not isinstance(command, says.Pause):
                self._hand_over()
            self._send(command)

        return button(text, press, role)

    def _lay_out(self, title: str) -> None:
        views = self.views
        views.head.setMinimumHeight(130)
        live = row(views.scope, column(views.head_card, views.camera, grow=views.head_card), spacing=12)
        footer = row(self.pause, self.mark, caption("N&ote", self.note), self.note, self._done, grow=self.note)
        top = row(label(title, "title"), None, self.state)
        tiles = row(*self.tiles.values())
        for name, share in _TILES.items():
            tiles.setStretchFactor(self.tiles[name], share)
        parts = top, self.alarm, self.prompt, tiles, self._bar, live, footer
        self.setLayout(column(*parts, margin=20, grow=live))

    def _show_figures(self, now: says.Progress) -> None:
        self._trial = now.trial or 0
        self._furthest = max(self._furthest, self._trial)
        self.state.setText(_STATES[now.state][0])
        set_role(self.state, _STATES[now.state][1])
        minutes, seconds = divmod(round(now.seconds_left), 60)
        values = {
            "Block": (now.block or now.phase or "").replace("_", " ").removeprefix("block "),
            "Trial": now.trial and f"{now.trial}" + (f" · {now.condition}" if now.condition else ""),
            "Recorded": f"{now.trials_done} of {now.trials}",
            "Time left": f"{minutes}:{seconds:02}",
            "On disk": size_text(now.bytes_on_disk),
        }
        if (answers := now.answers) is not None:
            values["Correct"] = None if answers.accuracy is None else f"{answers.accuracy:.0%}"
            values["Missed"] = str(answers.missed)
            for name in _ANSWER_TILES:
                self.tiles[name].show()
        for name, value in values.items():
            tile = self.tiles[name]
            room = tile.value.width()
            tile.value.setText(tile.value.fontMetrics().elidedText(value or "–", Qt.TextElideMode.ElideRight, room))
        self.tiles["Trial"].name.setText("Practice trial" if now.practice else "Trial")
        self._bar.setRange(0, max(1, now.trials))
        self._bar.setValue(now.trials_done)

    def _show_controls(self, now: says.Progress) -> None:
        paused, waiting = now.state in ("paused", "pausing"), now.state == "waiting"
        self.pause.setEnabled(now.state in ("running", "waiting") or now.resumes_itself)
        self.mark.setEnabled(now.trial is not None and now.state != "closing")
        self.note.setEnabled(now.state != "closing")
        self.go_on.setVisible(waiting)
        self.practise.setVisible(waiting and now.repeatable)
        self.resume.setVisible(paused)
        self.skip.setVisible(now.can_resume and bool(now.spoiled))
        self.resume.setEnabled(now.can_resume)
        blocked = now.needs_keyboard and not self._simulated and self._typing()
        self.prompt.say(_prompt(now) or ("The participant cannot answer while you type." if blocked else ""), "info")

    def _typing(self) -> bool:
        return bool((self.note.hasFocus() and self.note.text()) or QApplication.activeModalWidget())

    def _share_screen(self, now: says.Progress) -> None:
        """A trial that the launcher hides was not seen, and must not count."""
        in_front = QApplication.activeWindow() is not None
        if in_front and not self._in_front and (now.state == "running" or now.resumes_itself):
            self._send(says.Pause())
            if now.trial and now.condition:
                self._mark(says.MarkBad(now.trial, reason="The launcher covered the stimuli."))
        if now.state == "paused" != self._state:
            claim_attention(self, come_forward=True)
        self._in_front, self._state = in_front, now.state

    def _return_keyboard(self, now: says.Progress) -> None:
        """A click here takes the keyboard from the participant's window, who could then not answer."""
        wanted = (now.needs_keyboard and not self._simulated) or (self._one_screen and now.state == "running")
        if self._typing() or not (self.isActiveWindow() or now.resumes_itself):
            self._used = time.monotonic()
        elif (wanted or now.resumes_itself) and time.monotonic() - self._used > _KEYBOARD_GRACE_S:
            self._hand_over()

    def _hand_over(self) -> None:
        self._used = time.monotonic()
        let_others_come_forward()
        self._send(says.ReturnKeyboard())

    def _ask_for_trial(self) -> None:
        MarkBadDialog(self, self._trial, self._furthest, self._mark).open()

    def _mark(self, command: says.MarkBad) -> None:
        self._send(command)
        self._done.setText(f"✓ Trial {command.trial} marked bad{', to be shown again' if command.repeat else ''}")

    def _add_note(self) -> None:
        if self.note.text().strip():
            self._send(says.Note(self.note.text()))
            self._done.setText(f"✓ Noted at {time.strftime('%H:%M:%S')}")
        self.note.clear()
        self.setFocus()


def _prompt(now: says.Progress) -> str:
    if now.state == "waiting":
        return (
            "The practice is over. Was it good enough?" if now.repeatable else "Continue when the participant is ready."
        )
    if now.state not in ("paused", "pausing"):
        return ""
    if now.resumes_itself:
        return "The run has paused itself, and goes on as soon as the fault is mended."
    if not now.can_resume:
        return "The run has paused itself. You can resume as soon as the fault is mended."
    if now.spoiled:
        return f"Paused. Resume repeats the trials that the fault touched: {', '.join(map(str, now.spoiled))}."
    return (
        "Paused. The signals are still being recorded."
        if now.state == "paused"
        else "Pausing after this trial or screen…"
    )

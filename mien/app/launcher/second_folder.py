"""The study page's line about the second copy."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from PyQt6.QtWidgets import QFileDialog, QFrame

from mien.app.launcher.background import Copier
from mien.app.launcher.widgets import button, column, label, row, set_role
from mien.inputs.errors import MienError
from mien.study.rows import Row
from mien.study.second_copy import choose_second_folder, describe_copies, has_second_folder, stop_copying

_MOST_FAILURES_SHOWN = 2


class SecondFolder(QFrame):
    def __init__(self, study: Path, copier: Copier) -> None:
        super().__init__()
        self.setProperty("role", "card")
        self._study, self._copier = study, copier
        self.state, self.failure = label(wrap=True), label(role="bad", wrap=True)
        self.choose = button("Choose a sec&ond folder…", self._ask)
        self.copy_now = button("Copy &now", lambda: copier.start(study))
        self.stop = button("Stop copying", self._stop)
        texts = column(self.state, self.failure, spacing=2)
        layout = row(label("Second copy", "strong"), texts, self.copy_now, self.stop, self.choose, grow=texts)
        layout.setContentsMargins(16, 8, 10, 8)
        self.setLayout(layout)

    def show_rows(self, rows: Sequence[Row]) -> None:
        text, is_well = describe_copies(self._study, rows)
        is_on = has_second_folder(self._study)
        self.state.setText(self._copier.progress or text)
        set_role(self.state, "muted" if is_well or self._copier.running else "warn")
        failures = self._copier.failures
        more = len(failures) - _MOST_FAILURES_SHOWN
        self._say("\n".join(failures[:_MOST_FAILURES_SHOWN] + ([f"And {more} more."] if more > 0 else [])))
        self.choose.setText("An&other folder…" if is_on else "Choose a sec&ond folder…")
        self.copy_now.setVisible(is_on and not is_well and not self._copier.running)
        self.stop.setVisible(is_on)

    def _say(self, failure: str) -> None:
        self.failure.setText(failure)
        self.failure.setVisible(bool(failure))

    def _ask(self) -> None:
        if folder := QFileDialog.getExistingDirectory(self, "Choose a folder on another disk"):
            self._change(Path(folder))

    def _stop(self) -> None:
        self._change(None)

    def _change(self, folder: Path | None) -> None:
        self._copier.cancel()
        try:
            if folder:
                choose_second_folder(self._study, folder)
            else:
                stop_copying(self._study)
        except MienError as error:
            self._say(str(error))
            return
        self._copier.start(self._study)

"""The study page: every session at a glance, and what can be done with several of them together."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QCheckBox, QFileDialog, QMenu, QWidget

import mien.analysis
from mien.app.launcher.background import Checker, Copier
from mien.app.launcher.factor_ticks import FactorTicks
from mien.app.launcher.job_panel import JobPanel
from mien.app.launcher.pickers import DocumentPicker
from mien.app.launcher.second_folder import SecondFolder
from mien.app.launcher.session_table import SessionTable
from mien.app.launcher.widgets import (
    button,
    caption,
    column,
    confirm,
    focus_first,
    framed,
    label,
    row,
    scrolling,
    show_files,
)
from mien.inputs.documents import bundled_names
from mien.inputs.errors import MienError
from mien.sessions.layout import REPORTS
from mien.sessions.names import participant_of, task_of
from mien.study.factors import offered_factors
from mien.study.questionnaires import describe_export, save_privately, tabulate_answers
from mien.study.rows import Row, read_row, read_rows
from mien.study.second_copy import copy_states
from mien.study.table import COLUMNS, count_states
from mien.system.writing import write_file

_RECIPES = Path(mien.analysis.__file__).with_name("recipes")
_MOST_LISTED = 12  # lines of a question, which must fit a small screen
_MOST_OUT_OF_REACH = 3
_DETAILS_HEIGHT, _PROGRESS_HEIGHT, _RESULT_HEIGHT = 64, 74, 120

OpenReview = Callable[[Path, str | None, str | None], None]
"""Takes a session or a recording, its task, and the recipe."""


class StudyPage(QWidget):
    def __init__(
        self,
        study: Path,
        copier: Copier,
        *,
        home: Callable[[], None],
        reopen: Callable[[Path], None],
        review: OpenReview,
    ) -> None:
        super().__init__()
        self._study, self._checker = study, Checker(self)
        self._copier = copier
        self._open_review = review
        self.table = SessionTable(COLUMNS, ticks=True)
        self.second_folder = SecondFolder(study, copier)
        self.work = JobPanel(self._enable)
        self.counts, self.details = label(role="muted"), label(wrap=True)
        self.all = QCheckBox()
        self.factors = FactorTicks()
        self.recipe = DocumentPicker("recipe", bundled_names(_RECIPES), lambda source: "")
        self.recipe.insertItem(0, "The paradigm's own", "")
        self.recipe.setCurrentIndex(0)
        self.home = button("&Back to start", home)
        self.reopen = button("&Last page", lambda: self.table.on_current(reopen))
        self.files = button("Show &files", lambda: self.table.on_current(show_files))
        self.review = button("Re&view", self._review)
        self.remove = button("Re&move", lambda: None, "menu")
        removals = QMenu(self)
        self.remove_film = removals.addAction("The participant's &film…", lambda: self._ask_to_remove(film_only=True))
        self.withdraw = removals.addAction("&All of the participant…", lambda: self._ask_to_remove(film_only=False))
        self.remove.setMenu(removals)
        self.analyse = button("&Analyse together", self._analyse, "primary")
        self.export = button("&Export", lambda: None, "menu")
        menu = QMenu(self)
        self.export_bids = menu.addAction("Signals and events as &BIDS…", self._export_bids)
        self.export_answers = menu.addAction("&Questionnaires, kept private", lambda: self._export_answers(None))
        self.export_answers_to = menu.addAction("Questionnaires, to &another folder…", self._ask_where_to_export)
        self.export.setMenu(menu)
        self._lay_out()
        self.table.currentItemChanged.connect(self._enable)
        self.table.itemChanged.connect(self._enable)
        self.table.itemDoubleClicked.connect(self.reopen.click)
        self.all.clicked.connect(self._choose_all)
        self._checker.checked.connect(self._recording_checked)
        copier.changed.connect(self._show_copies)
        self.refresh()
        copier.start(study)
        focus_first(self, self.table)

    def refresh(self) -> None:
        """Read the study again, and check whatever recordings are new."""
        try:
            rows = read_rows(self._study, self._checker.summary)
        except (MienError, OSError) as error:
            rows = []
            self.work.say(str(error), "bad")
        self._checker.start([recording for each in rows for recording in each.unchecked])
        self._show(rows)
        self._offer_factors()

    def copy_changes(self) -> None:
        self._copier.start(self._study)

    def _lay_out(self) -> None:
        self.details.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.details.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        details = scrolling(column(self.details))
        details.setFixedHeight(_DETAILS_HEIGHT)
        about_one = framed(row(details, self.review, self.reopen, self.files, self.remove, grow=details), "rule")
        about_one.setContentsMargins(0, 8, 0, 0)
        card = framed(column(row(self.all, None, self.counts), self.table, about_one, margin=14, grow=self.table))
        self._result = scrolling(column(self.work, None))
        self.recipe.setMinimumWidth(210)
        place = label(str(self._study), "muted", wrap=True)
        heading = row(label("Study", "title"), place, spacing=16, grow=place)
        recipe = caption("&Recipe", self.recipe), self.recipe, self.recipe.browse
        footer = row(self.home, self.export, None, *recipe, self.analyse)
        self.setLayout(
            column(heading, card, self.second_folder, self._result, self.factors, footer, margin=20, grow=card)
        )

    def _show(self, rows: list[Row]) -> None:
        self.table.show_rows(rows, copy_states(self._study, rows))
        self.second_folder.show_rows(rows)
        waiting = len(self._checker.waiting)
        self.counts.setText(
            "   ·   ".join(count_states(rows) + ([f"Recordings to check: {waiting}"] if waiting else []))
        )
        self._enable()

    def _offer_factors(self) -> None:
        try:
            self.factors.offer(offered_factors(self._study, self.table.rows))
        except MienError as error:
            self.work.say(str(error), "bad")

    def _show_copies(self) -> None:
        self._show(self.table.rows)

    def _recording_checked(self, recording: Path) -> None:
        rows = self.table.rows
        self._show([read_row(each.path, self._checker.summary) if recording in each.runs else each for each in rows])
        if not self._checker.waiting:  # only a recording says which group it is of
            self._offer_factors()

    def _choose_all(self, chosen: bool) -> None:
        self.table.choose_all(chosen)
        self._enable()

    def _enable(self) -> None:
        chosen, current = self.table.chosen, self.table.current
        possible = sum(each.has_data for each in self.table.rows)
        self.all.setText(f"Chosen: {len(chosen)} of {possible}")
        self.all.setChecked(bool(chosen) and len(chosen) == possible)
        for each in (self.analyse, self.export):
            each.setEnabled(bool(chosen) and not self.work.running)
        self.reopen.setEnabled(current is not None and not self.work.running)
        is_idle = current is not None and not current.running and not self.work.running
        self.review.setEnabled(is_idle and current is not None and current.has_data)
        self.remove.setEnabled(is_idle)
        self.files.setEnabled(current is not None)
        self._result.setFixedHeight(_PROGRESS_HEIGHT if self.work.running else _RESULT_HEIGHT)
        self._result.setHidden(self.work.isHidden())
        if current:
            warnings = [warning for run in current.summaries for warning in run.warnings]
            findings = " ".join(dict.fromkeys([*current.problems, *warnings]))
            nothing = "It has not been checked yet." if current.unchecked or current.running else "Nothing went wrong."
            unfinished = "It can be resumed from its last page. " if current.can_resume else ""
            self.details.setText(f"{current.name}: {unfinished}{findings or ('' if unfinished else nothing)}")
        else:
            self.details.setText("No sessions yet. Each one that you run in this study folder is listed here.")

    def _analyse(self) -> None:
        self.work.analyse(self.table.chosen, self._study / REPORTS, self.recipe.source or None, self.factors.ticked)

    def _review(self) -> None:
        """A session with several tasks or recordings asks which."""
        current = self.table.current
        if current is None:
            return
        recipe = self.recipe.source or None
        choices = {}
        for recording in current.runs:
            task = task_of(recording)
            choices[task or recording.name] = partial(
                self._open_review, current.path if task else recording, task, recipe
            )
        if len(choices) == 1:
            choices.popitem()[1]()
            return
        menu = QMenu(self)
        for name, choose in choices.items():
            menu.addAction(name.replace("&", "&&"), choose)
        menu.popup(self.review.mapToGlobal(self.review.rect().bottomLeft()))

    def _ask_to_remove(self, *, film_only: bool) -> None:
        from mien.study.withdrawal import plan_withdrawal

        current = self.table.current
        try:
            participant = participant_of(current.path) if current else ""
            withdrawal = plan_withdrawal(self._study, participant, film_only=film_only)
        except (MienError, OSError) as error:
            self.work.say(str(error), "bad")
            return

        def remove() -> None:
            self._copier.cancel()  # or it could copy again what was just removed
            self._checker.cancel()
            self.work.remove(withdrawal, then=self._removed)

        question = f"Remove the film of {participant}?" if film_only else f"Remove all of {participant}?"
        detail = f"{withdrawal.describe(most=_MOST_LISTED)}\n\n{withdrawal.describe_the_rest(most=_MOST_OUT_OF_REACH)}"
        confirm(self, question, detail, "Remove for good", remove)

    def _removed(self) -> None:
        self.refresh()
        self.copy_changes()

    def _export_bids(self) -> None:
        if folder := QFileDialog.getExistingDirectory(self, "Choose an empty folder, or an earlier export"):
            self.work.export_bids(self.table.chosen, Path(folder))

    def _ask_where_to_export(self) -> None:
        title = "Save the answers where others may be able to read them"
        path, _ = QFileDialog.getSaveFileName(self, title, "questionnaires.csv", "CSV (*.csv)")
        if path:
            self._export_answers(Path(path))

    def _export_answers(self, path: Path | None) -> None:
        """With no `path`, the table stays in the study's private folder."""
        try:
            table = tabulate_answers(self.table.chosen)
            if path:
                write_file(path, table.csv)
            text = describe_export(table, path or save_privately(self._study, table), private=path is None)
        except (MienError, OSError) as error:
            self.work.say(str(error), "bad")
        else:
            self.work.say(text, "warn" if table.left_out else "good")

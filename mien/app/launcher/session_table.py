"""The rows of a study as a widget, with the columns that a page has room for."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from pathlib import Path

from PyQt6.QtCore import QModelIndex, Qt
from PyQt6.QtGui import QColor, QPalette
from PyQt6.QtWidgets import QStyledItemDelegate, QStyleOptionViewItem, QTreeWidget, QTreeWidgetItem

from mien.app.launcher import theme
from mien.study.rows import Row, State
from mien.study.second_copy import COPIED
from mien.study.table import cells

_LOOKS: dict[State, tuple[str, str]] = {
    "complete": ("✓", theme.GOOD),
    "recorded": ("✓", theme.GOOD),
    "problems": ("!", theme.WARN),
    "unfinished": ("!", theme.WARN),
    "running": ("●", theme.ACCENT),
    "unchecked": ("○", theme.MUTED),
    "damaged": ("✕", theme.BAD),
    "foreign": ("–", theme.MUTED),
}
_WIDEST_COLUMN = 260


class SessionTable(QTreeWidget):
    """With `ticks`, each row that has recordings gets a box to choose it."""

    def __init__(self, columns: Sequence[str], *, ticks: bool = False) -> None:
        super().__init__()
        self.rows: list[Row] = []
        self._columns, self._ticks = columns, ticks
        self._items: list[QTreeWidgetItem] = []
        self.setAccessibleName("Sessions")
        self.setHeaderLabels(columns)
        self.setRootIsDecorated(False)
        self.setItemDelegate(_KeepingColours(self))
        self.setUniformRowHeights(True)

    @property
    def current(self) -> Row | None:
        return self.rows[self.currentIndex().row()] if self.currentItem() else None

    @property
    def chosen(self) -> list[Row]:
        ticked = (item.checkState(0) == Qt.CheckState.Checked for item in self._items)
        return [row for row, is_ticked in zip(self.rows, ticked, strict=True) if is_ticked]

    def on_current(self, action: Callable[[Path], None]) -> None:
        """Do something with the current session, if there is one."""
        if current := self.current:
            action(current.path)

    def show_rows(self, rows: Sequence[Row], copy_states: Sequence[str] = ()) -> None:
        """The current row and the ticks stay with their sessions."""
        current, chosen = self.current, {row.path for row in self.chosen}
        known = {row.path for row in self.rows}
        has_real = any(row.visit and not row.simulated for row in rows)
        self.blockSignals(True)
        if [row.path for row in rows] != [row.path for row in self.rows]:
            self.clear()
            self._items = [QTreeWidgetItem(self) for _ in rows]
        self.rows = list(rows)
        for index, (row, item) in enumerate(zip(rows, self._items, strict=True)):
            self._fill(item, row, copy_states[index] if copy_states else "")
            self._tick(item, row, row.path in chosen if row.path in known else _is_chosen_at_first(row, has_real))
        paths = [row.path for row in rows]
        if rows:
            self.setCurrentItem(self._items[paths.index(current.path) if current and current.path in paths else 0])
        self.blockSignals(False)
        self._fit_columns()

    def choose_all(self, chosen: bool) -> None:
        self.blockSignals(True)
        for row, item in zip(self.rows, self._items, strict=True):
            self._tick(item, row, chosen)
        self.blockSignals(False)

    def _tick(self, item: QTreeWidgetItem, row: Row, chosen: bool) -> None:
        if self._ticks and row.has_data:
            item.setCheckState(0, Qt.CheckState.Checked if chosen else Qt.CheckState.Unchecked)
        else:
            item.setData(0, Qt.ItemDataRole.CheckStateRole, None)

    def _fill(self, item: QTreeWidgetItem, row: Row, copy: str) -> None:
        texts = cells(row, copy)
        mark, colour = _LOOKS[row.state]
        texts["State"] = f"{mark} {texts['State']}"
        colours = {"State": colour, "Copy": theme.GOOD if copy == COPIED else theme.WARN}
        if row.poor_channels:
            colours["Poor channels"] = theme.WARN
        if any(run.timing and run.timing.warnings for run in row.summaries):
            colours["Timing"] = theme.WARN
        for place, column in enumerate(self._columns):
            item.setText(place, texts[column])
            item.setForeground(place, QColor(colours.get(column, theme.INK)))

    def _fit_columns(self) -> None:
        """A column that is empty in every row gives its room to the last."""
        for place in range(len(self._columns) - 1):
            self.setColumnHidden(place, not any(item.text(place) for item in self._items))
            self.resizeColumnToContents(place)
            self.setColumnWidth(place, min(self.columnWidth(place) + 6, _WIDEST_COLUMN))


class _KeepingColours(QStyledItemDelegate):
    """A warning keeps its colour while its row is selected."""

    def initStyleOption(self, option: QStyleOptionViewItem | None, index: QModelIndex) -> None:
        super().initStyleOption(option, index)
        if option:
            option.palette.setBrush(QPalette.ColorRole.HighlightedText, option.palette.text())


def _is_chosen_at_first(row: Row, has_real_sessions: bool) -> bool:
    """A rehearsal must not slip into the analysis of real people."""
    return row.state not in ("unfinished", "damaged") and not (row.simulated and has_real_sessions)

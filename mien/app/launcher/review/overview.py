"""All trials in a list, with how far each stands out and what was decided."""

from __future__ import annotations

from collections.abc import Sequence

import pandas as pd
from PyQt6.QtCore import Qt
from PyQt6.QtGui import QColor
from PyQt6.QtWidgets import QTreeWidget, QTreeWidgetItem

from mien.analysis.review.review import Trial, Verdict
from mien.app.launcher import theme

TRIAL, STANDS_OUT, DECISION = range(3)
_NOTABLE = 3.5  # robust standard deviations
_EXTREME = 6.0
_STYLE = f"""
QTreeWidget {{ font-size: 13px; }}
QTreeWidget::item {{ padding: 2px; }}
QTreeWidget::item:selected {{ background: {theme.ACCENT}; color: {theme.WHITE}; }}
"""


class _Item(QTreeWidgetItem):
    def __init__(self, trial: Trial, deviations: float) -> None:
        super().__init__()
        self.trial = trial
        self.deviations = deviations

    def __lt__(self, other: QTreeWidgetItem) -> bool:
        tree = self.treeWidget()
        column = tree.sortColumn() if tree else TRIAL
        return isinstance(other, _Item) and self._rank(column) < other._rank(column)

    def _rank(self, column: int) -> tuple[float, str, float]:
        by_deviation = -self.deviations if column == STANDS_OUT else 0.0
        by_decision = self.text(DECISION) if column == DECISION else ""
        return by_deviation, by_decision, self.trial.onset


class Overview(QTreeWidget):
    def __init__(self, trials: Sequence[Trial], standing_out: pd.DataFrame) -> None:
        super().__init__()
        self.setHeaderLabels(["Trial", "Stands out", "Decision"])
        self.setRootIsDecorated(False)
        self.setUniformRowHeights(True)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)  # the page has the keys
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setStyleSheet(_STYLE)
        self._items = {}
        for trial, (deviations, channel) in zip(trials, standing_out.itertuples(index=False), strict=True):
            item = _Item(trial, deviations)
            item.setText(TRIAL, str(trial.number))
            item.setText(STANDS_OUT, f"{deviations:.1f}")
            if deviations >= _NOTABLE:
                item.setText(STANDS_OUT, f"{deviations:.1f} {channel}")
                item.setForeground(STANDS_OUT, QColor(theme.BAD if deviations >= _EXTREME else theme.WARN))
            self._items[trial.number] = item
        self.addTopLevelItems(self._items.values())
        self.setColumnWidth(TRIAL, 52)
        self.setColumnWidth(STANDS_OUT, 112)
        self.sortByColumn(TRIAL, Qt.SortOrder.AscendingOrder)
        self.setSortingEnabled(True)

    @property
    def trial(self) -> Trial:
        item = self.currentItem()
        assert isinstance(item, _Item)
        return item.trial

    def go_to(self, number: int) -> None:
        if number in self._items:
            self.setCurrentItem(self._items[number])

    def go_by(self, rows: int) -> bool:
        """Whether there was a trial to go to."""
        position = self.indexOfTopLevelItem(self.currentItem())
        wanted = min(max(position + rows, 0), self.topLevelItemCount() - 1)
        self.setCurrentItem(self.topLevelItem(wanted))
        return wanted != position

    def toggle_order(self) -> None:
        """Between the order of recording, and those that stand out first."""
        self.sortByColumn(TRIAL if self.sortColumn() == STANDS_OUT else STANDS_OUT, Qt.SortOrder.AscendingOrder)
        if self.sortColumn() == STANDS_OUT:
            self.setCurrentItem(self.topLevelItem(0))
        self.scrollToItem(self.currentItem())

    def show_verdict(self, number: int, verdict: Verdict) -> None:
        item = self._items[number]
        item.setText(DECISION, describe(verdict))
        item.setForeground(DECISION, QColor(theme.BAD if verdict.rejected else theme.GOOD))


def describe(verdict: Verdict) -> str:
    parts = [f"{name}={value}" for name, value in verdict.codes.items()]
    if verdict.rejected:
        parts.insert(0, f"✕ {verdict.rejected}")
    elif verdict.rejected == "":
        parts.insert(0, "✓ kept")
    return ", ".join(parts)

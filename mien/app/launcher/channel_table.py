"""The rig builder's table: a row for each column of a stream, with its name, type and pair beside its live trace."""

from __future__ import annotations

import re
from dataclasses import dataclass
from functools import partial

import numpy as np
import pyqtgraph as pg
from numpy.typing import NDArray
from PyQt6.QtCore import QStringListModel, Qt, QTimer
from PyQt6.QtGui import QColor, QPainter, QPaintEvent, QWheelEvent
from PyQt6.QtWidgets import QComboBox, QHeaderView, QLineEdit, QTableWidget, QTableWidgetItem, QWidget

from mien.app.launcher import theme
from mien.app.launcher.hardware import Glance
from mien.rigs.building import ChannelSetup
from mien.rigs.channels import map_channels
from mien.rigs.headers import Header
from mien.rigs.labels import position_name
from mien.rigs.schema import Bipolar
from mien.rigs.units import VOLTAGE_TYPES, ChannelType

_TYPES: dict[ChannelType, str] = {
    "eeg": "EEG",
    "emg": "EMG",
    "eog": "EOG",
    "ecg": "ECG",
    "gsr": "Skin conductance",
    "resp": "Breathing",
    "ppg": "Pulse",
    "temperature": "Temperature",
    "stim": "Trigger",
    "photodiode": "Photodiode",
    "misc": "Not analysed",
}
_COLUMNS = {"In the stream": 130, "Name": 140, "Type": 160, "Pair: minus": 130, "Pair's name": 140, "Signal": 0}
_ROW_PIXELS = 32
_ROW_UV = 150.0
_STALE_MS = 3000
_SHEET = f"""
QTableWidget {{ border: 1px solid {theme.LINE}; border-radius: 6px; background: {theme.WHITE}; }}
QLineEdit, QComboBox, QLineEdit:focus, QComboBox:focus {{ padding: 0 6px; margin: 2px 3px; font-size: 13px; }}
QLineEdit:disabled {{ border-color: transparent; }}
"""


class _Choice(QComboBox):
    def wheelEvent(self, event: QWheelEvent | None) -> None:
        """Scrolling the table must change no channel."""
        if event:
            event.ignore()


class Trace(QWidget):
    """A few seconds of one channel, and its fault if it has one."""

    def __init__(self) -> None:
        super().__init__()
        self.values: NDArray[np.float32] = np.zeros(0, np.float32)
        """From -1 at the bottom to 1 at the top."""
        self.fault = ""

    def paintEvent(self, event: QPaintEvent | None) -> None:
        painter = QPainter(self)
        painter.setPen(QColor(theme.BAD if self.fault else theme.INK))
        room = self.width() - 62
        if len(self.values):
            heights = self.height() / 2 * (1 - 0.95 * np.clip(self.values, -1, 1))
            painter.drawPath(pg.arrayToQPath(np.linspace(4, room, len(heights)), heights.astype(float)))
        if self.fault:
            painter.drawText(self.rect().adjusted(room + 6, 0, 0, 0), Qt.AlignmentFlag.AlignVCenter, self.fault)


@dataclass(frozen=True)
class Row:
    name: QLineEdit
    type: QComboBox
    minus: QComboBox
    """Its first entry is none, and the others are the rows."""
    pair: QLineEdit
    trace: Trace


class ChannelTable(QTableWidget):
    def __init__(self, header: Header, layout: ChannelSetup) -> None:
        super().__init__(header.channel_count, len(_COLUMNS))
        self.setAccessibleName(f"Channels of {header.name}")
        self.setStyleSheet(_SHEET)
        self.setHorizontalHeaderLabels(_COLUMNS)
        self.setShowGrid(False)
        self.setSelectionMode(QTableWidget.SelectionMode.NoSelection)
        self.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        self.setTabKeyNavigation(False)
        across, down = self.horizontalHeader(), self.verticalHeader()
        if across and down:
            across.setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)
            across.setSectionResizeMode(len(_COLUMNS) - 1, QHeaderView.ResizeMode.Stretch)
            down.setDefaultSectionSize(_ROW_PIXELS)
            down.hide()
        for at, width in enumerate(list(_COLUMNS.values())[:-1]):
            self.setColumnWidth(at, width)
        self._columns = map_channels(header).columns
        self._sides = QStringListModel(["", *(column.name for column in self._columns)], self)
        self._pair_types: dict[int, ChannelType] = {}
        self.rows = [self._add_row(at) for at in range(header.channel_count)]
        self._stale = QTimer(self)
        self._stale.setSingleShot(True)
        self._stale.timeout.connect(self._forget)
        self.fill(layout)

    def fill(self, layout: ChannelSetup) -> None:
        for row, name, kind in zip(self.rows, layout.names, layout.types, strict=True):
            row.minus.setCurrentIndex(0)
            row.name.setText(name)
            row.type.setCurrentIndex(row.type.findData(kind))
        self._pair_types = {layout.names.index(pair.plus): pair.type for pair in layout.pairs}
        for pair in layout.pairs:
            row = self.rows[layout.names.index(pair.plus)]
            row.minus.setCurrentIndex(layout.names.index(pair.minus) + 1)
            row.pair.setText(pair.name)

    def chosen(self, unit: str | None = None) -> ChannelSetup:
        """What the table says now. A name left empty is the stream's own."""
        names = tuple(
            " ".join(row.name.text().split()) or column.name
            for row, column in zip(self.rows, self._columns, strict=True)
        )
        types = tuple(row.type.currentData() for row in self.rows)
        pairs = []
        for at, row in enumerate(self.rows):
            if (minus := row.minus.currentIndex() - 1) >= 0:
                name = " ".join(row.pair.text().split()) or f"{names[at]}-{names[minus]}"
                kind = self._pair_types.get(at, types[at] if types[at] in VOLTAGE_TYPES else "emg")
                pairs.append(Bipolar(name=name, plus=names[at], minus=names[minus], type=kind))
        return ChannelSetup(names, types, tuple(pairs), unit)

    def show_glance(self, glance: Glance) -> None:
        if glance.traces.shape[1] != len(self.rows):  # its program was restarted with other channels
            return
        self._stale.start(_STALE_MS)
        for at, (row, column) in enumerate(zip(self.rows, self._columns, strict=True)):
            values = glance.traces[:, at]
            if (minus := row.minus.currentIndex() - 1) >= 0:
                values = values - glance.traces[:, minus]
            is_input = (column.is_electrode or column.spare) and row.type.currentData() in (*VOLTAGE_TYPES, "misc")
            row.trace.values = values / (_ROW_UV / 2 if is_input else 1.2 * np.abs(values).max() or 1)
            verdict = glance.verdicts.get(at, "good") if is_input else "good"
            row.trace.fault = "" if verdict == "good" else verdict
            row.trace.update()

    def _forget(self) -> None:
        for row in self.rows:
            row.trace.values, row.trace.fault = row.trace.values[:0], ""
            row.trace.update()

    def _add_row(self, at: int) -> Row:
        own = self._columns[at].name
        row = Row(QLineEdit(), _Choice(), _Choice(), QLineEdit(), Trace())
        for kind, text in _TYPES.items():
            row.type.addItem(text, kind)
        row.minus.setModel(self._sides)
        row.minus.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        row.name.setPlaceholderText(own)
        row.pair.setEnabled(False)
        self.setItem(at, 0, QTableWidgetItem(f"{at + 1}   {own}"))
        for place, (title, widget) in enumerate(zip(list(_COLUMNS)[1:], vars(row).values(), strict=True), 1):
            widget.setAccessibleName(f"{title} of {own}")
            self.setCellWidget(at, place, widget)
        for choice in (row.type, row.minus):
            choice.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        row.name.editingFinished.connect(partial(self._spread_names, at))
        row.minus.currentIndexChanged.connect(partial(self._pair_up, at))
        return row

    def _spread_names(self, first: int) -> None:
        """A list that is typed or pasted into one name goes on down the electrodes."""
        text = self.rows[first].name.text()
        names = [name.strip() for name in re.split(r"[,;\t\r\n]", text) if name.strip()]
        if len(names) == 1 and all(map(position_name, text.split())):
            names = text.split()
        inputs = (at for at, column in enumerate(self._columns) if at > first and (column.is_electrode or column.spare))
        if len(names) > 1:
            for at, name in zip([first, *inputs], names, strict=False):
                self.rows[at].name.setText(name)

    def _pair_up(self, plus: int) -> None:
        row = self.rows[plus]
        minus = row.minus.currentIndex() - 1
        row.pair.setEnabled(minus >= 0)
        row.pair.setPlaceholderText("such as zygomaticus" if minus >= 0 else "")
        if minus < 0:
            row.pair.clear()
            return
        for side in (row, self.rows[minus]):
            # A pair is on a muscle, unless its electrodes already have a place on the scalp or another type.
            is_unplaced = side.type.currentData() == "eeg" and not position_name(side.name.text())
            if is_unplaced or side.type.currentData() == "misc":
                side.type.setCurrentIndex(side.type.findData("emg"))

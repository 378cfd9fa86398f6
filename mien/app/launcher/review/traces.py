"""A trial's signals, one to a row, with the measures' windows and a cursor that the film follows."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PyQt6.QtCore import QPointF, QRectF, Qt, pyqtSignal
from PyQt6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QPen, QPixmap, QResizeEvent
from PyQt6.QtWidgets import QWidget
from pyqtgraph import arrayToQPath

from mien.analysis.review.trial_views import Score
from mien.app.launcher import theme

_LABEL_WIDTH = 124
_AXIS_HEIGHT = 22
_TWO_LINES_HEIGHT = 36  # of a row that has room for its scale under its name
_TICK_STEPS_S = (0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 60, 300)
_MOST_TICKS = 10


@dataclass(frozen=True)
class Trace:
    name: str
    values: NDArray[np.float64]
    """In rows' heights from the middle of its row."""
    scale: str
    """What a row's height stands for."""


class Traces(QWidget):
    """The signals are painted once for each trial, so that moving the cursor costs next to nothing."""

    pointed = pyqtSignal(float, str)  # type: ignore[call-arg]
    """The time and the channel under a click."""

    def __init__(self) -> None:
        super().__init__()
        self.setMinimumSize(420, 300)
        self.setAccessibleName("Signals of the trial")
        self.traces: Sequence[Trace] = ()
        self.scores: Sequence[Score] = ()
        self.cursor_time = 0.0
        self._times: NDArray[np.float64] = np.empty(0)
        self._span = (0.0, 1.0)
        self._bad: Collection[str] = ()
        self._chosen = ""
        self._picture: QPixmap | None = None

    def show_trial(
        self, span: tuple[float, float], times: NDArray[np.float64], traces: Sequence[Trace], scores: Sequence[Score]
    ) -> None:
        self._span = span
        self._times = times
        self.traces = traces
        self.scores = scores
        self._paint_again()

    def mark_channels(self, chosen: str, bad: Collection[str]) -> None:
        self._chosen = chosen
        self._bad = bad
        self._paint_again()

    def move_cursor(self, time: float) -> None:
        self.cursor_time = time
        self.update()

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        self._paint_again()

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        if event is None or not self.traces:
            return
        start, stop = self._span
        share = (event.position().x() - _LABEL_WIDTH) / (self.width() - _LABEL_WIDTH)
        time = self.cursor_time if share < 0 else start + min(share, 1) * (stop - start)
        row = int(np.clip(event.position().y() // self._row_height(), 0, len(self.traces) - 1))
        self.pointed.emit(time, self.traces[row].name)

    def mouseMoveEvent(self, event: QMouseEvent | None) -> None:
        self.mousePressEvent(event)

    def paintEvent(self, event: QPaintEvent | None) -> None:
        if self._picture is None:
            self._picture = self._paint_signals()
        with QPainter(self) as painter:
            painter.drawPixmap(0, 0, self._picture)
            painter.setPen(QPen(QColor(theme.ACCENT), 2))
            x = self._x(self.cursor_time)
            painter.drawLine(QPointF(x, 0), QPointF(x, self.height() - _AXIS_HEIGHT))

    def _paint_again(self) -> None:
        self._picture = None
        self.update()

    def _paint_signals(self) -> QPixmap:
        ratio = self.devicePixelRatioF()
        picture = QPixmap(self.size() * ratio)
        picture.setDevicePixelRatio(ratio)
        picture.fill(QColor(theme.WHITE))
        with QPainter(picture) as painter:
            font = self.font()
            font.setPixelSize(int(np.clip(self._row_height() - 2, 7, 12)))
            painter.setFont(font)
            for row, trace in enumerate(self.traces):
                self._paint_row(painter, row, trace)
            font.setPixelSize(12)
            painter.setFont(font)
            self._paint_axis(painter)
            for row, trace in enumerate(self.traces):
                painter.setPen(QPen(QColor(theme.BAD if trace.name in self._bad else theme.INK), 0))
                self._paint_curve(painter, row, trace)
            self._paint_scores(painter)
        return picture

    def _paint_row(self, painter: QPainter, row: int, trace: Trace) -> None:
        height = self._row_height()
        top = row * height
        if trace.name == self._chosen:
            painter.fillRect(QRectF(0, top, _LABEL_WIDTH - 4, height), QColor(theme.ACCENT_TINT))
        for score in self.scores:
            if trace.name in score.channels:
                left, right = (self._x(time) for time in score.window)
                painter.fillRect(QRectF(left, top + 1, right - left, height - 2), QColor(theme.WARN_TINT))
        is_bad = trace.name in self._bad
        name = f"✕ {trace.name}" if is_bad else trace.name
        name = painter.fontMetrics().elidedText(name, Qt.TextElideMode.ElideMiddle, _LABEL_WIDTH - 12)
        box = QRectF(4, top, _LABEL_WIDTH - 12, height)
        right_middle = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
        if height >= _TWO_LINES_HEIGHT:
            painter.setPen(QColor(theme.MUTED))
            painter.drawText(box.translated(0, 8), right_middle, trace.scale)
            box.translate(0, -8)
        painter.setPen(QColor(theme.BAD if is_bad else theme.INK))
        painter.drawText(box, right_middle, name)

    def _paint_axis(self, painter: QPainter) -> None:
        start, stop = self._span
        step = next((step for step in _TICK_STEPS_S if (stop - start) / step <= _MOST_TICKS), _TICK_STEPS_S[-1])
        bottom = self.height() - _AXIS_HEIGHT
        for number in range(int(np.ceil(start / step)), int(stop // step) + 1):
            x = self._x(number * step)
            painter.setPen(QColor(theme.MUTED if number == 0 else theme.LINE))
            painter.drawLine(QPointF(x, 0), QPointF(x, bottom))
            painter.setPen(QColor(theme.MUTED))
            if x < self.width() - 18:
                box = QRectF(x - 40, bottom, 80, _AXIS_HEIGHT)
                painter.drawText(box, Qt.AlignmentFlag.AlignCenter, f"{number * step:g} s")

    def _paint_curve(self, painter: QPainter, row: int, trace: Trace) -> None:
        times, values = _extremes(self._times, trace.values, self.width())
        # A huge artefact is cut off, or it would hide every other row.
        heights = (row + 0.5 - np.clip(values, -1.5, 1.5)) * self._row_height()
        if len(times):
            painter.drawPath(arrayToQPath(self._x(times), heights, connect="finite"))

    def _paint_scores(self, painter: QPainter) -> None:
        """Each after its window, in the first row of its channels. Several in one row stand below each other."""
        names = [trace.name for trace in self.traces]
        line_height = painter.fontMetrics().height()
        next_free = 0.0
        placed = [(min(rows), score) for score in self.scores if (rows := _rows_of(score, names))]
        for row, score in sorted(placed, key=lambda pair: pair[0]):
            text = score.text if score.name.endswith(names[row]) else f"{score.name}: {score.text}"
            width = painter.fontMetrics().horizontalAdvance(text) + 8
            left = min(self._x(score.window[1]) + 2, self.width() - width)
            box = QRectF(left, max(row * self._row_height() + 1, next_free), width, line_height)
            next_free = box.bottom()
            painter.fillRect(box, QColor(255, 255, 255, 215))
            painter.setPen(QColor(theme.WARN))
            painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)

    def _row_height(self) -> float:
        return (self.height() - _AXIS_HEIGHT) / max(len(self.traces), 1)

    def _x(self, time: Any) -> Any:
        start, stop = self._span
        return _LABEL_WIDTH + (time - start) / (stop - start) * (self.width() - _LABEL_WIDTH)


def _rows_of(score: Score, names: list[str]) -> list[int]:
    return [names.index(name) for name in score.channels if name in names]


def _extremes(
    times: NDArray[np.float64], values: NDArray[np.float64], pixels: int
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The least and the greatest value under each pixel, which look the same as all values."""
    if len(times) <= 2 * pixels:
        return times, values
    firsts = np.arange(0, len(times), len(times) // pixels)
    extremes = np.column_stack([np.minimum.reduceat(values, firsts), np.maximum.reduceat(values, firsts)])
    return np.repeat(times[firsts], 2), extremes.ravel()

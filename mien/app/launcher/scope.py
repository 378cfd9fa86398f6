"""Scrolling signals, with their markers."""

from __future__ import annotations

from collections import deque
from dataclasses import replace

import numpy as np
import pyqtgraph as pg
from numpy.typing import NDArray
from PyQt6.QtCore import Qt, QTimer
from PyQt6.QtGui import QFont, QFontMetrics, QResizeEvent
from PyQt6.QtWidgets import QComboBox, QFrame, QScrollBar

from mien.app.launcher import theme
from mien.app.launcher.widgets import column, label, row
from mien.protocols.messages import Marker, NewSamples
from mien.rigs.units import VOLTAGE_TYPES

_SECONDS = 6.0
_BINS = 400
_GAP_S = 0.5
_MARKER_LINE = "#8fa9ec"
_ROW_PIXELS = 22
_REDRAW_MS = 100
_SCALES_UV = (50, 100, 200, 500, 2000)


class Scope(QFrame):
    def __init__(self) -> None:
        super().__init__()
        self.setProperty("role", "card")
        self._streams: dict[str, NewSamples] = {}
        self._markers: deque[Marker] = deque(maxlen=40)
        self._flags: list[tuple[pg.InfiniteLine, pg.TextItem]] = []
        self._stale = False
        self._plot = pg.PlotWidget(background=theme.WHITE, enableMenu=False)
        self._plot.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self._plot.setMouseEnabled(x=False, y=False)
        self._plot.hideButtons()
        self._plot.setXRange(-_SECONDS, 0, padding=0)
        for side in ("left", "bottom"):
            self._plot.getAxis(side).setPen(theme.LINE)
            self._plot.getAxis(side).setTextPen(theme.MUTED)
        self._plot.getAxis("left").setWidth(44)
        self._plot.getAxis("left").setTicks([[]])
        self._plot.getAxis("bottom").setTicks([[(-second, f"−{second} s") for second in range(1, int(_SECONDS))]])
        self.curves = {good: self._plot.plot(pen=theme.INK if good else theme.BAD) for good in (True, False)}
        self._first, self._scale = QScrollBar(), QComboBox()
        self._first.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self._first.setAccessibleName("Channels shown")
        self._scale.setAccessibleName("Scale")
        self._scale.setProperty("role", "small")
        for microvolts in _SCALES_UV:
            self._scale.addItem(f"{microvolts} µV a row", microvolts)
        self._scale.setCurrentIndex(2)
        self._about = label("Waiting for a signal…", "muted")
        plot = row(self._plot, self._first, spacing=2, grow=self._plot)
        top = row(label("Signals", "heading"), self._about, None, self._scale)
        self.setLayout(column(top, plot, margin=12, spacing=4, grow=plot))
        timer = QTimer(self)
        timer.timeout.connect(self._redraw)
        timer.start(_REDRAW_MS)

    def add(self, new: NewSamples) -> None:
        old = self._streams.get(new.stream)
        if old and old.labels == new.labels:
            kept = old.times > new.times[-1] - _SECONDS
            times, samples = np.r_[old.times[kept], new.times], np.vstack([old.samples[kept], new.samples])
            new = replace(new, times=times, samples=samples)
        self._streams[new.stream], self._stale = new, True

    def mark(self, marker: Marker) -> None:
        self._markers.append(marker)

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        self._stale = bool(self._streams)

    def _redraw(self) -> None:
        if not (self._stale and self.isVisible()):
            return
        self._stale = False
        streams = self._streams.values()
        channels = [(each, index) for each in streams for index, kind in enumerate(each.types) if kind != "misc"]
        rows = min(len(channels), max(4, self._plot.height() // _ROW_PIXELS - 2))
        self._first.setRange(0, len(channels) - rows)
        self._first.setPageStep(rows)
        self._first.setVisible(rows < len(channels))
        first, now = self._first.value(), max(float(each.times[-1]) for each in streams)
        self._about.setText(f"channels {first + 1} to {first + rows} of {len(channels)}")
        lines: dict[bool, list[NDArray[np.float64]]] = {True: [np.empty((2, 0))], False: [np.empty((2, 0))]}
        ticks = []
        for place, (stream, index) in enumerate(channels[first : first + rows]):
            name = stream.labels[index]
            good = stream.quality.get(name, "good") == "good"
            scale = self._scale.currentData() if stream.types[index] in VOLTAGE_TYPES else None
            lines[good].append(_trace(stream.times - now, stream.samples[:, index], scale) - [[0], [place]])
            ticks.append((-place, (name if good else f"✕ {name}")[:15]))
        for good, curve in self.curves.items():
            curve.setData(*np.hstack(lines[good]), connect="finite")
        self._plot.getAxis("left").setTicks([ticks])
        widest = max((self.fontMetrics().horizontalAdvance(name) for _, name in ticks), default=0)
        self._plot.getAxis("left").setWidth(max(44, widest + 8))
        self._plot.setYRange(0.3 - rows, 1.8, padding=0)
        self._draw_markers(now)

    def _draw_markers(self, now: float) -> None:
        shown = [marker for marker in self._markers if now - _SECONDS < marker.time <= now]
        metrics = QFontMetrics(font := QFont(self.font().family(), 8))
        while len(self._flags) < len(shown):
            line = pg.InfiniteLine(pen=pg.mkPen(_MARKER_LINE, style=Qt.PenStyle.DashLine))
            text = pg.TextItem(color=theme.ACCENT, anchor=(0, 0.5))
            text.setFont(font)
            self._flags.append((line, text))
            self._plot.addItem(line)
            self._plot.addItem(text)
        for index, (line, text) in enumerate(self._flags):
            line.setVisible(index < len(shown))
            text.setVisible(index < len(shown))
        ends = [*(marker.time for marker in shown[1:]), now]
        for (line, text), marker, end in zip(self._flags, shown, ends, strict=False):
            room = (end - marker.time) / _SECONDS * self._plot.getViewBox().width() - 4
            texts = marker.tag, marker.tag.partition("/")[0]
            line.setPos(marker.time - now)
            text.setPlainText(next((each for each in texts if metrics.horizontalAdvance(each) < room), ""))
            text.setPos(marker.time - now, 1.3)


def _trace(times: NDArray[np.float64], values: NDArray[np.float32], scale: float | None) -> NDArray[np.float64]:
    """Two rows, x and y, with each bin's least and greatest value, so that no spike is lost. NaN ends the line."""
    starts = np.arange(0, len(times), max(1, len(times) // _BINS))
    extremes = np.c_[np.minimum.reduceat(values, starts), np.maximum.reduceat(values, starts)].ravel().astype(float)
    finite = extremes[np.isfinite(extremes)]
    if len(finite):
        extremes = (extremes - np.median(finite)) / (scale or 2 * np.ptp(finite) or 1)
    x = np.repeat(times[starts], 2)
    extremes[np.flatnonzero(np.diff(x) > _GAP_S)] = np.nan
    return np.array([np.r_[x, 0], np.r_[np.clip(extremes, -1.5, 1.5), np.nan]])

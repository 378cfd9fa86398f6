"""Scrolling signals with their markers, or their spectra."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pyqtgraph as pg
from numpy.typing import NDArray
from PyQt6.QtCore import Qt, QTimer
from PyQt6.QtGui import QFont, QFontMetrics, QResizeEvent
from PyQt6.QtWidgets import QCheckBox, QComboBox, QFrame, QScrollBar

from mien.acquisition.monitor.display_filters import (
    EMG_HIGH_PASS_HZ,
    HIGH_PASS_HZ,
    DisplayFilter,
    amplitude_spectrum,
    average_of,
)
from mien.app.launcher import theme
from mien.app.launcher.widgets import column, label, row
from mien.protocols.messages import Marker, NewSamples
from mien.rigs.levels import FEWEST_FOR_REFERENCE
from mien.rigs.units import VOLTAGE_TYPES

_SECONDS = 6.0
_SETTLING_S = 1.5  # kept before what is shown, for a filter that was just switched on
_BINS = 400
_GAP_S = 0.5
_MARKER_LINE = "#8fa9ec"
_ROW_PIXELS = 22
_REDRAW_MS = 100
_SCALES_UV = (50, 100, 200, 500, 2000)
_HIGHEST_HZ = 130.0
_DECADES = {-1: "0.1", 0: "1", 1: "10", 2: "100"}


class Scope(QFrame):
    def __init__(self) -> None:
        super().__init__()
        self.setProperty("role", "card")
        self._streams: dict[str, NewSamples] = {}
        self._shown: dict[str, tuple[DisplayFilter, NDArray[np.float32]]] = {}
        self._markers: deque[Marker] = deque(maxlen=40)
        self._flags: list[tuple[pg.InfiniteLine, pg.TextItem]] = []
        self._stale = False
        self._plot, self._spectra = _still_plot(), _still_plot()
        self._plot.setXRange(-_SECONDS, 0, padding=0)
        self._plot.getAxis("left").setTicks([[]])
        self._plot.getAxis("bottom").setTicks([[(-second, f"−{second} s") for second in range(1, int(_SECONDS))]])
        self.curves = {good: self._plot.plot(pen=theme.INK if good else theme.BAD) for good in (True, False)}
        pens = {True: pg.mkPen(f"{theme.INK}70"), False: pg.mkPen(theme.BAD)}
        self.spectrum_curves = {good: self._spectra.plot(pen=pen) for good, pen in pens.items()}
        self._spectra.setYRange(-1.5, 2.7, padding=0)
        self._spectra.getAxis("left").setTicks([list(_DECADES.items())])
        self._spectra.getAxis("bottom").setTicks([[(hz, f"{hz} Hz") for hz in (10, 30, 50, 60, 80, 100, 120)]])
        self._spectra.showGrid(x=True, y=True, alpha=0.6)
        self._spectra.hide()
        self.high_pass = self._switch(
            "High-pass", f"From {HIGH_PASS_HZ:g} Hz, and for EMG from {EMG_HIGH_PASS_HZ:g} Hz"
        )
        self.notch = self._switch("Notch", "At 50 Hz, 60 Hz and their multiples")
        self.reference = self._switch("Average reference", "Of the good EEG electrodes")
        self.spectrum = self._switch("Spectrum", "Of the last 6 s")
        self._first, self._scale = QScrollBar(), QComboBox()
        self._first.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self._first.setAccessibleName("Channels shown")
        self._scale.setAccessibleName("Scale")
        self._scale.setProperty("role", "small")
        for microvolts in _SCALES_UV:
            self._scale.addItem(f"{microvolts} µV a row", microvolts)
        self._scale.setCurrentIndex(2)
        self._about = label("Waiting for a signal…", "muted")
        plot = row(views := column(self._plot, self._spectra), self._first, spacing=2, grow=views)
        top = row(label("Signals", "heading"), self._about, None, self._scale)
        switches = row(self.high_pass, self.notch, self.reference, self.spectrum, None, spacing=14)
        self.setLayout(column(top, switches, plot, margin=12, spacing=4, grow=plot))
        timer = QTimer(self)
        timer.timeout.connect(self._redraw)
        timer.start(_REDRAW_MS)

    def add(self, new: NewSamples) -> None:
        old = self._streams.get(new.stream)
        if old is None and new.unreferenced and new.types.count("eeg") >= FEWEST_FOR_REFERENCE:
            self.reference.setChecked(True)  # or hum would hide every trace
        if old and old.labels == new.labels:
            kept = old.times > new.times[-1] - _SECONDS - _SETTLING_S
            filters, shown = self._shown[new.stream]
            filtered = filters.apply(new.samples)
            samples = np.vstack([old.samples[kept], new.samples])
            self._shown[new.stream] = (
                filters,
                samples if filtered is new.samples else np.vstack([shown[kept], filtered]),
            )
            new = replace(new, times=np.r_[old.times[kept], new.times], samples=samples)
        else:
            self._filter_anew(new)
        self._streams[new.stream], self._stale = new, True

    def say(self, text: str) -> None:
        """Until samples come."""
        self._about.setText(text)

    def mark(self, marker: Marker) -> None:
        self._markers.append(marker)

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        self._stale = bool(self._streams)

    def _switch(self, text: str, meaning: str) -> QCheckBox:
        box = QCheckBox(text)
        box.setToolTip(f"{meaning}. It changes this view alone, never the recording.")
        box.setFocusPolicy(Qt.FocusPolicy.TabFocus)  # a click must not take the participant's keys
        box.setStyleSheet("QCheckBox { font-size: 13px; spacing: 6px; }")
        box.toggled.connect(self._switched)
        return box

    def _switched(self) -> None:
        for stream in self._streams.values():
            self._filter_anew(stream)
        self._plot.setHidden(self.spectrum.isChecked())
        self._spectra.setVisible(self.spectrum.isChecked())
        self._scale.setEnabled(not self.spectrum.isChecked())
        self._stale = bool(self._streams)

    def _filter_anew(self, stream: NewSamples) -> None:
        switches = {"high_pass": self.high_pass.isChecked(), "notch": self.notch.isChecked()}
        filters = DisplayFilter(stream.types, stream.rate, **switches)
        self._shown[stream.stream] = filters, filters.apply(stream.samples)

    def _values(self, channels: list[tuple[NewSamples, int]]) -> Iterator[NDArray[np.float32]]:
        """Those of each channel, as the switches ask."""
        averages: dict[str, NDArray[np.float32]] = {}
        for stream, index in channels:
            _, shown = self._shown[stream.stream]
            if not (self.reference.isChecked() and stream.types[index] == "eeg"):
                yield shown[:, index]
                continue
            if stream.stream not in averages:
                good = [at for at, kind in enumerate(stream.types) if kind == "eeg" and _is_good(stream, at)]
                averages[stream.stream] = average_of(shown, good)
            yield shown[:, index] - averages[stream.stream]

    def _draw_spectra(self, channels: list[tuple[NewSamples, int]]) -> None:
        channels = [(stream, index) for stream, index in channels if stream.types[index] in VOLTAGE_TYPES]
        highest = min(_HIGHEST_HZ, max((stream.rate / 2 for stream, _ in channels), default=_HIGHEST_HZ))
        lines: dict[bool, list[NDArray[np.float64]]] = {True: [np.empty((2, 0))], False: [np.empty((2, 0))]}
        for (stream, index), values in zip(channels, self._values(channels), strict=True):
            hertz, density = amplitude_spectrum(values[-round(_SECONDS * stream.rate) :], stream.rate)
            inside = (hertz > 0) & (hertz <= highest)
            heights = np.log10(np.maximum(density[inside], 0.035))
            lines[_is_good(stream, index)].append(np.array([np.r_[hertz[inside], 0], np.r_[heights, np.nan]]))
        for good, curve in self.spectrum_curves.items():
            curve.setData(*np.hstack(lines[good]), connect="finite")
        self._spectra.setXRange(0, highest, padding=0)
        self._about.setText(f"µV/√Hz of {len(channels)} channels")

    def _redraw(self) -> None:
        if not (self._stale and self.isVisible()):
            return
        self._stale = False
        streams = self._streams.values()
        channels = [(each, index) for each in streams for index, kind in enumerate(each.types) if kind != "misc"]
        channels.sort(key=lambda channel: _place_in_view(*channel))
        if self.spectrum.isChecked():
            self._first.hide()
            self._draw_spectra(channels)
            return
        rows = min(len(channels), max(4, self._plot.height() // _ROW_PIXELS - 2))
        self._first.setRange(0, len(channels) - rows)
        self._first.setPageStep(rows)
        self._first.setVisible(rows < len(channels))
        first, now = self._first.value(), max(float(each.times[-1]) for each in streams)
        self._about.setText(f"channels {first + 1} to {first + rows} of {len(channels)}")
        lines: dict[bool, list[NDArray[np.float64]]] = {True: [np.empty((2, 0))], False: [np.empty((2, 0))]}
        ticks = []
        visible = channels[first : first + rows]
        for place, ((stream, index), values) in enumerate(zip(visible, self._values(visible), strict=True)):
            name, good = stream.labels[index], _is_good(stream, index)
            recent = stream.times >= stream.times[-1] - _SECONDS
            scale = self._scale.currentData() if stream.types[index] in VOLTAGE_TYPES else None
            lines[good].append(_trace(stream.times[recent] - now, values[recent], scale) - [[0], [place]])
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


def _still_plot() -> pg.PlotWidget:
    plot = pg.PlotWidget(background=theme.WHITE, enableMenu=False)
    plot.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    plot.setMouseEnabled(x=False, y=False)
    plot.hideButtons()
    for side in ("left", "bottom"):
        plot.getAxis(side).setPen(theme.LINE)
        plot.getAxis(side).setTextPen(theme.MUTED)
    plot.getAxis("left").setWidth(44)
    return plot


def _place_in_view(stream: NewSamples, index: int) -> int:
    """Muscles come first, where a cap's many rows cannot push them out of sight. A pair stands for its electrodes."""
    if stream.types[index] != "emg":
        return 1
    return 2 if index in stream.paired else 0


def _is_good(stream: NewSamples, index: int) -> bool:
    return stream.quality.get(stream.labels[index], "good") == "good"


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

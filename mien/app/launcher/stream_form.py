"""The rig builder's first page: which streams to record, and what each channel of the chosen one is."""

from __future__ import annotations

import atexit
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QComboBox, QListWidget, QListWidgetItem, QStackedWidget, QWidget

from mien.app.launcher.channel_table import ChannelTable
from mien.app.launcher.hardware import Glance, watch_streams
from mien.app.launcher.jobs import Job
from mien.app.launcher.widgets import caption, column, label, row
from mien.inputs.documents import bundled_names
from mien.inputs.errors import InputError
from mien.rigs.building import (
    ChannelSetup,
    cap_layout,
    choosing_keys,
    lacks_unit,
    marker_settings,
    own_layout,
    stream_settings,
)
from mien.rigs.choosing import is_companion, matches
from mien.rigs.devices import recognise
from mien.rigs.headers import Header
from mien.rigs.loading import DEFAULT_RIG, LIBRARY, load_rig
from mien.rigs.schema import StreamEntry
from mien.system.worker import Failed, Worker

if TYPE_CHECKING:
    from mien.acquisition.monitor.stream_buffer import FoundStream

_UNITS = {"microvolts": "uV", "millivolts": "mV", "volts": "V"}
_UNKNOWN = "mien has no profile of this device, so check each channel's type against its signal."
_PASTING = "Here, a list pasted into one name fills those below it."
_MOST_ROWS = 512
_MOST_STREAMS_SHOWN = 4


@dataclass
class _Offer:
    """A stream on the network, and what has been chosen for it."""

    found: FoundStream
    header: Header
    item: QListWidgetItem
    owner: FoundStream | None
    """The signal whose triggers it holds, and with which it is recorded."""
    layouts: dict[str, ChannelSetup] = field(default_factory=dict)
    preset: int = 0
    unit: str | None = None
    table: ChannelTable | None = None


class StreamForm(QWidget):
    def __init__(self, changed: Callable[[], None], heard_mains: Callable[[int], None]) -> None:
        super().__init__()
        self._heard_mains = heard_mains
        self._offers: list[_Offer] = []
        self._watched: StreamEntry | None = None
        self._watcher = Job(self, Worker("view of the signals", watch_streams), self._hear)
        atexit.register(self._watcher.worker.link.close)  # or a launcher that ends now would wait for it for ever
        self.streams, self.names, self.unit, self._tables = QListWidget(), QComboBox(), QComboBox(), QStackedWidget()
        self.streams.setAccessibleName("Streams to record")
        self._fit_list()
        self.streams.itemChanged.connect(lambda: changed())
        self.streams.currentRowChanged.connect(self._show_stream)
        self.names.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.names.activated.connect(self._use_preset)
        for text, unit in _UNITS.items():
            self.unit.addItem(text, unit)
        self.unit.activated.connect(self._use_unit)
        for choice in (self.names, self.unit):
            choice.setProperty("role", "small")
        self.device, self._advice = label(role="strong"), label(role="muted", wrap=True)
        self._captions = caption("N&ames", self.names, ""), caption("&Unit", self.unit, "")
        self._tables.addWidget(QWidget())
        about = row(self.device, None, self._captions[1], self.unit, self._captions[0], self.names)
        parts = self.streams, about, self._advice, self._tables
        self.setLayout(column(*parts, spacing=6, margin=12, grow=self._tables))
        self._show_stream()

    @property
    def table(self) -> ChannelTable | None:
        return offer.table if (offer := self._current()) else None

    def stop(self) -> None:
        atexit.unregister(self._watcher.worker.link.close)
        self._watcher.finish()

    def offer(self, streams: list[tuple[FoundStream, Header]]) -> None:
        """List these. What was chosen for a stream that is still the same stays."""
        before, self._offers = self._offers, []
        ticked = [offer.header for offer in before if offer.item.checkState() == Qt.CheckState.Checked]
        self.streams.clear()
        streams = [(found, header) for found, header in streams if not found.name.startswith("mien-")]
        signals = [header for found, header in streams if found.is_signal]
        amplifiers = [header for header in signals if header.kind in ("eeg", "emg")]
        for found, header in streams:
            owner = next(
                (signal for signal, _ in streams if signal.host == found.host and is_companion(signal, found)), None
            )
            offer = _Offer(found, header, QListWidgetItem(_describe(found, owner)), owner)
            if old := next((one for one in before if one.header == header), None):
                offer.layouts, offer.preset, offer.unit, offer.table = old.layouts, old.preset, old.unit, old.table
            if not owner:
                is_ticked = header in ticked or (not ticked and [header] in (amplifiers, signals))
                offer.item.setCheckState(Qt.CheckState.Checked if is_ticked else Qt.CheckState.Unchecked)
            self._offers.append(offer)
            self.streams.addItem(offer.item)
        self._fit_list()
        first = next(iter(self._ticked()), None)
        self.streams.setCurrentRow(self.streams.row(first.item) if first else 0)

    def rates(self) -> list[float]:
        """Of the signals that are ticked."""
        return [offer.found.rate for offer in self._ticked() if offer.found.is_signal]

    def settings(self) -> list[dict[str, Any]]:
        """The rig's `streams`, with the electrodes first. Raises InputError."""
        visible = [offer.found for offer in self._offers]
        entries = []
        for offer in sorted(self._ticked(), key=lambda one: (not one.found.is_signal, one.header.kind != "eeg")):
            if offer.found.is_signal:
                layout = offer.table.chosen(offer.unit) if offer.table else None
                entries.append(stream_settings(offer.header, visible, layout))
            else:
                entries.append(marker_settings(offer.found, visible))
        return entries

    def _fit_list(self) -> None:
        """The table of channels gets the room that the streams do not need."""
        rows = min(max(self.streams.count(), 1), _MOST_STREAMS_SHOWN)
        height = max(self.streams.sizeHintForRow(0), self.streams.fontMetrics().height())
        self.streams.setFixedHeight(rows * height + 2 * self.streams.frameWidth() + 2)

    def _ticked(self) -> list[_Offer]:
        return [offer for offer in self._offers if offer.item.checkState() == Qt.CheckState.Checked]

    def _current(self) -> _Offer | None:
        at = self.streams.currentRow()
        return self._offers[at] if 0 <= at < len(self._offers) else None

    def _show_stream(self) -> None:
        offer = self._current()
        has_table = offer is not None and offer.found.is_signal and offer.found.channel_count <= _MOST_ROWS
        for widget in (self.names, self._captions[0]):
            widget.setVisible(has_table)
        for widget in (self.unit, self._captions[1]):
            widget.setVisible(offer is not None and has_table and lacks_unit(offer.header))
        if offer is None or not has_table:
            self._tables.setCurrentIndex(0)
            self.device.setText(offer.found.name if offer else "")
            self._advice.setText(_without_table(offer))
            return
        if offer.table is None:
            offer.layouts = _layouts(offer.header)
            offer.unit = "uV" if lacks_unit(offer.header) else None
            offer.table = ChannelTable(offer.header, next(iter(offer.layouts.values())))
            self._tables.addWidget(offer.table)
        self._tables.setCurrentWidget(offer.table)
        device = recognise(offer.header)
        self.device.setText(device.title if device else "An unknown device")
        advice = device.setup if device else _UNKNOWN
        self._advice.setText(f"{advice} {_PASTING}".strip())
        self.names.clear()
        self.names.addItems(offer.layouts)
        self.names.setCurrentIndex(offer.preset)
        self.unit.setCurrentIndex(max(0, self.unit.findData(offer.unit)))
        self._watch(offer)

    def _watch(self, offer: _Offer) -> None:
        keys = choosing_keys(offer.found, [one.found for one in self._offers])
        with suppress(ValueError):  # no rig can hold its name, as saving will say
            self._watched = StreamEntry(**keys, type=offer.header.kind, unit=offer.unit)
            self._watcher.worker.link.send(self._watched)

    def _use_preset(self, index: int) -> None:
        if (offer := self._current()) and offer.table:
            offer.preset = index
            offer.table.fill(offer.layouts[self.names.itemText(index)])

    def _use_unit(self) -> None:
        if offer := self._current():
            offer.unit = self.unit.currentData()
            self._watch(offer)

    def _hear(self, message: Glance | Failed) -> None:
        if isinstance(message, Failed):
            self._advice.setText(f"The signals cannot be shown. {message.error}")
        elif message.stream == self._watched and self.table:
            self.table.show_glance(message)
            if message.mains:
                self._heard_mains(message.mains)


def _describe(found: FoundStream, owner: FoundStream | None) -> str:
    if owner:
        return f"{found.name}: the triggers of {owner.name}, always recorded with it"
    if not found.is_signal:
        return f"{found.name}: markers, on {found.host}"
    return f"{found.name}: {found.type}, {found.channel_count} channels at {found.rate:g} Hz, on {found.host}"


def _without_table(offer: _Offer | None) -> str:
    if offer is None:
        return ""
    if offer.owner:
        return "The amplifier reports its trigger input here. mien matches these codes to its own markers."
    return "Tick it to record it beside the signals. A session then does not start without it."


def _layouts(header: Header) -> dict[str, ChannelSetup]:
    """The ways to fill the table, the likeliest first."""
    layouts = {}
    if cap := cap_layout(header):
        layouts[f"As on the maker's cap of {cap.types.count('eeg')}"] = cap
    layouts["As the stream names them"] = own_layout(header)
    for name in bundled_names(LIBRARY):
        streams = load_rig(name).streams
        if not streams or name == DEFAULT_RIG:
            continue
        entry = streams[0]
        if matches(entry, header) or not any(header.labels):  # another device's rig would misname labelled electrodes
            with suppress(InputError):
                layouts[f"As in the bundled rig {name}"] = own_layout(header, entry)
    return layouts

"""Build a rig from the streams, screens, cameras and ports that this computer can find."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Any

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QGuiApplication
from PyQt6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDialog,
    QDoubleSpinBox,
    QFormLayout,
    QLineEdit,
    QListWidget,
    QListWidgetItem,
    QWidget,
)

from mien.acquisition.worker import Failed, Worker
from mien.app.launcher.jobs import Job, find_hardware
from mien.app.launcher.widgets import Banner, button, caption, column, framed, label, row
from mien.inputs.documents import bundled_names
from mien.inputs.errors import MienError
from mien.rigs.loading import LIBRARY, load_rig
from mien.rigs.saving import save_rig
from mien.rigs.units import known_type

_DATA = Qt.ItemDataRole.UserRole


class RigBuilder(QDialog):
    def __init__(self, parent: QWidget, folder: Path, built: Callable[[Path], None]) -> None:
        super().__init__(parent)
        self.setWindowTitle("Build a rig")
        self.setMinimumWidth(700)
        self._folder, self._built = folder, built
        self.name, self.streams = QLineEdit("Lab"), QListWidget()
        self.streams.setFixedHeight(84)
        self.streams.itemChanged.connect(self._enable)
        self.channels = _choice([("As the stream names them", None)])
        for name in bundled_names(LIBRARY):
            self.channels.addItem(f"As in the bundled rig {name}", name)
        self.screen_choice = _choice(
            [
                (
                    f"Screen {index + 1}: {each.size().width()} × {each.size().height()}  {each.model()}",
                    index,
                )
                for index, each in enumerate(QGuiApplication.screens())
            ]
        )
        self.screen_choice.setCurrentIndex(self.screen_choice.count() - 1)
        self.width_cm, self.distance_cm = _centimetres("Picture width"), _centimetres("Viewing distance")
        self.photodiode = QCheckBox("Draw a patch for a photodiode, bottom right")
        self.camera, self.port = _choice([("None", None)]), _choice([("None (LSL markers only)", None)])
        self.address = QLineEdit()
        self.address.setPlaceholderText("or a parallel address: 0x0378")
        self.address.setAccessibleName("Parallel port address")
        self.mains = _choice(
            [("50 Hz (Europe, Africa, most of Asia)", 50), ("60 Hz (the Americas, parts of Asia)", 60)]
        )
        self.status, self.search = Banner(), button("Search a&gain", self._search)
        self.save = button("&Save rig", self._save, "primary")
        self._lay_out()
        self._search()

    def done(self, result: int) -> None:
        self._job.finish()
        super().done(result)

    def _lay_out(self) -> None:
        form = QFormLayout()
        form.setContentsMargins(18, 16, 18, 16)
        form.setVerticalSpacing(8)
        form.addRow("&Name", self.name)
        form.addRow("S&treams to record", self.streams)
        form.addRow("C&hannels", self.channels)
        form.addRow("&Participant's screen", self.screen_choice)
        sizes = label("Picture width"), self.width_cm, label("Viewing distance"), self.distance_cm
        form.addRow("", row(*sizes, None))
        form.addRow("", self.photodiode)
        form.addRow("C&amera", self.camera)
        form.addRow(caption("T&rigger port", self.port, ""), row(self.port, self.address, grow=self.address))
        form.addRow("&Mains", self.mains)
        buttons = row(self.search, None, button("Cancel", self.reject), self.save)
        self.setLayout(column(label("Build a rig", "title"), framed(form), self.status, buttons, margin=18))
        self.save.setDefault(True)

    def _search(self) -> None:
        self.search.setEnabled(False)
        self.status.say("Looking for streams, cameras and ports…", "info")
        self._job = Job(self, Worker("search for hardware", find_hardware), self._hear)
        self._enable()

    def _hear(self, message: Failed | tuple[str, list[dict[str, Any]]]) -> None:
        if isinstance(message, Failed):
            self._searched(str(message.error), "bad")
            return
        kind, found = message
        if kind == "streams":
            self._list_streams(found)
        elif kind == "ports":
            ports = [
                (f"{each['port']}: {each['description']}", {"kind": each["kind"], "port": each["port"]})
                for each in found
            ]
            _refill(self.port, ports)
        else:
            _refill(self.camera, [(f"Camera {each['index'] + 1}", {"source": each["index"]}) for each in found])
            if self.streams.count():
                counts = self.streams.count(), self.camera.count() - 1, self.port.count() - 1
                self._searched("Streams found: {}. Cameras: {}. Ports: {}.".format(*counts), "good")
            else:
                self._searched("No stream was found. Start the amplifier's LSL program, then search again.", "warn")

    def _searched(self, text: str, role: str) -> None:
        self._job.finish()
        self.search.setEnabled(True)
        self.status.say(text, role)

    def _list_streams(self, found: list[dict[str, Any]]) -> None:
        self.streams.clear()
        for each in found:
            item = QListWidgetItem("{name}: {type}, {channel_count} channels at {rate:g} Hz, on {host}".format(**each))
            item.setData(_DATA, {"name": each["name"], "rate": each["rate"], "type": known_type(each["type"]) or "eeg"})
            item.setCheckState(Qt.CheckState.Checked if len(found) == 1 else Qt.CheckState.Unchecked)
            self.streams.addItem(item)
        self._enable()

    def _ticked(self) -> list[dict[str, Any]]:
        items = map(self.streams.item, range(self.streams.count()))
        return [item.data(_DATA) for item in items if item and item.checkState() == Qt.CheckState.Checked]

    def _enable(self) -> None:
        self.save.setEnabled(bool(self._ticked()))

    def _save(self) -> None:
        streams = self._ticked()
        if model := self.channels.currentData():
            streams[0] = {**load_rig(model).streams[0].model_dump(mode="json", exclude_defaults=True), **streams[0]}
        screen = {
            "width_cm": self.width_cm.value(),
            "distance_cm": self.distance_cm.value(),
            "photodiode": self.photodiode.isChecked() and {"corner": "bottom_right"},
        }
        address = self.address.text().strip()
        settings = {
            "streams": streams,
            "screen": {"index": self.screen_choice.currentData(), **_given(screen)},
            "trigger": {"kind": "parallel", "port": address} if address else self.port.currentData(),
            "camera": self.camera.currentData(),
            "mains": self.mains.currentData(),
        }
        try:
            path = save_rig(self._folder, self.name.text().strip() or "Lab", _given(settings))
        except MienError as error:
            self.status.say(str(error))
            return
        self._built(path)
        self.accept()


def _given(settings: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in settings.items() if value}


def _choice(items: list[tuple[str, object]]) -> QComboBox:
    box = QComboBox()
    for text, value in items:
        box.addItem(text, value)
    return box


def _refill(box: QComboBox, items: list[tuple[str, Any]]) -> None:
    """Replace all but the first entry, and keep the choice if it is still there."""
    chosen = box.currentText()
    while box.count() > 1:
        box.removeItem(1)
    for text, value in items:
        box.addItem(text, value)
    box.setCurrentIndex(max(0, box.findText(chosen)))


def _centimetres(name: str) -> QDoubleSpinBox:
    box = QDoubleSpinBox()
    box.setAccessibleName(name)
    box.setRange(0, 1000)
    box.setDecimals(1)
    box.setSuffix(" cm")
    box.setSpecialValueText("not measured")
    return box

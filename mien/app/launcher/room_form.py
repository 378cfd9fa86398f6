"""The rig builder's second page: the participant's screen, the camera, the trigger port and the mains."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from typing import Any

from PyQt6.QtCore import QTimer
from PyQt6.QtWidgets import QCheckBox, QComboBox, QDoubleSpinBox, QFormLayout, QLineEdit, QSpinBox, QWidget

from mien.app.launcher.widgets import button, caption, label, row
from mien.inputs.errors import MienError
from mien.rigs.building import pulse_ms, trigger_boxes
from mien.stimuli.window.screens import Monitor, flash_screen, list_screens

_LOOK_MS = 100
_NO_PORT = "None (LSL markers only)"


class RoomForm(QWidget):
    def __init__(self, warn: Callable[[str], None]) -> None:
        super().__init__()
        self._warn = warn
        self._pool = ThreadPoolExecutor(1)
        self._waiting: list[tuple[Future[Any], Callable[[Any], None]]] = []
        self._mains_is_chosen = False
        self.screen_choice, self.flash = _choice([("Screen 0", 0)]), button("S&how its number", self._flash)
        self.width_cm, self.distance_cm = _centimetres("Picture width"), _centimetres("Viewing distance")
        self.photodiode = QCheckBox("Draw a patch for a photodiode, bottom right")
        self.camera, self.port = _choice([("None", None)]), _choice([(_NO_PORT, None)])
        self.address = QLineEdit()
        self.address.setPlaceholderText("or type one: COM3, or a parallel address such as 0x0378")
        self.address.setAccessibleName("Port or parallel address")
        self.box, self.baud = _choice([(box.name, box) for box in trigger_boxes()]), QSpinBox()
        self.baud.setRange(300, 4_000_000)
        self.baud.setSuffix(" baud")
        self.baud.setAccessibleName("Baud rate")
        self._box_note, self._mains_note = label(role="muted", wrap=True), label(role="muted")
        self.mains = _choice(
            [("50 Hz (Europe, Africa, most of Asia)", 50), ("60 Hz (the Americas, parts of Asia)", 60)]
        )
        self._lay_out()
        self.box.currentIndexChanged.connect(self._use_box)
        self.port.currentIndexChanged.connect(self._enable_box)
        self.address.textChanged.connect(self._use_address)
        self.mains.activated.connect(self._choose_mains)
        self._use_box()
        self._enable_box()
        timer = QTimer(self)
        timer.timeout.connect(self._look)
        timer.start(_LOOK_MS)

    @property
    def is_busy(self) -> bool:
        return bool(self._waiting)

    def stop(self) -> None:
        self._waiting = []
        self._pool.shutdown(wait=False, cancel_futures=True)

    def search_screens(self) -> None:
        """The presenter's own library is asked, since Qt numbers the screens in another order."""
        self._in_background(list_screens, self._list_screens)

    def list_ports(self, found: list[dict[str, Any]]) -> None:
        ports = [(f"{one['port']}: {one['description']}", {"kind": one["kind"], "port": one["port"]}) for one in found]
        _refill(self.port, ports)

    def list_cameras(self, found: list[dict[str, Any]]) -> None:
        _refill(self.camera, [(f"Camera {one['index'] + 1}", {"source": one["index"]}) for one in found])

    def suggest_mains(self, hz: int) -> None:
        self._mains_note.setText(f"The signal hums at {hz} Hz.")
        if not self._mains_is_chosen:
            self.mains.setCurrentIndex(self.mains.findData(hz))

    def settings(self, rates: list[float]) -> dict[str, Any]:
        """The rig's keys but `streams`. `rates` are the amplifiers', for which a pulse must be long enough."""
        screen = {
            "width_cm": self.width_cm.value(),
            "distance_cm": self.distance_cm.value(),
            "photodiode": self.photodiode.isChecked() and {"corner": "bottom_right"},
        }
        trigger = self._port()
        if trigger:
            trigger["pulse"] = f"{pulse_ms(rates)} ms"
        if trigger and trigger["kind"] == "serial":
            trigger["baud"] = self.baud.value()
            if self.box.currentData().format != "byte":
                trigger["format"] = self.box.currentData().format
        settings = {
            "screen": {"index": self.screen_choice.currentData(), **_given(screen)},
            "trigger": trigger,
            "camera": self.camera.currentData(),
            "mains": self.mains.currentData(),
        }
        return _given(settings)

    def _lay_out(self) -> None:
        form = QFormLayout(self)
        form.setContentsMargins(18, 16, 18, 16)
        form.setVerticalSpacing(10)
        screens = row(self.screen_choice, self.flash, grow=self.screen_choice)
        form.addRow(caption("&Participant's screen", self.screen_choice, ""), screens)
        sizes = label("Picture width"), self.width_cm, label("Viewing distance"), self.distance_cm
        form.addRow("", row(*sizes, None))
        form.addRow("", self.photodiode)
        form.addRow("C&amera", self.camera)
        form.addRow(caption("T&rigger port", self.port, ""), row(self.port, self.address, grow=self.address))
        box = row(self.box, self.baud, self._box_note, grow=self._box_note)
        form.addRow(caption("Trigger &box", self.box, ""), box)
        form.addRow(caption("&Mains", self.mains, ""), row(self.mains, self._mains_note, None))

    def _port(self) -> dict[str, Any]:
        if typed := self.address.text().strip():
            is_serial = typed.upper().startswith("COM") or (typed.startswith("/") and "parport" not in typed)
            return {"kind": "serial" if is_serial else "parallel", "port": typed}
        return dict(self.port.currentData() or {})

    def _use_address(self, text: str) -> None:
        """A typed port overrules the list, which must then not name another."""
        is_typed = bool(text.strip())
        if is_typed:
            self.port.setCurrentIndex(0)
        self.port.setItemText(0, "The one typed here" if is_typed else _NO_PORT)
        self.port.setEnabled(not is_typed)
        self._enable_box()

    def _enable_box(self) -> None:
        for widget in (self.box, self.baud):
            widget.setEnabled(self._port().get("kind") == "serial")

    def _use_box(self) -> None:
        self.baud.setValue(self.box.currentData().baud)
        self._box_note.setText(self.box.currentData().note)

    def _choose_mains(self) -> None:
        self._mains_is_chosen = True

    def _list_screens(self, screens: list[Monitor]) -> None:
        """The experimenter usually sits at the first, so the last is proposed."""
        chosen = self.screen_choice.currentIndex() if self.screen_choice.count() > 1 else len(screens) - 1
        self.screen_choice.clear()
        for screen in screens:
            self.screen_choice.addItem(screen.describe(), screen.index)
        self.screen_choice.setCurrentIndex(min(chosen, len(screens) - 1))

    def _flash(self) -> None:
        self._in_background(partial(flash_screen, self.screen_choice.currentData()), lambda _: None)

    def _in_background(self, work: Callable[[], Any], use: Callable[[Any], None]) -> None:
        self._waiting.append((self._pool.submit(work), use))
        self.flash.setEnabled(False)

    def _look(self) -> None:
        while self._waiting and self._waiting[0][0].done():
            future, use = self._waiting.pop(0)
            self.flash.setEnabled(not self._waiting)
            try:
                use(future.result())
            except MienError as error:
                self._warn(str(error))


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

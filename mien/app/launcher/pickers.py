"""A choice among bundled documents and the user's own files."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from pathlib import Path

from PyQt6.QtWidgets import QComboBox, QFileDialog

from mien.app.launcher.widgets import button, label
from mien.inputs.errors import MienError

_REMEMBERED = 6


class DocumentPicker(QComboBox):
    """`describe` loads the choice and words it, or raises MienError."""

    def __init__(self, kind: str, bundled: Sequence[str], describe: Callable[[str], str]) -> None:
        super().__init__()
        self.problem = f"Choose a {kind}."
        self.about = label(role="muted", wrap=True)
        self.browse = button("Open…", self._ask)
        self.browse.setAccessibleName(f"Open a {kind} file")
        self._kind, self._describe = kind, describe
        self.setPlaceholderText(f"Choose a {kind}")
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self._bundled: set[str] = set()
        for name in bundled:
            self.add_bundled(name, name)
        self.currentIndexChanged.connect(self.reload)

    @property
    def source(self) -> str:
        return str(self.currentData() or "")

    @property
    def own_files(self) -> list[str]:
        return [each for index in range(self.count()) if (each := self.itemData(index)) not in self._bundled][
            :_REMEMBERED
        ]

    def add_bundled(self, name: str, text: str) -> None:
        self.addItem(text, name)
        self._bundled.add(name)

    def offer(self, source: str) -> None:
        if source and self.findData(source) < 0 and Path(source).is_file():
            self.insertItem(0, f"{Path(source).name}  ({Path(source).parent.name})", source)

    def choose(self, source: str) -> None:
        self.offer(source)
        if self.findData(source) == self.currentIndex():
            self.reload()
        self.setCurrentIndex(self.findData(source))

    def reload(self) -> None:
        try:
            self.about.setText(self._describe(self.source) if self.source else "")
            self.problem = "" if self.source else f"Choose a {self._kind}."
        except MienError as error:
            self.about.clear()
            self.problem = str(error)

    def _ask(self) -> None:
        path, _ = QFileDialog.getOpenFileName(self, f"Open a {self._kind}", "", "YAML (*.yaml *.yml);;All files (*)")
        if path:
            self.choose(path)

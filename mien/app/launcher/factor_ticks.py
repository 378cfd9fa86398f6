"""The factors, groups and covariates of an ANOVA, to tick."""

from __future__ import annotations

from dataclasses import asdict

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QCheckBox, QWidget

from mien.app.launcher.widgets import column, label, row, scrolling
from mien.study.factors import Factors

_HEADINGS = {"within": "ANOVA of", "between": "Groups", "covariates": "Covariates"}
_HEIGHT = 26


class FactorTicks(QWidget):
    """One line, which is hidden where a study has nothing to offer."""

    def __init__(self) -> None:
        super().__init__()
        self.boxes: dict[tuple[str, str], QCheckBox] = {}
        """By the key of `design`, and the name."""
        self._offered = Factors()
        self._line: QWidget | None = None
        self._layout = column()
        self.setLayout(self._layout)
        self.hide()

    @property
    def ticked(self) -> Factors:
        chosen = [place for place, box in self.boxes.items() if box.isChecked()]
        return Factors(**{key: tuple(name for its_key, name in chosen if its_key == key) for key in _HEADINGS})

    def offer(self, factors: Factors) -> None:
        """Ticks stay on whatever is still offered."""
        if factors == self._offered:
            return
        self._offered = factors
        ticked = asdict(self.ticked)
        self.boxes = {}
        parts: list[QWidget] = []
        for key, names in asdict(factors).items():
            parts += [label(_HEADINGS[key], "strong")] if names else []
            for name in names:
                box = QCheckBox(name.replace("&", "&&"))
                box.setChecked(name in ticked[key])
                self.boxes[key, name] = box
                parts.append(box)
        if self._line:
            self._line.deleteLater()
        line = scrolling(row(*parts, None))
        line.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        line.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAsNeeded)
        bar = line.horizontalScrollBar()
        if bar:
            bar.rangeChanged.connect(
                lambda _, most: line.setFixedHeight(_HEIGHT + (bar.sizeHint().height() if most else 0))
            )
        line.setFixedHeight(_HEIGHT)
        self._line = line
        self._layout.addWidget(line)
        self.setVisible(bool(factors))

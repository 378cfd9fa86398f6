"""The quality of each channel, on a head seen from above. A poor one differs in shape as well as in colour."""

from __future__ import annotations

import math
from collections.abc import Mapping
from functools import lru_cache
from itertools import combinations

from PyQt6.QtCore import QPointF, QRectF, Qt, QTimer
from PyQt6.QtGui import QColor, QPainter, QPaintEvent, QPen, QPolygonF
from PyQt6.QtWidgets import QWidget

from mien.acquisition.simulation.anatomy import scalp_place
from mien.app.launcher import theme

_RING_DEGREES = 92
_LINE = 17
STALE_MS = 1200
"""A view that outlasted its source would say that all is well."""


class HeadMap(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.setMinimumSize(260, 220)
        self.setAccessibleName("Channel quality")
        self._streams: dict[str, Mapping[str, str]] = {}
        self._stale = QTimer(self)
        self._stale.setSingleShot(True)
        self._stale.timeout.connect(self._forget)

    @property
    def verdicts(self) -> dict[str, str]:
        return {name: verdict for stream in self._streams.values() for name, verdict in stream.items()}

    def show_quality(self, stream: str, verdicts: Mapping[str, str]) -> None:
        self._stale.start(STALE_MS)
        if self._streams.get(stream) != verdicts:
            self._streams[stream] = verdicts
            self.update()

    def _forget(self) -> None:
        self._streams = {}
        self.update()

    def paintEvent(self, event: QPaintEvent | None) -> None:
        painter = QPainter(self)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        verdicts = self.verdicts
        places, size = _layout(tuple(verdicts))
        lines = _elsewhere({name: verdict for name, verdict in verdicts.items() if name not in places})
        height = min(self.height() - _LINE * (len(lines) + 1), 1.12 * self.width())
        radius = min(self.width() / 2.2, height / 2.16)
        centre = QPointF(self.width() / 2, height - 1.03 * radius)
        _draw_head(painter, centre, radius)
        size *= radius
        for name, place in places.items():
            _set_font(painter, round(size * 0.72))
            _draw_electrode(painter, centre + place * radius, size, name, verdicts[name] == "good")
        _set_font(painter, 12)
        legend = ("○ good     ■ poor" if verdicts else "Waiting for a signal…", True)
        for index, (text, good) in enumerate([legend, *lines]):
            painter.setPen(QColor(theme.MUTED if good else theme.BAD))
            text = painter.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, self.width())
            painter.drawText(QRectF(0, height + index * _LINE, self.width(), _LINE), Qt.AlignmentFlag.AlignCenter, text)


@lru_cache(maxsize=8)
def _layout(names: tuple[str, ...]) -> tuple[dict[str, QPointF], float]:
    """The places, nudged apart where they would overlap, and an electrode's radius. Both in radii of the head."""
    places = {name: place for name in names if (place := _flat_place(name)) is not None}
    size = min(0.115, 0.66 / math.sqrt(len(places) or 1))
    for _ in range(12):
        for one, other in combinations(places, 2):
            if 0 < abs(apart := places[one] - places[other]) < 2.1 * size:
                push = apart * (2.1 * size / abs(apart) - 1) / 2
                places[one] += push
                places[other] -= push
    return {name: QPointF(place.real, place.imag) for name, place in places.items()}, size


def _flat_place(name: str) -> complex | None:
    if (place := scalp_place(name)) is None:
        return None
    distance = min(math.degrees(math.acos(max(-1.0, min(1.0, place[2])))) / _RING_DEGREES * 1.1, 1.0)
    around = math.atan2(place[0], place[1])
    return complex(distance * math.sin(around), -distance * math.cos(around))


def _elsewhere(verdicts: dict[str, str]) -> list[tuple[str, bool]]:
    """Lines about the channels whose names give no place on the scalp."""
    poor = [name for name, verdict in verdicts.items() if verdict != "good"]
    count = [(f"Other channels: {len(verdicts) - len(poor)} of {len(verdicts)} good", True)] if verdicts else []
    return count + ([(f"■ {', '.join(poor)}", False)] if poor else [])


def _draw_head(painter: QPainter, centre: QPointF, radius: float) -> None:
    painter.setPen(QPen(QColor("#aeb6c6"), 1.5))
    painter.setBrush(QColor(theme.PAPER))
    painter.drawPolygon(
        QPolygonF([centre + QPointF(x, y) * radius for x, y in ((-0.13, -0.97), (0, -1.12), (0.13, -0.97))])
    )
    for side in (-1, 1):
        painter.drawEllipse(centre + QPointF(side * radius, 0), 0.07 * radius, 0.18 * radius)
    painter.drawEllipse(centre, radius, radius)


def _draw_electrode(painter: QPainter, centre: QPointF, size: float, name: str, good: bool) -> None:
    box = QRectF(centre.x() - size, centre.y() - size, 2 * size, 2 * size)
    painter.setPen(QPen(QColor(theme.GOOD if good else theme.BAD), 1.2))
    painter.setBrush(QColor(theme.GOOD_TINT if good else theme.BAD))
    if good:
        painter.drawEllipse(box)
    else:
        painter.drawRect(box)
    painter.setPen(QColor(theme.INK if good else theme.WHITE))
    painter.drawText(box, Qt.AlignmentFlag.AlignCenter, name)


def _set_font(painter: QPainter, pixels: int) -> None:
    font = painter.font()
    font.setPixelSize(max(6, pixels))
    painter.setFont(font)

"""The quality of each channel, on a head seen from above. A poor one differs in shape as well as in colour."""

from __future__ import annotations

import math
from collections.abc import Mapping

from PyQt6.QtCore import QPointF, QRectF, Qt
from PyQt6.QtGui import QColor, QPainter, QPaintEvent, QPen, QPolygonF
from PyQt6.QtWidgets import QWidget

from mien.acquisition.simulation.anatomy import scalp_place
from mien.app.launcher import theme

_RING_DEGREES = 92
_LINE = 17


class HeadMap(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.setMinimumSize(260, 220)
        self.setAccessibleName("Channel quality")
        self._streams: dict[str, Mapping[str, str]] = {}

    @property
    def verdicts(self) -> dict[str, str]:
        return {name: verdict for stream in self._streams.values() for name, verdict in stream.items()}

    def show_quality(self, stream: str, verdicts: Mapping[str, str]) -> None:
        if self._streams.get(stream) != verdicts:
            self._streams[stream] = verdicts
            self.update()

    def paintEvent(self, event: QPaintEvent | None) -> None:
        painter = QPainter(self)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        verdicts = self.verdicts
        places = {name: place for name in verdicts if (place := _flat_place(name))}
        lines = _elsewhere({name: verdict for name, verdict in verdicts.items() if name not in places})
        height = self.height() - _LINE * (len(lines) + 1)
        radius = min(self.width() / 2.2, height / 2.16)
        centre = QPointF(self.width() / 2, height - 1.03 * radius)
        _draw_head(painter, centre, radius)
        size = radius * (0.115 if len(places) <= 40 else 0.075)
        for name, place in places.items():
            _set_font(painter, round(size * 0.72))
            _draw_electrode(painter, centre + place * radius, size, name, verdicts[name] == "good")
        _set_font(painter, 12)
        legend = ("○ good     ■ poor" if verdicts else "Waiting for a signal…", True)
        for index, (text, good) in enumerate([legend, *lines]):
            painter.setPen(QColor(theme.MUTED if good else theme.BAD))
            text = painter.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, self.width())
            painter.drawText(QRectF(0, height + index * _LINE, self.width(), _LINE), Qt.AlignmentFlag.AlignCenter, text)


def _flat_place(name: str) -> QPointF | None:
    """In radii of the head, with the nose up."""
    if (place := scalp_place(name)) is None:
        return None
    distance = min(math.degrees(math.acos(max(-1.0, min(1.0, place[2])))) / _RING_DEGREES * 1.1, 1.0)
    around = math.atan2(place[0], place[1])
    return QPointF(distance * math.sin(around), -distance * math.cos(around))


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

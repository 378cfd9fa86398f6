"""The live views that the check and the run both show: signals, channel quality and the camera."""

from __future__ import annotations

from PyQt6.QtCore import Qt, QTimer
from PyQt6.QtGui import QImage, QPixmap
from PyQt6.QtWidgets import QLabel

from mien.app.launcher.head_map import STALE_MS, HeadMap
from mien.app.launcher.scope import Scope
from mien.app.launcher.widgets import column, framed
from mien.protocols.messages import Marker, NewSamples, Picture, Update

SIDE_WIDTH = 300


class CameraView(QLabel):
    def __init__(self) -> None:
        super().__init__("No camera picture")
        self.setProperty("role", "picture")
        self.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._stale = QTimer(self)
        self._stale.setSingleShot(True)
        self._stale.timeout.connect(lambda: self.setText("No camera picture"))

    def show_picture(self, picture: Picture) -> None:
        height, width, _ = picture.rgb.shape
        pixels = picture.rgb.tobytes()
        image: QPixmap = QPixmap.fromImage(QImage(pixels, width, height, 3 * width, QImage.Format.Format_RGB888))
        smooth = Qt.TransformationMode.SmoothTransformation
        self.setPixmap(image.scaled(self.size(), Qt.AspectRatioMode.KeepAspectRatio, smooth))
        self._stale.start(STALE_MS)


class Views:
    def __init__(self, camera_height: int) -> None:
        self.scope, self.head, self.camera = Scope(), HeadMap(), CameraView()
        self.camera.setFixedSize(SIDE_WIDTH, camera_height)
        self.head_card = framed(column(self.head, margin=8))
        self.head_card.setFixedWidth(SIDE_WIDTH)

    def show_no_amplifier(self) -> None:
        self.scope.say("This rig has no amplifier.")
        self.head.hide()

    def hear(self, update: Update) -> None:
        if isinstance(update, NewSamples):
            self.scope.add(update)
            self.head.show_quality(update.stream, update.quality)
        elif isinstance(update, Marker):
            self.scope.mark(update)
        elif isinstance(update, Picture):
            self.camera.show_picture(update)

"""The frame of a trial's film that belongs to the cursor."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray
from PyQt6.QtCore import Qt
from PyQt6.QtGui import QImage, QPixmap
from PyQt6.QtWidgets import QLabel

from mien.analysis.review.review import Trial
from mien.analysis.review.trial_views import TrialViews
from mien.sessions.film import Picture

_FARTHEST_FRAME_S = 0.1  # from the cursor; a frame that is farther would show another moment
_MOST_DECODED_AHEAD = 30  # frames; beyond them, starting again at a key frame is quicker


class FilmView(QLabel):
    def __init__(self, views: TrialViews) -> None:
        super().__init__()
        self.setProperty("role", "picture")
        self.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.frame: Picture | None = None
        self.frame_times: NDArray[np.float64] = np.empty(0)
        self._views = views
        self._trial: Trial | None = None
        self._frames: Iterator[Picture | None] | None = None
        self._position = 0
        """Of the frame that was decoded last."""

    def show_trial(self, trial: Trial) -> None:
        self._trial = trial
        self.frame_times = self._views.frame_times(trial)
        self._frames = None

    def show_time(self, time: float) -> None:
        """The nearest frame, or a text where the camera gave none."""
        distances = np.abs(self.frame_times - time)
        if self._trial is None or not len(distances) or distances.min() > _FARTHEST_FRAME_S:
            self._frames = None
            self._draw(None)
            return
        wanted = int(distances.argmin())
        if self._frames is None or not 0 <= wanted - self._position <= _MOST_DECODED_AHEAD:
            self._frames = self._views.frames(self._trial, float(self.frame_times[wanted]))
            self._position = wanted - 1
        if self._position == wanted:
            return
        picture = None
        for _ in range(wanted - self._position):
            picture = next(self._frames, None)
        self._position = wanted
        self._draw(picture)

    def _draw(self, picture: Picture | None) -> None:
        self.frame = picture
        if picture is None:
            self.setText("No frame at this moment")
            return
        height, width, _ = picture.shape
        pixels = picture.tobytes()
        image: QPixmap = QPixmap.fromImage(QImage(pixels, width, height, 3 * width, QImage.Format.Format_RGB888))
        smooth = Qt.TransformationMode.SmoothTransformation
        self.setPixmap(image.scaled(self.size(), Qt.AspectRatioMode.KeepAspectRatio, smooth))

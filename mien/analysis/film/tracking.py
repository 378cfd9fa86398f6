"""Follow one face through a film, with the networks of the Face Landmarker.

The points identify a person, so they are never stored or exported.
"""

from dataclasses import dataclass

import cv2
import numpy as np

from mien.analysis.base.arrays import Array
from mien.analysis.film.face_model import FaceModel
from mien.sessions.film import Picture

_DETECTOR_PIXELS = 128
_LANDMARK_PIXELS = 256
_CROP_SIZE = 1.5  # times the face, as the landmark network was trained
_OUTER_EYE_CORNERS = (33, 263)
_BLINK_SCORES = [9, 10]  # eyeBlinkLeft and eyeBlinkRight, of the 52 scores
# The points that the blendshape network takes, in its order.
_BLENDSHAPE_POINTS = [
    0, 1, 4, 5, 6, 7, 8, 10, 13, 14, 17, 21, 33, 37, 39, 40, 46, 52, 53, 54, 55, 58, 61, 63, 65, 66, 67, 70, 78, 80, 81,
    82, 84, 87, 88, 91, 93, 95, 103, 105, 107, 109, 127, 132, 133, 136, 144, 145, 146, 148, 149, 150, 152, 153, 154,
    155, 157, 158, 159, 160, 161, 162, 163, 168, 172, 173, 176, 178, 181, 185, 191, 195, 197, 234, 246, 249, 251, 263,
    267, 269, 270, 276, 282, 283, 284, 285, 288, 291, 293, 295, 296, 297, 300, 308, 310, 311, 312, 314, 317, 318, 321,
    323, 324, 332, 334, 336, 338, 356, 361, 362, 365, 373, 374, 375, 377, 378, 379, 380, 381, 382, 384, 385, 386, 387,
    388, 389, 390, 397, 398, 400, 402, 405, 409, 415, 454, 466, 468, 469, 470, 471, 472, 473, 474, 475, 476, 477,
]  # fmt: skip


@dataclass(frozen=True)
class Crop:
    """A square round a face, turned so that the eyes are level. All in the picture's pixels."""

    centre: Array
    side: float
    eye_line: Array
    """From the eye on the picture's left to the other."""

    def to_picture(self) -> Array:
        """The affine map, (2, 3), from the landmark network's pixels to the picture's."""
        cosine, sine = self.eye_line / np.linalg.norm(self.eye_line)
        linear = np.array([[cosine, -sine], [sine, cosine]]) * self.side / _LANDMARK_PIXELS
        origin = self.centre - linear @ np.full(2, _LANDMARK_PIXELS / 2)
        return np.column_stack([linear, origin])


class FaceTracker:
    """Crops each frame by the last one's points, and searches the whole picture only when the face is lost."""

    def __init__(self, model: FaceModel) -> None:
        self._detector = _network(model.detector)
        self._landmarks = _network(model.landmarks)
        self._blendshapes = _network(model.blendshapes)
        self._anchors = _anchors()
        self._crop: Crop | None = None

    def forget(self) -> None:
        """The next picture does not follow the last."""
        self._crop = None

    def points(self, picture: Picture) -> Array | None:
        """The face's points, (478, 3), in pixels with y down and z away from the camera. None if there is no face."""
        points = self._points_in(picture, self._crop)
        if points is None:
            points = self._points_in(picture, self._detect(picture))
            if points is not None:
                # The detector's crop differs from the points' own, which would put a step into every channel.
                points = self._points_in(picture, _crop_round(points))
        self._crop = None if points is None else _crop_round(points)
        return points

    def eyes_shut(self, points: Array) -> float:
        """The mean of the two blink scores, from 0 to 1."""
        self._blendshapes.setInput(points[None, _BLENDSHAPE_POINTS, :2].astype(np.float32))
        return float(self._blendshapes.forward().ravel()[_BLINK_SCORES].mean())

    def _detect(self, picture: Picture) -> Crop | None:
        """The largest face, which is the participant's where someone stands behind them."""
        scale = _DETECTOR_PIXELS / max(picture.shape[:2])
        small = cv2.resize(picture, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)
        square = np.zeros((_DETECTOR_PIXELS, _DETECTOR_PIXELS, 3), np.uint8)
        square[: small.shape[0], : small.shape[1]] = small
        self._detector.setInput(cv2.dnn.blobFromImage(square, 1 / 127.5, mean=(127.5, 127.5, 127.5)))
        boxes, logits = self._detector.forward(["regressors", "classificators"])
        boxes = boxes.reshape(-1, 8, 2)  # the centre, the size, the two eyes and four more points
        logits = logits.ravel()
        if logits.max() <= 0:
            return None
        sizes = np.where(logits > 0, boxes[:, 1].max(axis=1), 0)
        is_large = sizes > 0.8 * sizes.max()
        best = np.where(is_large, logits, -np.inf).argmax()
        centre = (self._anchors[best] + boxes[best, 0]) / scale
        return Crop(centre, _CROP_SIZE * sizes[best] / scale, boxes[best, 3] - boxes[best, 2])

    def _points_in(self, picture: Picture, crop: Crop | None) -> Array | None:
        if crop is None:
            return None
        to_picture = crop.to_picture()
        size = (_LANDMARK_PIXELS, _LANDMARK_PIXELS)
        square = cv2.warpAffine(picture, to_picture, size, flags=cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP)
        self._landmarks.setInput(cv2.dnn.blobFromImage(square, 1 / 255))
        points, presence = self._landmarks.forward(["Identity", "Identity_1"])
        if presence.item() < 0:
            return None
        points = points.reshape(-1, 3)
        in_plane = points[:, :2] @ to_picture[:, :2].T + to_picture[:, 2]
        depth = points[:, 2] * crop.side / _LANDMARK_PIXELS
        return np.column_stack([in_plane, depth])


def _network(content: bytes) -> cv2.dnn.Net:
    return cv2.dnn.readNetFromTFLite(np.frombuffer(content, np.uint8))


def _anchors() -> Array:
    """The pixel that each of the detector's 896 boxes is measured from, (896, 2)."""
    anchors = []
    for cells, per_cell in ((16, 2), (8, 6)):
        centres = (np.arange(cells) + 0.5) * _DETECTOR_PIXELS / cells
        grid = np.stack(np.meshgrid(centres, centres), axis=-1).reshape(-1, 2)
        anchors.append(np.repeat(grid, per_cell, axis=0))
    return np.concatenate(anchors)


def _crop_round(points: Array) -> Crop:
    lowest = points[:, :2].min(axis=0)
    highest = points[:, :2].max(axis=0)
    left_eye, right_eye = points[_OUTER_EYE_CORNERS, :2]
    return Crop((lowest + highest) / 2, _CROP_SIZE * float((highest - lowest).max()), right_eye - left_eye)

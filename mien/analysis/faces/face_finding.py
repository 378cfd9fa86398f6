"""Find the face in a picture, with Viola and Jones's cascades."""

from functools import cache
from pathlib import Path
from threading import Lock
from typing import Any

import cv2
import numpy as np

from mien.analysis.base.arrays import Array

SIDE = 212
_SEARCHED_HEIGHT, _SMALLEST_FACE = 160, 24


_DETECTING = Lock()  # a cascade keeps the picture that it works on, and a Dask worker has several threads


@cache
def _cascade(name: str) -> Any:
    text = Path(cv2.__file__).with_name("data").joinpath(f"haarcascade_{name}.xml").read_text(encoding="utf-8")
    # From memory, because OpenCV cannot open every path on Windows.
    storage, cascade = cv2.FileStorage(text, cv2.FILE_STORAGE_READ | cv2.FILE_STORAGE_MEMORY), cv2.CascadeClassifier()
    cascade.read(storage.getFirstTopLevelNode())
    return cascade


def detect(name: str, picture: Array, shrink: float, step: float, votes: int, **sizes: Any) -> Array:
    """Boxes (x, y, width, height) in the picture's own pixels."""
    small = cv2.resize(picture, None, fx=1 / shrink, fy=1 / shrink, interpolation=cv2.INTER_AREA)
    with _DETECTING:
        boxes = _cascade(name).detectMultiScale(small, step, votes, **sizes)
    return np.asarray(np.reshape(sorted(map(tuple, boxes)), (-1, 4)) * shrink, float)  # threads find them in any order


def find_face(picture: Array) -> Array | None:
    """The largest frontal face in a grey or RGB picture, grey and 212 pixels square.

    A face must be about a seventh as high as the picture, or more.
    """
    grey = cv2.cvtColor(picture, cv2.COLOR_RGB2GRAY) if picture.ndim == 3 else picture
    if min(grey.shape) < _SMALLEST_FACE:
        return None
    if not len(boxes := detect("frontalface_default", grey, max(min(grey.shape) / _SEARCHED_HEIGHT, 1), 1.15, 4)):
        return None
    x, y, width, height = boxes[boxes[:, 2].argmax()].round().astype(int)
    shrinks = cv2.INTER_AREA if width > SIDE else cv2.INTER_LINEAR
    return np.asarray(cv2.resize(grey[y : y + height, x : x + width], (SIDE, SIDE), interpolation=shrinks))

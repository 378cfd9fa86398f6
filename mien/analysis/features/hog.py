"""Finding a face and describing it (Candra 2017, section 3.3)."""

from dataclasses import replace
from typing import Annotated, Literal

import cv2
import numpy as np
from pydantic import Field

from mien.analysis.base.arrays import Array, SignalInfo
from mien.analysis.base.chain import Stateless
from mien.analysis.faces.face_finding import SIDE, detect
from mien.inputs.errors import InputError

Region = Literal["face", "eyes", "mouth"]

SIZES = {"face": (140, 180), "eyes": (128, 40), "mouth": (80, 36)}
"""Width and height."""
_USUAL = {"face": (106, 112), "eyes": (106, 84), "mouth": (106, 170)}
"""Centres within the face. Eyes or a mouth that are not found near theirs are taken to be there."""


def locate(face: Array, region: str) -> tuple[float, float]:
    """The centre of a region: eyes are sought in the upper half of the face, and the mouth in the lower."""
    usual = np.array(_USUAL[region], float)
    if region == "eyes":
        boxes = detect("eye", face[44:120, 24:188], 1.5, 1.2, 2, minSize=(22, 22), maxSize=(40, 40))
        centres = boxes[:, :2] + boxes[:, 2:] / 2 + (24, 44)
        sides = [_nearest(centres, usual + np.array([shift, 0]), 18) for shift in (-40, 40)]
        usual = np.mean(sides, axis=0)
    elif region == "mouth":
        boxes = detect("smile", face[130:, 36:176], 1.5, 1.2, 3, maxSize=(80, 40))
        usual = _nearest(boxes[:, :2] + boxes[:, 2:] / 2 + (36, 130), usual, 18)
    return float(usual[0]), float(usual[1])


def _nearest(centres: Array, usual: Array, reach: float) -> Array:
    distances = np.linalg.norm(centres - usual, axis=1)
    return np.asarray(centres[distances.argmin()]) if len(centres) and distances.min() <= reach else usual


def cut_region(face: Array, region: str) -> Array:
    """The part of a face, (SIDE, SIDE), that shows a region."""
    (x, y), (width, height) = locate(face, region), SIZES[region]
    left, top = round(x - width / 2), round(y - height / 2)
    return face[top : top + height, left : left + width]


def canny(picture: Array) -> Array:
    """The edges, with thresholds that follow the picture's own contrast: 30% of gradients count as strong."""
    smooth = cv2.GaussianBlur(picture.astype(np.float32), (0, 0), np.sqrt(2))
    across, down = (cv2.Sobel(smooth, cv2.CV_32F, dx, 1 - dx) for dx in (1, 0))
    if (strong := float(np.quantile(cv2.magnitude(across, down), 0.7))) < 1e-3:
        strong = max(float(np.abs([across, down]).max()) / 2, 1e-3)  # a drawing, flat but for its lines
    across, down = (np.clip(part * (500 / strong), -20_000, 20_000).astype(np.int16) for part in (across, down))
    return np.asarray(cv2.Canny(across, down, 200, 500, L2gradient=True))


def hog(picture: Array, cell: int) -> Array:
    """Dalal and Triggs' descriptor of the middle of the picture: nine directions, in blocks of two by two cells."""
    height, width = (side // cell * cell for side in picture.shape)
    top, left = (picture.shape[0] - height) // 2, (picture.shape[1] - width) // 2
    descriptor = cv2.HOGDescriptor((width, height), (2 * cell, 2 * cell), (cell, cell), (cell, cell), 9)
    return np.ravel(descriptor.compute(np.ascontiguousarray(picture[top : top + height, left : left + width])))


class Hog(Stateless):
    """Histograms of oriented gradients of a face's regions; with `edges`, of their Canny edges, which is E-HOG."""

    def __init__(
        self,
        regions: Annotated[tuple[Region, ...], Field(min_length=1)] = ("face",),
        edges: bool = True,
        cell: Annotated[int, Field(ge=4, le=18)] = 8,
    ) -> None:
        self.regions = regions
        self.edges = edges
        self.cell = cell

    def output_layout(self, layout: SignalInfo) -> SignalInfo:
        return replace(layout, feature_names=())

    def transform(self, X: Array) -> Array:
        if X.shape[1:] != (SIDE, SIDE) or X.dtype != np.uint8:
            raise InputError("the step hog describes faces, and got none", fix="set `source: faces`")
        return np.array([np.concatenate([self._describe(face, region) for region in self.regions]) for face in X])

    def _describe(self, face: Array, region: str) -> Array:
        picture = cut_region(face, region)
        return hog(canny(picture) if self.edges else picture, self.cell)

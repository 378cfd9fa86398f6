"""From a face's points to smile, frown, lips and head pose. These are distances and angles, and no FACS codes."""

import numpy as np
import pandas as pd

from mien.analysis.base.arrays import Array

# Points that do not move with expression: the eyes' corners, the nose's ridge, the temples and the upper forehead.
_RIGID = [33, 133, 263, 362, 168, 6, 197, 195, 5, 4, 127, 356, 234, 454, 10, 54, 284, 67, 297, 21, 251]
# Three points at each corner of the mouth. One alone shows the middle of a smile's rise about 25 ms late.
_LEFT_CORNER = [61, 78, 146]
_RIGHT_CORNER = [291, 308, 375]
_NOSE_BASE = 2
_INNER_BROWS = [55, 285, 107, 336]
_INNER_LIPS = [13, 14]
_RELATIVE_TO_REST = ["smile", "frown", "lips", "yaw", "pitch", "roll"]
MOST_TURN_FOR_FROWN = 10.0  # degrees; a larger turn fakes a frown of 1.7 to 3 mm


def geometry(points: Array, canonical_face: Array) -> dict[str, float]:
    """Distances in mm of the canonical face, and the head's angles in degrees.

    Parameters
    ----------
    points : ndarray, shape (478, 3)
        In pixels, with y down and z away from the camera.
    canonical_face : ndarray, shape (468, 3)
        In mm, with y up and z towards the camera.
    """
    frontal, rotation = _align(points * [1, -1, -1], canonical_face)
    left_corner = frontal[_LEFT_CORNER].mean(axis=0)
    right_corner = frontal[_RIGHT_CORNER].mean(axis=0)
    outward = (right_corner[0] - left_corner[0]) / 2
    upward = (right_corner[1] + left_corner[1]) / 2 - frontal[_NOSE_BASE, 1]
    upper_lip, lower_lip = frontal[_INNER_LIPS]
    head_right, _, head_forward = rotation.T
    return {
        "smile": outward + upward,
        "frown": -frontal[_INNER_BROWS, 1].mean(),
        "lips": upper_lip[1] - lower_lip[1],
        "yaw": np.degrees(np.arctan2(head_forward[0], head_forward[2])),
        "pitch": np.degrees(np.arcsin(head_forward[1])),
        "roll": np.degrees(np.arctan2(-head_right[1], head_right[0])),
    }


def _align(points: Array, canonical_face: Array) -> tuple[Array, Array]:
    """Turn, scale and shift the points onto the canonical face, by orthogonal Procrustes on the rigid ones.

    Returns the points, and the rotation, (3, 3), whose columns are the head's own axes as the camera sees them.
    """
    centre = points[_RIGID].mean(axis=0)
    canonical_centre = canonical_face[_RIGID].mean(axis=0)
    seen = points[_RIGID] - centre
    wanted = canonical_face[_RIGID] - canonical_centre
    left, singular_values, right = np.linalg.svd(seen.T @ wanted)
    rotation = left @ right
    scale = singular_values.sum() / np.square(seen).sum()
    return scale * (points - centre) @ rotation + canonical_centre, rotation


def against_rest(table: pd.DataFrame, is_rest: Array) -> pd.DataFrame:
    """Subtract the person's own rest. Without that, the values would differ by face and by skin tone."""
    table = table.copy()
    table[_RELATIVE_TO_REST] -= table.loc[is_rest, _RELATIVE_TO_REST].median()
    is_turned = np.hypot(table["yaw"], table["pitch"]) > MOST_TURN_FOR_FROWN
    table.loc[is_turned, "frown"] = np.nan
    return table

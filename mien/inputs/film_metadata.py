"""How a film's frames are meant to be seen, for showing a film and for measuring a face in it."""

import av
import numpy as np
from av.video.reformatter import Colorspace

_UNSPECIFIED = 2  # among the colour matrices of ITU-T H.273
_HD_WIDTH = 1280
_PAL_HEIGHT = 576


def orientation_of(frame: av.VideoFrame) -> tuple[int, bool]:
    """Quarter turns anticlockwise, and whether to mirror left and right before them, from the display matrix."""
    stored = frame.side_data.get("DISPLAYMATRIX")
    if stored is None:
        return 0, False
    # A point (x, y) goes to (a x + c y, b x + d y), with y pointing down.
    (a, b), (c, d) = np.frombuffer(bytes(stored), np.int32).reshape(3, 3)[:2, :2].astype(float)
    is_mirrored = bool(a * d - b * c < 0)
    turns = round(np.arctan2(c, d) / (np.pi / 2)) % 4  # where "down" goes, which the mirror leaves alone
    return turns, is_mirrored


def assumed_colorspace(frame: av.VideoFrame) -> int | None:
    """For a frame that states none. Players take HD for BT.709, where FFmpeg would take everything for BT.601."""
    is_hd = frame.width >= _HD_WIDTH or frame.height > _PAL_HEIGHT
    return Colorspace.ITU709 if is_hd and frame.colorspace == _UNSPECIFIED and not frame.format.is_rgb else None

"""The face's channels as they are stored beside a recording: a CSV file with a row for each frame."""

from __future__ import annotations

from pathlib import Path

FACE_SUFFIX = ".face.csv"
FACE_UNITS = {
    "smile": "mm",
    "frown": "mm",
    "lips": "mm",
    "eyes_shut": "",
    "yaw": "°",
    "pitch": "°",
    "roll": "°",
}
"""The columns after `time`, which is in seconds on the recorder's clock."""


def face_table_path(recording: Path) -> Path:
    return recording.with_name(recording.name.removesuffix(".xdf") + FACE_SUFFIX)

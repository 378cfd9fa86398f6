"""The signal inside an EEGLAB file, read a stretch at a time. MNE would hold all of it in memory."""

from __future__ import annotations

import struct
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from mien.analysis.reading.signal.samples import LazySamples

_HEADER_BYTES, _TAG_BYTES = 128, 8
_VERSION_5 = b"\0\1IM"
_MATRIX, _BYTES, _SINGLES = 14, 1, 7
_DESCRIPTION = struct.Struct("<24xiiHH4sII")
"""Of a matrix with a short name: its rows and columns, its name's type, length and text, its values' type and size."""


def embedded_volts(path: Path, channel_count: int, count: int) -> LazySamples | None:
    """None unless the file is as EEGLAB saves it by default: uncompressed, with a variable `data` of singles."""
    wanted = (channel_count, count, _BYTES, 4, b"data", _SINGLES, 4 * channel_count * count)
    if (start := _find_values(path, wanted)) is None:
        return None

    def read(first: int, end: int) -> NDArray[np.float64]:
        stored = np.fromfile(path, "<f4", (end - first) * channel_count, offset=start + 4 * first * channel_count)
        return np.asarray(1e-6 * stored.astype(float).reshape(-1, channel_count))

    return LazySamples(count, read)


def _find_values(path: Path, description: tuple[int | bytes, ...]) -> int | None:
    """The first byte of the values of the variable that is described so."""
    length = path.stat().st_size
    with path.open("rb") as file:
        if not file.read(_HEADER_BYTES).endswith(_VERSION_5):
            return None
        place = _HEADER_BYTES
        while place + _TAG_BYTES + _DESCRIPTION.size <= length:
            file.seek(place)
            kind, size = struct.unpack("<II", file.read(_TAG_BYTES))
            place += _TAG_BYTES + size
            if kind == _MATRIX and place <= length and _DESCRIPTION.unpack(file.read(_DESCRIPTION.size)) == description:
                return file.tell()
    return None

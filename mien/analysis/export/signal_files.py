"""Write a session's samples as BrainVision or BDF, a block at a time, so that they are never in memory twice."""

from __future__ import annotations

import math
from collections.abc import Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from mien.analysis.reading.formats.own_export import ExportedChannel, si_factor
from mien.system.writing import creating, remove_file, write_files

Rows = Sequence[NDArray[np.float64]]
"""Each channel's samples as the session has them, all finite."""

_BLOCK_SAMPLES = 8192
_BDF_LOWEST = -(2**23)
_BDF_HIGHEST = 2**23 - 1
_BDF_NUMBER_WIDTH = 8


def write_brainvision(header_file: Path, channels: Sequence[ExportedChannel], rows: Rows, rate: float) -> None:
    """The header is the last file to arrive."""
    data_file = header_file.with_suffix(".eeg")
    marker_file = header_file.with_suffix(".vmrk")
    remove_file(data_file)  # of an export that was interrupted
    factors = [_factor(channel) for channel in channels]
    with creating(data_file) as draft, draft.open("xb") as file:
        for first in range(0, len(rows[0]), _BLOCK_SAMPLES):
            block = [factor * row[first : first + _BLOCK_SAMPLES] for factor, row in zip(factors, rows, strict=True)]
            file.write(np.array(block, "<f4").T.tobytes())
    common = ["", "[Common Infos]", "Codepage=UTF-8", f"DataFile={data_file.name}"]
    header = [
        "Brain Vision Data Exchange Header File Version 1.0",
        *common,
        f"MarkerFile={marker_file.name}",
        "DataFormat=BINARY",
        "DataOrientation=MULTIPLEXED",
        f"NumberOfChannels={len(channels)}",
        f"SamplingInterval={1e6 / rate!r}",
        "",
        "[Binary Infos]",
        "BinaryFormat=IEEE_FLOAT_32",
        "",
        "[Channel Infos]",
        *(f"Ch{number}={channel.label},,1,{channel.unit or 'n/a'}" for number, channel in enumerate(channels, 1)),
    ]
    markers = ["Brain Vision Data Exchange Marker File, Version 1.0", *common, "", "[Marker Infos]"]
    texts = {header_file.name: "\r\n".join([*header, ""]), marker_file.name: "\r\n".join([*markers, ""])}
    write_files(header_file.parent, texts)


def write_bdf(path: Path, channels: Sequence[ExportedChannel], rows: Rows, rate: float) -> None:
    """In records of about a second. The last one is filled up with each channel's last value."""
    per_record = max(round(rate), 1)
    records = math.ceil(len(rows[0]) / per_record)
    factors = [_factor(channel) for channel in channels]
    ranges = [_physical_range(factor * row) for factor, row in zip(factors, rows, strict=True)]
    count = len(channels)
    fields: list[tuple[Sequence[object], int]] = [
        (["BIOSEMI"], 7),
        (["X X X X", "Startdate X X X X"], 80),
        (["01.01.85", "00.00.00", 256 * (count + 1)], 8),
        (["24BIT"], 44),
        ([records, _number_text(per_record / rate, ROUND_FLOOR)], 8),
        ([count], 4),
        ([channel.label for channel in channels], 16),
        ([""] * count, 80),  # the transducer
        ([channel.unit.replace("µ", "u") for channel in channels], 8),
        ([low for low, _ in ranges] + [high for _, high in ranges], 8),
        ([_BDF_LOWEST] * count + [_BDF_HIGHEST] * count, 8),
        ([""] * count, 80),  # filters
        ([per_record] * count, 8),
        ([""] * count, 32),
    ]
    header = "".join(str(value).ljust(width)[:width] for values, width in fields for value in values)
    lows, highs = np.array(ranges, float).T[:, :, None]
    with creating(path) as draft, draft.open("xb") as file:
        file.write(b"\xff" + header.encode("ascii", "replace"))
        for first in range(0, records * per_record, per_record):
            block = np.array([row[first : first + per_record] for row in rows]) * np.array(factors)[:, None]
            if block.shape[1] < per_record:
                block = np.pad(block, ((0, 0), (0, per_record - block.shape[1])), "edge")
            digital = np.round((block - lows) * ((_BDF_HIGHEST - _BDF_LOWEST) / (highs - lows)) + _BDF_LOWEST)
            file.write(digital.astype("<i4").view(np.uint8).reshape(-1, 4)[:, :3].tobytes())


def _factor(channel: ExportedChannel) -> float:
    return 1 / si_factor(channel.unit) if channel.is_si else 1.0


def _physical_range(values: NDArray[np.float64]) -> tuple[str, str]:
    """The narrowest that holds these values. Whole numbers, such as codes, are stored as they are."""
    low = float(values.min())
    high = float(values.max())
    if low >= _BDF_LOWEST and high <= _BDF_HIGHEST and (np.rint(values) == values).all():
        return str(_BDF_LOWEST), str(_BDF_HIGHEST)
    return _number_text(low, ROUND_FLOOR), _number_text(np.nextafter(high, np.inf), ROUND_CEILING)


def _number_text(value: float, rounding: str) -> str:
    """With as many digits as fit into a field of the header."""
    for digits in range(_BDF_NUMBER_WIDTH, 0, -1):
        rounded = Context(digits, rounding).create_decimal(float(value))
        text = f"{float(rounded):.{digits}g}"
        if len(text) <= _BDF_NUMBER_WIDTH:
            break
    return text

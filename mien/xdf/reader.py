"""Read XDF files."""

from __future__ import annotations

import importlib
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from xml.sax.saxutils import escape

import numpy as np

from mien.xdf.errors import XdfError
from mien.xdf.streams import Stream, StreamInfo, parse_stream_header


@dataclass(frozen=True)
class XdfFile:
    header: dict[str, str]
    streams: list[Stream]
    skipped: list[StreamInfo]
    damage: list[str]


def read_xdf(path: str | Path, select: Callable[[StreamInfo], bool] | None = None) -> list[Stream]:
    return read_file(path, select).streams


def read_file(path: str | Path, select: Callable[[StreamInfo], bool] | None = None) -> XdfFile:
    try:
        loaded, header = importlib.import_module("pyxdf").load_xdf(path)
    except Exception as error:
        raise XdfError(f"{path}: this cannot be read as XDF ({error}).") from error
    streams, skipped = [], []
    for one in loaded:
        info = parse_stream_header(one["info"]["stream_id"], _xml("info", one["info"]).encode())
        if not (select(info) if select else not info.is_video):
            skipped.append(info)
            continue
        samples = np.array(one["time_series"], info.dtype).reshape(-1, info.channel_count)
        offsets = np.column_stack([one["clock_times"], one["clock_values"]])
        rate = float(one["info"]["effective_srate"])
        streams.append(
            Stream(**vars(info), times=one["time_stamps"], samples=samples, true_rate=rate, gaps=(), offsets=offsets)
        )
    return XdfFile({key: value[0] for key, value in header["info"].items()}, streams, skipped, [])


def _xml(tag: str, value: Any) -> str:
    if not isinstance(value, dict):
        return f"<{tag}>{escape(str(value or ''))}</{tag}>"
    inner = (_xml(key, item) for key, items in value.items() if isinstance(items, list) for item in items)
    return f"<{tag}>{''.join(inner)}</{tag}>"

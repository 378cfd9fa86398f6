"""BIOPAC's recordings: AcqKnowledge's own files."""

from __future__ import annotations

import logging
import re
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mien.analysis.reading.signal.contents import FileContents
from mien.analysis.reading.signal.run import event_table
from mien.analysis.reading.signal.samples import MixedRates
from mien.inputs.errors import InputError
from mien.rigs.headers import Header
from mien.rigs.labels import unique

_SEGMENT = re.compile(r"segment \d+", re.IGNORECASE)


def read_acq(path: Path) -> FileContents:
    file, warnings = _open(path)
    channels = [channel for channel in file.channels if channel.point_count]
    fastest = min(channel.frequency_divider for channel in channels)
    record = int(np.lcm.reduce([channel.frequency_divider for channel in channels]))
    per_record = [record // channel.frequency_divider for channel in channels]

    length = max(channel.point_count * channel.frequency_divider for channel in channels)

    def read(first: int, end: int) -> list[NDArray[np.float64]]:
        sized = zip(channels, per_record, strict=True)
        return [_scaled(channel, first * size, end * size, length) for channel, size in sized]

    # An input may have any sensor on it, so one whose name says nothing is no electrode.
    names = unique(channel.name.strip() for channel in channels)
    types = ["eeg" if "eeg" in name.casefold() else "" for name in names]
    header = Header(names, types, [channel.units for channel in channels], kind="misc", manufacturer="BIOPAC")
    rate = file.samples_per_second / fastest
    contents = FileContents(header, MixedRates(length // fastest, per_record, read), rate, warnings=warnings)
    _add_markers(file, contents)
    return contents


def _open(path: Path) -> tuple[Any, list[str]]:
    from bioread.reader import Reader

    logger = logging.getLogger("bioread")
    was_disabled, logger.disabled = logger.disabled, True
    try:
        reader = Reader.read(str(path))
        if not any(channel.point_count and channel.loaded for channel in reader.datafile.channels):
            raise ValueError("it has no samples")
    except MemoryError:
        raise
    except Exception as error:  # bioread raises whatever the bytes lead to
        cause = f"it cannot be read as an AcqKnowledge file ({error})."
        fix = "check that the file is whole, or save it from AcqKnowledge as text, with its header."
        raise InputError(cause, file=path, fix=fix) from None
    finally:
        logger.disabled = was_disabled
    if reader.event_markers is None:
        return reader.datafile, ["Its markers cannot be read, so the file may be cut short. Look for another copy."]
    return reader.datafile, []


def _scaled(channel: Any, first: int, end: int, length: int) -> NDArray[np.float64]:
    """A channel that ends before the file's `length` has NaN from there on, unless it only lacks its last sample."""
    is_whole = (channel.point_count + 2) * channel.frequency_divider > length
    values = np.full(end - first, channel.raw_data[-1] if is_whole else np.nan, float)
    stored = channel.raw_data[first:end]
    values[: len(stored)] = stored
    return np.asarray(values * channel.raw_scale_factor + channel.raw_offset)


def _add_markers(file: Any, contents: FileContents) -> None:
    """A segment begins where recording was started again. Its marker is an event only if someone named it."""
    markers = file.event_markers or []
    if not markers:
        return
    samples = np.array([marker.sample_index for marker in markers], np.int64).astype(np.int32).astype(float)
    are_segments = np.array([one.type_code == "apnd" or bool(_SEGMENT.fullmatch(one.text)) for one in markers])
    # AcqKnowledge 5 can store all markers too early by the same amount, which the first segment's then shows.
    samples -= samples[are_segments].min(initial=0)
    onsets = samples / file.samples_per_second
    rows = np.round(onsets[are_segments] * contents.rate).astype(int).tolist()
    contents.joins = [row for row in rows if 0 < row < len(contents.samples)]
    kept = [at for at, marker in enumerate(markers) if not _SEGMENT.fullmatch(marker.text)]
    contents.annotations = event_table(onsets[kept], [markers[at].text.strip() or "marker" for at in kept])

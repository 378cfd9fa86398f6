"""BIOPAC's recordings: AcqKnowledge's own files, and the header of the text that it exports."""

from __future__ import annotations

import logging
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mien.analysis.reading.channels import Header
from mien.analysis.reading.contents import FileContents
from mien.analysis.reading.make_raw import event_table
from mien.analysis.reading.samples import MixedRates
from mien.inputs.errors import InputError, explain
from mien.inputs.sample_table_layout import to_number
from mien.rigs.labels import unique

_SEGMENT = re.compile(r"segment \d+", re.IGNORECASE)
_INTERVAL = re.compile(r"(\d*[.,]?\d+(?:e-?\d+)?)\s*(m|milli|u|µ|micro)?sec/sample", re.IGNORECASE)
_SOCKET = re.compile(r"\bCH(\d{1,3})", re.IGNORECASE)
_PREFIXES = {"": 1.0, "m": 1e-3, "milli": 1e-3}
_FEWEST_SAMPLES = 100
_PADDING = '\ufeff,;\t "\r\n'  # a spreadsheet fills every row to the table's width


@dataclass(frozen=True)
class TextHeader:
    rate: float
    names: list[str]
    units: list[str]
    line_count: int
    """Above the first sample."""
    sockets: list[int]
    """The number of each column's input, if a row gives them."""
    time_column: int
    """Where the time axis is, if there is one."""


def biopac_header(names: Sequence[str], units: Sequence[str]) -> Header:
    """An input may have any sensor on it, so one whose name says nothing is no electrode."""
    kinds = ["eeg" if "eeg" in name.casefold() else "" for name in names]
    units = [re.sub(r"(?i)siemen$", "siemens", unit.strip()) for unit in units]
    return Header(unique(name.strip() for name in names), kinds, units, kind="misc", manufacturer="BIOPAC")


def read_text_header(lines: Sequence[str]) -> TextHeader | None:
    """None unless these first lines of a table are AcqKnowledge's: the interval, then each channel's name and unit."""
    texts = [line.strip(_PADDING) for line in lines]
    for at, text in enumerate(texts[:-1]):
        interval, count = _INTERVAL.match(text), re.match(r"(?i)(\d+) channels?", texts[at + 1])
        if interval and count and (seconds := float(interval[1].replace(",", "."))):
            break
    else:
        return None
    end = at + 2 + 2 * int(count[1])
    names, units = texts[at + 2 : end : 2], texts[at + 3 : end : 2]
    headings: list[str] = []
    if rows := [at for at, text in enumerate(texts[end : end + 8], 1) if _SOCKET.search(text)]:
        end += rows[-1]
        headings = re.findall(r"\w+", texts[end - 1])
        end += next((at for at, text in enumerate(texts[end : end + 3], 1) if _counts_samples(text)), 0)
    rate = round(1 / (seconds * _PREFIXES.get((interval[2] or "").lower(), 1e-6)), 6)
    sockets = [int(found[1]) for found in map(_SOCKET.fullmatch, headings) if found]
    time_column = next((at for at, text in enumerate(headings) if not _SOCKET.fullmatch(text)), 0)
    return TextHeader(rate, names, units, end, sockets, time_column)


def _counts_samples(line: str) -> bool:
    """Whether it says how many samples each channel has, perhaps as a spreadsheet rewrote those numbers."""
    cells = re.split(r"[;\t]" if re.search(r"[;\t]", line) else ",", line.replace("samples", ""))
    numbers = [to_number(text.replace(",", "."), ".") for cell in cells if (text := cell.strip('" '))]
    counts = [number for number in numbers if number.is_integer() and number >= _FEWEST_SAMPLES]
    return len(counts) > 0.8 * len(numbers)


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

    header = biopac_header([one.name for one in channels], [one.units for one in channels])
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
        raise InputError(explain(cause, file=path, fix=fix)) from None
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

"""The header of the text that BIOPAC's AcqKnowledge exports."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass

from mien.analysis.reading.signal.channels import Header
from mien.analysis.reading.tables.sample_table_layout import to_number
from mien.rigs.labels import unique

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

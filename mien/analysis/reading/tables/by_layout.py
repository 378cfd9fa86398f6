"""Read a table as its maker's layout describes it."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterable
from dataclasses import dataclass, field

from mien.analysis.reading.signal.timeline import CALENDAR_S
from mien.analysis.reading.tables.dialect import Dialect, to_number
from mien.analysis.reading.tables.statements import TableColumn, labelled, parse_rate
from mien.analysis.reading.tables.table_text import TableText
from mien.inputs.errors import InputError
from mien.inputs.names import fold, listing
from mien.rigs.devices import is_like
from mien.rigs.labels import header_type, position_name, split_unit
from mien.rigs.layouts.schema import LISTS, Layout, TableMatch, Unnamed, known_layouts
from mien.rigs.units import VOLTAGE_TYPES, volts_per_unit

NEAR_RATE = 0.2
"""How far the pace of time stamps may stray from the rate that they stand for, as a share of it."""


@dataclass
class StatedHeader:
    """What a layout's patterns found in the first lines."""

    line_count: int = 0
    """Of the lines that they account for."""
    channels: list[TableColumn] = field(default_factory=list)
    groups: dict[str, str] = field(default_factory=dict)
    """The groups that hold one value or one row."""


def find_layout(lines: list[str], dialect: Dialect) -> Layout | None:
    text = _with_tabs(lines, dialect)
    rows = [[split_unit(cell)[0] for cell in row.cells] for row in dialect.above]
    for layout in known_layouts():
        if any(_fits(match, text, rows, dialect) for match in layout.match):
            return layout
    return None


def _with_tabs(lines: list[str], dialect: Dialect) -> str:
    """The same text however it was saved again: tabs between cells, and no quotes or padding."""
    lines = lines[: dialect.first_line + 5]
    if dialect.delimiter == " ":
        return "".join(f"{line.strip()}\n" for line in lines)
    rows = (next(csv.reader([line[: csv.field_size_limit()]], delimiter=dialect.delimiter), []) for line in lines)
    return "".join("\t".join(cell.strip() for cell in row).rstrip("\t") + "\n" for row in rows)


def _fits(match: TableMatch, text: str, rows: list[list[str]], dialect: Dialect) -> bool:
    if match.text and not re.search(match.text, text, re.MULTILINE | re.IGNORECASE):
        return False
    if match.unix_time_column:
        cells = [cell for cell in dialect.body[0].cells if cell]
        has_names = any(2 * row.filled > len(cells) for row in dialect.above)
        if has_names or len(cells) <= abs(match.unix_time_column) + 1:
            return False
        cell = cells[match.unix_time_column - (match.unix_time_column > 0)]
        if not CALENDAR_S < to_number(cell, dialect.decimal) < 10 * CALENDAR_S or dialect.text_columns:
            return False
    return not (match.labels or match.positions) or any(_names_fit(match, row) for row in rows)


def _names_fit(match: TableMatch, names: list[str]) -> bool:
    if not all(any(_is_like(name, [wanted]) for name in names) for wanted in match.labels):
        return False
    return not match.positions or set(filter(None, map(position_name, names))) == set(match.positions)


def read_header(layout: Layout, lines: list[str], dialect: Dialect) -> StatedHeader:
    text = _with_tabs(lines, dialect)
    header = StatedHeader()
    lists: dict[str, list[list[str]]] = {name: [] for name in LISTS}
    for pattern in layout.header:
        for found in re.finditer(pattern, text, re.MULTILINE | re.IGNORECASE):
            line_count = len(text[: found.end()].splitlines())
            for name, value in found.groupdict().items():
                if name in lists:
                    lists[name].append(re.split(layout.separator, value or ""))
                elif value:
                    header.groups.setdefault(name, value)
            if layout.each_channel and "count" in found.groupdict():
                size = len(layout.each_channel)
                described = text.split("\n")[line_count:][: size * int(found["count"])]
                line_count += len(described)
                for place, name in enumerate(layout.each_channel):
                    lists[name].append([line.replace("\t", ", ") for line in described[place::size]])
            header.line_count = max(header.line_count, line_count)
    for number, names in enumerate(lists["names"]):
        stated = {name: found[number] for name, found in lists.items() if number < len(found)}
        header.channels += _channels(names, stated, dialect.decimal)
    return header


def _channels(names: list[str], stated: dict[str, list[str]], decimal: str) -> list[TableColumn]:
    """A shorter list of types is about the last columns, since counters and digital lines come first."""
    channels = [labelled(name.strip()) for name in names]
    for channel, text in zip(channels, stated.get("ranges", ()), strict=False):
        channel.unit = re.sub(r"^[-+±\d.,]+\s*", "", text)
    for channel, text in zip(channels, stated.get("units", ()), strict=False):
        if text != "*":  # which stands for no change
            channel.unit = text
    for channel, text in zip(channels, stated.get("rates", ()), strict=False):
        channel.rate = parse_rate(split_unit(text)[1] or text, decimal)
    for channel, text in zip(reversed(channels), reversed(stated.get("types", ())), strict=False):
        channel.type = "eeg" if "eeg" in text.casefold() else header_type(text) or "misc"
    return channels


def add_to_named(columns: list[TableColumn], header: StatedHeader) -> None:
    """Add what the header states of each channel to the column of that name."""
    stated: dict[str, list[TableColumn]] = {}
    for channel in header.channels:
        stated.setdefault(fold(channel.name), []).append(channel)
    for column in columns:
        if stated.get(fold(column.name)):
            channel = stated[fold(column.name)].pop(0)
            column.unit = channel.unit or column.unit
            column.type = channel.type or column.type
            column.rate = channel.rate or column.rate
    sensors = header.groups.get("sensors", "").split("\t")
    sensor = ""
    for index, column in enumerate(columns):
        sensor = "".join(sensors[index : index + 1]) or sensor
        column.sensor = sensor


def stated_columns(text: TableText, header: StatedHeader, places: list[int]) -> tuple[list[TableColumn], str]:
    """The columns at these places of a table whose header lists its channels; and why a rig must say, if it must."""
    channels = list(header.channels)
    headings = header.groups.get("inputs", "").split("\t")
    inputs = {place: int(found[0]) for place, heading in enumerate(headings) if (found := re.search(r"\d+$", heading))}
    if len(inputs) != len(channels) or len(headings) <= places[-1]:
        extra = len(places) - len(channels)
        if extra not in (0, 1, 2):  # a date and a time
            cause = f"its header lists {len(channels)} channels, but its rows have {len(places)} values."
            raise InputError(cause, file=text.path, fix="export it again.")
        by_place = dict(zip(places[extra:], channels, strict=True))
    else:
        by_place = dict(zip(inputs, channels, strict=True))
    # The axis may be rounded too coarsely to be read as a clock.
    columns = [by_place.get(place) or TableColumn("Time axis", type="misc") for place in places]
    numbers = list(inputs.values())
    if numbers == sorted(numbers):
        return columns, ""
    order = listing(f"CH{number}" for number in numbers)
    return columns, f"its columns are not in the order of their inputs ({order}), so its header's names may not fit"


def find_unnamed(layout: Layout, file_name: str, width: int, rate: float) -> Unnamed | None:
    for unnamed in layout.unnamed:
        is_named_so = unnamed.file is None or _is_like(file_name, [unnamed.file])
        has_rate = not unnamed.rates or nearest_rate(unnamed.rates, rate) is not None
        if is_named_so and has_rate and unnamed.width in (None, width):
            return unnamed
    return None


def nearest_rate(rates: tuple[float, ...], pace: float) -> float | None:
    near = [rate for rate in rates if abs(pace - rate) < NEAR_RATE * rate]
    return min(near, key=lambda rate: abs(pace - rate), default=None)


def unnamed_labels(unnamed: Unnamed, header: StatedHeader, width: int) -> list[str]:
    electrodes = int(header.groups.get("count", unnamed.electrodes))
    labels = [*unnamed.first, *(f"EXG Channel {number}" for number in range(min(electrodes, width)))]
    labels += [f"Other {number}" for number in range(1, width + 1)]
    return [*labels[: max(width - len(unnamed.last), 0)], *unnamed.last][:width]


def apply_rules(layout: Layout, columns: list[TableColumn]) -> None:
    """What the file itself states goes first. A rule that makes an electrode yields to a unit that is no voltage."""
    rules = [rule for rule in layout.columns if not any(_is_like(column.name, rule.unless) for column in columns)]
    for column in columns:
        for rule in rules:
            if rule.type in VOLTAGE_TYPES and column.unit and not volts_per_unit(column.unit):
                continue
            if rule.stated and column.type not in rule.stated and column.unit not in rule.stated:
                continue
            if _is_like(column.name, rule.labels) or _is_like(
                f"{column.sensor}: {column.name}", _with_sensor(rule.labels)
            ):
                column.label = rule.name or column.label
                column.type = column.type or rule.type or ""
                column.unit = column.unit or rule.unit
                break


def _is_like(name: str, patterns: Iterable[str]) -> bool:
    """Spaces and underscores are the same."""
    return is_like(name.replace(" ", "_"), (pattern.replace(" ", "_") for pattern in patterns))


def _with_sensor(patterns: tuple[str, ...]) -> list[str]:
    return [pattern for pattern in patterns if ": " in pattern]

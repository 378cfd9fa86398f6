"""What a layout can say, and where layouts are found. The manual's page on formats explains the keys."""

from __future__ import annotations

import re
from functools import cache
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from mien.inputs.documents import load_document
from mien.inputs.models import Document, Model
from mien.inputs.names import listing
from mien.rigs.channel_types import ChannelType
from mien.rigs.devices import lab_files

LAYOUTS = Path(__file__).parent

LISTS = ("names", "units", "ranges", "types", "rates")
"""The groups of a `header` pattern that hold an entry for each channel."""
_GROUPS = (*LISTS, "rate", "start", "count", "sensors", "inputs")


def _checked_pattern(text: str) -> str:
    try:
        groups = re.compile(text).groupindex
    except re.error as error:
        raise ValueError(f"this is no regular expression: {error}. Fix: put \\ before a sign that is meant.") from None
    if unknown := [name for name in groups if name not in _GROUPS]:
        raise ValueError(f"no group can be called {unknown[0]}. Fix: use one of {listing(_GROUPS, most=20)}.")
    return text


Pattern = Annotated[str, AfterValidator(_checked_pattern)]
Rate = Annotated[float, Field(gt=0)]


class TableMatch(Model):
    """A table matches if every key that is given fits."""

    text: Pattern | None = None
    """A regular expression that is found in its first lines, whose cells are parted by tabs."""
    labels: tuple[str, ...] = ()
    """Each is among the names of its columns. `*` stands for anything."""
    positions: tuple[str, ...] = ()
    """All the 10-20 positions among those names."""
    unix_time_column: int | None = None
    """It has nothing but numbers, and this column holds Unix time. 1 is the first, and -1 the last."""

    @model_validator(mode="after")
    def _says_something(self) -> Self:
        if not any(self.model_dump().values()):
            raise ValueError("this would match every table. Fix: give a text or some labels.")
        return self


class TableColumnRule(Model):
    labels: tuple[str, ...] = Field(min_length=1)
    """The columns that it is about. `*` stands for anything."""
    unless: tuple[str, ...] = ()
    """It does not hold in a table that has one of these columns."""
    stated: tuple[str, ...] = ()
    """It holds only for a column whose type or unit the file states as one of these."""
    type: ChannelType | Literal["time", "counter"] | None = None
    """`time` is the clock, and `counter` numbers the samples."""
    unit: str = ""
    """Where the file states none."""
    name: str = ""


class Unnamed(Model):
    """The columns of a table that does not name them. Those between `electrodes` and `last` are no signal."""

    file: str | None = None
    """It holds for a file of this name. `*` stands for anything."""
    width: int | None = Field(None, ge=1)
    """It holds for a table with so many columns."""
    rates: tuple[Rate, ...] = ()
    """It holds for a table at one of these rates."""
    first: tuple[str, ...] = ()
    electrodes: int = Field(0, ge=0)
    """How many follow `first`, unless the header has a `count`."""
    last: tuple[str, ...] = ()
    ask: str = ""
    """Why a rig must say what the columns are."""


class EventColumns(Model):
    """Events that carry their own times."""

    label: str
    time: str
    duration: str | None = None
    separator: str | None = None
    """Between the events of one row."""


class SensorFolder(Model):
    """One recording in several files, one for each sensor. Other files in the folder are left alone."""

    signals: tuple[str, ...] = Field(min_length=1)
    marks: str | None = None
    """A file with the Unix time of one event on each line."""


class Layout(Document):
    manufacturer: str = ""
    match: tuple[TableMatch, ...] = Field(min_length=1)
    """One of these must fit a table."""
    sections: Pattern | None = None
    """How the line begins that starts a new table in the same file. Each table that matches is a run."""
    header: tuple[Pattern, ...] = ()
    """Regular expressions whose named groups say what the first lines state. What they match is no sample."""
    separator: Pattern = r"\t"
    """Between the entries of a group that holds a list."""
    each_channel: tuple[Literal["names", "units"], ...] = ()
    """What the lines after the group `count` give, for one channel after another."""
    unnamed: tuple[Unnamed, ...] = ()
    """The first that holds counts."""
    columns: tuple[TableColumnRule, ...] = ()
    """The first rule that fits a column counts. The general rules decide the others."""
    others: ChannelType = "eeg"
    """The type of a column about which nothing else is known."""
    unit: str = ""
    """Of the signals for which neither the file nor a rule gives one."""
    rates: tuple[Rate, ...] = ()
    """Those at which the device samples. The one that the time stamps come near is taken as stated."""
    counts_each_second: bool = False
    """Its counter starts again every second, and so tells which of `rates` it ran at."""
    comments: Pattern | None = None
    """What begins each comment at the end of a row. Comments are events."""
    events: EventColumns | None = None
    folder: SensorFolder | None = None


def known_layouts() -> list[Layout]:
    """The lab's own first, so that one of them can replace a bundled one. Raises InputError for a faulty file."""
    return [*(_read(path, path.stat().st_mtime_ns) for path in lab_files("layouts")), *_bundled()]


def load_layout(source: str | Path) -> Layout:
    return load_document(source, Layout, LAYOUTS)


@cache
def _bundled() -> tuple[Layout, ...]:
    return tuple(map(load_layout, sorted(LAYOUTS.glob("*.yaml"))))


@cache
def _read(path: Path, modified: int) -> Layout:
    return load_layout(path)

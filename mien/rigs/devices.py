"""Device profiles: what is known about the stream of an amplifier's program, as data."""

from __future__ import annotations

import os
from collections.abc import Iterable
from fnmatch import fnmatchcase
from functools import cache
from pathlib import Path
from typing import Literal, Self

from pydantic import Field, field_validator, model_validator

from mien.inputs.documents import load_document
from mien.inputs.models import Document, Model
from mien.inputs.names import same_name
from mien.inputs.paths import exists, resolve_path
from mien.rigs.headers import Announced, Header
from mien.rigs.units import ChannelType, volts_per_unit

PROFILES = Path(__file__).with_name("profiles")
_LAB_FOLDER = "~/.mien/devices"


class Match(Model):
    """A stream matches if every key that is given fits. In a text, `*` stands for anything and `?` for one letter."""

    name: str | None = None
    type: str | None = None
    source_id: str | None = None
    manufacturer: str | None = None
    channel_count: int | None = Field(None, ge=1)
    rate: float | None = Field(None, gt=0)
    labels: tuple[str, ...] = ()
    """Each must be among the stream's labels."""

    @model_validator(mode="after")
    def _says_something(self) -> Self:
        if not any(self.model_dump().values()):
            raise ValueError("this would match every stream. Fix: give a name, a source_id or some labels.")
        return self

    def fits(self, stream: Announced) -> bool:
        """A short header has no labels and no manufacturer, and is judged by the rest."""
        texts = [(self.name, stream.name), (self.type, stream.type), (self.source_id, stream.source_id)]
        if isinstance(stream, Header):
            texts.append((self.manufacturer, stream.manufacturer))
            if not all(any(is_like(label, [wanted]) for label in stream.labels) for wanted in self.labels):
                return False
        elif not (self.name or self.source_id or self.channel_count):
            return False
        return (
            all(pattern is None or is_like(text, [pattern]) for pattern, text in texts)
            and self.channel_count in (None, stream.channel_count)
            and self.rate in (None, stream.rate)
        )


class ColumnRule(Model):
    labels: tuple[str, ...] = Field(min_length=1)
    """The columns that it is about."""
    type: ChannelType | Literal["spare"]
    """`spare` is an input outside the cap, into which an electrode may or may not be plugged."""
    unit: str | None = None


class Intervals(Model):
    """Markers that last: one column numbers each, and ends it with the negative of that number."""

    number: str
    code: str
    """The column with the marker's code."""


class Coding(Model):
    """How a trigger column holds its codes. What is left out is told from the values."""

    coding: Literal["level", "change"] | None = None
    """`level`: a code stands for as long as it is on the port. `change`: -1, but at the sample where it changes."""
    bits: int | None = Field(None, ge=1, le=32)
    """The codes are the lowest so many bits of a status word."""
    filtered_below: float | None = Field(None, gt=0)
    """At a rate below this, the program filters the codes like a signal."""
    if_filtered: str = ""
    """What to change in the program then."""


class Device(Document):
    manufacturer: str = ""
    match: tuple[Match, ...] = ()
    """One of these must fit a stream."""
    labels: tuple[str, ...] = ()
    """Of the columns in order, for a stream whose header has none."""
    label_suffix: str = ""
    """What the program adds to its labels in some modes. A rig may leave it out."""
    columns: tuple[ColumnRule, ...] = ()
    """The first rule that fits a column counts. The general rules decide the others."""
    unit: str | None = None
    """Of the electrodes. It overrides the stream's own word."""
    rail: float | None = Field(None, gt=0)
    """The end of the amplifier's range, in µV either way."""
    reference: str = ""
    """What the electrodes are measured against, or `none`."""
    reference_column: str = ""
    """The label of a column that stands for the reference electrode, and so is rightly 0 throughout."""
    caps: tuple[tuple[str, ...], ...] = ()
    """The positions of the maker's usual caps, in the order of the electrode columns."""
    triggers: Coding = Coding()
    lines: tuple[str, ...] = ()
    """The labels of columns that each carry one line of a port, and give its codes together. The first is bit 1."""
    intervals: Intervals | None = None
    markers: tuple[str, ...] = ()
    """The names of its own marker streams. `{serial}` stands for the digits that end the signal's name."""
    marker_stamps: Literal["sample", "chunk", "unusable"] = "sample"
    """Whether such a marker has the time of its sample, may have that of its chunk's last one, or has neither."""
    clock: Literal["lsl", "unix"] = "lsl"
    """With which the program stamps its samples, unless it is told otherwise."""
    setup: str = ""
    """What to set in the program."""

    @field_validator("unit")
    @classmethod
    def _a_voltage(cls, unit: str | None) -> str | None:
        if unit is not None and volts_per_unit(unit) is None:
            raise ValueError(f'electrodes give a voltage, but "{unit}" is none. Fix: use V, mV, uV or nV.')
        return unit

    @property
    def title(self) -> str:
        return self.description.removesuffix(".") or self.name

    def rule_for(self, label: str) -> ColumnRule | None:
        return next((rule for rule in self.columns if is_like(label, rule.labels)), None)


def is_like(text: str, patterns: Iterable[str]) -> bool:
    return any(fnmatchcase(text.strip().casefold(), pattern.casefold()) for pattern in patterns)


def known_devices() -> list[Device]:
    """The lab's own first, so that one of them can replace a bundled one. Raises InputError for a faulty file."""
    return [*(_read(path, path.stat().st_mtime_ns) for path in lab_files()), *_bundled()]


def lab_files(subfolder: str = "") -> list[Path]:
    """The YAML files in the lab's folder of devices."""
    folder = resolve_path(os.environ.get("MIEN_DEVICES", "").strip() or _LAB_FOLDER, Path()) / subfolder
    paths = sorted([*folder.glob("*.yaml"), *folder.glob("*.yml")]) if exists(folder) else []
    return [path for path in paths if exists(path) and not path.name.startswith(".")]


def recognise(stream: Announced) -> Device | None:
    """The profile of the program that sends this stream or wrote this file, if it is a known one."""
    if isinstance(stream, Header) and stream.device:
        return load_device(stream.device)
    return next((device for device in known_devices() if any(match.fits(stream) for match in device.match)), None)


def find_device(name: str) -> Device | None:
    devices = {device.name: device for device in reversed(known_devices())}
    return devices.get(same_name(name, devices) or "")


def is_bundled(device: Device) -> bool:
    return device in _bundled()


def load_device(source: str | Path) -> Device:
    """By its name or its path."""
    return find_device(str(source)) or load_document(source, Device, PROFILES)


@cache
def _bundled() -> tuple[Device, ...]:
    return tuple(load_document(path, Device, PROFILES) for path in sorted(PROFILES.glob("*.yaml")))


@cache
def _read(path: Path, modified: int) -> Device:
    return load_document(path, Device, PROFILES)

"""What each column of a signal is: by its device's profile, or else by its name, unit and values together."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mien.rigs.devices import Device
from mien.rigs.headers import Header
from mien.rigs.labels import (
    POSITIONS,
    header_type,
    is_spare_label,
    position_name,
    sockets,
    split_unit,
    type_of_label,
    unique,
)
from mien.rigs.units import VOLTAGE_TYPES, ChannelType, type_of_unit, volts_per_unit

_FEWEST_SAMPLES = 30
_FEWEST_SITES = 3  # of a cap, as in Fz, Cz and Pz
_MOST_SPARE_INPUTS = 4  # beside fewer electrodes; more are a cap with names of its own
_NUMBERED = re.compile(r"(|[a-z]|ch|chan|channel)[ _.-]?(\d+[a-z]{0,2})?|eeg.*", re.IGNORECASE)
_BARE_NUMBER = re.compile(r"(exg[ _.-]?)?(ch|chan|channel|v|x)?[ _.-]?\d+", re.IGNORECASE)  # R writes V1 and X1
_WORD = re.compile(r"[^\W\d_]{3}")  # as in Audio and BIP1, and not in a cap's own codes, such as LA2 and Rm
_FEWEST_CODES = 16  # of a cap with codes of its own
_AXES = {"x", "y", "z"}
_CALENDAR_S = 5e8  # since 1970: some time in 1985
_LARGEST_CODE = 0xFFFF
_RESTING_CODES = (0, -1, 255)  # the last on a port whose lines idle high


@dataclass(frozen=True)
class Column:
    label: str
    """As the header has it."""
    name: str
    """The label without its unit, in the standard spelling if it is a position. No two columns share one."""
    type: ChannelType
    unit: str
    spare: bool = False
    """An input outside the cap. Its type is `misc` until a rig says what is plugged into it."""
    guessed: bool = False
    """Neither its label nor its unit tells its type, so a rig that lists it knows better."""
    is_position: bool = False
    is_assumed: bool = False
    """It counts as EEG only because nothing says what it is."""

    @property
    def is_electrode(self) -> bool:
        return self.type in VOLTAGE_TYPES


def describe_columns(header: Header, device: Device | None, samples: NDArray[Any] | None = None) -> list[Column]:
    """`samples` (time x columns), if there are any yet, tell what the header leaves open."""
    labels = [label.strip() for label in header.labels]
    if device and not any(labels):
        labels[: len(device.labels)] = device.labels[: len(labels)]
    stated = [header_type(text) for text in _padded(header.types, len(labels))]
    # Many programs give every column the type of the first.
    is_blanket = len(set(stated)) == 1 and len(stated) > 1 and not header.trusted
    no_sites = sockets(labels) | _about_sites(labels)
    columns = [
        _column(header, device, label, kind, unit, is_blanket, label in no_sites)
        for label, kind, unit in zip(labels, stated, _padded(header.units, len(labels)), strict=True)
    ]
    if device and not any(column.is_electrode for column in columns) and header.kind in VOLTAGE_TYPES:
        # With no cap, the spare inputs are what was recorded.
        columns = [replace(one, type=header.kind, spare=False) if one.spare else one for one in columns]
    if samples is not None and len(samples) >= _FEWEST_SAMPLES:
        columns = _by_values(columns, samples)
    columns = _beside_a_cap(columns)
    if header.is_kind_assumed and not device:
        columns = _mark_assumed(_without_a_cap(columns, stated), stated)
    names = unique(column.name or f"ch{number}" for number, column in enumerate(columns, 1))
    return [replace(column, name=name) for column, name in zip(columns, names, strict=True)]


def _column(
    header: Header,
    device: Device | None,
    label: str,
    stated: ChannelType | None,
    unit: str,
    is_blanket: bool,
    is_no_site: bool,
) -> Column:
    name, unit_in_label = split_unit(label)
    unit = unit.strip() or unit_in_label
    position = None if is_no_site else position_name(name)
    rule = device.rule_for(name) if device else None
    is_weak = is_blanket or stated in (None, "eeg") or (stated == "misc" and not header.trusted)
    kind: ChannelType | None
    if rule:
        kind = "misc" if rule.type == "spare" else rule.type
        spare = rule.type == "spare"
    else:
        kind = _by_name_and_unit(name, unit, stated or header.kind) if is_weak else stated
        spare = kind == "misc" and is_spare_label(name) and (not unit or volts_per_unit(unit) is not None)
    guessed = kind is None and position is None
    if kind is None:
        kind = stated or ("eeg" if position and header.kind == "misc" else header.kind)
    if rule and rule.unit:
        unit = rule.unit
    elif device and device.unit and (spare or kind in VOLTAGE_TYPES) and (header.name or not unit):
        unit = device.unit  # a file's reader may have scaled the values, and then says to what
    elif kind == "stim":
        unit = ""  # programs give even their trigger codes in microvolts
    is_position = kind == "eeg" and position is not None
    return Column(label, position if position and is_position else name, kind, unit, spare, guessed, is_position)


def _about_sites(labels: list[str]) -> set[str]:
    """The labels that say something about a site that has a column of its own: `Imp:Cz` beside `Cz`."""
    names = {label: split_unit(label)[0] for label in labels}
    plain = {name.casefold() for name in names.values()} & POSITIONS.keys()
    longer = {label: name for label, name in names.items() if name.casefold() not in plain}
    return {label for label, name in longer.items() if (position_name(name) or "").casefold() in plain}


def _beside_a_cap(columns: list[Column]) -> list[Column]:
    """Beside a cap, a channel that is not named as its electrodes are is a spare input, outside the reference."""
    sites = sum(column.is_position for column in columns)
    others = [column for column in columns if column.type == "eeg" and column.guessed]
    # Dense caps number their electrodes, and name a few.
    numbered = sum(bool(_NUMBERED.fullmatch(column.name)) for column in others)
    if sites < max(_FEWEST_SITES, numbered):
        others = [column for column in others if not _NUMBERED.fullmatch(column.name)]
        is_cap = sites > 0 or numbered > _FEWEST_SITES
        if not is_cap or len(others) > max(sites + numbered, _MOST_SPARE_INPUTS):
            words = [column for column in others if _WORD.search(column.name)]
            codes = sites + numbered + len(others) - len(words)
            others = words if codes > max(len(words), _FEWEST_CODES) else []
    return [replace(column, type="misc", spare=True) if column in others else column for column in columns]


def _without_a_cap(columns: list[Column], stated: list[ChannelType | None]) -> list[Column]:
    """A column whose name says nothing is EEG only among its like: `force` or `biceps` would spoil the reference."""
    has_axes = not _AXES - {column.name.casefold() for column in columns}
    unknown = [
        column
        for column, kind in zip(columns, stated, strict=True)
        if column.type == "eeg" and column.guessed and not kind
        if not _is_named_as_electrode(column.name) or (has_axes and column.name.casefold() in _AXES)
    ]
    electrodes = [column for column in columns if column.is_electrode]
    has_muscles = any(column.type == "emg" for column in columns)
    is_alone = sum(column.type not in ("misc", "stim") for column in columns) == 1
    if is_alone or (not has_muscles and all(volts_per_unit(column.unit) for column in electrodes)):
        return columns
    return [replace(column, type="misc", spare=True) if column in unknown else column for column in columns]


def _mark_assumed(columns: list[Column], stated: list[ChannelType | None]) -> list[Column]:
    """`ch3` may as well be a muscle or a skin sensor, unless it is one of a dense cap that names some sites."""
    assumed = [
        column
        for column, kind in zip(columns, stated, strict=True)
        if column.type == "eeg" and column.guessed and not kind
        if not column.name or _BARE_NUMBER.fullmatch(column.name) or not _is_named_as_electrode(column.name)
    ]
    if len(assumed) > _FEWEST_CODES and any(column.is_position for column in columns):
        return columns
    return [replace(column, is_assumed=True) if column in assumed else column for column in columns]


def _is_named_as_electrode(name: str) -> bool:
    """By a number, or by the two sites of a derivation, as in `F3-F4`."""
    is_numbered = _NUMBERED.fullmatch(re.sub(r"(?i)^(exg|electrode)[ _.-]?", "", name))
    return bool(is_numbered or "eeg" in name.casefold() or all(map(position_name, name.split("-"))))


def _by_name_and_unit(name: str, unit: str, otherwise: ChannelType) -> ChannelType | None:
    by_name, by_unit = type_of_label(name), type_of_unit(unit)
    if by_name is None and by_unit == "misc" and otherwise not in VOLTAGE_TYPES:
        return None  # other sensors come in all sorts of units
    if by_name is None or by_name in VOLTAGE_TYPES:
        return by_unit or by_name  # "ECG rate" in beats a minute is no ECG
    if by_name == "misc" and by_unit in ("gsr", "temperature"):
        return by_unit  # a sensor on an auxiliary input
    return by_name


def _by_values(columns: list[Column], samples: NDArray[Any]) -> list[Column]:
    open_ones = [at for at, column in enumerate(columns) if column.guessed and column.is_electrode]
    found = {at: _type_of_values(np.asarray(samples[:, at], float), bool(columns[at].unit)) for at in open_ones}
    others = {at: kind for at, kind in found.items() if kind}
    if len(others) == sum(column.is_electrode for column in columns):
        return columns  # a test pattern on every column is all the signal that there is
    return [replace(column, type=others[at], unit="") if at in others else column for at, column in enumerate(columns)]


def _type_of_values(values: NDArray[np.float64], has_unit: bool) -> ChannelType | None:
    if not np.isfinite(values).all():
        return None
    steps = np.diff(values)
    usual = np.median(steps)
    is_counter = usual > 0 and np.mean(steps == usual) > 0.9
    never_falls = steps.min() >= 0
    is_clock = never_falls and (values[0] > _CALENDAR_S or (usual > 0 and not has_unit))
    if is_counter or is_clock:
        return "misc"
    rest = np.median(values)
    are_codes = not (values % 1).any() and values.min() >= -1 and 0 < values.max() <= _LARGEST_CODE
    if are_codes and rest in _RESTING_CODES and np.mean(steps != 0) < 0.1:
        return "stim"
    return None


def _padded(texts: Sequence[str], count: int) -> list[str]:
    return [text or "" for text in texts][:count] + [""] * (count - len(texts))

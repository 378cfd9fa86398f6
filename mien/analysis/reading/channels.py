"""Names, types and scales for a signal's columns: from the rig, else the header, else the labels and the values."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mien.analysis.reading.channel_names import position_name, split_unit, type_of_label, unique
from mien.inputs.names import listing
from mien.rigs import schema
from mien.rigs.channels import map_channels
from mien.rigs.schema import ChannelType
from mien.rigs.units import VOLTAGE_TYPES, known_type, volts_per_unit

_GLIMPSE = 20_000
_UNIT_NAMES = {1.0: "volts", 1e-3: "millivolts", 1e-6: "microvolts"}
_SIEMENS = {"us": 1e-6, "μs": 1e-6, "microsiemens": 1e-6, "ns": 1e-9, "nanosiemens": 1e-9}
_OTHER_TYPES = re.compile(r"misc|acc|gyro|magnet|count|time|clock|impedance|quality|battery|position|orientation")


@dataclass(frozen=True)
class Header:
    """What a file says about a signal's columns. `types` and `units` may be empty."""

    labels: Sequence[str]
    types: Sequence[str] = ()
    units: Sequence[str] = ()
    kind: ChannelType = "eeg"
    """Of the columns about which nothing else is known."""


@dataclass(frozen=True)
class Channel:
    name: str
    type: ChannelType
    column: int
    unit: str = ""
    scale: float = 1.0
    """Takes the column's values to volts, or leaves them be."""
    minus: int | None = None
    """For a bipolar channel, the column to subtract from `column`."""


def describe_channels(
    header: Header, samples: NDArray[Any], rig: schema.Stream | None = None
) -> tuple[list[Channel], list[str]]:
    """The channels (the columns in order, then the rig's pairs), and warnings."""
    middle = max((len(samples) - _GLIMPSE) // 2, 0)
    glimpse = np.asarray(samples[middle : middle + _GLIMPSE], dtype=float)
    channels = _from_header(replace(header, kind=rig.type) if rig else header, glimpse)
    if rig:
        channels = _from_rig(rig, header, channels)
    return _scaled(channels, glimpse)


def header_type(text: str) -> ChannelType | None:
    """What a stream's or a channel's stated type means. `signal` and `Data` mean nothing."""
    if "marker" in text.casefold():
        return "stim"
    return known_type(text) or ("misc" if _OTHER_TYPES.match(text.strip().casefold()) else type_of_label(text))


def _from_header(header: Header, glimpse: NDArray[np.float64]) -> list[Channel]:
    count = len(header.labels)
    labels, label_units = zip(*(split_unit(label.strip()) for label in header.labels), strict=True)
    units = [own or found for own, found in zip(header.units or [""] * count, label_units, strict=True)]
    positions = [position_name(label) for label in labels]
    if {"A3", "A4"} <= set(labels):  # a BioSemi's sockets, among which A1, C3 and F7 only look like positions
        positions = [
            None if re.fullmatch(r"[A-H]\d+", label) else name for label, name in zip(labels, positions, strict=True)
        ]
    ramps = [_is_ramp(column) for column in glimpse.T]
    names, kinds = [], []
    for column, (label, position) in enumerate(zip(labels, positions, strict=True)):
        stated = header_type(header.types[column]) if header.types else None
        # Many programs call every channel EEG, so the label counts for more than that.
        kind = (stated if stated != "eeg" else None) or type_of_label(label)
        if kind is None and ramps[column] and not (position or units[column] or all(ramps)):
            kind = "misc"
        kinds.append(kind or stated or ("eeg" if position and header.kind == "misc" else header.kind))
        names.append((position if kinds[-1] == "eeg" else None) or label or f"ch{column + 1}")
    return [Channel(name, kinds[at], at, units[at]) for at, name in enumerate(unique(names))]


def _from_rig(rig: schema.Stream, header: Header, guessed: list[Channel]) -> list[Channel]:
    wanted = {str(channel.source or channel.name).casefold() for channel in rig.channels}
    labels = [
        label if label.strip().casefold() in wanted else channel.name
        for label, channel in zip(header.labels, guessed, strict=True)
    ]
    mapped = map_channels(rig, labels, [one.type for one in guessed], [one.unit for one in guessed])
    columns = [*((column, None) for column in range(len(guessed))), *mapped.pairs]
    return [
        Channel(name, kind, column, unit or "", minus=minus)
        for name, kind, unit, (column, minus) in zip(mapped.names, mapped.types, mapped.units, columns, strict=True)
    ]


def _is_ramp(values: NDArray[np.float64]) -> bool:
    """A counter steps evenly but for its wraps; a clock never falls, and mostly rises."""
    with np.errstate(invalid="ignore"):
        steps = np.diff(values)
    if len(steps) < 30 or not np.isfinite(steps).all():
        return False
    usual = np.median(steps)
    return bool(usual > 0 and (np.mean(steps == usual) > 0.9 or steps.min() >= 0))


def _scaled(channels: list[Channel], glimpse: NDArray[np.float64]) -> tuple[list[Channel], list[str]]:
    voltages = [one for one in channels if one.type in VOLTAGE_TYPES and one.minus is None]
    scales = {one.column: scale for one in voltages if (scale := _volts(one.unit))}
    warnings = []
    if scales:
        spread = _spread(glimpse[:, list(scales)] * list(scales.values()))
        if spread and not 1e-8 < spread < 0.1:
            warnings.append(
                f"In its stated unit the signal varies by {spread:.2g} V, which no body does. "
                "If the unit is wrong, set `unit` in a rig file (--rig)."
            )
    if unknown := [one for one in voltages if one.column not in scales]:
        spread = _spread(glimpse[:, [one.column for one in unknown]])
        guess = 1.0 if 0 < spread < 2e-3 else 1e-3 if 0 < spread < 0.1 else 1e-6
        stated = set(scales.values())
        guess = next(iter(stated)) if len(stated) == 1 and stated <= _UNIT_NAMES.keys() else guess
        names = listing([one.name for one in unknown], most=4)
        given = listing(sorted({one.unit for one in unknown if one.unit}))
        cause = f"The unit of {names} ({given}) is no known voltage" if given else f"No unit is stated for {names}"
        warnings.append(f"{cause}: {_UNIT_NAMES[guess]} were assumed. A rig file (--rig) can set `unit`.")
        scales |= {one.column: guess for one in unknown}
    scales |= {one.column: _SIEMENS.get(one.unit.casefold(), 1.0) for one in channels if one.type == "gsr"}
    # A spare input is no electrode, but a voltage all the same.
    scales |= {
        one.column: _volts(one.unit) or 1.0 for one in channels if one.type == "misc" and "aux" in one.name.casefold()
    }
    return [replace(one, scale=scales.get(one.column, 1.0)) for one in channels], warnings


def _volts(unit: str) -> float | None:
    """Also `micro volts`, `[uV]`, a micro sign that an encoding spoiled, and mne-lsl's powers of ten."""
    text = re.sub(r"[\s_\[\]()]|(?<=[a-z])-", "", unit.casefold())
    if text in ("0", "-3", "-6", "-9"):
        return float(f"1e{text}")
    return volts_per_unit(re.sub(r"^(âμ|î¼|\ufffd+|\?|mu|mk|mc)(?=v)", "u", text))


def _spread(values: NDArray[np.float64]) -> float:
    """The typical channel's robust deviation, among those that vary."""
    columns = (column[np.isfinite(column)] for column in values.T)
    spreads = [1.48 * np.median(np.abs(column - np.median(column))) for column in columns if len(column)]
    return float(np.median(varying)) if (varying := [spread for spread in spreads if spread > 0]) else 0.0

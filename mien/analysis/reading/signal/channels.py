"""A signal's channels as `mien.rigs` decides them, with the factor that takes each to its SI unit."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mien.inputs.names import listing
from mien.rigs import schema
from mien.rigs.channels import map_channels
from mien.rigs.devices import Device
from mien.rigs.headers import Header
from mien.rigs.labels import header_type
from mien.rigs.schema import ChannelType
from mien.rigs.triggers import TriggerLine
from mien.rigs.units import VOLTAGE_TYPES, guess_volts_per_unit, siemens_per_unit, volts_per_unit

__all__ = ["Channel", "Header", "describe_channels", "header_type"]

_GLIMPSE = 20_000
_UNIT_NAMES = {1.0: "volts", 1e-3: "millivolts", 1e-6: "microvolts"}
_SIEMENS_NAMES = {1.0: "siemens", 1e-6: "microsiemens", 1e-9: "nanosiemens"}


@dataclass(frozen=True)
class Channel:
    name: str
    type: ChannelType
    column: int
    unit: str = ""
    scale: float = 1.0
    """Takes the column's values to volts or siemens, or leaves them be."""
    minus: int | None = None
    """For a bipolar channel, the column to subtract from `column`."""
    unused: bool = False
    """An input for an electrode that is not analysed: a spare one, or one that the rig leaves out. It is in volts."""
    trigger: TriggerLine | None = None
    """For `decode_triggers`, if the channel holds events."""
    device: Device | None = None
    manufacturer: str = ""


def describe_channels(
    header: Header, samples: NDArray[Any], rig: schema.StreamEntry | None = None, *, lenient: bool = False
) -> tuple[list[Channel], list[str]]:
    """The channels (the columns in order, then the rig's pairs), and warnings. `samples` is time x columns.

    A rig that needs a channel which is not there is an InputError; with `lenient`, a warning, and it names nothing.
    """
    middle = max((len(samples) - _GLIMPSE) // 2, 0)
    glimpse = np.asarray(samples[middle : middle + _GLIMPSE], dtype=float)
    mapped = map_channels(header, rig, glimpse, lenient=lenient)
    sides = [*((column, None) for column in range(len(mapped.columns))), *mapped.pairs]
    channels = [
        Channel(
            mapped.names[at],
            mapped.types[at],
            column,
            mapped.units[at] or "",
            minus=minus,
            unused=at in mapped.unused,
            trigger=mapped.triggers.get(at),
            device=mapped.device,
            manufacturer=mapped.manufacturer,
        )
        for at, (column, minus) in enumerate(sides)
    ]
    to_volts, about_volts = _voltage_scales(channels[: len(mapped.columns)], glimpse)
    to_siemens, about_siemens = _conductance_scales(channels[: len(mapped.columns)], glimpse)
    scales = to_volts | to_siemens
    scaled = [replace(one, scale=scales.get(one.column, 1.0)) for one in channels]
    return scaled, [*(" ".join(problem.split()) for problem in mapped.problems), *about_volts, *about_siemens]


def _voltage_scales(channels: list[Channel], glimpse: NDArray[np.float64]) -> tuple[dict[int, float], list[str]]:
    electrodes = [one for one in channels if one.type in VOLTAGE_TYPES]
    scales = {one.column: scale for one in electrodes if (scale := volts_per_unit(one.unit))}
    warnings = []
    if unknown := [one for one in electrodes if one.column not in scales]:
        guess = guess_volts_per_unit(glimpse[:, [one.column for one in unknown]])
        stated = set(scales.values())
        guess = next(iter(stated)) if len(stated) == 1 and stated <= _UNIT_NAMES.keys() else guess
        warnings.append(_assumed(unknown, "voltage", _UNIT_NAMES[guess]))
        scales |= {one.column: guess for one in unknown}
    usual = float(np.median(list(scales.values()))) if scales else 1.0
    scales |= {one.column: volts_per_unit(one.unit) or usual for one in channels if one.unused}
    return scales, warnings


def _conductance_scales(channels: list[Channel], glimpse: NDArray[np.float64]) -> tuple[dict[int, float], list[str]]:
    """Skin conducts some 0.5 to 50 µS, which tells a missing unit."""
    scales, warnings = {}, []
    for one in (one for one in channels if one.type == "gsr"):
        known = glimpse[np.isfinite(glimpse[:, one.column]), one.column]
        if scale := siemens_per_unit(one.unit):
            scales[one.column] = scale
        elif not one.unit and len(known) and known.min() > -0.1 * known.max():  # else it is no longer a level
            level = np.abs(known).max()
            scales[one.column] = 1.0 if 0 < level < 1e-3 else 1e-9 if level > 500 else 1e-6
            warnings.append(_assumed([one], "conductance", _SIEMENS_NAMES[scales[one.column]]))
    return scales, warnings


def _assumed(channels: list[Channel], quantity: str, assumed: str) -> str:
    names = listing([one.name for one in channels], most=4)
    given = listing(sorted({one.unit for one in channels if one.unit}))
    cause = f"The unit of {names} ({given}) is no known {quantity}" if given else f"No unit is stated for {names}"
    return f"{cause}: {assumed} were assumed. A rig file (--rig) can set `unit`."

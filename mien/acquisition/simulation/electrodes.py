"""Turn a rig's stream into the columns that a simulated amplifier sends, and find each one's place."""

import re
from dataclasses import dataclass

import numpy as np

from mien.acquisition.simulation import anatomy
from mien.acquisition.simulation.anatomy import MUSCLES, SIDES, SOURCES, Vector
from mien.rigs.schema import ChannelEntry, ChannelType, StreamEntry
from mien.rigs.units import VOLTAGE_TYPES

COUNTER, STATUS = "counter", "Status"
_UNLISTED_EEG = ("Fp1", "Fp2", "F7", "F3", "Fz", "F4", "F8", "T7", "C3", "Cz", "C4", "T8", "P3", "P4", "O1", "O2")
_UNITS = {**dict.fromkeys(VOLTAGE_TYPES, "microvolts"), "gsr": "microsiemens", "temperature": "degC"}


@dataclass(frozen=True)
class Column:
    label: str
    name: str
    type: ChannelType
    unit: str


@dataclass(frozen=True)
class Pickup:
    """What one electrode hears."""

    place: Vector
    gains: Vector


def columns_of(stream: StreamEntry, status: bool) -> list[Column]:
    """Laid out so that the rig's own channel map finds every channel. A counter comes last."""
    channels = stream.channels or _stand_in_channels(stream)
    asked = {channel.source.casefold() for channel in channels if isinstance(channel.source, str)}
    # Columns bear the rig's names, which its map falls back on, unless it would take one of them for a source.
    confusing = not asked.isdisjoint(name.casefold() for name in (COUNTER, STATUS, *(item.name for item in channels)))
    fixed = {channel.source - 1: channel for channel in channels if isinstance(channel.source, int)}
    floating = iter(channel for channel in channels if not isinstance(channel.source, int))
    columns = []
    for position in range(max(len(channels), max(fixed, default=0) + 1)):
        channel = fixed.get(position) or next(floating, None) or ChannelEntry(name=f"({position + 1})", type="misc")
        kind = channel.type or stream.type
        label = str(channel.source or channel.name) if confusing else channel.name
        unit = channel.unit or stream.unit_for(kind) or _UNITS.get(kind, "")
        columns.append(Column(label, channel.name, kind, unit))
    if status and all(column.type != "stim" for column in columns):
        columns.append(Column(STATUS, STATUS, "stim", ""))
    return [*columns, Column(COUNTER, COUNTER, "misc", "")]


def _stand_in_channels(stream: StreamEntry) -> tuple[ChannelEntry, ...]:
    paired = [side for pair in stream.bipolar for side in (pair.plus, pair.minus)]
    usual = {"eeg": _UNLISTED_EEG, "emg": tuple(MUSCLES)[:4], "eog": ("hEOG", "vEOG")}.get(stream.type, (stream.type,))
    derived = {pair.name for pair in stream.bipolar}
    return tuple(ChannelEntry(name=name) for name in dict.fromkeys([*usual, *paired]) if name not in derived)


def pickups(stream: StreamEntry, columns: list[Column]) -> dict[int, Pickup]:
    """By column, for the electrodes on the head."""
    found = {}
    for kind, pickup in (("eeg", _on_scalp), ("emg", _on_muscle), ("eog", _by_eye)):
        of_kind = [index for index, column in enumerate(columns) if column.type == kind]
        for order, index in enumerate(of_kind):
            found[index] = pickup(stream, columns[index].name, order, len(of_kind))
    return dict(sorted(found.items()))


def _on_scalp(stream: StreamEntry, name: str, order: int, count: int) -> Pickup:
    places = [place for part in re.split(r"[-/ ]+", name) if (place := anatomy.scalp_place(part)) is not None]
    first = places[0] if places else anatomy.spread_place(order, count)
    reference = anatomy.lead_field(places[1]) if len(places) > 1 else 0
    return Pickup(first, anatomy.lead_field(first) - reference)


def _on_muscle(stream: StreamEntry, name: str, order: int, count: int) -> Pickup:
    pairs = [(number, pair) for number, pair in enumerate(stream.bipolar) if name in (pair.plus, pair.minus)]
    words = " ".join([name, *(pair.name for _, pair in pairs)]).casefold()
    unnamed = list(MUSCLES)[(pairs[0][0] if pairs else order) % len(MUSCLES)]
    muscle = next((key for key, item in MUSCLES.items() if re.search(item.hints, words)), unnamed)
    side = "right" if re.search(r"right|(?<![a-z])r(?![a-z])", words) else "left"
    place = anatomy.place(SIDES[side] * MUSCLES[muscle].azimuth, MUSCLES[muscle].polar)
    # The two electrodes of a pair share most of what comes from afar, but not their own muscle.
    second = any(name == pair.minus for _, pair in pairs)
    gains = anatomy.lead_field(place) * (0.55 if second else 0.7)
    gains[SOURCES.index(f"{muscle}/{side}")] = -0.4 if second else 1.0
    return Pickup(place, gains)


def _by_eye(stream: StreamEntry, name: str, order: int, count: int) -> Pickup:
    vertical = name.casefold().startswith("v") or (not name.casefold().startswith("h") and order % 2 == 1)
    plus, minus = ((18, 82), (18, 116)) if vertical else ((48, 96), (-48, 96))
    gains = anatomy.lead_field(anatomy.place(*plus)) - anatomy.lead_field(anatomy.place(*minus))
    return Pickup(anatomy.place(*plus), np.asarray(gains))

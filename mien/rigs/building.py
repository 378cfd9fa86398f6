"""What the rig builder proposes for a stream, and the rig that it writes from the experimenter's choices."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from mien.inputs.documents import load_document
from mien.inputs.errors import InputError
from mien.inputs.models import Document, Model
from mien.rigs.channels import map_channels
from mien.rigs.devices import is_bundled
from mien.rigs.headers import Announced, Header
from mien.rigs.schema import Bipolar, StreamEntry
from mien.rigs.units import VOLTAGE_TYPES, ChannelType, volts_per_unit

_USUAL_PULSE_MS = 8


class TriggerBox(Model):
    name: str
    baud: int
    format: Literal["byte", "hex"] = "byte"
    note: str = ""


class _TriggerBoxes(Document):
    boxes: tuple[TriggerBox, ...]


@dataclass(frozen=True)
class ChannelSetup:
    """A name and a type for each column of a stream, and its pairs. A column of the type `misc` is not analysed."""

    names: tuple[str, ...]
    types: tuple[ChannelType, ...]
    pairs: tuple[Bipolar, ...] = ()
    unit: str | None = None
    """Of the electrodes, where the stream states none."""


def trigger_boxes() -> tuple[TriggerBox, ...]:
    path = Path(__file__).with_name("trigger_boxes.yaml")
    return load_document(path, _TriggerBoxes, path.parent).boxes


def pulse_ms(rates: Sequence[float]) -> int:
    """The usual width, or two samples of the slowest amplifier if that is longer."""
    return min(500, max([_USUAL_PULSE_MS, *(math.ceil(2000 / rate) for rate in rates if rate)]))


def own_layout(header: Header, stream: StreamEntry | None = None) -> ChannelSetup:
    """As the stream names its columns, or as a rig's entry would. Raises InputError if the entry does not fit."""
    mapped = map_channels(header, stream)
    if mapped.problems:
        raise InputError(mapped.problems[0])
    count = len(mapped.columns)
    return ChannelSetup(mapped.names[:count], mapped.types[:count], stream.bipolar if stream else ())


def cap_layout(header: Header) -> ChannelSetup | None:
    """With the names of the maker's usual cap of this size, if the stream names no position itself."""
    mapped = map_channels(header)
    electrodes = [at for at, column in enumerate(mapped.columns) if column.is_electrode]
    caps = [cap for cap in (mapped.device.caps if mapped.device else ()) if len(cap) == len(electrodes)]
    if not caps or any(column.is_position for column in mapped.columns):
        return None
    renamed = dict(zip(electrodes, caps[0], strict=True))
    return ChannelSetup(tuple(renamed.get(at, name) for at, name in enumerate(mapped.names)), mapped.types)


def stream_settings(
    header: Header, visible: Sequence[Announced] = (), layout: ChannelSetup | None = None
) -> dict[str, Any]:
    """A signal's entry in a rig, as a person would type it. With no `layout`, the one that the builder proposes.

    `visible` are all the streams on the network, from which the entry must tell this one apart.
    """
    mapped, own = map_channels(header), own_layout(header)
    layout = layout or cap_layout(header) or own
    if all(kind in ("misc", "stim") for kind in layout.types) and layout != own:
        raise InputError(f"No channel of {header.name} is used. Give at least one a type, or untick the stream.")
    settings = choosing_keys(header, visible)
    if mapped.device and not is_bundled(mapped.device):
        settings["device"] = mapped.device.name  # so that each recording stores the profile
    settings["rate"] = int(header.rate) if header.rate.is_integer() else header.rate
    if header.kind != "eeg":
        settings["type"] = header.kind
    if layout.unit:
        settings["unit"] = layout.unit
    if electrodes := sum(column.is_electrode for column in mapped.columns):
        settings["electrodes"] = electrodes
    if (layout.names, layout.types) != (own.names, own.types):
        settings["channels"] = _channel_entries(header, layout, own)
    if layout.pairs:
        settings["bipolar"] = [pair.model_dump(exclude_defaults=True) for pair in layout.pairs]
    return settings


def marker_settings(found: Announced, visible: Sequence[Announced] = ()) -> dict[str, Any]:
    """A marker stream's entry in a rig."""
    return {**choosing_keys(found, visible), "type": "stim"}


def choosing_keys(found: Announced, visible: Sequence[Announced]) -> dict[str, Any]:
    """Its name, and only as much more as sets it apart: a source id may change when its program is restarted."""
    namesakes = [other for other in visible if other.name == found.name]
    keys: dict[str, Any] = {"name": found.name}
    if found.type and any(other.type != found.type for other in namesakes):
        keys["stream_type"] = found.type
    if found.source_id and any(other.type == found.type and other.source_id != found.source_id for other in namesakes):
        keys["source_id"] = found.source_id
    return keys


def lacks_unit(header: Header) -> bool:
    mapped = map_channels(header)
    return any(
        kind in VOLTAGE_TYPES and not volts_per_unit(unit)
        for kind, unit in zip(mapped.types, mapped.units, strict=True)
    )


def _channel_entries(header: Header, layout: ChannelSetup, own: ChannelSetup) -> list[dict[str, Any]]:
    labels = [label.strip().casefold() for label in header.labels]
    entries = []
    for at, (name, kind) in enumerate(zip(layout.names, layout.types, strict=True)):
        if_left_out = "stim" if own.types[at] == "stim" else "misc"
        if (name, kind) == (own.names[at], if_left_out):
            continue
        is_labelled = labels[at] and labels.count(labels[at]) == 1
        entry = {"name": name, "source": header.labels[at].strip() if is_labelled else at + 1}
        if kind != header.kind or own.types[at] not in VOLTAGE_TYPES:
            entry["type"] = kind
        entries.append(entry)
    return entries

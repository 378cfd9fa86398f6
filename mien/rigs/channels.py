"""The one decision on a signal's channels: the header, the device's profile and the rig together."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mien.inputs.errors import InputError
from mien.rigs.assigning import assign_columns, contradictions, entry_type, mismatch
from mien.rigs.columns import Column, describe_columns
from mien.rigs.devices import Coding, Device, recognise
from mien.rigs.headers import Header
from mien.rigs.labels import is_spare_label, unique
from mien.rigs.schema import ChannelEntry, ChannelType, StreamEntry
from mien.rigs.triggers import TriggerLine
from mien.rigs.units import VOLTAGE_TYPES, scaled_unit, volts_per_unit


@dataclass(frozen=True)
class ChannelMap:
    """Every column of a stream, in its own order, and then the rig's bipolar pairs."""

    names: tuple[str, ...]
    types: tuple[ChannelType, ...]
    units: tuple[str | None, ...]
    """None where nothing says."""
    pairs: tuple[tuple[int, int], ...] = ()
    """The plus and minus column of each bipolar channel."""
    columns: tuple[Column, ...] = ()
    """What each column is without the rig."""
    unused: frozenset[int] = frozenset()
    """The columns that are inputs for electrodes, but not analysed: spare ones, and those that the rig leaves out."""
    triggers: dict[int, TriggerLine] = field(default_factory=dict)
    """By column, for `decode_triggers`."""
    device: Device | None = None
    manufacturer: str = ""
    problems: tuple[str, ...] = ()
    """Where the rig contradicts the stream: what came, and what to write. The names are then the stream's own."""

    @property
    def is_unreferenced(self) -> bool:
        """Whether the amplifier leaves the reference to the analysis, so that all electrodes share much hum."""
        return self.device is not None and self.device.reference == "none"

    @property
    def references(self) -> frozenset[int]:
        """The columns that stand for the reference electrode. They are 0 throughout, which is no fault."""
        label = self.device.reference_column if self.device else ""
        return frozenset(place for place, column in enumerate(self.columns) if label and column.label == label)

    def apply(self, samples: NDArray[Any]) -> NDArray[Any]:
        """Samples x columns, with a column added for each bipolar pair. Values stay in their `units`."""
        if not self.pairs:
            return samples
        plus, minus = (list(side) for side in zip(*self.pairs, strict=True))
        samples = samples.astype(np.result_type(samples, np.float32), copy=False)
        ratio = [
            (volts_per_unit(self.units[b]) or 1e-6) / (volts_per_unit(self.units[a]) or 1e-6) for a, b in self.pairs
        ]
        return np.hstack([samples, samples[:, plus] - samples[:, minus] * np.array(ratio, samples.dtype)])


def map_channels(
    header: Header, stream: StreamEntry | None = None, samples: NDArray[Any] | None = None, *, lenient: bool = False
) -> ChannelMap:
    """Decide the name, type and unit of each column.

    Parameters
    ----------
    header
        What the stream or the file says.
    stream
        The rig's entry for it. Where that lists channels, those that it leaves out are kept but never count as signal.
    samples
        Time x columns, if there are any yet. They tell a counter or a trigger that nothing else does.
    lenient
        If the rig needs a channel that is not there, keep the stream's own names and say so in `problems`,
        instead of raising InputError.
    """
    device = None if header.simulated else (stream and stream.device) or recognise(header)
    typed = replace(header, kind=stream.type, is_kind_assumed=False) if stream else header
    columns = describe_columns(typed, device, samples)
    stream = stream or StreamEntry(type="eeg")
    try:
        mapped = _with_rig(header, stream, columns, device)
        problems = mapped.problems
    except InputError as error:
        if not lenient:
            raise
        problems = (str(error),)
    if problems:  # a name on the wrong electrode is worse than none
        bare = stream.model_copy(update={"channels": (), "bipolar": (), "electrodes": None})
        mapped = replace(_with_rig(header, bare, columns, device), problems=problems)
    return replace(mapped, manufacturer=(device and device.manufacturer) or header.manufacturer)


def _with_rig(header: Header, stream: StreamEntry, columns: list[Column], device: Device | None) -> ChannelMap:
    listed, laid = assign_columns(stream, columns, header.name, device)
    taken = [*(channel.name for channel in stream.channels), *(pair.name for pair in stream.bipolar)]
    left_out = iter(unique((column.name for at, column in enumerate(columns) if at not in listed), taken))
    names = [listed[at].name if at in listed else next(left_out) for at in range(len(columns))]
    kinds = [_type(stream, column, listed.get(at)) for at, column in enumerate(columns)]
    units = [_unit(stream, column, listed.get(at), kinds[at]) for at, column in enumerate(columns)]
    for column, scale in enumerate(header.scales):
        units[column] = scaled_unit(units[column], scale)
    pairs = []
    for pair in stream.bipolar:
        for side in (pair.plus, pair.minus):
            if side not in names:
                raise mismatch(stream, header.name, f'the pair "{pair.name}" needs a channel "{side}"', names)
        pairs.append((names.index(pair.plus), names.index(pair.minus)))
    coding = device.triggers if device else Coding()
    edges = {at: channel.edge for at, channel in listed.items() if channel.edge}
    return ChannelMap(
        names=(*names, *(pair.name for pair in stream.bipolar)),
        types=(*kinds, *(pair.type for pair in stream.bipolar)),
        units=(*units, *(units[plus] for plus, _ in pairs)),
        pairs=tuple(pairs),
        columns=tuple(columns),
        unused=frozenset(
            at for at, column in enumerate(columns) if kinds[at] == "misc" and (column.spare or column.is_electrode)
        ),
        triggers={
            at: TriggerLine(names[at], coding, edges.get(at))
            for at, kind in enumerate(kinds)
            if kind == "stim" or at in edges
        },
        device=device,
        problems=() if header.simulated else tuple(contradictions(stream, header.name, columns, listed, laid, device)),
    )


def _type(stream: StreamEntry, column: Column, channel: ChannelEntry | None) -> ChannelType:
    if channel:
        return entry_type(stream, channel, column)
    if stream.channels:
        return "stim" if column.type == "stim" else "misc"
    if column.spare and stream.type in ("emg", "eog", "ecg") and not is_spare_label(column.label):
        return stream.type  # such electrodes go into the sockets beside the cap
    # Many programs call every channel EEG, so the rig's word counts for more than that.
    return stream.type if column.type == "eeg" else column.type


def _unit(stream: StreamEntry, column: Column, channel: ChannelEntry | None, kind: ChannelType) -> str | None:
    if channel and channel.unit:
        return channel.unit
    is_input = kind == "misc" and (column.spare or column.is_electrode)
    if is_input and stream.type in VOLTAGE_TYPES:
        return stream.unit or column.unit or None
    return stream.unit_for(kind) or (column.unit if kind != "stim" else None) or None

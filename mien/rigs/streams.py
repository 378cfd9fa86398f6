"""A rig's entry for one stream: how it is chosen, and what its channels are."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, ValidationInfo, field_validator, model_validator

from mien.inputs.errors import InputError
from mien.inputs.models import Model
from mien.inputs.names import suggest
from mien.inputs.paths import resolve_path
from mien.inputs.tree import Origins
from mien.rigs.boards import board_id
from mien.rigs.checks import Fault, refuse, repeats
from mien.rigs.devices import Device, find_device, load_device
from mien.rigs.units import VOLTAGE_TYPES, ChannelType, volts_per_unit

_MOST_CHANNELS = 4096


def _one_line(name: str) -> str:
    if not name.strip() or not name.isprintable():
        raise ValueError("this is empty, or holds a line break or a tab. Fix: write a name on one line.")
    return name


Name = Annotated[str, AfterValidator(_one_line)]


class ChannelEntry(Model):
    name: Name
    """What mien calls it."""
    source: str | int | None = None
    """The stream's own label for it, or its position from 1; by default its name, or else its place in this list."""
    type: ChannelType | None = None
    unit: str | None = None
    edge: Literal["rising", "falling"] | None = None
    """For a line that is only high or low: each such edge is an event with the channel's name."""

    @field_validator("source", mode="before")
    @classmethod
    def _label_or_position(cls, source: object) -> object:
        if isinstance(source, bool | float) or (isinstance(source, int) and not 1 <= source <= _MOST_CHANNELS):
            fix = f"give a position from 1 to {_MOST_CHANNELS}, or a label in quotes."
            raise ValueError(f"no channel is at position {source}. Fix: {fix}")
        return source


def _named(channel: object) -> object:
    if isinstance(channel, str) and "," in channel:
        raise ValueError(f'"{channel}" would be one channel. Fix: put brackets around the list: [{channel}].')
    if isinstance(channel, int):
        raise ValueError(f"{channel} is not a name. Fix: list the names, or leave channels out to keep the stream's.")
    return {"name": channel} if isinstance(channel, str) else channel


class Bipolar(Model):
    """A derived channel: `plus` minus `minus`."""

    name: Name
    plus: str
    minus: str
    type: ChannelType = "emg"


class Connection(Model):
    """How BrainFlow reaches a board. The keys are BrainFlow's own."""

    serial_port: str | None = None
    mac_address: str | None = None
    serial_number: str | None = None
    ip_address: str | None = None
    ip_port: int | None = Field(None, ge=1, le=65535)
    other_info: str | None = None


def _profile(source: object, info: ValidationInfo) -> object:
    """The profile itself takes the place of its name or path, so that a recording stores it with the rig."""
    if not isinstance(source, str):
        return source
    try:
        if Path(source).suffix and isinstance(info.context, Origins) and not find_device(source):
            return load_device(resolve_path(source, info.context.folder_of(source)))
        return load_device(source)
    except InputError as error:
        raise ValueError(" ".join(str(error).split())) from None


Rate = Annotated[float, Field(ge=1, le=100_000)]


class StreamEntry(Model):
    name: Annotated[str, AfterValidator(lambda name: name and _one_line(name))] = ""
    """The LSL stream's name."""
    other_names: tuple[Name, ...] = ()
    """Names that are as good, where a device has several programs."""
    stream_type: Name | None = None
    """The LSL stream's type, such as EEG."""
    source_id: Name | None = None
    """The LSL stream's source id, which is often the amplifier's serial number."""
    device: Annotated[Device | None, BeforeValidator(_profile, json_schema_input_type=str | None)] = None
    """The name or the path of a device profile. A known device is recognised without it."""
    rate: Rate | None = None
    """The rate to expect, in Hz."""
    other_rates: tuple[Rate, ...] = ()
    """Rates that are as good."""
    electrodes: int | None = Field(None, ge=0, le=_MOST_CHANNELS)
    """How many the stream has, spare inputs aside. It says that `channels` leaves some out on purpose."""
    type: ChannelType = "eeg"
    """Of the channels that state none."""
    unit: str | None = None
    """Of the channels that state none. It overrides the stream's own word."""
    channels: tuple[
        Annotated[ChannelEntry, BeforeValidator(_named, json_schema_input_type=ChannelEntry | str)], ...
    ] = ()
    bipolar: tuple[Bipolar, ...] = ()
    board: str | None = None
    """A BrainFlow board that mien streams itself."""
    connection: Connection | None = None

    @field_validator("board")
    @classmethod
    def _known_board(cls, board: str | None, info: ValidationInfo) -> str | None:
        # The rig inside a recording must load whichever BrainFlow the analyst has.
        if board is not None and isinstance(info.context, Origins):
            with suppress(ImportError):
                board_id(board)
        return board

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        refuse(_stream_faults(self))
        return self

    @property
    def title(self) -> str:
        """What to call it, whichever key chooses it. No two streams of a rig share a title."""
        keys = (self.name, self.stream_type, self.source_id)
        return " ".join(key for key in keys if key) or (self.device.name if self.device else self.type.upper())

    def unit_for(self, kind: ChannelType) -> str | None:
        """The stream's unit, if it can be that of a channel of this type."""
        fits = kind == self.type or (kind in VOLTAGE_TYPES and volts_per_unit(self.unit) is not None)
        return self.unit if fits else None


def _stream_faults(stream: StreamEntry) -> Iterator[Fault]:
    if stream.name in ("mien-markers", "mien-log", "mien-camera"):
        yield ("name",), f"{stream.name} is mien's own stream, and needs no entry. Fix: list only your devices."
    if not stream.model_fields_set:
        yield (), "this says nothing about the stream. Fix: give its `name`, `stream_type` or `source_id`."
    if stream.other_names and not stream.name:
        yield ("other_names",), "these stand beside a name. Fix: give the first as `name:`."
    if stream.board and not stream.name:
        yield ("board",), "mien streams a board under a name. Fix: add `name:`."
    for index, channel in enumerate(stream.channels):
        if channel.edge and channel.type not in (None, "stim", "photodiode"):
            cause = f"only a trigger line has edges, but {channel.name} has the type {channel.type}."
            yield ("channels", index, "edge"), f"{cause} Fix: write `type: stim`."
    if stream.connection is not None and stream.board is None:
        yield ("connection",), "this belongs to a BrainFlow board. Fix: add `board:`, or remove it."
    named = [(("channels", index), item.name) for index, item in enumerate(stream.channels)]
    named += [(("bipolar", index), item.name) for index, item in enumerate(stream.bipolar)]
    for index in repeats(name.casefold() for _, name in named):
        place, name = named[index]
        yield (*place, "name"), f'two channels are called "{name}". Fix: rename one.'
    # Channels with no source come first, so that the blame falls on a source that was typed.
    ordered = sorted(enumerate(stream.channels), key=lambda numbered: numbered[1].source is not None)
    for repeat in repeats(repr(item.source or item.name).casefold() for _, item in ordered):
        index, item = ordered[repeat]
        if item.source is not None:
            yield ("channels", index, "source"), f"two channels come from {item.source}. Fix: give each its own source."
    yield from _unit_faults(stream)
    yield from _pair_faults(stream)


def _unit_faults(stream: StreamEntry) -> Iterator[Fault]:
    stated: list[tuple[tuple[str | int, ...], str, str | None]] = [((), stream.type, stream.unit)]
    stated += [(("channels", index), item.type or stream.type, item.unit) for index, item in enumerate(stream.channels)]
    for place, kind, unit in stated:
        if unit is not None and kind in VOLTAGE_TYPES and volts_per_unit(unit) is None:
            yield (*place, "unit"), f'{kind.upper()} is a voltage, but "{unit}" is not. Fix: use V, mV, uV or nV.'


def _pair_faults(stream: StreamEntry) -> Iterator[Fault]:
    types = {channel.name: channel.type or stream.type for channel in stream.channels}
    for index, pair in enumerate(stream.bipolar):
        if pair.plus == pair.minus:
            yield ("bipolar", index, "minus"), f"{pair.plus} minus itself is always 0. Fix: name two channels."
            continue
        for side, name in (("plus", pair.plus), ("minus", pair.minus)):
            if types and name not in types:
                yield ("bipolar", index, side), f'no channel is called "{name}". Fix: {suggest(name, types)}'
            elif types.get(name, "eeg") not in (*VOLTAGE_TYPES, "misc"):
                cause = f"{name} has the type {types[name]}, which is no electrode."
                yield ("bipolar", index, side), f"{cause} Fix: pair EEG, EMG, EOG or ECG channels."

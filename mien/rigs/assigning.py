"""Find the column of each channel that a rig lists, and say where the rig contradicts the stream."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from mien.inputs.errors import InputError, explain
from mien.inputs.names import listing
from mien.rigs.columns import Column
from mien.rigs.devices import Device
from mien.rigs.labels import position_name, sockets, type_of_label
from mien.rigs.schema import ChannelEntry, StreamEntry
from mien.rigs.units import VOLTAGE_TYPES, ChannelType

_LABELS_SHOWN = 12


def assign_columns(
    stream: StreamEntry, columns: list[Column], stream_name: str, device: Device | None
) -> tuple[dict[int, ChannelEntry], set[int]]:
    """The rig's channel at each column that it lists, and which of those were found by their place in the list."""
    plain_labels = [column.label.removesuffix(device.label_suffix if device else "") for column in columns]
    labelled: dict[str, int] = {}
    for at, column in enumerate(columns):
        for text in (column.name, column.label, plain_labels[at]):
            labelled.setdefault(text.casefold(), at)
    unsourced = [channel for channel in stream.channels if channel.source is None]
    found = [channel.name.casefold() in labelled for channel in unsourced]
    # Falling back on places for only some channels would hide a wrong cap or a wrong stream.
    by_label = all(found) if sockets(plain_labels) else any(found)
    places: dict[str, int] = {}
    absent: list[ChannelEntry] = []
    for channel in stream.channels:
        source = channel.source or (channel.name if by_label else None)
        if source is None:
            continue
        if isinstance(source, str):
            place = labelled.get(source.casefold(), labelled.get(channel.name.casefold()))
        else:
            place = source - 1 if source <= len(columns) else None
        if place is None:
            absent.append(channel)
        else:
            places[channel.name] = place
    if absent:
        raise _not_found(stream, stream_name, absent, columns, set(places.values()))
    laid = {} if by_label else _lay_over(stream, stream_name, columns, places)
    assigned: dict[int, ChannelEntry] = {}
    for channel in stream.channels:
        at = places[channel.name] if channel.name in places else laid[channel.name]
        if at in assigned:
            cause = f'"{assigned[at].name}" and "{channel.name}" both take the channel "{columns[at].name}"'
            raise mismatch(stream, stream_name, cause, [one.name for one in columns])
        assigned[at] = channel
    return assigned, set(laid.values())


def entry_type(stream: StreamEntry, channel: ChannelEntry, column: Column) -> ChannelType:
    """The rig's word, but a trigger, counter or motion sensor becomes an electrode only if the rig says so outright."""
    if channel.type:
        return channel.type
    if channel.edge:
        return "stim"
    if _is_surely_no_electrode(column) and stream.type in VOLTAGE_TYPES and column.type in ("stim", "misc"):
        return column.type
    return stream.type


def contradictions(
    stream: StreamEntry,
    stream_name: str,
    columns: list[Column],
    listed: dict[int, ChannelEntry],
    by_position: set[int],
    device: Device | None,
) -> Iterator[str]:
    """At most one message, since a rig that is wrong in one of these ways is often wrong in the others."""
    place = _place(stream, stream_name)
    cap = [at for at, column in enumerate(columns) if column.is_electrode]
    named = [at for at in cap if at in listed]
    misplaced = [
        at for at, channel in listed.items()
        if position_name(channel.name) and not (channel.type or channel.edge)
        and entry_type(stream, channel, columns[at]) != stream.type
    ]  # fmt: skip
    renamed = [
        at for at in sorted(by_position)
        if columns[at].is_position and position_name(listed[at].name) not in (None, columns[at].name)
    ]  # fmt: skip
    cap_sizes = [len(usual) for usual in device.caps if usual] if device else []
    is_other_cap = len(named) in cap_sizes and not any(columns[at].is_position for at in named)
    if misplaced:
        channel, column = listed[misplaced[0]], columns[misplaced[0]]
        cause = (
            f'the rig takes "{channel.name}" from channel {misplaced[0] + 1}, but that is {column.name}, no electrode.'
        )
        fix = "`source` counts all of the stream's channels. Give labels as sources, or list the names with no source."
        yield explain(cause, place=place, fix=fix)
    elif renamed:
        own, theirs = listing(listed[at].name for at in renamed), listing(columns[at].name for at in renamed)
        fix = "Leave `channels` out to keep the stream's names. If those are wrong, give each channel its `source`."
        yield explain(f"the rig lists {own}, but the stream labels those electrodes {theirs}.", place=place, fix=fix)
    elif stream.electrodes not in (None, len(cap)):
        cause = f"the rig expects {stream.electrodes} electrodes, but the stream has {len(cap)}."
        yield explain(cause, place=place, fix="Choose the cap's size in the amplifier's program, or correct the rig.")
    elif stream.electrodes is None and len(named) < len(cap) and (by_position & set(cap) or is_other_cap):
        cause = (
            f"the rig names {len(named)} electrodes, but the stream has {len(cap)} "
            f"({columns[cap[0]].name} to {columns[cap[-1]].name}), so the names may be those of another cap."
        )
        fix = (
            f"List all {len(cap)} names, or choose the cap's size in the amplifier's program. "
            f"If the others are unused, add `electrodes: {len(cap)}` to the stream in the rig."
        )
        yield explain(cause, place=place, fix=fix)


def mismatch(stream: StreamEntry, stream_name: str, cause: str, labels: Sequence[str], remark: str = "") -> InputError:
    has = f"{len(labels)} channels: {listing(labels, most=_LABELS_SHOWN)}"
    return InputError(
        f"in the rig, {cause}, but the stream has {has}. {remark}".strip(),
        place=_place(stream, stream_name),
        fix="Give the channel a `source:` in the rig (the stream's label, or its position from 1), "
        "or switch that channel on in the amplifier's program.",
    )


def _not_found(
    stream: StreamEntry, stream_name: str, absent: list[ChannelEntry], columns: list[Column], taken: set[int]
) -> InputError:
    """Names all that is missing and all that is left over, which tells a slip of the pen from another cap."""
    first, *others = absent
    source = first.source or first.name
    wanted = f'a channel labelled "{source}"' if isinstance(source, str) else f"channel number {source}"
    free = [one.name for at, one in enumerate(columns) if at not in taken and (one.is_electrode or one.spare)]
    remarks = []
    if others:
        remarks.append(f"It also lacks {listing(one.source or one.name for one in others)}.")
    if taken and free:
        remarks.append(f"The rig does not use {listing(free)}.")
    names = [column.name for column in columns]
    return mismatch(stream, stream_name, f'"{first.name}" needs {wanted}', names, " ".join(remarks))


def _lay_over(stream: StreamEntry, stream_name: str, columns: list[Column], sourced: dict[str, int]) -> dict[str, int]:
    """The column of each channel with no source. An electrode's name passes over every column that is no electrode."""
    if len(stream.channels) == len(columns) and not any(
        _is_electrode(stream, channel) and _is_surely_no_electrode(column)
        for channel, column in zip(stream.channels, columns, strict=True)
    ):
        return {channel.name: at for at, channel in enumerate(stream.channels) if channel.name not in sourced}
    inputs = [at for at, column in enumerate(columns) if column.is_electrode or column.spare]
    laid: dict[str, int] = {}
    cursor = 0
    for channel in stream.channels:
        next_input = next((at for at in inputs if at >= cursor), None)
        if channel.name in sourced:  # it keeps its place in the list
            if columns[sourced[channel.name]].is_electrode and next_input is not None:
                cursor = next_input + 1
            continue
        at = next_input
        if not _is_electrode(stream, channel):
            own = _own_kind(channel, columns, {*laid.values(), *sourced.values()})
            if own is not None:
                laid[channel.name] = own
                cursor += own == cursor
                continue
            at = cursor if cursor < len(columns) else None
        if at is None:
            raise _too_long(stream, stream_name, columns)
        laid[channel.name], cursor = at, at + 1
    return laid


def _own_kind(channel: ChannelEntry, columns: list[Column], taken: set[int]) -> int | None:
    """The first free column that says by itself that it is a trigger, or the sensor that the channel is."""
    kind = channel.type or ("stim" if channel.edge else type_of_label(channel.name))
    fitting = (at for at, column in enumerate(columns) if column.type == kind != "misc" and not column.guessed)
    return next((at for at in fitting if at not in taken), None)


def _is_electrode(stream: StreamEntry, channel: ChannelEntry) -> bool:
    if channel.type or channel.edge:
        return channel.type in VOLTAGE_TYPES
    return stream.type in VOLTAGE_TYPES and type_of_label(channel.name) not in ("stim", "misc")


def _is_surely_no_electrode(column: Column) -> bool:
    return not (column.is_electrode or column.spare or column.guessed)


def _too_long(stream: StreamEntry, stream_name: str, columns: list[Column]) -> InputError:
    cap = [column.name for column in columns if column.is_electrode]
    spare = [column.name for column in columns if column.spare]
    others = [column.name for column in columns if not (column.is_electrode or column.spare)]
    has = f"{len(cap)} electrodes ({listing(cap, most=4) or 'none'})"
    if spare:
        has += f" and {len(spare)} spare inputs"
    if others:
        has += f", beside {listing(others, most=4)}"
    return InputError(
        f"the rig lists {len(stream.channels)} channels, but the stream has only {has}.",
        place=_place(stream, stream_name),
        fix="List as many names as the cap has electrodes, or switch the others on in the amplifier's program.",
    )


def _place(stream: StreamEntry, stream_name: str) -> str | None:
    name = stream_name or stream.name
    return f'Stream "{name}"' if name else None

"""What can be wrong between the parts of a rig, each at its own place in the file."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

from pydantic import ValidationError
from pydantic_core import InitErrorDetails

from mien.inputs.names import suggest
from mien.rigs.units import VOLTAGE_TYPES, volts_per_unit

if TYPE_CHECKING:
    from mien.rigs.schema import Rig, Stream

Fault = tuple[tuple[str | int, ...], str]
"""A place below the model, and `cause. Fix: remedy.`"""


def refuse(faults: Iterable[Fault]) -> None:
    """Raise them all at once, so that the loader can give each its line."""
    errors = [
        InitErrorDetails(type="value_error", loc=place, input=None, ctx={"error": ValueError(message)})
        for place, message in faults
    ]
    if errors:
        raise ValidationError.from_exception_data("rig", errors)


def rig_faults(rig: Rig) -> Iterator[Fault]:
    for index in _repeats(stream.title for stream in rig.streams):
        fix = "list each stream once. Tell two of one name apart by their `source_id` or `stream_type`."
        yield ("streams", index, "name"), f'two streams are called "{rig.streams[index].title}". Fix: {fix}'


def stream_faults(stream: Stream) -> Iterator[Fault]:
    if stream.name in ("mien-markers", "mien-log", "mien-camera"):
        yield ("name",), f"{stream.name} is mien's own stream, and needs no entry. Fix: list only your devices."
    if not stream.model_fields_set:
        yield (), "this says nothing about the stream. Fix: give its `name`, `stream_type` or `source_id`."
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
    for index in _repeats(name.casefold() for _, name in named):
        place, name = named[index]
        yield (*place, "name"), f'two channels are called "{name}". Fix: rename one.'
    # Channels with no source come first, so that the blame falls on a source that was typed.
    ordered = sorted(enumerate(stream.channels), key=lambda numbered: numbered[1].source is not None)
    for repeat in _repeats(repr(item.source or item.name).casefold() for _, item in ordered):
        index, item = ordered[repeat]
        if item.source is not None:
            yield ("channels", index, "source"), f"two channels come from {item.source}. Fix: give each its own source."
    yield from _unit_faults(stream)
    yield from _pair_faults(stream)


def _unit_faults(stream: Stream) -> Iterator[Fault]:
    stated: list[tuple[tuple[str | int, ...], str, str | None]] = [((), stream.type, stream.unit)]
    stated += [(("channels", index), item.type or stream.type, item.unit) for index, item in enumerate(stream.channels)]
    for place, kind, unit in stated:
        if unit is not None and kind in VOLTAGE_TYPES and volts_per_unit(unit) is None:
            yield (*place, "unit"), f'{kind.upper()} is a voltage, but "{unit}" is not. Fix: use V, mV, uV or nV.'


def _pair_faults(stream: Stream) -> Iterator[Fault]:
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


def _repeats(names: Iterable[str]) -> Iterator[int]:
    seen = set()
    for index, name in enumerate(names):
        if name in seen:
            yield index
        seen.add(name)

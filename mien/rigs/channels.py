"""Apply a rig's channel map to what a stream's header says."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mien.inputs.errors import InputError, explain
from mien.rigs.schema import Channel, ChannelType, Stream
from mien.rigs.units import known_type, volts_per_unit

_LABELS_SHOWN = 12


@dataclass(frozen=True)
class ChannelMap:
    """Every column of a stream, in its own order, and then the rig's bipolar pairs."""

    names: tuple[str, ...]
    types: tuple[ChannelType, ...]
    units: tuple[str | None, ...]
    """None where neither the rig nor the header says."""
    pairs: tuple[tuple[int, int], ...] = ()
    """The plus and minus column of each bipolar channel."""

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
    stream: Stream, labels: Sequence[str | None], types: Sequence[str | None] = (), units: Sequence[str | None] = ()
) -> ChannelMap:
    """`labels` has one entry a column, empty where the header has none; `types` and `units` may be left out.

    Where the rig lists channels, those that it leaves out are kept but never count as signal.
    """
    own = [(label or "").strip() or f"ch{column}" for column, label in enumerate(labels, 1)]
    listed = _assign_columns(stream, own)
    taken = {channel.name for channel in stream.channels} | {pair.name for pair in stream.bipolar}
    names: list[str] = []
    kinds: list[ChannelType] = []
    measures: list[str | None] = []
    for column, label in enumerate(own):
        stated = known_type(types[column] if column < len(types) else None)
        channel = listed.get(column)
        if channel:
            names.append(channel.name)
            kinds.append(channel.type or stream.type)
        else:
            names.append(_unused(label, taken))
            taken.add(names[-1])
            kinds.append(_unlisted_type(stream, stated))
        # BioSemi's app gives even its trigger codes in microvolts.
        told = units[column] if column < len(units) and kinds[-1] != "stim" else None
        measures.append((channel and channel.unit) or stream.unit_for(kinds[-1]) or told or None)
    pairs = []
    for pair in stream.bipolar:
        for side in (pair.plus, pair.minus):
            if side not in names:
                raise _mismatch(stream, f'the pair "{pair.name}" needs a channel "{side}"', names)
        pairs.append((names.index(pair.plus), names.index(pair.minus)))
    return ChannelMap(
        (*names, *(pair.name for pair in stream.bipolar)),
        (*kinds, *(pair.type for pair in stream.bipolar)),
        (*measures, *(measures[plus] for plus, _ in pairs)),
        tuple(pairs),
    )


def _assign_columns(stream: Stream, labels: list[str]) -> dict[int, Channel]:
    columns = {label.casefold(): column for column, label in reversed(list(enumerate(labels)))}
    # Falling back on positions for only some channels would hide a wrong cap or a wrong stream.
    unsourced = [channel for channel in stream.channels if channel.source is None]
    by_label = any(channel.name.casefold() in columns for channel in unsourced)
    assigned: dict[int, Channel] = {}
    for position, channel in enumerate(stream.channels, 1):
        source = channel.source or (channel.name if by_label else position)
        if isinstance(source, str):
            column = columns.get(source.casefold(), columns.get(channel.name.casefold()))
        else:
            column = source - 1 if source <= len(labels) else None
        if column is None:
            wanted = f'a channel labelled "{source}"' if isinstance(source, str) else f"channel number {source}"
            raise _mismatch(stream, f'"{channel.name}" needs {wanted}', labels)
        if column in assigned:
            cause = f'"{assigned[column].name}" and "{channel.name}" both take the channel "{labels[column]}"'
            raise _mismatch(stream, cause, labels)
        assigned[column] = channel
    return assigned


def _unlisted_type(stream: Stream, stated: ChannelType | None) -> ChannelType:
    if stream.channels:
        return "stim" if stated == "stim" else "misc"
    # Many apps call every channel EEG, so the rig's word counts for more than that.
    return stream.type if stated in (None, "eeg") else stated or stream.type


def _unused(label: str, taken: set[str]) -> str:
    name, copy = label, 1
    while name in taken:
        copy += 1
        name = f"{label}-{copy}"
    return name


def _mismatch(stream: Stream, cause: str, labels: list[str]) -> InputError:
    shown = ", ".join(labels[:_LABELS_SHOWN]) + (", ..." if len(labels) > _LABELS_SHOWN else "")
    return InputError(
        explain(
            f"in the rig, {cause}, but the stream has {len(labels)} channels: {shown}.",
            place=f'Stream "{stream.name}"',
            fix="Give the channel a `source:` in the rig (the stream's label, or its position from 1), "
            "or switch that channel on in the amplifier's program.",
        )
    )

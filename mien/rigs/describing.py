"""Say what came from a stream that mien knows too little about, and what to write."""

from __future__ import annotations

from collections import Counter

from mien.inputs.errors import explain
from mien.inputs.names import listing
from mien.rigs.channels import ChannelMap
from mien.rigs.headers import Header
from mien.rigs.labels import type_of_label
from mien.rigs.schema import StreamEntry
from mien.rigs.units import VOLTAGE_TYPES, volts_per_unit

_KIND_NAMES = {"stim": "trigger", "misc": "other", "photodiode": "photodiode", "temperature": "temperature"}


def what_is_unknown(header: Header, mapped: ChannelMap, stream: StreamEntry | None) -> str:
    """One message, or none if the profile, the header and the rig between them name and scale every electrode."""
    electrodes = [at for at in range(len(mapped.columns)) if mapped.types[at] in VOLTAGE_TYPES]
    eeg = [at for at in electrodes if mapped.types[at] == "eeg"]
    lacks_names = (
        bool(eeg) and not (stream and stream.channels) and not any(mapped.columns[at].is_position for at in eeg)
    )
    lacks_unit = any(volts_per_unit(mapped.units[at]) is None for at in electrodes)
    if mapped.problems or not (lacks_names or lacks_unit):
        return ""
    source = mapped.device.title if mapped.device else "a device that mien has no profile of"
    others = [name for at, name in enumerate(mapped.names[: len(mapped.columns)]) if at not in electrodes]
    came = f"{len(electrodes)} electrodes ({mapped.names[electrodes[0]]} to {mapped.names[electrodes[-1]]})"
    if others:
        came += f", and {listing(others, most=4)}"
    lacks, keys = [], []
    if lacks_names:
        lacks.append("where the electrodes are")
        keys.append(f"`channels: [Fp1, Fp2, ...]` with {len(electrodes)} names")
    if lacks_unit:
        lacks.append("their unit, which is guessed from their size")
        keys.append("`unit: uV` (or mV, V)")
    return explain(
        f"it comes from {source}, with {came}. Nothing says {', or '.join(lacks)}. It is recorded whole all the same.",
        place=f'Stream "{header.name}"',
        fix=f"Give the stream {' and '.join(keys)} in the rig.",
    )


def doubtful_types(mapped: ChannelMap, stream: StreamEntry) -> str:
    """One message for channels that count as EEG by default, though the rig's names for them say otherwise."""
    meant = {
        channel.name: kind
        for channel in stream.channels
        if not channel.type and (kind := type_of_label(channel.name)) not in (None, "misc", "stim")
    }
    names = [name for name, kind in zip(mapped.names, mapped.types, strict=True) if name in meant and kind == "eeg"]
    if not names:
        return ""
    return explain(
        f"The rig gives no type for {listing(names)}, so the analysis takes each for EEG.",
        fix=f"Write `{{name: {names[0]}, type: {meant[names[0]]}}}` in the rig's `channels`.",
    )


def count_channels(mapped: ChannelMap) -> str:
    """Such as `32 EEG, 8 spare, 1 trigger`."""
    kinds = [
        "spare" if at in mapped.unused else _KIND_NAMES.get(kind, kind.upper()) for at, kind in enumerate(mapped.types)
    ]
    return ", ".join(f"{count} {kind}" for kind, count in Counter(kinds).most_common())

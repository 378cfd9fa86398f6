"""Which streams of an XDF file are the signal, and which are markers."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mien.analysis.reading.options import Options
from mien.analysis.reading.signal.samples import GLIMPSE, in_blocks
from mien.inputs.errors import InputError
from mien.inputs.names import fold
from mien.rigs import schema
from mien.rigs.choosing import choose
from mien.rigs.devices import recognise
from mien.rigs.labels import header_type, position_name, type_of_label
from mien.rigs.schema import ChannelType
from mien.rigs.units import VOLTAGE_TYPES
from mien.sessions.log import LOG_STREAM
from mien.xdf.reader import read_values
from mien.xdf.restarts import MARKER_TYPE, continues, group_restarts
from mien.xdf.streams import Stream

_SAYS_NOTHING = re.compile(r"(|signals?|data|raw|exg|ephys|bio.*|physio.*|timeseries.*|unknown|none)")
_OWN_STREAMS = (LOG_STREAM, "mien-ratings")


@dataclass(frozen=True, eq=False)
class StreamGroup:
    """A device's stream, in several parts if the device was restarted."""

    key: str
    """Its name, with its type, source id, host or number where streams share a name."""
    parts: tuple[Stream, ...]
    path: Path

    @property
    def first(self) -> Stream:
        return self.parts[0]

    @property
    def count(self) -> int:
        return sum(len(part.times) for part in self.parts)

    def blocks(self) -> Iterator[NDArray[Any]]:
        """Its values as (n_samples, n_channels), in order. Those that were left in a large file are read from it."""
        for part in self.parts:
            if len(part.samples) == len(part.times):
                yield from in_blocks(part.samples, max(part.channel_count, 1))
            else:
                yield from read_values(self.path, part)

    def samples(self) -> NDArray[Any]:
        """All its values at once."""
        return np.concatenate([self.first.samples[:0], *map(np.array, self.blocks())])

    def glimpse(self) -> NDArray[Any]:
        """A stretch from the middle, by which to judge what the columns are."""
        first = max((self.count - GLIMPSE) // 2, 0)
        pieces = []
        row = 0
        for block in self.blocks():
            pieces.append(block[max(first - row, 0) : first + GLIMPSE - row].copy())
            row += len(block)
            if row >= first + GLIMPSE:
                break
        return np.concatenate(pieces)

    @property
    def true_rate(self) -> float:
        return max(self.parts, key=lambda part: len(part.times)).true_rate

    @property
    def is_markers(self) -> bool:
        first = self.first
        named = MARKER_TYPE.search(first.type) or header_type(first.type) == "stim"
        return first.is_text or bool(named) or not (first.rate or self.true_rate or self.kind)

    @property
    def kind(self) -> ChannelType | None:
        """What it measures, by its type, else its channels, else its name."""
        first = self.first
        if stated := header_type(first.type):
            return stated
        if first.rate and not first.is_text and recognise(first):
            return "eeg"
        if not _SAYS_NOTHING.fullmatch(fold(first.type)):
            return "eeg" if "eeg" in first.type.casefold() else "misc"
        by_label = [type_of_label(label) or ("eeg" if position_name(label) else None) for label in first.labels]
        kinds = Counter(
            kind for kind in (*map(header_type, first.types), *by_label) if kind not in (None, "misc", "stim")
        )
        if kinds:
            return kinds.most_common(1)[0][0]
        return "eeg" if "eeg" in first.name.casefold() else type_of_label(first.name) and _measured(first.name)

    def describe(self) -> str:
        rate = f" at {self.true_rate:.4g} Hz" if self.true_rate else ""
        size = f"{self.first.channel_count} channels, {self.count} samples{rate}"
        host = f", from {self.first.hostname}" if self.first.hostname else ""
        return f"{self.key} (type {self.first.type or 'none'}, {size}{host})"


def group_sources(path: Path, streams: list[Stream], *, follows_restarts: bool) -> list[StreamGroup]:
    """`follows_restarts` is for mien's recorder, which takes up a source again that comes back with another id."""
    groups = group_restarts(
        [stream for stream in streams if stream.name not in _OWN_STREAMS], whatever_id=follows_restarts
    )
    firsts = [group[0] for group in groups]
    return [StreamGroup(_key(group[0], firsts), tuple(group), path) for group in groups]


def _key(stream: Stream, streams: list[Stream]) -> str:
    namesakes = [other for other in streams if other.name == stream.name and other is not stream]
    if stream.name and not namesakes:
        return stream.name
    for field in ("type", "source_id", "hostname"):
        own = getattr(stream, field)
        if own and not re.search("[,+]", own) and all(getattr(other, field) != own for other in namesakes):
            return f"{stream.name}:{own}"
    return f"{stream.name}:{stream.id}"


def find_source(sources: list[StreamGroup], wanted: str) -> list[StreamGroup]:
    """Those with this key; else with this name, type, number, source id or host."""
    for field in (
        lambda one: one.key,
        lambda one: one.first.name,
        lambda one: one.first.type,
        lambda one: str(one.first.id),
        lambda one: f"{one.first.name}:{one.first.id}",
        lambda one: one.first.source_id,
        lambda one: one.first.hostname,
    ):
        if found := [source for source in sources if fold(field(source)) == fold(wanted)]:
            return found
    return []


def choose_signals(
    path: Path, sources: list[StreamGroup], options: Options
) -> list[tuple[StreamGroup, schema.StreamEntry | None]]:
    """The streams to join, each with the rig's word on it. The first sets the time line."""
    numeric = [
        source for source in sources if not source.first.is_text and source.count > 1 and source.first.channel_count
    ]
    entries = [stream for stream in options.rig.streams if stream.type != "stim"] if options.rig else []
    if options.signal:
        names = [options.signal] if find_source(numeric, options.signal) else options.signal.split(",")
        chosen = [source for name in names for source in _named(path, sources, numeric, name)]
    else:
        signals = [
            source
            for source in numeric
            if not source.is_markers and (source.true_rate or source.kind in ("eeg", "emg"))
        ]
        meant = [_meant_by(entry, signals) for entry in entries]
        chosen = [source for found in meant for source in found]
        chosen = _likely(path, chosen or signals, sources, trust=bool(chosen) and max(map(len, meant)) == 1)
    chosen = list({source.key: source for source in chosen}.values())
    entry_of = {found[0].key: entry for entry in reversed(entries) if (found := _meant_by(entry, chosen))}

    def kind(source: StreamGroup) -> str:
        return source.kind or (entry_of[source.key].type if source.key in entry_of else "eeg")

    chosen.sort(key=lambda source: (kind(source) != "eeg", kind(source) not in VOLTAGE_TYPES))
    if len(entries) == 1 and not entry_of:
        entry_of[chosen[0].key] = entries[0]
    pairs = [(source, entry_of.get(source.key)) for source in chosen]
    voltages = [pair for pair in pairs if kind(pair[0]) in VOLTAGE_TYPES] or pairs
    # The fastest loses nothing; the tolerance keeps the EEG in front of an EMG of the same nominal rate.
    fastest = max(source.true_rate for source, _ in voltages)
    main = next(pair for pair in voltages if pair[0].true_rate >= 0.99 * fastest)
    return [main, *(pair for pair in pairs if pair is not main)]


def _meant_by(entry: schema.StreamEntry, sources: list[StreamGroup]) -> list[StreamGroup]:
    found = choose(entry, [source.first for source in sources])
    return [source for source in sources if source.first in found]


def _likely(path: Path, signals: list[StreamGroup], sources: list[StreamGroup], trust: bool) -> list[StreamGroup]:
    if not signals:
        held = "".join(f"\n    {source.describe()}" for source in sources) or " no stream at all."
        fix = "check that the amplifier's stream was ticked and running during the recording."
        raise InputError(f"there is no signal to analyse. The file holds:{held}", file=path, fix=fix)
    if trust or len(signals) == 1:
        return signals
    known = [source for source in signals if source.kind not in (None, "misc")]
    main = [source for source in known if source.kind == "eeg"]
    if not any(source.kind in ("eeg", "emg") for source in known):
        main = [source for source in signals if source.kind is None] or known[:1] or signals
    if len(main) > 1:
        candidates = "".join(f"\n    {source.describe()}" for source in main)
        fix = "choose one with --signal NAME. NAME,NAME joins several side by side, and NAME+NAME end to end."
        raise InputError(f"several streams could be the signal:{candidates}", file=path, fix=fix)
    return [*main, *known]


def _named(path: Path, sources: list[StreamGroup], numeric: list[StreamGroup], name: str) -> list[StreamGroup]:
    if "+" in name and not find_source(numeric, name):
        return [_end_to_end(path, [_named(path, sources, numeric, part)[0] for part in name.split("+")])]
    if not (found := find_source(numeric, name)):
        held = "".join(f"\n    {source.describe()}" for source in sources)
        cause = f'no stream with a signal is called "{name}". The file holds:{held}'
        raise InputError(cause, file=path, fix="change --signal.")
    return found if len(found) == 1 else _likely(path, found, sources, trust=False)


def _end_to_end(path: Path, sources: list[StreamGroup]) -> StreamGroup:
    parts = sorted((part for source in sources for part in source.parts), key=lambda part: part.times[0])
    for earlier, later in pairwise(parts):
        if not continues(replace(earlier, name=later.name), later, whatever_id=True):
            cause = "those streams differ in their channels or rates, or ran at the same time."
            raise InputError(cause, file=path, fix="join them side by side, with a comma in --signal.")
    return StreamGroup("+".join(source.key for source in sources), tuple(parts), path)


def _measured(name: str) -> ChannelType | None:
    kind = type_of_label(name)
    return None if kind == "stim" or "count" in name.casefold() else kind

"""Which streams of an XDF file are the signal, and which are markers."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from mien.analysis.reading.channel_names import position_name, type_of_label
from mien.analysis.reading.channels import header_type
from mien.analysis.reading.session import Options
from mien.inputs.errors import InputError, explain
from mien.inputs.names import fold
from mien.paradigms.log import LOG_STREAM
from mien.rigs import schema
from mien.rigs.schema import ChannelType
from mien.rigs.units import VOLTAGE_TYPES
from mien.xdf.streams import Stream

_MARKER_TYPE = re.compile(r"marker|event|trigger|stim|annotation", re.IGNORECASE)
_SAYS_NOTHING = re.compile(r"(|signals?|data|raw|exg|ephys|bio.*|physio.*|timeseries.*|unknown|none)")


@dataclass(frozen=True)
class StreamGroup:
    """A device's stream, in several parts if the device was restarted."""

    key: str
    """Its name, with its type or id where streams share a name."""
    parts: tuple[Stream, ...]

    @property
    def first(self) -> Stream:
        return self.parts[0]

    @property
    def count(self) -> int:
        return sum(len(part.times) for part in self.parts)

    @property
    def true_rate(self) -> float:
        return max(self.parts, key=lambda part: len(part.times)).true_rate

    @property
    def is_markers(self) -> bool:
        first = self.first
        named = _MARKER_TYPE.search(first.type) or header_type(first.type) == "stim"
        return first.is_text or bool(named) or not (first.rate or self.true_rate or self.kind)

    @property
    def kind(self) -> ChannelType | None:
        """What it measures, by its type, else its channels, else its name."""
        first = self.first
        if stated := header_type(first.type):
            return stated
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
        return f"{self.key} (type {self.first.type or 'none'}, {size})"


def group_sources(streams: list[Stream]) -> list[StreamGroup]:
    groups: list[list[Stream]] = []
    for stream in sorted(streams, key=lambda stream: stream.times[0] if len(stream.times) else float("inf")):
        if stream.name == LOG_STREAM:
            continue
        earlier = next((group for group in groups if _continues(group[-1], stream)), None)
        if earlier is None:
            groups.append([stream])
        elif len(stream.times):
            earlier.append(stream)
    groups.sort(key=lambda group: group[0].id)
    names = Counter(group[0].name for group in groups)
    typed = Counter((group[0].name, group[0].type) for group in groups)

    def key(stream: Stream) -> str:
        if names[stream.name] == 1 and stream.name:
            return stream.name
        return f"{stream.name}:{stream.type if typed[stream.name, stream.type] == 1 else stream.id}"

    return [StreamGroup(key(group[0]), tuple(group)) for group in groups]


def find_source(sources: list[StreamGroup], wanted: str) -> list[StreamGroup]:
    """Those with this key; else with this name, type or id."""
    for field in (
        lambda one: one.key,
        lambda one: one.first.name,
        lambda one: one.first.type,
        lambda one: str(one.first.id),
    ):
        if found := [source for source in sources if fold(field(source)) == fold(wanted)]:
            return found
    return []


def choose_signals(
    path: Path, sources: list[StreamGroup], options: Options
) -> list[tuple[StreamGroup, schema.Stream | None]]:
    """The streams to join, each with the rig's word on it. The first sets the time line."""
    numeric = [
        source for source in sources if not source.first.is_text and source.count > 1 and source.first.channel_count
    ]
    listed = {stream.name: stream for stream in options.rig.streams} if options.rig else {}
    if options.signal:
        names = [options.signal] if find_source(numeric, options.signal) else options.signal.split(",")
        chosen = [source for name in names for source in _named(path, sources, numeric, name)]
    else:
        signals = [
            source
            for source in numeric
            if not source.is_markers and (source.true_rate or source.kind in ("eeg", "emg"))
        ]
        chosen = [source for source in signals if source.first.name in listed] or signals
        chosen = _likely(
            path, chosen, sources, trust=len({one.first.name for one in chosen} & listed.keys()) == len(chosen)
        )
    chosen = list({source.key: source for source in chosen}.values())

    def kind(source: StreamGroup) -> str:
        return source.kind or (listed[source.first.name].type if source.first.name in listed else "eeg")

    chosen.sort(key=lambda source: (kind(source) != "eeg", kind(source) not in VOLTAGE_TYPES))
    names_used = [source.first.name for source in chosen]
    pairs = [
        (one, listed.get(one.first.name) if names_used.index(one.first.name) == at else None)
        for at, one in enumerate(chosen)
    ]
    if len(listed) == 1 and not any(stream for _, stream in pairs):
        pairs[0] = chosen[0], next(iter(listed.values()))
    voltages = [pair for pair in pairs if kind(pair[0]) in VOLTAGE_TYPES] or pairs
    # The fastest loses nothing; the tolerance keeps the EEG in front of an EMG of the same nominal rate.
    fastest = max(source.true_rate for source, _ in voltages)
    main = next(pair for pair in voltages if pair[0].true_rate >= 0.99 * fastest)
    return [main, *(pair for pair in pairs if pair is not main)]


def _likely(path: Path, signals: list[StreamGroup], sources: list[StreamGroup], trust: bool) -> list[StreamGroup]:
    if not signals:
        held = "".join(f"\n    {source.describe()}" for source in sources) or " no stream at all."
        fix = "check that the amplifier's stream was ticked and running during the recording."
        raise InputError(explain(f"there is no signal to analyse. The file holds:{held}", file=path, fix=fix))
    if trust or len(signals) == 1:
        return signals
    known = [source for source in signals if source.kind not in (None, "misc")]
    main = [source for source in known if source.kind == "eeg"]
    if not any(source.kind in ("eeg", "emg") for source in known):
        main = [source for source in signals if source.kind is None] or known[:1] or signals
    if len(main) > 1:
        candidates = "".join(f"\n    {source.describe()}" for source in main)
        fix = "choose one with --signal NAME, or join several with --signal NAME,NAME."
        raise InputError(explain(f"several streams could be the signal:{candidates}", file=path, fix=fix))
    return [*main, *known]


def _named(path: Path, sources: list[StreamGroup], numeric: list[StreamGroup], name: str) -> list[StreamGroup]:
    if not (found := find_source(numeric, name)):
        held = "".join(f"\n    {source.describe()}" for source in sources)
        cause = f'no stream with a signal is called "{name}". The file holds:{held}'
        raise InputError(explain(cause, file=path, fix="change --signal."))
    return found if len(found) == 1 else _likely(path, found, sources, trust=False)


def _measured(name: str) -> ChannelType | None:
    kind = type_of_label(name)
    return None if kind == "stim" or "count" in name.casefold() else kind


def _continues(earlier: Stream, later: Stream) -> bool:
    same = all(
        getattr(earlier, key) == getattr(later, key) for key in ("name", "type", "channel_count", "rate", "labels")
    )
    if not same or earlier.is_text != later.is_text:
        return False
    if not len(earlier.times) or not len(later.times):
        return True
    overlap = earlier.times[-1] - later.times[0]
    return bool(overlap <= min(0.5, 0.1 * (later.times[-1] - later.times[0])))

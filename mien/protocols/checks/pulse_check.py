"""What a finished run's file says of the trigger pulses and the rig, while the participant is still there."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mien.inputs.errors import InputError
from mien.paradigms.plan.plan import Plan
from mien.rigs.channels import map_channels
from mien.rigs.choosing import choose
from mien.rigs.describing import what_is_unknown
from mien.rigs.headers import stream_header
from mien.rigs.schema import Rig, StreamEntry
from mien.rigs.triggers import TriggerLine
from mien.sessions.log import LOG_STREAM, MARKER_STREAM, RATING_STREAM, Entry
from mien.sessions.pulse_inputs import TriggerInput, column_input, marker_input
from mien.sessions.pulse_tally import PulseTally, match_run, sent_pulses, tally_pulses
from mien.xdf.chunks import Track, Walk
from mien.xdf.clocks import synchronize
from mien.xdf.dejitter import even_out, find_breaks
from mien.xdf.errors import XdfError
from mien.xdf.samples import timed_samples
from mien.xdf.source import ByteSource
from mien.xdf.streams import StreamInfo, Times

_MARGIN_S = 0.25


@dataclass(frozen=True)
class Review:
    pulses: PulseTally | None = None
    rig_problems: tuple[str, ...] = ()
    """Where the rig contradicts what came or leaves it unknown, and what to write."""


@dataclass
class _Kept:
    """The stamps and the trigger columns of one stream. A wide stream would not fit in memory whole."""

    entry: StreamEntry | None
    lines: dict[int, TriggerLine]
    problems: tuple[str, ...] = ()
    stamps: list[Times] = field(default_factory=list)
    values: list[NDArray[Any]] = field(default_factory=list)


def review_run(path: Path, rig: Rig, plan: Plan, log: Sequence[Entry]) -> Review:
    """For a run that was not simulated. `log` holds the presenter's entries."""
    try:
        kept = _read(path, rig, (MARKER_STREAM, LOG_STREAM, RATING_STREAM, *plan.followed_streams))
    except (OSError, XdfError):  # reading the file back has reported that
        return Review()
    problems = tuple(dict.fromkeys(problem for stream in kept.values() for problem in stream.problems))
    sent = sent_pulses(plan, log)
    if not (rig.trigger and rig.streams and len(sent.times)):
        return Review(None, problems)
    main = next((entry for entry in rig.streams if entry.type != "stim"), None)
    output_lines = rig.output_lines(rig.trigger)
    times = {track: _synchronized(track, stream) for track, stream in kept.items()}
    signals = [track for track, stream in kept.items() if main and stream.entry is main and len(times[track]) > 1]
    stamps = np.sort(np.concatenate([np.zeros(0), *(times[track] for track in signals)]))
    inputs: dict[str, list[TriggerInput]] = {}
    has_signal = np.zeros(len(sent.times), bool)
    for track in signals:
        breaks = find_breaks(times[track], track.info.rate)
        even_out(times[track], breaks, track.info.rate)
        for stretch in np.split(times[track], breaks):
            has_signal |= (sent.times >= stretch[0]) & (sent.times < stretch[-1] - _MARGIN_S)
        for column, line in zip(np.concatenate(kept[track].values).T, kept[track].lines.values(), strict=True):
            inputs.setdefault(line.name, []).append(column_input(column, line, times[track], output_lines))
    for track, stream in kept.items():
        if signals and not _is_signal(track.info):
            samples = np.searchsorted(stamps, times[track] - 0.5 / signals[0].info.rate)
            pulses = marker_input(track.info, [signals[0].info], _labels(stream), times[track], samples, output_lines)
            if pulses:
                inputs.setdefault(pulses.name, []).append(pulses)
    joined = [_join(parts) for parts in inputs.values()]
    return Review(tally_pulses([match_run(sent, joined, has_signal)]), problems)


def unknown_signals(path: Path) -> list[str]:
    """For a recording made with no rig: what came from each signal that needs one, and what to write."""
    messages: dict[Track, str] = {}
    with suppress(OSError, XdfError, InputError), ByteSource(path) as source:  # mere advice must not fail a recording
        walk = Walk(source, _is_signal)
        for track, _, samples in timed_samples(walk):
            if track not in messages:
                header = stream_header(track.info)
                messages[track] = what_is_unknown(header, map_channels(header, None, np.asarray(samples, float)), None)
            if all(one in messages for one in walk.tracks.values() if one.is_wanted):
                break
    return [message for message in dict.fromkeys(messages.values()) if message]


def _read(path: Path, rig: Rig, ignored: Sequence[str]) -> dict[Track, _Kept]:
    kept: dict[Track, _Kept] = {}
    with ByteSource(path) as source:
        walk = Walk(source, lambda info: not info.is_video and info.name not in ignored)
        for track, stamps, samples in timed_samples(walk):
            if track not in kept:
                kept[track] = _decide(track.info, [one.info for one in walk.tracks.values()], rig, samples)
            kept[track].stamps.append(stamps.copy())
            kept[track].values.append(samples[:, list(kept[track].lines)])
    # A marker stream that got no pulse is still the place where they should have come.
    silent = [track for track in walk.tracks.values() if track.is_wanted and track not in kept]
    return kept | {track: _Kept(None, {}) for track in silent if not _is_signal(track.info)}


def _decide(info: StreamInfo, recorded: list[StreamInfo], rig: Rig, samples: NDArray[Any]) -> _Kept:
    if not _is_signal(info):
        return _Kept(None, {0: TriggerLine(info.name)})
    entry = next((entry for entry in rig.streams if info in choose(entry, recorded)), None)
    if entry is None:
        return _Kept(None, {})
    header = stream_header(info)
    mapped = map_channels(header, entry, np.asarray(samples, float), lenient=True)
    problems = tuple(filter(None, (*mapped.problems, what_is_unknown(header, mapped, entry))))
    return _Kept(entry, {at: line for at, line in mapped.triggers.items() if not line.edge}, problems)


def _synchronized(track: Track, stream: _Kept) -> Times:
    times = np.concatenate([np.zeros(0), *stream.stamps])
    rate = track.info.rate if _is_signal(track.info) else 0.0
    synchronize(times, np.array(track.offsets, float).reshape(-1, 2), rate)
    return times


def _labels(stream: _Kept) -> list[str]:
    values = [value for chunk in stream.values for value in chunk[:, 0]]
    return [value.decode(errors="replace") if isinstance(value, bytes) else str(value) for value in values]


def _join(parts: list[TriggerInput]) -> TriggerInput:
    """A source that restarted is several streams of the file."""
    times, codes = np.concatenate([part.times for part in parts]), np.concatenate([part.codes for part in parts])
    order = np.argsort(times, kind="stable")
    spoiled = max(part.spoiled for part in parts)
    return TriggerInput(parts[0].name, times[order], codes[order], spoiled, max(part.late_by for part in parts))


def _is_signal(info: StreamInfo) -> bool:
    return info.rate > 0 and not info.is_text and "marker" not in info.type.casefold()

"""Look at streams without recording them: which there are, their latest samples, and their quality."""

from __future__ import annotations

import threading
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Literal, Self

import numpy as np
from numpy.typing import NDArray
from pylsl import ContinuousResolver, StreamInfo, StreamInlet, local_clock, resolve_streams
from pylsl.util import LostError
from pylsl.util import TimeoutError as LslTimeoutError

from mien.acquisition.monitor.quality import MOST_HUM_UV, NOISY_UV, Assessment, ChannelQuality, advise, assess
from mien.acquisition.monitor.stream_buffer import (
    FoundStream,
    StreamFollower,
    Tapped,
    Trouble,
    read_header,
    short_header,
    true_rate,
)
from mien.acquisition.recorder import discovery
from mien.rigs.channels import ChannelMap
from mien.rigs.choosing import holds_triggers
from mien.rigs.describing import doubtful_types, what_is_unknown
from mien.rigs.headers import Header
from mien.rigs.schema import Rig, StreamEntry
from mien.rigs.triggers import filtering_problem
from mien.rigs.units import VOLTAGE_TYPES, volts_per_unit

_ANSWER_S = 2.0
_JUDGED_S = 3.0
_SETTLED_S = 2.0
_STALL_S = 1.5
_RATE_TOLERANCE = 0.05
_MOST_UNREFERENCED_UV = 1000.0  # signals that are meant to be referenced afterwards share much, but not this much


@dataclass(frozen=True)
class Window:
    times: NDArray[np.float64]
    """On this computer's LSL clock."""
    samples: NDArray[np.float64]
    """Time x `channels`, with voltages in µV."""
    channels: ChannelMap
    rate: float


@dataclass(frozen=True)
class StreamQuality:
    name: str
    state: Trouble | Literal["stalled", "unaligned", "settling", "streaming"]
    problems: tuple[str, ...]
    nominal_rate: float | None = None
    true_rate: float | None = None
    channels: tuple[ChannelQuality, ...] = ()
    notes: tuple[str, ...] = ()
    """Worth knowing, but no reason not to record."""
    device: str = ""
    """What its profile calls it."""
    own_name: str = ""
    """What it calls itself. `name` is the rig's title for it, which may be only a type or a source id."""

    contradictions: tuple[str, ...] = ()
    """Those of the `problems` under which the rig's names would fall on the wrong channels."""

    @property
    def good(self) -> bool:
        return not self.problems


def read_headers(wait: float = 1.0) -> list[tuple[FoundStream, Header]]:
    """The streams on the network, with all that each signal says about itself. One that does not answer says nothing.

    LSL asks known peers only after half a second, so a shorter `wait` misses streams.
    """
    found = []
    for info in resolve_streams(wait):
        short = short_header(info)
        if short.is_signal:
            with suppress(LslTimeoutError, LostError):
                info = StreamInlet(info, recover=False).info(_ANSWER_S)
        found.append((short, read_header(info)))
    return sorted(found, key=lambda pair: _order(pair[0]))


def _order(stream: FoundStream) -> tuple[bool, str, str]:
    return not stream.is_signal, stream.name.casefold(), stream.host


class Monitor:
    """Follows the rig's streams through their restarts. With `source_prefix`, only those whose id starts with it."""

    def __init__(self, rig: Rig, source_prefix: str | None = None) -> None:
        self._mains = rig.mains
        self._expects_stand_in = bool(source_prefix)
        self._stopping = threading.Event()
        resolver = ContinuousResolver(forget_after=3.0)
        self._resolver: ContinuousResolver | None = resolver
        self._taps = {
            stream.title: StreamFollower(stream, source_prefix or "", resolver.results, self._stopping)
            for stream in rig.streams
            if not (source_prefix and stream.type == "stim")  # the simulator makes no marker streams
        }

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.stop()

    def stop(self) -> None:
        self._stopping.set()
        for tap in self._taps.values():
            tap.thread.join()
        self._taps, self._resolver = {}, None  # the resolver asks the network for as long as it lives

    def window(self, name: str, seconds: float) -> Window | None:
        """The latest samples of the stream with this title, unfiltered; None until there are any."""
        tap = self._taps.get(name)
        return _window(state, seconds) if tap and isinstance(state := tap.state, Tapped) else None

    def quality(self) -> tuple[StreamQuality, ...]:
        return tuple(
            self._judge(tap.stream, state) if isinstance(state := tap.state, Tapped) else _troubled(tap.stream, *state)
            for tap in self._taps.values()
        )

    def wait(self, timeout: float) -> tuple[StreamQuality, ...]:
        """The quality, as soon as there is a verdict on every stream."""
        deadline = time.monotonic() + timeout
        while True:
            found = self.quality()
            if time.monotonic() > deadline or all(stream.state in ("streaming", "unaligned") for stream in found):
                return found
            time.sleep(0.2)

    def contradictions(self) -> tuple[str, ...]:
        """Where the rig contradicts the streams that have sent enough to tell their columns apart."""
        tapped = [state for tap in self._taps.values() if isinstance(state := tap.state, Tapped)]
        return tuple(problem for state in tapped if state.knows_columns for problem in state.channels.problems)

    @property
    def knows_columns(self) -> bool:
        """Whether every stream is open, and has sent enough for `contradictions` to cover it."""
        return all(isinstance(state := tap.state, Tapped) and state.knows_columns for tap in self._taps.values())

    def sizes(self) -> dict[str, tuple[float, int]]:
        """By title, the rate of each open signal and the bytes of one of its samples."""
        sizes = {}
        for title, tap in self._taps.items():
            if isinstance(state := tap.state, Tapped) and state.chunks:
                sizes[title] = state.rate, state.chunks[-1].samples[0].nbytes
        return sizes

    def trigger_streams(self) -> list[StreamInfo]:
        """The marker streams in which the amplifiers report their trigger inputs."""
        tapped = [state.found for tap in self._taps.values() if isinstance(state := tap.state, Tapped)]
        return [
            info
            for info in (self._resolver.results() if self._resolver else [])
            if not (other := short_header(info)).is_signal
            and any(found.host == other.host and holds_triggers(found, other) for found in tapped)
        ]

    def _judge(self, stream: StreamEntry, tapped: Tapped) -> StreamQuality:
        name, rate, chunks, clock = stream.title, tapped.rate, list(tapped.chunks.copy()), tapped.clock
        if not rate:
            return StreamQuality(name, "streaming", (), rate)
        if local_clock() - (chunks[-1].arrived if chunks else tapped.opened) > _STALL_S + 1 / rate:
            return StreamQuality(name, "stalled", (discovery.silent(name),), rate)
        if clock.problem:
            return StreamQuality(name, "unaligned", (discovery.unaligned(name, clock.problem),), rate)
        window, measured = _window(tapped, max(_JUDGED_S, 8 / rate)), true_rate(chunks)
        if window is None or measured is None or not clock.kind or chunks[-1].arrived - chunks[0].arrived < _SETTLED_S:
            return StreamQuality(name, "settling", (f"Waiting for a few seconds of '{name}'.",), rate)
        mapped = window.channels
        rail = mapped.device.rail if mapped.device else None
        types = list(mapped.types)
        for column in mapped.references:
            types[column] = "misc"
        found = assess(window.samples, rate, mapped.names, types, self._mains, pairs=mapped.pairs, rail=rail)
        problems = [*advise(found.channels), *mapped.problems, *_rate_problems(stream, mapped, rate, measured)]
        if found.mains_heard not in (None, self._mains):
            cause = f"The mains here run at {found.mains_heard} Hz, but the rig says {self._mains} Hz"
            problems.append(
                f"{cause}, so no filter would remove their hum. Write `mains: {found.mains_heard}` in the rig."
            )
        if tapped.origin and not self._expects_stand_in:
            problems.append(
                f"'{name}' is {tapped.origin}, and comes from no participant. Stop the program that sends it."
            )
        notes = tuple(_notes(stream, tapped, found))
        device = mapped.device.title if mapped.device else ""
        return StreamQuality(
            name,
            "streaming",
            tuple(problems),
            rate,
            measured,
            found.channels,
            notes,
            device,
            tapped.found.name,
            mapped.problems,
        )


def _notes(stream: StreamEntry, tapped: Tapped, found: Assessment) -> Iterator[str]:
    device = tapped.channels.device
    if not tapped.origin and (unknown := what_is_unknown(tapped.header, tapped.channels, stream)):
        yield unknown
    if doubt := doubtful_types(tapped.channels, stream):
        yield doubt
    if tapped.clock.is_foreign:
        advice = f" {device.setup}" if device and device.clock == tapped.clock.kind else ""
        yield tapped.clock.describe(stream.title) + advice
    for what, level, limit in (("hum", found.common_hum, MOST_HUM_UV), ("noise", found.common_noise, NOISY_UV["eeg"])):
        if level > (_MOST_UNREFERENCED_UV if tapped.channels.is_unreferenced else limit):
            yield (
                f"All electrodes share about {level:.0f} µV of {what}. An average reference removes it, "
                "but check the ground and reference electrodes."
            )


def _rate_problems(stream: StreamEntry, mapped: ChannelMap, declared: float, measured: float) -> Iterator[str]:
    if abs(measured / declared - 1) > _RATE_TOLERANCE:
        advice = "Check its battery, its wireless link and the rate set in its program."
        yield f"'{stream.title}' sends {measured:.1f} samples a second, but declares {declared:g}. {advice}"
    expected = [stream.rate, *stream.other_rates] if stream.rate else []
    if expected and all(abs(rate / declared - 1) > 0.001 for rate in expected):
        rates = " or ".join(f"{rate:g}" for rate in expected)
        advice = f"Set the rate in the amplifier's program, or write `rate: {declared:g}` in the rig."
        if any(filtering_problem(line, max(expected)) for line in mapped.triggers.values()):
            advice = f"Write `rate: {declared:g}` in the rig, since at {rates} Hz the program spoils the trigger codes."
        yield f"'{stream.title}' runs at {declared:g} Hz, but the rig expects {rates} Hz. {advice}"


def _troubled(stream: StreamEntry, trouble: Trouble, sentence: str) -> StreamQuality:
    return StreamQuality(stream.title, trouble, (sentence,))


def _window(tapped: Tapped, seconds: float) -> Window | None:
    wanted, chunks, count = max(1, round(seconds * tapped.rate)), [], 0
    for chunk in reversed(tapped.chunks.copy()):
        chunks.append(chunk)
        count += len(chunk.times)
        if count >= wanted:
            break
    if not chunks:
        return None
    times = np.concatenate([chunk.times for chunk in reversed(chunks)])[-wanted:]
    samples = np.concatenate([chunk.samples for chunk in reversed(chunks)], dtype=np.float64)[-wanted:]
    channels = tapped.channels
    to_microvolts = [
        1e6 * (volts_per_unit(unit) or tapped.assumed_volts) if kind in VOLTAGE_TYPES or at in channels.unused else 1.0
        for at, (kind, unit) in enumerate(zip(channels.types, channels.units, strict=True))
    ]
    return Window(times, channels.apply(samples) * to_microvolts, channels, tapped.rate)

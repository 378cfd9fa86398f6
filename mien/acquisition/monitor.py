"""Look at streams without recording them: which there are, their latest samples, and their quality."""

from __future__ import annotations

import threading
import time
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, Self

import numpy as np
from numpy.typing import NDArray
from pylsl import ContinuousResolver, cf_string, local_clock, resolve_streams

from mien.acquisition.quality import ChannelQuality, advise, assess
from mien.acquisition.recorder import discovery
from mien.acquisition.stream_buffer import Tap, Tapped, Trouble, true_rate
from mien.rigs.channels import ChannelMap
from mien.rigs.schema import Rig, Stream
from mien.rigs.units import VOLTAGE_TYPES, volts_per_unit

_JUDGED_S = 3.0
_SETTLED_S = 2.0
_STALL_S = 1.5
_RATE_TOLERANCE = 0.05
_CLOCK_TOLERANCE_S = 2.0


@dataclass(frozen=True)
class FoundStream:
    name: str
    type: str
    channel_count: int
    rate: float
    host: str
    source_id: str
    is_signal: bool
    """Numbers at a regular rate."""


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
    state: Trouble | Literal["stalled", "settling", "streaming"]
    problems: tuple[str, ...]
    nominal_rate: float | None = None
    true_rate: float | None = None
    channels: tuple[ChannelQuality, ...] = ()

    @property
    def good(self) -> bool:
        return not self.problems


def find_streams(wait: float = 1.0) -> list[FoundStream]:
    """LSL asks known peers only after half a second, so a shorter `wait` misses streams."""
    streams = [
        FoundStream(
            found.name(), found.type(), found.channel_count(), found.nominal_srate(), found.hostname(),
            found.source_id(), found.nominal_srate() > 0 and found.channel_format() != cf_string,
        )
        for found in resolve_streams(wait)
    ]  # fmt: skip
    return sorted(streams, key=lambda stream: (not stream.is_signal, stream.name.casefold(), stream.host))


class Monitor:
    """Follows the rig's streams through their restarts. With `source_prefix`, only those whose id starts with it."""

    def __init__(self, rig: Rig, source_prefix: str | None = None) -> None:
        self._mains = rig.mains
        self._expects_stand_in = bool(source_prefix)
        self._stopping = threading.Event()
        resolver = ContinuousResolver(forget_after=3.0)
        self._taps = {s.name: Tap(s, source_prefix or "", resolver.results, self._stopping) for s in rig.streams}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.stop()

    def stop(self) -> None:
        self._stopping.set()
        for tap in self._taps.values():
            tap.thread.join()
        self._taps = {}  # and with them the resolver, which asks the network for as long as it lives

    def window(self, name: str, seconds: float) -> Window | None:
        """The latest samples of a stream, unfiltered; None until there are any."""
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
            if time.monotonic() > deadline or all(stream.state in ("streaming", "mismatch") for stream in found):
                return found
            time.sleep(0.2)

    def _judge(self, stream: Stream, tapped: Tapped) -> StreamQuality:
        name, rate, chunks = stream.name, tapped.rate, list(tapped.chunks.copy())
        if not rate:
            return StreamQuality(name, "streaming", (), rate)
        if local_clock() - (chunks[-1].arrived if chunks else tapped.opened) > _STALL_S + 1 / rate:
            return StreamQuality(name, "stalled", (discovery.silent(name),), rate)
        window, measured = _window(tapped, max(_JUDGED_S, 8 / rate)), true_rate(chunks)
        if window is None or measured is None or chunks[-1].arrived - chunks[0].arrived < _SETTLED_S:
            return StreamQuality(name, "settling", (f"Waiting for a few seconds of '{name}'.",), rate)
        channels = assess(window.samples, rate, window.channels.names, window.channels.types, self._mains)
        problems = [*advise(channels)]
        if (apart := min(abs(chunk.arrived - chunk.times[-1]) for chunk in chunks[-5:])) > _CLOCK_TOLERANCE_S:
            advice = "Restart its program, and let it stamp with LSL's clock."
            problems.append(f"The times of '{name}' are {apart:,.0f} s off, so no marker would match them. {advice}")
        problems += _rate_problems(stream, rate, measured)
        if tapped.origin and not self._expects_stand_in:
            problems.append(
                f"'{name}' is {tapped.origin}, and comes from no participant. Stop the program that sends it."
            )
        return StreamQuality(name, "streaming", tuple(problems), rate, measured, channels)


def _rate_problems(stream: Stream, declared: float, measured: float) -> Iterator[str]:
    if abs(measured / declared - 1) > _RATE_TOLERANCE:
        advice = "Check its battery, its wireless link and the rate set in its program."
        yield f"'{stream.name}' sends {measured:.1f} samples a second, but declares {declared:g}. {advice}"
    if stream.rate and abs(stream.rate / declared - 1) > 0.001:
        advice = "Set the rate in the amplifier's program, or correct the rig."
        yield f"'{stream.name}' runs at {declared:g} Hz, but the rig expects {stream.rate:g} Hz. {advice}"


def _troubled(stream: Stream, trouble: Trouble, sentence: str) -> StreamQuality:
    return StreamQuality(stream.name, trouble, (sentence,))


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
        1e6 * (volts_per_unit(unit) or 1e-6) if kind in VOLTAGE_TYPES else 1.0
        for kind, unit in zip(channels.types, channels.units, strict=True)
    ]
    return Window(times, channels.apply(samples) * to_microvolts, channels, tapped.rate)

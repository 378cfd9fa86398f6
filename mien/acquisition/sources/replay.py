"""Stream recorded samples over LSL at the pace at which they were recorded."""

from __future__ import annotations

import time
import uuid
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pylsl import local_clock

from mien.acquisition.lsl.outlets import open_outlet

_TURN_S = 0.02
_LINGER_S = 1.0  # an outlet that closes takes its unsent samples with it
_OTHER_LISTENERS_S = 2.0


@dataclass(frozen=True)
class RecordedStream:
    """One recorded stream."""

    name: str
    type: str
    rate: float
    format: str
    channels: Sequence[Mapping[str, str]]
    times: NDArray[np.float64]
    samples: NDArray[Any]
    simulated: bool = False


class Replay:
    """The outlets exist from the start. They say that they are replayed, and their ids name no file."""

    def __init__(self, reels: Sequence[RecordedStream]) -> None:
        self._reels = reels
        prefix = f"mien-replay-{uuid.uuid4().hex[:8]}"
        self._outlets = [
            open_outlet(
                reel.name, reel.type, reel.rate, reel.format, f"{prefix}-{number}", reel.channels,
                replayed="true", **({"simulated": "true"} if reel.simulated else {}),
            )
            for number, reel in enumerate(reels, 1)
        ]  # fmt: skip
        self._first = min(float(reel.times.min()) for reel in reels)
        self.seconds = max(reel.times.max() + (1 / reel.rate if reel.rate else 0) for reel in reels) - self._first

    def wait_for_listener(self) -> None:
        """Return once a program listens, and has had the time to open the other streams too."""
        while not any(outlet.have_consumers() for outlet in self._outlets):
            time.sleep(_TURN_S)
        deadline = local_clock() + _OTHER_LISTENERS_S
        while not all(outlet.have_consumers() for outlet in self._outlets) and local_clock() < deadline:
            time.sleep(_TURN_S)

    def play(self, *, loop: bool = False, progress: Callable[[str, int, int], None] | None = None) -> None:
        """All streams are moved to the present by the same amount, so markers keep their place in the signal."""
        shift = local_clock() - self._first
        self._play_once(shift, progress)
        while loop:
            shift += max(self.seconds, _TURN_S)
            self._play_once(shift, progress)
        time.sleep(_LINGER_S)

    def _play_once(self, shift: float, progress: Callable[[str, int, int], None] | None) -> None:
        # Stamps may step back, but the order of samples must hold.
        due = [np.maximum.accumulate(reel.times) for reel in self._reels]
        sent = [0] * len(due)
        while any(count < len(times) for count, times in zip(sent, due, strict=True)):
            time.sleep(_TURN_S)
            now = local_clock() - shift
            for number, (reel, outlet) in enumerate(zip(self._reels, self._outlets, strict=True)):
                span = slice(sent[number], int(due[number].searchsorted(now, "right")))
                if span.stop > span.start:
                    samples = reel.samples[span].tolist() if reel.format == "string" else reel.samples[span]
                    outlet.push_chunk(samples, (reel.times[span] + shift).tolist())
                    sent[number] = span.stop
            if progress:
                progress("Seconds replayed", round(min(now - self._first, self.seconds)), round(self.seconds))

"""The LSL streams of a task beside its markers: the continuous ratings that it sends, and those that items follow."""

from __future__ import annotations

import math
import threading
from collections import deque
from collections.abc import Sequence
from contextlib import suppress

from pylsl import IRREGULAR_RATE, StreamInlet, local_clock, resolve_byprop

from mien.acquisition.lsl.outlets import open_outlet
from mien.acquisition.recorder.messages import Wanted
from mien.paradigms.plan.plan import Plan
from mien.sessions.log import RATING_STREAM, RATING_TYPE

_KEPT_SAMPLES = 256


def task_streams(plan: Plan, marker_source: str) -> list[Wanted]:
    """What the recorder must add. A followed stream may start late, as after a break in which a model is trained."""
    ratings = [Wanted(RATING_STREAM, _rating_source(marker_source))] if plan.tracked_scales else []
    return ratings + [Wanted(name, required=False) for name in plan.followed_streams]


def _rating_source(marker_source: str) -> str:
    return f"ratings-{marker_source}"


class RatingOutlet:
    """A channel for each scale that the Plan tracks. It is silent between tracked phases, so it states no rate."""

    def __init__(self, plan: Plan, marker_source: str) -> None:
        self._scales = plan.tracked_scales
        channels = [{"label": scale, "type": "Rating"} for scale in self._scales]
        source = _rating_source(marker_source)
        self._outlet = open_outlet(RATING_STREAM, RATING_TYPE, IRREGULAR_RATE, "float32", source, channels)

    def push(self, values: dict[str, float], time: float) -> None:
        self._outlet.push_sample([values.get(scale, math.nan) for scale in self._scales], time)


class Followed:
    """Keeps the latest samples of each stream, in threads, so that the frame loop never waits for the network."""

    def __init__(self, names: Sequence[str]) -> None:
        self._samples: dict[str, deque[tuple[float, list[str | float]]]] = {}
        for name in names:
            self._samples[name] = deque(maxlen=_KEPT_SAMPLES)
            threading.Thread(target=self._listen, args=(name,), name="following", daemon=True).start()

    def latest(self, name: str) -> list[tuple[float, list[str | float]]]:
        """Each with the time at which it arrived."""
        return list(self._samples[name].copy())

    def _listen(self, name: str) -> None:
        while True:
            for found in resolve_byprop("name", name, timeout=1.0)[:1]:
                with suppress(RuntimeError, UnicodeDecodeError):  # the outlet has closed, and another may follow
                    inlet = StreamInlet(found, max_buflen=1, recover=False)
                    while True:
                        if sample := inlet.pull_sample(1.0)[0]:
                            self._samples[name].append((local_clock(), sample))

"""A bar or a disc that follows a live stream, such as the decisions of `mien live`."""

import math
from collections.abc import Sequence
from contextlib import suppress

from mien.inputs.names import fold
from mien.paradigms.plan.plan import Following
from mien.stimuli.drawing.sprites import NOTHING, Sprite

Heard = tuple[float, Sequence[str | float]]
"""When a sample arrived, and its channels."""

_MEMORY_S = 1.0
_LEAST_DECISIONS = 4  # so that the first decision alone does not fill the bar
_STALE_S = 3.0
_DIRECTIONS = {"right": (1, 0), "left": (-1, 0), "up": (0, 1), "down": (0, -1)}


def level_of(following: Following, samples: Sequence[Heard], now: float) -> float:
    """From 0 to 1: the share of the recent decisions that are the wanted one, or the latest number."""
    if following.toward is not None:
        recent = _recent_decisions(samples, now)
        hits = sum(any(_is_same(value, following.toward) for value in values) for values in recent)
        return hits / max(len(recent), _LEAST_DECISIONS)
    with suppress(IndexError, ValueError):
        share = (float(samples[-1][1][0]) - following.low) / (following.high - following.low)
        return min(1.0, max(0.0, share)) if math.isfinite(share) else 0.0
    return 0.0


def _recent_decisions(samples: Sequence[Heard], now: float) -> list[Sequence[str | float]]:
    """Those of the last second, and at least the last four, so that a slow stream can fill the bar too."""
    if not samples or now - samples[-1][0] > _STALE_S:
        return []
    count = max(sum(time > now - _MEMORY_S for time, _ in samples), _LEAST_DECISIONS)
    return [values for _, values in samples[-count:]]


def _is_same(value: str | float, wanted: str) -> bool:
    try:
        return math.isclose(float(value), float(wanted), rel_tol=1e-6)  # as names, -1 and 1 would be alike
    except ValueError:
        return fold(str(value)) == fold(wanted)


class Gauge:
    """The layer of the part that is filled. `full` is the whole bar or disc."""

    def __init__(self, following: Following, full: Sprite, *, is_round: bool) -> None:
        self.following, self._full, self._is_round = following, full, is_round
        self.level, self.heard = 0.0, False
        self._sprite, self._moved = NOTHING, False

    def follow(self, samples: Sequence[Heard], now: float) -> None:
        """`samples` are those since the step began."""
        self.heard = self.heard or bool(samples)
        self.fill(level_of(self.following, samples, now))

    def fill(self, level: float) -> None:
        if level != self.level:
            self.level, self._moved = level, True
            self._sprite = self._filled(level) if level else NOTHING

    def at(self, elapsed: float) -> Sprite:
        self._moved = False
        return self._sprite

    def next_change(self, elapsed: float) -> float:
        return elapsed if self._moved else math.inf

    def _filled(self, level: float) -> Sprite:
        full, (width, height) = self._full, self._full.extent
        if self._is_round:
            return Sprite(full.pixels, full.x, full.y, (level * width, level * height), full.opacity)
        across, up = _DIRECTIONS[self.following.grows]
        size = (level * width, height) if across else (width, level * height)
        x = full.x - across * (width - size[0]) / 2
        y = full.y - up * (height - size[1]) / 2
        return Sprite(full.pixels, x, y, size, full.opacity)

"""Layers with times of their own: those that start late, stop early or flicker, and those beneath a block."""

import math

from mien.paradigms.plan.plan import Schedule
from mien.stimuli.drawing.sprites import NOTHING, Sprite
from mien.stimuli.media.scenes import Layer


def has_begun(start: float, elapsed: float, period: float) -> bool:
    """A flip belongs to the time that is nearest, which may be up to half a frame ahead."""
    return elapsed >= start - period / 2


class Scheduled:
    """`period` is the seconds of one frame. The length counts from the flip that showed it, so none is skipped."""

    def __init__(self, layer: Sprite | Layer, schedule: Schedule, period: float) -> None:
        self._layer, self._start, self._period = layer, schedule.at, period
        self._seconds = max(schedule.seconds, period) if schedule.seconds is not None else math.inf
        self._sine_hz = schedule.flicker_hz if schedule.wave == "sine" else None
        self._cycle = None
        if schedule.flicker_hz and not self._sine_hz:
            self._cycle = max(2, round(1 / period / schedule.flicker_hz))
        self._began: float | None = None
        self._ended: float | None = None

    def at(self, elapsed: float) -> Sprite:
        if not has_begun(self._start, elapsed, self._period):
            return NOTHING
        if self._began is None:
            self._began = elapsed
        if has_begun(self._began + self._seconds, elapsed, self._period):
            self._ended = self._ended or elapsed
            return NOTHING
        if self._cycle and self._frame(elapsed) % self._cycle >= self._cycle / 2:
            return NOTHING
        sprite = self._layer if isinstance(self._layer, Sprite) else self._layer.at(elapsed - self._began)
        if self._sine_hz:
            angle = 2 * math.pi * self._sine_hz * self._frame(elapsed) * self._period
            return sprite.faded((1 - math.cos(angle)) / 2)
        return sprite

    def next_change(self, elapsed: float) -> float:
        if self._began is None:
            return self._start
        changes = [self._began + self._seconds]
        if has_begun(changes[0], elapsed, self._period):
            return math.inf
        if self._sine_hz:
            changes.append(self._began + (self._frame(elapsed) + 1) * self._period)
        if self._cycle:
            cycles, frame = divmod(self._frame(elapsed), self._cycle)
            turn = math.ceil(self._cycle / 2) if frame < self._cycle / 2 else self._cycle
            changes.append(self._began + (cycles * self._cycle + turn) * self._period)
        if not isinstance(self._layer, Sprite):
            changes.append(self._began + self._layer.next_change(elapsed - self._began))
        return min(changes)

    def times(self, lasted: float) -> list[tuple[float, float]]:
        """Planned and real seconds: until it came, and for which it stayed. Its step lasted that long."""
        if self._began is None:
            return [(self._start, lasted)]
        return [(self._start, self._began), (self._seconds, (self._ended or lasted) - self._began)]

    def _frame(self, elapsed: float) -> int:
        return round((elapsed - (self._began or 0)) / self._period)


class Running:
    """A layer that had run for `age` seconds when the step began."""

    def __init__(self, layer: Layer, age: float) -> None:
        self._layer, self._age = layer, age

    def at(self, elapsed: float) -> Sprite:
        return self._layer.at(self._age + elapsed)

    def next_change(self, elapsed: float) -> float:
        return self._layer.next_change(self._age + elapsed) - self._age

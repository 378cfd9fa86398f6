"""A step made ready to show: everything drawn, read and decoded."""

import math
from dataclasses import dataclass, field
from typing import Protocol

from mien.paradigms.plan.plan import Schedule
from mien.stimuli.drawing.dial import Dial
from mien.stimuli.drawing.gauges import Gauge
from mien.stimuli.drawing.ratings import Scale
from mien.stimuli.drawing.sprites import Sprite
from mien.stimuli.drawing.typing_field import TypingField
from mien.stimuli.media.decoding import Samples
from mien.stimuli.media.films import FilmLayer


class Layer(Protocol):
    """Something that changes in the course of a step. Times are seconds since its onset."""

    def at(self, elapsed: float) -> Sprite: ...

    def next_change(self, elapsed: float) -> float: ...


@dataclass(frozen=True)
class Sound:
    samples: Samples
    schedule: Schedule
    loops: bool = False


@dataclass
class Scene:
    background: str = "#000000"
    layers: list[Sprite | Layer] = field(default_factory=list)
    sounds: list[Sound] = field(default_factory=list)
    media_seconds: float = 0
    """When its last sound or film ends."""
    films: list[FilmLayer] = field(default_factory=list)
    gauges: list[Gauge] = field(default_factory=list)
    scale: Scale | None = None
    dial: Dial | None = None
    typing: TypingField | None = None
    stock: list[Sprite] = field(default_factory=list)
    """What comes or goes in its course, and so must stay on the graphics card."""
    flashes: list[float] = field(default_factory=list)
    """When items with markers appear, for the photodiode's patch."""

    def at(self, elapsed: float) -> list[Sprite]:
        return [layer if isinstance(layer, Sprite) else layer.at(elapsed) for layer in self.layers]

    def next_change(self, elapsed: float) -> float:
        changes = (layer.next_change(elapsed) for layer in self.layers if not isinstance(layer, Sprite))
        return min(changes, default=math.inf)

    def close(self) -> None:
        for film in self.films:
            film.close()

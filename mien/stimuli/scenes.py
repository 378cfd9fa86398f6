"""A step made ready to show: everything drawn, read and decoded."""

import math
from dataclasses import dataclass, field
from typing import Protocol

from mien.stimuli.decoding import Samples
from mien.stimuli.films import Film
from mien.stimuli.ratings import Scale
from mien.stimuli.sprites import Sprite


class Layer(Protocol):
    """Something that changes in the course of a step. Times are seconds since its onset."""

    def at(self, elapsed: float) -> Sprite: ...

    def next_change(self, elapsed: float) -> float: ...


@dataclass
class Scene:
    background: str = "#000000"
    layers: list[Sprite | Layer] = field(default_factory=list)
    sounds: list[Samples] = field(default_factory=list)
    media_seconds: float = 0
    """The length of its longest sound or film."""

    @property
    def films(self) -> list[Film]:
        return [layer for layer in self.layers if isinstance(layer, Film)]

    @property
    def scale(self) -> Scale | None:
        return next((layer for layer in self.layers if isinstance(layer, Scale)), None)

    def at(self, elapsed: float) -> list[Sprite]:
        return [layer if isinstance(layer, Sprite) else layer.at(elapsed) for layer in self.layers]

    def next_change(self, elapsed: float) -> float:
        changes = (layer.next_change(elapsed) for layer in self.layers if not isinstance(layer, Sprite))
        return min(changes, default=math.inf)

    def close(self) -> None:
        for film in self.films:
            film.close()

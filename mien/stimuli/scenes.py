"""A step made ready to show: everything drawn, read and decoded."""

import math
from dataclasses import dataclass, field
from typing import Protocol

from mien.paradigms.plan import Countdown, Cross, Experimenter, Length, Media, Step, Text
from mien.stimuli.geometry import Geometry
from mien.stimuli.sprites import Sprite, countdown_sprite, sprite_of

CONTINUE_KEY, REPEAT_KEY = "c", "r"


class Layer(Protocol):
    """Something that changes in the course of a step. Times are seconds since its onset."""

    def at(self, elapsed: float) -> Sprite: ...

    def next_change(self, elapsed: float) -> float: ...


@dataclass
class Scene:
    background: str = "#000000"
    layers: list[Sprite | Layer] = field(default_factory=list)

    def at(self, elapsed: float) -> list[Sprite]:
        return [layer if isinstance(layer, Sprite) else layer.at(elapsed) for layer in self.layers]

    def next_change(self, elapsed: float) -> float:
        changes = (layer.next_change(elapsed) for layer in self.layers if not isinstance(layer, Sprite))
        return min(changes, default=math.inf)


class _Counter:
    def __init__(self, shown: Countdown, seconds: float, step: Step, geometry: Geometry) -> None:
        self._shown, self._seconds, self._geometry = shown, seconds, geometry
        self._crosses = [other for other in step.show if isinstance(other, Cross)]
        self._drawn: dict[int, Sprite] = {}
        self.at(0)

    def _number(self, elapsed: float) -> int:
        return max(1, math.ceil(self._seconds - elapsed - 1e-6))

    def at(self, elapsed: float) -> Sprite:
        number = self._number(elapsed)
        if number not in self._drawn:
            self._drawn = {number: countdown_sprite(self._shown, number, self._geometry, self._crosses)}
        return self._drawn[number]

    def next_change(self, elapsed: float) -> float:
        number = self._number(elapsed)
        return self._seconds - number + 1 if number > 1 else math.inf


def build_scene(step: Step, geometry: Geometry) -> Scene:
    scene = Scene(step.background)
    for shown in step.show:
        if isinstance(shown, Countdown):
            scene.layers.append(_Counter(shown, step.seconds, step, geometry))
        elif not isinstance(shown, Media):
            scene.layers.append(sprite_of(shown, geometry))
    if isinstance(step.end, Experimenter):
        scene.layers.append(sprite_of(_experimenter_hint(step.end), geometry))
    return scene


def _experimenter_hint(end: Experimenter) -> Text:
    words = f"Experimenter: {CONTINUE_KEY.upper()} to continue"
    words += f", {REPEAT_KEY.upper()} to repeat" if end.repeatable else ""
    return Text(text=words, size=Length(value=0.028), y=Length(value=-0.44), color="#909090")

"""From a step to its scene. All reading and decoding happens here, outside the frame loop."""

import math

import numpy as np
from PIL import Image

from mien.paradigms.colors import faint_on
from mien.paradigms.plan import Countdown, Cross, Experimenter, Key, Length, Media, MediaEnd, Rating, Step, Text
from mien.stimuli.decoding import read_picture, read_sound
from mien.stimuli.films import Film
from mien.stimuli.geometry import Geometry
from mien.stimuli.keys import CONTINUE_KEY, REPEAT_KEY
from mien.stimuli.placeholders import Progress, placeholder_sprites, placeholder_tone
from mien.stimuli.ratings import QUESTION_Y, Scale
from mien.stimuli.scenes import Layer, Scene
from mien.stimuli.sprites import Sprite, countdown_sprite, sprite_of


def build_scene(step: Step, geometry: Geometry, rate: int = 48000) -> Scene:
    """Later elements lie on top of earlier ones. `rate` is the sound output's."""
    scene = Scene(step.background)
    media = {shown: _load(shown, step, scene, geometry, rate) for shown in set(step.show) if isinstance(shown, Media)}
    for shown in step.show:
        if isinstance(shown, Media):
            scene.layers += media.pop(shown, [])
        elif isinstance(shown, Countdown):
            scene.layers.append(_Counter(shown, _longest(step, scene), step, geometry))
        elif isinstance(shown, Text) and isinstance(step.end, Rating) and shown.y.value == 0:
            scene.layers.append(sprite_of(shown.model_copy(update={"y": Length(value=QUESTION_Y)}), geometry))
        else:
            scene.layers.append(sprite_of(shown, geometry))
    labels = [shown for shown in step.show if isinstance(shown, Media) and shown.kind == "sound" and not shown.path]
    scene.layers += placeholder_sprites(labels[0], geometry) if labels else []
    if isinstance(step.end, Rating):
        scale = Scale(step.end, geometry, step.background)
        scene.layers += [*scale.backdrop, scale]
    if isinstance(step.end, Experimenter):
        scene.layers.append(sprite_of(_experimenter_hint(step.end, step.background), geometry))
    return scene


def _load(shown: Media, step: Step, scene: Scene, geometry: Geometry, rate: int) -> list[Sprite | Layer]:
    """Adds its sound and its length to the scene, and returns what is seen of it."""
    layers: list[Sprite | Layer] = []
    if shown.kind == "picture":
        return [_picture(shown.path, shown, geometry)] if shown.path else [*placeholder_sprites(shown, geometry)]
    if shown.path:
        sound = read_sound(shown.path, rate, shown.kind) if shown.volume or shown.kind == "sound" else None
    else:
        sound = placeholder_tone(shown, step.seconds, rate) if shown.kind == "sound" else None
    seconds = 0.0 if sound is None else len(sound) / rate
    if shown.kind == "film" and shown.path:
        film = Film(shown.path, shown, geometry)
        layers, seconds = [film], film.seconds
    elif shown.kind == "film":
        layers, seconds = [*placeholder_sprites(shown, geometry), Progress(shown, step.seconds, geometry)], step.seconds
    if sound is not None and shown.volume:
        sound *= shown.volume
        scene.sounds.append(sound)
    scene.media_seconds = max(scene.media_seconds, seconds)
    return layers


def _picture(path: str, shown: Media, geometry: Geometry) -> Sprite:
    picture = read_picture(path).convert("RGBa")
    size = geometry.fit(shown, picture.width / picture.height)
    return Sprite(np.asarray(picture.resize(size, Image.Resampling.LANCZOS)), *geometry.centre(shown))


def _longest(step: Step, scene: Scene) -> float:
    if isinstance(step.end, Key | Rating) and step.end.limit:
        return step.end.limit
    return scene.media_seconds if isinstance(step.end, MediaEnd) and scene.media_seconds else step.seconds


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


def _experimenter_hint(end: Experimenter, background: str) -> Text:
    words = f"Experimenter: {CONTINUE_KEY.upper()} to continue"
    words += f", {REPEAT_KEY.upper()} to repeat" if end.repeatable else ""
    return Text(text=words, size=Length(value=0.028), y=Length(value=-0.44), color=faint_on(background))

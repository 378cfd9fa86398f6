"""From a step to its scene. All reading and decoding happens here, outside the frame loop."""

import math

import numpy as np
from PIL import Image

from mien.paradigms.plan.colors import faint_on
from mien.paradigms.plan.plan import (
    Bar,
    Countdown,
    Cross,
    Disc,
    Experimenter,
    Face,
    Key,
    Length,
    Media,
    MediaEnd,
    Output,
    Rating,
    Schedule,
    Step,
    Synthesised,
    Text,
    is_sound,
)
from mien.paradigms.words.words import Words, english, fill_in
from mien.stimuli.drawing.dial import Dial
from mien.stimuli.drawing.gauges import Gauge
from mien.stimuli.drawing.geometry import Geometry
from mien.stimuli.drawing.keys import CONTINUE_KEY, REPEAT_KEY
from mien.stimuli.drawing.ratings import QUESTION_Y, WORDED_QUESTION_Y, Scale
from mien.stimuli.drawing.sprites import Sprite, countdown_sprite, outline_of, posed, sprite_of
from mien.stimuli.drawing.typing_field import TypingField
from mien.stimuli.media.decoding import read_picture, read_sound
from mien.stimuli.media.films import FilmLayer
from mien.stimuli.media.placeholders import Progress, placeholder_sprites, placeholder_tone
from mien.stimuli.media.scenes import Layer, Scene, Sound
from mien.stimuli.media.synthesis import LOOP_S, synthesise
from mien.stimuli.presenter.scheduling import Scheduled

_THROUGHOUT = Schedule()
_LONGEST_SYNTHESIS_S = 6 * LOOP_S


def build_scene(
    step: Step, geometry: Geometry, rate: int = 48000, period: float = 1 / 60, words: Words | None = None
) -> Scene:
    """Later elements lie on top of earlier ones. `rate` is the sound output's, and `period` the seconds of a frame."""
    words = words or english()
    scene = Scene(step.background)
    sounding = [shown for shown in dict.fromkeys(step.show) if isinstance(shown, Media | Synthesised)]
    media = {shown: _load(shown, step, scene, geometry, rate) for shown in sounding}
    for shown in step.show:
        if isinstance(shown, Output):
            continue
        layers = media.pop(shown, []) if isinstance(shown, Media | Synthesised) else _draw(shown, step, scene, geometry)
        if schedule := shown.schedule:
            scene.stock += [layer for layer in layers if isinstance(layer, Sprite)]
            scene.flashes += [schedule.at] if schedule.tag and not is_sound(shown) else []
            layers = [Scheduled(layer, schedule, period) for layer in layers]
        scene.layers += layers
    labels = [shown for shown in step.show if isinstance(shown, Media) and shown.kind == "sound" and not shown.path]
    scene.layers += placeholder_sprites(labels[0], geometry) if labels else []
    if isinstance(step.end, Rating):
        scene.scale = Scale(step.end, geometry, step.background)
        scene.layers += [*scene.scale.backdrop, scene.scale]
    if isinstance(step.end, Key) and step.end.typed:
        scene.typing = TypingField(step.end, geometry, step.background)
        scene.layers.append(scene.typing)
    if step.track:
        scene.dial = Dial(step.track, geometry, words)
        scene.layers += [*scene.dial.backdrop, scene.dial]
    if isinstance(step.end, Experimenter):
        scene.layers.append(sprite_of(_experimenter_hint(step.end, step.background, words), geometry))
    return scene


def _draw(
    shown: Cross | Text | Face | Bar | Disc | Countdown, step: Step, scene: Scene, geometry: Geometry
) -> list[Sprite | Layer]:
    if isinstance(shown, Countdown):
        return [_Counter(shown, _longest(step, scene) - (shown.schedule or _THROUGHOUT).at, step, geometry)]
    look: dict[str, object] = {"schedule": None}  # so that one drawing serves, whenever it is shown
    if isinstance(shown, Text) and isinstance(step.end, Rating) and shown.y.value == 0:
        look["y"] = Length(value=WORDED_QUESTION_Y if step.end.points else QUESTION_Y)
    sprite = sprite_of(shown.model_copy(update=look), geometry)
    if isinstance(shown, Bar | Disc) and shown.following:
        is_round = isinstance(shown, Disc)
        scene.gauges.append(Gauge(shown.following, sprite, is_round=is_round))
        return [outline_of(sprite, faint_on(step.background), is_round=is_round), scene.gauges[-1]]
    return [sprite]


def _load(shown: Media | Synthesised, step: Step, scene: Scene, geometry: Geometry, rate: int) -> list[Sprite | Layer]:
    """Adds its sound and its length to the scene, and returns what is seen of it."""
    schedule = shown.schedule or _THROUGHOUT
    if isinstance(shown, Synthesised):
        _add_synthesised(shown, schedule, step, scene, rate)
        return []
    if shown.kind == "picture":
        sprites = [_picture(shown.path, shown, geometry)] if shown.path else placeholder_sprites(shown, geometry)
        return [posed(sprite, shown) for sprite in sprites]
    layers: list[Sprite | Layer] = []
    stand_in_s = schedule.seconds or max(step.seconds - schedule.at, 0.01)
    if shown.path:
        sound = read_sound(shown.path, rate, shown.kind) if shown.volume or shown.kind == "sound" else None
    else:
        sound = placeholder_tone(shown, stand_in_s, rate) if shown.kind == "sound" else None
    seconds = 0.0 if sound is None else len(sound) / rate
    if shown.kind == "film" and shown.path:
        scene.films.append(FilmLayer(shown.path, shown, geometry))
        layers, seconds = [scene.films[-1]], scene.films[-1].seconds
    elif shown.kind == "film":
        layers = [posed(sprite, shown) for sprite in placeholder_sprites(shown, geometry)]
        layers.append(Progress(shown, stand_in_s, geometry))
        seconds = stand_in_s
    if sound is not None and shown.volume:
        sound *= shown.volume
        scene.sounds.append(Sound(sound, schedule))
    scene.media_seconds = max(scene.media_seconds, schedule.at + min(seconds, schedule.seconds or math.inf))
    return layers


def _add_synthesised(shown: Synthesised, schedule: Schedule, step: Step, scene: Scene, rate: int) -> None:
    seconds = schedule.seconds
    if seconds is not None:
        scene.media_seconds = max(scene.media_seconds, schedule.at + seconds)
    elif step.end.kind in ("time", "frames"):
        seconds = step.seconds - schedule.at
    if seconds is not None and seconds > _LONGEST_SYNTHESIS_S:
        seconds = None
    if shown.volume:
        scene.sounds.append(Sound(synthesise(shown, seconds, rate), schedule, loops=seconds is None))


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


def _experimenter_hint(end: Experimenter, background: str, words: Words) -> Text:
    hint = words.experimenter_repeats if end.repeatable else words.experimenter_continues
    hint = fill_in(hint, key=CONTINUE_KEY.upper(), repeat_key=REPEAT_KEY.upper())
    return Text(text=hint, size=Length(value=0.028), y=Length(value=-0.44), color=faint_on(background))

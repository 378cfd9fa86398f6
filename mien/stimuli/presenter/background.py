"""What a block shows beneath its trials. It halts during any other screen, and then goes on where it was."""

from concurrent.futures import Future
from dataclasses import replace

from mien.paradigms.plan.plan import Element, Step
from mien.stimuli.drawing.sprites import Sprite
from mien.stimuli.media.audio import Speaker, Voice
from mien.stimuli.media.scenes import Scene
from mien.stimuli.presenter.prefetch import Loader
from mien.stimuli.presenter.scheduling import Running


class Background:
    def __init__(self, loader: Loader, speaker: Speaker | None) -> None:
        self._loader, self._speaker = loader, speaker
        self._elements: tuple[Element, ...] = ()
        self._built: Future[Scene] | None = None
        self._origin: float | None = None
        """When it would have begun, had it never halted. None while it is halted."""
        self._age = 0.0
        self._voices: list[Voice] = []

    def prepare(self, step: Step) -> Future[Scene] | None:
        """Starts to build what lies beneath this step, if that is something new."""
        if step.beneath and step.beneath != self._elements:
            self.close()
            self._elements, self._age = step.beneath, 0.0
            self._built = self._loader.take_beneath(step)
        return self._built if step.beneath else None

    @property
    def is_sounding(self) -> bool:
        return bool(self._voices)

    def starts_sound(self, step: Step) -> bool:
        return bool(step.beneath and self._origin is None and self._built and self._built.result().sounds)

    def under(self, step: Step, scene: Scene, at: float) -> Scene:
        """The step's scene, which begins at that time, over what runs beneath it."""
        if not (step.beneath and self._built):
            return scene
        below = self._built.result()
        if self._origin is None:
            self._origin = at - self._age
            if speaker := self._speaker:
                for sound in below.sounds:
                    rest = sound.samples if sound.loops else sound.samples[round(self._age * speaker.rate) :]
                    voice = speaker.play(rest, at, loops=sound.loops)
                    voice.keeps_step = bool(below.films) and not sound.loops
                    self._voices.append(voice)
        age = at - self._origin
        layers = [layer if isinstance(layer, Sprite) else Running(layer, age) for layer in below.layers]
        return replace(
            scene, layers=[*layers, *scene.layers], stock=below.stock + scene.stock, films=below.films + scene.films
        )

    def halt(self, now: float) -> None:
        if self._origin is not None:
            self._age, self._origin = now - self._origin, None
        while self._voices and self._speaker:
            self._speaker.stop(self._voices.pop())

    def close(self) -> None:
        self.halt(0.0)
        if self._built:
            self._loader.discard(self._built)
        self._elements, self._built = (), None

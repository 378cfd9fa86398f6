"""Builds the scenes of the next few steps in the background, and forgets all others."""

import ctypes
import gc
import sys
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import islice

from mien.paradigms.plan.plan import Media, Plan, Step
from mien.sessions.scores import Scoreboard
from mien.stimuli.drawing.geometry import Geometry
from mien.stimuli.media.scenes import Scene
from mien.stimuli.presenter.building import build_scene

_STEPS_AHEAD = 8
_M_MMAP_THRESHOLD = -3


class Loader:
    """`scores` gives a step the values that the run has so far. One whose values then change is built again."""

    def __init__(self, plan: Plan, geometry: Geometry, rate: int, period: float, scores: Scoreboard) -> None:
        self._plan, self._geometry, self._rate, self._period, self._scores = plan, geometry, rate, period, scores
        _glibc("mallopt", _M_MMAP_THRESHOLD, 128 * 1024)
        self._thread = ThreadPoolExecutor(1, "loader")
        self._scenes: dict[Step, Future[Scene]] = {}

    def take(self, step: Step) -> Future[Scene]:
        """The caller must `discard` it in the end."""
        return self._scenes.pop(step, None) or self._build(step)

    def peek(self, step: Step) -> Future[Scene]:
        """That of a step whose turn is still to come."""
        self._scenes[step] = self.take(step)
        return self._scenes[step]

    def take_beneath(self, step: Step) -> Future[Scene]:
        """What lies beneath this step, as a scene of its own."""
        seconds = sum(other.seconds for other in self._plan.steps if other.beneath == step.beneath)
        return self._build(Step(index=0, phase="", tag="", code=step.code, show=step.beneath, seconds=seconds))

    def look_ahead(self, upcoming: Step) -> Future[Scene]:
        """Start on this step and those after it in the Plan, as far as the first film."""
        wanted = []
        for step in list(islice(self._scores.steps_from(upcoming), _STEPS_AHEAD)) or [upcoming]:
            wanted.append(self._scores.fill(step))
            if any(isinstance(shown, Media) and shown.kind == "film" for shown in step.show):
                break
        for step in self._scenes.keys() - set(wanted):
            self.discard(self._scenes.pop(step))
        self._scenes = {step: self.take(step) for step in wanted}
        return self._scenes[wanted[0]]

    def discard(self, scene: Future[Scene]) -> None:
        if not scene.cancel():
            self._thread.submit(_close, scene)

    def close(self) -> None:
        while self._scenes:
            self.discard(self._scenes.popitem()[1])
        self._thread.shutdown()

    def _build(self, step: Step) -> Future[Scene]:
        return self._thread.submit(build_scene, step, self._geometry, self._rate, self._period, self._plan.words)


def _close(scene: Future[Scene]) -> None:
    if not scene.exception():
        scene.result().close()
        if scene.result().films:
            gc.collect()  # PyAV's decoders keep their threads and frames until their reference cycles are found
            _glibc("malloc_trim", 0)


def _glibc(function: str, *arguments: int) -> None:
    """Left to itself, glibc puts a film's frames on one heap for each thread, and those heaps never shrink."""
    if sys.platform == "linux" and (found := getattr(ctypes.CDLL(None), function, None)):
        found(*arguments)

"""Hands each sound to the device in time: with its own step or, after a brief one, with an earlier step."""

import math
from collections.abc import Collection, Iterator

from mien.paradigms.language.listening import ends_beforehand
from mien.paradigms.plan.plan import Element, Experimenter, Frames, Key, MediaEnd, Plan, Rating, Step, Timed, is_sound
from mien.sessions.scores import Scoreboard
from mien.stimuli.media.audio import Speaker, Voice
from mien.stimuli.media.scenes import Scene

_SPARE_S = 0.06  # beyond the device's latency, for drawing and for the caller between two steps
_SAME_TIME_S = 0.001


def seconds_of(step: Step, scene: Scene, period: float) -> float:
    """How long it is to stay. `period` is the seconds of one frame."""
    if isinstance(step.end, Frames):
        return step.end.count * period
    if isinstance(step.end, Rating) and step.end.stays:
        return step.end.limit or step.seconds
    return scene.media_seconds if isinstance(step.end, MediaEnd) and scene.media_seconds else step.seconds


def _may_sound(elements: Collection[Element]) -> bool:
    return any(is_sound(shown) or shown.kind == "film" for shown in elements)


class Sounds:
    def __init__(self, plan: Plan, speaker: Speaker | None, scores: Scoreboard, period: float) -> None:
        self._plan = plan
        self._speaker = speaker
        self._scores = scores
        self._period = period
        self._booked: dict[Step, list[Voice]] = {}
        """The sounds of steps that have not yet appeared."""
        self._booked_for: dict[Step, float] = {}
        """When each was to appear, in the planned seconds of all steps shown. A late flip does not move that."""
        self._next_start = 0.0

    def lead(self, step: Step | None) -> float:
        """The notice that this step's sound needs, or that of a step which may take its place or follow at once."""
        while step and self._speaker:
            if _may_sound((*step.show, *step.beneath)):
                return self._speaker.latency
            for _, delay in self.soon_after(self._scores.fill(step), self._next(step)):
                return max(0.0, self._speaker.latency - delay)
            step = self._next(step) if step.when else None
        return 0.0

    def soon_after(
        self, step: Step, upcoming: Step | None, listening: Step | None = None
    ) -> Iterator[tuple[Step, float]]:
        """The steps with a sound that is due too soon after `step` to wait for its own turn, and how soon.

        It stops at a step that an answer may still change. `listening` is an earlier step whose keys still count.
        """
        listeners = [listening] if listening else []
        delay = 0.0
        while self._speaker and upcoming and isinstance(step.end, Timed | Frames):
            delay += seconds_of(step, Scene(), self._period)
            if step.listen:
                listeners.append(step)
            if delay > self._speaker.latency + _SPARE_S or upcoming.when:
                return
            if self._scores.is_left_out(upcoming) or self._scores.criterion_met(upcoming, 0.0):
                return
            if any(ends_beforehand(self._plan, listener, upcoming) for listener in listeners):
                return
            step = self._scores.fill(upcoming)
            if _may_sound(step.show):
                yield step, delay
            upcoming = self._next(upcoming)

    def is_booked(self, step: Step) -> bool:
        return step in self._booked

    def book(self, step: Step, scene: Scene, flip: float, delay: float = 0.0) -> None:
        """Hand over the sounds of a step that will appear at that time, unless that has been done.

        `delay` is its planned seconds from the start of the step that is about to appear.
        """
        if self._speaker and step not in self._booked:
            is_open_ended = isinstance(step.end, Key | Rating | Experimenter)
            length = math.inf if is_open_ended else seconds_of(step, scene, self._period)
            self._booked[step] = [self._speaker.schedule(sound, flip, length) for sound in scene.sounds]
            self._booked_for[step] = self._next_start + delay

    def take(self, step: Step) -> list[Voice]:
        """The sounds of the step that appears now."""
        self._next_start += seconds_of(step, Scene(), self._period)
        self._booked_for.pop(step, None)
        return self._booked.pop(step, [])

    def call_off(self, needed: Collection[tuple[Step, float]] = ()) -> bool:
        """Silence what was booked in vain, as before a pause or a repeat. Returns whether some had begun.

        `needed` has the coming steps with their delays. One that a repeat has put off must be booked anew.
        """
        starts = {step: self._next_start + delay for step, delay in needed}
        had_begun = False
        for step, booked_for in list(self._booked_for.items()):
            if abs(starts.get(step, math.inf) - booked_for) < _SAME_TIME_S:
                continue
            del self._booked_for[step]
            for voice in self._booked.pop(step):
                assert self._speaker
                self._speaker.stop(voice)
                had_begun = had_begun or voice.started is not None
        return had_begun

    def _next(self, step: Step) -> Step | None:
        return self._plan.steps[step.index + 1] if step.index + 1 < len(self._plan.steps) else None

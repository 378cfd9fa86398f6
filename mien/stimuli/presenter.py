"""Shows the steps of a Plan, each at its time on the caller's clock, and logs what really happened."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict
from typing import Any

from mien.paradigms.log import Entry, step_entry
from mien.paradigms.plan import Experimenter, Frames, Key, Plan, Rating, Step, Text
from mien.rigs.schema import Audio, Screen
from mien.stimuli.display import measure
from mien.stimuli.events import Input, Press, Stopped
from mien.stimuli.keys import ANY_KEY, key_name
from mien.stimuli.scenes import CONTINUE_KEY, REPEAT_KEY, Scene, build_scene
from mien.stimuli.sprites import sprite_of
from mien.stimuli.stage import Stage
from mien.stimuli.window import Window, open_window

__all__ = ["Presenter", "Stopped", "open_presenter"]

_HANDOVER_S = 0.04
_CATCH_UP_S = 0.25


class Presenter:
    def __init__(
        self,
        plan: Plan,
        window: Window,
        stage: Stage,
        clock: Callable[[], float],
        on_flip: Callable[[Step, float], None],
        log: Callable[[Entry], None],
        answer: Callable[[Step], Entry | None] | None,
        experimenter: Callable[[], str | None] | None,
    ) -> None:
        self._plan, self._window, self._stage, self._clock = plan, window, stage, clock
        self._on_flip, self._log, self._answer, self._experimenter = on_flip, log, answer, experimenter
        self._due: float | None = None

    def show(self, step: Step, upcoming: Step | None = None) -> str | None:
        scene = build_scene(step, self._window.geometry)
        planned = self._due
        seconds = step.end.count * self._stage.period if isinstance(step.end, Frames) else step.seconds
        onset = self._stage.enter(scene, self._stage.nearest_flip(planned or self._clock()), seconds)
        self._on_flip(step, onset)
        late = None if planned is None else max(0, round((onset - planned) / self._stage.period))
        self._log(step_entry("onset", onset, self._plan, step, planned=planned, late_frames=late))
        if upcoming:
            self._stage.prepare(build_scene(upcoming, self._window.geometry))
        if isinstance(step.end, Key | Rating | Experimenter):
            self._due = None
            return self._await_answer(step, step.end, onset)
        start = planned if planned and onset - planned < min(_CATCH_UP_S, seconds / 2) else onset
        self._due = start + seconds
        self._stage.wait(self._due - self._stage.notice - _HANDOVER_S)
        return None

    def hold(self, text: str, until: Callable[[], bool]) -> None:
        scene = Scene(layers=[sprite_of(Text(text=text), self._window.geometry)] if text else [])
        self._stage.enter(scene, self._stage.nearest_flip(self._due or self._clock()))
        self._due = None
        self._stage.wait(math.inf, lambda _: until())

    def finish(self) -> None:
        self.hold("", until=lambda: True)

    def _await_answer(self, step: Step, end: Key | Rating | Experimenter, onset: float) -> str | None:
        simulated = self._answer(step) if self._answer else None
        found: dict[str, Any] = {}
        if isinstance(end, Experimenter):
            keys = {CONTINUE_KEY: "continue"} | ({REPEAT_KEY: "repeat"} if end.repeatable else {})
        else:
            keys = {key_name(key): key for key in (end.keys if isinstance(end, Key) else "123456789")}

        def done(inputs: list[Input]) -> bool:
            now = self._clock() - onset
            for event in inputs:
                if isinstance(event, Press) and not event.repeat and (event.key in keys or ANY_KEY in keys or not keys):
                    found.update(response=keys.get(event.key, event.key), reaction_time=event.time - onset)
                    return True
            if simulated and now >= (simulated.reaction_time or 0):
                found.update(response=simulated.response, rating=simulated.rating, reaction_time=now)
            elif isinstance(end, Experimenter) and self._experimenter and (verdict := self._experimenter()):
                found.update(response=verdict, reaction_time=now)
            return bool(found)

        limit = None if isinstance(end, Experimenter) else end.limit
        self._stage.wait(onset + (limit or math.inf), done, alert=not isinstance(end, Experimenter))
        self._log(step_entry("answer", self._clock(), self._plan, step, **found or {"detail": {"timed_out": True}}))
        return found.get("response")


@contextmanager
def open_presenter(
    plan: Plan,
    screen: Screen,
    audio: Audio,
    *,
    clock: Callable[[], float],
    on_flip: Callable[[Step, float], None],
    log: Callable[[Entry], None],
    should_stop: Callable[[], bool],
    answer: Callable[[Step], Entry | None] | None = None,
    experimenter: Callable[[], str | None] | None = None,
) -> Iterator[Presenter]:
    with open_window(screen, clock) as window:
        display = measure(window)
        log(Entry("display", clock(), detail=asdict(display)))
        stage = Stage(window, display, screen.photodiode, clock, should_stop)
        yield Presenter(plan, window, stage, clock, on_flip, log, answer, experimenter)

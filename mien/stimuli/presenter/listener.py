"""Listens for one answer: the participant's, the experimenter's or a simulated one."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

from mien.paradigms.language.values import ANY_KEY, MOUSE_BUTTONS
from mien.paradigms.plan.plan import Experimenter, Key, Plan, Rating, Step
from mien.sessions.log import Entry
from mien.sessions.scores import LINE_SEPARATOR, answer_entry
from mien.stimuli.drawing.events import Input, Press
from mien.stimuli.drawing.keys import CONTINUE_KEY, REPEAT_KEY, key_name
from mien.stimuli.drawing.ratings import Scale
from mien.stimuli.drawing.typing_field import TypingField


@dataclass(frozen=True)
class Answer:
    time: float
    response: str | None
    rating: float | None = None
    source: str | None = None


@dataclass
class Listener:
    step: Step
    asked: Key | Rating | Experimenter
    onset: float
    scale: Scale | None
    simulated: Entry | None
    experimenter: Callable[[], str | None] | None
    clock: Callable[[], float]
    typing: TypingField | None = None
    answer: Answer | None = None

    @property
    def deadline(self) -> float:
        limit = None if isinstance(self.asked, Experimenter) else self.asked.limit
        return math.inf if limit is None else self.onset + limit

    def hear(self, inputs: list[Input]) -> bool:
        """Whether it has been answered in time."""
        heard = (self._from_input(event) for event in inputs if self.onset <= event.time <= self.deadline)
        self.answer = next(filter(None, heard), None) or self._from_elsewhere()
        return self.answer is not None

    def entry(self, plan: Plan, now: float) -> Entry:
        """Of its answer or, if there was none until `now`, of the lack of one."""
        if self.typing and self.typing.first_key is not None:
            return self._typed_entry(plan, self.typing.lines, self.typing.first_key, now)
        if answer := self.answer:
            detail = {"timed_by": answer.source} if answer.source else None
            return answer_entry(
                plan, self.step, self.onset, answer.time, answer.response, rating=answer.rating, detail=detail
            )
        placed = {"unconfirmed": self.scale.value} if self.scale and self.scale.value is not None else None
        return answer_entry(plan, self.step, self.onset, min(now, self.deadline), None, detail=placed)

    def _typed_entry(self, plan: Plan, lines: list[str], first_key: float, now: float) -> Entry:
        """What was typed is kept when the time runs out, but then has no reaction time."""
        time = self.answer.time if self.answer else min(now, self.deadline)
        detail = {"first_key_time": first_key - self.onset}
        entry = answer_entry(plan, self.step, self.onset, time, LINE_SEPARATOR.join(lines), detail=detail)
        return entry if self.answer else replace(entry, reaction_time=None, detail=detail | {"timed_out": True})

    def _from_input(self, event: Input) -> Answer | None:
        if self.typing:
            return Answer(event.time, LINE_SEPARATOR.join(self.typing.lines)) if self.typing.take(event) else None
        if self.scale:
            return Answer(event.time, f"{self.scale.value:g}", self.scale.value) if self.scale.take(event) else None
        if not isinstance(event, Press) or event.repeat:
            return None
        if isinstance(self.asked, Key):
            responses = {key_name(key): key for key in self.asked.keys}
            if (not responses or ANY_KEY in responses) and event.key not in MOUSE_BUTTONS:
                responses[event.key] = event.key
        else:
            repeatable = isinstance(self.asked, Experimenter) and self.asked.repeatable
            responses = {CONTINUE_KEY: "continue"} | ({REPEAT_KEY: "repeat"} if repeatable else {})
        return Answer(event.time, responses[event.key], source=event.source) if event.key in responses else None

    def _from_elsewhere(self) -> Answer | None:
        if isinstance(self.asked, Experimenter) and self.experimenter and (verdict := self.experimenter()):
            return Answer(self.clock(), verdict if self.asked.repeatable else "continue")
        given = self.simulated
        if given is None or (given.response is None and given.rating is None):
            return None
        time = self.onset + (given.reaction_time or 0)
        if time > min(self.clock(), self.deadline):
            return None
        if self.scale and given.rating is not None:
            self.scale.place(given.rating)
        return Answer(time, given.response or f"{given.rating:g}", given.rating)

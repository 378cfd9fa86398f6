"""Listens for the answer that ends a step: the participant's, the experimenter's or a simulated one."""

from collections.abc import Callable
from dataclasses import dataclass

from mien.paradigms.log import Entry
from mien.paradigms.plan import Experimenter, Key, Rating
from mien.paradigms.values import ANY_KEY
from mien.stimuli.events import Input, Press
from mien.stimuli.keys import CONTINUE_KEY, REPEAT_KEY, key_name
from mien.stimuli.ratings import Scale


@dataclass(frozen=True)
class Answer:
    time: float
    response: str | None
    rating: float | None = None


@dataclass
class Listener:
    end: Key | Rating | Experimenter
    onset: float
    scale: Scale | None
    simulated: Entry | None
    experimenter: Callable[[], str | None] | None
    clock: Callable[[], float]
    answer: Answer | None = None

    def hear(self, inputs: list[Input]) -> bool:
        """Whether the step has been answered."""
        self.answer = next(filter(None, map(self._from_input, inputs)), None) or self._from_elsewhere()
        return self.answer is not None

    def _from_input(self, event: Input) -> Answer | None:
        if self.scale:
            return Answer(event.time, f"{self.scale.value:g}", self.scale.value) if self.scale.take(event) else None
        if not isinstance(event, Press) or event.repeat:
            return None
        if isinstance(self.end, Key):
            responses = {key_name(key): key for key in self.end.keys}
            if not responses or ANY_KEY in responses:
                return Answer(event.time, event.key)
        else:
            repeatable = isinstance(self.end, Experimenter) and self.end.repeatable
            responses = {CONTINUE_KEY: "continue"} | ({REPEAT_KEY: "repeat"} if repeatable else {})
        return Answer(event.time, responses[event.key]) if event.key in responses else None

    def _from_elsewhere(self) -> Answer | None:
        if isinstance(self.end, Experimenter) and self.experimenter and (verdict := self.experimenter()):
            return Answer(self.clock(), verdict if self.end.repeatable else "continue")
        given = self.simulated
        if given is None or (given.response is None and given.rating is None):
            return None
        time = self.onset + (given.reaction_time or 0)
        if self.clock() < time:
            return None
        if self.scale and given.rating is not None:
            self.scale.place(given.rating)
        return Answer(time, given.response, given.rating)

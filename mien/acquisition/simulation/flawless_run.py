"""What a flawless display and the simulated participant would have logged, and sent to the trigger port."""

from __future__ import annotations

import math
from dataclasses import dataclass

from mien.acquisition.simulation.answering import simulated_answer, simulated_pointer
from mien.paradigms.language.listening import ends_at_onset, ends_beforehand
from mien.paradigms.plan.plan import Experimenter, Key, Plan, Rating, Step, is_sound
from mien.sessions.log import Entry, step_entry
from mien.sessions.scores import TRACK_HZ, Scoreboard, answer_entry, tracked_entries

_TRIGGER_S = 0.016  # a pulse, and the pause after it


@dataclass(frozen=True)
class _Listening:
    step: Step
    onset: float
    given: Entry | None


class FlawlessRun:
    def __init__(self, plan: Plan, seed: int, effect: float, start: float) -> None:
        self._plan, self._seed, self._effect, self._time = plan, seed, effect, start
        self._scores = Scoreboard(plan)
        self._listening: _Listening | None = None
        self.log: list[Entry] = []
        self.shown: dict[int, Step] = {}
        """By index, each step as it was filled in."""
        self.ratings: list[tuple[float, dict[str, float]]] = []
        for step in plan.steps:
            self._reach(step)
        self._stop_listening()
        self.log.append(Entry("end", self._time, text="completed"))
        self.log.sort(key=lambda entry: entry.time)
        self.pulses = self._pulses()
        """When each trigger rises, and its code."""
        self.log.sort(key=lambda entry: entry.time)

    def _reach(self, step: Step) -> None:
        plan = self._plan
        if self._listening and ends_beforehand(plan, self._listening.step, step):
            self._stop_listening()
        if met := self._scores.criterion_met(step, self._time):
            self._note(met)
        if self._scores.is_left_out(step):
            return
        if self._scores.is_due(step):
            if self._listening and ends_at_onset(plan, self._listening.step, step):
                self._stop_listening()
            self._show(step)
        if plan.closes_trial(step):
            self._stop_listening()
            self._note(Entry("trial_end", self._time, trial=step.trial))

    def _show(self, planned: Step) -> None:
        plan, onset, values = self._plan, self._time, self._scores.values(planned)
        step = self.shown[planned.index] = self._scores.fill(planned)
        detail = {"values": values} if values else None
        self._note(step_entry("onset", onset, plan, step, planned=onset, late_frames=0, detail=detail))
        given = simulated_answer(plan, step, self._seed, self._effect)
        if step.listen:
            self._listening = _Listening(step, onset, given)
        if isinstance(step.end, Key | Rating | Experimenter):
            limit = None if isinstance(step.end, Experimenter) else step.end.limit
            answer = self._answer(step, onset, given, onset + (math.inf if limit is None else limit))
            self._time = answer.time + _TRIGGER_S if answer.marker else answer.time
            end = answer.time
            if isinstance(step.end, Rating) and step.end.stays:
                end = self._time = onset + (step.end.limit or 0)
        else:
            end = self._time = onset + step.seconds
        for shown in step.show:
            if (schedule := shown.schedule) and schedule.tag and (time := onset + schedule.at) < end:
                sent = {"marker": schedule.tag, "code": schedule.code, "planned": time}
                self._note(
                    step_entry("item", time, plan, step, detail={"sound": True} if is_sound(shown) else None, **sent)
                )
        if step.track:
            self._track(step, onset, end)

    def _answer(self, step: Step, onset: float, given: Entry | None, deadline: float) -> Entry:
        if given is None or given.reaction_time is None or onset + given.reaction_time > deadline:
            return self._note(answer_entry(self._plan, step, onset, deadline, None))
        time, response = onset + given.reaction_time, given.response or f"{given.rating:g}"
        return self._note(answer_entry(self._plan, step, onset, time, response, rating=given.rating))

    def _stop_listening(self) -> None:
        listening, self._listening = self._listening, None
        if listening:
            limit = listening.step.listen.limit if listening.step.listen else None
            deadline = min(self._time, listening.onset + (math.inf if limit is None else limit))
            self._answer(listening.step, listening.onset, listening.given, deadline)

    def _track(self, step: Step, onset: float, end: float) -> None:
        pointer, names = simulated_pointer(self._plan, step, self._seed), [scale.scale for scale in step.track]
        times = [sample / TRACK_HZ for sample in range(math.ceil((end - onset) * TRACK_HZ))]
        samples = [dict(zip(names, pointer(elapsed), strict=True)) for elapsed in times]
        self.ratings += [(onset + elapsed, sample) for elapsed, sample in zip(times, samples, strict=True)]
        for entry in tracked_entries(self._plan, step, end, samples, moved=True):
            self._note(entry)

    def _pulses(self) -> list[tuple[float, int]]:
        """A key's trigger waits until it can delay no stimulus's, as in a real run."""
        sent = [entry for entry in self.log if entry.event == "onset" or entry.marker]
        pulses: list[tuple[float, int]] = []
        held: list[Entry] = []
        free = -math.inf
        for entry, following in zip(sent, [*sent[1:], None], strict=True):
            if entry.event == "answer":
                held.append(entry)
            else:
                free = self._pulse(pulses, entry, free)
            room = following.time + 1e-9 if following and following.event != "answer" else math.inf
            while held and max(free, held[0].time) + _TRIGGER_S <= room:
                free = self._pulse(pulses, held.pop(0), free)
        return pulses

    def _pulse(self, pulses: list[tuple[float, int]], entry: Entry, free: float) -> float:
        time, code = max(entry.time, free), entry.code or 0
        pulses.append((time, code))
        if (delay := time - entry.time) > 1e-6:
            text = f"Trigger {code} was sent {1000 * delay:.0f} ms late."
            self.log.append(Entry("note", entry.time, code=code, text=text, detail={"trigger_delay": delay}))
        return time + _TRIGGER_S

    def _note(self, entry: Entry) -> Entry:
        self.log.append(entry)
        self._scores.hear(entry)
        return entry

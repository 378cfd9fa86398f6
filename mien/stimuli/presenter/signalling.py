"""The markers and triggers of items and answers. The port carries one pulse at a time, and a stimulus's comes first."""

import math
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass

from mien.paradigms.plan.plan import Output, Plan, Schedule, Step
from mien.sessions.log import Entry, step_entry
from mien.stimuli.media.audio import Voice
from mien.stimuli.presenter.hooks import Hooks
from mien.stimuli.presenter.scheduling import has_begun

_WORTH_A_NOTE_S = 0.005


@dataclass(frozen=True)
class _Awaited:
    step: Step
    schedule: Schedule
    planned: float
    is_sound: bool
    voice: Voice | None

    @property
    def due(self) -> float:
        return self.voice.started if self.voice and self.voice.started is not None else self.planned


def late_frames(time: float, planned: float, period: float) -> int:
    """The nearest refresh may be half a frame from the plan, which is not yet late."""
    return max(0, int((time - planned) / period + 0.4))


class Signaller:
    def __init__(self, plan: Plan, hooks: Hooks, log: Callable[[Entry], None], period: float) -> None:
        self._plan, self._hooks, self._log, self._period = plan, hooks, log, period
        self._awaited: list[_Awaited] = []
        self._outputs: list[tuple[float, Step, int]] = []
        """The planned time of each pulse for a stimulator, its step, and its place among the step's items."""
        self._held: deque[Entry] = deque()
        self.next_step = math.inf
        """When the next step's trigger is due."""
        self.free_at = -math.inf
        """When the port can take another."""

    @property
    def is_waiting(self) -> bool:
        """Whether something must be sent on time, between flips."""
        return bool(self._held or self._outputs) or any(item.is_sound for item in self._awaited)

    def step_began(self, step: Step, onset: float) -> None:
        self._hooks.on_flip(step, onset)
        self.free_at, self.next_step = onset + self._hooks.trigger_s, math.inf

    def expect(self, step: Step, schedule: Schedule, onset: float, *, is_sound: bool, voice: Voice | None) -> None:
        if schedule.tag:
            self._awaited.append(_Awaited(step, schedule, onset + schedule.at, is_sound, voice))

    def expect_output(self, step: Step, number: int, planned: float) -> None:
        self._outputs.append((planned, step, number))

    def cancel_outputs(self) -> None:
        """An answer has ended the step, though its screen may stay for a moment."""
        self._outputs = []

    def cancel(self) -> None:
        """The step is over. A sound that the device has already taken will be heard all the same."""
        self._fire_due_outputs()
        self._outputs = []
        self._awaited = [item for item in self._awaited if item.voice and item.voice.started is not None]

    def flipped(self, elapsed: float, time: float) -> None:
        for item in list(self._awaited):
            if not item.is_sound and has_begun(item.schedule.at, elapsed, self._period):
                self._send_item(item, time)

    def answered(self, entry: Entry) -> None:
        """Its marker goes at once, and its trigger as soon as it cannot delay a stimulus's."""
        if entry.marker and entry.code:
            self._hooks.send_marker(entry.marker, entry.time)
            self._held.append(entry)
        self._log(entry)
        self.tick()

    def tick(self) -> None:
        if not (self._awaited or self._held or self._outputs):
            return
        now = self._hooks.clock()
        self._fire_due_outputs()
        for item in list(self._awaited):
            if item.is_sound and now >= item.due and (item.voice is None or item.voice.started is not None):
                self._send_item(item, item.due)
        next_stimulus = min([self.next_step, *(item.due for item in self._awaited), *(due[0] for due in self._outputs)])
        is_clear = self.free_at <= now < next_stimulus - self._hooks.trigger_s - self._period / 2
        if self._held and (is_clear or not self._hooks.trigger_s):
            self._send_answer(self._held.popleft())

    def flush(self) -> None:
        while self._held:
            self._send_answer(self._held.popleft())

    def _send_item(self, item: _Awaited, time: float) -> None:
        self._awaited.remove(item)
        tag, code = item.schedule.tag or "", item.schedule.code or 0
        self._trigger(code)
        self._hooks.send_marker(tag, time)
        late = None if item.is_sound else late_frames(time, item.planned, self._period)
        values = {"planned": item.planned, "late_frames": late, "detail": {"sound": True} if item.is_sound else None}
        self._log(step_entry("item", time, self._plan, item.step, marker=tag, code=code, **values))

    def _fire_due_outputs(self) -> None:
        now = self._hooks.clock()
        for due in [output for output in self._outputs if now >= output[0]]:
            self._outputs.remove(due)
            self._fire_output(*due)

    def _fire_output(self, planned: float, step: Step, number: int) -> None:
        """A pulse that is withheld gets no marker, so that it is no event."""
        output = step.show[number]
        assert isinstance(output, Output)
        assert output.schedule
        tag = output.schedule.tag or ""
        code = output.schedule.code or 0
        seconds = output.schedule.seconds or 0.0
        values = {
            "marker": tag,
            "code": code,
            "planned": planned,
            "detail": {"output": output.name, "seconds": seconds},
        }
        entry = step_entry("item", self._hooks.clock(), self._plan, step, **values)
        if self._hooks.fire_output(output.name, number, seconds, entry):
            self._trigger(code)
            self._hooks.send_marker(tag, entry.time)
            self._log(entry)

    def _send_answer(self, entry: Entry) -> None:
        delay = self._hooks.clock() - entry.time
        self._trigger(entry.code or 0)
        if self._hooks.trigger_s and delay > _WORTH_A_NOTE_S:
            text = f"Trigger {entry.code} was sent {1000 * delay:.0f} ms after its key."
            self._log(Entry("note", entry.time, code=entry.code, text=text, detail={"trigger_delay": delay}))

    def _trigger(self, code: int) -> None:
        self.free_at = max(self.free_at, self._hooks.clock()) + self._hooks.trigger_s
        self._hooks.send_trigger(code)

"""The presenter's process: it walks through the steps, sends markers and triggers, and obeys the conductor."""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from pylsl import local_clock

from mien.acquisition.lsl.markers import MarkerOutlet
from mien.acquisition.simulation.answering import simulated_answer, simulated_pointer
from mien.acquisition.triggers.outputs import Outputs, open_ports
from mien.paradigms.plan.plan import Experimenter, Plan, Step
from mien.protocols.messages import ReturnKeyboard
from mien.protocols.sequence import practice_before, steps_of
from mien.protocols.task_streams import Followed, RatingOutlet
from mien.rigs.schema import Rig
from mien.sessions.log import Entry
from mien.sessions.scores import Scoreboard
from mien.system.worker import Link

if TYPE_CHECKING:
    from mien.stimuli.presenter.presenter import Presenter

_LEAD_IN_S = 1.0
_TRIGGER_SLACK_S = 0.002

Order = Literal["load", "play", "pause", "interrupt", "stop"]
"""The window stays shut during `load`. `pause` lets the trial end; `interrupt` lets only its current step end."""
Report = Literal["connected", "ready", "held", "asking", "idle", "stopped"]
"""`asking` waits for `Judged`."""


@dataclass(frozen=True)
class Again:
    trials: tuple[int, ...]


@dataclass(frozen=True)
class Judged:
    """Every `Again` for the way that the trials so far were presented has been sent."""


@dataclass(frozen=True)
class ExperimenterAnswer:
    """The experimenter's answer to a step that waits for one."""

    step: int
    response: Literal["continue", "repeat"]


@dataclass(frozen=True)
class TrialEnded:
    trial: int
    time: float


@dataclass(frozen=True)
class TrialCut:
    trial: int


@dataclass(frozen=True)
class Hindrances:
    """What would spoil a trial now. It is sent whenever it changes."""

    lacks_keyboard: bool = False
    stopped_output: str | None = None
    """The name of the sound output, while it takes no sound."""


class _Player:
    def __init__(self, link: Link, plan: Plan, steps: list[Step], scores: Scoreboard) -> None:
        self._link = link
        self._scores = scores
        self._plan = plan
        self._queue = deque(steps)
        self._again: list[int] = []
        self._order: Order = "load"
        self._verdict: ExperimenterAnswer | None = None
        self._showing: Step | None = None
        self._presenter: Presenter | None = None
        self._hindrances = Hindrances()
        self._is_judged = True

    def order(self, timeout: float = 0.0) -> Order:
        for message in self._link.receive(timeout):
            if isinstance(message, Again):
                self._again += message.trials
            elif isinstance(message, Judged):
                self._is_judged = True
            elif isinstance(message, ExperimenterAnswer):
                self._verdict = message
            elif isinstance(message, Entry):  # an attempt that has become invalid
                self._scores.hear(message)
            elif isinstance(message, ReturnKeyboard):
                if self._presenter:
                    self._presenter.take_keyboard()
            else:
                self._order = message
        self._report_hindrances()
        return "stop" if self._link.closed else self._order

    def _report_hindrances(self) -> None:
        if presenter := self._presenter:
            hindrances = Hindrances(presenter.lacks_keyboard, presenter.stopped_output)
            if hindrances != self._hindrances:
                self._hindrances = hindrances
                self._link.post(hindrances)

    def verdict(self) -> str | None:
        self.order()
        verdict, self._verdict = self._verdict, None
        return verdict.response if verdict and self._showing and verdict.step == self._showing.index else None

    def play(self, presenter: Presenter) -> None:
        """Runs until the presenter raises `Stopped`."""
        self._presenter = presenter
        self._link.post("ready")
        self._wait_for_play(presenter, "")
        while True:
            if self.order() != "play":
                self._link.post("held")
                self._wait_for_play(presenter, self._plan.words.pause)
            self._queue.extendleft(reversed(steps_of(self._plan, self._again) if self._again else []))
            self._again = []
            if self._queue and self._queue[0].trial is None and not self._is_judged:
                self._await_verdicts(presenter, self._queue[0].background)
            elif self._queue:
                self._show_trial_or_screen(presenter)
            else:
                presenter.finish()
                self._link.post("idle")
                presenter.hold("", until=lambda: self.order() != "play" or bool(self._again))

    def _await_verdicts(self, presenter: Presenter, background: str) -> None:
        """A block's last trial must be repeated before its feedback, a rest, or a cue that changes the task."""
        presenter.finish(background)
        self._link.post("asking")
        presenter.hold("", until=lambda: self._is_judged, background=background)

    def _wait_for_play(self, presenter: Presenter, text: str) -> None:
        presenter.hold(text, until=lambda: self.order() == "play")
        start = local_clock() + _LEAD_IN_S
        presenter.hold("", until=lambda: local_clock() >= start)

    def _show_trial_or_screen(self, presenter: Presenter) -> None:
        steps = [self._queue.popleft()]
        trial = steps[0].trial
        if trial:
            self._is_judged = False
        while trial and self._queue and self._queue[0].trial == trial and self._queue[0].index > steps[-1].index:
            steps.append(self._queue.popleft())
        for step, upcoming in zip(steps, [*steps[1:], self._queue[0] if self._queue else None], strict=True):
            if trial and step is not steps[0] and self.order() == "interrupt":
                self._link.post(TrialCut(trial))
                return
            self._showing = step
            if presenter.show(step, upcoming) == "repeat" and isinstance(step.end, Experimenter):
                self._queue.extendleft(reversed(practice_before(self._plan, step)))
            if self._scores.is_left_out(step):  # all at once, since the next screen is due
                self._queue = deque(later for later in self._queue if not self._scores.is_left_out(later))
                return


def _simulated_answer(plan: Plan, person: int, step: Step) -> Entry | None:
    return None if isinstance(step.end, Experimenter) else simulated_answer(plan, step, person)


def _note_unfired(link: Link, name: str, number: int, seconds: float, item: Entry) -> bool:
    """In a pilot with no rig. The pulse gets no marker, and its trial stays valid."""
    text = f"The output {name} was not fired, since there is no rig."
    link.post(replace(item, event="note", marker=None, code=None, text=text, detail={"output": name, "unfired": True}))
    return False


def present(
    link: Link,
    plan: Plan,
    rig: Rig,
    steps: list[int],
    marker_source: str,
    person: int | None,
    earlier: Sequence[Entry] = (),
    output_tally: Path | None = None,
) -> None:
    """`person` is the seed of a simulated participant, who then answers. `earlier` is the log of the runs before."""
    with ExitStack() as stack:
        port, output_ports = stack.enter_context(open_ports(rig, log=link.post))
        markers = MarkerOutlet(marker_source)
        ratings = RatingOutlet(plan, marker_source) if plan.tracked_scales else None
        link.post("connected")
        # Slow, so it overlaps with the recorder's start. PsychoPy belongs in this process alone.
        from mien.stimuli.presenter.presenter import Hooks, Stopped, open_presenter

        def send_trigger(code: int) -> None:
            if port:
                port.fire(code)

        def on_flip(step: Step, time: float) -> None:
            send_trigger(step.code)
            markers.push(step.tag, time)

        scores = Scoreboard(plan, earlier)
        player = _Player(link, plan, [plan.steps[index] for index in steps], scores)
        hooks = Hooks(
            clock=local_clock,
            on_flip=on_flip,
            log=link.post,
            should_stop=lambda: player.order() == "stop",
            send_marker=markers.push,
            send_trigger=send_trigger,
            trigger_s=2 * rig.trigger.pulse + _TRIGGER_SLACK_S if rig.trigger else 0.0,
            followed=Followed(plan.followed_streams).latest,
            on_trial_end=lambda trial: link.post(TrialEnded(trial, local_clock())),
            experimenter=player.verdict,
        )
        if plan.outputs and person is None and not rig.outputs:
            hooks = replace(hooks, fire_output=partial(_note_unfired, link))
        elif output_tally and plan.outputs and person is None:
            outputs = stack.enter_context(closing(Outputs(rig, output_ports, output_tally, link.post)))
            hooks = replace(hooks, fire_output=outputs.fire)
        if ratings:
            hooks = replace(hooks, send_ratings=ratings.push)
        if person is not None:
            pointer = partial(simulated_pointer, plan, seed=person)
            hooks = replace(hooks, answer=partial(_simulated_answer, plan, person), pointer=pointer)
        while (order := player.order(0.1)) == "load":
            pass
        if order != "stop":
            with suppress(Stopped), open_presenter(plan, rig.screen, rig.audio, hooks, scores) as presenter:
                player.play(presenter)
    link.post("stopped")
    while not link.closed:  # the marker outlet must outlast the recording
        link.receive(1.0)

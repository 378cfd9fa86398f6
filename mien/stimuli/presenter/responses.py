"""What goes on through the steps whatever ends them: listening, continuous ratings, and items that follow a stream."""

from collections.abc import Callable

from mien.paradigms.language.listening import ends_at_onset
from mien.paradigms.plan.plan import Plan, Rating, Step
from mien.sessions.log import Entry
from mien.sessions.scores import TRACK_HZ, tracked_entries
from mien.stimuli.drawing.dial import Dial
from mien.stimuli.drawing.events import Input, Pointer
from mien.stimuli.drawing.gauges import Gauge
from mien.stimuli.media.scenes import Scene
from mien.stimuli.presenter.hooks import Hooks
from mien.stimuli.presenter.listener import Listener
from mien.stimuli.presenter.signalling import Signaller

_FOLLOW_S = 1 / 30
_LEAST_WAIT_S = 1.0  # a shorter step may fall between two samples of a slow stream


class _Tracker:
    """Samples a dial at a steady rate. Each sample has the value that stood at its time."""

    def __init__(self, step: Step, dial: Dial, onset: float, hooks: Hooks) -> None:
        self.step, self.dial, self._onset, self._hooks = step, dial, onset, hooks
        self._simulated = hooks.pointer(step) if hooks.pointer else None
        self.samples: list[dict[str, float]] = []

    def hear(self, inputs: list[Input], now: float) -> None:
        for event in inputs:
            if isinstance(event, Pointer) and not self._simulated:
                self._sample_until(event.time)
                self.dial.take(event)
        self._sample_until(now)

    def _sample_until(self, time: float) -> None:
        while self._onset + (elapsed := len(self.samples) / TRACK_HZ) <= time:
            if self._simulated:
                self.dial.place(self._simulated(elapsed))
            self.samples.append(self.dial.values)
            self._hooks.send_ratings(self.samples[-1], self._onset + elapsed)


class Responses:
    """The stage tells it of every input and flip."""

    def __init__(self, plan: Plan, hooks: Hooks, signaller: Signaller, log: Callable[[Entry], None]) -> None:
        self._plan, self._hooks, self._signaller, self._log = plan, hooks, signaller, log
        self.listener: Listener | None = None
        self.on_answer: Callable[[], None] = lambda: None
        self._tracker: _Tracker | None = None
        self._gauges: list[Gauge] = []
        self._trial: int | None = None
        self._onset = self._followed = 0.0
        self._ending: int | None = None

    @property
    def is_alert(self) -> bool:
        """Whether the stage must look every millisecond."""
        return self.listener is not None or self._signaller.is_waiting

    def begin(self, step: Step, scene: Scene, onset: float) -> None:
        hooks = self._hooks
        self._trial, self._onset, self._gauges = step.trial, onset, scene.gauges
        if asked := step.end if isinstance(step.end, Rating) and step.end.stays else step.listen:
            simulated = hooks.answer(step) if hooks.answer else None
            self.listener = Listener(step, asked, onset, scene.scale, simulated, None, hooks.clock)
        if scene.dial:
            self._tracker = _Tracker(step, scene.dial, onset, hooks)

    def hear(self, inputs: list[Input]) -> None:
        now = self._hooks.clock()
        if self.listener and (self.listener.hear(inputs) or now > self.listener.deadline):
            self.stop_listening(now)
        if self._tracker:
            self._tracker.hear(inputs, now)
        if self._gauges and now - self._followed >= _FOLLOW_S:
            self._followed = now
            for gauge in self._gauges:
                samples = self._hooks.followed(gauge.following.stream)
                gauge.follow([sample for sample in samples if sample[0] >= self._onset], now)
        self._signaller.tick()

    def flipped(self, elapsed: float, time: float) -> None:
        self._signaller.flipped(elapsed, time)

    def stop_listening(self, now: float) -> None:
        listener, self.listener = self.listener, None
        if listener:
            self._signaller.answered(listener.entry(self._plan, now))
            self.on_answer()
            self._end_trial_if_done()

    def leave(self, following: Step | None, now: float) -> None:
        """The step has gone from the screen, and `following` has taken its place."""
        tracker, self._tracker = self._tracker, None
        if tracker:
            for entry in tracked_entries(self._plan, tracker.step, now, tracker.samples, tracker.dial.was_moved):
                self._log(entry)
        silent = dict.fromkeys(gauge.following.stream for gauge in self._gauges if not gauge.heard)
        for stream in silent if now - self._onset >= _LEAST_WAIT_S else ():
            text = f'Nothing came from the stream "{stream}", so the participant got no feedback.'
            self._log(Entry("note", now, text=text, detail={"silent_stream": stream, "during_trial": self._trial}))
        self._gauges = []
        if self.listener and (following is None or ends_at_onset(self._plan, self.listener.step, following)):
            self.stop_listening(now)
        self._end_trial_if_done()

    def end_trial(self, trial: int) -> None:
        """Its last step has been shown. It ends once all of its answers are in the log."""
        self._ending = trial
        self._end_trial_if_done()

    def _end_trial_if_done(self) -> None:
        if self._ending and not (self.listener or self._tracker):
            trial, self._ending = self._ending, None
            self._hooks.on_trial_end(trial)

"""The decisions of a run: when to pause, which trials to repeat, and when it is over. It does no input or output."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Sequence

from mien.acquisition.recorder.messages import Alarm, Status
from mien.paradigms.plan.plan import Experimenter, Key, Plan, Rating, Step, Timed
from mien.protocols import messages as says
from mien.protocols.ledger import Ledger
from mien.protocols.presenting import Again, ExperimenterAnswer, Order, TrialCut, TrialEnded
from mien.sessions.log import CAMERA_STREAM, Entry
from mien.sessions.scores import Scoreboard

MAX_SHOWINGS = 3
"""A trial that gaps have spoiled this often is given up, so that a poor link cannot make a run endless."""
_OVERRUN_S = 5.0
_SPOILING = ("stalled", "lost", "gap", "overflow")


class Supervisor:
    def __init__(
        self,
        plan: Plan,
        steps: Sequence[Step],
        valid: Iterable[int],
        signals: Collection[str],
        *,
        log: Callable[[Entry], None],
        order: Callable[[Order | Again | ExperimenterAnswer | says.ReturnKeyboard | Entry], None],
        earlier: Iterable[Entry] = (),
    ) -> None:
        self.ledger = Ledger(valid, self._log_verdict)
        self._scores = Scoreboard(plan, earlier)
        self._plan, self._signals, self._log, self._send = plan, signals, log, order
        self._asking = {step.trial for step in plan.steps if step.listen}
        self._silent_stream: tuple[int | None, str] | None = None
        self._trial_seconds: dict[int | None, float] = defaultdict(float)
        for step in plan.steps:
            self._trial_seconds[step.trial] += step.seconds
        self._unshown = {step.index: step.seconds for step in steps if not step.when}
        self._status = Status(True, 0, (), ())
        self._settled_alarms: set[int] = set()
        self._spoiled: set[int] = set()
        """Invalid, until the experimenter says whether to repeat them."""
        self._again: set[int] = set()
        self._showing: Step | None = None
        self._shown_at = 0.0
        self._trial: int | None = None
        self._paused = self._held = self._idle = False

    @property
    def complete(self) -> bool:
        return self._idle and not (self._paused or self._again or self._spoiled) and self.ledger.all_on_disk

    def start(self) -> None:
        """Play, unless the run was paused while the window opened."""
        self._held = self._paused
        if not self._paused:
            self._send("play")

    def hear(self, report: object, now: float) -> None:
        """Take a message from the presenter."""
        if isinstance(report, Entry):
            self._log(report)
            self._scores.hear(report)
            if report.event == "onset" and report.step is not None:
                self._shown(self._plan.steps[report.step], report.time)
            elif report.event == "answer" and self._showing and report.step == self._showing.index:
                self._showing = None if isinstance(self._showing.end, Key | Rating | Experimenter) else self._showing
            elif report.detail and "silent_stream" in report.detail:
                self._silent_stream = report.detail.get("during_trial"), report.text or ""
        elif isinstance(report, TrialEnded):
            self.ledger.ended(report.trial, report.time)
        elif isinstance(report, TrialCut) and self.ledger.is_open(report.trial):
            self.ledger.invalidate(report.trial, now, "The trial was cut short.")
            self._redo(report.trial)
        elif report in ("held", "idle"):
            self._held, self._idle, self._showing = report == "held" and self._paused, report == "idle", None

    def watch(self, status: Status, now: float) -> None:
        """Take the recorder's latest word."""
        self._status = status
        if (cause := next(iter(self._interruptions()), None)) and not self._paused:
            self._pause("interrupt" if cause.stream else "pause", now, cause.message)
        for index, alarm in enumerate(status.alarms):
            if index not in self._settled_alarms and alarm.kind in _SPOILING and alarm.stream != CAMERA_STREAM:
                self._spoil(alarm, now)
                if alarm.cleared is not None:
                    self._settled_alarms.add(index)
        times = [stream.last_time or 0.0 for stream in status.streams if stream.name in self._signals and stream.rate]
        self.ledger.confirm(min(times, default=now))

    def obey(self, command: says.Command, now: float) -> None:
        if isinstance(command, says.Pause) and not self._paused:
            self._pause("pause", now, "by the experimenter")
        elif isinstance(command, says.Resume) and self._can_resume():
            self._resume(command.repeat_spoiled, now)
        elif isinstance(command, says.Continue | says.RepeatPractice) and self._showing and self._gate():
            self._send(
                ExperimenterAnswer(self._showing.index, "continue" if isinstance(command, says.Continue) else "repeat")
            )
        elif isinstance(command, says.MarkBad) and self.ledger.was_shown(command.trial):
            reason = command.reason or "Marked bad by the experimenter."
            self.ledger.invalidate(command.trial, now, reason, given_up=not command.repeat)
            self._spoiled.discard(command.trial)
            if command.repeat:
                self._repeat({command.trial})
        elif isinstance(command, says.ReturnKeyboard):
            self._send(command)
        elif isinstance(command, says.Note) and command.text.strip():
            self._log(Entry("note", now, text=command.text, detail={"during_trial": self._trial}))

    def progress(self, now: float, *, closing: bool = False) -> says.Progress:
        step, gate = self._showing, self._gate()
        trial = self._plan.trials[self._trial - 1] if self._trial else None
        counted = {each.number for each in self._plan.trials if not each.practice}
        repeats = sum(self._trial_seconds[number] for number in self._again | self._spoiled)
        alarms = [alarm.message for alarm in self._status.active]
        if (
            step
            and isinstance(step.end, Timed)
            and not step.staircases
            and now > self._shown_at + step.seconds + _OVERRUN_S
        ):
            alarms.append("The participant's screen has frozen. Abort the run, then resume the session.")
        if self._silent_stream and (self._silent_stream[0] or 0) >= (self._trial or 0) - 1:
            alarms.append(f"{self._silent_stream[1]} Start the program that sends it.")
        practice = bool(trial and trial.practice)
        return says.Progress(
            state="closing" if closing else self._state(),
            repeatable=bool(gate and gate.repeatable),
            needs_keyboard=bool(step and self._needs_keyboard(step)),
            block=step.block if step else None,
            phase=step.phase if step else None,
            condition=trial.condition if trial and step and step.trial else None,
            trial=self._trial,
            practice=practice,
            trials_done=len(self.ledger.valid & counted),
            trials=len(counted),
            seconds_left=sum(self._unshown.values()) + repeats + self._left_of_step(now),
            bytes_on_disk=self._status.bytes_on_disk,
            alarms=tuple(dict.fromkeys(alarms)),
            past_alarms=tuple(alarm.message for alarm in self._status.alarms if alarm.cleared is not None),
            can_resume=self._can_resume(),
            spoiled=tuple(sorted(self._spoiled)),
            answers=self._scores.tally(practice) if self._plan.answer_codes else None,
        )

    def _needs_keyboard(self, step: Step) -> bool:
        listens = step.listen is not None or (step.trial is not None and step.trial in self._asking)
        return listens or isinstance(step.end, Key | Rating)

    def _log_verdict(self, entry: Entry) -> None:
        """The presenter keeps scores of its own, and must take back those of an invalid attempt."""
        self._log(entry)
        self._scores.hear(entry)
        if entry.event == "invalid" and self._plan.answer_codes:
            self._send(entry)

    def _shown(self, step: Step, time: float) -> None:
        self._showing, self._shown_at = step, time
        self._held = self._idle = False
        self._unshown.pop(step.index, None)
        if step.trial and self._plan.opens_trial(step):
            self._trial = step.trial
            self._again.discard(step.trial)
            self.ledger.began(step.trial, time)

    def _state(self) -> says.RunState:
        if self._paused:
            return "paused" if self._held else "pausing"
        return "waiting" if self._gate() else "running" if self._shown_at else "starting"

    def _left_of_step(self, now: float) -> float:
        return max(0.0, self._shown_at + self._showing.seconds - now) if self._showing else 0.0

    def _gate(self) -> Experimenter | None:
        return self._showing.end if self._showing and isinstance(self._showing.end, Experimenter) else None

    def _interruptions(self) -> list[Alarm]:
        """A lost camera is an alarm, but the EEG goes on."""
        return [alarm for alarm in self._status.active if alarm.interrupts and alarm.stream != CAMERA_STREAM]

    def _can_resume(self) -> bool:
        return self._paused and not self._interruptions()

    def _spoil(self, alarm: Alarm, now: float) -> None:
        for trial in self.ledger.touched(alarm.since, alarm.cleared if alarm.interrupts else alarm.raised):
            hopeless = not self._paused and self.ledger.showings[trial] >= MAX_SHOWINGS
            self.ledger.invalidate(trial, now, alarm.message, given_up=hopeless)
            if not hopeless:
                self._redo(trial)

    def _redo(self, trial: int) -> None:
        if self._paused:
            self._spoiled.add(trial)
        else:
            self._repeat({trial})

    def _pause(self, order: Order, now: float, why: str) -> None:
        self._paused = True
        self._send(order)
        self._log(Entry("pause", now, text=why))

    def _resume(self, repeat: bool, now: float) -> None:
        if repeat:
            self._repeat(self._spoiled)
        else:
            for trial in sorted(self._spoiled):
                self.ledger.invalidate(trial, now, "The experimenter chose not to repeat it.", given_up=True)
        self._spoiled = set()
        self._paused = self._held = False
        self._send("play")
        self._log(Entry("resume", now))

    def _repeat(self, trials: set[int]) -> None:
        if fresh := trials - self._again:
            self._again |= fresh
            self._send(Again(tuple(sorted(fresh))))

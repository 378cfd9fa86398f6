"""The decisions of a run: when to pause, which trials to repeat, and when it is over. It does no input or output."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import replace

from mien.acquisition.recorder.alarms import alarm_entry
from mien.acquisition.recorder.messages import Alarm, AlarmKind, Status
from mien.paradigms.plan.plan import Experimenter, Key, Plan, Rating, Step, Timed
from mien.protocols import messages as says
from mien.protocols.ledger import Ledger
from mien.protocols.presenting import Again, ExperimenterAnswer, Hindrances, Judged, Order, TrialCut, TrialEnded
from mien.sessions.log import CAMERA_STREAM, Entry
from mien.sessions.scores import Scoreboard
from mien.sessions.validity import Verdict, due_trials
from mien.stimuli.drawing.keys import needs_keys

MAX_SHOWINGS = 3
"""A trial that was spoiled this often is given up, so that no fault can make a run endless. A pause doubles it."""
_SPOILED_IN_A_ROW = 3
_OVERRUN_S = 5.0
_MOST_BACKLOG_S = 30.0
_SPOILING = ("stalled", "lost", "astray", "gap", "overflow")
_NO_KEYBOARD = "The participant's window has lost the keyboard. Click on it, or resume."


class Supervisor:
    def __init__(
        self,
        plan: Plan,
        steps: Sequence[Step],
        valid: Iterable[int],
        signals: Collection[str],
        *,
        log: Callable[[Entry], None],
        order: Callable[[Order | Again | Judged | ExperimenterAnswer | says.ReturnKeyboard | Entry], None],
        earlier: Iterable[Entry] = (),
        pulse_repeats: Mapping[str, int] | None = None,
    ) -> None:
        self.ledger = Ledger(plan, valid, self._log_verdict)
        self._scores = Scoreboard(plan, earlier)
        self._plan, self._signals, self._log, self._send = plan, signals, log, order
        self._pulse_repeats = pulse_repeats or {}
        self._due = due_trials(plan, earlier)
        self._asking = {step.trial for step in plan.steps if needs_keys(step.listen)}
        self._has_keys = bool(self._asking) or any(needs_keys(step.end) for step in plan.steps)
        self._hindrances = Hindrances()
        self.alarms: list[Alarm] = []
        """About the presentation. The recorder has its own."""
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
        self._leave_out(())
        self._showing: Step | None = None
        self._shown_at = self._watched_at = self._awake_since = 0.0
        self._trial: int | None = None
        self._paused = self._held = self._idle = False
        self._is_asked = False
        self._resumes_itself = False
        """The pause is for a hindrance, and ends with it."""

    @property
    def complete(self) -> bool:
        return self._idle and not (self._paused or self._again or self._spoiled) and self.ledger.all_judged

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
            self.ledger.hear(report)
            if report.event == "onset" and report.step is not None:
                self._shown(self._plan.steps[report.step], report.time)
            elif report.event == "answer" and self._showing and report.step == self._showing.index:
                self._showing = None if isinstance(self._showing.end, Key | Rating | Experimenter) else self._showing
            elif report.detail and "left_out" in report.detail:
                self._leave_out(report.detail["left_out"])
            elif report.detail and "silent_stream" in report.detail:
                self._silent_stream = report.detail.get("during_trial"), report.text or ""
        elif isinstance(report, TrialEnded):
            self.ledger.ended(report.trial, report.time)
        elif isinstance(report, TrialCut) and self.ledger.is_open(report.trial):
            self.ledger.invalidate(report.trial, now, Verdict("spoiled", "signal", "The trial was cut short."))
            self._redo(report.trial, now)
        elif isinstance(report, Hindrances):
            self._hindrances = report
        elif report == "asking":
            self._is_asked = True
            self._showing = None
        elif report in ("held", "idle"):
            self._held, self._idle, self._showing = report == "held" and self._paused, report == "idle", None

    def watch(self, status: Status, now: float) -> None:
        """Take the recorder's latest word."""
        self._status = status
        if now - self._watched_at > _OVERRUN_S:  # this process stood still, and has yet to hear from the presenter
            self._awake_since = now
        self._watched_at = now
        if (cause := next(iter(self._interruptions()), None)) and (not self._paused or self._resumes_itself):
            self._pause("interrupt" if cause.stream else "pause", now, cause.message)
        self._watch_hindrances(now)
        signal_until = self._signal_until(now)
        self._watch_alarms(signal_until, now)
        self._judge(signal_until, now)
        if self._is_asked:
            self._is_asked = False
            self._send(Judged())

    def obey(self, command: says.Command, now: float) -> None:
        if isinstance(command, says.Pause) and (not self._paused or self._resumes_itself):
            self._pause("pause", now, "by the experimenter")
        elif isinstance(command, says.Resume) and self._can_resume():
            self._resume(command.repeat_spoiled, now)
        elif isinstance(command, says.Continue | says.RepeatPractice) and self._showing and self._gate():
            self._return_keyboard()
            self._send(
                ExperimenterAnswer(self._showing.index, "continue" if isinstance(command, says.Continue) else "repeat")
            )
        elif isinstance(command, says.MarkBad) and self.ledger.was_shown(command.trial):
            reason = command.reason or "Marked bad by the experimenter."
            self.ledger.invalidate(
                command.trial, now, Verdict("spoiled", "marked", reason), given_up=not command.repeat
            )
            self._spoiled.discard(command.trial)
            if command.repeat:
                self._repeat({command.trial}, now)
        elif isinstance(command, says.ReturnKeyboard):
            self._send(command)
        elif isinstance(command, says.Note) and command.text.strip():
            self._log(Entry("note", now, text=command.text, detail={"during_trial": self._trial}))

    def progress(self, now: float, *, closing: bool = False) -> says.Progress:
        step, gate = self._showing, self._gate()
        trial = self._plan.trials[self._trial - 1] if self._trial else None
        repeats = sum(self._trial_seconds[number] for number in self._again | self._spoiled)
        all_alarms = [*self._status.alarms, *self.alarms]
        alarms = [alarm.message for alarm in all_alarms if alarm.cleared is None]
        if self._resumes_itself and self._lacks_keyboard:
            alarms.append(_NO_KEYBOARD)
        if (
            step
            and isinstance(step.end, Timed)
            and not step.staircases
            and now > max(self._shown_at + step.seconds, self._awake_since) + _OVERRUN_S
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
            trials_done=len(self.ledger.valid & self._due),
            trials=len(self._due),
            seconds_left=sum(self._unshown.values()) + repeats + self._left_of_step(now),
            bytes_on_disk=self._status.bytes_on_disk,
            alarms=tuple(dict.fromkeys(alarms)),
            past_alarms=tuple(alarm.message for alarm in all_alarms if alarm.cleared is not None),
            can_resume=self._can_resume(),
            spoiled=tuple(sorted(self._spoiled)),
            answers=self._scores.tally(practice) if self._plan.answer_codes else None,
            resumes_itself=self._resumes_itself,
        )

    def _needs_keyboard(self, step: Step) -> bool:
        listens = needs_keys(step.listen) or (step.trial is not None and step.trial in self._asking)
        return listens or needs_keys(step.end)

    @property
    def _lacks_keyboard(self) -> bool:
        return self._has_keys and self._hindrances.lacks_keyboard

    def _return_keyboard(self) -> None:
        if self._lacks_keyboard:
            self._send(says.ReturnKeyboard())

    def _signal_until(self, now: float) -> float:
        """The slowest signal decides. One of which the recorder says nothing has nothing on disk."""
        times = []
        for name in self._signals:
            stream = self._status.stream(name)
            times.append(stream.whole_until if stream else 0.0)
        return min(times, default=now)

    def _watch_alarms(self, signal_until: float, now: float) -> None:
        for index, alarm in enumerate(self._status.alarms):
            if index in self._settled_alarms or alarm.stream == CAMERA_STREAM:
                continue
            if alarm.kind in _SPOILING:
                for trial in self.ledger.touched(alarm.since, alarm.cleared if alarm.interrupts else alarm.raised):
                    self._spoil(trial, Verdict("spoiled", "signal", alarm.message), now)
            if alarm.cleared is not None:
                self._settled_alarms.add(index)
            elif alarm.kind == "late" and now - signal_until > _MOST_BACKLOG_S and not (self._paused or self._idle):
                self._pause("pause", now, alarm.message)  # only once: a backlog may well grow during a pause
                self._settled_alarms.add(index)

    def _judge(self, signal_until: float, now: float) -> None:
        for trial, verdict in self.ledger.settle(signal_until):
            if self._paused:
                self.ledger.spoiled_in_a_row = 0
            elif self.ledger.spoiled_in_a_row >= _SPOILED_IN_A_ROW and not verdict.is_final:
                message = f"At least {_SPOILED_IN_A_ROW} trials in a row were spoiled. {verdict.cause}"
                self._sound("spoiled", message, now)
                self._pause("pause", now, message)
            self._spoil(trial, verdict, now)

    def _watch_hindrances(self, now: float) -> None:
        """While no trial could be valid, the run waits."""
        hindrance = None
        if output := self._hindrances.stopped_output:
            hindrance = f"The sound output {output} has stopped. Plug it in again, or restart the sound server."
            self._sound("sound", hindrance, now)
        else:
            self._clear("sound", now)
            counts_keys = self._showing is not None and self._needs_keyboard(self._showing)
            if self._lacks_keyboard and (counts_keys or self._resumes_itself):
                hindrance = _NO_KEYBOARD
        if hindrance and not self._paused and not self._idle:
            self._pause("pause", now, hindrance)
            self._resumes_itself = True
        elif self._resumes_itself and not hindrance:
            self._resume(True, now)

    def _sound(self, kind: AlarmKind, message: str, now: float) -> None:
        if not any(alarm.kind == kind and alarm.cleared is None for alarm in self.alarms):
            self.alarms.append(Alarm(kind, None, message, now, now))
            self._log(alarm_entry(self.alarms[-1]))

    def _clear(self, kind: AlarmKind, now: float) -> None:
        for index, alarm in enumerate(self.alarms):
            if alarm.kind == kind and alarm.cleared is None:
                self.alarms[index] = replace(alarm, cleared=now)
                self._log(alarm_entry(self.alarms[index]))

    def _log_verdict(self, entry: Entry) -> None:
        """The presenter keeps scores of its own, and must take back those of an invalid attempt."""
        self._log(entry)
        self._scores.hear(entry)
        if entry.event == "invalid" and self._plan.keeps_scores:
            self._send(entry)

    def _leave_out(self, trials: Collection[int]) -> None:
        """A block has met its criterion, which may make a trial needless that was waiting to be repeated."""
        for waiting in (self._due, self._again, self._spoiled):
            waiting.difference_update(trials)
        for index in list(self._unshown):
            if self._scores.is_left_out(self._plan.steps[index]):
                del self._unshown[index]

    def _shown(self, step: Step, time: float) -> None:
        self._showing, self._shown_at = step, time
        self._held = self._idle = False
        self._unshown.pop(step.index, None)
        if step.trial and self._plan.opens_trial(step):
            self._trial = step.trial
            self._again.discard(step.trial)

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
        return self._paused and not self._interruptions() and not self._hindrances.stopped_output

    def _spoil(self, trial: int, verdict: Verdict, now: float) -> None:
        most_showings = 2 * MAX_SHOWINGS if self._paused else MAX_SHOWINGS
        hopeless = verdict.is_final or self.ledger.showings[trial] >= most_showings
        self.ledger.invalidate(trial, now, verdict, given_up=hopeless)
        if not hopeless:
            self._redo(trial, now)

    def _redo(self, trial: int, now: float) -> None:
        if self._paused:
            self._spoiled.add(trial)
        else:
            self._repeat({trial}, now)

    def _pause(self, order: Order, now: float, why: str) -> None:
        self._paused = True
        self._resumes_itself = False
        self._send(order)
        self._log(Entry("pause", now, text=why))

    def _resume(self, repeat: bool, now: float) -> None:
        if repeat:
            self._repeat(self._spoiled, now)
        else:
            for trial in sorted(self._spoiled):
                verdict = Verdict("spoiled", "marked", "The experimenter chose not to repeat it.")
                self.ledger.invalidate(trial, now, verdict, given_up=True)
        self._spoiled = set()
        self._paused = self._held = self._resumes_itself = False
        self.ledger.spoiled_in_a_row = 0
        self._clear("spoiled", now)
        self._return_keyboard()
        self._send("play")
        self._log(Entry("resume", now))

    def _repeat(self, trials: set[int], now: float) -> None:
        fresh = []
        for trial in sorted(trials - self._again):
            if self.ledger.has_spent_a_pulse(trial, self._pulse_repeats):
                # Without its pulse it could not be valid, and would teach the participant something unplanned.
                cause = "It is not repeated: its pulse has been given as often as the rig's `repeats` allows."
                self.ledger.invalidate(trial, now, Verdict("spoiled", "output", cause), given_up=True)
            elif not self._scores.is_left_out(self._plan.steps[self._plan.trial_spans[trial][0]]):
                fresh.append(trial)
        if fresh:
            self._again.update(fresh)
            self._send(Again(tuple(fresh)))

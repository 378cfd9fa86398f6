"""The experimenter's frontend in a terminal, for `mien run`."""

from __future__ import annotations

import sys
import threading
import time
from collections.abc import Callable, Iterator
from queue import Empty, SimpleQueue

from mien.app.cli.terminal_forms import BACK, MOVE, Dialogue, ask
from mien.paradigms.words.words import english
from mien.protocols import messages as says
from mien.protocols.form_answers import simulated_text
from mien.protocols.schema import Checklist, Consent, Filming, Form, Notice, Questionnaire, title_of
from mien.protocols.wording import describe_faults, describe_rig, minutes

_HELP = "Type and press Enter: p pause, r resume, b mark this trial bad, n TEXT note, q abort."
_BELL = "\a"  # never while trials go on, when it would be a stimulus
_UNATTENDED_S = 60.0
_TRIALS_A_LINE = 10
_TO_TYPE_S = 10.0  # until the participant's window takes back a keyboard that it needs


class Terminal:
    """With a simulated participant it needs no hands. `interrupted` says whether Ctrl-C has been pressed."""

    def __init__(self, report: Callable[[str, int, int], None] | None, interrupted: Callable[[], bool]) -> None:
        self._report, self._interrupted = report, interrupted
        self._commands: list[says.Command] = []
        self._lines: SimpleQueue[str | None] = SimpleQueue()
        self._simulated = self._no_keyboard = False
        self._titles: tuple[str, ...] = ()
        self._words = english()
        self._dialogue: Dialogue | None = None
        self._step: says.StepBegan | None = None
        self._since = time.monotonic()
        self._checks: says.Checks | None = None
        self._progress: says.Progress | None = None
        self._unhindered_at = time.monotonic()

    def tell(self, update: says.Update) -> None:
        if isinstance(update, says.Began):
            self._begin(update)
        elif isinstance(update, says.StepBegan):
            self._begin_step(update)
        elif isinstance(update, says.Checks):
            self._show_checks(update)
        elif isinstance(update, says.Progress):
            self._show_progress(update)
        elif isinstance(update, says.RunReport) and (faults := describe_faults(update)):
            _say(f"{_BELL}ALARM: {faults}")

    def listen(self, timeout: float) -> list[says.Command]:
        if self._interrupted():
            self._commands.append(says.Abort())
        if self._no_keyboard and self._dialogue and self._step and isinstance(self._step.step, Notice):
            self._take("")
        elif self._no_keyboard and self._dialogue and not (self._step and self._step.with_participant):
            self._give_up("This step needs an answer, but there is no keyboard to read. Run mien in a terminal.")
        try:
            # A line that was typed or piped ahead waits for the question that it answers.
            if self._dialogue or self._checks or self._progress:
                self._take(self._lines.get(timeout=0 if self._commands else timeout))
            else:
                time.sleep(timeout)
        except Empty:
            pass
        commands, self._commands = self._commands, []
        return commands

    def has_pressed_enter(self) -> bool:
        try:
            return self._lines.get_nowait() is not None
        except Empty:
            return False

    def _begin(self, began: says.Began) -> None:
        self._simulated = self._no_keyboard = began.simulated
        self._titles = began.titles
        self._words = began.words
        _say(f"{'Simulated session' if began.simulated else 'Session'}: {began.session}")
        _say(describe_rig(began.rig, simulated=began.simulated))
        for warning in began.warnings:
            _say(f"Warning: {warning}")
        if not began.simulated:
            threading.Thread(target=self._read_keyboard, daemon=True).start()

    def _read_keyboard(self) -> None:
        for line in _keyboard_lines():
            self._lines.put(line)
        self._lines.put(None)

    def _begin_step(self, began: says.StepBegan) -> None:
        self._step, self._since, self._checks, self._progress = began, time.monotonic(), None, None
        self._dialogue = None  # the form before may have been answered on the participant's screen
        _say(f"Step {began.index + 1} of {len(self._titles)}: {title_of(began.step)}")
        if began.can_go_back and not self._simulated:
            _say(f"Type {BACK} to go back.")
        if began.remark:
            _say(f"Warning: {began.remark}")
        elif isinstance(began.step, Form) and not (began.with_participant or self._simulated):
            _say(f"Type {MOVE} to show this on the participant's screen.")
        if isinstance(began.step, Consent | Filming | Questionnaire | Checklist | Notice):
            if self._simulated:
                questions = began.step.questions if isinstance(began.step, Questionnaire) else ()
                answers = {question.id: simulated_text(question) for question in questions}
                self._commands.append(says.Done(began.index, agreed=True, answers=answers))
            else:
                self._dialogue = ask(began, self._words)
                _say(next(self._dialogue))

    def _take(self, line: str | None) -> None:
        if line is None:
            self._no_keyboard = True
        elif self._dialogue:
            try:
                _say(self._dialogue.send(line))
            except StopIteration as end:
                self._dialogue = None
                self._commands.append(end.value)
        elif command := self._command(*line.strip().partition(" ")[::2]):
            self._commands.append(command)
            if isinstance(command, says.Back):  # what is typed next is for the form
                self._checks = None
            elif isinstance(command, says.Note | says.MarkBad) and self._progress and self._progress.resumes_itself:
                self._commands.append(says.ReturnKeyboard())

    def _command(self, letter: str, text: str) -> says.Command | None:
        letter = letter.lower()
        if letter == "q":
            return says.Abort()
        if self._checks and self._step:
            if letter == BACK and self._step.can_go_back:
                return says.Back(self._step.index)
            if letter == "t":
                return says.TryTrigger()
            overriding = letter == "o" and text.strip() and self._checks.can_override
            if overriding or not (letter or self._checks.blocking):
                return says.Done(self._step.index, override=text)
            _list_checks(self._checks)
            return None
        trial = self._progress.trial if self._progress else None
        known: dict[str, says.Command | None] = {
            "": says.Continue(),
            "a": says.RepeatPractice(),
            "p": says.Pause(),
            "r": says.Resume(),
            "s": says.Resume(repeat_spoiled=False),
            "b": says.MarkBad(trial, reason=text) if trial else None,
            "n": says.Note(text) if text.strip() else None,
        }
        if known.get(letter) is None:
            _say(_HELP)
        elif letter in ("b", "n"):
            _say("Noted." if letter == "n" else f"Trial {trial} is marked bad, and will be shown again.")
        return known.get(letter)

    def _show_checks(self, checks: says.Checks) -> None:
        before, self._checks = self._checks, checks
        if self._no_keyboard and self._step:
            late = time.monotonic() - self._since > _UNATTENDED_S
            if not checks.blocking:
                self._commands.append(says.Done(self._step.index))
            elif late:
                self._give_up(" ".join(["The signal check failed.", *(check.text for check in checks.blocking)]))
        elif before is None or _verdicts(before) != _verdicts(checks):
            _list_checks(checks)

    def _show_progress(self, progress: says.Progress) -> None:
        before, self._progress = self._progress, progress
        if before is None:
            _say(
                f"About {minutes(progress.seconds_left)}. Escape in the window ends the run and keeps what is recorded."
            )
            if not self._no_keyboard:
                _say(_HELP)
        known = (*before.alarms, *before.past_alarms) if before else ()
        brief = [alarm for alarm in progress.past_alarms if alarm not in known]  # over between two reports
        for alarm in (*(alarm for alarm in progress.alarms if not before or alarm not in before.alarms), *brief):
            _say(f"{_BELL if progress.state in ('paused', 'pausing') else ''}ALARM: {alarm}")
        if before is None or _standing(before) != _standing(progress):
            self._show_state(progress)
        if not progress.resumes_itself:
            self._unhindered_at = time.monotonic()
        elif time.monotonic() - self._unhindered_at > _TO_TYPE_S:
            self._unhindered_at = time.monotonic()
            self._commands.append(says.ReturnKeyboard())
        if self._report:
            self._report("Trials recorded", progress.trials_done, progress.trials)
        elif before and progress.trials_done // _TRIALS_A_LINE > before.trials_done // _TRIALS_A_LINE:
            parts = [f"{progress.trials_done} of {progress.trials} trials recorded"]
            if progress.answers and progress.answers.count:
                parts.append(f"{progress.answers.accuracy:.0%} correct, {progress.answers.missed} missed")
            _say(", ".join([*parts, f"{minutes(progress.seconds_left)} left"]))

    def _show_state(self, progress: says.Progress) -> None:
        if progress.state in ("paused", "pausing") and not progress.can_resume:
            _say("The run is paused until the fault is mended.")
        elif progress.can_resume and self._no_keyboard:
            _say("Going on, and repeating the trials that the fault touched." if progress.spoiled else "Going on.")
            self._commands.append(says.Resume())
        elif progress.resumes_itself:
            _say(f"The window takes the keyboard back in {_TO_TYPE_S:.0f} s. p stay paused, r resume now")
        elif progress.state == "pausing":
            _say("Pausing after this trial.")
        elif progress.can_resume:
            _say(
                "Paused. r resume"
                + (" and repeat the spoiled trials, s resume without them" if progress.spoiled else "")
            )
        elif progress.state == "waiting" and not self._no_keyboard:
            _say("The participant is waiting. Enter go on" + (", a practise again" if progress.repeatable else ""))
        if progress.state == "waiting" and self._simulated:
            self._commands.append(says.Continue())

    def _give_up(self, why: str) -> None:
        _say(why)
        self._dialogue = None
        self._commands.append(says.Abort())


def _standing(progress: says.Progress) -> tuple[object, ...]:
    return progress.state, progress.can_resume, progress.resumes_itself


def _keyboard_lines() -> Iterator[str]:
    """Unbuffered, since a thread that waits inside sys.stdin holds a lock that Python needs in order to exit."""
    try:
        with open(sys.stdin.fileno(), "rb", buffering=0, closefd=False) as keyboard:
            for line in keyboard:
                yield line.decode(sys.stdin.encoding, "replace").rstrip("\r\n")
    except (OSError, ValueError, AttributeError):  # no standard input at all
        return


def _list_checks(checks: says.Checks) -> None:
    for check in checks.checks:
        _say(f"  {'ok    ' if check.passed else 'FAILED'} {check.name}: {check.text}")
    start = "o REASON override" if checks.blocking else "Enter start"
    _say(f"{start + ', ' if checks.can_override else ''}t test the trigger, q abort")


def _verdicts(checks: says.Checks) -> list[object]:
    """What must change for the checks to be listed again. The texts of the others hold figures that never rest."""
    verdicts: list[object] = []
    for check in checks.checks:
        tells_news = check.name == "Trigger" or (check.essential and check.name != "Disk")
        verdicts.append((check.name, check.passed, check.text if tells_news else ""))
    return verdicts


def _say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)

"""The conductor: it takes a visit through its steps, for the launcher and for `mien run` alike."""

from __future__ import annotations

import traceback
from collections.abc import Mapping
from datetime import datetime
from pathlib import Path

from mien.inputs.errors import InputError, MienError
from mien.protocols.equipment import Equipment
from mien.protocols.form_answers import answers_file, parse_answers, private_folder, store_answers, typed_answers
from mien.protocols.messages import (
    Abort,
    Back,
    Began,
    Command,
    Done,
    Finished,
    Frontend,
    NewVisit,
    Outcome,
    RunReport,
    StepBegan,
    Update,
)
from mien.protocols.run import record_task
from mien.protocols.schema import Checklist, Consent, Filming, Questionnaire, RunParadigm, SignalCheck, title_of
from mien.protocols.signal_check import check_signals
from mien.protocols.summarising import keep_summary
from mien.protocols.visit import Visit, check_stimuli, plan_visit, read_visit, save_visit
from mien.sessions import folder
from mien.stimuli.window.requirements import require_psychopy
from mien.system.awake import staying_awake
from mien.system.error_log import where_to_look
from mien.system.privacy import make_private
from mien.system.scratch import check_writable
from mien.system.writing import remove_file

_Answered = Consent | Filming | Questionnaire | Checklist


def conduct(request: NewVisit | Path, frontend: Frontend) -> Finished:
    """Run a new visit, or go on with the session in a folder. A failure is part of the result, never raised."""
    conductor = None
    try:
        require_psychopy()
        session, visit = _begin(request) if isinstance(request, NewVisit) else _reopen(request.resolve())
        conductor = _Conductor(session, visit, frontend)
        finished = Finished(conductor.conduct(), None)
    except MienError as error:
        finished = Finished("failed", None, error=error)
    except Exception as error:
        message = f"{type(error).__name__}: {error}"
        if not isinstance(error, OSError):
            traceback.print_exc()
            message += where_to_look()
        finished = Finished("failed", None, error=MienError(message))
    if conductor:
        finished = Finished(finished.outcome, conductor.keep(finished.outcome), tuple(conductor.runs), finished.error)
    frontend.tell(finished)
    return finished


def _begin(request: NewVisit) -> tuple[Path, Visit]:
    folder.check_participant(request.study, request.participant)
    visit = plan_visit(request)
    check_writable(request.study)
    _check_privacy(request.study, visit, 0)
    session = folder.create_session(request.study, request.participant)
    state = folder.SessionState(
        participant=request.participant,
        protocol=visit.protocol.name,
        started=datetime.now().astimezone(),
        simulated=visit.simulated,
        steps=len(visit.protocol.steps),
    )
    try:
        save_visit(session, visit)
        folder.save_state(session, state)
    except MienError:
        folder.discard_session(session)
        raise
    return session, visit


def _reopen(session: Path) -> tuple[Path, Visit]:
    state, visit = folder.read_state(session), read_visit(session)
    if state.finished:
        raise InputError("This session is complete.", file=session, fix="Start a new session instead.")
    check_stimuli(visit, state.steps_done)
    check_writable(session)
    _check_privacy(session.parents[1], visit, state.steps_done)
    return session, visit


def _check_privacy(study: Path, visit: Visit, first_step: int) -> None:
    """Find out before the participant has answered anything whether the answers can be kept from other users."""
    if any(isinstance(step, _Answered) for step in visit.protocol.steps[first_step:]):
        make_private(private_folder(study))


class _Conductor:
    def __init__(self, session: Path, visit: Visit, frontend: Frontend) -> None:
        self.runs: list[RunReport] = []
        self._session, self._visit, self._frontend = session, visit, frontend
        self._state = folder.read_state(session)
        self._equipment = Equipment(visit)
        self._notes: list[str] = []
        """For the log of the next run."""
        self._owned = False

    def conduct(self) -> Outcome:
        steps = self._visit.protocol.steps
        with folder.locked(self._session), staying_awake(), self._equipment:
            self._owned = True
            titles = tuple(title_of(step) for step in steps)
            unfired = [line for task in self._visit.tasks.values() for line in self._visit.unfired_outputs(task)]
            self._frontend.tell(
                Began(
                    self._session,
                    self._state.participant,
                    titles,
                    self._state.steps_done,
                    self._visit.rig,
                    self._visit.simulated,
                    (*unfired, *self._visit.warnings),
                    steps,
                    self._visit.words,
                )
            )
            upcoming = [*self._checks_to_repeat(), *range(self._state.steps_done, len(steps))]
            while upcoming:
                index = upcoming.pop(0)
                frontend = _FrontendWithBack(self._frontend, index, self._form_before(index))
                outcome = self._take(index, frontend)
                if frontend.returned_to is not None:
                    upcoming = list(range(frontend.returned_to, len(steps)))
                elif outcome == "completed":
                    self._update(steps_done=max(index + 1, self._state.steps_done))
                else:
                    return outcome
        return "completed"

    def keep(self, outcome: Outcome) -> Path | None:
        """The session folder, unless it held nothing and was removed so that it does not use up a number."""
        if self._owned and (outcome == "declined" or not self._state.steps_done):
            folder.discard_session(self._session)
        return self._session if self._session.exists() else None

    def _checks_to_repeat(self) -> list[int]:
        """After an interruption the electrodes may have moved, or the amplifier may be off."""
        steps, done = self._visit.protocol.steps, self._state.steps_done
        upcoming = next((step for step in steps[done:] if isinstance(step, SignalCheck | RunParadigm)), None)
        past = [index for index in range(done) if isinstance(steps[index], SignalCheck)]
        return past[-1:] if isinstance(upcoming, RunParadigm) else []

    def _form_before(self, index: int) -> int | None:
        """The step that Back leads to. Once a paradigm has begun, the answers that it was run under stand."""
        if index >= min(self._visit.tasks) or any(self._session.glob("*.xdf")):
            return None
        steps = self._visit.protocol.steps
        return max((earlier for earlier in range(index) if not isinstance(steps[earlier], SignalCheck)), default=None)

    def _take(self, index: int, frontend: _FrontendWithBack) -> Outcome:
        step = self._visit.protocol.steps[index]
        is_repeated = index < self._state.steps_done
        earlier = typed_answers(self._session, index) if is_repeated and isinstance(step, Questionnaire) else {}
        self._equipment.filming_allowed = self._state.filming
        frontend.tell(StepBegan(index, step, frontend.can_go_back, earlier))
        if isinstance(step, RunParadigm):
            return self._record(index)
        if isinstance(step, SignalCheck):
            return self._check(index, step, frontend)
        done = _wait_for(index, frontend)
        if done is None:
            return "aborted"
        if isinstance(step, Consent) and not done.agreed:
            self._forget_answers()
            return "declined"
        if isinstance(step, _Answered):
            store_answers(self._session, index, step.title, _answers_to(step, done), correcting=is_repeated)
        if isinstance(step, Filming):
            self._update(filming=done.agreed)
            if not done.agreed:  # after Back, a signal check may have opened it
                self._equipment.stop_camera()
        return "completed"

    def _forget_answers(self) -> None:
        for index, step in enumerate(self._visit.protocol.steps[: self._state.steps_done]):
            if isinstance(step, _Answered):
                remove_file(answers_file(self._session, index))

    def _record(self, index: int) -> Outcome:
        report = record_task(
            self._session, self._visit, self._visit.tasks[index], self._equipment, self._frontend, self._notes
        )
        self._notes = []
        if index == max(self._visit.tasks):
            self._equipment.stop_camera()
        if report is None:
            return "completed"
        if report.summary.path.exists():
            self.runs.append(report)
            self._frontend.tell(report)
            keep_summary(report)
        if report.error and report.outcome == "failed":
            raise report.error
        return report.outcome

    def _check(self, index: int, step: SignalCheck, frontend: Frontend) -> Outcome:
        result = check_signals(self._session, self._visit, index, step, self._equipment, frontend)
        if result is None:
            return "aborted"
        if result:
            self._notes.append(result)
            self._update(overrides=(*self._state.overrides, result))
        return "completed"

    def _update(self, **changes: object) -> None:
        self._state = self._state.model_copy(update={**changes, "revision": self._state.revision + 1})
        folder.save_state(self._session, self._state)


class _FrontendWithBack:
    """The frontend during one step. To the step, Back is an Abort, and `returned_to` then tells the two apart."""

    def __init__(self, frontend: Frontend, index: int, form_before: int | None) -> None:
        self.can_go_back = form_before is not None
        self.returned_to: int | None = None
        self._frontend, self._index, self._form_before = frontend, index, form_before

    def tell(self, update: Update) -> None:
        self._frontend.tell(update)

    def listen(self, timeout: float) -> list[Command]:
        commands = self._frontend.listen(timeout)
        if self.can_go_back and Back(self._index) in commands and Abort() not in commands:
            self.returned_to = self._form_before
            return [Abort()]
        return commands


def _wait_for(index: int, frontend: Frontend) -> Done | None:
    """None if the visit is aborted first."""
    while True:
        for command in frontend.listen(0.1):
            if isinstance(command, Abort):
                return None
            if isinstance(command, Done) and command.step == index:
                return command


def _answers_to(step: _Answered, done: Done) -> Mapping[str, object]:
    if isinstance(step, Questionnaire):
        return parse_answers(step, done.answers)
    if isinstance(step, Checklist):
        return dict.fromkeys(step.items, True)
    return {"text": step.text, "agreed": done.agreed}

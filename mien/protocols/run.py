"""One run: a task's remaining trials, presented and recorded into one new file."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from pylsl import local_clock

from mien.acquisition.recorder.handle import Recorder
from mien.acquisition.recorder.messages import Wanted
from mien.acquisition.triggers.outputs import lowering_outputs
from mien.inputs.errors import MienError
from mien.protocols.checks.pulse_check import review_run
from mien.protocols.equipment import Equipment
from mien.protocols.history import earlier_log, what_is_left
from mien.protocols.messages import Abort, Frontend, Marker, Outcome, RunReport
from mien.protocols.presenting import present
from mien.protocols.supervisor import Supervisor
from mien.protocols.task_streams import task_streams
from mien.protocols.visit import Task, Visit
from mien.sessions.checksums import require_unchanged
from mien.sessions.folder import next_run_file, output_tally_file
from mien.sessions.log import CAMERA_STREAM, MARKER_STREAM, Entry, marker_of
from mien.sessions.manifest import Manifest
from mien.sessions.timing import summarise_timing
from mien.sessions.validity import describe_spoiled
from mien.system.worker import Failed, Worker
from mien.system.writing import remove_file

_TURN_S = 0.05
_PROGRESS_S = 0.2
_START_UP_S = 120.0
_TAIL_S = 1.0  # filters and epochs reach past the last phase
_STOPPING_S = 5.0
_COLUMNS_S = 10.0


def record_task(
    session: Path, visit: Visit, task: Task, equipment: Equipment, frontend: Frontend, notes: list[str]
) -> RunReport | None:
    """None when nothing is left. Raises, and leaves no file, if it fails before the first screen."""
    plan = task.plan
    steps, valid = what_is_left(session, task)
    if not steps:
        return None
    require_unchanged(plan)
    manifest = Manifest(
        plan=plan, rig=visit.rig.model_dump(mode="json"), simulated=visit.simulated, placeholders=plan.has_placeholders
    )
    indices = [step.index for step in steps]
    person = visit.seed if visit.simulated else None
    earlier, marker_source = earlier_log(session, task), equipment.marker_source
    tally = output_tally_file(session, task.name)
    with ExitStack() as stack:
        presenter = Worker("presenter", present, plan, visit.rig, indices, marker_source, person, earlier, tally)
        stack.enter_context(lowering_outputs(visit.rig, presenter.process.sentinel))
        stack.callback(presenter.stop, _STOPPING_S)
        equipment.start_signals(task)
        early = presenter.wait_for_message(_START_UP_S)
        recorder = Recorder(
            next_run_file(session, task.name),
            [*equipment.wanted, Wanted(MARKER_STREAM, marker_source), *task_streams(plan, marker_source)],
            manifest=manifest,
            planned_seconds=sum(step.seconds for step in steps),
            feeds=equipment.camera_feeds(),
        )
        stack.enter_context(recorder)
        for note in (*notes, *visit.unfired_outputs(task)):
            recorder.log(Entry("note", local_clock(), text=note))
        not_awaited = CAMERA_STREAM, *plan.followed_streams  # a trial ends once the other streams have it on disk
        signals = [stream for stream in recorder.poll().streams if stream.rate and stream.is_continuous]
        names = [stream.name for stream in signals if stream.name not in not_awaited]
        repeats = {name: output.repeats for name, output in visit.rig.outputs.items()}
        supervisor = Supervisor(
            plan,
            steps,
            valid,
            names,
            log=recorder.log,
            order=presenter.link.post,
            earlier=earlier,
            pulse_repeats=repeats,
        )
        run = _Run(task, presenter, recorder, supervisor, equipment, frontend)
        report = run.conduct(early)
    if not run.markers:
        remove_file(report.summary.path)  # it would pass for a run, and holds no part of one
        if report.error:
            raise report.error
    elif not visit.simulated:
        review = review_run(report.summary.path, visit.rig, plan, run.entries)
        return replace(report, pulses=review.pulses, rig_problems=(*visit.unfired_outputs(task), *review.rig_problems))
    return report


class _Run:
    def __init__(
        self,
        task: Task,
        presenter: Worker,
        recorder: Recorder,
        supervisor: Supervisor,
        equipment: Equipment,
        frontend: Frontend,
    ) -> None:
        self.markers: list[tuple[str, float]] = []
        self._task, self._presenter, self._recorder = task, presenter, recorder
        self._supervisor, self._equipment, self._frontend = supervisor, equipment, frontend
        self.entries: list[Entry] = []
        self._error: MienError | None = None
        self._ready = self._stopped = self._aborted = False
        self._told = 0.0

    def conduct(self, early: list[object]) -> RunReport:
        supervisor = self._supervisor
        for message in early:
            self._hear(message)
        self._presenter.link.post("pause")
        if not self._go_on(until=lambda: self._ready, at_most=_START_UP_S) and not self._is_over():
            self._error = MienError(f"The participant's window did not open within {_START_UP_S:.0f} s.")
        self._go_on(until=lambda: self._equipment.knows_columns, at_most=_COLUMNS_S)
        self._error = self._error or self._equipment.contradiction()
        self._equipment.forget_quality()
        if self._error is None:
            supervisor.start()
        while not self._is_over() and not (self._go_on(until=lambda: supervisor.complete) and self._tail_passed()):
            pass
        outcome: Outcome = "completed" if supervisor.complete else "failed" if self._error else "aborted"
        self._wind_down()
        self._recorder.log(Entry("end", local_clock(), text=outcome))
        bad_channels = self._equipment.bad_channels()
        film = self._equipment.camera.poll() if self._equipment.camera else None
        summary = self._recorder.stop(self.markers)
        progress = supervisor.progress(local_clock())
        return RunReport(
            self._task.name,
            outcome,
            summary,
            progress.trials_done,
            progress.trials,
            len(supervisor.ledger.faults),
            summarise_timing(self.entries),
            bad_channels,
            (film.frames, film.dropped) if film else None,
            self._error,
            alarms=tuple(dict.fromkeys(alarm.message for alarm in supervisor.alarms)),
            spoiled=tuple(describe_spoiled(supervisor.ledger.faults)),
        )

    def _tail_passed(self) -> bool:
        """False if a trial turned out to need repeating in the meantime."""
        return not self._go_on(until=lambda: not self._supervisor.complete, at_most=_TAIL_S)

    def _wind_down(self) -> None:
        """Close the window, and let the trials that had ended reach the disk."""
        self._presenter.link.post("stop")
        began, ledger = local_clock(), self._supervisor.ledger
        while local_clock() - began < _STOPPING_S:
            self._turn(closing=True)
            gone = self._stopped or self._presenter.link.closed
            if gone and (ledger.all_judged or local_clock() - began > _TAIL_S):
                return

    def _is_over(self) -> bool:
        return self._aborted or self._stopped or self._error is not None

    def _go_on(self, *, until: Callable[[], bool], at_most: float = float("inf")) -> bool:
        deadline = local_clock() + at_most
        while not until() and not self._is_over() and local_clock() < deadline:
            self._turn()
        return until()

    def _turn(self, *, closing: bool = False) -> None:
        commands = self._frontend.listen(_TURN_S)
        status = self._recorder.poll()  # first, so that every onset that its alarms can touch has been heard
        for message in self._presenter.link.receive():
            self._hear(message)
        now = local_clock()
        self._supervisor.watch(status, now)
        for command in commands:
            self._aborted |= isinstance(command, Abort)
            self._supervisor.obey(command, now)
        if not closing and self._error is None:
            if not status.alive:
                self._error = MienError(status.alarms[-1].message)
            elif self._presenter.link.closed:
                self._error = MienError("The participant's window closed unexpectedly.")
        for update in self._equipment.poll():
            self._frontend.tell(update)
        if closing or now - self._told > _PROGRESS_S:
            self._told = now
            progress = self._supervisor.progress(now, closing=closing)
            self._frontend.tell(replace(progress, alarms=(*progress.alarms, *self._contradictions())))

    def _contradictions(self) -> tuple[str, ...]:
        """A stream that is restarted during the run may come back with another cap."""
        monitor = self._equipment.monitor
        return monitor.contradictions() if monitor else ()

    def _hear(self, message: object) -> None:
        self._supervisor.hear(message, local_clock())
        if isinstance(message, Failed):
            self._error = message.error
        elif isinstance(message, Entry):
            self.entries.append(message)
            if tag := marker_of(self._task.plan, message):
                self.markers.append((tag, message.time))
                self._frontend.tell(Marker(*self.markers[-1]))
        self._ready |= message == "ready"
        self._stopped |= message == "stopped"

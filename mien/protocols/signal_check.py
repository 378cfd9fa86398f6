"""The check before a recording: signals, camera, trigger port and disk."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from pathlib import Path

from mien.acquisition.monitor.monitor import StreamQuality
from mien.acquisition.monitor.quality import advise
from mien.acquisition.recorder.disk import bytes_per_second, check_disk
from mien.acquisition.triggers.outputs import open_ports
from mien.inputs.errors import MienError
from mien.protocols.checks.trigger_test import TEST_TAG, TriggerTest, known_problem, try_trigger
from mien.protocols.equipment import Equipment
from mien.protocols.messages import Abort, Check, Checks, Done, Frontend, Marker, TryTrigger
from mien.protocols.schema import SignalCheck
from mien.protocols.visit import Visit
from mien.rigs.schema import Rig

_REPORT_S = 0.5
_RETRY_S = 3.0


def check_signals(
    session: Path, visit: Visit, index: int, step: SignalCheck, equipment: Equipment, frontend: Frontend
) -> str | None:
    """Returns the record of an override, "" if the checks passed, or None if the visit was aborted."""
    with ThreadPoolExecutor() as pool:
        bench = _CheckState(session, visit, index, step, equipment, pool)
        checks, told = bench.checks(), 0.0
        while True:
            for command in frontend.listen(0.05):
                if isinstance(command, Abort):
                    return None
                if isinstance(command, TryTrigger):
                    bench.test_trigger(frontend)
                if isinstance(command, Done) and command.step == index:
                    checks = bench.checks()
                    if not checks.blocking:
                        return ""
                    if command.override.strip() and checks.can_override:
                        return bench.overridden(checks, command.override)
            for update in equipment.poll():
                frontend.tell(update)
            if time.monotonic() - told > _REPORT_S:
                checks, told = bench.checks(), time.monotonic()
                frontend.tell(checks)


class _Starting:
    """Something slow to start, tried in the background until it works."""

    def __init__(self, pool: ThreadPoolExecutor, start: Callable[[], object]) -> None:
        self._submit: Callable[[], Future[object]] = lambda: pool.submit(start)
        self._future, self._tried = self._submit(), time.monotonic()
        self._problem = "Starting…"

    def problem(self) -> str:
        if self._future.done():
            error = self._future.exception()
            self._problem = str(error) if error else ""
            if error and time.monotonic() - self._tried > _RETRY_S:
                self._future, self._tried = self._submit(), time.monotonic()
        return self._problem


class _CheckState:
    def __init__(
        self, session: Path, visit: Visit, index: int, step: SignalCheck, equipment: Equipment, pool: ThreadPoolExecutor
    ) -> None:
        self._session, self._rig, self._step, self._equipment, self._pool = session, visit.rig, step, equipment, pool
        self._seconds = sum(task.plan.seconds for at, task in visit.tasks.items() if at > index)
        self._signals = _Starting(pool, partial(equipment.start_signals, visit.next_task(index)))
        self._camera = _Starting(pool, equipment.start_camera)
        self._port = _Starting(pool, partial(_open_ports, visit.rig))
        self._test: Future[TriggerTest] | None = None

    def checks(self) -> Checks:
        checks = [*self._check_streams(), *self._check_camera(), self._check_trigger(), self._check_disk()]
        notes = [note for stream in self._equipment.quality for note in stream.notes]
        return Checks((*checks, *(Check("Note", True, note, required=False) for note in notes)))

    def test_trigger(self, frontend: Frontend) -> None:
        def test() -> TriggerTest:
            outcome = try_trigger(self._rig, self._equipment.monitor)
            frontend.tell(Marker(TEST_TAG, outcome.sent))
            return outcome

        if not self._port.problem() and (self._test is None or self._test.done()):
            self._test = self._pool.submit(test)

    def overridden(self, checks: Checks, reason: str) -> str:
        if self._camera.problem():
            self._equipment.camera_waived = True
        failed = " ".join(f"{check.name}: {check.text}" for check in checks.blocking)
        return f"The signal check was overridden ({reason.strip()}). {failed}"

    def _check_streams(self) -> Iterator[Check]:
        problem, streams = self._signals.problem(), self._equipment.quality
        if not (problem or self._rig.streams):
            yield Check("Amplifier", True, "This rig has none. Only answers and times are recorded.", required=False)
            return
        if problem or not streams:
            yield Check("Amplifier", False, problem or "Looking for it…", essential=True)
            return
        for stream in streams:
            yield _stream_check(stream, "Amplifier" if len(streams) == 1 else stream.name)
        channels = [channel for stream in streams for channel in stream.channels]
        if channels:
            bad, allowed = sum(channel.verdict != "good" for channel in channels), self._step.max_bad_channels
            count = f"{bad} of {len(channels)} poor, {allowed} allowed." if bad else f"All {len(channels)} are good."
            yield Check("Channels", bad <= allowed, " ".join([count, *advise(channels)]))

    def _check_camera(self) -> Iterator[Check]:
        camera = self._equipment.camera
        if self._rig.camera and not self._equipment.filming_allowed:
            yield Check("Camera", True, "Off, since there is no consent to filming.", required=False)
        elif self._rig.camera and (problem := self._camera.problem()):
            yield Check("Camera", False, problem)
        elif camera:
            status = camera.poll()
            yield Check("Camera", status.connected, status.problem or f"{status.rate:.0f} pictures a second.")

    def _check_trigger(self) -> Check:
        if problem := self._port.problem():
            return Check("Trigger", False, problem, essential=True)
        if self._test is None or not self._test.done():
            route = f"The port {self._rig.trigger.port} is ready" if self._rig.trigger else "Markers go over LSL"
            untested = f"{route}; not tested yet. {known_problem(self._rig, self._equipment.monitor)}".strip()
            return Check("Trigger", True, "Testing…" if self._test else untested, required=False)
        if error := self._test.exception():
            return Check("Trigger", False, str(error))
        outcome = self._test.result()
        return Check("Trigger", outcome.evidence != "spoiled", outcome.text, required=outcome.evidence != "unseen")

    def _check_disk(self) -> Check:
        monitor = self._equipment.monitor
        rate = bytes_per_second(monitor.sizes().values() if monitor else [], with_film=bool(self._equipment.camera))
        try:
            text = check_disk(self._session, rate * self._seconds)
        except MienError as error:
            return Check("Disk", False, str(error), essential=True)
        return Check("Disk", True, text.replace(f" in {self._session}", ""))


def _open_ports(rig: Rig) -> None:
    with open_ports(rig):
        pass


def _stream_check(stream: StreamQuality, name: str) -> Check:
    if stream.state != "streaming":
        return Check(name, False, " ".join(stream.problems), essential=True)
    if stream.contradictions:
        return Check(name, False, " ".join(stream.contradictions), essential=True)
    if problems := [problem for problem in stream.problems if problem not in advise(stream.channels)]:
        return Check(name, False, " ".join(problems))
    if not stream.nominal_rate:
        return Check(name, True, f"{stream.name} is there.")
    device = f" ({stream.device})" if stream.device else ""
    return Check(name, True, f"{stream.own_name} is streaming at {stream.nominal_rate:g} Hz{device}.")

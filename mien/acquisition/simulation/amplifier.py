"""The simulated amplifier: LSL outlets in a process of their own, on a participant who hears the markers."""

from __future__ import annotations

import threading
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from queue import SimpleQueue
from typing import Self

from pylsl import StreamInlet, local_clock, resolve_byprop

from mien.acquisition.lsl.loopback import use_loopback
from mien.acquisition.lsl.outlets import open_outlet
from mien.acquisition.simulation.behaviour import Behaviour, Burst
from mien.acquisition.simulation.signals import SimulatedStream
from mien.acquisition.simulation.trigger_box import TriggerBox
from mien.paradigms.plan.plan import Plan, Step
from mien.rigs.schema import Rig
from mien.system.worker import Link, Worker

_START_UP_S = 60.0
_CHUNK_S = 0.04
_LATENCY_S = 0.1  # a marker must arrive before the samples that answer it are made
_LONGEST_CHUNK_S = 2.0


@dataclass(frozen=True)
class _Settings:
    rig: Rig
    plan: Plan | None
    marker_source: str
    source_prefix: str
    seed: int
    effect: float
    trigger_box: bool


class SimulatedAmplifier:
    """Streams what `rig` names until it is stopped. With no `plan`, the participant rests.

    With `trigger_box`, the Status channel shows what is written to `trigger_port` instead of the markers' codes.
    """

    def __init__(
        self,
        rig: Rig,
        plan: Plan | None,
        *,
        marker_source: str,
        source_prefix: str,
        seed: int,
        effect: float = 1.0,
        trigger_box: bool = False,
    ) -> None:
        settings = _Settings(rig, plan, marker_source, source_prefix, seed, effect, trigger_box)
        self._worker = Worker("simulated amplifier", _amplify, settings)
        self.process = self._worker.process
        try:
            self.trigger_port: str | None = self._worker.wait_for_message(_START_UP_S)[0]
        except BaseException:
            self._worker.stop(0)
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.stop()

    def facial_bursts(self) -> list[Burst] | None:
        """What the participant's face does, if that has changed since the last call."""
        news = [message for message in self._worker.link.receive() if isinstance(message, list)]
        return news[-1] if news else None

    def stop(self) -> None:
        self._worker.stop()


def _amplify(link: Link, settings: _Settings) -> None:
    use_loopback()
    rig, plan = settings.rig, settings.plan
    behaviour = Behaviour(settings.seed, settings.effect)
    box = TriggerBox() if settings.trigger_box else None
    streams = [
        SimulatedStream(stream, behaviour, mains=rig.mains, seed=settings.seed, status=bool(box) and not number)
        for number, stream in enumerate(stream for stream in rig.streams if stream.type != "stim")
    ]
    outlets = [
        open_outlet(
            stream.name, stream.type, stream.rate, "float32", f"{settings.source_prefix}-{number}", stream.channels,
            simulated="true",
        )
        for number, stream in enumerate(streams, 1)
    ]  # fmt: skip
    cues = _Cues(plan, settings.marker_source) if plan and settings.marker_source else None
    start, reached = local_clock(), 0.0
    link.send(box and box.port)
    told: list[Burst] = []
    while not link.closed:
        due = local_clock() - start - _LATENCY_S
        link.receive(0 if due - reached > _LONGEST_CHUNK_S else _CHUNK_S)
        if plan and cues:
            for tag, step, time in cues.heard():
                if step:
                    behaviour.cue(plan, step, time - start)
                else:
                    behaviour.answered(tag.removeprefix("answer/"), time - start)
                if not box:
                    behaviour.pulse(step.code if step else plan.marker_codes[tag], time - start)
        while box and not box.codes.empty():
            code, time = box.codes.get()
            behaviour.set_port(code, time - start)
        reached = min(due, reached + _LONGEST_CHUNK_S)
        for stream, outlet in zip(streams, outlets, strict=True):
            times, samples = stream.until(reached)
            if len(times):
                outlet.push_chunk(samples, start + times[-1])
        facial = behaviour.facial_bursts(start)
        if rig.camera and facial != told and not link.backlog:
            link.post(facial)
            told = facial


class PlanPosition:
    """Tells from the markers' tags where in the Plan a run is. It may resume in the middle, or repeat a trial."""

    def __init__(self, plan: Plan) -> None:
        self._steps = plan.steps
        self._next = 0
        self._matched: dict[int, int] = {}
        """For each step that may come next, how many of the latest tags agree with those before it."""

    def step_of(self, tag: str) -> Step | None:
        ahead = (*self._steps[self._next :], *self._steps[: self._next])
        candidates = [step for step in ahead if step.tag == tag]
        self._matched = {step.index + 1: self._matched.get(step.index, 0) + 1 for step in candidates}
        best = max(candidates, key=lambda step: self._matched[step.index + 1], default=None)
        self._next = best.index + 1 if best else self._next
        return best


class _Cues:
    """The markers as they arrive, each with its step unless it is an item's or a key's."""

    def __init__(self, plan: Plan, source_id: str) -> None:
        self._follower, self._others = PlanPosition(plan), plan.marker_codes
        self._markers: SimpleQueue[tuple[str, float]] = SimpleQueue()
        threading.Thread(target=self._listen, args=(source_id,), daemon=True).start()

    def heard(self) -> Iterator[tuple[str, Step | None, float]]:
        while not self._markers.empty():
            tag, time = self._markers.get()
            if tag in self._others:
                yield tag, None, time
            elif step := self._follower.step_of(tag):
                yield tag, step, time

    def _listen(self, source_id: str) -> None:
        while True:
            for found in resolve_byprop("source_id", source_id, timeout=1.0)[:1]:
                with suppress(RuntimeError):  # the outlet has closed, and another may follow
                    inlet = StreamInlet(found, recover=False)
                    while True:
                        sample, time = inlet.pull_sample(1.0)
                        if sample:
                            self._markers.put((sample[0], time))

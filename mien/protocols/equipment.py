"""The sources of a visit, kept running from its signal check to its end: amplifier, camera, and a watch on both."""

from __future__ import annotations

import threading
import uuid
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import suppress
from multiprocessing.connection import Connection
from typing import Self

import numpy as np
from pylsl import local_clock

from mien.acquisition.camera.handle import Camera
from mien.acquisition.lsl.loopback import use_loopback
from mien.acquisition.monitor.monitor import Monitor, StreamQuality
from mien.acquisition.recorder.wanted import wanted_streams
from mien.acquisition.simulation.amplifier import SimulatedAmplifier
from mien.acquisition.sources.boards import Boards
from mien.inputs.errors import InputError, MienError
from mien.protocols.messages import NewSamples, Picture
from mien.protocols.visit import Task, Visit

_SHOW_S = 0.1
_JUDGE_S = 1.0
_RESTART_S = 3.0
_WORTH_REPORTING = 0.2  # of a run; blinks and expressions make any channel look noisy now and then


class Equipment:
    def __init__(self, visit: Visit) -> None:
        self.filming_allowed = False
        self.camera_waived = False
        """The experimenter went on without a camera that would not open."""
        self.camera: Camera | None = None
        self.monitor: Monitor | None = None
        self.quality: tuple[StreamQuality, ...] = ()
        # Source ids are visible to the whole network, so they name nobody.
        self.marker_source = f"mien-markers-{uuid.uuid4().hex}"
        self._prefix = f"mien-source-{uuid.uuid4().hex}"
        self.wanted = wanted_streams(visit.rig, self._prefix, simulated=visit.simulated)
        self._visit = visit
        self._task: Task | None = None
        self._source: SimulatedAmplifier | Boards | None = None
        self._changing = threading.Lock()
        self._closing = threading.Event()
        self._shown = self._judged = 0.0
        self._sent_until: dict[str, float] = {}
        self._verdicts: dict[str, Counter[str]] = defaultdict(Counter)

    def __enter__(self) -> Self:
        if self._visit.simulated:
            use_loopback()
        threading.Thread(target=self._keep_source_alive, daemon=True).start()
        return self

    def __exit__(self, *error: object) -> None:
        self._closing.set()
        with self._changing:
            for part in (self.camera, self.monitor, self._source):
                if part:
                    part.stop()

    def start_signals(self, task: Task) -> None:
        """Start the streams that mien makes itself. The simulated participant needs to know the task."""
        with self._changing:
            if self._source is None or (self._visit.simulated and task is not self._task):
                self._start_source(task)
        self.monitor = self.monitor or Monitor(self._visit.rig, self._prefix if self._visit.simulated else None)

    @property
    def knows_columns(self) -> bool:
        return self._visit.simulated or self.monitor is None or self.monitor.knows_columns

    def contradiction(self) -> InputError | None:
        """Why no run may start: the rig's names would fall on the wrong channels of a stream."""
        problems = self.monitor.contradictions() if self.monitor else ()
        return InputError("\n".join(problems)) if problems else None

    def start_camera(self) -> None:
        """The only place that opens a camera."""
        if self.filming_allowed and self._visit.rig.camera and not self.camera:
            self.camera = Camera(self._visit.rig.camera, simulated=self._visit.simulated)

    def stop_camera(self) -> None:
        if self.camera:
            self.camera.stop()
        self.camera = None

    def poll(self) -> Iterator[NewSamples | Picture]:
        """What is new to show. Call it often."""
        now = local_clock()
        self._move_simulated_face()
        if self.monitor and now - self._judged > _JUDGE_S:
            self._judged, self.quality = now, self.monitor.quality()
            for stream in self.quality:
                for channel in stream.channels:
                    self._verdicts[channel.name][channel.verdict] += 1
        if now - self._shown < _SHOW_S:
            return
        self._shown = now
        for stream in self.quality:
            if signals := self._new_signals(stream):
                yield signals
        if self.camera and (picture := self.camera.picture()) is not None:
            yield Picture(picture)

    def camera_feeds(self) -> list[Connection]:
        if self.camera and not self.camera.process.is_alive():
            self.stop_camera()
        if not self.camera_waived:
            self.start_camera()
        return [self.camera.feed()] if self.camera else []

    def forget_quality(self) -> None:
        self._verdicts.clear()

    def bad_channels(self) -> dict[str, tuple[str, float]]:
        found = {}
        for name, verdicts in self._verdicts.items():
            faults = Counter({verdict: count for verdict, count in verdicts.items() if verdict != "good"})
            if faults.total() >= _WORTH_REPORTING * verdicts.total():
                found[name] = faults.most_common(1)[0][0], faults.total() / verdicts.total()
        return found

    def _move_simulated_face(self) -> None:
        source = self._source
        bursts = source.facial_bursts() if isinstance(source, SimulatedAmplifier) else None
        if self.camera and bursts is not None:
            self.camera.act(bursts)

    def _new_signals(self, stream: StreamQuality) -> NewSamples | None:
        since = self._sent_until.get(stream.name)
        window = self.monitor.window(stream.name, 10.0 if since is None else 2.0) if self.monitor else None
        if window is None or not (fresh := window.times > (since or -np.inf)).any():
            return None
        self._sent_until[stream.name] = float(window.times[-1])
        names, types = window.channels.names, window.channels.types
        verdicts = {channel.name: channel.verdict for channel in stream.channels}
        samples = window.samples[fresh].astype(np.float32)
        times, unreferenced = window.times[fresh], window.channels.is_unreferenced
        paired = frozenset(side for pair in window.channels.pairs for side in pair)
        return NewSamples(stream.name, names, types, window.rate, times, samples, verdicts, unreferenced, paired)

    def _start_source(self, task: Task) -> None:
        visit = self._visit
        if self._source:
            self._source.stop()
        if visit.simulated:
            self._source = SimulatedAmplifier(
                visit.rig, task.plan, marker_source=self.marker_source, source_prefix=self._prefix, seed=visit.seed
            )
        else:
            self._source = Boards(visit.rig, source_prefix=self._prefix)
        self._task = task

    def _keep_source_alive(self) -> None:
        """Nobody else can restart a source that mien started. The recorder raises the alarm while it is down."""
        while not self._closing.wait(_RESTART_S):
            with self._changing, suppress(MienError):
                source = self._source
                if source is None or self._task is None or self._closing.is_set():
                    continue
                processes = source.processes if isinstance(source, Boards) else [source.process]
                if not all(process.is_alive() for process in processes):
                    self._start_source(self._task)

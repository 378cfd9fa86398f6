"""A whole simulated session, written at once in the format of a live run."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable
from datetime import datetime
from pathlib import Path
from typing import TypeVar

import numpy as np

from mien.acquisition.simulation.behaviour import Behaviour
from mien.acquisition.simulation.flawless_run import FlawlessRun
from mien.acquisition.simulation.signals import SimulatedStream
from mien.paradigms.plan.plan import Plan
from mien.rigs.schema import Rig
from mien.sessions.log import (
    LOG_STREAM,
    LOG_TYPE,
    MARKER_STREAM,
    MARKER_TYPE,
    RATING_STREAM,
    RATING_TYPE,
    Entry,
    marker_of,
)
from mien.sessions.manifest import HEADER_ELEMENT, Manifest
from mien.system.writing import creating
from mien.xdf.writer import XdfWriter, stream_header

_CLOCK_START = 1000.0  # as on a real LSL clock, a recording does not begin at 0
_MARGIN_S = 3.0
_CHUNK_S = 5

T = TypeVar("T")


def simulate_session(
    plan: Plan,
    rig: Rig,
    path: str | Path,
    *,
    seed: int | None = None,
    effect: float = 1.0,
    progress: Callable[[str, int, int], None] | None = None,
) -> None:
    """`seed` chooses the person, and is the Plan's by default. `effect` scales every difference between classes."""
    seed = plan.seed if seed is None else seed
    behaviour = Behaviour(seed, effect)
    streams = [
        SimulatedStream(stream, behaviour, mains=rig.mains, seed=seed)
        for stream in rig.streams
        if stream.type != "stim"
    ]
    run = FlawlessRun(plan, seed, effect, _CLOCK_START + _MARGIN_S)
    display = Entry("display", _CLOCK_START, detail={"refresh_hz": 60.0, "vsync": True, "size": rig.screen.size})
    log = deque((entry.time, entry) for entry in (display, *run.log))
    pulses, ratings, scales = deque(run.pulses), deque(run.ratings), plan.tracked_scales
    manifest = Manifest(plan=plan, rig=rig.model_dump(mode="json"), simulated=True, placeholders=plan.has_placeholders)
    now = datetime.now().astimezone().strftime("%Y-%m-%dT%H:%M:%S%z")
    with (
        creating(Path(path)) as draft,
        XdfWriter(draft, {"datetime": now, HEADER_ELEMENT: manifest.model_dump_json()}) as writer,
    ):
        log_id = writer.add_stream(stream_header(LOG_STREAM, LOG_TYPE, 1, 0, "string"))
        marker_id = writer.add_stream(stream_header(MARKER_STREAM, MARKER_TYPE, 1, 0, "string", source_id="simulated"))
        ids = [writer.add_stream(stream.header(f"simulated-{stream.name}")) for stream in streams]
        rating_ids = [writer.add_stream(_rating_header(scales))] if scales else []
        length = round(run.log[-1].time - _CLOCK_START + _MARGIN_S)
        for start in range(0, length, _CHUNK_S):
            end = min(start + _CHUNK_S, length)
            entries = [entry for _, entry in _take_until(log, end)]
            for entry in entries:
                if entry.event == "onset":
                    behaviour.cue(plan, run.shown[entry.step or 0], entry.time - _CLOCK_START)
                elif entry.event == "answer" and entry.marker:
                    behaviour.answered(entry.score, entry.time - _CLOCK_START)
            for time, code in _take_until(pulses, end):
                behaviour.pulse(code, time - _CLOCK_START)
            markers = [(entry.time, tag) for entry in entries if (tag := marker_of(plan, entry))]
            writer.write_samples(log_id, [entry.time for entry in entries], [entry.to_json() for entry in entries])
            writer.write_samples(marker_id, [time for time, _ in markers], [tag for _, tag in markers])
            if rated := _take_until(ratings, end):
                values = np.array(
                    [[sample.get(scale, math.nan) for scale in scales] for _, sample in rated], np.float32
                )
                writer.write_samples(rating_ids[0], [time for time, _ in rated], values)
            for stream_id, stream in zip(ids, streams, strict=True):
                times, samples = stream.until(end)
                writer.write_samples(stream_id, _CLOCK_START + times, samples)
            for stream_id in (log_id, marker_id, *ids, *rating_ids):
                writer.write_clock_offset(stream_id, _CLOCK_START + end, 0.0)
            writer.write_boundary()
            if progress:
                progress("Simulating", end, length)


def _take_until(queue: deque[tuple[float, T]], seconds: float) -> list[tuple[float, T]]:
    taken = []
    while queue and queue[0][0] < _CLOCK_START + seconds:
        taken.append(queue.popleft())
    return taken


def _rating_header(scales: list[str]) -> str:
    channels = [{"label": scale, "type": "Rating"} for scale in scales]
    return stream_header(RATING_STREAM, RATING_TYPE, len(scales), 0, "float32", channels=channels)

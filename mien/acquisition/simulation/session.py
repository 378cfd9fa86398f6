"""A whole simulated session, written at once in the format of a live run."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from datetime import datetime
from pathlib import Path

from mien.acquisition.atomic_file import creating
from mien.acquisition.simulation.behaviour import Behaviour
from mien.acquisition.simulation.participant import simulated_answer
from mien.acquisition.simulation.signals import SimulatedStream
from mien.paradigms.log import LOG_STREAM, LOG_TYPE, MARKER_STREAM, MARKER_TYPE, Entry, step_entry
from mien.paradigms.manifest import HEADER_ELEMENT, Manifest
from mien.paradigms.plan import Plan, Step
from mien.rigs.schema import Rig
from mien.xdf.writer import XdfWriter, stream_header

_CLOCK_START = 1000.0  # as on a real LSL clock, a recording does not begin at 0
_MARGIN_S = 3.0
_CHUNK_S = 5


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
    streams = [SimulatedStream(stream, behaviour, mains=rig.mains, seed=seed) for stream in rig.streams]
    log = list(_log(plan, rig, seed))
    manifest = Manifest(plan=plan, rig=rig.model_dump(mode="json"), simulated=True, placeholders=plan.has_placeholders)
    now = datetime.now().astimezone().strftime("%Y-%m-%dT%H:%M:%S%z")
    with (
        creating(Path(path)) as draft,
        XdfWriter(draft, {"datetime": now, HEADER_ELEMENT: manifest.model_dump_json()}) as writer,
    ):
        log_id = writer.add_stream(stream_header(LOG_STREAM, LOG_TYPE, 1, 0, "string"))
        marker_id = writer.add_stream(stream_header(MARKER_STREAM, MARKER_TYPE, 1, 0, "string", source_id="simulated"))
        ids = [writer.add_stream(stream.header(f"simulated-{stream.name}")) for stream in streams]
        length, told = round(log[-1].time - _CLOCK_START + _MARGIN_S), 0
        for start in range(0, length, _CHUNK_S):
            end, first = min(start + _CHUNK_S, length), told
            while told < len(log) and log[told].time < _CLOCK_START + end:
                told += 1
            entries = log[first:told]
            onsets = [(plan.steps[e.step], e.time) for e in entries if e.event == "onset" and e.step is not None]
            for step, time in onsets:
                behaviour.cue(plan, step, time - _CLOCK_START)
                behaviour.pulse(step.code, time - _CLOCK_START)
            writer.write_samples(log_id, [entry.time for entry in entries], [entry.to_json() for entry in entries])
            writer.write_samples(marker_id, [time for _, time in onsets], [step.tag for step, _ in onsets])
            for stream_id, stream in zip(ids, streams, strict=True):
                times, samples = stream.until(end)
                writer.write_samples(stream_id, _CLOCK_START + times, samples)
            for stream_id in (log_id, marker_id, *ids):
                writer.write_clock_offset(stream_id, _CLOCK_START + end, 0.0)
            writer.write_boundary()
            if progress:
                progress("Simulating", end, length)


def _log(plan: Plan, rig: Rig, seed: int) -> Iterator[Entry]:
    """What a flawless display and the simulated participant would have logged."""
    time = _CLOCK_START + _MARGIN_S
    yield Entry("display", _CLOCK_START, detail={"refresh_hz": 60.0, "vsync": True, "size": rig.screen.size})
    following: list[Step | None] = [*plan.steps[1:], None]
    for step, upcoming in zip(plan.steps, following, strict=True):
        yield step_entry("onset", time, plan, step, planned=time, late_frames=0)
        answer = simulated_answer(plan, step, seed)
        time += answer.reaction_time if answer and answer.reaction_time else step.seconds
        if answer:
            yield replace(answer, time=time)
        if step.trial is not None and (upcoming is None or upcoming.trial != step.trial):
            yield Entry("trial_end", time, trial=step.trial)
    yield Entry("end", time, text="completed")

"""When each trial of one run was on the screen, by the recorder's clock, which is also the film's."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from mien.paradigms.plan.plan import Plan, Timed
from mien.sessions.attempts import attempts
from mien.sessions.log import LOG_STREAM, Attempt, Entry
from mien.sessions.manifest import HEADER_ELEMENT, Manifest
from mien.xdf.reader import read_file


@dataclass(frozen=True)
class PhaseSpan:
    name: str
    start: float
    stop: float
    is_analysed: bool


@dataclass(frozen=True)
class Showing:
    """A trial that was repeated has several showings, of which at most one is valid."""

    trial: int
    condition: str
    block: str
    valid: bool
    phases: tuple[PhaseSpan, ...]

    @property
    def start(self) -> float:
        return self.phases[0].start

    @property
    def stop(self) -> float:
        return self.phases[-1].stop


def read_showings(recording: Path) -> list[Showing]:
    """In the order of time. A recording that mien did not run has none."""
    file = read_file(recording, lambda info: info.name == LOG_STREAM)
    try:
        plan = Manifest.model_validate_json(file.header.get(HEADER_ELEMENT, "")).plan
    except ValueError:
        return []
    entries = []
    for stream in file.streams:
        for text in stream.samples[:, 0]:
            with suppress(ValueError, TypeError, AttributeError):  # a damaged entry
                entry = Entry.from_json(text)
                if entry.trial is None or entry.trial in range(1, len(plan.trials) + 1):
                    entries.append(entry)
    return [_showing(plan, attempt) for attempt in attempts(plan, [entries])]


def _showing(plan: Plan, attempt: Attempt) -> Showing:
    onsets = [entry for entry in attempt.entries if entry.event == "onset"]
    starts = [entry.time for entry in onsets]
    stops = [*starts[1:], _end(plan, attempt, onsets[-1])]
    phases = tuple(
        PhaseSpan(entry.phase or "", start, stop, entry.phase == plan.analysis.phase)
        for entry, start, stop in zip(onsets, starts, stops, strict=True)
    )
    return Showing(attempt.trial, onsets[0].condition or "", onsets[0].block or "", attempt.valid, phases)


def _end(plan: Plan, attempt: Attempt, last_onset: Entry) -> float:
    step = plan.steps[min(last_onset.step or 0, len(plan.steps) - 1)]
    endings = [entry.time for entry in attempt.entries if entry.event in ("trial_end", "answer")]
    logged_end = max(endings, default=last_onset.time)
    # A timed step is logged as ended a little before it leaves the screen.
    if isinstance(step.end, Timed) or logged_end <= last_onset.time:
        return last_onset.time + step.seconds
    return logged_end

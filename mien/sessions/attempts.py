"""A session's logs as showings of trials, each with its verdict. Logs from before `offset` are judged alike."""

from __future__ import annotations

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import TYPE_CHECKING, Any

from mien.paradigms.plan.plan import Frames, Key, MediaEnd, Plan, Step, Timed
from mien.sessions.log import Attempt, Entry, step_entry
from mien.sessions.validity import judge

if TYPE_CHECKING:
    from mien.xdf.streams import Stream


def frame_of(display: Entry) -> float | None:
    detail = display.detail or {}
    return 1 / detail["refresh_hz"] if detail.get("vsync") and detail.get("refresh_hz") else None


def attempts(plan: Plan, runs: Iterable[Iterable[Entry]], signal_ends: Sequence[float] = ()) -> list[Attempt]:
    """Group the logs of a session's runs, each in file order, into attempts, and judge them.

    A trial is valid at most once: in its last valid attempt. `signal_ends` has, for each run, its
    `signal_end`. Without it, a `trial_end` is taken at its word that the signal is on disk.
    """
    found: list[tuple[Attempt, float]] = []
    latest: dict[int, Attempt] = {}
    for run, entries in enumerate(runs):
        frame_s = None
        undamaged = [entry for entry in entries if (entry.step or 0) < len(plan.steps)]
        for entry in _with_offsets(plan, undamaged):
            if entry.event == "display":
                frame_s = frame_of(entry)
            if entry.trial not in plan.trial_spans:
                continue
            if entry.event == "onset" and entry.step == plan.trial_spans[entry.trial][0]:
                latest[entry.trial] = Attempt(entry.trial, frame_s=frame_s)
                found.append((latest[entry.trial], signal_ends[run] if signal_ends else math.inf))
            if attempt := latest.get(entry.trial):
                attempt.entries.append(entry)
                if entry.event == "trial_end":
                    attempt.ended = entry.time
    usable = {}
    for attempt, signal_until in found:
        verdict = judge(plan, attempt, signal_until)
        attempt.fault = "signal" if verdict.state == "awaiting signal" else verdict.fault
        if verdict.state == "valid":
            usable[attempt.trial] = attempt
    for attempt in usable.values():
        attempt.valid = True
    return [attempt for attempt, _ in found]


def doubtful_signals(log: Sequence[Entry]) -> set[str]:
    """The streams for which `trial_end` is no evidence: before logs had offsets, a backlog passed for a moved clock."""
    if any(entry.event == "offset" for entry in log):
        return set()
    alarms = [entry for entry in log if entry.event == "alarm" and "away from the clock" in (entry.text or "")]
    return {alarm.detail["stream"] for alarm in alarms if alarm.detail}


def signal_end(log: Sequence[Entry], streams: Iterable[Stream]) -> float:
    """Where the first of the doubtful signals ends, among the streams of that log's file."""
    doubtful = doubtful_signals(log)
    ends: dict[str, float] = {}
    for stream in streams:
        if stream.name in doubtful and stream.rate and len(stream.times):
            ends[stream.name] = max(float(stream.times[-1]), ends.get(stream.name, -math.inf))
    return min(ends.values(), default=math.inf)


def _with_offsets(plan: Plan, log: Sequence[Entry]) -> Iterator[Entry]:
    """A run's log. If it has no `offset` entries, each screen gets one."""
    starts = [place for place, entry in enumerate(log) if entry.event == "onset" and entry.step is not None]
    if not starts or any(entry.event == "offset" for entry in log):
        yield from log
        return
    yield from log[: starts[0]]
    trial_ends: dict[int | None, list[float]] = defaultdict(list)
    for entry in log:
        if entry.event == "trial_end":  # written only once the signal was on disk, so often some screens later
            trial_ends[entry.trial].append(entry.time)
    for start, following in pairwise([*starts, len(log)]):
        yield from log[start:following]
        after = log[following] if following < len(log) else None
        onset = log[start]
        ends = [time for time in trial_ends[onset.trial] if onset.time <= time <= (after.time if after else math.inf)]
        yield _inferred_offset(plan, onset, log[start + 1 : following], after, min(ends, default=None))


def _inferred_offset(
    plan: Plan, onset: Entry, during: Sequence[Entry], after: Entry | None, trial_end: float | None
) -> Entry:
    """What the entries in the course of a screen, the onset `after` it and the end of its trial tell of it."""
    step = plan.steps[onset.step or 0]
    seen = _told_by_lateness(during)
    time = onset.time
    answers = [entry for entry in during if entry.event == "answer" and entry.step == step.index]
    if after and after.planned is not None and isinstance(step.end, Timed | Frames | MediaEnd):
        time = after.time
        caught_up = onset.planned is not None and abs(after.planned - onset.planned - step.seconds) < 1e-4
        seen["seconds"] = step.seconds if caught_up else after.planned - onset.time
    elif answers and isinstance(step.end, Key):
        if step.end.limit is not None and not step.end.limit_from:
            seen["keys_unread"] = answers[-1].time - onset.time - step.end.limit
        if after and after.trial == onset.trial and _follows(plan, step, after):
            time = after.time
        elif trial_end and _follows(plan, step, None):
            time = trial_end
        seen["lingered"] = time - answers[-1].time
    elif isinstance(step.end, Timed) and not step.staircases and trial_end and trial_end > onset.time + step.seconds:
        # A pause or the run's end followed, so only a trial that ended late tells of it.
        time = trial_end
        seen["seconds"] = step.seconds
    if time == onset.time:  # nothing tells when it went, but an offset must follow its onset
        time = math.nextafter(time, math.inf)
    return step_entry("offset", time, plan, step, detail=seen)


def _follows(plan: Plan, step: Step, onset: Entry | None) -> bool:
    """Whether that onset, or else the trial's end, may come straight after the step. A damaged log lacks some."""
    end = plan.trial_spans[step.trial or 0].stop if onset is None else onset.step or 0
    return end > step.index and all(between.when for between in plan.steps[step.index + 1 : end])


def _told_by_lateness(entries: Iterable[Entry]) -> dict[str, Any]:
    """Such logs have a sound's or a film's fault only in words."""
    seen: dict[str, Any] = {}
    for entry in entries:
        text = entry.text or "" if entry.event == "late" else ""
        if apart := re.match(r"the sound began (\d+) ms", text):
            seen.setdefault("sounds", []).append({"played": True, "apart": int(apart[1]) / 1000})
        elif text.startswith("the sound"):
            seen.setdefault("sounds", []).append({"played": False})
        elif text.startswith("film frames"):
            seen["dropped_frames"] = entry.late_frames or 0
    return seen

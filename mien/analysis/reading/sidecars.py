"""What lies beside a recording and belongs to it: the face's channels, and a reviewer's decisions."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mien.analysis.reading.session.clock import RunClock
from mien.analysis.reading.session.reasons import REVIEW_COLUMN
from mien.analysis.reading.signal.channels import Channel
from mien.analysis.reading.signal.run import Run
from mien.inputs.errors import InputError
from mien.inputs.names import listing
from mien.rigs.channel_types import FACE_PREFIX, FACE_UNITS
from mien.sessions.decisions import ChannelDecision, Decision, TrialDecision, read_decisions
from mien.sessions.names import face_table_path, review_path

BY_EYE = "marked by eye"
ONSET_DIGITS = 4  # decimals of a second in a decision

_LONGEST_FRAME_GAP = 2.5  # usual frame intervals; one dropped frame is bridged, and more are missing values
_SAME_MARKER_S = 0.1  # trigger pulses and a photodiode may move a marker by less


def add_sidecars(runs: Sequence[Run]) -> None:
    """Change the runs of one session, before they are joined."""
    has_face = any(face_table_path(run.path).exists() for run in runs)
    decisions = {path: read_decisions(path) for path in {run.path for run in runs}}
    word_codes = _codes_with_words([decision for of_file in decisions.values() for decision in of_file])
    parts = Counter(run.path for run in runs)
    elapsed: dict[Path, float] = defaultdict(float)
    for run in runs:
        if run.clock is None:
            # The blocks of one file, such as LabChart's, follow each other on its clock.
            span = np.array([0.0, run.count / run.rate])
            run.clock = RunClock(elapsed[run.path] + span, span)
            elapsed[run.path] += span[1]
        if has_face:
            _add_face(run, run.clock)
        about_run = without_those_of_others(decisions[run.path], run.path, run.events)
        of_trials = [decision for decision in about_run if isinstance(decision, TrialDecision)]
        if parts[run.path] > 1:
            start, end = run.clock.known_times[[0, -1]].round(ONSET_DIGITS)
            of_trials = [decision for decision in of_trials if start <= decision.onset < end]
        _decide_channels(run, [decision for decision in about_run if isinstance(decision, ChannelDecision)])
        _decide_trials(run, run.clock, of_trials, word_codes)


def without_those_of_others(decisions: Sequence[Decision], recording: Path, events: pd.DataFrame) -> list[Decision]:
    """Leave out those about tables that lie in the same folder, but are not of this session."""
    if not any(decision.table for decision in decisions):
        return list(decisions)
    others = {path.name for path in recording.rglob("*")} - set(events.get("file", ()))
    return [decision for decision in decisions if decision.table not in others]


def latest_decisions(decisions: Sequence[TrialDecision]) -> tuple[str | None, dict[str, str]]:
    """What holds for one trial after these decisions: its reason as in `TrialDecision`, and its codes."""
    rejected = None
    codes: dict[str, str] = {}
    for decision in decisions:
        if decision.rejected is not None:
            rejected = decision.rejected
        codes |= decision.codes
    return rejected, {name: value for name, value in codes.items() if value}


def decided_events(events: pd.DataFrame, clock: RunClock, decisions: Sequence[TrialDecision]) -> list[int | None]:
    """For each decision, the position of the event that it is about. None where there is no such event."""
    times = clock.times(events["onset"].to_numpy(float))
    labels = events["label"].to_numpy(object)
    tables = events.get("file", events["label"]).to_numpy(object)
    positions: list[int | None] = []
    for decision in decisions:
        distances = np.abs(times - decision.onset)
        near = np.flatnonzero(tables == decision.table if decision.table else distances <= _SAME_MARKER_S)
        if not decision.table or len(near) > 1:  # the folders of two classes may each have a 1.csv
            near = near[labels[near] == decision.marker]
        positions.append(int(near[distances[near].argmin()]) if len(near) else None)
    return positions


def _add_face(run: Run, clock: RunClock) -> None:
    """A run that was not filmed or measured gets missing values, so that it does not cost the others theirs."""
    values = np.full((len(FACE_UNITS), run.count), np.nan)
    path = face_table_path(run.path)
    if path.exists():
        try:
            table = pd.read_csv(path, usecols=["time", *FACE_UNITS], dtype=float)
        except ValueError:
            cause = "this table of the face's channels is damaged."
            raise InputError(cause, file=path, fix="Run `mien video measure` on its recording again.") from None
        sample_times = clock.times(np.arange(run.count) / run.rate)
        for row, name in zip(values, FACE_UNITS, strict=True):
            row[:] = _between_frames(sample_times, table["time"].to_numpy(), table[name].to_numpy())
    run.channels = [*run.channels, *(Channel(FACE_PREFIX + name, "face", column=-1) for name in FACE_UNITS)]
    run.data = np.vstack([run.data, values])


def _between_frames(
    times: NDArray[np.float64], frame_times: NDArray[np.float64], values: NDArray[np.float64]
) -> NDArray[np.float64]:
    """Straight lines from frame to frame. NaN beside a frame with no value, and where the camera gave none."""
    if len(frame_times) < 2:
        return np.full(len(times), np.nan)
    intervals = np.diff(frame_times)
    before_gap = np.flatnonzero(intervals > _LONGEST_FRAME_GAP * np.median(intervals))
    frame_times = np.insert(frame_times, before_gap + 1, frame_times[before_gap] + intervals[before_gap] / 2)
    values = np.insert(values, before_gap + 1, np.nan)
    return np.asarray(np.interp(times, frame_times, values, left=np.nan, right=np.nan))


def _decide_channels(run: Run, decisions: Sequence[ChannelDecision]) -> None:
    latest = {decision.channel: decision.bad for decision in decisions}
    marked = {name for name, is_bad in latest.items() if is_bad}
    for channel in run.channels:
        if marked & {channel.name, *(channel.pair or ())}:
            run.bad[channel.name] = BY_EYE
    unknown = sorted(name for name in marked - set(run.names) if not name.startswith(FACE_PREFIX))
    if unknown:
        _note_misfit(run, f"the channel {listing(unknown)}")


def _decide_trials(run: Run, clock: RunClock, decisions: Sequence[TrialDecision], word_codes: Collection[str]) -> None:
    """Where events belong to numbered trials, a decision holds for all events of its trial."""
    if not decisions:
        return
    events = run.events.reset_index(drop=True)
    own_numbers = -1 - events.index.to_series()
    trials = events["trial"].astype(object).fillna(own_numbers) if "trial" in events else own_numbers
    by_trial: dict[object, list[TrialDecision]] = {}
    lost = []
    for decision, position in zip(decisions, decided_events(events, clock, decisions), strict=True):
        if position is not None:
            by_trial.setdefault(trials[position], []).append(decision)
        elif decision.rejected or decision.codes:
            lost.append(f"{decision.trial} ({decision.table})" if decision.table else str(decision.trial))
    if lost:
        _note_misfit(run, f"trial {listing(dict.fromkeys(lost))}")
    verdicts = {trial: latest_decisions(of_trial) for trial, of_trial in by_trial.items()}
    reasons = trials.map({trial: rejected for trial, (rejected, _) in verdicts.items() if rejected is not None})
    reasons = reasons.astype(object)
    if "trial" not in events:
        reasons = reasons.fillna(_within_rejected_trials(clock.times(events["onset"]), list(by_trial.values())))
    events[REVIEW_COLUMN] = reasons.fillna(events.get(REVIEW_COLUMN, "")).astype(str)
    codes = pd.DataFrame.from_dict({trial: codes for trial, (_, codes) in verdicts.items()}, orient="index")
    for name in codes:
        numbers = pd.to_numeric(codes[name], errors="coerce")
        are_words = name in word_codes or numbers.count() < codes[name].count()
        events[name] = trials.map(codes[name] if are_words else numbers)
    run.events = events


def _within_rejected_trials(times: NDArray[np.float64], by_trial: Sequence[Sequence[TrialDecision]]) -> pd.Series:
    """For each marker, why the trial during which it came was rejected. An analysis may cut at the key press."""
    reasons = np.full(len(times), None, object)
    times = times.round(ONSET_DIGITS)
    for decisions in by_trial:
        rejected, _ = latest_decisions(decisions)
        latest = decisions[-1]
        if rejected:
            reasons[(times >= latest.onset) & (times < latest.onset + latest.seconds)] = rejected
    return pd.Series(reasons, dtype=object)


def _codes_with_words(decisions: Sequence[Decision]) -> set[str]:
    """The others are numbers. All runs must agree on that, or 1 and "1" would be two classes."""
    by_trial = defaultdict(list)
    for decision in decisions:
        if isinstance(decision, TrialDecision):
            by_trial[decision.trial, decision.onset].append(decision)
    codes = pd.DataFrame([latest_decisions(of_trial)[1] for of_trial in by_trial.values()])
    return {name for name in codes if pd.to_numeric(codes[name].dropna(), errors="coerce").isna().any()}


def _note_misfit(run: Run, what: str) -> None:
    """It stops whoever asks for trials. The recording can still be looked at."""
    run.review_misfit = InputError(
        f"a reviewer decided on {what}, which the recording does not have as it is loaded now.",
        file=review_path(run.path),
        fix="Give the --rig, --signal and --markers that it was reviewed with, or delete this file and review anew.",
    )

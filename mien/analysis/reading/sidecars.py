"""What lies beside a recording and belongs to it: the face's channels, and a reviewer's decisions."""

from __future__ import annotations

from collections.abc import Sequence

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
from mien.sessions.decisions import ChannelDecision, TrialDecision, read_decisions
from mien.sessions.names import face_table_path, review_path

BY_EYE = "marked by eye"

_LONGEST_FRAME_GAP = 2.5  # usual frame intervals; one dropped frame is bridged, and more are missing values
_SAME_MARKER_S = 0.1  # trigger pulses and a photodiode may move a marker by less


def add_sidecars(runs: Sequence[Run]) -> None:
    """Change the runs of one session, before they are joined."""
    has_face = any(face_table_path(run.path).exists() for run in runs)
    for run in runs:
        if run.clock is None:
            span = np.array([0.0, run.count / run.rate])
            run.clock = RunClock(span, span)
        if has_face:
            _add_face(run, run.clock)
        decisions = read_decisions(run.path)
        _decide_channels(run, [decision for decision in decisions if isinstance(decision, ChannelDecision)])
        _decide_trials(run, run.clock, [decision for decision in decisions if isinstance(decision, TrialDecision)])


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
    positions: list[int | None] = []
    for decision in decisions:
        distances = np.abs(times - decision.onset)
        near = np.flatnonzero(distances <= _SAME_MARKER_S)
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


def _decide_trials(run: Run, clock: RunClock, decisions: Sequence[TrialDecision]) -> None:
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
            lost.append(str(decision.trial))
    if lost:
        _note_misfit(run, f"trial {listing(dict.fromkeys(lost))}")
    verdicts = {trial: latest_decisions(of_trial) for trial, of_trial in by_trial.items()}
    reasons = trials.map({trial: rejected for trial, (rejected, _) in verdicts.items() if rejected is not None})
    events[REVIEW_COLUMN] = reasons.astype(object).fillna(events.get(REVIEW_COLUMN, "")).astype(str)
    codes = pd.DataFrame.from_dict({trial: codes for trial, (_, codes) in verdicts.items()}, orient="index")
    for name in codes:
        events[name] = trials.map(_numbers_if_all_are(codes[name].dropna()))
    run.events = events


def _numbers_if_all_are(values: pd.Series) -> pd.Series:
    numbers = pd.to_numeric(values, errors="coerce")
    return numbers if numbers.notna().all() else values


def _note_misfit(run: Run, what: str) -> None:
    """It stops whoever asks for trials. The recording can still be looked at."""
    run.review_misfit = InputError(
        f"a reviewer decided on {what}, which the recording does not have as it is loaded now.",
        file=review_path(run.path),
        fix="Give the --rig, --signal and --markers that it was reviewed with, or delete this file and review anew.",
    )

"""A reviewer's decisions, applied to a session's channels and events."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mien.analysis.reading.session.clock import RunClock, RunSpan
from mien.analysis.reading.session.reasons import REVIEW_COLUMN
from mien.analysis.reading.signal.run import Run
from mien.inputs.errors import InputError
from mien.inputs.names import listing
from mien.rigs.channel_types import FACE_PREFIX
from mien.sessions.decisions import ChannelDecision, Decision, TrialDecision, read_decisions
from mien.sessions.names import review_path

BY_EYE = "marked by eye"
ONSET_DIGITS = 4  # decimals of a second in a decision

_SAME_MARKER_S = 0.1  # trigger pulses and a photodiode may move a marker by less


def decide_channels(run: Run) -> None:
    """Mark those of one run that its reviewer found bad."""
    decisions = without_those_of_others(read_decisions(run.path), run.path, run.events)
    latest = {decision.channel: decision.bad for decision in decisions if isinstance(decision, ChannelDecision)}
    marked = {name for name, is_bad in latest.items() if is_bad}
    for channel in run.channels:
        if marked & {channel.name, *(channel.pair or ())}:
            run.bad[channel.name] = BY_EYE
    unknown = sorted(name for name in marked - set(run.names) if not name.startswith(FACE_PREFIX))
    if unknown:
        run.review_misfit = _misfit(run.path, f"the channel {listing(unknown)}")


def decide_trials(events: pd.DataFrame, clocks: Mapping[Path, RunClock]) -> tuple[pd.DataFrame, InputError | None]:
    """What the decisions beside a session's files say of its events.

    Where events belong to numbered trials, a decision holds for all events of its trial.

    Returns
    -------
    columns : DataFrame
        With the events' index: `REVIEW_COLUMN` and each code. It has no column where no trial was decided on.
    misfit : InputError or None
        If a decision is about a trial that is not among the events.
    """
    trials = _trial_of_each_event(events)
    by_trial: dict[int, list[TrialDecision]] = defaultdict(list)
    within_rejected = pd.Series(None, events.index, object)
    misfit = None
    for path, clock in clocks.items():
        decisions = without_those_of_others(read_decisions(path), path, events)
        of_trials = [decision for decision in decisions if isinstance(decision, TrialDecision)]
        found, lost = _by_trial(of_trials, decided_events(events, clock, of_trials), trials)
        if lost:
            misfit = misfit or _misfit(path, f"trial {listing(lost)}")
        for trial, of_trial in found.items():
            by_trial[trial] += of_trial
        if "trial" not in events:
            reasons = _within_rejected_trials(clock.times(events["onset"]), list(found.values()))
            within_rejected = within_rejected.fillna(pd.Series(reasons, events.index, object))
    columns = pd.DataFrame(index=events.index)
    if not by_trial:
        return columns, misfit

    verdicts = {trial: latest_decisions(of_trial) for trial, of_trial in by_trial.items()}
    rejected = trials.map({trial: why for trial, (why, _) in verdicts.items() if why is not None}).astype(object)
    columns[REVIEW_COLUMN] = rejected.fillna(within_rejected).fillna(events.get(REVIEW_COLUMN, "")).astype(str)
    codes = pd.DataFrame.from_dict({trial: codes for trial, (_, codes) in verdicts.items()}, orient="index")
    for name in codes:
        numbers = pd.to_numeric(codes[name], errors="coerce")
        are_words = numbers.count() < codes[name].count()
        columns[name] = trials.map(codes[name] if are_words else numbers)
    return columns, misfit


def clock_of_each_file(runs: Sequence[RunSpan]) -> dict[Path, RunClock]:
    """A file with several blocks is several runs."""
    clocks: dict[Path, list[RunClock]] = defaultdict(list)
    for run in runs:
        if run.clock:
            clocks[run.path].append(run.clock)
    return {
        path: RunClock(
            np.concatenate([clock.known_times for clock in of_file]),
            np.concatenate([clock.known_onsets for clock in of_file]),
        )
        for path, of_file in clocks.items()
    }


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


def _trial_of_each_event(events: pd.DataFrame) -> pd.Series:
    """A number that the events of one trial share. An event outside the trials has its own."""
    own_numbers = pd.Series(-1 - np.arange(len(events)), events.index)
    if "trial" not in events:
        return own_numbers
    key = [name for name in ("task", "trial") if name in events]
    return events.groupby(key, dropna=False).ngroup().where(events["trial"].notna(), own_numbers)


def _by_trial(
    decisions: Sequence[TrialDecision], positions: Sequence[int | None], trials: pd.Series
) -> tuple[dict[int, list[TrialDecision]], list[str]]:
    """Also names the trials that were rejected or coded, and that no event stands for."""
    found = defaultdict(list)
    lost = []
    for decision, position in zip(decisions, positions, strict=True):
        if position is not None:
            found[trials.iloc[position]].append(decision)
        elif decision.rejected or decision.codes:
            lost.append(f"{decision.trial} ({decision.table})" if decision.table else str(decision.trial))
    return found, list(dict.fromkeys(lost))


def _within_rejected_trials(
    times: NDArray[np.float64], by_trial: Sequence[Sequence[TrialDecision]]
) -> NDArray[np.object_]:
    """For each marker, why the trial during which it came was rejected. An analysis may cut at the key press."""
    reasons = np.full(len(times), None, object)
    times = times.round(ONSET_DIGITS)
    for decisions in by_trial:
        rejected, _ = latest_decisions(decisions)
        latest = decisions[-1]
        if rejected:
            reasons[(times >= latest.onset) & (times < latest.onset + latest.seconds)] = rejected
    return reasons


def _misfit(recording: Path, what: str) -> InputError:
    """It stops whoever asks for trials. The recording can still be looked at."""
    return InputError(
        f"a reviewer decided on {what}, which the recording does not have as it is loaded now.",
        file=review_path(recording),
        fix="Give the --rig, --signal and --markers that it was reviewed with, or delete this file and review anew.",
    )

"""Judge the runs of one session, and put them on one time line."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from mien.analysis.reading.session.clock import RunSpan
from mien.analysis.reading.signal.bad_channels import excerpt_of, find_faults, mend_holes
from mien.analysis.reading.signal.plausibility import check_markers, check_rate, check_unused, find_wrong_units
from mien.analysis.reading.signal.run import Run, composed, merge_spans
from mien.analysis.reading.signal.samples import resample
from mien.analysis.reading.signal.timeline import SAME_RATE
from mien.inputs.errors import InputError
from mien.inputs.names import listing

WRONG_UNIT_FIX = "give those channels their `type` and `unit` in a rig file (--rig)."

# The share of a session's samples in which a channel may be dead without being bad in all of it. A cap shares its
# reference, so an EEG channel that is missing costs the trials of all the others.
_MOST_DEAD = 0.5
_MOST_DEAD_EEG = 0.05
_TABLES = ("events", "artefacts", "answers", "tracks")


def join_runs(path: Path, runs: list[Run]) -> Run:
    """The one run of a session, with its bad channels, gaps and warnings settled.

    Parameters
    ----------
    path
        The session's file or folder.
    runs
        In the order of recording. The list is emptied on the way, which frees their memory.
    """
    faults = _judge_channels(runs)
    if len(runs) > 1:
        whole = _end_to_end(path, runs)
    else:
        run = runs.pop()
        whole = replace(run, path=path, spans=(RunSpan(run.path, 0.0, run.count / run.rate, run.clock),))
    faults = {name: fault for name, fault in faults.items() if name in whole.names}
    whole.bad |= faults
    whole.gaps = merge_spans(whole.gaps)
    whole.events = whole.events.sort_values("onset", kind="stable", ignore_index=True)
    for column in {"label", "condition"} & set(whole.events):
        whole.events[column] = whole.events[column].map(composed).astype(whole.events[column].dtype)
    if "onset" in whole.answers:
        whole.answers = whole.answers.sort_values("onset", kind="stable", ignore_index=True)
    if whole.gaps:
        lost = sum(end - first for first, end in whole.gaps) / whole.rate
        where = listing((f"{first / whole.rate:.1f} s" for first, _ in whole.gaps), most=5)
        whole.warnings.append(f"{lost:.2f} s of signal are missing, at {where}. Epochs that touch a gap are left out.")
    if faults:
        whole.warnings.append(f"Marked bad: {listing(f'{name} ({fault})' for name, fault in faults.items())}.")
    whole.warnings += [f"{cause} To measure it, {WRONG_UNIT_FIX}" for cause in whole.wrong_units.values()]
    whole.warnings = list(dict.fromkeys(whole.warnings))
    return whole


def _judge_channels(runs: list[Run]) -> dict[str, str]:
    """Why each channel is bad in the session. One that is dead in a small part of it is NaN in those runs."""
    faults_of_runs = [_judge_run(run) for run in runs]
    total = sum(run.count for run in runs)
    dead_share: dict[str, float] = defaultdict(float)
    for run, faults in zip(runs, faults_of_runs, strict=True):
        for name in faults:
            dead_share[name] += run.count / total
    session_faults = {}
    for run, faults in zip(runs, faults_of_runs, strict=True):
        for channel, values in zip(run.channels, run.data, strict=True):
            if channel.name not in faults:
                continue
            if dead_share[channel.name] > (_MOST_DEAD_EEG if channel.type == "eeg" else _MOST_DEAD):
                session_faults[channel.name] = faults[channel.name]
            else:
                values[:] = np.nan
                run.warnings.append(f"{channel.name} counts as missing in this run ({faults[channel.name]}).")
    return session_faults


def _judge_run(run: Run) -> dict[str, str]:
    """Its dead channels. Its holes and warnings are noted on the run."""
    excerpt = excerpt_of(run)
    faults = find_faults(run.channels, excerpt, run.rate)
    run.wrong_units = find_wrong_units(run.channels, excerpt, run.rate, {*faults, *run.bad})
    run.warnings += check_rate(run.channels, run.rate, run.path)
    run.warnings += check_unused(run.channels, excerpt, faults)
    run.warnings += check_markers(run.events, run.count / run.rate)
    holes = mend_holes(run, faults)
    if holes:
        missing = listing(f"{name} ({count / run.rate:.2f} s)" for name, count in holes.items())
        run.warnings.append(f"Values are missing in {missing}. Trials that touch them are left out where they count.")
    return faults


def _end_to_end(folder: Path, runs: list[Run]) -> Run:
    warnings = _shared_warnings(runs)
    names = _shared_channels(folder, runs, warnings)
    _match_rates(runs, warnings)
    whole = replace(
        runs[0],
        path=folder,
        channels=[channel for channel in runs[0].channels if channel.name in names],
        data=np.empty((len(names), sum(run.count for run in runs))),
        gaps=[],
        joins=[],
        warnings=warnings,
        bad={name: why for run in runs for name, why in run.bad.items() if name in names},
        wrong_units={name: why for run in runs for name, why in run.wrong_units.items() if name in names},
        log=tuple(entry for run in runs for entry in run.log),
        simulated=any(run.simulated for run in runs),
        marker_choice=next((run.marker_choice for run in runs if run.marker_choice), ""),
        blind_photodiode=next((run.blind_photodiode for run in runs if run.blind_photodiode), ""),
        review_misfit=next((run.review_misfit for run in runs if run.review_misfit), None),
        structure=max(runs, key=lambda run: len(run.events)).structure,
    )
    tables: dict[str, list[pd.DataFrame]] = {name: [] for name in _TABLES}
    start = 0
    earlier_trials = 0
    for number in range(1, len(runs) + 1):
        run = runs.pop(0)
        if not run.is_resumed:
            earlier_trials = _make_block(run, number, earlier_trials)
        _append(whole, run, start)
        for name in _TABLES:
            tables[name].append(getattr(run, name))
        start += run.count
    for name, parts in tables.items():
        setattr(whole, name, pd.concat([part for part in parts if len(part)] or parts[:1], ignore_index=True))
    return whole


def _make_block(run: Run, number: int, earlier_trials: int) -> int:
    """Make a run that continues no other a block, with its trials numbered on. Returns the last trial's number."""
    # A marker outside its own run must not be given a neighbour's signal.
    run.events = run.events[run.events["onset"].between(0, run.count / run.rate, "left")].copy()
    for table in (run.events, run.answers, run.tracks):
        if "onset" not in table:
            continue
        table["run"] = number
        table["block"] = f"run {number}, " + table["block"].astype("string") if "block" in table else f"run {number}"
        if "trial" in table:
            table["trial"] = pd.to_numeric(table["trial"], errors="coerce") + earlier_trials
    if "trial" in run.events and run.events["trial"].notna().any():
        return int(run.events["trial"].max())
    return earlier_trials


def _append(whole: Run, run: Run, start: int) -> None:
    """Copy a run's signal to the sample `start` of the whole, and move its tables there."""
    rows = {name: row for row, name in enumerate(run.names)}
    for channel, values in zip(whole.channels, whole.data, strict=True):
        values[start : start + run.count] = run.data[rows[channel.name]]
    whole.gaps += [(start + first, start + end) for first, end in run.gaps]
    whole.joins += [start + join for join in (0, *run.joins) if start + join]
    # Each event stays on its sample, though the rates differ a little.
    stretch = run.rate / whole.rate
    shift = start / whole.rate
    clock = run.clock and replace(run.clock, known_onsets=shift + stretch * run.clock.known_onsets)
    whole.spans += (RunSpan(run.path, shift, shift + run.count / whole.rate, clock),)
    for name in _TABLES:
        table = getattr(run, name)
        if "onset" in table:
            table["onset"] = shift + stretch * table["onset"]
        if "duration" in table:
            table["duration"] *= stretch


def _shared_warnings(runs: list[Run]) -> list[str]:
    """Each warning once, with the files that it is about unless that is all of them."""
    files = defaultdict(list)
    for run in runs:
        for warning in dict.fromkeys(run.warnings):
            files[warning].append(run.path.name)
    return [text if len(names) == len(runs) else f"{listing(names, most=3)}: {text}" for text, names in files.items()]


def _shared_channels(folder: Path, runs: list[Run], warnings: list[str]) -> set[str]:
    shared = set.intersection(*(set(run.names) for run in runs))
    if not shared:
        cause = f"{listing(run.path.name for run in runs)} seem to be runs of one session, but share no channel."
        raise InputError(cause, file=folder, fix="name them alike with --rig, or analyse them one by one.")
    lacking = dict.fromkeys(name for run in runs for name in run.names if name not in shared)
    if lacking:
        warnings.append(f"Left out, as some runs lack them: {listing(lacking)}.")
    return shared


def _match_rates(runs: list[Run], warnings: list[str]) -> None:
    lowest = min(run.rate for run in runs)
    for run in runs:
        if run.rate <= (1 + SAME_RATE) * lowest:
            continue
        warnings.append(f"{run.path.name} was resampled from {run.rate:g} Hz to the {lowest:g} Hz of another run.")
        ratio = lowest / run.rate
        typed = zip(run.data, run.channels, strict=True)
        run.data = np.array([resample(values, ratio, channel.type) for values, channel in typed])
        run.gaps = [(int(first * ratio), int(np.ceil(end * ratio))) for first, end in run.gaps]
        run.joins = [round(join * ratio) for join in run.joins]
        run.rate = lowest

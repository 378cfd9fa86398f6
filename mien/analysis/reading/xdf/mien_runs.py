"""mien's own recordings: the runs of a session on one time line, with events from their logs."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from mien.analysis.reading.session.photodiode import Lag, measure_lags
from mien.analysis.reading.session.session import Options, Session
from mien.analysis.reading.signal.assemble import concatenate
from mien.analysis.reading.signal.make_raw import EvenSignals, make_session
from mien.analysis.reading.xdf.mien_events import RunLog
from mien.analysis.reading.xdf.pulse_onsets import follow_pulses
from mien.analysis.reading.xdf.xdf import LoadedRun, lay_out_run
from mien.inputs.errors import InputError
from mien.inputs.names import listing
from mien.paradigms.plan.plan import Plan
from mien.sessions.attempts import attempts, signal_end
from mien.sessions.log import Entry
from mien.sessions.path_names import name_parts
from mien.sessions.timing import summarise_timing
from mien.sessions.validity import describe_spoiled, due_trials


def load_runs(path: Path, runs: Sequence[LoadedRun], options: Options, warnings: Sequence[str] = ()) -> Session:
    """`runs` have manifests, and stand in the order in which they were recorded within each task."""
    logs, notes = _logs(runs), list(warnings)
    is_alone = len(runs) == 1
    recorded = [log for log in logs if is_alone or any(one.count > 1 and not one.is_markers for one in log.run.sources)]
    unrecorded = [log for log in logs if all(log is not other for other in recorded)]
    notes += [f"{log.run.path.name}: it holds no signal, and was left out." for log in unrecorded]
    if not recorded:
        raise InputError("none of its runs holds a signal.", file=path, fix="see `mien inspect` on each.")
    laid_out = [(log.run, *lay_out_run(log.run, options)) for log in recorded]
    timelines, pulses = follow_pulses(laid_out)
    pieces = [signals for _, signals, _ in laid_out]
    tables, answers, tracks, lags = [], [log.answers() for log in unrecorded], [], []
    start = 0.0
    for log, signals, timeline in zip(recorded, pieces, timelines, strict=True):
        log = replace(log, onsets=timeline.onsets)
        tables.append(log.events())
        answers.append(log.answers())
        tracks.append(log.tracks())
        lags.append(_correct_for_display(tables[-1], log.marked(), signals))
        if not is_alone:
            _confine(tables[-1], signals)
        for table in (tables[-1], answers[-1], tracks[-1]):
            table["onset"] += start
        start += signals.data.shape[1] / signals.rate
        notes += [warning if is_alone else f"{log.run.path.name}: {warning}" for warning in signals.warnings]
    events = _joined(tables)
    signals = _concatenate(path, pieces)
    signals.warnings += [*notes, *(pulses.warnings if pulses else ()), *_log_warnings(runs, events)]
    shown = {id(attempt): attempt.fault for log in logs for attempt in log.attempt_of.values()}
    signals.warnings += describe_spoiled(shown.values())
    tasks = set(map(_task, runs))
    return make_session(
        path,
        signals,
        events,
        answers=_joined(answers).sort_values("onset", kind="stable", ignore_index=True),
        tracks=_joined(tracks),
        manifest=runs[0].manifest,
        log=tuple(entry for run in runs for entry in run.log),
        photodiode=Lag.of(np.concatenate(lags)),
        pulses=pulses,
        task=tasks.pop() if len(tasks) == 1 else "",
        simulated=any(run.simulated for run in runs),
    )


def _logs(runs: Sequence[LoadedRun]) -> list[RunLog]:
    """Task by task. Until a run's signal is laid out, its times have no place in it."""
    logs = []
    for task in dict.fromkeys(map(_task, runs)):
        own = [run for run in runs if _task(run) == task]
        plan = _shared_plan(own)
        shown = attempts(plan, [run.log for run in own], [signal_end(run.log, run.file.streams) for run in own])
        attempt_of = {id(entry): attempt for attempt in shown for entry in attempt.entries}
        for run in own:
            number = int(name_parts(run.path).get("run", 1))
            logs.append(RunLog(run, plan, task, number, attempt_of, lambda times: np.full(len(times), np.nan)))
    return logs


def _joined(tables: list[pd.DataFrame]) -> pd.DataFrame:
    return pd.concat([table for table in tables if len(table)] or tables[:1], ignore_index=True)


def _plan(run: LoadedRun) -> Plan:
    assert run.manifest
    return run.manifest.plan


def _task(run: LoadedRun) -> str:
    return name_parts(run.path).get("task") or _plan(run).name


def _shared_plan(runs: Sequence[LoadedRun]) -> Plan:
    plan = _plan(runs[0])
    for run in runs[1:]:
        if _plan(run).trials != plan.trials or len(_plan(run).steps) != len(plan.steps):
            cause = f"it has other trials than {runs[0].path.name}, so it does not continue that run."
            raise InputError(cause, file=run.path, fix="move it out of the folder, or name the files one by one.")
    return plan


def _confine(events: pd.DataFrame, signals: EvenSignals) -> None:
    """What was shown while no signal was recorded must not be given a neighbouring run's."""
    inside = events["onset"].clip(0, (signals.data.shape[1] - 1) / signals.rate)
    events.loc[
        events["trial"].isin(events["trial"][(inside != events["onset"]) & events["valid"]].dropna()), "valid"
    ] = False
    events["onset"] = inside


def _correct_for_display(events: pd.DataFrame, entries: Sequence[Entry], signals: EvenSignals) -> Any:
    """Move each onset to its flash, or by the median lag where none was seen. Returns the lags.

    Keys and sounds stay where they are.
    """
    diodes = [row for row, channel in enumerate(signals.channels) if channel.type == "photodiode"]
    if not diodes or events.empty:
        return np.zeros(0)
    is_seen = np.array([entry.event != "answer" and not (entry.detail or {}).get("sound") for entry in entries])
    onsets = events["onset"].to_numpy(float)[is_seen]
    lags = measure_lags(signals.data[diodes[0]], signals.rate, onsets)
    for first, end in signals.gaps:
        lags[(onsets > first / signals.rate - 0.2) & (onsets < end / signals.rate + 0.05)] = np.nan
    if lag := Lag.of(lags):
        events.loc[is_seen, "onset"] += np.where(np.isnan(lags), lag.median, lags)
        return lags
    signals.warnings.append(
        f"The photodiode ({signals.channels[diodes[0]].name}) saw only {np.isfinite(lags).sum()} of {len(lags)} "
        "onsets, so events are not corrected for the display's lag. Check that it sits on the patch."
    )
    return np.zeros(0)


def _concatenate(path: Path, pieces: list[EvenSignals]) -> EvenSignals:
    layouts = {(tuple(one.name for one in piece.all_channels), piece.rate) for piece in pieces}
    if len(layouts) > 1:
        found = listing(f"{len(names)} channels at {rate:g} Hz" for names, rate in sorted(layouts))
        raise InputError(
            f"its runs differ in their channels or rates ({found}).", file=path, fix="name the files one by one."
        )
    return concatenate(pieces)


def _log_warnings(runs: Sequence[LoadedRun], events: pd.DataFrame) -> list[str]:
    timing = summarise_timing(entry for run in runs for entry in run.log)
    warnings = timing.warnings if timing else []
    if any(run.manifest and run.manifest.placeholders for run in runs):
        warnings.append("Placeholders were shown instead of the real stimuli.")
    for task, plan in {_task(run): _plan(run) for run in runs}.items():
        planned = due_trials(plan, [entry for run in runs if _task(run) == task for entry in run.log])
        done = planned & set(events["trial"][events["valid"] & (events["task"] == task)].dropna())
        if done != planned:
            warnings.append(f"Only {len(done)} of the {len(planned)} planned trials of {task} were completed.")
    return warnings

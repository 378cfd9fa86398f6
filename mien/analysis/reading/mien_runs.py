"""mien's own recordings: the runs of a session on one time line, with events from their logs."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from mien.analysis.reading.find_files import name_parts
from mien.analysis.reading.make_raw import EvenSignals, make_session
from mien.analysis.reading.markers import channel_markers
from mien.analysis.reading.photodiode import Lag, measure_lags
from mien.analysis.reading.session import Options, Session
from mien.analysis.reading.timeline import Timeline
from mien.analysis.reading.xdf import LoadedRun, lay_out_run
from mien.inputs.errors import InputError, explain
from mien.inputs.names import listing
from mien.paradigms.log import Attempt, Entry, attempts
from mien.paradigms.plan import Plan, Timed
from mien.paradigms.timing import summarise_timing

_COLUMNS = [
    "onset",
    "duration",
    "label",
    "trial",
    "block",
    "phase",
    "condition",
    "practice",
    "valid",
    "task",
    "run",
    "step",
]
_RESERVED = {*_COLUMNS, "offset", "participant", "session", "response", "reaction_time", "stream"}


def load_runs(path: Path, runs: Sequence[LoadedRun], options: Options, warnings: Sequence[str] = ()) -> Session:
    """`runs` have manifests, and stand in the order in which they were recorded within each task."""
    pieces, tables, lags, notes = list[EvenSignals](), list[pd.DataFrame](), [], list(warnings)
    for task in dict.fromkeys(map(_task, runs)):
        own = [run for run in runs if _task(run) == task]
        plan = _shared_plan(own)
        attempt_of = {id(entry): one for one in attempts(plan, [run.log for run in own]) for entry in one.entries}
        for run in own:
            prefix = f"{run.path.name}: " if len(runs) > 1 else ""
            if len(runs) > 1 and not any(source.count > 1 and not source.is_markers for source in run.sources):
                notes.append(f"{prefix}it holds no signal, and was left out.")
                continue
            signals, timeline = lay_out_run(run, options)
            channel_markers(signals)
            table = _events(run, plan, attempt_of, timeline)
            lags.append(_correct_for_display(table, signals))
            if len(runs) > 1:
                _confine(table, signals)
            table["onset"] += sum(piece.data.shape[1] for piece in pieces) / signals.rate
            notes += [prefix + warning for warning in signals.warnings]
            pieces.append(signals)
            tables.append(table)
    if not pieces:
        raise InputError(explain("none of its runs holds a signal.", file=path, fix="see `mien inspect` on each."))
    events = pd.concat([table for table in tables if len(table)] or tables[:1], ignore_index=True)
    log = tuple(entry for run in runs for entry in run.log)
    signals = _concatenate(path, pieces)
    signals.warnings += [*notes, *_log_warnings(runs, events)]
    tasks = set(map(_task, runs))
    return make_session(
        path,
        signals,
        events,
        manifest=runs[0].manifest,
        log=log,
        photodiode=Lag.of(np.concatenate(lags)),
        task=tasks.pop() if len(tasks) == 1 else "",
        simulated=any(run.simulated for run in runs),
    )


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
            raise InputError(
                explain(cause, file=run.path, fix="move it out of the folder, or name the files one by one.")
            )
    return plan


def _events(run: LoadedRun, plan: Plan, attempt_of: dict[int, Attempt], timeline: Timeline) -> pd.DataFrame:
    shown = [entry for entry in run.log if entry.event == "onset" and entry.step is not None]
    times = np.array([entry.time for entry in shown])
    waits = np.diff(times, append=max(timeline.times[-1], times[-1]) if shown else [])
    rows = []
    for entry, onset, wait in zip(shown, timeline.onsets(times), waits, strict=True):
        step = plan.steps[entry.step or 0]
        trial, attempt = plan.trial_of(step), attempt_of.get(id(entry))
        row = {
            "onset": onset,
            "duration": step.seconds if isinstance(step.end, Timed) else max(wait, 0.0),
            "label": step.tag,
            "trial": step.trial,
            "block": step.block,
            "phase": step.phase,
            "condition": trial.condition if trial else None,
            "practice": bool(trial and trial.practice),
            "valid": attempt.valid if attempt else trial is None,
            "task": _task(run),
            "run": int(name_parts(run.path).get("run", 1)),
            "step": step.index,
        }
        if trial:
            attributes = plan.attributes_of(trial).items()
            row |= {f"condition_{key}" if key in _RESERVED else key: _cell(value) for key, value in attributes}
        rows.append(row | _answers(attempt.entries if attempt else []))
    table = pd.DataFrame(rows) if rows else pd.DataFrame(columns=_COLUMNS)
    return table.astype(
        {"onset": float, "duration": float, "label": str, "trial": "Int64", "practice": bool, "valid": bool}
    )


def _confine(events: pd.DataFrame, signals: EvenSignals) -> None:
    """What was shown while no signal was recorded must not be given a neighbouring run's."""
    inside = events["onset"].clip(0, (signals.data.shape[1] - 1) / signals.rate)
    events.loc[
        events["trial"].isin(events["trial"][(inside != events["onset"]) & events["valid"]].dropna()), "valid"
    ] = False
    events["onset"] = inside


def _cell(value: Any) -> Any:
    return "+".join(map(str, value)) if isinstance(value, tuple) else value


def _answers(entries: Sequence[Entry]) -> dict[str, Any]:
    """`response` is the trial's last key; where it asks for several, each is also under its phase's name."""
    given = [entry for entry in entries if entry.event == "answer"]
    keys = [entry for entry in given if not entry.scale]
    answers: dict[str, Any] = {
        f"rating_{entry.scale}": np.nan if entry.rating is None else entry.rating for entry in given if entry.scale
    }
    for entry in keys:
        for suffix in ("", f"_{entry.phase}") if len(keys) > 1 else ("",):
            answers[f"response{suffix}"] = entry.response
            answers[f"reaction_time{suffix}"] = np.nan if entry.reaction_time is None else entry.reaction_time
    return answers


def _correct_for_display(events: pd.DataFrame, signals: EvenSignals) -> Any:
    """Move each onset to its flash, or by the median lag where none was seen. Returns the lags."""
    diodes = [row for row, channel in enumerate(signals.channels) if channel.type == "photodiode"]
    if not diodes or events.empty:
        return np.zeros(0)
    onsets = events["onset"].to_numpy(float)
    lags = measure_lags(signals.data[diodes[0]], signals.rate, onsets)
    for first, end in signals.gaps:
        lags[(onsets > first / signals.rate - 0.2) & (onsets < end / signals.rate + 0.05)] = np.nan
    if lag := Lag.of(lags):
        events["onset"] += np.where(np.isnan(lags), lag.median, lags)
        return lags
    signals.warnings.append(
        f"The photodiode ({signals.channels[diodes[0]].name}) saw only {np.isfinite(lags).sum()} of {len(lags)} "
        "onsets, so events are not corrected for the display's lag. Check that it sits on the patch."
    )
    return np.zeros(0)


def _concatenate(path: Path, pieces: list[EvenSignals]) -> EvenSignals:
    first = pieces[0]
    layouts = {(tuple(one.name for one in piece.channels), piece.rate) for piece in pieces}
    if len(layouts) > 1:
        found = listing(f"{len(names)} channels at {rate:g} Hz" for names, rate in sorted(layouts))
        raise InputError(
            explain(
                f"its runs differ in their channels or rates ({found}).", file=path, fix="name the files one by one."
            )
        )
    starts = np.cumsum([0, *(piece.data.shape[1] for piece in pieces[:-1])]).tolist()
    gaps = [(start + one, start + two) for start, piece in zip(starts, pieces, strict=True) for one, two in piece.gaps]
    data = np.concatenate([piece.data for piece in pieces], axis=1) if len(pieces) > 1 else first.data
    return EvenSignals(first.channels, data, first.rate, gaps, starts[1:])


def _log_warnings(runs: Sequence[LoadedRun], events: pd.DataFrame) -> list[str]:
    timing = summarise_timing(entry for run in runs for entry in run.log)
    warnings = timing.warnings if timing else []
    if any(run.manifest and run.manifest.placeholders for run in runs):
        warnings.append("Placeholders were shown instead of the real stimuli.")
    for task, plan in {_task(run): _plan(run) for run in runs}.items():
        planned = {trial.number for trial in plan.trials if not trial.practice}
        done = planned & set(events["trial"][events["valid"] & (events["task"] == task)].dropna())
        if done != planned:
            warnings.append(f"Only {len(done)} of the {len(planned)} planned trials of {task} were completed.")
    return warnings

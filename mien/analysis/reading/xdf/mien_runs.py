"""mien's own recordings: runs that may continue each other, with events from their logs."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from mien.analysis.reading.options import Options
from mien.analysis.reading.session.photodiode import Lag, measure_lags
from mien.analysis.reading.signal.run import Run
from mien.analysis.reading.xdf.item_answers import item_answers
from mien.analysis.reading.xdf.mien_events import RunLog, items_in
from mien.analysis.reading.xdf.pulse_onsets import follow_pulses
from mien.analysis.reading.xdf.xdf import LoadedRun, clock_of, lay_out_run, read_manifest, read_run
from mien.inputs.errors import InputError
from mien.inputs.names import listing
from mien.paradigms.plan.plan import Plan
from mien.sessions.attempts import attempts, signal_end
from mien.sessions.log import Entry
from mien.sessions.names import run_files
from mien.sessions.path_names import name_parts
from mien.sessions.timing import summarise_timing
from mien.sessions.validity import describe_spoiled, due_trials


def mien_runs(path: Path, files: Sequence[LoadedRun], options: Options) -> list[Run]:
    """`files` have manifests, and stand in the order in which they were recorded within each task."""
    logs = _logs(files)
    is_resumed = len(files) > 1
    recorded = [log for log in logs if _has_signal(log.run) or not is_resumed]
    unrecorded = [log for log in logs if is_resumed and not _has_signal(log.run)]
    if not recorded:
        raise InputError("none of its runs holds a signal.", file=path, fix="see `mien inspect` on each.")
    laid_out = [(log.run, *lay_out_run(log.run, options)) for log in recorded]
    runs = [run for _, run, _ in laid_out]
    _check_alike(path, runs)
    timelines, pulses = follow_pulses(laid_out)
    marked = []
    for log, run, timeline in zip(recorded, runs, timelines, strict=True):
        log = replace(log, onsets=timeline.onsets)
        run.events = log.events()
        run.answers = log.answers()
        run.tracks = log.tracks()
        run.clock = clock_of(timeline)
        marked.append(log.marked())
    display_lag = _correct_for_display(runs, marked)
    if is_resumed:
        for run in runs:
            _confine(run)
    for log in unrecorded:
        runs[0].answers = pd.concat([runs[0].answers, log.answers()], ignore_index=True)
    _join_by_item(runs, logs, _logs(_tasks_with_the_same_items(path, logs)))
    warnings = [f"{log.run.path.name}: it holds no signal, and was left out." for log in unrecorded]
    warnings += pulses.warnings if pulses else []
    warnings += _log_warnings(files, runs)
    faults = {id(attempt): attempt.fault for log in logs for attempt in log.attempt_of.values()}
    warnings += describe_spoiled(faults.values())
    tasks = set(map(_task, files))
    for run in runs:
        run.is_resumed = is_resumed
        run.manifest = files[0].manifest
        run.photodiode = display_lag
        run.pulses = pulses
        run.task = min(tasks) if len(tasks) == 1 else ""
        run.warnings += warnings
    runs[0].log = tuple(entry for file in files for entry in file.log)
    return runs


def _tasks_with_the_same_items(session: Path, logs: Sequence[RunLog]) -> list[LoadedRun]:
    """The runs of the session's other tasks, which were not asked for, that may hold an answer to one of its items."""
    plans = {log.task: log.plan for log in logs}
    items = {item for plan in plans.values() for item in items_in(plan)}
    files = []
    for path in run_files(session) if items and session.is_dir() else ():
        manifest = None if name_parts(path)["task"] in plans else read_manifest(path)
        if manifest and not items.isdisjoint(items_in(manifest.plan)):
            files.append(read_run(path))
    return [file for file in files if file.manifest and file.log]


def _join_by_item(runs: list[Run], logs: Sequence[RunLog], of_other_tasks: Sequence[RunLog]) -> None:
    """An item's answer may lie in another run than its trial, or in another task."""
    with_events = [run for run in runs if len(run.events)]
    if not with_events:
        return
    tables = [run.events for run in with_events] + [log.events() for log in of_other_tasks]
    events = pd.concat([table for table in tables if len(table)], ignore_index=True)
    answers = pd.concat([run.answers for run in runs if len(run.answers)] or [runs[0].answers], ignore_index=True)
    added = item_answers(events, answers, {log.task: log.plan for log in (*logs, *of_other_tasks)})
    first = 0
    for run in with_events:
        rows = added.iloc[first : first + len(run.events)]
        run.events = run.events.join(rows.set_axis(run.events.index))
        first += len(rows)


def _has_signal(file: LoadedRun) -> bool:
    return file.has_no_amplifier or any(source.count > 1 and not source.is_markers for source in file.sources)


def _logs(files: Sequence[LoadedRun]) -> list[RunLog]:
    """Task by task. Until a run's signal is laid out, its times have no place in it."""
    logs = []
    for task in dict.fromkeys(map(_task, files)):
        of_task = [file for file in files if _task(file) == task]
        plan = _shared_plan(of_task)
        signal_ends = [signal_end(file.log, file.file.streams) for file in of_task]
        all_attempts = attempts(plan, [file.log for file in of_task], signal_ends)
        attempt_of = {id(entry): attempt for attempt in all_attempts for entry in attempt.entries}
        for file in of_task:
            number = int(name_parts(file.path).get("run", 1))
            logs.append(RunLog(file, plan, task, number, attempt_of, lambda times: np.full(len(times), np.nan)))
    return logs


def _plan(file: LoadedRun) -> Plan:
    assert file.manifest
    return file.manifest.plan


def _task(file: LoadedRun) -> str:
    return name_parts(file.path).get("task") or _plan(file).name


def _shared_plan(files: Sequence[LoadedRun]) -> Plan:
    plan = _plan(files[0])
    for file in files[1:]:
        if _plan(file).trials != plan.trials or len(_plan(file).steps) != len(plan.steps):
            cause = f"it has other trials than {files[0].path.name}, so it does not continue that run."
            raise InputError(cause, file=file.path, fix="move it out of the folder, or name the files one by one.")
    return plan


def _check_alike(path: Path, runs: list[Run]) -> None:
    layouts = {(tuple(run.names), run.rate) for run in runs}
    if len(layouts) > 1:
        found = listing(f"{len(names)} channels at {rate:g} Hz" for names, rate in sorted(layouts))
        cause = f"its runs differ in their channels or rates ({found})."
        raise InputError(cause, file=path, fix="name the files one by one.")


def _confine(run: Run) -> None:
    """What was shown while no signal was recorded must not be given a neighbouring run's."""
    events = run.events
    inside = events["onset"].clip(0, (run.count - 1) / run.rate)
    unrecorded_trials = events["trial"][(inside != events["onset"]) & events["valid"]].dropna()
    events.loc[events["trial"].isin(unrecorded_trials), "valid"] = False
    events["onset"] = inside


def _correct_for_display(runs: list[Run], marked: Sequence[Sequence[Entry]]) -> Lag | None:
    """Move each onset to its flash, or by the median lag where none was seen. Keys and sounds stay where they are.

    `marked` holds the log's entry for each event of each run. A run in which the photodiode was blind takes the lag
    of the others, so that all trials of a session are timed alike.
    """
    diodes = [row for row, channel in enumerate(runs[0].channels) if channel.type == "photodiode"]
    if not diodes:
        return None
    measured = []
    for run, entries in zip(runs, marked, strict=True):
        is_shown = np.array([entry.event != "answer" and not (entry.detail or {}).get("sound") for entry in entries])
        if not is_shown.any():
            continue
        onsets = run.events["onset"].to_numpy(float)[is_shown]
        lags = measure_lags(run.data[diodes[0]], run.rate, onsets)
        for first, end in run.gaps:
            lags[(onsets > first / run.rate - 0.2) & (onsets < end / run.rate + 0.05)] = np.nan
        measured.append((run, is_shown, lags))
    overall = Lag.of(np.concatenate([np.zeros(0), *(lags for _, _, lags in measured if Lag.of(lags))]))
    for run, is_shown, lags in measured:
        lag = Lag.of(lags)
        if lag:
            run.events.loc[is_shown, "onset"] += np.where(np.isnan(lags), lag.median, lags)
            continue
        name = run.channels[diodes[0]].name
        if overall:
            run.events.loc[is_shown, "onset"] += overall.median
            outcome = "are moved by the lag of the other runs"
        else:
            run.blind_photodiode = name
            outcome = "are not corrected for the display's lag"
        run.warnings.append(
            f"The photodiode ({name}) saw only {np.isfinite(lags).sum()} of {len(lags)} "
            f"onsets, so events {outcome}. Check that it sits on the patch."
        )
    return overall


def _log_warnings(files: Sequence[LoadedRun], runs: list[Run]) -> list[str]:
    timing = summarise_timing(entry for file in files for entry in file.log)
    warnings = timing.warnings if timing else []
    if any(file.manifest and file.manifest.placeholders for file in files):
        warnings.append("Placeholders were shown instead of the real stimuli.")
    for task, plan in {_task(file): _plan(file) for file in files}.items():
        planned = due_trials(plan, [entry for file in files if _task(file) == task for entry in file.log])
        done = set()
        for run in runs:
            done |= planned & set(run.events["trial"][run.events["valid"] & (run.events["task"] == task)].dropna())
        if done != planned:
            warnings.append(f"Only {len(done)} of the {len(planned)} planned trials of {task} were completed.")
    return warnings

"""All recordings of a study, each measured by itself."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from mien.analysis.jobs.runner import Runner
from mien.analysis.measures.agreement import same_for_all
from mien.analysis.measures.recording import MeasuredRecording, measure_recording
from mien.analysis.reading.session import reasons
from mien.analysis.reading.session.cut_epochs import count_reasons
from mien.analysis.reading.tables.table_files import trial_tables
from mien.analysis.recipes.schema import Recipe
from mien.analysis.trials.recordings import Input
from mien.inputs.errors import InputError, explain
from mien.sessions.names import run_files


def measure_recordings(
    inputs: Sequence[Input], recipe: Recipe, runner: Runner
) -> tuple[list[MeasuredRecording], list[str]]:
    """The recordings that could be measured, and a warning for each that was left out."""
    jobs = [(one, _file_stamps(one)) for one in inputs]
    work = partial(_try_to_measure, recipe)
    outcomes = runner.map(work, jobs, "Measuring")
    if runner.client:  # the cluster's machines may not see the files
        failed = [at for at, outcome in enumerate(outcomes) if isinstance(outcome, str)]
        here = replace(runner, client=None).map(work, [jobs[at] for at in failed], "Measuring here")
        for at, outcome in zip(failed, here, strict=True):
            outcomes[at] = outcome
    parts = []
    warnings = []
    first_with: dict[int, str] = {}
    for given, outcome in zip(inputs, outcomes, strict=True):
        whose = f"{given.participant}'s recording" if given.participant else "A recording"
        if isinstance(outcome, str):
            warnings.append(f"{whose} was left out. {' '.join(outcome.split())}")
            continue
        prints = outcome.fingerprints
        is_copy = np.isin(prints, list(first_with))
        if is_copy.sum() > np.count_nonzero(prints) / 2:
            original = first_with[prints[is_copy][0]]
            warnings.append(f"{whose} was left out. {given.name} holds the same signals as {original}.")
            continue
        first_with |= dict.fromkeys(prints[(prints != 0) & ~is_copy].tolist(), given.name)
        parts.append(reject(outcome, np.where(is_copy, reasons.COPY, "")))
    if not parts:
        raise InputError(str(outcomes[0]))
    agreed = same_for_all(recipe, {part.summary.name: part.definitions for part in parts})
    if agreed is not recipe:
        return measure_recordings(inputs, agreed, runner)
    return parts, warnings


def reject(measured: MeasuredRecording, why: Sequence[str] | np.ndarray) -> MeasuredRecording:
    """Take measured trials out of every measure. `why` has a reason, or an empty text, for each row."""
    is_new = (measured.trials["rejected"] == "").to_numpy() & (np.asarray(why) != "")
    if not is_new.any():
        return measured
    trials = measured.trials.copy()
    trials.loc[is_new, "rejected"] = np.asarray(why)[is_new]
    trials.loc[is_new, [name for definition in measured.definitions for name in definition.columns]] = np.nan
    lost = measured.lost.mask(pd.Series(is_new), trials["rejected"], axis=0)
    losses = {name: count_reasons(lost.loc[trials["rejected"] == "", name]) for name in lost}
    summary = replace(
        measured.summary,
        kept=measured.summary.kept - int(is_new.sum()),
        dropped=measured.summary.dropped | count_reasons(trials["rejected"]),
        lost={name: counts for name, counts in losses.items() if counts},
    )
    return replace(
        measured,
        summary=summary,
        trials=trials,
        lost=lost,
        courses={
            name: (times, np.where(is_new[:, None], np.nan, rows)) for name, (times, rows) in measured.courses.items()
        },
        scalps={name: (eeg, np.where(is_new[:, None], np.nan, rows)) for name, (eeg, rows) in measured.scalps.items()},
    )


def _file_stamps(given: Input) -> list[tuple[int, int]]:
    """Sizes and times. In a job's name, they keep an interrupted analysis from going on with a file's old content."""
    files = [given.path, *given.later_runs] if given.path else []
    if files and files[0].is_dir():
        files = run_files(files[0]) or trial_tables(files[0]) or sorted(files[0].iterdir())
    return [(file.stat().st_size, file.stat().st_mtime_ns) for file in files if file.is_file()]


def _try_to_measure(recipe: Recipe, job: tuple[Input, list[tuple[int, int]]]) -> MeasuredRecording | str:
    """The measures, or the message that says why there are none."""
    given, stamps = job
    if [size for size, _ in _file_stamps(given)] != [size for size, _ in stamps]:
        return explain("it changed during the analysis", file=given.name, fix="analyse it when it is complete")
    try:
        return measure_recording(given, recipe)
    except InputError as error:
        return str(error)

"""From recordings, or a table of trials, to their effects: measure each by itself, then do the statistics."""

import hashlib
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from mien.analysis.api.groups import describe_people
from mien.analysis.base.arrays import Array, SignalInfo
from mien.analysis.effects.analysis import analyse_trials
from mien.analysis.effects.factors import BIN
from mien.analysis.effects.planning import MOST_LEVELS
from mien.analysis.effects.study import Study
from mien.analysis.effects.views import Waves
from mien.analysis.jobs.runner import Progress, Runner
from mien.analysis.measures.defining import define
from mien.analysis.measures.definitions import Available, Definition
from mien.analysis.measures.peaks import with_peaks
from mien.analysis.measures.recording import MeasuredRecording
from mien.analysis.measures.study import measure_recordings
from mien.analysis.measures.values import answer_values
from mien.analysis.reading.session.cut_epochs import count_reasons
from mien.analysis.recipes.schema import Recipe
from mien.analysis.report.measured import Measured
from mien.analysis.report.sentences import each_once
from mien.analysis.trials.from_table import TrialTable, join_tables, read_trial_tables
from mien.analysis.trials.recordings import Input
from mien.analysis.trials.trials import RecordingSummary
from mien.inputs.errors import InputError, located
from mien.inputs.names import listing


def measure(inputs: Sequence[Input], recipe: Recipe, runner: Runner) -> Measured:
    """A recording that cannot be analysed is left out, and named in the warnings."""
    parts, warnings = measure_recordings(inputs, recipe, runner)
    definitions = _shared_definitions(parts)
    trials = pd.concat([part.trials for part in parts], ignore_index=True)
    study, unknown = _study(trials, list(definitions.values()), recipe, [given.path for given in inputs if given.path])
    _check_something_is_left(study, parts[0].summary.name, parts[0].warnings)
    study = replace(
        study, waves=partial(_waves, parts), fill_peaks=lambda table, cells: with_peaks(table, parts, cells)
    )
    warnings += [*_cautions(trials, recipe), *_departures(parts), *unknown]
    used = {part.summary.name for part in parts if part.summary.kept}
    return Measured(
        recipe,
        [part.summary for part in parts],
        [part.layout for part in parts],
        study.definitions,
        study.bins,
        analyse_trials(study, recipe, runner.progress),
        warnings,
        parts[0].epoch,
        [given.name for given in inputs if given.name not in used],
    )


def measure_tables(data: Any, recipe: Recipe, progress: Progress | None) -> Measured:
    """For `source: table`."""
    tables = read_trial_tables(data, recipe)
    trials, warnings = join_tables(tables)
    with located(tables[0].path or tables[0].name):
        definitions = define(recipe.measures, Available({}, (), list(trials), (0.0, 0.0), None))
        definitions += [part for whole in definitions for part in _stored_bins(whole, trials)]
        values = pd.DataFrame({definition.name: _values_in(trials, definition) for definition in definitions})
    trials = trials.drop(
        columns=[definition.name for definition in definitions if definition.name == definition.answer]
    )
    trials = trials.rename(columns={name: f"condition_{name}" for name in values}).join(values)
    study, unknown = _study(trials, definitions, recipe, [table.path for table in tables if table.path])
    _check_something_is_left(study, tables[0].name, ())
    statistics = analyse_trials(study, recipe, progress)
    rejected = np.split(statistics.trials["rejected"].to_numpy(), np.cumsum([len(table.trials) for table in tables]))
    summaries = [_summary(table, list(reasons)) for table, reasons in zip(tables, rejected, strict=False)]
    warnings += [*_cautions(trials, recipe), *unknown]
    return Measured(
        recipe, summaries, [SignalInfo()] * len(tables), study.definitions, study.bins, statistics, warnings
    )


def _values_in(trials: pd.DataFrame, definition: Definition) -> Array:
    values = answer_values(definition.name, trials[definition.answer])
    if not definition.correct_only:
        return values
    return np.where(answer_values(definition.name, trials[definition.correct_only]) < 1, np.nan, values)


def _stored_bins(whole: Definition, trials: pd.DataFrame) -> list[Definition]:
    """Those that mien's own trials.csv holds beside a measure, as NAME_bin1, NAME_bin2 and so on."""
    count = sum(bool(re.fullmatch(rf"{re.escape(whole.answer)}_bin\d+", column)) for column in trials)
    suffixes = [f"_bin{number + 1}" for number in range(count)]
    if BIN in trials or count < 2 or not all(whole.answer + suffix in trials for suffix in suffixes):
        return []
    return [
        replace(whole, name=whole.name + suffix, answer=whole.answer + suffix, bin_of=whole.name) for suffix in suffixes
    ]


def _summary(table: TrialTable, rejected: Sequence[str]) -> RecordingSummary:
    return RecordingSummary(
        table.name,
        str(table.path or ""),
        simulated=table.simulated,
        kept=sum(not reason for reason in rejected),
        dropped=count_reasons(rejected),
        checksums={table.name: hashlib.sha256(table.path.read_bytes()).hexdigest()} if table.path else {},
    )


def _study(
    trials: pd.DataFrame, definitions: Sequence[Definition], recipe: Recipe, paths: Sequence[Path]
) -> tuple[Study, list[str]]:
    """With what the recipe names of the participants joined to the trials. Also returns warnings."""
    wholes = {definition.name: definition for definition in definitions if not definition.bin_of}
    bins: dict[str, list[Definition]] = {}
    for definition in definitions:
        if definition.bin_of:
            bins.setdefault(definition.bin_of, []).append(definition)
    people, warnings = describe_people(trials, recipe, paths)
    trials = trials.rename(columns={name: f"condition_{name}" for name in people}).join(people, on="participant")
    study = Study(trials, wholes, bins, list(people))
    last = ["rejected", *study.columns]
    return replace(study, trials=trials[[*trials.columns.drop(last), *last]]), warnings


def _shared_definitions(parts: Sequence[MeasuredRecording]) -> dict[str, Definition]:
    definitions: dict[str, Definition] = {}
    for part in parts:
        for definition in part.definitions:
            definitions.setdefault(definition.name, definition)
    return definitions


def _check_something_is_left(study: Study, name: str, warnings: Sequence[str]) -> None:
    rejected = study.trials["rejected"]
    if (rejected != "").all():
        reasons = listing(f"{why}: {count}" for why, count in rejected.value_counts().items())
        fix = "raise the limit under `reject`, or filter the signal under `clean`"
        raise InputError(" ".join([f"no trial is left to measure ({reasons}).", *warnings]), fix=fix)
    if study.trials[study.columns].isna().all(axis=None):
        cause = " ".join(["no trial has a value of any measure.", *warnings])
        raise InputError(cause, file=name, fix="measure other channels or answers")


def _waves(parts: Sequence[MeasuredRecording], name: str) -> Waves | None:
    """On the times of the shortest and coarsest recording. One that lacks the measure has rows of NaN."""
    axes = [part.courses[name][0] for part in parts if name in part.courses]
    if not axes:
        return None
    times = min(axes, key=lambda axis: (round(axis[-1] - axis[0], 1), len(axis)))
    courses = []
    scalps = []
    for part in parts:
        recorded_times, rows = part.courses.get(name, (times, np.full((len(part.trials), len(times)), np.nan)))
        if not np.array_equal(recorded_times, times):
            rows = np.array([np.interp(times, recorded_times, row) for row in rows])
        courses.append(rows)
        channels, values = part.scalps.get(name, ((), np.empty((len(part.trials), 0))))
        scalps.append(pd.DataFrame(values, columns=list(channels)))
    scalp = pd.concat(scalps)
    return Waves(times, np.vstack(courses), list(scalp), scalp.to_numpy(float) if len(scalp.columns) else None)


def _cautions(trials: pd.DataFrame, recipe: Recipe) -> Iterator[str]:
    kept = trials["rejected"] == ""
    for person, are_kept in kept.groupby(trials["participant"]):
        if not are_kept.any():
            yield f"{person} was left out: none of the {len(are_kept)} trials could be kept."
    expected = dict.fromkeys([*(recipe.epochs.events or {}).values(), *trials["condition"].unique()])
    left = set(trials["condition"][kept].unique())
    if empty := [name for name in expected if name and name not in left]:
        yield f"No trial of {listing(empty)} is left."
    if not recipe.contrasts and not recipe.design.names and len(left) > MOST_LEVELS:
        yield "There are too many conditions to compare every pair. Name the comparisons under `contrasts`."


def _departures(parts: Sequence[MeasuredRecording]) -> list[str]:
    """Where a recording was not measured as the recipe says."""
    shared = [name for name, definition in _shared_definitions(parts).items() if not definition.bin_of]
    warnings = []
    for part in parts:
        names = {definition.name for definition in part.definitions}
        missing = [
            f"there is no {name}, because its channels or answers are missing." for name in shared if name not in names
        ]
        warnings.append((part.summary.name, [*part.warnings, *missing]))
    return each_once(warnings)

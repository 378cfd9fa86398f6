"""From recordings to their effects: measure each by itself, then test the contrasts."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from mien.analysis.api.groups import describe_people
from mien.analysis.effects import tables, views
from mien.analysis.effects.design import Design, Observations, Over
from mien.analysis.jobs.runner import Runner
from mien.analysis.measures.definitions import Definition
from mien.analysis.measures.peaks import with_peaks
from mien.analysis.measures.recording import NAMELESS, MeasuredRecording
from mien.analysis.measures.study import measure_recordings
from mien.analysis.recipes.contrasts import Cell, Contrast, parse_contrast
from mien.analysis.recipes.schema import Recipe
from mien.analysis.report.measured import Measured
from mien.analysis.trials.recordings import Input
from mien.inputs.errors import InputError
from mien.inputs.names import listing


def measure(inputs: Sequence[Input], recipe: Recipe, runner: Runner) -> Measured:
    """Test each contrast over the participants or, where there is only one, over their trials.

    A recording that cannot be analysed is left out, and named in the warnings.
    """
    parts, warnings = measure_recordings(inputs, recipe, runner)
    over: Over = (
        "participants"
        if len({name for one in parts for name in one.trials["participant"][one.trials["rejected"] == ""]}) > 1
        else "trials"
    )
    definitions = _shared_definitions(parts)
    columns = [name for one in definitions.values() for name in one.columns]
    trials = pd.concat([one.trials for one in parts], ignore_index=True)
    _check_something_is_left(trials, columns, parts)

    conditions = _conditions(trials, recipe)
    contrasts = [_read_contrast(text, set(trials["condition"])) for text in dict.fromkeys(recipe.contrasts)]
    paths = [one.path for one in inputs if one.path]
    people, unknown = describe_people(trials["participant"].unique(), recipe, contrasts, paths)
    contrasts = contrasts or tables.every_pair(conditions)
    trials = _with_people(trials, people)
    last = ["rejected", *columns]
    trials = trials[[*trials.columns.drop(last), *last]]

    every = [Contrast.of(name) for name in conditions]
    design = Design.of([*contrasts, *every], trials.drop(columns=last), over)
    cell_of_trial = pd.Series(zip(*(term.holds(trials) for term in design.terms.values()), strict=True))
    trials = with_peaks(trials, parts, cell_of_trial)
    effects, untested = tables.effects_table(trials, list(definitions), contrasts, design)
    cells, seen = views.shown_cells(contrasts, design, every), {}
    for done, name in enumerate(definitions):
        runner.progress("Testing", done, len(definitions))
        values = views.cell_values(cells, design, tables.observe(trials, name, design))
        seen[name] = _view(name, values, parts, _Study(people, design, cells, contrasts, recipe.evaluation.seed))
    warnings += [*_cautions(parts, trials, recipe), *_departures(parts), *unknown, *untested]
    used = {one.summary.name for one in parts if one.summary.kept}
    return Measured(
        recipe,
        [one.summary for one in parts],
        [one.layout for one in parts],
        parts[0].epoch,
        over,
        definitions,
        {one.text: one for one in contrasts},
        trials,
        tables.means_table(trials, columns),
        effects,
        seen,
        list(dict.fromkeys(warnings)),
        [one.name for one in inputs if one.name not in used],
    )


def _shared_definitions(parts: Sequence[MeasuredRecording]) -> dict[str, Definition]:
    definitions: dict[str, Definition] = {}
    for part in parts:
        for one in part.definitions:
            definitions.setdefault(one.name, one)
    return definitions


def _check_something_is_left(trials: pd.DataFrame, columns: list[str], parts: Sequence[MeasuredRecording]) -> None:
    if (trials["rejected"] != "").all():
        reasons = listing(f"{why}: {count}" for why, count in trials["rejected"].value_counts().items())
        fix = "raise the limit under `reject`, or filter the signal under `clean`"
        raise InputError(" ".join([f"no trial is left to measure ({reasons}).", *parts[0].warnings]), fix=fix)
    if trials[columns].isna().all(axis=None):
        cause = " ".join(["no trial has a value of any measure.", *parts[0].warnings])
        raise InputError(cause, file=parts[0].summary.name, fix="measure other channels or answers")


def _conditions(trials: pd.DataFrame, recipe: Recipe) -> list[str]:
    """Those with a kept trial, in the order of `events`, or else of the alphabet."""
    left = sorted(set(trials["condition"][trials["rejected"] == ""]))
    return [name for name in dict.fromkeys([*(recipe.epochs.events or {}).values(), *left]) if name in left]


def _read_contrast(text: str, conditions: set[str]) -> Contrast:
    """Two conditions with a minus between them need neither spaces nor quotes."""
    for at in (at for at, letter in enumerate(text) if letter == "-" and text not in conditions):
        one, other = text[:at].strip(), text[at + 1 :].strip()
        if {one, other} <= conditions:
            return replace(Contrast.between(one, other), text=text)
    return parse_contrast(text)


def _with_people(table: pd.DataFrame, people: pd.DataFrame) -> pd.DataFrame:
    return table.rename(columns={name: f"condition_{name}" for name in people}).join(people, on="participant")


@dataclass(frozen=True)
class _Study:
    people: pd.DataFrame
    design: Design
    cells: Sequence[Cell]
    contrasts: Sequence[Contrast]
    seed: int

    def observations(self, parts: Sequence[MeasuredRecording], values: Sequence[pd.DataFrame]) -> Observations:
        table = _with_people(pd.concat([one.trials for one in parts], ignore_index=True), self.people)
        table = table.assign(**{term.column: None for term in self.design.terms.values() if term.column not in table})
        return Observations(tables.with_units(table, self.design), pd.concat(values).to_numpy(float))


def _view(name: str, values: pd.DataFrame, parts: Sequence[MeasuredRecording], study: _Study) -> views.View:
    if not (having := [one for one in parts if name in one.courses]):
        return views.View(values)
    courses = [one.courses[name] for one in having]
    times = min((own for own, _ in courses), key=lambda own: (round(own[-1] - own[0], 1), len(own)))
    aligned = [
        pd.DataFrame(rows if np.array_equal(own, times) else [np.interp(times, own, row) for row in rows])
        for own, rows in courses
    ]
    observed = study.observations(having, aligned)
    view = views.View(
        values, views.time_courses(study.cells, study.contrasts, study.design, observed, times, study.seed)
    )
    if not (having := [one for one in parts if name in one.scalps]):
        return view
    scalps = [pd.DataFrame(one.scalps[name][1], columns=one.scalps[name][0]) for one in having]
    channels = list(pd.concat([one[:0] for one in scalps]))
    observed = study.observations(having, scalps)
    differences = [one for one in study.contrasts if len(one.cells) > 1]
    scalp, of_contrasts = views.scalp_means(study.cells, differences, study.design, observed, channels)
    return replace(view, scalp=scalp, scalp_contrasts=of_contrasts)


def _cautions(parts: Sequence[MeasuredRecording], trials: pd.DataFrame, recipe: Recipe) -> Iterator[str]:
    kept = trials["rejected"] == ""
    for person, own in kept.groupby(trials["participant"]):
        if not own.any():
            yield f"{person} was left out: none of the {len(own)} trials could be kept."
    expected = dict.fromkeys([*(recipe.epochs.events or {}).values(), *trials["condition"]])
    left = set(trials["condition"][kept])
    if empty := [name for name in expected if name not in left]:
        yield f"No trial of {listing(empty)} is left."
    if not recipe.contrasts and len(left) > tables.MOST_CONDITIONS:
        yield "There are too many conditions to compare every pair. Name the comparisons under `contrasts`."
    if len(nameless := [one for one in parts if (one.trials["participant"] == NAMELESS).any()]) > 1:
        yield (
            f"{len(nameless)} recordings do not say whose they are, and were taken to be one person's. "
            'If they are not, say so with --names, as in --names "{participant}_*".'
        )


def _departures(parts: Sequence[MeasuredRecording]) -> Iterator[str]:
    """Where a recording was not measured as the recipe says, or not as the first one was."""
    applies: dict[str, list[str]] = defaultdict(list)
    shared = _shared_definitions(parts)
    for part in parts:
        own, warnings = {one.name: one for one in part.definitions}, list(part.warnings)
        for name, first in shared.items():
            if name not in own:
                warnings.append(f"there is no {name}, because its channels or answers are missing.")
            elif own[name].channels != first.channels:
                warnings.append(f"{name} was measured at {listing(own[name].channels)}, not {listing(first.channels)}.")
        for warning in warnings:
            applies[warning].append(part.summary.name)
    yield from (f"{listing(names)}: {text}" for text, names in applies.items())

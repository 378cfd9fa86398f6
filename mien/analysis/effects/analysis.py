"""All the statistics of one table of trials. Nothing here reads a signal, so it takes seconds to run again."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from mien.analysis.effects import anova, cells, exclusions, positions, trial_models, views
from mien.analysis.effects.contrast_tests import (
    effects_table,
    missing_people,
    test_contrast,
    without_test,
)
from mien.analysis.effects.design import TRIAL, UNIT, Design, Observations, with_units
from mien.analysis.effects.factors import BIN, check_cells, find_factors
from mien.analysis.effects.preparing import Level, find_level, in_bins, options_of, rescaled
from mien.analysis.effects.study import Statistics, Study
from mien.analysis.effects.views import View, Waves
from mien.analysis.jobs.runner import Progress
from mien.analysis.measures.definitions import Definition
from mien.analysis.recipes.contrasts import Cell
from mien.analysis.recipes.schema import Recipe
from mien.inputs.errors import InputError
from mien.inputs.names import listing


def analyse_trials(study: Study, recipe: Recipe, progress: Progress | None = None) -> Statistics:
    """Exclude, rescale, and test the design and the contrasts in every measure.

    Tests are over the participants or, where there is only one, over their trials.
    """
    trials = with_units(study.trials.reset_index(drop=True))
    preparation = exclusions.exclude_named(trials, recipe.exclude)
    has_bins = any(study.bins.values())
    factors = find_factors(recipe, trials[~exclusions.is_excluded(trials)], has_bins)
    warnings = exclusions.exclude_unknown(trials, factors)
    if warnings:  # a level may have gone with those who were left out
        factors = find_factors(recipe, trials[~exclusions.is_excluded(trials)], has_bins)
    measured = study.columns
    trials.loc[trials["rejected"] != "", measured] = np.nan
    found = Statistics("participants", factors, trials, preparation=[*preparation, *warnings], warnings=warnings)

    whole = find_level(trials, recipe, factors, measured, of_bins=False if has_bins else None)
    trials = rescaled(study, recipe, whole, found)
    if recipe.exclude.min_trials:  # fewer people may be left
        whole = find_level(trials, recipe, factors, measured, of_bins=False if has_bins else None)
    whole = replace(whole, trials=trials)
    found.trials = trials
    found.over = whole.design.over
    found.confounds = positions.confounds(trials, whole.contrasts, whole.design)
    found.position = positions.positions(trials)

    tables: dict[str, list[dict[str, object]]] = defaultdict(list)
    waveforms: dict[str, pd.Series] = {}
    absences: dict[str, list[str]] = defaultdict(list)
    for done, (measure, definition) in enumerate(study.definitions.items()):
        if progress:
            progress("Testing", done, len(study.definitions))
        if trials[measure].isna().all():
            found.warnings.append(f"There is no test of {measure}: no trial has a value.")
            found.views[measure] = View(whole.grid, {}, found.over)
            continue
        levels = [whole, *in_bins(trials, measure, study, recipe, factors)]
        factorial = levels[-1] if BIN in levels[-1].design.factors.within else whole
        model = _test_design(factorial, definition, found, tables)
        for level in levels:
            _test_contrasts(level, definition, recipe, model if level is factorial else None, found, absences)
        found.views[measure] = _describe(levels[-1], whole, measure, tables)
        if waves := study.waves(measure):
            found.views[measure], waveforms[measure] = _with_waves(whole, measure, waves, found)

    views.find_clusters(found.views, recipe.evaluation.seed)
    _fill_tables(found, study, recipe, whole.design, tables, waveforms)
    found.warnings += _absence_warnings(absences, study.definitions)
    found.trials = trials.drop(columns=[TRIAL, UNIT])
    return found


def _for_measure(level: Level, definition: Definition) -> Design:
    """A value that all trials of a person's cell share, such as a mean wave's latency, says nothing about stimuli."""
    design = level.design
    if definition.of_mean_wave and (covariates := design.factors.trial_covariates):
        cause = f"{definition.name} is read off each person's mean wave, so {covariates[0]} cannot be its covariate"
        raise InputError(cause, fix="measure a `mean`, or leave the covariate out")
    if not design.factors.item:
        return design
    valued = level.valued(definition.name)
    by_cell = valued[definition.name].groupby([valued["participant"], level.cell_of(valued)])
    is_shared = by_cell.nunique().max() == 1 and by_cell.size().max() > 1
    return replace(design, factors=replace(design.factors, items="no")) if is_shared else design


def _test_design(
    level: Level, definition: Definition, found: Statistics, tables: dict[str, list[dict[str, object]]]
) -> trial_models.TrialModel | None:
    """Add the measure's rows of anova.csv. Returns the mixed model, if that was the test."""
    measure = definition.name
    design = _for_measure(level, definition)
    if not design.factors.columns or (definition.kind == "latency" and design.over != "participants"):
        return None
    valued = level.valued(measure)
    check_cells(design.factors, valued, measure)
    model = trial_models.model_of_design(valued, measure, design)
    if model:
        tested = trial_models.anova_of_model(model, measure, design)
    else:
        design, valued = _with_largest_units(design, valued)
        tested = anova.anova_of_means(valued, measure, design)
    tables["anova"] += tested.rows
    found.anova_methods[measure] = tested.methods
    found.warnings += tested.warnings
    return model


def _with_largest_units(design: Design, trials: pd.DataFrame) -> tuple[Design, pd.DataFrame]:
    """For one person's ANOVA: blocks or stimuli, if any factor was dealt out by those."""
    choices = [
        design.unit_for([Cell(1, (design.level(name, level),)) for level in levels], trials)
        for name, levels in design.factors.levels.items()
    ]
    if not choices and design.over != "participants":
        return design, trials.assign(**{UNIT: trials[TRIAL]})
    return min(choices, key=lambda choice: choice[1][UNIT].nunique(), default=(design, trials))


def _test_contrasts(
    level: Level,
    definition: Definition,
    recipe: Recipe,
    model: trial_models.TrialModel | None,
    found: Statistics,
    absences: dict[str, list[str]],
) -> None:
    measure = definition.name
    design = _for_measure(level, definition)
    valued = level.valued(measure)
    kept = level.trials[level.trials["rejected"] == ""]
    options = options_of(definition, recipe)
    why_no_zero = "a rescaled measure has no zero that means no response" if options.scale or options.transform else ""
    why_no_zero = definition.why_no_zero or why_no_zero
    for contrast in level.contrasts:
        test = test_contrast(valued, measure, contrast, design, model)
        if why_no_zero and abs(sum(cell.weight for cell in contrast.cells)) > 1e-9:
            test = without_test(test, why_no_zero)
        if definition.kind == "latency" and design.over != "participants":
            test = without_test(test, "a mean wave has one latency, so it takes several participants")
        found.contrasts[contrast.text] = contrast
        found.strata[contrast.text] = design.strata[contrast.text]
        found.tests[measure, contrast.text] = test
        found.warnings += test.warnings
        if design.over != "participants" or not test.row:
            continue
        outcome = "in the mixed model by their other trials" if test.is_of_model else "left out of its contrasts"
        having = kept[kept["participant"].isin(valued["participant"].unique())]
        for cell, people in missing_people(contrast, having, valued, design).items():
            absences[f"{listing(people, 30)}: no trial of {cell} is left{{}}, so {outcome}."].append(measure)
    if people := sorted(set(kept["participant"].unique()) - set(valued["participant"].unique())):
        absences[f"{listing(people, 30)}: no trial has a value{{}}, so left out of its tests."].append(measure)


def _absence_warnings(absences: Mapping[str, Sequence[str]], measures: Mapping[str, Definition]) -> list[str]:
    """Each text has `{}` where the measures are named, unless it holds for all."""
    warnings = []
    for text, named in absences.items():
        which = "" if set(named) == set(measures) else f" for {listing(dict.fromkeys(named))}"
        before, _, after = text.rpartition("{}")
        warnings.append(before + which + after)
    return warnings


def _describe(level: Level, whole: Level, measure: str, tables: dict[str, list[dict[str, object]]]) -> View:
    """Add the measure's rows of cells.csv and reliability.csv."""
    level = level if BIN in level.grid.factors else whole
    design, valued = level.design.unit_for(list(level.grid.cells.values()), level.valued(measure))
    means = cells.cell_means(level.grid, design, Observations.of(valued, measure))
    tables["cells"] += cells.cell_rows(valued, measure, level.grid, design, means)
    tables["reliability"].append(cells.reliability_row(whole.valued(measure), measure, whole.grid, whole.design))
    return View(level.grid, means, design.over)


def _with_waves(whole: Level, measure: str, waves: Waves, found: Statistics) -> tuple[View, pd.Series]:
    """The view with its time courses and scalp maps, and the measure's column of waveforms.csv."""
    rows = whole.trials[measure].notna().to_numpy()
    observed = Observations(whole.trials[rows], waves.courses[rows])
    tested = [contrast for contrast in whole.contrasts if not found.tests[measure, contrast.text].why_untested]
    over_items = [contrast.text for contrast in tested if found.tests[measure, contrast.text].has_random_items]
    courses = views.time_courses(whole.grid, tested, whole.design, observed, waves.times, over_items)
    view = replace(found.views[measure], courses=courses)
    if waves.scalps is not None:
        on_scalp = Observations(observed.table, waves.scalps[rows])
        of_cells, of_contrasts = views.scalp_means(whole.grid, whole.contrasts, whole.design, on_scalp, waves.channels)
        view = replace(view, scalp=of_cells, scalp_contrasts=of_contrasts)
    return view, cells.waveform_column(whole.grid, whole.design, observed, waves.times)


def _fill_tables(
    found: Statistics,
    study: Study,
    recipe: Recipe,
    design: Design,
    tables: Mapping[str, list[dict[str, object]]],
    waveforms: Mapping[str, pd.Series],
) -> None:
    planned = [entry.contrast for entry in recipe.contrasts]
    if planned:  # contrasts of time bins were tested after the others
        found.contrasts = {text: found.contrasts[text] for text in planned if text in found.contrasts}
    tests = [found.tests.get((measure, text)) for measure in study.definitions for text in found.contrasts]
    found.effects = effects_table([test.row for test in tests if test and test.row], recipe.families)
    untested = defaultdict(list)
    for (measure, text), test in found.tests.items():
        if test.why_untested:
            untested[test.why_untested].append(f"{measure} ({text})")
    found.warnings += [f"There is no test of {listing(names)}: {why}." for why, names in untested.items()]

    found.anova = pd.DataFrame(tables["anova"], columns=anova.COLUMNS)
    of_cells = pd.DataFrame(tables["cells"], columns=None if tables["cells"] else ["measure", *cells.COLUMNS])
    found.cells = of_cells[[*of_cells.columns.drop(cells.COLUMNS), *cells.COLUMNS]]
    found.reliability = pd.DataFrame(tables["reliability"])
    if waveforms:
        found.waveforms = pd.DataFrame(waveforms).sort_index().reset_index()
    columns = study.columns
    of_people = list(dict.fromkeys([*design.factors.between, *design.factors.covariates, *study.of_people]))
    of_people = [name for name in of_people if name not in ("condition", *columns)]
    included = found.trials[~exclusions.is_excluded(found.trials)]
    found.means = cells.means_table(included, columns, design, of_people)
    found.means_wide = cells.wide_means(found.means, columns, design, of_people)

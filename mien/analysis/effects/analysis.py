"""All the statistics of one table of trials. Nothing here reads a signal, so it takes seconds to run again."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from mien.analysis.effects import anova, cells, exclusions, planning, positions, trial_models, views
from mien.analysis.effects.cells import Grid
from mien.analysis.effects.contrast_tests import (
    ContrastTest,
    check_contrast,
    effects_table,
    missing_people,
    test_contrast,
    without_test,
)
from mien.analysis.effects.design import TRIAL, UNIT, Design, Observations, Over, with_units
from mien.analysis.effects.factors import BIN, Factors, check_cells, find_factors
from mien.analysis.effects.views import View, Waves
from mien.analysis.jobs.runner import Progress
from mien.analysis.measures.definitions import Definition
from mien.analysis.recipes.contrasts import Cell, Contrast
from mien.analysis.recipes.measures import Measure
from mien.analysis.recipes.schema import Recipe
from mien.inputs.errors import InputError
from mien.inputs.names import listing, same_name


@dataclass(frozen=True)
class Study:
    """What the statistics start from."""

    trials: pd.DataFrame
    """With `participant`, `condition`, `rejected`, the attributes of trials and people, and the measures' columns."""
    definitions: Mapping[str, Definition]
    """Without the time bins."""
    bins: Mapping[str, Sequence[Definition]] = field(default_factory=dict)
    """By measure, those of its time bins."""
    of_people: Sequence[str] = ()
    """The columns that were joined from what is known of the participants."""
    waves: Callable[[str], Waves | None] = lambda measure: None
    fill_peaks: Callable[[pd.DataFrame, pd.Series], pd.DataFrame] = lambda trials, cells: trials
    """Fills in the measures that are read off a person's mean wave, given each trial's cell."""

    def values_of(self, measure: str) -> list[str]:
        """The measure's own column, and then those of its time bins."""
        return [measure, *(part.name for part in self.bins.get(measure, ()))]

    @property
    def columns(self) -> list[str]:
        """All that hold what was measured."""
        parts = [part for name, whole in self.definitions.items() for part in (whole, *self.bins.get(name, ()))]
        return [column for part in parts for column in part.columns]


@dataclass
class Statistics:
    """Each table is that of the file of its name."""

    over: Over
    factors: Factors
    trials: pd.DataFrame
    contrasts: dict[str, Contrast] = field(default_factory=dict)
    tests: dict[tuple[str, str], ContrastTest] = field(default_factory=dict)
    """By measure and contrast."""
    views: dict[str, View] = field(default_factory=dict)
    """By measure."""
    units: dict[str, str] = field(default_factory=dict)
    """By measure, after any transform and scaling."""
    effects: pd.DataFrame = field(default_factory=pd.DataFrame)
    anova: pd.DataFrame = field(default_factory=pd.DataFrame)
    cells: pd.DataFrame = field(default_factory=pd.DataFrame)
    means: pd.DataFrame = field(default_factory=pd.DataFrame)
    means_wide: pd.DataFrame = field(default_factory=pd.DataFrame)
    reliability: pd.DataFrame = field(default_factory=pd.DataFrame)
    waveforms: pd.DataFrame = field(default_factory=pd.DataFrame)
    strata: dict[str, list[str]] = field(default_factory=dict)
    """By contrast, the columns whose levels it weighs equally."""
    confounds: dict[str, str] = field(default_factory=dict)
    """By contrast, how its sides differ in their position in the session."""
    position: pd.Series = field(default_factory=pd.Series)
    """Of each trial in its session."""
    preparation: list[str] = field(default_factory=list)
    """Sentences for the methods, on exclusions, transforms and scaling."""
    anova_methods: dict[str, list[str]] = field(default_factory=dict)
    """By measure."""
    warnings: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class _Level:
    """The trials as wholes, or as a row for each of their time bins, with what is tested on them."""

    trials: pd.DataFrame
    design: Design
    contrasts: list[Contrast]
    grid: Grid

    def valued(self, measure: str) -> pd.DataFrame:
        return self.trials[self.trials[measure].notna()]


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

    whole = _level(trials, recipe, factors, measured, of_bins=False if has_bins else None)
    trials = _rescaled(study, recipe, whole, found)
    if recipe.exclude.min_trials:  # fewer people may be left
        whole = _level(trials, recipe, factors, measured, of_bins=False if has_bins else None)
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
        levels = [whole, *_in_bins(trials, measure, study, recipe, factors)]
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


def _level(
    trials: pd.DataFrame, recipe: Recipe, factors: Factors, measured: Sequence[str], of_bins: bool | None
) -> _Level:
    named = trials.drop(columns=list(measured))
    kept = named[named["rejected"] == ""]
    if kept.empty:
        raise InputError("no trial has every factor and covariate of the design", fix="leave one out of `design`")
    check_cells(factors, kept)
    if recipe.contrasts:
        contrasts = planning.planned_contrasts(recipe, named[~exclusions.is_excluded(named)], of_bins)
    else:
        contrasts = [] if of_bins else planning.every_pair(recipe, kept, factors)
    over: Over = "participants" if kept["participant"].nunique() > 1 else "trials"
    # A contrast may compare a measure with a number, as in `(a - b) and rt<1`.
    design = Design.of(contrasts, trials, over, factors)
    for contrast in contrasts:
        check_contrast(contrast, trials, design)
    grid = cells.find_grid(contrasts, design, kept, recipe)
    return _Level(trials, design.knowing(list(grid.cells.values()), trials), contrasts, grid)


def _in_bins(trials: pd.DataFrame, measure: str, study: Study, recipe: Recipe, factors: Factors) -> list[_Level]:
    """One level, if the measure has time bins and the recipe has a use for them."""
    is_a_factor = not recipe.design.names or same_name(BIN, recipe.design.within)
    is_compared = any(planning.names_bins(planned.contrast) for planned in recipe.contrasts)
    if not study.bins.get(measure) or not (is_a_factor or is_compared):
        return []
    rows = [
        trials.assign(**{BIN: number, measure: trials[part.name]}) for number, part in enumerate(study.bins[measure], 1)
    ]
    factors = factors.with_bins(len(rows)) if is_a_factor else factors
    return [_level(pd.concat(rows, ignore_index=True), recipe, factors, study.columns, of_bins=True)]


def _options(definition: Definition, recipe: Recipe) -> Measure:
    """The recipe's measure that it comes from. A peak's latency takes none of the peak's options."""
    return recipe.measures.get(definition.measure) or Measure(column=definition.name)


def _rescaled(study: Study, recipe: Recipe, whole: _Level, found: Statistics) -> pd.DataFrame:
    """Transform, leave out outliers and those with too few trials, and scale, in that order."""
    design = whole.design
    tested = [cell for contrast in whole.contrasts for cell in design.cells(contrast)]
    memberships = [design.select(cell.factors, whole.trials) for cell in (*whole.grid.cells.values(), *tested)]
    cell_of_trial = np.unique(memberships, axis=1, return_inverse=True)[1]
    trials = study.fill_peaks(whole.trials, pd.Series(cell_of_trial.ravel()))
    columns = {name: study.values_of(name) for name in study.definitions}
    options = {name: _options(definition, recipe) for name, definition in study.definitions.items()}
    for name, definition in study.definitions.items():
        found.units[name] = definition.unit
        if how := options[name].transform:
            found.preparation.append(exclusions.transform(trials, columns[name], how))
            found.units[name] = (
                f"{'√' if how == 'sqrt' else 'ln '}{definition.unit}".strip() if definition.unit else how
            )
    of_trials = {name: columns[name] for name, definition in study.definitions.items() if not definition.of_mean_wave}
    if recipe.exclude.outliers and of_trials:
        found.preparation.append(exclusions.exclude_outliers(trials, of_trials, recipe.exclude.outliers))
    if recipe.exclude.min_trials:
        needed = tested if tested and not design.factors.levels else list(whole.grid.cells.values())
        rows = [
            (design.select(design.between.intersection(cell.factors), trials), design.select(cell.factors, trials))
            for cell in needed
        ]
        found.preparation.append(exclusions.exclude_sparse(trials, columns, rows, recipe.exclude.min_trials))
    for name in study.definitions:
        if scale := options[name].scale:
            sentence, warnings = exclusions.scale(trials, columns[name], scale)
            found.preparation.append(sentence)
            found.warnings += warnings
            found.units[name] = exclusions.SCALED_UNITS[scale]
    return trials


def _for_measure(design: Design, definition: Definition) -> Design:
    """What is read off a mean wave has no value for a single stimulus or trial."""
    if not definition.of_mean_wave:
        return design
    if covariates := design.factors.trial_covariates:
        cause = f"{definition.name} is read off each person's mean wave, so {covariates[0]} cannot be its covariate"
        raise InputError(cause, fix="measure a `mean`, or leave the covariate out")
    return replace(design, factors=replace(design.factors, items="no"))


def _test_design(
    level: _Level, definition: Definition, found: Statistics, tables: dict[str, list[dict[str, object]]]
) -> trial_models.TrialModel | None:
    """Add the measure's rows of anova.csv. Returns the mixed model, if that was the test."""
    measure = definition.name
    design = _for_measure(level.design, definition)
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
    level: _Level,
    definition: Definition,
    recipe: Recipe,
    model: trial_models.TrialModel | None,
    found: Statistics,
    absences: dict[str, list[str]],
) -> None:
    measure = definition.name
    design = _for_measure(level.design, definition)
    valued = level.valued(measure)
    kept = level.trials[level.trials["rejected"] == ""]
    options = _options(definition, recipe)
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


def _describe(level: _Level, whole: _Level, measure: str, tables: dict[str, list[dict[str, object]]]) -> View:
    """Add the measure's rows of cells.csv and reliability.csv."""
    level = level if BIN in level.grid.factors else whole
    design, valued = level.design.unit_for(list(level.grid.cells.values()), level.valued(measure))
    means = cells.cell_means(level.grid, design, Observations.of(valued, measure))
    tables["cells"] += cells.cell_rows(valued, measure, level.grid, design, means)
    tables["reliability"].append(cells.reliability_row(whole.valued(measure), measure, whole.grid, whole.design))
    return View(level.grid, means, design.over)


def _with_waves(whole: _Level, measure: str, waves: Waves, found: Statistics) -> tuple[View, pd.Series]:
    """The view with its time courses and scalp maps, and the measure's column of waveforms.csv."""
    rows = whole.trials[measure].notna().to_numpy()
    observed = Observations(whole.trials[rows], waves.courses[rows])
    tested = [contrast for contrast in whole.contrasts if not found.tests[measure, contrast.text].why_untested]
    view = replace(
        found.views[measure], courses=views.time_courses(whole.grid, tested, whole.design, observed, waves.times)
    )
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

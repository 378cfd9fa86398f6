"""Before any test: the cells and contrasts of a table of trials, and its values as they will be tested."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from mien.analysis.effects import cells, exclusions, planning
from mien.analysis.effects.cells import Grid
from mien.analysis.effects.contrast_tests import (
    check_contrast,
)
from mien.analysis.effects.design import Design, Over
from mien.analysis.effects.factors import BIN, Factors, check_cells
from mien.analysis.effects.study import Statistics, Study
from mien.analysis.measures.definitions import Definition
from mien.analysis.recipes.contrasts import Contrast
from mien.analysis.recipes.measures import Measure
from mien.analysis.recipes.schema import Recipe
from mien.inputs.errors import InputError
from mien.inputs.names import same_name


@dataclass(frozen=True)
class Level:
    """The trials as wholes, or as a row for each of their time bins, with what is tested on them."""

    trials: pd.DataFrame
    design: Design
    contrasts: list[Contrast]
    grid: Grid

    def valued(self, measure: str) -> pd.DataFrame:
        return self.trials[self.trials[measure].notna()]

    def cell_of(self, trials: pd.DataFrame) -> pd.Series:
        """A number that trials share if no figure or contrast tells them apart."""
        tested = [cell for contrast in self.contrasts for cell in self.design.cells(contrast)]
        memberships = [self.design.select(cell.factors, trials) for cell in (*self.grid.cells.values(), *tested)]
        return pd.Series(np.unique(memberships, axis=1, return_inverse=True)[1].ravel(), trials.index)


def find_level(
    trials: pd.DataFrame, recipe: Recipe, factors: Factors, measured: Sequence[str], of_bins: bool | None
) -> Level:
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
    return Level(trials, design.knowing(list(grid.cells.values()), trials), contrasts, grid)


def in_bins(trials: pd.DataFrame, measure: str, study: Study, recipe: Recipe, factors: Factors) -> list[Level]:
    """One level, if the measure has time bins and the recipe has a use for them."""
    is_a_factor = not recipe.design.names or same_name(BIN, recipe.design.within)
    is_compared = any(planning.names_bins(planned.contrast) for planned in recipe.contrasts)
    if not study.bins.get(measure) or not (is_a_factor or is_compared):
        return []
    rows = [
        trials.assign(**{BIN: number, measure: trials[part.name]}) for number, part in enumerate(study.bins[measure], 1)
    ]
    factors = factors.with_bins(len(rows)) if is_a_factor else factors
    return [find_level(pd.concat(rows, ignore_index=True), recipe, factors, study.columns, of_bins=True)]


def options_of(definition: Definition, recipe: Recipe) -> Measure:
    """The recipe's measure that it comes from. A peak's latency takes none of the peak's options."""
    return recipe.measures.get(definition.measure) or Measure(column=definition.name)


def rescaled(study: Study, recipe: Recipe, whole: Level, found: Statistics) -> pd.DataFrame:
    """Transform, leave out outliers and those with too few trials, and scale, in that order."""
    design = whole.design
    trials = study.fill_peaks(whole.trials, whole.cell_of(whole.trials))
    columns = {name: study.values_of(name) for name in study.definitions}
    options = {name: options_of(definition, recipe) for name, definition in study.definitions.items()}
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
        needed = [
            (design.belonging(contrast, cell, trials), cell)
            for contrast in whole.contrasts
            for cell in design.cells(contrast)
        ]
        if design.factors.levels or not needed:
            of_grid = whole.grid.cells.values()
            needed = [(design.select(design.between.intersection(cell.factors), trials), cell) for cell in of_grid]
        rows = [(expected, design.select(cell.factors, trials)) for expected, cell in needed]
        found.preparation.append(exclusions.exclude_sparse(trials, columns, rows, recipe.exclude.min_trials))
    for name in study.definitions:
        if scale := options[name].scale:
            sentence, warnings = exclusions.scale(trials, columns[name], scale)
            found.preparation.append(sentence)
            found.warnings += warnings
            found.units[name] = exclusions.SCALED_UNITS[scale]
    return trials

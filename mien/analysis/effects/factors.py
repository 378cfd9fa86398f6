"""A recipe's `design`, settled on the columns of one table of trials."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import product

import pandas as pd

from mien.analysis.effects.terms import as_names, as_numbers, levels_in
from mien.analysis.recipes.schema import Recipe
from mien.analysis.recipes.statistics import NO_ITEMS
from mien.inputs.errors import InputError
from mien.inputs.names import listing, same_name, suggest

BIN = "bin"

_STIMULI = "picture pic image img photo face actor scene word film video movie clip sound stimulus stimuli stim item"
_STIMULUS_SUFFIX = r"[ _.-]?(id|file|filename|file_name|name|path)?"
_NUMBER_SUFFIX = r"[ _.-]?(number|num|nr|no)"
_MOST_CLASSES = 7  # a column with more values names single stimuli
_MOST_CELLS = 400


@dataclass(frozen=True)
class Factors:
    within: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """By column, its levels in order."""
    between: Mapping[str, Sequence[str]] = field(default_factory=dict)
    covariates: tuple[str, ...] = ()
    """Of people."""
    trial_covariates: tuple[str, ...] = ()
    item: str = ""
    """The column that names the stimulus, if there is one."""
    items: str = "auto"
    """Whether the stimuli are random: `yes`, `no`, or `auto` for where people share enough of them."""

    @property
    def levels(self) -> dict[str, Sequence[str]]:
        return {**self.between, **self.within}

    @property
    def columns(self) -> list[str]:
        return [*self.levels, *self.covariates, *self.trial_covariates]

    def with_bins(self, count: int) -> "Factors":
        return replace(self, within={**self.within, BIN: [str(number + 1) for number in range(count)]})


def find_factors(recipe: Recipe, trials: pd.DataFrame, has_bins: bool) -> Factors:
    """`trials` are those that the recipe does not exclude. A measure's time bins are added by `Factors.with_bins`."""
    design = recipe.design
    within = [name for name in design.within if not (has_bins and same_name(name, [BIN]))]
    if has_bins and not design.names and trials["condition"].nunique() > 1:
        within = ["condition"]
    columns = {name: _column(name, trials) for name in (*within, *design.between, *design.covariates)}
    for name in design.between:
        _check_constant(columns[name], trials)
    for name in within:
        _check_varies(columns[name], trials)
    covariates = [_numeric(columns[name], trials) for name in design.covariates]
    of_people = [name for name in covariates if _values_in_a_person(name, trials).max() <= 1]
    factors = Factors(
        within={columns[name]: _factor_levels(columns[name], trials, recipe) for name in within},
        between={columns[name]: _factor_levels(columns[name], trials, recipe) for name in design.between},
        covariates=tuple(of_people),
        trial_covariates=tuple(name for name in covariates if name not in of_people),
    )
    if design.items and not same_name(design.items, [NO_ITEMS]):
        return replace(factors, item=_column(design.items, trials), items="yes")
    return replace(factors, item=_stimulus_column(trials, recipe), items="no" if design.items else "auto")


def ordered_levels(column: str, trials: pd.DataFrame, recipe: Recipe) -> list[str]:
    """As `display` orders them, or `events` for conditions; else by size or by the alphabet."""
    levels = sorted(levels_in(trials[column]))
    if numbers := as_numbers(levels):
        levels = [level for _, level in sorted(zip(numbers, levels, strict=True))]
    first = given_order(column, recipe)
    if column == "condition":
        first = [*first, *(recipe.epochs.events or {}).values()]
    return list(dict.fromkeys([*filter(None, (same_name(name, levels) for name in first)), *levels]))


def given_order(column: str, recipe: Recipe) -> Sequence[str]:
    key = same_name(column, recipe.display.order)
    return recipe.display.order[key] if key else ()


def check_cells(factors: Factors, kept: pd.DataFrame, measure: str = "") -> None:
    """Refuse a design that has a cell with no trial in anyone, since its terms cannot be told apart."""
    names = list(factors.levels)
    cells = list(product(*factors.levels.values()))
    if len(cells) > _MOST_CELLS:
        sizes = " x ".join(f"{len(levels)} ({name})" for name, levels in factors.levels.items())
        fix = "put a number under `covariates`, and the stimulus under `items`"
        raise InputError(f"the design has {sizes} cells, which is too many", fix=fix)
    filled = set(zip(*(as_names(kept[name]) for name in names), strict=True))
    empty = [cell for cell in cells if cell not in filled]
    if not names or not empty:
        return
    described = [" and ".join(f"{name}={level}" for name, level in zip(names, cell, strict=True)) for cell in empty]
    what = f"with a value of {measure}" if measure else "left"
    cause = f"no trial is {what} in the cell {'; '.join(described[:4])}"
    if len(empty) > 4:
        cause += f", and in {len(empty) - 4} more"
    if len(names) > 1:
        cause += f", so {':'.join(names)} cannot be estimated"
    fix = "leave a factor out of `design`, or a level out with `exclude: {trials: [NAME=LEVEL]}`"
    raise InputError(cause, fix=fix)


def _column(name: str, trials: pd.DataFrame) -> str:
    if column := same_name(name, trials):
        return column
    fix = "give a measure `bins`, as in `bins: 500 ms`" if name == BIN else suggest(name, trials)
    raise InputError(f"the design names {name}, which is no attribute of the trials or of the participants", fix=fix)


def _values_in_a_person(column: str, trials: pd.DataFrame) -> pd.Series:
    names = as_names(trials[column])
    return names.mask(names == "").groupby(trials["participant"]).nunique()


def _factor_levels(column: str, trials: pd.DataFrame, recipe: Recipe) -> list[str]:
    levels = ordered_levels(column, trials, recipe)
    if len(levels) < 2:
        has = f"only one level, {levels[0]}" if levels else "no level"
        raise InputError(f"the factor {column} has {has}, so it compares nothing", fix="leave it out of `design`")
    return levels


def _check_constant(column: str, trials: pd.DataFrame) -> None:
    counts = _values_in_a_person(column, trials)
    if counts.max() > 1:
        cause = f"{column} is under `between`, but it changes within {listing(counts.index[counts > 1])}"
        raise InputError(cause, fix="put it under `within`, or correct those participants' values")


def _check_varies(column: str, trials: pd.DataFrame) -> None:
    if len(levels_in(trials[column])) > 1 and _values_in_a_person(column, trials).max() < 2:
        cause = f"{column} is under `within`, but each participant has only one level of it"
        raise InputError(cause, fix="put it under `between`")


def _numeric(column: str, trials: pd.DataFrame) -> str:
    levels = levels_in(trials[column])
    if not pd.api.types.is_numeric_dtype(trials[column]) and (
        words := [text for text in levels if not as_numbers([text])]
    ):
        cause = f"the covariate {column} must be a number, but it holds {listing(words, 4)}"
        raise InputError(cause, fix="correct those values, or put it under `between` or `within`")
    if len(levels) < 2:
        has = f"is always {levels[0]}" if levels else "has no value"
        raise InputError(f"the covariate {column} {has}, so its effect cannot be estimated", fix="leave it out")
    return column


def _stimulus_column(trials: pd.DataFrame, recipe: Recipe) -> str:
    """Of the columns that are named like stimuli, the one that tells most apart: `stimulus` may be a mere class."""
    measured = [*recipe.measures, *(measure.column for measure in recipe.measures.values())]
    unmeasured = [column for column in trials if column not in measured]
    counts = _count_stimuli(trials[unmeasured], _STIMULUS_SUFFIX)
    if max(counts.values(), default=0) <= _MOST_CLASSES:  # beside named stimuli, `item_no` may just count the trials
        counts |= _count_stimuli(trials[unmeasured], _NUMBER_SUFFIX)
    return max((column for column in counts if counts[column]), key=counts.__getitem__, default="")


def _count_stimuli(trials: pd.DataFrame, suffix: str) -> dict[str, int]:
    """By column that has a stimulus's name with this suffix, how many values it has."""
    patterns = [re.compile(word + suffix, re.IGNORECASE) for word in _STIMULI.split()]
    columns = [column for pattern in patterns for column in trials if pattern.fullmatch(column)]
    return {column: len(levels_in(trials[column])) for column in columns}

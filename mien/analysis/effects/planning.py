"""The contrasts of an analysis: those that the recipe plans, or else every pair of levels."""

from dataclasses import replace
from itertools import combinations

import pandas as pd

from mien.analysis.effects.factors import BIN, Factors, given_order, ordered_levels
from mien.analysis.effects.terms import as_numbers, compared_column, levels_in, name_of
from mien.analysis.recipes.contrasts import Contrast, parse_contrast
from mien.analysis.recipes.schema import Recipe
from mien.inputs.errors import InputError
from mien.inputs.names import listing, same_name, suggest

MOST_LEVELS = 10
"""With more, comparing every pair is no analysis that anyone means."""


def names_bins(text: str) -> bool:
    """Whether a contrast compares time bins."""
    return any(same_name(compared_column(name) or "", [BIN]) for name in parse_contrast(text).terms)


def planned_contrasts(recipe: Recipe, trials: pd.DataFrame, of_bins: bool | None) -> list[Contrast]:
    """Those that do or do not name time bins; with None, all. `trials` are those that the recipe does not exclude."""
    contrasts = []
    for planned in dict.fromkeys(recipe.contrasts):
        if of_bins in (None, names_bins(planned.contrast)):
            contrast = _read(planned.contrast, trials, recipe)
            contrasts.append(replace(contrast, side=planned.side, family=planned.family))
    return contrasts


def every_pair(recipe: Recipe, kept: pd.DataFrame, factors: Factors) -> list[Contrast]:
    """In each factor, or else among the conditions, each later level less each earlier one.

    A single condition is tested against zero.
    """
    levels = {**factors.within, **factors.between}
    if not levels:
        levels = {"condition": ordered_levels("condition", kept, recipe)}
        if len(levels["condition"]) == 1:
            return [Contrast.of(levels["condition"][0])]
    contrasts = []
    for column, values in levels.items():
        if len(values) <= MOST_LEVELS and column != BIN:
            names = [name_of(column, value, kept) for value in values]
            contrasts += [Contrast.between(later, earlier) for earlier, later in combinations(names, 2)]
    return contrasts


def _read(text: str, trials: pd.DataFrame, recipe: Recipe) -> Contrast:
    """Two conditions with a minus between them need neither spaces nor quotes."""
    conditions = set(levels_in(trials["condition"]))
    for place, letter in enumerate(text):
        first = text[:place].strip()
        second = text[place + 1 :].strip()
        if letter == "-" and text not in conditions and {first, second} <= conditions:
            return replace(Contrast.between(first, second), text=text)
    try:
        return parse_contrast(text, lambda name: _places(name, text, trials, recipe))
    except InputError:
        raise
    except ValueError as error:  # a trend over too few levels
        raise InputError(str(error)) from None


def _places(name: str, text: str, trials: pd.DataFrame, recipe: Recipe) -> dict[str, float]:
    """Numbers lie where they say. Words are evenly spaced, in an order that the recipe must give."""
    if not (column := same_name(name, trials)):
        raise InputError(f'the contrast "{text}" names {name}, which is no attribute', fix=suggest(name, trials))
    levels = ordered_levels(column, trials, recipe)
    places = as_numbers(levels)
    if places is None and not all(same_name(level, given_order(column, recipe)) for level in levels):
        cause = f'the contrast "{text}" is a trend, but the levels of {column} have no order: {listing(levels)}'
        raise InputError(cause, fix=f"list them from first to last, as in `linear({', '.join(levels[:6])})`")
    return {f"{column}={level}": place for level, place in zip(levels, places or range(len(levels)), strict=True)}

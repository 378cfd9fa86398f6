"""What a name in a contrast or an exclusion says of a trial."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from mien.analysis.base.arrays import Array
from mien.analysis.recipes.contrasts import parse_contrast
from mien.analysis.recipes.schema import Recipe
from mien.inputs.errors import InputError
from mien.inputs.names import listing, parse_number, same_name, suggest

_COMPARISON = re.compile(r"(.+?)\s*(<=|>=|=|<|>)\s*(.+)")
_COMPARE = {"<": np.less, "<=": np.less_equal, ">": np.greater, ">=": np.greater_equal}

BOOKKEEPING = ("participant", "session", "task", "block", "trial", "unit", "rejected")
"""Columns whose values a bare name never means."""


@dataclass(frozen=True)
class Term:
    """Something that is true of a trial or not, such as `condition = happy`."""

    column: str
    operator: str
    value: str

    def holds(self, table: pd.DataFrame) -> Array:
        if self.operator == "=":
            codes, values = pd.factorize(table[self.column].array)
            is_meant = [_as_name(value) == self.value for value in values.astype(object)]
            return np.asarray(np.take([*is_meant, False], codes))  # a missing value has the code -1
        numbers = pd.to_numeric(table[self.column], errors="coerce").to_numpy(float, na_value=np.nan)
        return np.asarray(_COMPARE[self.operator](numbers, float(self.value)))


def _as_name(value: object) -> str:
    """As a recipe would write it: 2.0 is `2`, and True is `true`."""
    if isinstance(value, bool | np.bool_):
        return str(value).lower()
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def as_names(column: pd.Series) -> pd.Series:
    """Each value as a recipe would write it, and empty where there is none."""
    codes, values = pd.factorize(column)
    names = np.array([*map(_as_name, values), ""], dtype=object)
    return pd.Series(names[codes], column.index, object, column.name)


def levels_in(column: pd.Series) -> list[str]:
    """The names of its values, in order of appearance."""
    return [name for name in dict.fromkeys(map(_as_name, column.dropna().unique())) if name]


def compared_column(name: str) -> str | None:
    """`side` for the name `side=left`; None for a bare name."""
    match = _COMPARISON.fullmatch(name)
    return match[1] if match else None


def columns_holding(name: str, table: pd.DataFrame) -> dict[str, str]:
    """By column of text, its spelling of the value."""
    texts = [column for column in table.select_dtypes(exclude="number") if column not in BOOKKEEPING]
    return {column: value for column in texts if (value := same_name(name, levels_in(table[column])))}


def columns_in_use(recipe: Recipe, table: pd.DataFrame) -> list[str]:
    """The table's columns that the recipe's design, contrasts or exclusions could mean."""
    texts = [*(planned.contrast for planned in recipe.contrasts), *recipe.exclude.trials]
    names = [name for text in texts for name in parse_contrast(text).terms]
    named = [*recipe.design.names, *filter(None, map(compared_column, names))]
    holding = [column for name in names for column in columns_holding(name, table)]
    return list(dict.fromkeys([*filter(None, (same_name(name, table) for name in named)), *holding]))


def find_term(name: str, trials: pd.DataFrame, source: str) -> Term:
    """`source` says where the name stands, as in `the contrast "a - b"`."""

    def refusal(cause: str, fix: str) -> InputError:
        return InputError(f"{source} names {name}, {cause}", fix=fix)

    conditions = levels_in(trials["condition"])
    if condition := same_name(name, conditions):
        return Term("condition", "=", condition)
    if match := _COMPARISON.fullmatch(name):
        asked, operator, value = match.groups()
        if not (column := same_name(asked, trials)):
            raise refusal(f"but the trials have no attribute {asked}", suggest(asked, trials))
        if operator == "=":
            if level := _find_level(value, trials[column]):
                return Term(column, "=", level)
            raise refusal(f"but no trial has that {column}", suggest(value, levels_in(trials[column])))
        if pd.to_numeric(trials[column], errors="coerce").isna().all():
            raise refusal(f"but {column} holds no numbers", "use = to compare with a word")
        try:
            return Term(column, operator, str(parse_number(value)))
        except ValueError:
            raise refusal(f"but {value} is not a number", "use = to compare with a word") from None
    holding = columns_holding(name, trials)
    if not holding:
        fix = "put spaces around the minus sign" if "-" in name else suggest(name, conditions)
        cause = f"but no trial has that condition or attribute. The conditions are {listing(conditions, 24)}"
        raise refusal(cause, fix)
    terms = [Term(column, "=", value) for column, value in holding.items()]
    if len({term.holds(trials).tobytes() for term in terms}) > 1:
        raise refusal(f"which is a value of {listing(holding)}", f"say which, as in {next(iter(holding))}={name}")
    return terms[0]


def _find_level(value: str, column: pd.Series) -> str | None:
    """A number is matched as a number: to `same_name`, -1 and 1 are one name."""
    levels = levels_in(column)
    if value in levels or not pd.api.types.is_numeric_dtype(column) or pd.api.types.is_bool_dtype(column):
        return same_name(value, levels)
    try:
        return same_name(name, levels) if (name := _as_name(parse_number(value))) in levels else None
    except ValueError:
        return None


def name_of(column: str, level: str, trials: pd.DataFrame) -> str:
    """The shortest name that a contrast can give a level."""
    is_plain = column == "condition" or list(columns_holding(level, trials)) == [column]
    return level if is_plain else f"{column}={level}"


def as_numbers(levels: Sequence[str]) -> list[float] | None:
    """None unless all are numbers."""
    try:
        return [parse_number(level) for level in levels]
    except ValueError:
        return None

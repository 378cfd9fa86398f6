"""Which trials a contrast means, and the independent samples that it is tested on."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from mien.analysis.base.arrays import Array
from mien.analysis.effects.statistics import Sample
from mien.analysis.recipes.contrasts import Cell, Contrast
from mien.inputs.errors import InputError
from mien.inputs.names import listing, parse_number, same_name, suggest

Over = Literal["participants", "trials"]
Factor = tuple[str, ...]

UNIT, COUNT = "_unit", "_count"
"""Columns of `Observations.table`: the participant or trial that a row belongs to, and how many trials it averages."""

_COMPARISON = re.compile(r"(.+?)\s*(<=|>=|=|<|>)\s*(.+)")
_NUMBERINGS = ("participant", "session", "task", "block", "trial", "unit")
_COMPARE = {"<": np.less, "<=": np.less_equal, ">": np.greater, ">=": np.greater_equal}


@dataclass(frozen=True)
class Observations:
    """Trials, or means of trials that no contrast tells apart."""

    table: pd.DataFrame
    values: Array
    """(n_rows, n_columns), NaN where a value is missing."""


@dataclass(frozen=True)
class Term:
    """Something that is true of a trial or not, such as `condition = happy`."""

    column: str
    operator: str
    value: str

    def holds(self, table: pd.DataFrame) -> Array:
        if self.operator == "=":
            return np.asarray(_as_names(table[self.column]) == self.value)
        numbers = pd.to_numeric(table[self.column], errors="coerce").to_numpy(float, na_value=np.nan)
        return np.asarray(_COMPARE[self.operator](numbers, float(self.value)))


@dataclass(frozen=True)
class Design:
    """What the names in the contrasts stand for in one study."""

    over: Over
    terms: dict[str, Term]
    between: frozenset[Factor]
    """The factors that are true of all of a participant's trials or of none, and so divide the participants."""

    @staticmethod
    def of(contrasts: Sequence[Contrast], trials: pd.DataFrame, over: Over) -> "Design":
        """`trials` has a row for every trial, rejected or not, and the columns that a contrast may name."""
        design = Design(over, {name: _term(name, one, trials) for one in contrasts for name in one.terms}, frozenset())
        if over == "trials":
            return design
        factors = {factor for one in contrasts for cell in one.cells for factor in cell.factors}
        people = trials["participant"].to_numpy()
        between = {
            one for one in factors if pd.Series(design.select([one], trials)).groupby(people).nunique().max() < 2
        }
        return Design(over, design.terms, frozenset(between))

    def select(self, factors: Iterable[Factor], table: pd.DataFrame) -> Array:
        """Which rows belong to a cell."""
        chosen = np.ones(len(table), bool)
        for factor in factors:
            chosen &= np.any([self.terms[name].holds(table) for name in factor], axis=0)
        return chosen

    def means(self, cell: Cell, observed: Observations) -> pd.DataFrame:
        """The cell's mean for each participant or trial that has one: (n_units, n_columns), indexed by unit."""
        rows = self.select(cell.factors, observed.table)
        values, units = observed.values[rows], observed.table[UNIT].to_numpy()[rows]
        weights = np.where(np.isnan(values), 0, observed.table[COUNT].to_numpy()[rows, None])
        sums, counts = (pd.DataFrame(part).groupby(units).sum() for part in (values * weights, weights))
        return (sums / counts).dropna(how="all")

    def groups(self, contrast: Contrast) -> list[list[Cell]]:
        """The cells, gathered into those that are measured in the same participants. Trials are never paired."""
        if self.over == "trials":
            return [[cell] for cell in contrast.cells]
        groups: dict[frozenset[Factor], list[Cell]] = {}
        for cell in contrast.cells:
            groups.setdefault(self.between.intersection(cell.factors), []).append(cell)
        return list(groups.values())

    def scores(self, contrast: Contrast, observed: Observations) -> list[tuple[int, pd.DataFrame]]:
        """For each group of cells, its weight and each unit's contrast within it, NaN where a cell is missing."""
        return [
            (cells[0].weight, sum(cell.weight / cells[0].weight * self.means(cell, observed) for cell in cells))
            for cells in self.groups(contrast)
        ]

    def samples(self, contrast: Contrast, observed: Observations) -> list[Sample]:
        """Of the units that have every value. Empty if one of the samples would be."""
        samples = [Sample(weight, own.dropna().to_numpy(float)) for weight, own in self.scores(contrast, observed)]
        return samples if all(len(one.values) for one in samples) else []


def columns_in_use(contrasts: Sequence[Contrast], table: pd.DataFrame) -> list[str]:
    """Those that the contrasts could mean, to judge from the trials of one recording."""
    names = [name for one in contrasts for name in one.terms]
    compared = [same_name(match[1], table) for name in names if (match := _COMPARISON.fullmatch(name))]
    holding = [column for name in names for column in _columns_holding(name, table)]
    return list(dict.fromkeys(["condition", *filter(None, compared), *holding]))


def _as_names(column: pd.Series) -> pd.Series:
    """As a recipe would write them: 2.0 is `2`, and True is `true`."""

    def name(value: object) -> str:
        if isinstance(value, bool | np.bool_):
            return str(value).lower()
        return f"{value:.12g}" if isinstance(value, float) else str(value)

    return column.astype(object).map(name, na_action="ignore")


def _values(column: pd.Series) -> list[str]:
    return list(_as_names(column.drop_duplicates()).dropna())


def _columns_holding(name: str, table: pd.DataFrame) -> dict[str, str]:
    """By column of text, its spelling of the value."""
    texts = [column for column in table.select_dtypes(exclude="number") if column not in _NUMBERINGS]
    return {column: value for column in texts if (value := same_name(name, _values(table[column])))}


def _term(name: str, contrast: Contrast, trials: pd.DataFrame) -> Term:
    def refusal(cause: str, fix: str) -> InputError:
        return InputError(f'the contrast "{contrast.text}" names {name}, {cause}', fix=fix)

    holding, conditions = _columns_holding(name, trials), _values(trials["condition"])
    if "condition" in holding:
        return Term("condition", "=", holding["condition"])
    if match := _COMPARISON.fullmatch(name):
        if not (column := same_name(match[1], trials)):
            raise refusal(f"but the trials have no attribute {match[1]}", suggest(match[1], trials))
        if match[2] != "=":
            try:
                return Term(column, match[2], str(parse_number(match[3])))
            except ValueError:
                raise refusal(f"but {match[3]} is not a number", "use = to compare with a word") from None
        if not (value := same_name(match[3], _values(trials[column]))):
            raise refusal(f"but no trial has that {column}", suggest(match[3], _values(trials[column])))
        return Term(column, "=", value)
    terms = [Term(column, "=", value) for column, value in holding.items()]
    if len({term.holds(trials).tobytes() for term in terms}) > 1:
        raise refusal(f"which is a value of {listing(holding)}", f"say which, as in {next(iter(holding))}={name}")
    if not holding:
        fix = "put spaces around the minus sign" if "-" in name else suggest(name, conditions)
        raise refusal(
            f"but no trial has that condition or attribute. The conditions are {listing(conditions, 24)}", fix
        )
    return terms[0]

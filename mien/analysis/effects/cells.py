"""The cells that the tables and figures show, with their means and within-person intervals."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from math import prod

import numpy as np
import pandas as pd
from scipy import stats

from mien.analysis.base.arrays import Array
from mien.analysis.effects.design import TRIAL, UNIT, Design, Observations
from mien.analysis.effects.factors import BIN, ordered_levels
from mien.analysis.effects.planning import MOST_LEVELS
from mien.analysis.effects.statistics import ALPHA
from mien.analysis.effects.terms import as_names
from mien.analysis.recipes.contrasts import Cell, Contrast
from mien.analysis.recipes.schema import Recipe

Levels = tuple[str, ...]
"""One of each of a grid's factors."""

NO_FACTOR = "cell"
"""Stands for a factor where contrasts name cells that no attributes cross, such as `rating>5`."""

COLUMNS = ["n", "mean", "sd", "low", "high", "trials_mean", "trials_min", "trials_max"]
"""Of cells.csv, after the measure and the factors."""

_MOST_CELLS = 36
_FEWEST_FOR_CORRELATION = 4


@dataclass(frozen=True)
class Grid:
    """The first factor is told by colour, and time bins by position. Each level of the others has a panel."""

    factors: Mapping[str, Sequence[str]]
    cells: Mapping[Levels, Cell]
    """Those that have trials."""


@dataclass(frozen=True)
class CellMean:
    """Each array has the shape (n_columns,)."""

    values: pd.DataFrame
    """A row for each participant, or for each of one person's units."""
    difference: Array
    """The mean, under the name that a contrast's has."""
    low: Array
    high: Array
    is_within: bool
    """Whether the interval leaves out how people differ overall, and so serves to compare cells."""


def find_grid(contrasts: Sequence[Contrast], design: Design, kept: pd.DataFrame, recipe: Recipe) -> Grid:
    """The design's cells; else those of the attributes that the contrasts name; else the contrasts' own."""
    factors = {**design.factors.within, **design.factors.between}
    if not factors:
        terms = [design.terms[name] for contrast in contrasts for name in contrast.terms]
        # Pooled over an attribute that a contrast weighs equally, the means would show what the test does not.
        weighed = [column for columns in design.strata.values() for column in columns if column != "condition"]
        for column in dict.fromkeys([*(term.column for term in terms), *weighed] or ["condition"]):
            levels = ordered_levels(column, kept, recipe)
            named = [term.value for term in terms if term.column == column]
            others = [level for level in levels if level not in named][: max(MOST_LEVELS - len(set(named)), 0)]
            factors[column] = [level for level in levels if level in (*named, *others)]
        if any(term.operator != "=" for term in terms) or prod(map(len, factors.values())) > _MOST_CELLS:
            own: dict[Levels, Cell] = {
                (cell.name,): Cell(1, cell.factors) for contrast in contrasts for cell in contrast.cells
            }
            return Grid({NO_FACTOR: [name for (name,) in own]}, own)
    filled = set(zip(*(as_names(kept[column]) for column in factors), strict=True))
    cells = {
        levels: Cell(1, tuple(design.level(column, level) for column, level in zip(factors, levels, strict=True)))
        for levels in product(*factors.values())
        if levels in filled
    }
    return Grid(factors, cells)


def cell_means(grid: Grid, design: Design, observed: Observations) -> dict[Levels, CellMean]:
    """With 95% intervals by Cousineau's and Morey's method, among the cells that the same people share."""
    values = {levels: design.means(cell, observed).dropna() for levels, cell in grid.cells.items()}
    shared: dict[object, list[Levels]] = {}
    for levels, cell in grid.cells.items():
        if len(values[levels]):
            group = design.between.intersection(cell.factors) if design.over == "participants" else levels
            shared.setdefault(group, []).append(levels)
    means = {}
    for members in shared.values():
        is_within = False
        if len(members) > 1:
            by_person = pd.concat([values[levels] - values[levels].mean() for levels in members]).groupby(level=0)
            is_within = bool(by_person.size().median() > 1)
        for levels in members:
            spread = values[levels]
            if is_within:
                counts = by_person.size()[spread.index]
                morey = np.sqrt(counts / (counts - 1).where(counts > 1))
                spread = (spread - by_person.mean().loc[spread.index]).mul(morey, axis=0).dropna()
            mean = values[levels].mean().to_numpy()
            reach = stats.t.isf(ALPHA / 2, len(spread) - 1) * spread.sem().to_numpy()
            means[levels] = CellMean(values[levels], mean, mean - reach, mean + reach, is_within)
    return {levels: means[levels] for levels in grid.cells if levels in means}


def cell_rows(
    trials: pd.DataFrame, measure: str, grid: Grid, design: Design, means: Mapping[Levels, CellMean]
) -> list[dict[str, object]]:
    """Of cells.csv. `trials` are those with a value."""
    rows = []
    for levels, mean in means.items():
        counts = trials["participant"][design.select(grid.cells[levels].factors, trials)].value_counts()
        row: dict[str, object] = {"measure": measure, **dict(zip(grid.factors, levels, strict=True))}
        row |= {"n": len(mean.values), "mean": mean.difference[0], "sd": mean.values[0].std()}
        row |= {"low": mean.low[0], "high": mean.high[0]}
        rows.append(row | {"trials_mean": counts.mean(), "trials_min": counts.min(), "trials_max": counts.max()})
    return rows


def means_table(trials: pd.DataFrame, columns: Sequence[str], design: Design, of_people: Sequence[str]) -> pd.DataFrame:
    """A row for each participant's condition, or cell of the design. `n` counts the trials that were kept."""
    within = [name for name in design.factors.within if name != "condition"]
    keys = ["participant", "condition", *within]
    if design.factors.within and "condition" not in design.factors.within:
        names = [as_names(trials[name]) for name in within]
        if trials["condition"].groupby(names).nunique().max() > 1 or trials["condition"].nunique() == 1:
            trials = trials.assign(condition=names[0].str.cat(names[1:], sep=", ") if names[1:] else names[0])
    groups = trials.assign(n=trials["rejected"] == "").groupby(keys)
    described = [name for name in of_people if name not in keys]
    averaged = [*(name for name in design.factors.trial_covariates if name not in columns), *columns]
    return pd.concat([groups[described].first(), groups["n"].sum(), groups[averaged].mean()], axis=1).reset_index()


def wide_means(means: pd.DataFrame, columns: Sequence[str], design: Design, of_people: Sequence[str]) -> pd.DataFrame:
    """A row for each participant and a column for each measure's cell, as JASP and SPSS want repeated measures."""
    within = list(design.factors.within) or ["condition"]
    cell = means[within].apply(as_names).agg("_".join, axis=1)
    wide = means[list(columns)].groupby([means["participant"], cell]).mean().unstack()
    wide.columns = ["_".join(names) for names in wide.columns]
    return means.groupby("participant")[list(of_people)].first().join(wide).reset_index()


def reliability_row(trials: pd.DataFrame, measure: str, grid: Grid, design: Design) -> dict[str, object]:
    """Of reliability.csv. `trials` are those with a value.

    `split_half` correlates people's means of their odd and their even trials, with Spearman and Brown's correction.
    `sme` is the root mean square of the standard errors of people's cell means (Luck et al. 2021).
    """
    rows = [np.flatnonzero(design.select(cell.factors, trials)) for cell in grid.cells.values()]
    inside = trials[["participant", TRIAL]].assign(value=trials[measure]).iloc[np.concatenate(rows)]
    inside["cell"] = np.repeat(np.arange(len(rows)), [len(of_cell) for of_cell in rows])
    values = inside.groupby(["cell", "participant", TRIAL], sort=False, as_index=False)["value"].mean()
    by_person = values.groupby(["cell", "participant"])["value"]
    halves = values.groupby(["cell", "participant", by_person.cumcount() % 2])["value"].mean()
    halves = halves.unstack().reindex(columns=[0, 1]).dropna()
    of_people = (halves - halves.groupby("cell").transform("mean")).groupby("participant").mean()
    split_half = np.nan
    if len(of_people) >= _FEWEST_FOR_CORRELATION and (of_people.std() > 1e-9 * trials[measure].std()).all():
        correlation = of_people[0].corr(of_people[1])
        split_half = 2 * correlation / (1 + abs(correlation))  # a negative one would leave -1 to 1
    sme = np.sqrt((by_person.sem() ** 2).mean())
    return {"measure": measure, "n": trials["participant"].nunique(), "split_half": split_half, "sme": sme}


def waveform_column(grid: Grid, design: Design, observed: Observations, times: Array) -> pd.Series:
    """A measure's column of waveforms.csv, indexed by participant, the grid's factors and time."""
    by_person = Observations(observed.table.assign(**{UNIT: observed.table["participant"]}), observed.values)
    means = {levels: design.means(cell, by_person) for levels, cell in grid.cells.items()}
    factors = [name for name in grid.factors if name != BIN]
    waves = pd.concat(means, names=[*factors, "participant"]).reorder_levels(["participant", *factors])
    return waves.set_axis(pd.Index(times.round(6), name="time"), axis=1).stack(future_stack=True)

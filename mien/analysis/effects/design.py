"""Which trials a contrast means, and the independent samples that it is tested on."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np
import pandas as pd
from scipy import stats
from scipy.sparse.csgraph import connected_components

from mien.analysis.base.arrays import Array
from mien.analysis.effects.factors import Factors
from mien.analysis.effects.statistics import Sample
from mien.analysis.effects.terms import BOOKKEEPING, Term, as_names, find_term
from mien.analysis.recipes.contrasts import Cell, Contrast, Factor
from mien.inputs.errors import InputError
from mien.inputs.names import listing

Over = Literal["participants", "trials", "blocks", "items"]

UNIT = "_unit"
"""A column of the trials: the participant that a row belongs to or, in one person, what was randomised."""

TRIAL = "_trial"
"""A number for each trial, which its windows or time bins share."""

FEWEST_ITEMS = 4
"""On each side of a contrast. Fewer say too little about how stimuli vary."""

_TRIAL_KEY = ("participant", "session", "task", "block", "trial", "condition", "item")
_PART_OF_SESSION = re.compile(r"(run|round|day|visit|part|block|session)[ _.-]?(id|number|num|nr|no|n)?", re.I)
_ANSWER_LIKE = re.compile(r"answer|rating|resp|key|correct|acc|error|choice|reaction|outcome|feedback|hit", re.I)
_SHARED_TRIALS = 0.1  # with no more trials of shared stimuli, the test over people is one over stimuli too
_MOST_STRATA = 8
_UNEVEN_SHARE = 0.1  # of a cell's trials
_UNEVEN_P = 0.001
_COMPLETE_PEOPLE = 0.75  # the share who must have every stratum, or it was no factor of the design


@dataclass(frozen=True)
class Observations:
    table: pd.DataFrame
    """Rows of the trials, with the column `UNIT`."""
    values: Array
    """(n_rows, n_columns), NaN where a value is missing."""

    @staticmethod
    def of(trials: pd.DataFrame, measure: str) -> "Observations":
        return Observations(trials, trials[[measure]].to_numpy(float))


@dataclass(frozen=True)
class Design:
    """What the names in the contrasts stand for in one study."""

    over: Over
    factors: Factors
    terms: dict[str, Term]
    between: frozenset[Factor] = frozenset()
    """The factors that are true of all of a unit's trials or of none, and so divide the participants or other units."""
    parts: dict[tuple[str, Cell], list[Cell]] = field(default_factory=dict)
    """By contrast and cell, the cells of the design that it spans. They share its weight equally."""
    strata: dict[str, list[str]] = field(default_factory=dict)
    """By contrast, the columns over whose levels it is weighed."""
    people_of: dict[tuple[str, Cell], frozenset[str]] = field(default_factory=dict)
    """By contrast and cell, who has it or a cell that anyone has with it. Only where that divides the participants."""
    unit_sets: dict[Cell, int] = field(default_factory=dict)
    """In one person, a number for each cell, which it shares with those that have the same blocks or stimuli."""
    chosen_units: dict[object, tuple["Design", Array]] = field(default_factory=dict, compare=False)
    """What `unit_for` found. Most measures keep the same trials, and so ask the same again."""

    @staticmethod
    def of(contrasts: Sequence[Contrast], trials: pd.DataFrame, over: Over, factors: Factors) -> "Design":
        """`trials` has a row for every trial, rejected or not, and the columns that a contrast may name."""
        terms: dict[str, Term] = {}
        for contrast in contrasts:
            source = f'the contrast "{contrast.text}"'
            terms |= {name: find_term(name, trials, source) for name in contrast.terms if name not in terms}
        design = Design(over, factors, terms)
        kept = trials[trials["rejected"] == ""]
        design._check_nothing_is_pooled(kept)
        for contrast in contrasts:
            uneven = [] if design.is_of_factors(contrast) else design._uneven_attributes(contrast, kept)
            design.strata[contrast.text] = [*factors.levels, *uneven]
            design._divide_cells(contrast, kept)
            if over == "participants":
                design._divide_people(contrast, kept)
        return design.knowing([cell for contrast in contrasts for cell in design.cells(contrast)], trials)

    def is_of_factors(self, contrast: Contrast) -> bool:
        """Whether it names nothing but levels of the design's factors."""
        return all(self.terms[name].column in self.factors.levels for name in contrast.terms)

    def knowing(self, cells: Sequence[Cell], trials: pd.DataFrame) -> "Design":
        """With those factors of the cells that divide the participants added to `between`."""
        named = {factor for cell in cells for factor in cell.factors}
        return replace(self, between=self.between | self._dividing(named, trials))

    def _dividing(self, factors: Iterable[Factor], trials: pd.DataFrame) -> frozenset[Factor]:
        """Those that are true of all of a unit's rows or of none. A row that lacks the attribute says nothing."""
        units = pd.factorize(trials[UNIT])[0]
        dividing = set()
        for factor in factors:
            is_known = np.all([as_names(trials[self.terms[name].column]) != "" for name in factor], axis=0)
            holds = self.select([factor], trials)
            if not np.intersect1d(units[holds], units[is_known & ~holds]).size:
                dividing.add(factor)
        return frozenset(dividing)

    def _over(self, over: Over, units: Array, cells: Sequence[Cell], trials: pd.DataFrame) -> tuple["Design", Array]:
        """For one person's units. What varies within them, such as a trial's two phases, is paired."""
        trials = trials.assign(**{UNIT: units})
        parts = {part: whole for (_, whole), own in self.parts.items() if whole in cells for part in own}
        named = {factor for cell in (*cells, *parts) for factor in cell.factors}
        members = pd.DataFrame(np.transpose([self.select(cell.factors, trials) for cell in cells]))
        sets = dict(zip(cells, _linked(members.groupby(units).any()), strict=True))
        sets |= {part: sets[whole] for part, whole in parts.items()}
        return replace(self, over=over, between=self._dividing(named, trials), unit_sets=sets), units

    def level(self, column: str, level: str) -> Factor:
        """The factor that is true of a column's level."""
        self.terms[f"{column}={level}"] = Term(column, "=", level)
        return (f"{column}={level}",)

    def unit_for(self, cells: Sequence[Cell], trials: pd.DataFrame) -> tuple["Design", pd.DataFrame]:
        """The design and the trials for comparing these cells.

        One person's trials are no independent evidence where they share a block or a stimulus that belongs to one cell,
        or to one half of an interaction. That block or stimulus then becomes the unit.
        """
        if self.over == "participants":
            return self, trials
        members = np.column_stack([self.select(cell.factors, trials) for cell in cells])
        members[(trials["rejected"] != "").to_numpy()] = False
        key = (tuple(cells), self.factors.items, trials[TRIAL].to_numpy().tobytes(), members.tobytes())
        if key not in self.chosen_units:
            self.chosen_units[key] = self._choose_unit(cells, members, trials)
        design, units = self.chosen_units[key]
        return design, trials.assign(**{UNIT: units})

    def _choose_unit(self, cells: Sequence[Cell], members: Array, trials: pd.DataFrame) -> tuple["Design", Array]:
        """`members` says which of the kept trials each cell has, (n_trials, n_cells)."""
        trial_count = len(np.unique(trials[TRIAL].to_numpy()[members.any(axis=1)]))
        candidates: list[tuple[Over, list[str]]] = [
            ("blocks", ["session", "unit"]),
            ("blocks", ["session", "task", "block"]),
            ("blocks", ["session", "task", "run"]),
        ]
        if self.factors.item and self.factors.items != "no":
            candidates.append(("items", [self.factors.item]))
        for over, key in candidates:
            if key[-1] not in trials or (as_names(trials[key[-1]]) == "").all():
                continue
            units = trials.groupby([name for name in key if name in trials], dropna=False).ngroup().to_numpy()
            cells_of_unit = np.zeros((len(units), len(cells)), bool)
            np.logical_or.at(cells_of_unit, units, members)
            has_repeats = trial_count > cells_of_unit.any(axis=1).sum()
            is_nested = cells_of_unit.sum(axis=1).max() == 1
            fewest = FEWEST_ITEMS if over == "items" else (1 if is_nested and cells[1:] else 2)
            divides_cells = is_nested or _linked(cells_of_unit).any()
            if has_repeats and divides_cells and cells_of_unit.sum(axis=0).min() >= fewest:
                return self._over(over, units, cells, trials)
        return self._over("trials", trials[TRIAL].to_numpy(), cells, trials)

    def select(self, factors: Iterable[Factor], table: pd.DataFrame) -> Array:
        """Which rows belong to a cell."""
        chosen = np.ones(len(table), bool)
        for factor in factors:
            chosen &= np.any([self.terms[name].holds(table) for name in factor], axis=0)
        return chosen

    def cells(self, contrast: Contrast) -> list[Cell]:
        """Those that are tested: each of the contrast's own, or its parts."""
        return [part for cell in contrast.cells for part in self.parts.get((contrast.text, cell), [cell])]

    def means(self, cell: Cell, observed: Observations) -> pd.DataFrame:
        """The mean of the cell's trials for each unit that has one: (n_units, n_columns), indexed by unit."""
        rows = self.select(cell.factors, observed.table)
        units = observed.table[UNIT].to_numpy()[rows]
        values = observed.values[rows]
        has_value = ~np.isnan(values).all(axis=1)
        means = pd.DataFrame(values[has_value], units[has_value], dtype=float)
        return means.sort_index() if means.index.is_unique else means.groupby(level=0).mean()

    def groups(self, contrast: Contrast) -> list[list[Cell]]:
        """The cells, gathered into those that are measured in the same units."""
        groups: dict[object, list[Cell]] = {}
        for cell in self.cells(contrast):
            units = self.people_of.get((contrast.text, cell)) or self.unit_sets.get(cell)
            groups.setdefault((self.between.intersection(cell.factors), units), []).append(cell)
        return list(groups.values())

    def belonging(self, contrast: Contrast, cell: Cell, table: pd.DataFrame) -> Array:
        """The rows of those who should have one of the contrast's cells, since they are in its group."""
        groups = {people for (text, _), people in self.people_of.items() if text == contrast.text}
        others = frozenset[str]().union(*(groups - {self.people_of.get((contrast.text, cell))}))
        is_in_group = self.select(self.between.intersection(cell.factors), table)
        return np.asarray(is_in_group & ~table["participant"].isin(others).to_numpy())

    def shares(self, contrast: Contrast, trials: pd.DataFrame) -> Array:
        """Each trial's weight in the contrast of the means of the people's means."""
        weights = np.zeros(len(trials))
        people = pd.factorize(trials["participant"])[0]
        for cell in self.cells(contrast):
            rows = self.select(cell.factors, trials)
            counts = np.bincount(people[rows])
            weights[rows] += cell.weight / (np.count_nonzero(counts) * counts[people[rows]])
        return weights

    def scores(self, contrast: Contrast, observed: Observations) -> list[tuple[float, pd.DataFrame]]:
        """For each group of cells, its weight and each unit's contrast within it, NaN where a cell is missing."""
        scores = []
        for cells in self.groups(contrast):
            weight = sum(cell.weight for cell in cells if cell.weight * cells[0].weight > 0)
            scores.append((weight, sum(cell.weight / weight * self.means(cell, observed) for cell in cells)))
        return scores

    def samples(self, contrast: Contrast, observed: Observations) -> list[Sample]:
        """Of the units that have every value. Empty if one of the samples would be."""
        samples = []
        for weight, scores in self.scores(contrast, observed):
            values = scores.to_numpy(float)
            is_complete = ~np.isnan(values).any(axis=1)
            samples.append(Sample(weight, values[is_complete], list(scores.index[is_complete])))
        return samples if all(len(sample.values) for sample in samples) else []

    def has_random_items(self, sides: Sequence[Array], table: pd.DataFrame) -> bool:
        """Whether people share the stimuli, and each side, given as a choice of rows, has enough of them."""
        if self.over != "participants" or not self.factors.item or self.factors.items == "no":
            return False
        if self.factors.items == "yes":
            return True
        items = as_names(table[self.factors.item])
        items = items.where(np.any(sides, axis=0) & (items != ""))
        if min(items[rows].nunique() for rows in sides) < FEWEST_ITEMS:
            return False
        viewers = table["participant"].groupby(items).transform("nunique")
        return bool((viewers.dropna() > 1).mean() > _SHARED_TRIALS)

    def _divide_cells(self, contrast: Contrast, kept: pd.DataFrame) -> None:
        columns = self.strata[contrast.text]
        if not columns:
            return
        for cell in contrast.cells:
            inside = kept[self.select(cell.factors, kept)]
            combinations = sorted(set(zip(*(as_names(inside[column]) for column in columns), strict=True)))
            parts = []
            for levels in combinations:
                named = [self.level(column, level) for column, level in zip(columns, levels, strict=True)]
                parts.append(Cell(cell.weight / len(combinations), (*cell.factors, *named)))
            self.parts[contrast.text, cell] = parts or [cell]

    def _divide_people(self, contrast: Contrast, kept: pd.DataFrame) -> None:
        """Groups may show in the conditions alone, as in drug_happy and placebo_happy."""
        cells = self.cells(contrast)
        members = pd.DataFrame(np.transpose([self.select(cell.factors, kept) for cell in cells]))
        cells_of_person = members.groupby(kept["participant"].to_numpy()).any()
        links = _linked(cells_of_person)
        if not links.any():
            return
        for cell, link in zip(cells, links, strict=True):
            has_one = cells_of_person.loc[:, links == link].any(axis=1)
            self.people_of[contrast.text, cell] = frozenset(has_one.index[has_one])

    def _check_nothing_is_pooled(self, kept: pd.DataFrame) -> None:
        """An ANOVA pools the trials of each cell, whatever else differs among them."""
        for factor, levels in self.factors.levels.items():
            cells = tuple(Cell(1, (self.level(factor, level),)) for level in levels)
            uneven = self._uneven_attributes(Contrast("", cells), kept)
            # A condition such as happy_left only spells out the cells.
            uneven = [name for name in uneven if kept.groupby(list(self.factors.levels))[name].nunique().max() > 1]
            if uneven:
                cause = (
                    f"the levels of {factor} hold unequal shares of {listing(uneven)}, which the design does not "
                    f"name, so an effect of that would pass for one of {factor}"
                )
                within = ", ".join([*self.factors.within, *uneven])
                fix = f"give the recipe's `design` the line `within: [{within}]`, and add `bin` to test time bins"
                raise InputError(cause, fix=fix)

    def _uneven_attributes(self, contrast: Contrast, kept: pd.DataFrame) -> list[str]:
        """The attributes outside the design whose own effect pooling would pass off as the contrast's.

        What a participant answered is never one, since it may be the effect itself.
        """
        terms = [self.terms[name] for name in contrast.terms]
        if len(contrast.cells) < 2 or any(term.operator != "=" or _ANSWER_LIKE.match(term.column) for term in terms):
            return []
        sides = [kept[self.select(cell.factors, kept)] for cell in contrast.cells]
        spared = [*BOOKKEEPING, UNIT, TRIAL, self.factors.item, *self.factors.columns, *(term.column for term in terms)]
        uneven: list[str] = []
        for column in kept.select_dtypes(exclude="floating"):
            if column in spared or _ANSWER_LIKE.match(column) or not 1 < kept[column].nunique() <= _MOST_STRATA:
                continue
            if _is_uneven(column, sides) and _most_have_all([*uneven, column], sides):
                uneven.append(column)
        return uneven


def _linked(cells_of_unit: pd.DataFrame | Array) -> Array:
    """For each cell a number from 0, which it shares with the cells that a chain of common units joins it to."""
    members = np.asarray(cells_of_unit, int)
    return np.asarray(connected_components(members.T @ members, directed=False)[1])


def _is_uneven(column: str, sides: Sequence[pd.DataFrame]) -> bool:
    """Whether the sides of a contrast hold the column's levels in clearly different shares."""
    counts = pd.DataFrame([as_names(side[column]).value_counts() for side in sides])
    if "" in counts or counts.sum(axis=1).min() == 0:
        return False
    shares = counts.div(counts.sum(axis=1), axis=0)
    if counts.notna().all(axis=None):
        return bool(np.ptp(shares, axis=0).max() > _UNEVEN_SHARE and stats.chi2_contingency(counts).pvalue < _UNEVEN_P)
    # Each condition may be a cell of its own, such as happy_upright.
    return column == "condition" and bool((shares.max(axis=1) - shares.min(axis=1)).max() > _UNEVEN_SHARE)


def _most_have_all(columns: list[str], sides: Sequence[pd.DataFrame]) -> bool:
    for side in sides:
        strata = side.groupby(columns, observed=True).ngroup()
        if (strata.groupby(side["participant"]).nunique() == strata.nunique()).mean() < _COMPLETE_PEOPLE:
            return False
    return True


def with_units(trials: pd.DataFrame) -> pd.DataFrame:
    """Add the columns `TRIAL` and `UNIT`. The unit is the participant, until `Design.unit_for` says otherwise."""
    numbers = np.arange(len(trials))
    if "trial" in trials and trials["trial"].notna().all():
        # Other programs count their trials anew in each run or day.
        key = [name for name in trials if name in _TRIAL_KEY or _PART_OF_SESSION.fullmatch(name)]
        numbers = trials.groupby(key, dropna=False, sort=False).ngroup().to_numpy()
    return trials.assign(**{TRIAL: numbers, UNIT: trials["participant"]})

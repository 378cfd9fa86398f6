"""From the table of trials to the tables of means and of effects."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import combinations

import numpy as np
import pandas as pd

from mien.analysis.effects.design import COUNT, UNIT, Design, Observations
from mien.analysis.effects.statistics import estimate, holm
from mien.analysis.recipes.contrasts import Contrast
from mien.inputs.errors import InputError
from mien.inputs.names import listing

MOST_CONDITIONS = 10
"""With more, comparing every pair is no analysis that anyone means."""

_STATISTICS = ("difference", "low", "high", "t", "df", "p")
_COLUMNS = ["measure", "contrast", "over", "n", *_STATISTICS, "p_holm", "d"]


def every_pair(conditions: Sequence[str]) -> list[Contrast]:
    """Each later condition less each earlier one. A single condition is tested against zero."""
    if len(conditions) == 1:
        return [Contrast.of(conditions[0])]
    if len(conditions) > MOST_CONDITIONS:
        return []
    return [Contrast.between(later, earlier) for earlier, later in combinations(conditions, 2)]


def means_table(trials: pd.DataFrame, columns: Sequence[str]) -> pd.DataFrame:
    """A row for each participant's condition. `n` counts the trials that were kept."""
    groups = trials.assign(n=trials["rejected"] == "").groupby(["participant", "condition"])
    return groups["n"].sum().to_frame().join(groups[list(columns)].mean()).reset_index()


def with_units(table: pd.DataFrame, design: Design) -> pd.DataFrame:
    """Say whose each row is. The windows of one long trial are one observation, not several."""
    if design.over == "participants":
        units = table["participant"]
    else:
        units = table.groupby(["session", "block", "trial"], dropna=False, sort=False).ngroup()
    return table.assign(**{UNIT: units, COUNT: table.get(COUNT, 1)})


def observe(trials: pd.DataFrame, measure: str, design: Design) -> Observations:
    """One measure of every trial."""
    return Observations(with_units(trials, design), trials[[measure]].to_numpy(float))


def effects_table(
    trials: pd.DataFrame, measures: Sequence[str], contrasts: Sequence[Contrast], design: Design
) -> tuple[pd.DataFrame, list[str]]:
    """Test every contrast in every measure.

    Parameters
    ----------
    trials : DataFrame
        As trials.csv. The measures of a rejected trial are NaN.
    measures : sequence of str
        Its columns to test.
    contrasts : sequence of Contrast
    design : Design

    Returns
    -------
    effects : DataFrame
        As effects.csv. Holm's correction is over all its rows.
    warnings : list of str
        Who and what had to be left out.
    """
    warnings = [warning for contrast in contrasts for warning in _check_cells(contrast, trials, design)]
    rows, untestable = [], defaultdict(list)
    for measure in measures:
        observed = observe(trials, measure, design)
        for contrast in contrasts:
            if not (samples := design.samples(contrast, observed)):
                untestable["a cell has no value"].append(f"{measure} ({contrast.text})")
                continue
            found = estimate(samples)
            row = {"measure": measure, "contrast": contrast.text, "over": design.over, "n": found.n}
            rows.append(row | {name: float(getattr(found, name)[0]) for name in (*_STATISTICS, "d")})
            if np.isnan(found.p[0]):
                untestable[f"too few {design.over} have values that vary"].append(f"{measure} ({contrast.text})")
    warnings += [f"There is no test of {listing(names)}: {why}." for why, names in untestable.items()]
    effects = pd.DataFrame(rows, columns=_COLUMNS)
    return effects.assign(p_holm=holm(effects["p"].to_numpy(float))), warnings


def _check_cells(contrast: Contrast, trials: pd.DataFrame, design: Design) -> list[str]:
    """Refuse a contrast that cannot be tested, and name the participants who are missing from one that can."""
    kept, people = (trials["rejected"] == "").to_numpy(), trials["participant"]
    members = [design.select(cell.factors, trials) for cell in contrast.cells]
    for cell, rows in zip(contrast.cells, members, strict=True):
        if not rows.any():
            cause = f'no trial is of the kind "{cell.name}", which the contrast "{contrast.text}" needs'
            raise InputError(cause, fix="change the contrast")
        if not kept[rows].any():
            reasons = listing((f"{why}: {count}" for why, count in trials["rejected"][rows].value_counts().items()), 3)
            cause = f'no trial of {cell.name} is left for the contrast "{contrast.text}" ({reasons})'
            raise InputError(cause, fix="change the contrast, the window, or `reject` under `epochs`")
    groups = design.groups(contrast)
    sides = [np.any([design.select(cell.factors, trials) for cell in cells], axis=0) for cells in groups]
    if (np.sum(sides, axis=0) > 1).any():
        cause = (
            f'some {design.over} are on both sides of the contrast "{contrast.text}", so the sides cannot be compared'
        )
        raise InputError(cause, fix="name sides that have nothing in common")
    if design.over == "trials":
        return []
    warnings = []
    for cell, rows in zip(contrast.cells, members, strict=True):
        expected = design.select(design.between.intersection(cell.factors), trials) & kept
        if missing := sorted(set(people[expected]) - set(people[rows & kept])):
            warnings.append(f"{listing(missing, 30)}: no trial of {cell.name} is left, so left out of its contrasts.")
    return warnings

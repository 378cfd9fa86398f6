"""How many people and trials a next study needs, from the variances of this one (as Westfall et al. 2014 reckon)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import stats

from mien.analysis.base.arrays import Array
from mien.analysis.effects.design import TRIAL, UNIT, Design
from mien.analysis.effects.statistics import Sample
from mien.analysis.effects.terms import as_names
from mien.analysis.effects.trial_models import TrialModel
from mien.analysis.recipes.contrasts import Contrast, Side

MOST_PEOPLE = 5000


@dataclass(frozen=True)
class Variances:
    """What the squared standard error of a contrast is made of, and the study that had it."""

    of_participants: float
    of_items: float
    of_trials: float
    participants: int
    groups: int
    items: int
    """0 where the stimuli are fixed."""
    item_sets: int
    """How many separate sets the items form, such as 2 for positive and negative words."""
    trials: float
    """Of a participant, in all of the contrast's cells together."""


def variances_of_means(
    trials: pd.DataFrame, measure: str, contrast: Contrast, design: Design, samples: Sequence[Sample]
) -> Variances | None:
    """From the spread of the participants' scores, less what their single trials account for."""
    if design.over != "participants":
        return None
    trials = trials[trials[UNIT].isin([unit for sample in samples for unit in sample.units])]
    total = sum(sample.weight**2 * float(sample.values.var(ddof=1)) / len(sample.values) for sample in samples)
    # A trial's part in the estimate, against the others' of its person and cell. Its bins or windows add up first.
    weights = design.shares(contrast, trials)
    cells = np.array([design.select(cell.factors, trials) for cell in design.cells(contrast)])
    deviations = np.zeros(len(trials))
    for rows in cells:
        by_person = trials[measure][rows].groupby(trials[UNIT][rows])
        counts = by_person.transform("size")
        deviations[rows] = (trials[measure][rows] - by_person.transform("mean")) * np.sqrt(
            counts / np.maximum(counts - 1, 1)
        )
    numbers = trials[TRIAL].to_numpy()
    noise = min(float(np.sum(np.bincount(numbers, weights * deviations) ** 2)), total)
    people = sum(len(sample.values) for sample in samples)
    count = len(set(numbers[cells.any(axis=0)])) / people
    return Variances(total - noise, 0.0, noise, people, len(samples), 0, 0, count)


def variances_of_model(model: TrialModel, contrast: Contrast, design: Design, error: float) -> Variances:
    """From the model's variance components, scaled to add up to the square of the contrast's standard error."""
    assert model.fit is not None
    trials = model.trials
    weights = design.shares(contrast, trials)
    parts = {"participants": 0.0, "items": 0.0, "trials": model.fit.residual_variance * float(weights @ weights)}
    for effects, covariance in zip(model.fit.random, model.fit.random_covariances, strict=True):
        loadings = pd.DataFrame(effects.columns * weights[:, None]).groupby(effects.levels).sum().to_numpy()
        source = {design.factors.item: "items", "trial": "trials"}.get(effects.name, "participants")
        parts[source] += float(np.sum(loadings @ covariance * loadings))
    scale = error**2 / sum(parts.values())
    cells = pd.DataFrame([design.select(cell.factors, trials) for cell in contrast.cells]).T
    inside = trials[cells.any(axis=1).to_numpy()]
    people = inside["participant"].nunique()
    items = item_sets = 0
    if model.has_items:
        cells_of_item = cells.groupby(as_names(trials[design.factors.item]).to_numpy()).any()
        cells_of_item = cells_of_item[cells_of_item.any(axis=1)]
        items = len(cells_of_item)
        item_sets = min(len(cells_of_item.drop_duplicates()), len(contrast.cells))
    return Variances(
        of_participants=scale * parts["participants"],
        of_items=scale * parts["items"],
        of_trials=scale * parts["trials"],
        participants=people,
        groups=len(design.groups(contrast)),
        items=items,
        item_sets=item_sets,
        trials=inside[TRIAL].nunique() / people,
    )


def power(
    variances: Variances,
    effect: float,
    people: int | Array,
    *,
    more_trials: float = 1.0,
    more_items: float = 1.0,
    alpha: float = 0.05,
    side: Side = "both",
) -> Array:
    """The chance that a next study finds an effect of this size.

    Parameters
    ----------
    variances : Variances
    effect : float
        The true difference, in the measure's unit.
    people : int or ndarray
        In all groups together, which keep their proportions.
    more_trials, more_items : float
        How many times as many trials each person has, and how many times as many stimuli there are.
    alpha : float
    side : str
    """
    more_people = np.asarray(people) / variances.participants
    of_people = variances.of_participants / more_people
    of_items = variances.of_items / more_items
    of_trials = variances.of_trials / (more_people * more_trials)
    total = of_people + of_items + of_trials
    # Satterthwaite's approximation, from the mean squares of people and of items.
    uncertainty = (of_people + of_trials) ** 2 / (people - variances.groups)
    if variances.items:
        uncertainty += (of_items + of_trials) ** 2 / max(variances.items * more_items - variances.item_sets, 1)
    df = total**2 / uncertainty
    shift = abs(effect) / np.sqrt(total)
    critical = stats.t.isf(alpha / 2 if side == "both" else alpha, df)
    return np.asarray(np.nan_to_num(stats.nct.sf(critical, df, shift), nan=1.0))


def people_needed(
    variances: Variances, effect: float, wanted: float, more_trials: float, more_items: float, alpha: float, side: Side
) -> int | None:
    """The fewest with that power, as a multiple of the number of groups. None if no number of people is enough."""
    counts = np.arange(2 * variances.groups, MOST_PEOPLE + 1, variances.groups)
    powers = power(variances, effect, counts, more_trials=more_trials, more_items=more_items, alpha=alpha, side=side)
    return int(counts[np.argmax(powers >= wanted)]) if (powers >= wanted).any() else None

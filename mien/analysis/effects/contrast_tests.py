"""The test of one contrast in one measure, and the table of all of them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from mien.analysis.effects import trial_models
from mien.analysis.effects.design import FEWEST_ITEMS, UNIT, Design, Observations
from mien.analysis.effects.power import Variances, variances_of_means, variances_of_model
from mien.analysis.effects.statistics import ALPHA, Sample, estimate, false_discovery, holm, without_rounding
from mien.analysis.effects.terms import levels_in
from mien.analysis.effects.trial_models import TrialModel
from mien.analysis.recipes.contrasts import Contrast, Side
from mien.analysis.recipes.statistics import Correction
from mien.inputs.errors import InputError
from mien.inputs.names import listing

_STATISTICS = ("difference", "low", "high", "t", "df", "p")
_COLUMNS = [
    *("measure", "contrast", "over", "n", *_STATISTICS, "p_holm", "d"),
    *("p_participants", "p_corrected", "correction", "family", "side"),
]


@dataclass(frozen=True)
class ContrastTest:
    row: dict[str, Any]
    """Of effects.csv, before the correction. It is empty if a cell has no value."""
    method: str = ""
    """What was done, for the methods."""
    why_untested: str = ""
    of_these_stimuli: bool = False
    """Whether the stimuli are known, and the test says nothing about others."""
    is_of_model: bool = False
    """Whether it is a mixed model's, which takes in a person who lacks a cell."""
    variances: Variances | None = None
    warnings: list[str] = field(default_factory=list)

    @property
    def has_random_items(self) -> bool:
        return self.row.get("over") == "participants and items"


def test_contrast(
    trials: pd.DataFrame, measure: str, contrast: Contrast, design: Design, model: TrialModel | None = None
) -> ContrastTest:
    """Test a contrast over participants and items where that is possible, and else over the design's units.

    Parameters
    ----------
    trials : DataFrame
        Those with a value of the measure, and with the column `UNIT`.
    measure : str
    contrast : Contrast
    design : Design
    model : TrialModel, optional
        The design's own, which serves any contrast of its factors.
    """
    design, trials = design.unit_for(contrast.cells, trials)
    samples = design.samples(contrast, Observations.of(trials, measure))
    if not samples:
        return ContrastTest({}, why_untested="a cell has no value")
    values = trials[measure].to_numpy(float)
    samples = [replace(sample, values=without_rounding(sample.values, values)) for sample in samples]
    found = estimate(samples, _covariates(samples, trials, design))
    row: dict[str, Any] = {"measure": measure, "contrast": contrast.text, "over": design.over, "n": found.n}
    row |= {name: float(getattr(found, name)[0]) for name in (*_STATISTICS, "d")}
    row |= {"p": _p(row["t"], row["df"], contrast.side), "family": contrast.family, "side": contrast.side}
    if np.isnan(row["p"]):
        return ContrastTest(row, why_untested=f"too few {design.over} have values that vary")
    if design.over == "participants":
        row["p_participants"] = row["p"]

    if model is None or not design.is_of_factors(contrast):
        model = trial_models.model_of_contrast(trials, measure, contrast, design)
    are_known = bool(design.factors.item) and design.over != "items"
    if model is None:
        variances = variances_of_means(trials, measure, contrast, design, samples)
        method = _method_of_means(samples, design) + _why_items_are_fixed(trials, design)
        return ContrastTest(row, method, of_these_stimuli=are_known, variances=variances)

    row |= {"over": model.over, "n": _people_in(contrast, design, model.trials)}
    if model.fit is None:
        return ContrastTest(row | dict.fromkeys(_STATISTICS[1:], np.nan), why_untested=trial_models.NO_CONVERGENCE)
    difference, error, df = model.fit.test(model.weights(contrast, design))
    reach = stats.t.isf(ALPHA / 2, df) * error
    t = difference / error
    row |= {"difference": difference, "low": difference - reach, "high": difference + reach, "t": t, "df": df}
    row["p"] = _p(t, df, contrast.side)
    method = (
        f"over {model.over} in a linear mixed model of single trials with the random effects {model.formula}, "
        "fitted by REML, with Satterthwaite's degrees of freedom and with d from the participants' means"
    )
    return ContrastTest(
        row,
        method,
        of_these_stimuli=are_known and not model.has_items,
        is_of_model=True,
        variances=variances_of_model(model, contrast, design, error),
        warnings=trial_models.simplification(model, measure),
    )


def without_test(test: ContrastTest, why: str) -> ContrastTest:
    """Only its size, where a test would mislead."""
    if not test.row:
        return test
    return ContrastTest(test.row | dict.fromkeys([*_STATISTICS[1:], "d", "p_participants"], np.nan), why_untested=why)


def effects_table(rows: Sequence[Mapping[str, Any]], families: Mapping[str, Correction]) -> pd.DataFrame:
    """effects.csv. A family's correction is over its contrasts in all measures."""
    effects = pd.DataFrame(rows, columns=_COLUMNS).astype(dict.fromkeys([*_STATISTICS, "p_participants"], float))
    by_family = effects["p"].groupby(effects["family"])
    effects["correction"] = [families.get(family, "holm") for family in effects["family"]]
    effects["p_holm"] = by_family.transform(lambda p: holm(p.to_numpy()))
    discoveries = by_family.transform(lambda p: false_discovery(p.to_numpy()))
    effects["p_corrected"] = effects["p_holm"].where(effects["correction"] == "holm", discoveries)
    return effects


def check_contrast(contrast: Contrast, trials: pd.DataFrame, design: Design) -> None:
    """Refuse a contrast that cannot be tested in any measure. `trials` are all, rejected or not."""
    kept = (trials["rejected"] == "").to_numpy()
    for cell in contrast.cells:
        rows = design.select(cell.factors, trials)
        if not rows.any():
            cause = f'no trial is of the kind "{cell.name}", which the contrast "{contrast.text}" needs'
            raise InputError(cause, fix="change the contrast")
        if not kept[rows].any():
            reasons = listing((f"{why}: {count}" for why, count in trials["rejected"][rows].value_counts().items()), 3)
            cause = f'no trial of {cell.name} is left for the contrast "{contrast.text}" ({reasons})'
            raise InputError(cause, fix="change the contrast, the window, `exclude`, or `reject` under `epochs`")
    design, trials = design.unit_for(contrast.cells, trials)
    sides = [
        np.any([design.select(cell.factors, trials) for cell in cells], axis=0) for cells in design.groups(contrast)
    ]
    if (pd.DataFrame(sides).T[kept].groupby(trials[UNIT].to_numpy()[kept]).any().sum(axis=1) > 1).any():
        cause = f'some {design.over} are on both sides of the contrast "{contrast.text}", so they cannot be compared'
        raise InputError(cause, fix="name sides that have nothing in common")


def missing_people(
    contrast: Contrast, trials: pd.DataFrame, valued: pd.DataFrame, design: Design
) -> dict[str, list[str]]:
    """By cell, those who belong in it and have no value there. `valued` are the kept `trials` with a value."""
    missing = {}
    for cell in design.cells(contrast):
        expected = trials["participant"][design.belonging(contrast, cell, trials)]
        present = valued["participant"][design.select(cell.factors, valued)]
        if people := sorted(set(expected.unique()) - set(present.unique())):
            missing[_plain_name(cell.factors, design)] = people
    return missing


def _plain_name(factors: Sequence[Sequence[str]], design: Design) -> str:
    """A part of a cell names a level twice, as in `pos, valence=pos`."""
    by_meaning = {tuple(design.terms[name] for name in factor): factor for factor in reversed(factors)}
    return ", ".join(" or ".join(factor) for factor in factors if factor in by_meaning.values())


def _p(t: float, df: float, side: Side) -> float:
    if side == "both":
        return float(2 * stats.t.sf(abs(t), df))
    return float(stats.t.sf(t if side == "greater" else -t, df))


def _covariates(samples: Sequence[Sample], trials: pd.DataFrame, design: Design) -> Any:
    """Each unit's, centred over all units. Those of trials are left to a mixed model, where there can be one."""
    factors = design.factors
    names = list(factors.covariates if design.over == "participants" else factors.trial_covariates)
    if not names:
        return None
    values = trials.groupby(UNIT)[names].mean()
    return (values - values.mean()).loc[[unit for sample in samples for unit in sample.units]].to_numpy(float)


def _people_in(contrast: Contrast, design: Design, trials: pd.DataFrame) -> int:
    rows = np.any([design.select(cell.factors, trials) for cell in contrast.cells], axis=0)
    return int(trials["participant"][rows].nunique())


def _method_of_means(samples: Sequence[Sample], design: Design) -> str:
    if design.over != "participants":
        test = "Welch's t-test, with d from the pooled standard deviation" if samples[1:] else "a one-sample t-test"
        return f"over one person's {design.over}, which supports no claim about other people, by {test}"
    adjusted = f", adjusted for {' and '.join(design.factors.covariates)}" if design.factors.covariates else ""
    if len(samples) > 1:
        return (
            f"on each participant's means or differences by Welch's t-test{adjusted}, in which each group has its own "
            "variance, with d from the groups' pooled standard deviation"
        )
    return f"on each participant's means by a one-sample t-test of their differences{adjusted}, with Cohen's dz as d"


def _why_items_are_fixed(trials: pd.DataFrame, design: Design) -> str:
    if not design.factors.item or design.over == "items":
        return ""
    if design.factors.items == "no" or design.over != "participants":
        return ". The claim is about these stimuli only"
    count = len(levels_in(trials[design.factors.item]))
    return (
        f". The claim is about these {count} stimuli only: a test over stimuli needs {FEWEST_ITEMS} on each side that "
        "the participants share"
    )

"""Mixed models of single trials: which fixed and random effects a design or a contrast needs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from mien.analysis.base.arrays import Array
from mien.analysis.effects.anova import (
    Anova,
    check_estimable,
    coded,
    describe_factors,
    differences,
    small_groups_vary_more,
    subsets,
)
from mien.analysis.effects.design import TRIAL, Design
from mien.analysis.effects.mixed_model import MixedModel, RandomEffects, fit_mixed_model
from mien.analysis.effects.terms import as_names
from mien.analysis.recipes.contrasts import Contrast
from mien.inputs.errors import InputError

Columns = Mapping[tuple[str, ...], Array]
"""By term, its columns, (n_trials, n_columns)."""

NO_CONVERGENCE = "the mixed model did not converge, even without correlations between its random effects"

_VARIES_IN = 0.1  # the share of the people or items within which a term must vary to get a slope for them
_ROUNDING = 1e-8


@dataclass(frozen=True)
class TrialModel:
    trials: pd.DataFrame
    """The rows that were fitted."""
    columns: Columns
    covariates: Sequence[str]
    has_items: bool
    fit: MixedModel | None
    """None if it did not converge."""

    @property
    def over(self) -> str:
        return "participants and items" if self.has_items else "participants"

    @property
    def formula(self) -> str:
        """Its random part, as lme4 writes it."""
        return " + ".join(effects.formula for effects in self.fit.random) if self.fit else ""

    def weights(self, contrast: Contrast, design: Design) -> Array:
        """Those of the coefficients that make the contrast, where the covariates are at their means."""
        fixed = np.column_stack([codes * set(term).isdisjoint(self.covariates) for term, codes in self.columns.items()])
        weights = np.zeros(fixed.shape[1])
        for cell in design.cells(contrast):
            weights += cell.weight * fixed[design.select(cell.factors, self.trials)].mean(axis=0)
        return weights


def model_of_design(trials: pd.DataFrame, measure: str, design: Design) -> TrialModel | None:
    """The full factorial model, or None where an ANOVA of means is the test. `trials` all have a value."""
    factors = design.factors
    sides = [
        (as_names(trials[name]) == level).to_numpy() for name, levels in factors.levels.items() for level in levels
    ]
    has_items = design.has_random_items(sides or [np.ones(len(trials), bool)], trials)
    if design.over != "participants" or not (has_items or factors.trial_covariates):
        return None
    between_terms = [*subsets(list(factors.between)), *((name,) for name in factors.covariates)]
    terms = [(*between, *within) for within in subsets(list(factors.within)) for between in between_terms]
    terms = sorted([*terms, *((name,) for name in factors.trial_covariates)], key=len)
    columns = {term: coded(trials, term, factors.levels) for term in terms}
    check_estimable(columns, "trials")
    groups = trials.groupby(list(factors.between)).ngroup().to_numpy() if factors.between else None
    return _fitted(trials, measure, design, columns, has_items, groups)


def model_of_contrast(trials: pd.DataFrame, measure: str, contrast: Contrast, design: Design) -> TrialModel | None:
    """A model of the contrast's own cells, or None where a t-test of means is the test. `trials` all have a value."""
    has_items = design.has_random_items([design.select(cell.factors, trials) for cell in contrast.cells], trials)
    if design.over != "participants" or not (has_items or design.factors.trial_covariates):
        return None
    cells = design.cells(contrast)
    trials = trials[np.any([design.select(cell.factors, trials) for cell in cells], axis=0)]
    columns: dict[tuple[str, ...], Array] = {(): np.ones((len(trials), 1))}
    # Single factors come first, so that an item gets the slopes of just those that vary within it.
    candidates = [*dict.fromkeys((factor,) for cell in cells for factor in cell.factors), *(c.factors for c in cells)]
    for factors in candidates:
        member = design.select(factors, trials).astype(float)
        earlier = np.column_stack(list(columns.values()))
        new_part = member - earlier @ np.linalg.lstsq(earlier, member)[0]
        if np.abs(new_part).max() > _ROUNDING:
            term = tuple(dict.fromkeys(design.terms[name].column for factor in factors for name in factor))
            code = (member - member.mean()) / member.std()
            columns[term] = np.column_stack([columns[term], code]) if term in columns else code[:, None]
    for name in (*design.factors.covariates, *design.factors.trial_covariates):
        columns[(name,)] = coded(trials, [name], {})
    check_estimable(columns, "trials")
    members = [design.belonging(contrast, group[0], trials) for group in design.groups(contrast)]
    return _fitted(trials, measure, design, columns, has_items, np.argmax(members, axis=0) if members[1:] else None)


def anova_of_model(model: TrialModel, measure: str, design: Design) -> Anova:
    if model.fit is None:
        fix = "leave a factor out of `design`, or test each person's means with `items: none`"
        raise InputError(f"for {measure}, {NO_CONVERGENCE}", fix=fix)
    rows: list[dict[str, object]] = []
    first = 0
    for term, codes in model.columns.items():
        if term:
            of_term = np.eye(len(model.fit.coefficients))[first : first + codes.shape[1]]
            f, df1, df2, p = model.fit.test_jointly(differences(term, design.factors.levels) @ of_term)
            test = {"F": f, "df1": df1, "df2": df2, "p": p}
            people = model.trials["participant"].nunique()
            rows.append({"measure": measure, "term": ":".join(term), **test, "over": model.over, "n": people})
        first += codes.shape[1]
    sentence = (
        f"Single trials were entered into a linear mixed model with {describe_factors(design.factors)}. It had sum "
        f"contrasts and the random effects {model.formula}, and was fitted by REML. Its terms were tested by F "
        "tests of type III with Satterthwaite's degrees of freedom."
    )
    return Anova(rows, [sentence], simplification(model, measure))


def simplification(model: TrialModel, measure: str) -> list[str]:
    """A warning, if the model is not the one that was asked for."""
    if not model.fit or not model.fit.is_simplified:
        return []
    return [f"The mixed model of {measure} did not converge, so it was fitted without correlations: {model.formula}."]


def _fitted(
    trials: pd.DataFrame, measure: str, design: Design, columns: Columns, has_items: bool, groups: Array | None
) -> TrialModel:
    values = trials[measure].to_numpy(float)
    people = _random_effects("participant", trials["participant"], columns)
    random = [people] if groups is None else _by_group(people, groups, values)
    trial = trials[TRIAL]
    if has_items:
        items = as_names(trials[design.factors.item])
        items = items.where(items != "", "trial " + trial.astype(str))  # an unknown stimulus is like no other
        if items.nunique() < 2:
            cause = f"`items` is {design.factors.item}, but the trials have only one"
            raise InputError(cause, fix="name another column, or write `items: none`")
        random.append(_random_effects(design.factors.item, items, columns))
    if trial.duplicated().any():
        random.append(RandomEffects("trial", trial.to_numpy(), columns[()], ("1",)))
    fit = fit_mixed_model(values, np.column_stack(list(columns.values())), random)
    return TrialModel(trials, columns, [*design.factors.covariates, *design.factors.trial_covariates], has_items, fit)


def _random_effects(name: str, owners: pd.Series, columns: Columns) -> RandomEffects:
    """An intercept, and a slope for each column that tells an owner's trials apart as no earlier one does."""
    levels, names = pd.factorize(owners)
    has_several = np.bincount(levels) > 1
    kept: list[Array] = []
    terms: list[str] = []
    bases: list[Array] = []
    for term, codes in columns.items():
        slopes = []
        for column in codes.T:
            new_part = column
            for basis in bases:  # Gram and Schmidt's process, within each owner
                new_part = new_part - basis * np.bincount(levels, basis * new_part)[levels]
            lengths = np.sqrt(np.bincount(levels, new_part**2))
            varies = lengths > _ROUNDING
            if not term or varies.sum() > max(_VARIES_IN * has_several.sum(), 1):
                bases.append(new_part / np.where(varies, lengths, np.inf)[levels])
                slopes.append(column)
        # With one trial to a cell, the last term's slopes are the residual.
        if not term or (len(kept) + len(slopes)) * len(names) < len(levels):
            kept += slopes
            terms += [":".join(term) or "1"] * len(slopes)
    return RandomEffects(name, levels, np.column_stack(kept), tuple(terms))


def _by_group(people: RandomEffects, groups: Array, values: Array) -> list[RandomEffects]:
    """The people's random effects, with variances for each group where shared ones would flatter the tests."""
    rows_of = list(pd.Series(people.levels).groupby(people.levels).indices.values())
    effects = np.array([np.linalg.lstsq(people.columns[rows], values[rows])[0] for rows in rows_of])
    group_of = groups[[rows[0] for rows in rows_of]]
    residuals = effects - pd.DataFrame(effects).groupby(group_of).transform("mean").to_numpy()
    terms = np.array(people.terms)
    if not any(small_groups_vary_more(residuals[:, terms == term], group_of) for term in set(people.terms)):
        return [people]
    return [
        RandomEffects(
            f"participant of group {group + 1}",
            people.levels,
            people.columns * (groups == group)[:, None],
            people.terms,
        )
        for group in range(groups.max() + 1)
    ]

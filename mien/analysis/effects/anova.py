"""The design's main effects and interactions: an ANOVA of each person's cell means, or F tests in a mixed model.

The ANOVA is of type III with sum contrasts and Greenhouse and Geisser's correction, as R's afex has it.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import combinations, product

import numpy as np
import pandas as pd
from scipy import linalg, stats

from mien.analysis.base.arrays import Array
from mien.analysis.effects.design import UNIT, Design
from mien.analysis.effects.factors import BIN, Factors
from mien.analysis.effects.statistics import without_rounding
from mien.analysis.effects.terms import as_names, as_numbers
from mien.inputs.errors import InputError
from mien.inputs.names import listing

COLUMNS = ["measure", "term", "F", "df1", "df2", "epsilon", "p", "partial_eta_squared", "over", "n"]

_MOST_FLATTERY = 1.15
"""How many times too large pooling may make an F. That turns 5% into 6.7% at worst, and leaves like groups their F."""


@dataclass(frozen=True)
class Anova:
    """Of one measure."""

    rows: list[dict[str, object]]
    methods: list[str]
    warnings: list[str] = field(default_factory=list)


def subsets(names: Sequence[str]) -> list[tuple[str, ...]]:
    """The empty one, which is the intercept, then each main effect, and then the interactions."""
    return [subset for size in range(len(names) + 1) for subset in combinations(names, size)]


def coded(table: pd.DataFrame, term: Sequence[str], levels: Mapping[str, Sequence[str]]) -> Array:
    """The columns of a term, (n_rows, n_columns). Factors are coded orthogonally, and covariates are standardised."""
    columns = np.ones((len(table), 1))
    for name in term:
        if name in levels:
            codes = _contrast_codes(name, len(levels[name]))[pd.Index(levels[name]).get_indexer(as_names(table[name]))]
        else:
            codes = standardised(table, name)[:, None]
        columns = (columns[:, :, None] * codes[:, None, :]).reshape(len(table), -1)
    return columns


def _contrast_codes(name: str, count: int) -> Array:
    """(n_levels, n_levels - 1). Time bins get polynomials, whose random slopes are nearly uncorrelated."""
    if name == BIN:
        polynomials = np.polynomial.legendre.legvander(np.linspace(-1, 1, count), count - 1)
        return np.asarray(np.linalg.qr(polynomials)[0][:, 1:] * np.sqrt(count))
    return np.asarray(linalg.helmert(count).T * np.sqrt(count))


def differences(term: Sequence[str], levels: Mapping[str, Sequence[str]]) -> Array:
    """Weights of the term's columns for each level less the first by size or alphabet, (n_columns, n_columns).

    Any weights give the same F, but Satterthwaite's degrees of freedom depend on them a little. These are lmerTest's.
    """
    weights = np.ones((1, 1))
    for name in term:
        if name in levels:
            order = np.argsort(as_numbers(levels[name]) or [level.casefold() for level in levels[name]])
            codes = _contrast_codes(name, len(order))[order]
            weights = np.kron(weights, codes[1:] - codes[0])
    return weights


def standardised(table: pd.DataFrame, covariate: str) -> Array:
    """A covariate of people is centred over the people, however many trials each has."""
    values = table[covariate].astype(float)
    by_unit = values.groupby(table[UNIT].to_numpy())
    centre = by_unit.first().mean() if by_unit.nunique().max() == 1 else values.mean()
    return np.asarray((values - centre) / (values.std() or 1))


def check_estimable(columns: Mapping[tuple[str, ...], Array], what: str) -> None:
    """Refuse the first term that the earlier ones explain, or that leaves no observation to test against."""
    earlier = np.empty((len(next(iter(columns.values()))), 0))
    for term, codes in columns.items():
        earlier = np.column_stack([earlier, codes])
        if len(earlier) <= earlier.shape[1]:
            cause = f"the term {':'.join(term) or 'of the mean'} cannot be estimated from {len(earlier)} {what}"
            raise InputError(cause, fix="leave a factor or a covariate out of `design`")
        if np.linalg.matrix_rank(earlier.T @ earlier, hermitian=True, tol=1e-9 * len(earlier)) < earlier.shape[1]:
            cause = f"the term {':'.join(term)} cannot be estimated, because the design's other terms determine it"
            raise InputError(cause, fix="leave it, or the term that it repeats, out of `design`")


def anova_of_means(trials: pd.DataFrame, measure: str, design: Design) -> Anova:
    """`trials` are those with a value of the measure. In one person, each trial stands for a participant."""
    factors = design.factors if design.over == "participants" else _among_trials(design.factors, trials)
    cells = pd.DataFrame(product(*factors.within.values()), columns=list(factors.within))
    means = _cell_means(trials, measure, factors)
    incomplete = means.index[means.isna().any(axis=1)]
    means = means.drop(incomplete)
    warnings = []
    if len(incomplete):
        whom = listing(incomplete, 30) if design.over == "participants" else f"{len(incomplete)} {design.over}"
        warnings.append(f"{whom}: a cell of the design has no trial left, so left out of the ANOVA.")
    if len(means) < 2:
        cause = f"the ANOVA of {measure} needs {design.over} who have trials in every cell, and has {len(means)}"
        raise InputError(cause, fix="leave a factor out of `design`, or a level out under `exclude`")
    by_unit = trials.groupby(UNIT)
    units = by_unit[list(factors.between)].first().join(by_unit[list(factors.covariates)].mean())
    units = units.loc[means.index].reset_index()
    between_terms = [*subsets(list(factors.between)), *((name,) for name in factors.covariates)]
    predictors = {term: coded(units, term, factors.between) for term in between_terms}
    check_estimable(predictors, design.over)
    groups = units.groupby(list(factors.between)).ngroup().to_numpy() if factors.between else np.zeros(len(units), int)

    rows, unequal = [], []
    for within_term in subsets(list(factors.within)):
        scores = means.to_numpy() @ coded(cells, within_term, factors.within) if factors.within else means.to_numpy()
        scores = without_rounding(scores, trials[measure].to_numpy(float))
        for between_term in between_terms:
            if name := ":".join((*between_term, *within_term)):
                test, is_welchs = _test_term(scores, predictors, between_term, groups)
                rows.append({"measure": measure, "term": name, **test, "over": design.over, "n": len(means)})
                unequal += [name] if is_welchs else []
    return Anova(rows, _methods(factors, design, unequal, measure), warnings)


def _among_trials(factors: Factors, trials: pd.DataFrame) -> Factors:
    """One person's units are independent groups. What varies within a unit, such as its time bins, is repeated."""
    varies = trials.groupby(UNIT)[list(factors.levels)].nunique().max() > 1
    within = {name: levels for name, levels in factors.levels.items() if varies[name]}
    between = {name: levels for name, levels in factors.levels.items() if not varies[name]}
    return Factors(within, between, factors.trial_covariates)


def _cell_means(trials: pd.DataFrame, measure: str, factors: Factors) -> pd.DataFrame:
    """A row for each unit and a column for each cell within it, with the last factor running fastest."""
    cell = np.zeros(len(trials), int)
    count = 1
    for name, levels in factors.within.items():
        cell = cell * len(levels) + pd.Index(levels).get_indexer(as_names(trials[name]))
        count *= len(levels)
    means = trials[measure].groupby([trials[UNIT].to_numpy(), cell]).mean().unstack()
    return means.reindex(columns=range(count)).rename_axis(UNIT)


def _test_term(
    scores: Array, predictors: Mapping[tuple[str, ...], Array], term: tuple[str, ...], groups: Array
) -> tuple[dict[str, float], bool]:
    """Test a term between people on their scores of a term within them, (n_people, n_contrasts).

    Returns the test, and whether each group kept its own variance in it.
    """
    matrix = np.column_stack(list(predictors.values()))
    is_tested = np.concatenate([[name == term] * codes.shape[1] for name, codes in predictors.items()])
    solver = np.linalg.pinv(matrix)
    tested = linalg.orth(solver[is_tested].T)
    residuals = scores - matrix @ (solver @ scores)
    effect = float(np.sum((tested.T @ scores) ** 2))
    products = residuals.T @ residuals
    error = float(np.trace(products))
    contrasts = scores.shape[1]
    effect_df = tested.shape[1]
    error_df = len(scores) - matrix.shape[1]
    if error <= 1e-24 * np.sum(scores**2):
        return {"df1": effect_df * contrasts, "df2": error_df * contrasts}, False
    epsilon = error**2 / (contrasts * np.sum(products**2))
    f = effect / effect_df / (error / error_df)
    df1 = effect_df * contrasts * epsilon
    df2 = error_df * contrasts * epsilon
    is_welchs = small_groups_vary_more(residuals, groups)
    if is_welchs:
        f, df1, df2 = _welchs_f(effect, tested, residuals, groups, 1 - np.sum(matrix * solver.T, axis=1))
    test = {"F": f, "df1": round(df1, 9), "df2": round(df2, 9), "epsilon": round(epsilon, 12)}
    return test | {"p": float(stats.f.sf(f, df1, df2)), "partial_eta_squared": effect / (effect + error)}, is_welchs


def small_groups_vary_more(residuals: Array, groups: Array) -> bool:
    """Whether a pooled variance would flatter: with groups of 8 and 30 and SDs of 3 to 1, it finds 25% of nothing.

    `residuals`, (n_people, n_columns), are from the groups' means. This is no test of equal variances, which small
    groups would mostly pass. It asks how far pooling shrinks the error of the groups' equally weighted means.
    """
    sizes = np.bincount(groups)
    if sizes.min() < 2:
        return False
    variances = np.bincount(groups, np.sum(residuals**2, axis=1)) / (sizes - 1)
    pooled = np.average(variances, weights=sizes - 1)
    return bool(np.average(variances, weights=1 / sizes) > _MOST_FLATTERY * pooled)


def _welchs_f(
    effect: float, tested: Array, residuals: Array, groups: Array, freedom: Array
) -> tuple[float, float, float]:
    """F and its degrees of freedom where each group has its own covariance, by matching two moments as Box does."""
    members = np.eye(groups.max() + 1)[groups]
    dfs = freedom @ members
    covariances = np.einsum("ig,ia,ib->gab", members, residuals, residuals) / dfs[:, None, None]
    projection = tested @ tested.T
    weights = np.diag(projection) @ members
    expected = weights @ np.trace(covariances, axis1=1, axis2=2)
    overlaps = np.einsum("gab,hab->gh", covariances, covariances)
    df1 = expected**2 / np.sum(members.T @ projection**2 @ members * overlaps)
    df2 = expected**2 / np.sum(weights**2 * np.diag(overlaps) / dfs)
    return float(effect / expected), float(df1), float(df2)


def describe_factors(factors: Factors) -> str:
    """Such as `response (FA, FH) and valence (neg, pos) within participants`."""
    parts = []
    for where, group in (("within", factors.within), ("between", factors.between)):
        if named := [f"{name} ({listing(levels, 12)})" for name, levels in group.items()]:
            parts.append(f"{' and '.join(named)} {where} participants")
    if covariates := [*factors.covariates, *factors.trial_covariates]:
        parts.append(f"{' and '.join(covariates)}, centred, as {'covariates' if covariates[1:] else 'a covariate'}")
    return ", and ".join(parts)


def _methods(factors: Factors, design: Design, unequal: Sequence[str], measure: str) -> list[str]:
    what = "Each participant's cell means" if design.over == "participants" else f"One person's {design.over}"
    sentences = [
        f"{what} were entered into an ANOVA with {describe_factors(design.factors)}, with sums of squares of type III "
        "and partial eta squared as the effect size."
    ]
    if any(len(levels) > 2 for levels in factors.within.values()):
        sentences.append("Degrees of freedom were corrected by Greenhouse and Geisser's epsilon.")
    if unequal:
        sentences.append(
            f"For {measure}, the smaller groups varied more, so that a pooled variance would have raised F by over "
            f"{_MOST_FLATTERY - 1:.0%}. Each group kept its own, as in Welch's test, in {listing(unequal, 30)}."
        )
    return sentences

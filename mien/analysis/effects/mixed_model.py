"""A linear mixed model by REML, with Satterthwaite's degrees of freedom as lmerTest has them (Kuznetsova et al. 2017).

Only this file knows `mixedlm`. It takes the deviance and its exact gradient from there. The library's own degrees of
freedom are for single coefficients, and take five times as long as the fit.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import optimize, stats

from mien.analysis.base.arrays import Array

MOST_CORRELATED = 8
"""Random effects of one grouping. More have over 28 correlations, which no study of this size can estimate."""

_MOST_ITERATIONS = 1000
_STEP = 1e-5  # of a variance parameter, for numerical derivatives
_FLAT = 1e-6  # of the largest curvature; the likelihood says nothing about a direction with less
_MOST_DEVIANCE_LEFT = 0.01  # that one more step of Newton's could gain in a fit that has converged
_LEAST_RESIDUAL = 1e-6  # of the measure's standard deviation


@dataclass(frozen=True)
class RandomEffects:
    """What varies from one participant, or one item, to the next."""

    name: str
    levels: Array
    """(n_rows,), whose each row is."""
    columns: Array
    """(n_rows, n_effects). The first is the intercept."""
    terms: tuple[str, ...]
    """For each column, the term that it belongs to."""
    correlated: bool = True

    @property
    def formula(self) -> str:
        """As lme4 writes it."""
        bar = "|" if self.correlated or len(self.terms) == 1 else "||"
        return f"({' + '.join(dict.fromkeys(self.terms))} {bar} {self.name})"


@dataclass(frozen=True)
class MixedModel:
    random: tuple[RandomEffects, ...]
    """As fitted, which may be simpler than was asked for."""
    is_simplified: bool
    coefficients: Array
    covariance: Array
    """Of the coefficients."""
    covariance_slopes: Array
    """(n_parameters, n_coefficients, n_coefficients): how it changes with each variance parameter."""
    parameter_covariance: Array
    residual_df: int
    residual_variance: float
    random_covariances: tuple[Array, ...]
    """For each of `random`, (n_effects, n_effects)."""

    def test(self, weights: Array) -> tuple[float, float, float]:
        """The estimate of a weighted sum of the coefficients, its standard error, and its degrees of freedom."""
        variance = weights @ self.covariance @ weights
        slopes = self.covariance_slopes @ weights @ weights / variance
        df = 2 / (slopes @ self.parameter_covariance @ slopes + 2 / self.residual_df)
        return float(weights @ self.coefficients), float(np.sqrt(variance)), float(max(df, 1))

    def test_jointly(self, chosen: Array) -> tuple[float, int, float, float]:
        """F, its two degrees of freedom and p, for each row of weights giving zero (Fai and Cornelius 1996)."""
        _, directions = np.linalg.eigh(chosen @ self.covariance @ chosen.T)
        estimates, errors, dfs = np.transpose([self.test(weights) for weights in directions.T @ chosen])
        f = float(np.mean((estimates / errors) ** 2))
        df = float(dfs.min())
        if len(dfs) > 1 and df > 2:
            expected = np.sum(dfs / (dfs - 2))
            df = float(2 * expected / (expected - len(dfs)))
        return f, len(dfs), df, float(stats.f.sf(f, len(dfs), df))


def fit_mixed_model(values: Array, fixed: Array, random: Sequence[RandomEffects]) -> MixedModel | None:
    """Fit the model or, if it does not converge, the same without correlations between its random effects.

    No slope is ever dropped, since that would make its term's test too liberal (Barr et al. 2013).

    Parameters
    ----------
    values : ndarray, shape (n_rows,)
    fixed : ndarray, shape (n_rows, n_coefficients)
        Of full rank.
    random : sequence of RandomEffects

    Returns
    -------
    MixedModel or None
        None if neither converges.
    """
    asked = [replace(effects, correlated=len(effects.terms) <= MOST_CORRELATED) for effects in random]
    if model := _fit(values, fixed, asked):
        return model
    model = _fit(values, fixed, [replace(effects, correlated=False) for effects in random])
    return replace(model, is_simplified=True) if model else None


def _fit(values: Array, fixed: Array, random: Sequence[RandomEffects]) -> MixedModel | None:
    spread = float(values.std())
    if spread <= 1e-12 * np.abs(values).max() or len(values) <= fixed.shape[1]:
        return None
    likelihood = _likelihood(values / spread, fixed, random)
    deviance, gradient = likelihood._optimization_functions("L-BFGS-B", use_analytic_gradient=True)
    # Without bounds: a Cholesky factor's signs mean nothing, and a search can stick at a bound of zero.
    options = {"maxiter": _MOST_ITERATIONS, "ftol": 1e-13, "gtol": 1e-3, "maxcor": 30}
    try:
        theta = optimize.minimize(deviance, _start(random), jac=gradient, method="L-BFGS-B", options=options).x
        slope = np.array(gradient(theta))
        curvature = _derivatives(gradient, theta)
        best = likelihood._evaluate_core(theta)
    except (ValueError, np.linalg.LinAlgError):  # the search ran off to values that are not finite
        return None
    if best is None or best.sigma < _LEAST_RESIDUAL or not np.isfinite(curvature).all():
        return None
    inverse = _inverse_where_curved(curvature)
    if slope @ inverse @ slope / 2 > _MOST_DEVIANCE_LEFT:
        return None

    def covariance(parameters: Array) -> Array:
        profiled = likelihood._evaluate_core(parameters)
        return np.asarray(np.linalg.inv(profiled.fixed_information) * (profiled.sigma * spread) ** 2)

    residual_variance = float(best.sigma * spread) ** 2
    return MixedModel(
        random=tuple(random),
        is_simplified=False,
        coefficients=best.beta * spread,
        covariance=covariance(theta),
        covariance_slopes=_derivatives(covariance, theta),
        parameter_covariance=2 * inverse,
        residual_df=len(values) - fixed.shape[1],
        residual_variance=residual_variance,
        random_covariances=tuple(residual_variance * factor @ factor.T for factor in _factors(theta, random)),
    )


def _likelihood(values: Array, fixed: Array, random: Sequence[RandomEffects]) -> Any:
    """The formula holds names of our own only, so that no user's text is ever parsed."""
    from mixedlm.estimation.reml import LMMOptimizer
    from mixedlm.formula.parser import parse_formula
    from mixedlm.matrices.design import build_model_matrices

    columns = {f"x{number}": column for number, column in enumerate(fixed.T)}
    formula = f"y ~ 0 + {' + '.join(columns)}"
    for group, effects in enumerate(random):
        slopes = {f"z{group}_{number}": column for number, column in enumerate(effects.columns.T)}
        formula += f" + (0 + {' + '.join(slopes)} {'|' if effects.correlated else '||'} g{group})"
        columns |= slopes | {f"g{group}": pd.factorize(effects.levels)[0]}
    return LMMOptimizer(build_model_matrices(parse_formula(formula), pd.DataFrame({"y": values, **columns})))


def _free_entries(effects: RandomEffects) -> tuple[Array, ...]:
    """Of a Cholesky factor, in the order of the variance parameters."""
    size = len(effects.terms)
    return np.tril_indices(size) if effects.correlated else np.diag_indices(size)


def _start(random: Sequence[RandomEffects]) -> Array:
    """Intercepts that vary by half a trial's standard deviation, and slopes by less."""
    factors = [np.diag([0.5] + [0.2] * (len(effects.terms) - 1)) for effects in random]
    return np.concatenate([factor[_free_entries(effects)] for factor, effects in zip(factors, random, strict=True)])


def _factors(theta: Array, random: Sequence[RandomEffects]) -> list[Array]:
    factors = []
    for effects in random:
        entries = _free_entries(effects)
        factor = np.zeros((len(effects.terms), len(effects.terms)))
        factor[entries] = theta[: len(entries[0])]
        theta = theta[len(entries[0]) :]
        factors.append(factor)
    return factors


def _derivatives(function: Callable[[Array], Array], theta: Array) -> Array:
    """By forward differences, with a row for each parameter."""
    here = np.array(function(theta))
    return np.array([(function(theta + step) - here) / _STEP for step in _STEP * np.eye(len(theta))])


def _inverse_where_curved(curvature: Array) -> Array:
    """A variance of zero leaves flat directions, which lmerTest leaves out too."""
    sizes, directions = np.linalg.eigh((curvature + curvature.T) / 2)
    is_curved = sizes > _FLAT * max(sizes.max(), 1)
    return np.asarray(directions[:, is_curved] / sizes[is_curved] @ directions[:, is_curved].T)

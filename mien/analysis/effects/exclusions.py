"""Who and what a recipe leaves out, and how it rescales what is left. Each step returns its methods."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from mien.analysis.base.arrays import Array
from mien.analysis.effects.factors import Factors
from mien.analysis.effects.terms import as_names, find_term
from mien.analysis.reading.formats.participants import participant_key
from mien.analysis.recipes.contrasts import parse_contrast
from mien.analysis.recipes.statistics import Exclude
from mien.inputs.errors import InputError
from mien.inputs.names import listing, suggest

EXCLUDED = "excluded: "
"""Begins the reason of a trial that the recipe leaves out, in the column `rejected`."""

SCALED_UNITS = {"z": "z", "t": "T", "range": "share of the range"}

_SCALINGS = {
    "z": "z scores",
    "t": "T scores (mean 50, standard deviation 10)",
    "range": "shares of the way from the least value to the largest",
}


def is_excluded(trials: pd.DataFrame) -> pd.Series:
    return trials["rejected"].str.startswith(EXCLUDED)


def exclude_named(trials: pd.DataFrame, exclude: Exclude) -> list[str]:
    """Reject the participants and the kinds of trial that the recipe names, in place."""
    sentences = []
    people = list(trials["participant"].unique())
    for name, reason in exclude.participants.items():
        meant = [name] if name in people else [one for one in people if participant_key(one) == participant_key(name)]
        if not meant:
            raise InputError(f"`exclude` names the participant {name}, who has no trials", fix=suggest(name, people))
        trials.loc[trials["participant"].isin(meant), "rejected"] = EXCLUDED + reason
    if exclude.participants:
        named = "; ".join(f"{name} ({reason})" for name, reason in exclude.participants.items())
        sentences.append(f"We excluded {len(exclude.participants)} of {len(people)} participants: {named}.")
    for text in exclude.trials:
        rows = _trials_of_kind(text, trials) & ~is_excluded(trials)
        trials.loc[rows, "rejected"] = EXCLUDED + text
        sentences.append(f"We excluded {rows.sum()} trials with {text}.")
    if is_excluded(trials).all():
        raise InputError("`exclude` leaves no trial", fix="exclude less")
    return sentences


def _trials_of_kind(text: str, trials: pd.DataFrame) -> Array:
    (cell,) = parse_contrast(text).cells
    source = f'"{text}" under `exclude`'
    holding = [[find_term(name, trials, source).holds(trials) for name in factor] for factor in cell.factors]
    return np.asarray(np.all([np.any(terms, axis=0) for terms in holding], axis=0))


def exclude_unknown(trials: pd.DataFrame, factors: Factors) -> list[str]:
    """Reject the trials that lack a factor or a covariate of the design, in place. Returns warnings."""
    warnings = []
    for column in factors.columns:
        rows = (as_names(trials[column]) == "") & (trials["rejected"] == "")
        if not rows.any():
            continue
        trials.loc[rows, "rejected"] = f"{EXCLUDED}no value of {column}"
        if column in (*factors.between, *factors.covariates):
            people = listing(trials["participant"][rows].unique(), 60)
            warnings.append(f"{people}: their {column} is unknown, so they were left out of the statistics.")
        else:
            warnings.append(f"{rows.sum()} trials have no value of {column}, so they were left out of the statistics.")
    return warnings


def transform(trials: pd.DataFrame, columns: Sequence[str], how: str) -> str:
    """In place. The first column is the measure, and any others are its time bins."""
    values = trials[list(columns)]
    outside = (values <= 0) if how == "log" else (values < 0)
    if outside.any(axis=None):
        kind = "zero or less" if how == "log" else "below zero"
        cause = f"{columns[0]} has `transform: {how}`, but is {kind} in {outside.any(axis=1).sum()} trials"
        could_take_root = how == "log" and not (values < 0).any(axis=None)
        raise InputError(
            cause, fix="use `transform: sqrt`" if could_take_root else "remove `transform`, or use `scale`"
        )
    trials[list(columns)] = np.log(values) if how == "log" else np.sqrt(values)
    return f"We took the {'natural logarithm' if how == 'log' else 'square root'} of each trial's {columns[0]}."


def exclude_outliers(trials: pd.DataFrame, measures: Mapping[str, Sequence[str]], limit: float) -> str:
    """In place, and from that measure only. `measures` has each one's columns."""
    counts = []
    for measure, columns in measures.items():
        by_person = trials[measure].groupby(trials["participant"])
        rows = (trials[measure] - by_person.transform("mean")).abs() > limit * by_person.transform("std")
        counts.append(f"{rows.sum()} of {trials[measure].count()} for {measure}")
        trials.loc[rows, list(columns)] = np.nan
    return (
        f"We excluded values more than {limit:g} standard deviations from their participant's mean as outliers: "
        f"{listing(counts, 100)}."
    )


def exclude_sparse(
    trials: pd.DataFrame, measures: Mapping[str, Sequence[str]], cells: Sequence[tuple[Array, Array]], least: int
) -> str:
    """Leave a person out of each measure in which they have too few trials in a cell, in place.

    Each of `cells` is a pair of choices of rows: those of the people who belong in the cell, and its trials.
    """
    people = trials["participant"]
    sparse: dict[str, set[str]] = {measure: set() for measure in measures}
    for measure, columns in measures.items():
        has_value = trials[measure].notna()
        for expected, inside in cells:
            counts = (has_value & inside)[expected].groupby(people[expected]).sum()
            sparse[measure] |= set(counts.index[counts < least]) & set(people[trials["rejected"] == ""])
        trials.loc[people.isin(sparse[measure]), list(columns)] = np.nan
    everywhere = set.intersection(*sparse.values())
    trials.loc[people.isin(everywhere) & (trials["rejected"] == ""), "rejected"] = f"{EXCLUDED}too few trials"
    if (trials["rejected"] != "").all():
        raise InputError(f"no participant has {least} trials in every cell", fix="lower `min_trials` under `exclude`")
    named = [f"{len(everywhere)} ({listing(sorted(everywhere), 60)})"] if everywhere else []
    for measure, own in sparse.items():
        if more := sorted(own - everywhere):
            named.append(f"{listing(more, 60)} for {measure}")
    return (
        f"Participants with fewer than {least} trials in a cell were excluded: {'; '.join(named) or 'there were none'}."
    )


def scale(trials: pd.DataFrame, columns: Sequence[str], how: str) -> tuple[str, list[str]]:
    """Within each participant, in place. Time bins get the whole window's centre and spread. Also returns warnings."""
    measure = columns[0]
    by_person = trials[measure].groupby(trials["participant"])
    centre = by_person.transform("min" if how == "range" else "mean")
    spread = by_person.transform("max") - centre if how == "range" else by_person.transform("std")
    is_flat = (by_person.transform("nunique") < 2) & trials[measure].notna()
    scaled = trials[list(columns)].sub(centre, axis=0).div(spread.mask(is_flat), axis=0)
    trials[list(columns)] = 50 + 10 * scaled if how == "t" else scaled
    warnings = []
    if is_flat.any():
        people = listing(trials["participant"][is_flat].unique(), 60)
        warnings.append(f"{people}: their {measure} never varies and cannot be scaled, so they were left out of it.")
    return f"Within each participant, {measure} was turned into {_SCALINGS[how]}.", warnings

"""What is to be predicted: a class or a number for each trial."""

from dataclasses import replace

import numpy as np
import pandas as pd

from mien.analysis.recipes.schema import Labels
from mien.analysis.trials.trials import GROUPING, SERIAL, Trials, is_test
from mien.inputs.errors import InputError
from mien.inputs.names import listing

_QUADRANTS = np.array([["sad", "angry"], ["relaxed", "happy"]])  # by high valence, then by high arousal


def label_trials(trials: Trials, labels: Labels, reason: str = "") -> Trials:
    """Add the column `label`: text for classes, floats for regression. Trials that have none are left out."""
    values = _values(trials.table, labels)
    if labels.classes is not None:
        values = values.where(values.isin(labels.classes))
    known = values.notna().to_numpy()
    labelled = replace(trials, table=trials.table.assign(label=values))
    if known.all():
        return labelled
    recordings = []
    for one in trials.recordings:
        lost = trials.table[~known & (trials.table["session"] == one.name)]
        why = "another class" if labels.classes else f"no {labels.of}"
        if reason:
            why = f"{reason}: {listing(sorted(set(lost[labels.of])))}"
        count = int(lost[SERIAL].nunique())
        recordings.append(replace(one, kept=one.kept - count, dropped=one.dropped | {why: count}) if count else one)
    return replace(labelled.take(known), recordings=tuple(recordings))


def _values(table: pd.DataFrame, labels: Labels) -> pd.Series:
    if labels.kind == "classes":
        return _column(table, labels.of).astype(object).map(_class_name, na_action="ignore")
    numbers = _numbers(table, labels.of)
    if labels.kind == "regression":
        return numbers
    if labels.kind == "high_low":
        return pd.Series(np.where(_high(numbers, labels, table), "high", "low")).where(numbers.notna())
    arousal = _numbers(table, labels.arousal or labels.of.replace("valence", "arousal"))
    names = _QUADRANTS[_high(numbers, labels, table).astype(int), _high(arousal, labels, table).astype(int)]
    return pd.Series(names).where(numbers.notna() & arousal.notna())


def _class_name(value: object) -> str:
    return f"{value:g}" if isinstance(value, float) else str(value)


def _high(numbers: pd.Series, labels: Labels, table: pd.DataFrame) -> pd.Series:
    """A median is that of the training recordings: the ratings of a test recording decide nothing."""
    return numbers > (numbers[~is_test(table)].median() if labels.threshold == "median" else labels.threshold)


def _numbers(table: pd.DataFrame, name: str) -> pd.Series:
    numbers = pd.to_numeric(_column(table, name), errors="coerce").astype(float)
    if numbers.isna().all():
        raise InputError(f"no trial has a number for {name}", fix="change `of` or `kind` under `labels`")
    return numbers


def _column(table: pd.DataFrame, name: str) -> pd.Series:
    if name not in table:
        known = ", ".join(column for column in table if column not in (*GROUPING, SERIAL, "unit"))
        raise InputError(
            f"the recipe predicts {name}, but the trials have only {known}", fix="change `of` under `labels`"
        )
    return table[name]

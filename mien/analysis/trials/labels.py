"""What is to be predicted: a class or a number for each trial."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np
import pandas as pd

from mien.analysis.base.arrays import Array
from mien.analysis.reading.session import reasons
from mien.analysis.recipes.schema import Labels
from mien.analysis.trials.trials import GROUPING, RECORDING, SERIAL, Trials, is_test
from mien.inputs.errors import InputError

_QUADRANTS = np.array([["sad", "angry"], ["relaxed", "happy"]])  # by high valence, then by high arousal


def label_trials(trials: Trials, labels: Labels) -> Trials:
    """Add the column `label`: text for classes, floats for regression. Trials that have none are left out."""
    values = _values(trials.table, labels)
    if labels.classes is not None:
        values = values.where(values.isin(labels.classes))
    labelled = replace(trials, table=trials.table.assign(label=values))
    reason = reasons.OTHER_CLASS if labels.classes else f"no {labels.of}"
    return _without(labelled, values.isna().to_numpy(), reason)


def without_classes(trials: Trials, rare: Collection[str]) -> Trials:
    """Leave out classes that are too rare to be held out, and name them in each recording that has them."""
    recordings = []
    for number, recording in enumerate(trials.recordings):
        present = set(trials.labels[trials.table[RECORDING] == number].tolist())
        recordings.append(replace(recording, rare_classes=tuple(sorted(present.intersection(rare)))))
    is_rare = np.isin(trials.labels, list(rare))
    return _without(replace(trials, recordings=tuple(recordings)), is_rare, reasons.RARE_CLASS)


def _without(trials: Trials, is_lost: Array, reason: str) -> Trials:
    if not is_lost.any():
        return trials
    counts = trials.table[is_lost].groupby(RECORDING)[SERIAL].nunique()
    recordings = list(trials.recordings)
    for number, count in counts.items():
        recording = recordings[number]
        dropped = recording.dropped | {reason: recording.dropped.get(reason, 0) + count}
        recordings[number] = replace(recording, kept=recording.kept - count, dropped=dropped)
    return replace(trials.take(~is_lost), recordings=tuple(recordings))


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
        known = ", ".join(column for column in table if column not in (*GROUPING, RECORDING, SERIAL, "unit"))
        raise InputError(
            f"the recipe predicts {name}, but the trials have only {known}", fix="change `of` under `labels`"
        )
    return table[name]

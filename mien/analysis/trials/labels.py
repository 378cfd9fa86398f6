"""What is to be predicted: a class or a number for each trial."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np
import pandas as pd

from mien.analysis.base.arrays import Array
from mien.analysis.reading.session import reasons
from mien.analysis.reading.session.session import Session
from mien.analysis.recipes.schema import Labels
from mien.analysis.trials.trials import GROUPING, RECORDING, SERIAL, Trials, is_test
from mien.inputs.errors import InputError
from mien.paradigms.plan.plan import Rating
from mien.sessions.names import DEAP, has_suffix

_QUADRANTS = np.array([["sad", "angry"], ["relaxed", "happy"]])  # by high valence, then by high arousal
_NINE_POINTS = (1.0, 9.0)
_USUAL_SCALES = ((1, 5), (1, 7), (1, 10), (0, 10), (0, 100), (0, 1))


def label_trials(trials: Trials, labels: Labels) -> Trials:
    """Add the column `label`: text for classes, floats for regression. Trials that have none are left out."""
    values = _values(trials, labels)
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


def rating_scales(session: Session) -> dict[str, tuple[float, float]]:
    """By column of the events, the ends of the scale, as far as the recording says."""
    if has_suffix(session.path, DEAP):
        return {name: _NINE_POINTS for name in session.events if str(name).startswith("rating_")}
    scales: dict[str, tuple[float, float]] = {}
    for step in session.manifest.plan.steps if session.manifest else ():
        if isinstance(step.end, Rating):
            scales[f"rating_{step.end.scale}"] = (step.end.lowest, step.end.highest)
            scales[f"rating_{step.end.scale}_{step.phase}"] = (step.end.lowest, step.end.highest)
    return scales


def _values(trials: Trials, labels: Labels) -> pd.Series:
    table = trials.table
    if labels.kind == "classes":
        return _column(table, labels.of).astype(object).map(_class_name, na_action="ignore")
    numbers = _numbers(table, labels.of)
    if labels.kind == "regression":
        return numbers
    is_high = _is_high(trials, labels.of, labels.threshold)
    if labels.kind == "high_low":
        return pd.Series(np.where(is_high, "high", "low")).where(numbers.notna())
    arousal = labels.arousal or labels.of.replace("valence", "arousal")
    names = _QUADRANTS[is_high.astype(int), _is_high(trials, arousal, labels.threshold).astype(int)]
    return pd.Series(names).where(numbers.notna() & _numbers(table, arousal).notna())


def _class_name(value: object) -> str:
    return f"{value:g}" if isinstance(value, float) else str(value)


def _is_high(trials: Trials, column: str, threshold: float | str) -> Array:
    numbers = _numbers(trials.table, column)
    if threshold == "median":  # of the training recordings: the ratings of a test recording decide nothing
        return np.asarray(numbers > numbers[~is_test(trials.table)].median())
    if threshold != "middle":
        return np.asarray(numbers > threshold)
    scales = [recording.scales.get(column) or _evident_scale(numbers, column) for recording in trials.recordings]
    return np.asarray(numbers > np.mean(scales, axis=1)[trials.table[RECORDING]])


def _evident_scale(numbers: pd.Series, column: str) -> tuple[float, float]:
    """The ends of a scale that no recording describes, where its values leave little doubt."""
    lowest = numbers.min()
    highest = numbers.max()
    if lowest >= 1 and 7 < highest <= 9:  # the manikins and most norms; no shorter scale is usual above 7 points
        return _NINE_POINTS
    if (lowest, highest) in _USUAL_SCALES or (lowest == -highest and float(highest).is_integer()):
        return lowest, highest
    raise InputError(
        f"{column} runs from {lowest:g} to {highest:g} here, and nothing says where the middle of its scale is",
        fix="set `threshold` under `labels` to that middle, such as 4 for 1 to 7, or to `median`",
    )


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

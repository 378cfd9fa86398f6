"""What in the design of a recording could make its score mean less than it seems to."""

import numpy as np
import pandas as pd

from mien.analysis.base.arrays import is_regression
from mien.analysis.epochs.trials import Trials
from mien.inputs.names import listing

_ENOUGH_TRIALS = 20
_TIME_EXPLAINED, _FILES_EXPLAIN, _OTHER_MIX = 0.4, 0.5, 0.2


def cautions(trials: Trials, recentred: bool = False) -> list[str]:
    table = trials.table.drop_duplicates("trial")
    if is_regression(trials.labels):
        too_few = len(table) < 2 * _ENOUGH_TRIALS
        return [f"There are too few trials ({len(table)}) for a reliable figure."] if too_few else []
    found = [_too_few(table), _confounded_with_files(table), _order(table), _unlike_mixes(table) if recentred else None]
    return [caution for caution in found if caution]


def _too_few(table: pd.DataFrame) -> str | None:
    counts = table["label"].value_counts().sort_index()
    few = [f"{name} has {count}" for name, count in counts.items() if count < _ENOUGH_TRIALS]
    if not few:
        return None
    return f"There are too few trials for a reliable figure: {listing(few)}. Aim for {_ENOUGH_TRIALS} or more a class."


def _confounded_with_files(table: pd.DataFrame) -> str | None:
    counts = pd.crosstab(table["session"], table["label"]).to_numpy()
    known_from_file = np.mean((counts / counts.sum(axis=0)).max(axis=1).sum() / counts.shape[1])
    chance = 1 / counts.shape[1]
    if (known_from_file - chance) / (1 - chance) < _FILES_EXPLAIN:
        return None
    return (
        f"Classes are confounded with files: knowing only the file would score {known_from_file:.0%}. The model may be "
        "telling recordings apart, by electrode contact or drift, and not classes. Mix them within each recording."
    )


def _unlike_mixes(table: pd.DataFrame) -> str | None:
    shares = pd.crosstab(table["session"], table["label"], normalize="index")
    if (shares - shares.mean()).abs().sum(axis=1).max() / 2 < _OTHER_MIX:
        return None
    return (
        "The sessions hold the classes in very different proportions, so re-centring each on its mean also removes "
        "part of what tells classes apart. Try `recentre: false` under `riemann` in the recipe."
    )


def _order(table: pd.DataFrame) -> str | None:
    mixed = [part for _, part in table.groupby("session", sort=False) if part["label"].nunique() > 1]
    timed = [part.sort_values("onset") for part in mixed if part["onset"].notna().all()]
    if any(map(_follows_time, timed)):
        return (
            "Classes are confounded with time: their trials come in long stretches, so drift, fatigue or electrode "
            "contact may be what the model tells apart. Present the classes in random order."
        )
    if any(map(_comes_in_pairs, timed)):
        return (
            "Every class comes twice in a row. If its marker is sent at a trial's start and again at its end, half of "
            "these trials are pauses: set `every: 2` under `epochs` in a recipe."
        )
    if any(map(_is_cyclic, timed)):
        return (
            "Classes come in a fixed cycle, so what lingers from one trial also tells the class of the next. "
            "A random order would rule that out."
        )
    if len(timed) < len(mixed) and table.groupby("session")["participant"].nunique().max() == 1:
        return (
            "The trials carry no times, so it is unknown whether the classes were interleaved. If each class was "
            "recorded in its own file or stretch, classes are confounded with files or time, and a score within one "
            "session is too high."
        )
    return None


def _follows_time(part: pd.DataFrame) -> bool:
    """Whether the class explains much of a trial's place in time, or changes far less often than at random."""
    labels, place = part["label"].to_numpy(), pd.Series(np.arange(len(part), dtype=float))
    classes = len(set(labels))
    if len(part) < 3 * classes:
        return False
    explained = place.groupby(labels).transform("mean").var() / place.var()
    beyond_chance = 1 - (1 - explained) * (len(part) - 1) / (len(part) - classes)
    changes_at_random = 1 - np.sum(part["label"].value_counts(normalize=True) ** 2)
    return bool(beyond_chance > _TIME_EXPLAINED or np.mean(labels[1:] != labels[:-1]) < changes_at_random / 3)


def _comes_in_pairs(part: pd.DataFrame) -> bool:
    """Nearly all runs of one class are of even length, as when a marker also ends its trial."""
    labels = part["label"]
    runs = (labels != labels.shift()).cumsum().value_counts()
    return len(runs) >= 12 and bool((runs % 2 == 0).mean() >= 0.9)


def _is_cyclic(part: pd.DataFrame) -> bool:
    labels = part["label"].to_numpy()
    classes = len(set(labels))
    return len(labels) >= 6 * classes and bool(np.mean(labels[classes:] == labels[:-classes]) > 0.9)

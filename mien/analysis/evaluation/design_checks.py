"""What in the design of a recording could make its score mean less than it seems to."""

from math import factorial, prod

import numpy as np
import pandas as pd

from mien.analysis.base.arrays import is_regression
from mien.analysis.trials.order import comes_in_pairs
from mien.analysis.trials.splits import Folds
from mien.analysis.trials.trials import SERIAL, Trials, is_test
from mien.inputs.names import listing

_ENOUGH_TRIALS, _ENOUGH_LABELLINGS = 20, 60
_DRIFTING = (
    "The labels drift or come in runs, as signals do for other reasons. The test and the interval allow for that, "
    "so these trials count for fewer than they are."
)
_TIME_EXPLAINED, _FILES_EXPLAIN, _OTHER_MIX = 0.4, 0.5, 0.2


def cautions(trials: Trials, folds: Folds, adapted: bool) -> list[str]:
    """`adapted` says whether the model used the unlabelled trials of the held-out sessions."""
    table = trials.table.drop_duplicates([SERIAL, "label"])
    found = [_few_stimuli(trials, folds)]
    if is_regression(trials.labels):
        if len(table) < 2 * _ENOUGH_TRIALS:
            found.append(f"There are too few trials ({len(table)}) for a reliable figure.")
        if folds.in_order:
            found.append(_DRIFTING)
    else:
        found += [_too_few(table), *_unshared_classes(table, folds), _confounded_with_files(table)]
        found.append(_order(table) or (_DRIFTING if folds.in_order else None))
        if adapted:
            found.append(_unlike_mixes(table))
    return [caution for caution in found if caution]


def _few_stimuli(trials: Trials, folds: Folds) -> str | None:
    if not folds.stimuli:
        return None
    names, first = np.unique(folds.stimuli.names[folds.tested], return_index=True)
    sizes = np.unique(trials.labels[folds.tested][first], return_counts=True)[1].tolist()
    if len(names) > 12 or factorial(len(names)) // prod(map(factorial, sizes)) >= _ENOUGH_LABELLINGS:
        return None
    return (
        f"There are too few stimuli ({len(names)}) to show that a result holds for new ones: they can trade labels in "
        "too few ways. Use more, or set `new_stimuli: false` under `evaluation` for a claim about these alone."
    )


def _unshared_classes(table: pd.DataFrame, folds: Folds) -> list[str]:
    if folds.split != "test":
        return []
    known, tested = table["label"][~is_test(table)], table["label"][is_test(table)]
    found = []
    if untested := sorted(set(known) - set(tested)):
        found.append(
            f"The test recordings have no trial of {listing(untested)}. The model can still give that answer, and it "
            "counts as an error."
        )
    if not folds.calibration and len(unknown := tested[~tested.isin(known)]):
        found.append(
            f"The training recordings have no trial of {listing(sorted(set(unknown)))}, so {len(unknown)} test trials "
            "could not be scored."
        )
    return found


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
        "The sessions hold the classes in very different proportions, which misleads a model that adapts to a whole "
        "session. Go by the figure as live, or set `recentre: false` under `riemann` and `self_training: 0` under "
        "`logistic` in the recipe."
    )


def _order(table: pd.DataFrame) -> str | None:
    mixed = [part for _, part in table.groupby("session", sort=False) if part["label"].nunique() > 1]
    timed = [part.sort_values("onset") for part in mixed if part["onset"].notna().all()]
    if any(map(_follows_time, timed)):
        return (
            "Classes are confounded with time: their trials come in long stretches, so drift, fatigue or electrode "
            "contact may be what the model tells apart. Present the classes in random order."
        )
    if any(comes_in_pairs(part["label"].to_numpy()) for part in timed):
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


def _is_cyclic(part: pd.DataFrame) -> bool:
    labels = part["label"].to_numpy()
    classes = len(set(labels))
    return len(labels) >= 6 * classes and bool(np.mean(labels[classes:] == labels[:-classes]) > 0.9)

"""When a step may learn from the unlabelled trials of a new session, and which of its own guesses it may trust."""

import numpy as np
import pandas as pd

from mien.analysis.base.arrays import Array, is_regression

LEAST_TRIALS = 8


def session_names(rows: pd.DataFrame | None, count: int) -> Array:
    return np.full(count, "") if rows is None else np.asarray(rows["participant"] + "/" + rows["session"], dtype=str)


def sessions_share_classes(sessions: Array, labels: Array | None) -> bool:
    """Whether every session holds most classes. Adapting to one that holds a single class would erase that class."""
    if labels is None or is_regression(labels):
        return True
    classes = pd.Series(labels).groupby(sessions).nunique()
    return bool(classes.min() > len(np.unique(labels)) / 2)


def new_sessions(rows: pd.DataFrame, labels: Array, test_rows: pd.DataFrame) -> list[Array]:
    """The positions in `test_rows` of each session that gave no label and is large enough to adapt to."""
    known, tested = session_names(rows, len(rows)), session_names(test_rows, len(test_rows))
    if not sessions_share_classes(known, labels):
        return []
    members = [np.flatnonzero(tested == name) for name in np.setdiff1d(tested, known)]
    return [positions for positions in members if len(positions) >= LEAST_TRIALS]


def surest_guesses(shares: Array, sessions: list[Array]) -> Array:
    """One-hot labels for the surer half of the rows that each class won in each session, and zeros for the others.

    `shares` and the result have the shape (classes, rows, labellings).
    """
    guesses = np.zeros(shares.shape)
    for positions in sessions:
        own = shares[:, positions]
        won = own.argmax(axis=0) == np.arange(len(own))[:, None, None]
        rank = np.argsort(np.argsort(-own * won, axis=1, kind="stable"), axis=1)
        guesses[:, positions] = rank < won.sum(axis=1, keepdims=True) / 2
    return guesses

"""When a step may learn from the unlabelled trials of a new session, and which of its own guesses it may trust."""

import numpy as np
import pandas as pd

from mien.analysis.base.arrays import Array, is_regression
from mien.analysis.base.chain import Unlabelled

_LEAST_TRIALS = 8


def session_names(groups: pd.DataFrame | None, count: int) -> Array:
    if groups is None:
        return np.full(count, "")
    return np.asarray(groups["participant"].to_numpy(object) + "/" + groups["session"].to_numpy(object), str)


def sessions_share_classes(sessions: Array, labels: Array | None) -> bool:
    """Whether every session holds most classes. Adapting to one that holds a single class would erase that class."""
    if labels is None or is_regression(labels):
        return True
    classes = pd.Series(labels).groupby(sessions).nunique()
    return bool(classes.min() > len(np.unique(labels)) / 2)


def adaptable_sessions(groups: pd.DataFrame) -> dict[str, Array]:
    """The positions of the rows of each session that is large enough to adapt to."""
    sessions = session_names(groups, len(groups))
    members = {name: np.flatnonzero(sessions == name) for name in dict.fromkeys(sessions.tolist())}
    return {name: positions for name, positions in members.items() if len(positions) >= _LEAST_TRIALS}


def new_sessions(groups: pd.DataFrame | None, labels: Array, unlabelled: Unlabelled | None) -> list[Array]:
    """The positions in `unlabelled` of each adaptable session that gave no label at all."""
    known = session_names(groups, len(labels))
    if not unlabelled or not sessions_share_classes(known, labels):
        return []
    return [positions for name, positions in adaptable_sessions(unlabelled.groups).items() if name not in known]


def surest_guesses(shares: Array, sessions: list[Array]) -> Array:
    """One-hot labels for the surer half of the rows that each class won in each session, and zeros for the others.

    `shares` and the result have the shape (n_classes, n_rows, n_labellings).
    """
    guesses = np.zeros(shares.shape)
    for positions in sessions:
        own = shares[:, positions]
        won = own.argmax(axis=0) == np.arange(len(own))[:, None, None]
        rank = np.argsort(np.argsort(np.where(won, -own, 0), axis=1, kind="stable"), axis=1)
        guesses[:, positions] = rank < won.sum(axis=1, keepdims=True) / 2
    return guesses

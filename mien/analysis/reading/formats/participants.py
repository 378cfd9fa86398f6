"""A study's participants.tsv."""

from __future__ import annotations

from pathlib import Path

import pandas as pd

from mien.inputs.tables import read_table

PARTICIPANTS = "participants.tsv"

_ID_COLUMNS = ("participant_id", "participant")


def read_participants(file: Path) -> pd.DataFrame:
    """Its cells as text, NaN where unknown, indexed by `participant_key`."""
    table = read_table(file, expect=_ID_COLUMNS)
    id_column = table.column(*_ID_COLUMNS) or table.columns[0]
    frame = pd.DataFrame([row.cells for row in table.rows], columns=table.columns)
    frame = frame.set_axis(frame[id_column].map(participant_key)).drop(columns=id_column)
    frame = frame[~frame.index.duplicated()]
    frame = frame.mask(frame.isin(["", "n/a"]))
    for name in frame:
        frame[name] = _spelt_alike(frame[name])
    return frame


def participant_key(name: str) -> str:
    """The same for `sub-07`, `07` and `7`."""
    bare = name.strip().casefold().removeprefix("sub-")
    return str(int(bare)) if bare.isdecimal() else bare


def _spelt_alike(column: pd.Series) -> pd.Series:
    """`Drug` and `drug` are one group, under the first spelling."""
    if column.isna().all():
        return column
    return column.groupby(column.str.strip().str.casefold()).transform("first")

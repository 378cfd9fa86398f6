"""What is known of the participants: the recipe's `groups`, and the study's participants.tsv."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from mien.analysis.effects.design import columns_in_use
from mien.analysis.recipes.contrasts import Contrast
from mien.analysis.recipes.schema import Recipe
from mien.inputs.names import listing
from mien.inputs.tables import read_table

_TABLE, _ID = "participants.tsv", ("participant_id", "participant")
_FOLDERS_UP = 4  # from a file in sub-01/ses-01/eeg


def describe_people(
    people: Sequence[str], recipe: Recipe, contrasts: Sequence[Contrast], paths: Sequence[Path]
) -> tuple[pd.DataFrame, list[str]]:
    """A row for each participant, indexed by name, and warnings.

    Of participants.tsv, only columns that a contrast names are taken: the others may be too personal for a report.
    """
    keys = [_key(name) for name in people]
    described, warnings = pd.DataFrame(index=keys), []
    folders = [folder for path in paths for folder in [path, *path.parents][: _FOLDERS_UP + 1]]
    if contrasts and (file := next((folder / _TABLE for folder in folders if (folder / _TABLE).is_file()), None)):
        listed = _read(file)
        described = listed[[name for name in columns_in_use(contrasts, listed) if name in listed]].reindex(keys)
    if recipe.groups:
        members = {member: group for group, own in recipe.groups.items() for member in own}
        group_of = {_key(member): group for member, group in members.items()}
        described["group"] = [group_of.get(key) for key in keys]
        if absent := [member for member in members if _key(member) not in keys]:
            warnings.append(f"`groups` names {listing(absent, 30)}, of whom no recording was analysed.")
    described = described.set_axis(list(people))
    for column, values in described.items():
        if values.isna().any():
            whose = listing(values.index[values.isna()], 30)
            warnings.append(f"{whose}: their {column} is unknown, so they are left out of its contrasts.")
    return described, warnings


def _key(name: str) -> str:
    """The same for `sub-07`, `07` and `7`."""
    bare = name.strip().casefold().removeprefix("sub-")
    return str(int(bare)) if bare.isdecimal() else bare


def _read(file: Path) -> pd.DataFrame:
    table = read_table(file, expect=_ID)
    ids = table.column(*_ID) or table.columns[0]
    frame = pd.DataFrame([row.cells for row in table.rows], columns=table.columns)
    frame = frame.set_axis(frame[ids].map(_key)).drop(columns=ids)
    frame = frame[~frame.index.duplicated()].mask(lambda cells: cells.isin(["", "n/a"]))
    return frame.apply(_spelt_alike)


def _spelt_alike(column: pd.Series) -> pd.Series:
    """`Drug` and `drug` are one group, under the first spelling."""
    return column.groupby(column.str.strip().str.casefold()).transform("first")

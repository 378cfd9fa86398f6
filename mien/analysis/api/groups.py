"""What is known of the participants: the recipe's `groups`, participants.tsv, and the answers to questionnaires."""

import json
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

import pandas as pd

from mien.analysis.effects.terms import as_numbers, columns_in_use, levels_in
from mien.analysis.reading.formats.participants import PARTICIPANTS, participant_key, read_participants
from mien.analysis.recipes.schema import Recipe
from mien.inputs.errors import InputError
from mien.inputs.names import listing, parse_number, same_name

_ANSWERS = re.compile(r"(sub-[^_]+)_ses-([^_]+)_step-(\d+)\.json")
_FOLDERS_UP = 4  # from a file in sub-01/ses-01/eeg


def describe_people(trials: pd.DataFrame, recipe: Recipe, paths: Sequence[Path]) -> tuple[pd.DataFrame, list[str]]:
    """A row for each participant, indexed by name, and warnings.

    Only what the recipe names is taken: the rest may be too personal for a report.
    """
    people = list(trials["participant"].unique())
    keys = [participant_key(name) for name in people]
    folders = list(dict.fromkeys(folder for path in paths for folder in [path, *path.parents][: _FOLDERS_UP + 1]))
    described = pd.DataFrame(index=keys)
    warnings = []
    if recipe.contrasts or recipe.design.names or recipe.exclude.trials:
        listed = _listed(folders)
        named = columns_in_use(recipe, listed)
        if recipe.source.name == "table":  # its own columns come first, so that trials.csv gives the same again
            named = [name for name in named if not same_name(name, trials)]
        described = listed[named].reindex(keys)
    known = [*trials, *described, *(["group"] if recipe.groups else [])]
    if asked := [name for name in recipe.design.names if not same_name(name, known)]:
        described = described.assign(**_questionnaire_answers(folders, asked, keys))
    if recipe.groups:
        members = {member: group for group, own in recipe.groups.items() for member in own}
        group_of = {participant_key(member): group for member, group in members.items()}
        described["group"] = [group_of.get(key) for key in keys]
        if absent := [member for member in members if participant_key(member) not in keys]:
            warnings.append(f"`groups` names {listing(absent, 30)}, of whom no recording was analysed.")
    described = described.set_axis(people)
    for column, values in described.items():
        if values.isna().any() and not same_name(str(column), recipe.design.names):
            whose = listing(values.index[values.isna()], 30)
            warnings.append(f"{whose}: their {column} is unknown, so they are left out of its contrasts.")
    return described, warnings


def _listed(folders: Sequence[Path]) -> pd.DataFrame:
    """The first participants.tsv in these folders, indexed by `participant_key`. Columns of numbers are numeric."""
    file = next((folder / PARTICIPANTS for folder in folders if (folder / PARTICIPANTS).is_file()), None)
    if file is None:
        return pd.DataFrame()
    return read_participants(file).apply(_numeric)


def _numeric(column: pd.Series) -> pd.Series:
    words = [level for level in levels_in(column) if level.casefold() not in ("na", "nan")]
    if not as_numbers(words):
        return column
    return column.map({word: parse_number(word) for word in words}).astype(float)


def _questionnaire_answers(
    folders: Sequence[Path], asked: Sequence[str], keys: Sequence[str]
) -> dict[str, list[object]]:
    """By question or sum, each person's answer. One who was asked again must have answered alike."""
    found: dict[str, dict[str, object]] = {}
    for path, person, answers in _stored_answers(folders):
        for name in filter(None, (same_name(wanted, answers) for wanted in asked)):
            if answers[name] is None or person not in keys:
                continue
            if found.setdefault(name, {}).setdefault(person, answers[name]) != answers[name]:
                cause = f"this person answered {name} more than once, and differently"
                raise InputError(
                    cause, file=path, fix=f"put the value that you mean in a column {name} of {PARTICIPANTS}"
                )
    return {name: [of_people.get(key) for key in keys] for name, of_people in found.items()}


def _stored_answers(folders: Sequence[Path]) -> Iterator[tuple[Path, str, dict[str, object]]]:
    private = next((folder / "private" for folder in folders if (folder / "private").is_dir()), None)
    if private is None:
        return
    try:
        for path in sorted(private.iterdir()):
            if match := _ANSWERS.fullmatch(path.name):
                yield path, participant_key(match[1]), _answers_in(path)
    except PermissionError:
        cause = "the answers to the questionnaires belong to another account"
        raise InputError(
            cause, file=private, fix=f"log in as the one who ran the sessions, or use {PARTICIPANTS}"
        ) from None


def _answers_in(path: Path) -> dict[str, object]:
    try:
        return dict(json.loads(path.read_bytes())["answers"])
    except (ValueError, KeyError, TypeError):
        raise InputError("it is damaged", file=path, fix="restore it from a copy, or move it away") from None

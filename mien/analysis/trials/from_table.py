"""`source: table`: trials that were measured already, by mien or by another program. No signal is read."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from mien.analysis.reading.session import reasons
from mien.analysis.recipes.contrasts import parse_contrast
from mien.analysis.recipes.schema import Recipe
from mien.analysis.trials.items import find_items
from mien.inputs.errors import InputError
from mien.inputs.names import listing, parse_number, same_name
from mien.inputs.spreadsheets import as_text
from mien.inputs.tables import find_column, read_table

NO_CONDITION = "all"

_PARTICIPANT = ("participant", "participant_id", "subject", "subject_id")
_TEXTS = ("participant", "session", "task", "block", "condition", "item", "unit", "rejected")
_SUFFIXES = (".csv", ".tsv", ".xlsx")
_UNKNOWN = ("", "na", "n/a", "nan", "#n/a", "<na>")
_CODE = re.compile(r"[A-Z]{2,3}")
_NO_NUMBER = (*_UNKNOWN, "none", "null", ".", "-", "--", "[]")
_TRUTHS = {"true": 1.0, "false": 0.0}
_KEPT = ("", "0", "false", "no")


@dataclass
class TrialTable:
    name: str
    path: Path | None
    trials: pd.DataFrame
    """With `participant`, `condition` and `rejected`. A column that holds only numbers is numeric."""
    simulated: bool = False
    warnings: list[str] = field(default_factory=list)


def table() -> None:
    """Each row of the input is a trial. Only a classifier would call this, and a table has nothing for one."""
    raise InputError("a table has no signal to classify", fix="give the recipe `measures`")


def read_trial_tables(data: Any, recipe: Recipe) -> list[TrialTable]:
    """From a file, a DataFrame, a folder, or a list of them. The measures' columns must hold only numbers."""
    tables = []
    for item in data if isinstance(data, list | tuple) else [data]:
        if isinstance(item, pd.DataFrame):
            tables.append(_of_frame(item, recipe))
        elif isinstance(item, str | PathLike):
            tables += [_of_file(path, recipe) for path in _files_in(Path(item).expanduser())]
        else:
            cause = f"`source: table` cannot take an object of the type {type(item).__name__}"
            raise InputError(cause, fix="give a CSV, TSV or XLSX file, or a DataFrame")
    if not tables:
        raise InputError("there is no table to analyse", fix="name a CSV, TSV or XLSX file")
    return tables


def join_tables(tables: Sequence[TrialTable]) -> tuple[pd.DataFrame, list[str]]:
    """One table with `item`, in which each name has one spelling and each trial counts once. Also returns warnings."""
    trials = pd.concat([one.trials for one in tables], ignore_index=True)
    warnings = [warning for one in tables for warning in one.warnings]
    for column in trials.select_dtypes(exclude=["number", "bool"]).columns.drop("rejected"):
        commonest_first = trials[column].value_counts(sort=False).sort_values(ascending=False, kind="stable")
        spellings = pd.Series(commonest_first.index).astype(str)
        first = spellings.groupby(spellings.str.normalize("NFKC").str.casefold().str.rstrip(".")).transform("first")
        if others := dict(zip(spellings[spellings != first], first[spellings != first], strict=True)):
            trials[column] = trials[column].replace(others)
            warnings.append(f"In {column}, {listing(f'{old} was read as {new}' for old, new in others.items())}.")
    if "item" not in trials and (items := find_items(trials)).any():
        trials["item"] = items
    is_copy = trials.duplicated().to_numpy() if "trial" in trials else _repeated_tables(tables)
    if is_copy.any():
        trials.loc[is_copy, "rejected"] = reasons.COPY
        warnings.append(f"{is_copy.sum()} rows repeat earlier ones, and were left out.")
    return trials, warnings


def _repeated_tables(tables: Sequence[TrialTable]) -> np.ndarray:
    """Without trial numbers two rows may be equal by chance, but two tables may not."""
    are_copies = [
        any(one.trials.equals(earlier.trials) for earlier in tables[:place]) for place, one in enumerate(tables)
    ]
    return np.repeat(are_copies, [len(one.trials) for one in tables])


def _files_in(path: Path) -> list[Path]:
    """A folder of mien's results stands for its trials.csv, and any other for all its tables."""
    if not path.is_dir():
        return [path]
    if (path / "trials.csv").is_file():
        return [path / "trials.csv"]
    files = [file for file in sorted(path.iterdir()) if file.suffix.casefold() in _SUFFIXES]
    files = [file for file in files if not file.name.casefold().startswith((".", "~$", "participants."))]
    if not files:
        raise InputError("it holds no table", file=path, fix="name a CSV, TSV or XLSX file with a row for each trial")
    return files


def _measured_columns(recipe: Recipe) -> list[str]:
    return [measure.column for measure in recipe.measures.values() if measure.column]


def _of_file(path: Path, recipe: Recipe) -> TrialTable:
    read = read_table(path, expect=[*_PARTICIPANT, *_measured_columns(recipe)])
    cells = pd.DataFrame([row.cells for row in read.rows], [row.line for row in read.rows], read.columns, object)
    cells.index.name = "line"
    return _tidied(TrialTable(path.name, path, cells), recipe, read.decimal_comma)


def _of_frame(frame: pd.DataFrame, recipe: Recipe) -> TrialTable:
    frame = frame.reset_index(drop=not any(frame.index.names)).rename(columns=str).rename_axis("row")
    if frame.columns.duplicated().any():
        raise InputError(f"two columns are called {frame.columns[frame.columns.duplicated()][0]}", fix="rename one")
    return _tidied(TrialTable("the table", None, frame), recipe, decimal_comma=False)


def _tidied(given: TrialTable, recipe: Recipe, decimal_comma: bool) -> TrialTable:
    """`given.trials` holds the cells as they came, indexed by their line or row."""
    file = given.path or given.name
    cells = given.trials.rename(columns=_unguarded)
    if not (participant := find_column(_PARTICIPANT, list(cells))):
        cause = f"it has no column participant. Its columns are {listing(cells, 24)}"
        raise InputError(cause, file=file, fix="add one that says whose each trial is")
    if cells.empty:
        raise InputError("it has no rows", file=file, fix="give a table with a row for each trial")
    names = {column: name for name in (*_TEXTS[1:], "trial", "simulated") if (column := same_name(name, cells))}
    cells = cells.rename(columns={participant: "participant", **names})
    columns = {}
    for name, column in cells.items():
        is_measure = any(same_name(str(name), [wanted]) for wanted in _measured_columns(recipe))
        has_na = not is_measure and _has_the_level_na(column, recipe, file)
        is_text = name in _TEXTS or has_na
        values = None if is_text else _as_numbers(column, decimal_comma, file if is_measure else None)
        columns[name] = _as_texts(column, has_na) if values is None else values
    trials = pd.DataFrame(columns)
    if trials["participant"].isna().any():
        place = f"{cells.index.name} {trials['participant'].isna().idxmax()}"
        raise InputError(
            "participant is empty", file=file, place=place, fix="say whose that trial is, or delete the row"
        )
    rejected = trials["rejected"].fillna("") if "rejected" in trials else pd.Series("", trials.index)
    trials["rejected"] = rejected.mask(rejected.str.casefold().isin(_KEPT), "")
    trials["condition"] = trials.get("condition", NO_CONDITION)
    unnamed = trials["condition"].isna() & (trials["rejected"] == "")
    trials.loc[unnamed, "rejected"] = "no condition"
    trials["condition"] = trials["condition"].fillna("")
    simulated = "simulated" in trials and bool(trials.pop("simulated").eq(1).any())
    return TrialTable(given.name, given.path, trials.reset_index(drop=True), simulated)


def _unguarded(text: str) -> str:
    """Without the apostrophe that mien puts before what a spreadsheet would run as a formula."""
    return text[1:] if text.startswith("'") and as_text(text[1:]) == text else text


def _has_the_level_na(column: pd.Series, recipe: Recipe, file: Path | str) -> bool:
    """R writes NA for a missing value, but it is also negative affect, North America and someone's initials."""
    levels = {str(value).strip() for value in column.dropna().unique()}
    if "NA" not in levels:
        return False
    others = levels - {"NA", ""}
    has_codes = any(_CODE.fullmatch(level) for level in others)
    if column.name == "participant":
        return has_codes
    words = _words_in(recipe)
    is_named = column.name == "condition" or str(column.name).casefold() in words
    if not is_named and not words & {level.casefold() for level in others}:
        return False
    if "na" in words:
        return not others or any(re.search(r"[^\W\deE]", level) for level in others)  # among numbers it is none
    if has_codes and "" not in levels:
        cause = f"{column.name} holds NA beside {listing(sorted(others), 4)}, which may be a level or a missing value"
        fix = (
            f"add `display: {{order: {{{column.name}: [NA]}}}}` to the recipe if it is a level, or "
            f"`exclude: {{trials: [{column.name}=NA]}}` if it is missing"
        )
        raise InputError(cause, file=file, fix=fix)
    return has_codes  # beside empty cells, which are the missing ones


def _words_in(recipe: Recipe) -> set[str]:
    """The columns and levels that its design, contrasts, exclusions and display name, in lower case."""
    texts = [*(planned.contrast for planned in recipe.contrasts), *recipe.exclude.trials]
    names = [part for text in texts for term in parse_contrast(text).terms for part in term.split("=")]
    names += [*recipe.design.names, *recipe.display.labels, *recipe.display.colours]
    names += [name for column, levels in recipe.display.order.items() for name in (column, *levels)]
    return {name.strip().casefold() for name in names}


def _as_texts(column: pd.Series, has_na: bool) -> pd.Series:
    def text(value: object) -> str | None:
        written = f"{value:.12g}" if isinstance(value, float) else _unguarded(str(value).strip())
        is_unknown = written.casefold() in _UNKNOWN and not (has_na and written == "NA")
        return None if is_unknown else written

    codes, values = pd.factorize(column)
    return pd.Series(np.array([*map(text, values), None], object)[codes], column.index, object)


def _as_numbers(column: pd.Series, decimal_comma: bool, file: Path | str | None) -> pd.Series | None:
    """None if it holds a word. With a `file`, that is an error in it."""
    codes, values = pd.factorize(column)
    numbers = []
    for code, value in enumerate(values):
        try:
            numbers.append(_number(value, decimal_comma, is_measure=file is not None or column.name == "simulated"))
        except ValueError:
            if file is None:
                return None
            place = f"{column.index.name} {column.index[np.argmax(codes == code)]}"
            fix = "write digits alone, as in 4.5, or leave the cell empty"
            raise InputError(
                f'{column.name} is "{value}", which is not a number', file=file, place=place, fix=fix
            ) from None
    parsed = pd.Series(np.array([*numbers, np.nan])[codes], column.index)
    is_whole = parsed.notna().all() and (parsed % 1 == 0).all() and parsed.abs().max() < 2**53
    return parsed.astype(int) if is_whole and file is None else parsed


def _number(value: object, decimal_comma: bool, is_measure: bool) -> float:
    text = str(value).strip().casefold()
    if text in (_NO_NUMBER if is_measure else _UNKNOWN):
        return np.nan
    if is_measure and text in _TRUTHS:
        return _TRUTHS[text]
    if is_measure and (listed := re.fullmatch(r"\[([^,]*)\]", text)):  # PsychoPy writes a single key press so
        text = listed[1]
    return parse_number(text, decimal_comma=decimal_comma)

"""The side files of a recording in a BIDS dataset: which ones apply to it, and their contents."""

from __future__ import annotations

import csv
import io
import json
from pathlib import Path
from typing import Any

import pandas as pd

from mien.inputs.errors import InputError
from mien.inputs.names import listing
from mien.inputs.text import read_text

DESCRIPTION = "dataset_description.json"
NOT_AVAILABLE = ("n/a", "")


def dataset_folders(path: Path) -> list[Path]:
    """From the recording's folder up to the dataset's."""
    folders = list(path.parents[:4])
    for depth, folder in enumerate(folders):
        if (folder / DESCRIPTION).is_file():
            return folders[: depth + 1]
    return folders[:1]


def sidecars(path: Path, ending: str) -> list[Path]:
    """The nearest first. A file applies to every recording at or below its folder whose name has all its parts."""
    parts = set(path.name.split("_")[:-1])
    return [
        file
        for folder in dataset_folders(path)
        for file in sorted(folder.glob(f"*{ending}"), key=lambda file: -len(file.name))
        if file.name.split("_")[-1] == ending and set(file.name.split("_")[:-1]) <= parts
    ]


def read_notes(path: Path) -> dict[str, Any]:
    """The keys of all JSON files that apply to a recording. The nearest counts most."""
    suffix = path.name.split("_")[-1].partition(".")[0]
    notes: dict[str, Any] = {}
    for file in reversed(sidecars(path, f"{suffix}.json")):
        notes |= read_json(file)
    return notes


def read_json(path: Path) -> dict[str, Any]:
    try:
        return dict(json.loads(read_text(path)))
    except (ValueError, TypeError, RecursionError) as error:
        raise InputError(f"this is not a JSON object ({error}).", file=path, fix="mend it.") from None


def read_tsv(path: Path, *required: str) -> pd.DataFrame:
    """Of text. The index counts the file's lines."""
    lines = csv.reader(io.StringIO(read_text(path).rstrip()), delimiter="\t", quoting=csv.QUOTE_NONE)
    rows = {}
    for number, cells in enumerate(lines, 1):
        if "".join(cells):
            rows[number] = [cell.strip().strip('"') for cell in cells]
    names = rows.pop(min(rows)) if rows else list(required)
    lacking = [name for name in required if name not in names]
    if lacking:
        fix = "give it a first row of names, with tabs between them."
        raise InputError(f"it has no column {listing(lacking)}.", file=path, fix=fix)
    records = [dict(zip(names, row, strict=False)) for row in rows.values()]
    return pd.DataFrame(records, list(rows), list(dict.fromkeys(filter(None, names))), dtype=object).fillna("")

"""What a BIDS dataset says beside a recording: its events, its channels and its participant."""

from __future__ import annotations

import csv
import io
import json
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from mien.analysis.reading.signal.contents import FileContents
from mien.analysis.reading.signal.run import event_table
from mien.analysis.reading.signal.timeline import SAME_RATE
from mien.inputs.errors import InputError
from mien.inputs.names import listing, with_decimal_point
from mien.inputs.text import read_text
from mien.rigs.units import siemens_per_unit, volts_per_unit
from mien.sessions.path_names import name_parts

DESCRIPTION = "dataset_description.json"

_RECORDING = re.compile(r"(sub-.+)_(eeg|emg|ieeg|meg)\.[\w.]+")
_TYPES = {
    **{name: name.lower() for name in ("EEG", "EMG", "EOG", "ECG", "GSR", "PPG", "RESP")},
    **{"HEOG": "eog", "VEOG": "eog", "EKG": "ecg", "TEMP": "temperature", "TRIG": "stim", "PD": "photodiode"},
    **{"ECOG": "eeg", "SEEG": "eeg", "N/A": "", "": ""},
}
_MISSING = ("n/a", "")
_TAKEN = ("label", "trial", "valid", "practice", "task", "run", "step", "offset", "participant", "session", "stream")
"""Columns that mean something to mien, and something else in another's events."""
_MOST_VALUES = 32


def apply_sidecars(path: Path, contents: FileContents) -> None:
    """Complete and correct the contents of a recording that is named as in BIDS. Its side files count for more."""
    if not (named := _RECORDING.fullmatch(path.name)):
        return
    notes: dict[str, Any] = {}
    for file in reversed(_sidecars(path, f"{named[2]}.json")):
        notes |= _read_json(file)
    _apply_notes(notes, contents)
    if files := _sidecars(path, "channels.tsv"):
        _apply_channels(files[0], contents)
    if files := _sidecars(path, "events.tsv"):
        events = _read_events(files[0], contents, is_own="Simulated" in notes)
        if "valid" in events:
            events["task"] = notes.get("TaskName", "")
        if len(events):
            contents.annotations, contents.has_own_events = events.assign(**_participant(path)), True


def _folders(path: Path) -> list[Path]:
    """From the recording's folder up to the dataset's."""
    folders = list(path.parents[:4])
    roots = [at for at, folder in enumerate(folders) if (folder / DESCRIPTION).is_file()]
    return folders[: roots[0] + 1 if roots else 1]


def _sidecars(path: Path, ending: str) -> list[Path]:
    """The nearest first. A file applies to every recording at or below its folder whose name has all its parts."""
    own = set(path.name.split("_")[:-1])
    return [
        file
        for folder in _folders(path)
        for file in sorted(folder.glob(f"*{ending}"), key=lambda file: -len(file.name))
        if file.name.split("_")[-1] == ending and set(file.name.split("_")[:-1]) <= own
    ]


def _read_json(path: Path) -> dict[str, Any]:
    try:
        return dict(json.loads(read_text(path)))
    except (ValueError, TypeError, RecursionError) as error:
        raise InputError(f"this is not a JSON object ({error}).", file=path, fix="mend it.") from None


def _read_table(path: Path, *required: str) -> pd.DataFrame:
    """Of text. The index counts the file's lines."""
    lines = list(csv.reader(io.StringIO(read_text(path).rstrip()), delimiter="\t", quoting=csv.QUOTE_NONE))
    rows = {at: [cell.strip().strip('"') for cell in cells] for at, cells in enumerate(lines, 1) if "".join(cells)}
    names = rows.pop(min(rows)) if rows else list(required)
    if lacking := [name for name in required if name not in names]:
        fix = "give it a first row of names, with tabs between them."
        raise InputError(f"it has no column {listing(lacking)}.", file=path, fix=fix)
    cells = [dict(zip(names, row, strict=False)) for row in rows.values()]
    return pd.DataFrame(cells, list(rows), list(dict.fromkeys(filter(None, names))), dtype=object).fillna("")


def _apply_notes(notes: dict[str, Any], contents: FileContents) -> None:
    rate, mains, maker = (notes.get(key) for key in ("SamplingFrequency", "PowerLineFrequency", "Manufacturer"))
    if isinstance(rate, int | float) and abs(rate - contents.rate) > SAME_RATE * contents.rate:
        contents.warnings.append(
            f"Its JSON file states {rate:g} Hz, but the recording itself {contents.rate:g} Hz, which is used. "
            "Mend whichever is wrong."
        )
    if mains in (50, 60):
        contents.mains = float(mains)
    if isinstance(maker, str) and maker not in _MISSING:
        contents.details["manufacturer"] = maker
    if notes.get("Simulated") is True:
        contents.details["simulated"] = True
    if isinstance(notes.get("AnalysisPhase"), str):
        contents.details["phase"] = notes["AnalysisPhase"]


def _apply_channels(path: Path, contents: FileContents) -> None:
    header = contents.header
    rows = {row["name"]: row for row in _read_table(path, "name").to_dict("records")}
    if strangers := [name for name in rows if name not in header.labels]:
        contents.warnings.append(f"{path.name} lists {listing(strangers)}, which the recording lacks. Mend its names.")
    kinds, units = list(header.types or [""] * len(header.labels)), list(header.units)
    for at, label in enumerate(header.labels):
        row = rows.get(label, {})
        kinds[at] = _TYPES.get(row.get("type", "").upper(), "misc") or kinds[at]
        # The recording's own unit is that of its numbers, whereas this file may name that of another copy.
        if not (volts_per_unit(units[at]) or siemens_per_unit(units[at])) and row.get("units", "") not in _MISSING:
            units[at] = row["units"]
        if row.get("status", "").casefold() == "bad":
            why = row.get("status_description", "")
            contents.bad[label] = "marked in the dataset" if why in _MISSING else why
    contents.header = replace(header, types=kinds, units=units, trusted=True)


def _read_events(path: Path, contents: FileContents, is_own: bool) -> pd.DataFrame:
    """`is_own` is for mien's export, whose columns are those of `Session.events`."""
    table = _read_table(path, "onset")
    if is_own:
        table = table.map(lambda text: re.sub(r"^'(?=\s*[-+=@＝＋－＠])", "", text))
    table = table.mask(table.isin(_MISSING))
    onsets = _seconds(path, table.pop("onset"))
    durations = _seconds(path, table.pop("duration")).fillna(0) if "duration" in table else 0.0
    if onsets.isna().any():
        contents.warnings.append(f"{onsets.isna().sum()} events in {path.name} have no onset, and were left out.")
    labels = _labels(table)
    if not is_own and "condition" not in table and "trial_type" in table:
        table["condition"] = table["trial_type"]
    table = table.drop(columns=["trial_type", "sample"], errors="ignore")
    table = table.rename(columns={"response_time": "reaction_time"})
    if not is_own:
        table = table.rename(columns={name: f"events_{name}" for name in _TAKEN})
    events = event_table(onsets, labels, pd.Series(durations, table.index).to_numpy())
    for name, column in table.reset_index(drop=True).items():
        events[name] = column if name in ("condition", "block", "response") else _typed(column)
    if is_own and "valid" in events:
        events = events.assign(valid=events["valid"].eq(True), practice=events["practice"].eq(True))
    return events[onsets.notna().to_numpy()]


def _labels(table: pd.DataFrame) -> pd.Series:
    """The trial type, else the value. As in MNE-BIDS, a type that has several values becomes `type/value`."""
    nothing = pd.Series(None, table.index, dtype=object)
    kinds, values = table.get("trial_type", nothing), table.get("value", nothing)
    if kinds.isna().all() and values.isna().all():
        kinds = table.get("event_type", nothing)  # as datasets with HED tags call it
    counts = values.groupby(kinds).transform("nunique")
    labels = kinds.mask(counts.between(2, _MOST_VALUES) & values.notna(), kinds.fillna("") + "/" + values.fillna(""))
    return labels.fillna(values).fillna("event")


def _seconds(path: Path, column: pd.Series) -> pd.Series:
    seconds = pd.to_numeric(column.map(with_decimal_point, na_action="ignore"), errors="coerce").astype(float)
    wrong = column[column.notna() & ~seconds.abs().lt(1e10) & (column.astype(str).str.casefold() != "nan")]
    if len(wrong):
        cause = f'the {column.name} "{wrong.iloc[0]}" is not a number of seconds.'
        raise InputError(cause, file=path, place=f"line {wrong.index[0]}", fix="write a number, or n/a.")
    return seconds


def _typed(column: pd.Series) -> pd.Series:
    """Numbers or truth values, if all its cells are."""
    known = column.dropna()
    if len(known) and known.isin(["true", "false"]).all():
        return column.map({"true": True, "false": False})
    numbers = pd.to_numeric(column, errors="coerce")
    if numbers.count() < len(known) or known.str.match(r"0\d").any():
        return column
    return numbers.astype("Int64") if column.name == "trial" else numbers


def _participant(path: Path) -> dict[str, Any]:
    """What participants.tsv says of the recording's person, as columns for the events."""
    if not (file := _folders(path)[-1] / "participants.tsv").is_file():
        return {}
    table = _read_table(file, "participant_id")
    is_own = table.pop("participant_id").str.removeprefix("sub-") == name_parts(path).get("sub")
    table = table.mask(table.isin(_MISSING))
    columns = {f"participant_{name}": _typed(column)[is_own].dropna() for name, column in table.items()}
    return {name: column.iloc[0] for name, column in columns.items() if len(column)}

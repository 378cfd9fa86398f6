"""What a BIDS dataset says beside a recording: its events, its channels and its participant."""

from __future__ import annotations

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from mien.analysis.reading.formats.bids_files import NOT_AVAILABLE, dataset_folders, read_notes, read_tsv, sidecars
from mien.analysis.reading.formats.bids_physio import PHYSIO, add_physio, physio_beside, start_time
from mien.analysis.reading.formats.own_export import MISSING_CHANNEL, export_notes, restore
from mien.analysis.reading.formats.participants import PARTICIPANTS, participant_key, read_participants
from mien.analysis.reading.signal.contents import FileContents
from mien.analysis.reading.signal.run import event_table
from mien.analysis.reading.signal.timeline import SAME_RATE
from mien.inputs.errors import InputError
from mien.inputs.names import listing, with_decimal_point
from mien.rigs.units import siemens_per_unit, volts_per_unit
from mien.sessions.path_names import name_parts

_RECORDING = re.compile(r"(sub-.+)_(eeg|emg|ieeg|meg|physio)\.[\w.]+")
_TYPES = {
    **{name: name.lower() for name in ("EEG", "EMG", "EOG", "ECG", "GSR", "PPG", "RESP")},
    **{"HEOG": "eog", "VEOG": "eog", "EKG": "ecg", "TEMP": "temperature", "TRIG": "stim", "PD": "photodiode"},
    **{"ECOG": "eeg", "SEEG": "eeg", "N/A": "", "": ""},
}
_TAKEN = ("label", "trial", "valid", "practice", "task", "run", "step", "offset", "participant", "session", "stream")
"""Columns that mean something to mien, and something else in another's events."""
_MOST_VALUES = 32


def apply_sidecars(path: Path, contents: FileContents) -> None:
    """Complete and correct the contents of a recording that is named as in BIDS. Its side files count for more."""
    if not _RECORDING.fullmatch(path.name):
        return
    is_physio = path.name.endswith(PHYSIO)
    start = start_time(path) if is_physio else 0.0
    notes = read_notes(path)
    _apply_notes(path, notes, contents)
    channel_files = [] if is_physio else sidecars(path, "channels.tsv")
    if channel_files:
        _apply_channels(channel_files[0], contents)
    event_files = sidecars(path, "events.tsv")
    events = _read_events(event_files[0], contents, is_own="Simulated" in notes) if event_files else event_table()
    exported = export_notes(notes, path)
    if exported:
        events = restore(contents, exported, events)
    if "valid" in events:
        events["task"] = notes.get("TaskName", "")
    if len(events):
        contents.annotations = events.assign(onset=events["onset"] - start, **_participant(path))
        contents.has_own_events = True
    for file in physio_beside(path):
        add_physio(file, contents, start)


def exported_recipe(path: Path) -> str | None:
    """The recipe that the paradigm named, if the recording is from mien's own export."""
    exported = export_notes(read_notes(path), path) if _RECORDING.fullmatch(path.name) else None
    return exported.recipe if exported else None


def _apply_notes(path: Path, notes: dict[str, Any], contents: FileContents) -> None:
    rate = notes.get("SamplingFrequency")
    if isinstance(rate, int | float) and abs(rate - contents.rate) > SAME_RATE * contents.rate:
        cause = (
            f"its JSON file states {rate:g} Hz, but the recording itself {contents.rate:g} Hz, "
            "so it is not known at which samples the events lie."
        )
        raise InputError(cause, file=path, fix="mend whichever is wrong.")
    mains = notes.get("PowerLineFrequency")
    maker = notes.get("Manufacturer")
    if mains in (50, 60):
        contents.mains = float(mains)
    if isinstance(maker, str) and maker not in NOT_AVAILABLE:
        contents.details["manufacturer"] = maker
    if notes.get("Simulated") is True:
        contents.details["simulated"] = True
    if isinstance(notes.get("AnalysisPhase"), str):
        contents.details["phase"] = notes["AnalysisPhase"]


def _apply_channels(path: Path, contents: FileContents) -> None:
    header = contents.header
    rows = {row["name"]: row for row in read_tsv(path, "name").to_dict("records")}
    strangers = [name for name in rows if name not in header.labels]
    unlisted = [label for label in header.labels if label not in rows]
    if strangers and unlisted:
        cause = f"it lists {listing(strangers)}, but the recording has {listing(unlisted)}."
        raise InputError(cause, file=path, fix="name them as the recording does, so that their type and status count.")
    kinds, units = list(header.types or [""] * len(header.labels)), list(header.units)
    for at, label in enumerate(header.labels):
        row = rows.get(label, {})
        kinds[at] = _TYPES.get(row.get("type", "").upper(), "misc") or kinds[at]
        # The recording's own unit is that of its numbers, whereas this file may name that of another copy.
        if not (volts_per_unit(units[at]) or siemens_per_unit(units[at])) and row.get("units", "") not in NOT_AVAILABLE:
            units[at] = row["units"]
        if row.get("status", "").casefold() == "bad":
            why = row.get("status_description", "")
            contents.bad[label] = "marked in the dataset" if why in NOT_AVAILABLE else why
    contents.header = replace(header, types=kinds, units=units, trusted=True)


def _read_events(path: Path, contents: FileContents, is_own: bool) -> pd.DataFrame:
    """`is_own` is for mien's export, whose columns are those of `Session.events`."""
    table = read_tsv(path, "onset")
    if is_own:
        table = table.map(lambda text: re.sub(r"^'(?=\s*[-+=@＝＋－＠])", "", text))
    table = table.mask(table.isin(NOT_AVAILABLE))
    onsets = _seconds(path, table.pop("onset"))
    durations = _seconds(path, table.pop("duration")).fillna(0) if "duration" in table else 0.0
    if onsets.isna().any():
        contents.warnings.append(f"{onsets.isna().sum()} events in {path.name} have no onset, and were left out.")
    labels = _labels(table.drop(columns="value", errors="ignore") if is_own else table)
    if not is_own and "condition" not in table and "trial_type" in table:
        table["condition"] = table["trial_type"]
    table = table.drop(columns=["trial_type", "sample"], errors="ignore")
    table = table.rename(columns={"response_time": "reaction_time"})
    if not is_own:
        table = table.rename(columns={name: f"events_{name}" for name in _TAKEN})
    events = event_table(onsets, labels, pd.Series(durations, table.index).to_numpy())
    for name, column in table.reset_index(drop=True).items():
        events[name] = column if name in ("condition", "block", "response", MISSING_CHANNEL) else _typed(column)
    if is_own and "rejected_by_eye" in events:
        events["rejected_by_eye"] = events["rejected_by_eye"].astype(object).fillna("")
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
    if numbers.count() < len(known) or known.astype(str).str.match(r"0\d").any():
        return column
    return numbers.astype("Int64") if column.name == "trial" else numbers


def _participant(path: Path) -> dict[str, Any]:
    """What participants.tsv says of the recording's person, as columns for the events."""
    file = dataset_folders(path)[-1] / PARTICIPANTS
    if not file.is_file():
        return {}
    table = read_participants(file)
    is_own = table.index == participant_key(name_parts(path).get("sub", ""))
    columns = {f"participant_{name}": _typed(column)[is_own].dropna() for name, column in table.items()}
    return {name: column.iloc[0] for name, column in columns.items() if len(column)}

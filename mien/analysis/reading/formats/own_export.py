"""What mien's own BIDS export says beyond the standard, so that it is read back as the session that it was."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pydantic import BaseModel, ValidationError

from mien.analysis.reading.signal.channels import Channel
from mien.analysis.reading.signal.contents import FileContents
from mien.analysis.reading.signal.samples import LazySamples
from mien.inputs.errors import InputError
from mien.rigs.channel_types import ChannelType
from mien.rigs.triggers import TriggerLine
from mien.rigs.units import siemens_per_unit, volts_per_unit

KEY = "Mien"
"""In the recording's JSON file."""
MISSING = "BAD_missing"
"""The event that spans a stretch which one channel lacks. The data file has a line there."""
MISSING_CHANNEL = "missing_channel"
"""The column that names that channel."""


class ExportedChannel(BaseModel):
    label: str
    """In the dataset, which allows fewer names than mien."""
    name: str
    type: ChannelType
    unit: str
    """In the dataset. Empty where it is unknown."""
    is_si: bool
    """Whether the session had it in volts or siemens. Otherwise it had the numbers that the dataset has."""
    pair: tuple[str, str] | None = None
    doubt: str = ""
    is_assumed: bool = False


class ExportNotes(BaseModel):
    participant: str
    session: str
    task: str
    """These three as they were before BIDS took all but letters and digits out of them."""
    rate: float
    samples: int
    """A BDF file is padded to whole records."""
    channels: list[ExportedChannel]
    columns: dict[str, str] = {}
    """The name in the session of each column of events.tsv that BIDS does not allow it."""
    stated_mains: float | None = None
    structure: Literal["markers", "runs", "trials"] = "markers"
    window: tuple[float, float] | None = None
    blind_photodiode: str = ""
    recipe: str | None = None
    """The bundled one that the paradigm names."""


def export_notes(notes: dict[str, Any], path: Path) -> ExportNotes | None:
    """From a recording's JSON file. None unless mien wrote it."""
    if KEY not in notes:
        return None
    try:
        return ExportNotes.model_validate(notes[KEY])
    except ValidationError:
        cause = f'"{KEY}" in its JSON file is damaged, or from a newer mien.'
        raise InputError(cause, file=path, fix="export the session again, or remove that key.") from None


def si_factor(unit: str) -> float:
    """1 for what is no voltage or conductance."""
    return volts_per_unit(unit) or siemens_per_unit(unit) or 1.0


def restore(contents: FileContents, notes: ExportNotes, events: pd.DataFrame) -> pd.DataFrame:
    """Make `contents` the session that was exported. Returns its events, without the rows on missing values."""
    labels = list(contents.header.labels)
    is_missing = events["label"] == MISSING
    holes = events[is_missing]
    events = events[~is_missing].drop(columns=MISSING_CHANNEL, errors="ignore").rename(columns=notes.columns)
    if labels != [channel.label for channel in notes.channels] or len(contents.samples) < notes.samples:
        return events  # another program has changed the recording
    contents.rate = notes.rate
    contents.mains = notes.stated_mains
    contents.details |= {"structure": notes.structure, "window": notes.window}
    contents.details["blind_photodiode"] = notes.blind_photodiode
    for column, exported in enumerate(notes.channels):
        scale = si_factor(contents.header.units[column]) if exported.unit else 1.0
        channel = Channel(exported.name, exported.type, column, exported.unit, scale, exported.doubt, is_judged=False)
        if not exported.is_si:
            channel = replace(channel, scale=scale / si_factor(exported.unit))
        trigger = TriggerLine(exported.name) if exported.type == "stim" else None
        contents.channels.append(replace(channel, pair=exported.pair, trigger=trigger, is_assumed=exported.is_assumed))
    stored = contents.samples
    firsts = np.round(holes["onset"].to_numpy() * notes.rate).astype(int)
    ends = firsts + np.round(holes["duration"].to_numpy() * notes.rate).astype(int)
    columns = np.array([labels.index(label) for label in holes.get(MISSING_CHANNEL, ())], int)

    def read(first: int, end: int) -> NDArray[np.float64]:
        block = np.array(stored[first:end], float)
        for hole in np.flatnonzero((firsts < end) & (ends > first)):
            block[max(firsts[hole] - first, 0) : ends[hole] - first, columns[hole]] = np.nan
        return block

    contents.samples = LazySamples(notes.samples, read)
    return events

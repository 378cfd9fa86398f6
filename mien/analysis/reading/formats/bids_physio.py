"""BIDS `physio` files: tables without a header, whose columns, rate and start a JSON file states."""

from __future__ import annotations

import math
import zlib
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mien.analysis.reading.formats.bids_files import NOT_AVAILABLE, read_notes
from mien.analysis.reading.signal.channels import Header, describe_channels
from mien.analysis.reading.signal.contents import FileContents
from mien.analysis.reading.signal.fill import SideSignal
from mien.analysis.reading.signal.samples import glimpse
from mien.inputs.errors import InputError, located

PHYSIO = ("_physio.tsv.gz",)

_STANDARD_COLUMNS = {"cardiac": "ppg", "respiratory": "resp", "trigger": "stim"}  # BIDS: "continuous pulse measurement"


def read_physio(path: Path) -> FileContents:
    notes = read_notes(path)
    rate = _number(path, notes, "SamplingFrequency")
    names = notes.get("Columns")
    if rate <= 0 or not isinstance(names, list) or not all(isinstance(name, str) for name in names):
        cause = "its JSON file must give a SamplingFrequency above 0, and the names of its Columns."
        raise InputError(cause, file=path, fix="mend the JSON file beside it.")
    try:
        samples = pd.read_csv(path, sep="\t", header=None, dtype=float, skip_blank_lines=False).to_numpy()
    except (ValueError, OSError, EOFError, zlib.error) as error:
        cause = f"it is not a compressed table of numbers without a header ({error})."
        raise InputError(cause, file=path, fix="check that the file is whole, and has no row of names.") from None
    if samples.shape[1] != len(names):
        cause = f"it has {samples.shape[1]} columns, but its JSON file names {len(names)}."
        raise InputError(cause, file=path, fix="mend Columns there.")
    types = []
    units = []
    for name in names:
        described = notes[name] if isinstance(notes.get(name), dict) else {}
        unit = str(described.get("Units", ""))
        units.append("" if unit in NOT_AVAILABLE else unit)
        is_ecg = name == "cardiac" and any(word in str(described).upper() for word in ("ECG", "EKG", "ELECTROCARD"))
        types.append("ecg" if is_ecg else _STANDARD_COLUMNS.get(name, ""))
    return FileContents(Header(names, types, units, kind="misc"), samples, rate)


def start_time(path: Path) -> float:
    """Seconds from the first sample of the recording that it goes with, from which the events count, to its own."""
    return _number(path, read_notes(path), "StartTime")


def physio_beside(path: Path) -> list[Path]:
    """The physio files that go with a recording: those whose names differ from its name only in `recording-`."""
    files = sorted(path.parent.glob(f"sub-*{PHYSIO[0]}"))
    return [file for file in files if file != path and _occasion(file) == _occasion(path)]


def physio_recordings(folder: Path) -> list[Path]:
    """Of a folder without EEG or EMG: the first of each set of physio files that go with each other."""
    firsts: dict[tuple[str, ...], Path] = {}
    for file in sorted(folder.glob(f"sub-*{PHYSIO[0]}")):
        firsts.setdefault(_occasion(file), file)
    return list(firsts.values())


def _occasion(path: Path) -> tuple[str, ...]:
    return tuple(part for part in path.name.split("_")[:-1] if not part.startswith("recording-"))


def add_physio(path: Path, main: FileContents, main_start: float) -> None:
    """Join a physio file to the recording that it goes with, which begins at `main_start`."""
    physio = read_physio(path)
    start = start_time(path) - main_start
    with located(path):
        channels, warnings = describe_channels(physio.header, glimpse(physio.samples), rate=physio.rate)
    last_row = len(physio.samples) - 1

    def rows_at(places: NDArray[np.intp]) -> NDArray[np.float64]:
        return np.asarray(np.clip((places / main.rate - start) * physio.rate, 0, last_row))

    count = len(main.samples) + sum(main.missing.values())
    first, end = np.clip(np.round(np.array([start, start + len(physio.samples) / physio.rate]) * main.rate), 0, count)
    uncovered = [(int(since), int(until)) for since, until in ((0, first), (end, count)) if since < until]
    name = next((part for part in path.name.split("_") if part.startswith("recording-")), "physio")
    main.sides.append(
        SideSignal(name.removeprefix("recording-"), channels, physio.samples, physio.rate, rows_at, uncovered)
    )
    main.warnings += warnings


def _number(path: Path, notes: dict[str, Any], key: str) -> float:
    value = notes.get(key)
    if isinstance(value, bool) or not isinstance(value, int | float) or not math.isfinite(value):
        raise InputError(f"its JSON file gives no number for {key}.", file=path, fix="mend the JSON file beside it.")
    return float(value)

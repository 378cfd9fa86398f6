"""What MNE reads: BrainVision, EEGLAB, GDF and FIF files, and a caller's own Raw."""

from __future__ import annotations

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import mne
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mien.analysis.reading.formats.eeglab_data import embedded_volts
from mien.analysis.reading.session.cut_epochs import says_simulated
from mien.analysis.reading.signal.channels import Header
from mien.analysis.reading.signal.contents import FileContents
from mien.analysis.reading.signal.markers import marker_text
from mien.analysis.reading.signal.run import event_table
from mien.analysis.reading.signal.samples import LazySamples, glimpse
from mien.inputs.errors import InputError
from mien.rigs.labels import header_type, position_name, type_of_label
from mien.rigs.units import VOLTAGE_TYPES, siemens_per_unit, volts_per_unit
from mien.sessions.names import has_suffix

_SIZE_WARNING = re.compile(
    r"file size|truncat|corrupt|invalid tag|incomplete|omitted \d+ annot|not found", re.IGNORECASE
)
_MICRO = 1e-6


def read_through_mne(path: Path) -> FileContents:
    with warnings.catch_warnings(record=True) as caught, mne.use_log_level("warning"), _refusing(path):
        warnings.simplefilter("always")
        source = _open(path)
    contents = contents_of(source, path)
    contents.warnings += [
        " ".join(str(one.message).split()) for one in caught if _SIZE_WARNING.search(str(one.message))
    ]
    return contents


def contents_of(source: mne.io.BaseRaw | mne.BaseEpochs, path: Path | None = None) -> FileContents:
    """`path` is the file that mien itself has just opened as `source`; without it, the types are a person's."""
    if isinstance(source, mne.BaseEpochs):
        contents = _epochs_end_to_end(source, path)
    else:
        contents = FileContents(Header([]), _lazy(source, path), source.info["sfreq"], _annotations(source))
        if path and has_suffix(path, (".set",)):
            contents.samples = embedded_volts(path, len(source.ch_names), int(source.n_times)) or contents.samples
    scaled = contents.samples
    contents.is_converted = path is None or has_suffix(path, (".fif", ".fif.gz"))
    if path is None or contents.is_converted:
        contents.header, factors = _as_chosen(source, glimpse(scaled))
        contents.montage = source.get_montage() if "eeg" in source else None
    elif has_suffix(path, (".vhdr",)):
        contents.header, factors = _brainvision_header(source, path)
    else:
        contents.header, factors = _microvolt_header(source, path, glimpse(scaled))
    contents.samples = LazySamples(len(scaled), lambda first, end: scaled[first:end] / factors)
    contents.bad = dict.fromkeys(source.info["bads"], "marked in the file")
    contents.mains = source.info["line_freq"]
    contents.details["simulated"] = says_simulated(source.info)
    return contents


@contextmanager
def _refusing(path: Path | None) -> Iterator[None]:
    try:
        yield
    except (MemoryError, InputError):
        raise
    except FileNotFoundError as error:
        cause = f"a file that belongs to it is missing ({error.filename or error})."
        fix = "keep its files together, under their original names."
        raise InputError(cause, file=path, fix=fix) from None
    except Exception as error:  # MNE raises whatever the bytes lead to
        kind = f" as {path.suffix[1:].upper()}" if path else ""
        cause = f"it cannot be read{kind} ({' '.join(str(error).split()) or 'it is malformed'})."
        raise InputError(cause, file=path, fix="check that the file is whole, or export it again.") from None


def _open(path: Path) -> Any:
    if has_suffix(path, (".vhdr",)):
        return mne.io.read_raw_brainvision(path)
    if has_suffix(path, (".gdf",)):
        return mne.io.read_raw_gdf(path, stim_channel=None)
    if has_suffix(path, (".set",)):
        try:
            return mne.io.read_raw_eeglab(path)
        except TypeError as error:
            if "number of trials" not in str(error):
                raise
            return mne.read_epochs_eeglab(path)
    try:
        return mne.io.read_raw_fif(path, preload=has_suffix(path, (".gz",)))
    except ValueError:
        return mne.read_epochs(path, proj=False)


def _lazy(raw: mne.io.BaseRaw, path: Path | None) -> LazySamples:
    def read(first: int, end: int) -> NDArray[np.float64]:
        with _refusing(path):
            return np.asarray(raw.get_data(start=first, stop=end, verbose="error").T)

    return LazySamples(int(raw.n_times), read)


def _annotations(raw: mne.io.BaseRaw) -> pd.DataFrame:
    marks = raw.annotations
    texts = pd.Series(marks.description.tolist(), dtype=str).str.removeprefix("Comment/")
    codes = texts.str.replace(r"^(-?\d+)\.0$", r"\1", regex=True)  # MATLAB's numbers all have a point
    return event_table(marks.onset - raw.first_time, codes, np.nan_to_num(marks.duration))


def _epochs_end_to_end(epochs: mne.BaseEpochs, path: Path | None) -> FileContents:
    if not len(epochs):
        raise InputError("it holds no epoch.", file=path, fix="save it again before all are dropped.")
    rate, size = epochs.info["sfreq"], len(epochs.times)
    starts = np.arange(len(epochs)) * size
    names = {code: name for name, code in epochs.event_id.items()}
    labels = [names[code] for code in epochs.events[:, 2]]
    if path and has_suffix(path, (".set",)):
        with _refusing(path):
            labels = _locking_events(path) or labels
    events = event_table(starts / rate - epochs.tmin, labels, size / rate, condition=labels)
    if epochs.metadata is not None:
        known = epochs.metadata.reset_index(drop=True)
        events = events.join(known.drop(columns=[*events, "offset", "valid", "practice"], errors="ignore"))
    data = epochs.get_data(copy=False)

    def read(first: int, end: int) -> NDArray[np.float64]:
        whole = np.concatenate(data[first // size : -(-end // size)], axis=1).T
        return np.asarray(whole[first % size :][: end - first])

    return FileContents(
        Header([]),
        LazySamples(len(epochs) * size, read),
        rate,
        events,
        joins=starts[1:].tolist(),
        has_own_events=True,
        details={"structure": "trials", "window": (epochs.tmin, epochs.tmin + size / rate)},
    )


def _locking_events(path: Path) -> list[str]:
    """The event at the time 0 of each of EEGLAB's epochs. MNE names an epoch after all the events in it."""
    from pymatreader import read_mat

    stored = read_mat(path, variable_names=["EEG", "epoch"])
    epochs = stored.get("EEG", stored).get("epoch")
    if not isinstance(epochs, dict) or "eventlatency" not in epochs:
        return []
    return [
        marker_text([np.atleast_1d(np.array(kinds, object))[np.abs(np.atleast_1d(latencies)).argmin()]])
        for kinds, latencies in zip(epochs["eventtype"], epochs["eventlatency"], strict=True)
    ]


def _as_chosen(source: Any, values: NDArray[np.float64]) -> tuple[Header, NDArray[np.float64]]:
    """The header of what is in SI units, and the factors by which MNE's readers have scaled codes like volts."""
    kinds, units, factors = [], [], []
    for name, stated, column in zip(source.ch_names, source.get_channel_types(), values.T, strict=True):
        by_name = type_of_label(name)
        kind = (by_name or "misc") if stated == "bio" else header_type(stated) or "misc"
        is_voltage = kind in VOLTAGE_TYPES
        are_codes = is_voltage and (by_name == "stim" or name.casefold().startswith("marker"))
        kinds.append(kind)
        units.append("V" if is_voltage else "S" if kind == "gsr" else "")
        factors.append(_MICRO if are_codes and np.nanmax(np.abs(column), initial=0) < 0.1 else 1.0)
    return Header(source.ch_names, kinds, units, trusted=True), np.array(factors)


def _brainvision_header(raw: Any, path: Path) -> tuple[Header, NDArray[np.float64]]:
    """MNE's types are not the file's: it calls whatever has no coordinates misc."""
    stored = path.read_bytes()
    text = stored.decode("utf-8" if b"UTF-8" in stored else "cp1252", "replace")
    section = re.split(r"(?im)^\[channel infos\]", text)[-1].partition("\n[")[0]
    stated = {int(number): fields.split(",") for number, fields in re.findall(r"(?im)^ch(\d+)=(.*)", section)}
    kinds, units = [], []
    for number, name in enumerate(raw.ch_names, 1):
        unit = "".join(stated.get(number, [])[3:4]).strip() or "µV"
        units.append(unit)
        kinds.append("" if volts_per_unit(unit) or siemens_per_unit(unit) or position_name(name) else "misc")
    return Header(raw.ch_names, kinds, units), np.array([channel["range"] for channel in raw.info["chs"]])


def _microvolt_header(source: Any, path: Path, values: NDArray[np.float64]) -> tuple[Header, NDArray[np.float64]]:
    """Of EEGLAB, which means microvolts, and of GDF, whose unit MNE may or may not have known."""
    kinds = ["" if kind == "eeg" else header_type(kind) or "misc" for kind in source.get_channel_types()]
    measured = [kind or type_of_label(name) or "eeg" for name, kind in zip(source.ch_names, kinds, strict=True)]
    is_voltage = np.isin(measured, VOLTAGE_TYPES)
    is_scaled = np.ones(len(kinds), bool)
    if has_suffix(path, (".gdf",)):
        is_scaled = np.nan_to_num(np.abs(values)).max(axis=0) < 0.1
    units = ["uV" if known else "" for known in is_voltage & is_scaled]
    return Header(source.ch_names, kinds, units), np.where(is_scaled, _MICRO, 1.0)

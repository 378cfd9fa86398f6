"""What MNE reads: BrainVision, EEGLAB, GDF, Neuroscan, ANT, EGI, Curry and FIF files, and a caller's own Raw."""

from __future__ import annotations

import io
import mmap
import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from pathlib import Path
from typing import Any

import mne
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mien.analysis.reading.formats.brainvision import brainvision_header, open_brainvision
from mien.analysis.reading.session.cut_epochs import GAP, says_simulated
from mien.analysis.reading.signal.channels import Header
from mien.analysis.reading.signal.contents import FileContents
from mien.analysis.reading.signal.markers import marker_text
from mien.analysis.reading.signal.run import event_table
from mien.analysis.reading.signal.samples import LazySamples, glimpse
from mien.inputs.errors import InputError
from mien.rigs.labels import header_type, type_of_label, unique
from mien.rigs.units import VOLTAGE_TYPES, volts_per_unit
from mien.sessions.names import BRAINVISION, has_suffix

_PASSED_ON = re.compile(
    r"file size|truncat|corrupt|invalid tag|incomplete|omitted \d+ annot|not found|holds averages", re.IGNORECASE
)
_MICRO = 1e-6
_LARGEST_STEP_V = 2e-3  # of an electrode, from one sample to the next


def read_through_mne(path: Path) -> FileContents:
    with warnings.catch_warnings(record=True) as caught, mne.use_log_level("warning"), _refusing(path):
        warnings.simplefilter("always")
        source = next(opener for suffixes, opener in _OPENERS.items() if has_suffix(path, suffixes))(path)
    contents = contents_of(source, path)
    contents.warnings += [" ".join(str(one.message).split()) for one in caught if _PASSED_ON.search(str(one.message))]
    return contents


def contents_of(source: mne.io.BaseRaw | mne.BaseEpochs, path: Path | None = None) -> FileContents:
    """`path` is the file that mien itself has just opened as `source`; without it, the types are a person's."""
    if isinstance(source, mne.BaseEpochs):
        contents = _epochs_end_to_end(source, path)
    else:
        contents = FileContents(Header([]), _lazy(source, path), source.info["sfreq"], _annotations(source))
    scaled = contents.samples
    contents.is_converted = path is None or has_suffix(path, (".fif", ".fif.gz"))
    if path is None or contents.is_converted:
        contents.header, factors = _as_chosen(source, glimpse(scaled))
        contents.montage = source.get_montage() if "eeg" in source else None
    elif has_suffix(path, BRAINVISION):
        contents.header, factors = brainvision_header(source, path)
    else:
        contents.header, factors = _microvolt_header(source, path, glimpse(scaled))
    contents.samples = LazySamples(len(scaled), lambda first, end: scaled[first:end] / factors)
    contents.bad = dict.fromkeys(source.info["bads"], "marked in the file")
    contents.has_own_events |= bool(path and has_suffix(path, _EGI))  # MNE gives them as channels too
    contents.mains = source.info["line_freq"]
    contents.details["simulated"] = says_simulated(source.info)
    return contents


@contextmanager
def _refusing(path: Path | None) -> Iterator[None]:
    try:
        with redirect_stdout(io.StringIO()):  # mffpy prints remarks, which would spoil `--json`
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


def _open_gdf(path: Path) -> Any:
    try:
        return mne.io.read_raw_gdf(path, stim_channel=None)
    except IndexError:  # version 1 may end without its table of events, where MNE expects an empty one
        return mne.io.read_raw_gdf(io.BytesIO(path.read_bytes() + bytes(8)), stim_channel=None, preload=True)


def _open_eeglab(path: Path) -> Any:
    try:
        return mne.io.read_raw_eeglab(path)
    except TypeError as error:
        if "number of trials" not in str(error):
            raise
        return mne.read_epochs_eeglab(path)


def _open_cnt(path: Path) -> Any:
    """Two makers use this suffix. ANT measures impedances where a recording starts or stops."""
    with path.open("rb") as file:
        if file.read(4) in (b"RIFF", b"RF64"):
            with mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as stored:
                has_date = stored.rfind(b"[StartDate]") >= 0
            if not has_date:
                return _undated_ant(path)
            return mne.io.read_raw_ant(path, misc=None, impedance_annotation="boundary")
    try:
        return mne.io.read_raw_cnt(path)
    except RuntimeError as error:
        if "data_format" not in str(error):
            raise
    # Neuroscan's header does not give the size of a value. Two of 16 bits read as one are 65,536 times too large.
    raw = mne.io.read_raw_cnt(path, data_format="int32")
    if np.median(np.abs(np.diff(glimpse(_lazy(raw, path)), axis=0))) < _LARGEST_STEP_V:
        return raw
    return mne.io.read_raw_cnt(path, data_format="int16")


def _undated_ant(path: Path) -> mne.io.BaseRaw:
    """MNE asks for the date and the person, and ANT's library ends the process if a converted file has neither."""
    from antio import parser, read_cnt

    stored = read_cnt(path)
    names, units, *_ = parser.read_info(stored)
    rate = stored.get_sample_frequency()
    volts = parser.read_data(stored) * np.array([[volts_per_unit(unit) or _MICRO] for unit in units])
    samples, lengths, labels, *_ = parser.read_triggers(stored)
    raw = mne.io.RawArray(volts, mne.create_info(names, rate, "eeg"))
    return raw.set_annotations(mne.Annotations(np.divide(samples, rate), np.divide(lengths, rate), labels))


def _open_fif(path: Path) -> Any:
    with suppress(ValueError):
        return mne.io.read_raw_fif(path, preload=has_suffix(path, (".gz",)))
    with suppress(ValueError):
        return mne.read_epochs(path, proj=False)
    averages = [evoked for evoked in mne.read_evokeds(path, proj=False) if evoked.kind == "average"]
    names = unique(evoked.comment or "average" for evoked in averages)
    codes = np.arange(1, len(names) + 1)
    warnings.warn("It holds averages, and each counts as one trial.", stacklevel=1)
    return mne.EpochsArray(
        np.array([evoked.data for evoked in averages]),
        averages[0].info,
        events=np.column_stack([codes, 0 * codes, codes]),
        tmin=averages[0].tmin,
        event_id=dict(zip(names, codes.tolist(), strict=True)),
        proj=False,
    )


_EGI = (".mff", ".raw")
_OPENERS: dict[tuple[str, ...], Callable[[Path], Any]] = {
    BRAINVISION: open_brainvision,
    (".gdf",): _open_gdf,
    (".set",): _open_eeglab,
    (".cnt",): _open_cnt,
    _EGI: lambda path: mne.io.read_raw_egi(path),
    (".cdt", ".dap"): lambda path: mne.io.read_raw_curry(path),
    (".fif", ".fif.gz"): _open_fif,
}


def _lazy(raw: mne.io.BaseRaw, path: Path | None) -> LazySamples:
    def read(first: int, end: int) -> NDArray[np.float64]:
        with _refusing(path):
            return np.asarray(raw.get_data(start=first, stop=end, verbose="error").T)

    return LazySamples(int(raw.n_times), read)


def _annotations(raw: mne.io.BaseRaw) -> pd.DataFrame:
    marks = raw.annotations
    texts = pd.Series(marks.description.tolist(), dtype=str).str.removeprefix("Comment/").replace("BAD_ACQ_SKIP", GAP)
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
        if "condition" in known:
            events["condition"] = known["condition"].astype(object).map(str, na_action="ignore")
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


def _microvolt_header(source: Any, path: Path, values: NDArray[np.float64]) -> tuple[Header, NDArray[np.float64]]:
    """Of the formats whose electrodes MNE scales to volts. It may or may not have known a GDF file's unit."""
    kinds = ["" if kind == "eeg" else header_type(kind) or "misc" for kind in source.get_channel_types()]
    measured = [kind or type_of_label(name) or "eeg" for name, kind in zip(source.ch_names, kinds, strict=True)]
    is_voltage = np.isin(measured, VOLTAGE_TYPES)
    is_scaled = np.isin(source.get_channel_types(), VOLTAGE_TYPES) | has_suffix(path, (".set",))
    if has_suffix(path, (".gdf",)):
        is_scaled = np.nan_to_num(np.abs(values)).max(axis=0) < 0.1
    units = ["uV" if known else "" for known in is_voltage & is_scaled]
    return Header(source.ch_names, kinds, units), np.where(is_scaled, _MICRO, 1.0)

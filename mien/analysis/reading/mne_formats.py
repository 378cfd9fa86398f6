"""Sessions from the formats that MNE reads: BDF, EDF, BrainVision and FIF."""

from __future__ import annotations

import re
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

import mne
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mien.analysis.reading.channels import Header, describe_channels, header_type
from mien.analysis.reading.cut_epochs import says_simulated
from mien.analysis.reading.find_files import has_suffix
from mien.analysis.reading.make_raw import EvenSignals, convert, event_table, make_session
from mien.analysis.reading.markers import channel_markers, choose_markers
from mien.analysis.reading.session import Options, Session
from mien.inputs.errors import InputError, explain

_SCALED_BY_MNE = ("uV", "µV", "\x83\xcaV", "mV")
_SIZE_WARNING = re.compile(
    r"file size|truncat|corrupt|invalid tag|incomplete|omitted \d+ annot|not found", re.IGNORECASE
)
_HOUSEKEEPING = re.compile(r"(?:bad|edge)(?![^\W_])|new segment", re.IGNORECASE)


def load_through_mne(path: Path, options: Options) -> Session:
    with warnings.catch_warnings(record=True) as caught, mne.use_log_level("warning"):
        warnings.simplefilter("always")
        source = _read(path)
    notes = [" ".join(str(one.message).split()) for one in caught if _SIZE_WARNING.search(str(one.message))]
    return _from_mne(path, source, options, notes)


def load_raw(raw: mne.io.BaseRaw, options: Options) -> Session:
    """A session of a caller's own Raw."""
    return _from_mne(Path(next(iter(raw.filenames), None) or "raw"), raw, options, [])


def _from_mne(path: Path, source: Any, options: Options, notes: list[str]) -> Session:
    if isinstance(source, mne.BaseEpochs):
        session = _from_epochs(path, source, options, notes)
    else:
        session = _from_raw(path, source, options, notes)
    raw, renamed = session.raw, dict(zip(source.ch_names, session.raw.ch_names, strict=False))
    bad = {renamed[name]: "marked in the file" for name in source.info["bads"]} | dict(session.bad_channels)
    raw.info["bads"] = list(bad)
    if has_suffix(path, (".fif", ".fif.gz")) and "eeg" in source and (montage := source.get_montage()):
        montage.rename_channels({name: renamed[name] for name in montage.ch_names})
        raw.set_montage(montage, on_missing="ignore", verbose="error")
    return replace(session, bad_channels=bad, simulated=says_simulated(source.info))


def _read(path: Path) -> Any:
    try:
        if has_suffix(path, (".bdf", ".edf")):
            read = mne.io.read_raw_bdf if has_suffix(path, (".bdf",)) else mne.io.read_raw_edf
            try:
                return read(path, preload=True)
            except Exception:  # the standard asks for UTF-8 annotations, which older programs ignore
                return read(path, preload=True, encoding="latin1")
        if has_suffix(path, (".vhdr",)):
            return mne.io.read_raw_brainvision(path, preload=True)
        if has_suffix(path, (".set",)):
            return mne.io.read_raw_eeglab(path, preload=True)
        try:
            return mne.io.read_raw_fif(path, preload=True)
        except ValueError:
            return mne.read_epochs(path, proj=False)
    except FileNotFoundError as error:
        cause = f"a file that belongs to it is missing ({error.filename or error})."
        raise InputError(
            explain(cause, file=path, fix="keep its files together, under their original names.")
        ) from None
    except Exception as error:  # MNE raises whatever the bytes lead to
        cause = f"it cannot be read as {path.suffix[1:].upper()} ({' '.join(str(error).split()) or 'it is malformed'})."
        raise InputError(explain(cause, file=path, fix="check that the file is whole, or export it again.")) from None


def _signals(path: Path, source: Any, data: NDArray[np.float64], options: Options, notes: list[str]) -> EvenSignals:
    kinds = [header_type(kind) or "misc" for kind in source.get_channel_types()]
    units = ["V"] * len(kinds)
    if has_suffix(path, (".bdf", ".edf")):
        units, is_discontinuous = _edf_header(path)
        if is_discontinuous:
            notes.append("The file says that it may have pauses (EDF+D). If so, markers after a pause are misplaced.")
    stream = options.rig.streams[0] if options.rig else None
    if stream:  # the values are in volts by now, whatever the amplifier sends over LSL
        channels = tuple(one.model_copy(update={"unit": None}) for one in stream.channels)
        stream = stream.model_copy(update={"unit": None, "channels": channels}) if "V" in units else stream
    described, found = describe_channels(Header(source.ch_names, kinds, units), data.T, stream)
    return EvenSignals(described, convert(described, data.T), source.info["sfreq"], warnings=notes + found)


def _edf_header(path: Path) -> tuple[list[str], bool]:
    """The unit of each channel as MNE hands it over, for it takes one that it does not know for volts."""
    with path.open("rb") as file:
        fixed = file.read(256).decode("latin1")
        count = int(fixed[252:].strip("\0 "))
        fields = file.read(104 * count)
    labels = [fields[16 * at : 16 * at + 16].strip() for at in range(count)]
    units = [fields[96 * count + 8 * at :][:8].strip().decode("latin1") for at in range(count)]
    kept = (unit for label, unit in zip(labels, units, strict=True) if not label.endswith(b"DF Annotations"))
    return ["V" if unit in _SCALED_BY_MNE else unit for unit in kept], fixed[195:197] == "+D"


def _from_raw(path: Path, raw: Any, options: Options, notes: list[str]) -> Session:
    signals = _signals(path, raw, raw.get_data(), options, notes)
    marks = raw.annotations
    texts = pd.Series(marks.description.tolist(), dtype=str).str.removeprefix("Comment/")
    table = event_table(marks.onset - raw.first_time, texts, marks.duration)
    is_housekeeping = table["label"].map(lambda text: bool(_HOUSEKEEPING.match(text))).astype(bool)
    restarts = table["onset"][table["label"].str.match(r"(?i)new segment")]
    signals.joins = [join for onset in restarts if (join := round(onset * signals.rate)) > 1]
    sources = {"annotations": table[~is_housekeeping], **channel_markers(signals)}
    events, choice = choose_markers(path, sources, {}, options.markers)
    session = make_session(path, signals, events, marker_choice=choice)
    kept = table[is_housekeeping].drop(restarts.index)
    session.raw.annotations.append(kept["onset"].to_numpy(), kept["duration"].to_numpy(), kept["label"].tolist())
    return session


def _from_epochs(path: Path, epochs: Any, options: Options, notes: list[str]) -> Session:
    if not len(epochs):
        raise InputError(explain("it holds no epoch.", file=path, fix="save it again before all are dropped."))
    signals = _signals(path, epochs, np.concatenate(epochs.get_data(copy=False), axis=1), options, notes)
    starts, length = np.arange(len(epochs)) * len(epochs.times), len(epochs.times) / signals.rate
    signals.joins = starts[1:].tolist()
    names = {code: name for name, code in epochs.event_id.items()}
    labels = [names[code] for code in epochs.events[:, 2]]
    events = event_table(starts / signals.rate - epochs.tmin, labels, length, condition=labels)
    if epochs.metadata is not None:
        known = epochs.metadata.reset_index(drop=True)
        events = events.join(known.drop(columns=[*events, "offset", "valid", "practice"], errors="ignore"))
    return make_session(path, signals, events, structure="trials", window=(epochs.tmin, epochs.tmin + length))

"""Make a session of channels, their values and events, whatever format they came from."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path
from typing import Any

import mne
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mien.analysis.reading.bad_channels import find_faults, mend_holes
from mien.analysis.reading.channel_names import position_name, standard_montage
from mien.analysis.reading.channels import Channel
from mien.analysis.reading.cut_epochs import GAP, JOIN
from mien.analysis.reading.session import Session
from mien.inputs.names import listing

Span = tuple[int, int]
"""A first sample, and the one after the last."""

_MNE_TYPES = {"ppg": "bio", "photodiode": "misc"}
_BLOCK = 4096


@dataclass
class EvenSignals:
    """Channels on one even time line, not yet in MNE."""

    channels: list[Channel]
    data: NDArray[np.float64]
    """Channels x samples. Voltages are in volts."""
    rate: float
    gaps: list[Span] = field(default_factory=list)
    joins: list[int] = field(default_factory=list)
    """The first sample of each piece that does not follow on from the one before."""
    warnings: list[str] = field(default_factory=list)


def convert(
    channels: Sequence[Channel], samples: NDArray[Any], out: NDArray[np.float64] | None = None
) -> NDArray[np.float64]:
    """Samples x columns as channels x samples, scaled, with the bipolar pairs formed."""
    data = np.empty((len(channels), len(samples))) if out is None else out
    columns = samples.shape[1]
    scales = np.array([one.scale for one in channels[:columns]])[:, None]
    for first in range(0, len(samples), _BLOCK):  # transposing is several times faster within the cache
        np.multiply(samples[first : first + _BLOCK].T, scales, out=data[:columns, first : first + _BLOCK])
    for row, one in enumerate(channels):
        if one.minus is not None:
            np.subtract(data[one.column], data[one.minus], out=data[row])
    return data


def fill_gaps(signals: EvenSignals, missing: Mapping[int, int]) -> NDArray[np.intp]:
    """Make room for so many samples before each of these, and return the new place of every sample.

    The room is bridged by a line, since NaN or a step would ring through every filter.
    """
    shifts = np.zeros(signals.data.shape[1], np.intp)
    shifts[list(missing)] = list(missing.values())
    places = np.arange(len(shifts)) + np.cumsum(shifts)
    if not missing:
        return places
    data = np.empty((len(signals.data), places[-1] + 1))
    for first, end in pairwise([0, *sorted(missing), len(places)]):
        data[:, places[first] : places[first] + end - first] = signals.data[:, first:end]
    held = np.array([one.type in ("stim", "misc") for one in signals.channels])
    for sample in sorted(missing):
        first, end = int(places[sample - 1]) + 1, int(places[sample])
        goal = np.where(held, data[:, first - 1], data[:, end])
        data[:, first:end] = np.linspace(data[:, first - 1], goal, end - first + 2, axis=1)[:, 1:-1]
        signals.gaps.append((first, end))
    signals.data = data
    return places


def event_table(onsets: Any = (), labels: Any = (), durations: Any = 0.0, **columns: Any) -> pd.DataFrame:
    table = {"onset": np.asarray(onsets, float), "duration": durations, "label": pd.Series(list(labels), dtype=str)}
    return pd.DataFrame(table | columns).astype({"duration": float})


def make_session(path: Path, signals: EvenSignals, events: pd.DataFrame, **details: Any) -> Session:
    channels, rate = signals.channels, signals.rate
    faults = find_faults(channels, signals.data, signals.gaps)
    gaps = _merged([*signals.gaps, *mend_holes(channels, signals.data, faults)])
    kinds = [_MNE_TYPES.get(one.type, one.type) for one in channels]
    info = mne.create_info([one.name for one in channels], rate, kinds)
    info["bads"] = list(faults)
    raw = mne.io.RawArray(signals.data, info, verbose="error")
    electrodes = [one.name for one in channels if one.type == "eeg"]
    if "A3" not in electrodes and any(position_name(name) == name for name in electrodes):
        raw.set_montage(standard_montage(), on_missing="ignore", verbose="error")
    events = events.sort_values("onset", kind="stable", ignore_index=True)
    inside = events[events["onset"].between(0, raw.n_times / rate)]
    marks = [
        # MNE leaves out whatever lies under a text that begins like this, and a marker may: "bad_news".
        *zip(
            inside["onset"],
            inside["duration"],
            inside["label"].str.replace(r"(?i)^(?=bad|edge)", "marker/", regex=True),
            strict=True,
        ),
        *((first / rate, (end - first) / rate, GAP) for first, end in gaps),
        *((join / rate, 0.0, text) for join in signals.joins for text in (JOIN, "EDGE boundary")),
    ]
    if marks:
        raw.set_annotations(mne.Annotations(*zip(*marks, strict=True)), emit_warning=False, verbose="error")
    warnings = list(signals.warnings)
    if gaps:
        lost = sum(end - first for first, end in gaps) / rate
        where = listing((f"{first / rate:.1f}" for first, _ in gaps), most=5)
        warnings.append(f"{lost:.2f} s of signal are missing, at {where} s. Epochs that touch a gap are left out.")
    if faults:
        warnings.append(f"Marked bad: {listing(f'{name} ({fault})' for name, fault in faults.items())}.")
    if len(inside) < len(events):
        warnings.append(f"{len(events) - len(inside)} of {len(events)} markers lie outside the signal.")
    derived = tuple(one.name for one in channels if one.minus is not None)
    return Session(path, raw, events, tuple(dict.fromkeys(warnings)), derived, faults, **details)


def _merged(spans: list[Span]) -> list[Span]:
    merged: list[Span] = []
    for first, end in sorted(spans):
        if merged and first <= merged[-1][1]:
            merged[-1] = merged[-1][0], max(end, merged[-1][1])
        else:
            merged.append((first, end))
    return merged

"""Make a session of channels, their values and events, whatever format they came from."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import mne
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mien.analysis.reading.session.cut_epochs import GAP, JOIN, SIMULATED
from mien.analysis.reading.session.session import Session
from mien.analysis.reading.signal.bad_channels import find_faults, mend_holes
from mien.analysis.reading.signal.channel_names import standard_montage
from mien.analysis.reading.signal.channels import Channel
from mien.analysis.reading.signal.plausibility import check_amplitudes, check_markers, check_rate, check_unused
from mien.inputs.names import listing
from mien.rigs.labels import position_name

Span = tuple[int, int]
"""A first sample, and the one after the last."""

_MNE_TYPES = {"ppg": "bio", "photodiode": "misc"}
_BLOCK = 4096
_EXCERPT_VALUES, _STRETCH_S, _FEWEST_STRETCHES = 1 << 21, 4.0, 4


@dataclass(frozen=True)
class Outline:
    """What is kept of a long recording that is only to be described."""

    channels: list[Channel]
    excerpt: NDArray[np.float64]
    """(n_channels, n_samples), at the `excerpt_places`."""
    holes: dict[str, list[Span]]
    """Where each channel's values are NaN."""


@dataclass
class EvenSignals:
    """Channels on one even time line, not yet in MNE."""

    channels: list[Channel]
    data: NDArray[np.float64]
    """(n_channels, n_samples). Voltages are in volts."""
    rate: float
    gaps: list[Span] = field(default_factory=list)
    joins: list[int] = field(default_factory=list)
    """The first sample of each piece that does not follow on from the one before."""
    warnings: list[str] = field(default_factory=list)
    joined: frozenset[str] = frozenset()
    """The channels that come from another stream than the main one."""
    outline: Outline | None = None
    """If there is one, `channels` and `data` have only the channels that hold events."""

    @property
    def all_channels(self) -> list[Channel]:
        return self.outline.channels if self.outline else self.channels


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


def excerpt_places(channel_count: int, count: int, rate: float, gaps: Sequence[Span]) -> NDArray[np.intp]:
    """The recorded samples by which channels are judged: all of a short recording, else evenly spread stretches."""
    length = max(round(_STRETCH_S * rate), 1024)
    stretches = max(_EXCERPT_VALUES // (channel_count * length), _FEWEST_STRETCHES)
    places = np.arange(min(count, stretches * length))
    if count > len(places):
        places = (np.linspace(0, count - length, stretches).astype(np.intp)[:, None] + np.arange(length)).ravel()
    edges = np.array(_merged(list(gaps)), np.intp).ravel()
    recorded = places[np.searchsorted(edges, places, "right") % 2 == 0]
    return recorded if len(recorded) else places


def find_spans(is_inside: NDArray[np.bool_]) -> list[Span]:
    edges = np.flatnonzero(np.diff(is_inside, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def event_table(onsets: Any = (), labels: Any = (), durations: Any = 0.0, **columns: Any) -> pd.DataFrame:
    table = {"onset": np.asarray(onsets, float), "duration": durations, "label": pd.Series(list(labels), dtype=str)}
    return pd.DataFrame(table | columns).astype({"duration": float})


def make_session(path: Path, signals: EvenSignals, events: pd.DataFrame, **details: Any) -> Session:
    """Judge the channels, hand them to MNE and word the warnings. `details` are further attributes of the session."""
    channels, rate, count = signals.all_channels, signals.rate, signals.data.shape[1]
    faults, doubts = _judge(signals)
    holes = mend_holes(signals.channels, signals.data, faults)
    if signals.outline:
        holes += [span for name, spans in signals.outline.holes.items() if name not in faults for span in spans]
    gaps = _merged([*signals.gaps, *holes])
    raw = _make_raw(signals, list(faults))
    if details.get("simulated"):
        raw.info["description"] = SIMULATED
    events = events.sort_values("onset", kind="stable", ignore_index=True)
    _annotate(raw, events, gaps, signals.joins)
    warnings = list(signals.warnings)
    if gaps:
        lost = sum(end - first for first, end in gaps) / rate
        where = listing((f"{first / rate:.1f} s" for first, _ in gaps), most=5)
        warnings.append(f"{lost:.2f} s of signal are missing, at {where}. Epochs that touch a gap are left out.")
    if faults:
        warnings.append(f"Marked bad: {listing(f'{name} ({fault})' for name, fault in faults.items())}.")
    warnings += [*doubts, *check_markers(events, count / rate)]
    derived = tuple(one.name for one in channels if one.minus is not None)
    details = {"manufacturer": channels[0].manufacturer} | details
    return Session(path, raw, events, tuple(dict.fromkeys(warnings)), derived, faults, **details)


def _judge(signals: EvenSignals) -> tuple[dict[str, str], list[str]]:
    """Why each bad channel is bad, and warnings of what is implausible about the others."""
    channels = signals.all_channels
    if signals.outline:
        excerpt = signals.outline.excerpt
    else:
        places = excerpt_places(len(channels), signals.data.shape[1], signals.rate, signals.gaps)
        excerpt = signals.data if len(places) == signals.data.shape[1] else np.take(signals.data, places, axis=1)
    faults = find_faults(channels, excerpt, [], rate=signals.rate)
    doubts = check_rate(channels, signals.rate) + check_amplitudes(channels, excerpt, list(faults))
    return faults, doubts + check_unused(channels, excerpt, list(faults))


def _make_raw(signals: EvenSignals, bad: list[str]) -> mne.io.BaseRaw:
    channels, data = signals.all_channels, signals.data
    if signals.outline:
        data = np.broadcast_to(np.nan, (len(channels), data.shape[1]))
    kinds = [_MNE_TYPES.get(one.type, one.type) for one in channels]
    info = mne.create_info([one.name for one in channels], signals.rate, kinds)
    info["bads"] = bad
    raw = mne.io.RawArray(data, info, verbose="error")
    electrodes = [one.name for one in channels if one.type == "eeg"]
    if "A3" not in electrodes and any(position_name(name) == name for name in electrodes):
        raw.set_montage(standard_montage(), on_missing="ignore", verbose="error")
    return raw


def _annotate(raw: mne.io.BaseRaw, events: pd.DataFrame, gaps: list[Span], joins: list[int]) -> None:
    rate = raw.info["sfreq"]
    inside = events[events["onset"].between(0, raw.n_times / rate)]
    # MNE leaves out whatever lies under a text that begins like this, and a marker may: "bad_news".
    labels = inside["label"].str.replace(r"(?i)^(?=bad|edge)", "marker/", regex=True)
    marks = [
        *zip(inside["onset"], inside["duration"], labels, strict=True),
        *((first / rate, (end - first) / rate, GAP) for first, end in gaps),
        *((join / rate, 0.0, text) for join in joins for text in (JOIN, "EDGE boundary")),
    ]
    if marks:
        raw.set_annotations(mne.Annotations(*zip(*marks, strict=True)), emit_warning=False, verbose="error")


def _merged(spans: list[Span]) -> list[Span]:
    merged: list[Span] = []
    for first, end in sorted(spans):
        if merged and first <= merged[-1][1]:
            merged[-1] = merged[-1][0], max(end, merged[-1][1])
        else:
            merged.append((first, end))
    return merged

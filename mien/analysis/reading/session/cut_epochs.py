"""Cut a session into epochs, and count what is left out."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from numbers import Integral, Real
from pathlib import Path
from typing import Any, Literal

import mne
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mien.inputs.errors import InputError
from mien.inputs.names import listing
from mien.paradigms.plan.plan import Plan

Classes = Mapping[str, str] | Mapping[int, str] | Iterable[str | int]
Structure = Literal["markers", "runs", "trials"]

GAP = "BAD_gap"
JOIN = "BAD boundary"  # MNE's own name for the place where two recordings meet
SIMULATED = "Simulated data"

_OUTSIDE = "outside the recording"
_RUN_WINDOW_S = 1.0
_SHORTEST_SHARE = 0.75  # of the median trial; one stub of a trial must not shorten all the others
_LONGEST_LABEL = 40


@dataclass(frozen=True)
class MarkedSignal:
    """What cutting needs of a session. `Session` says what each attribute is."""

    path: Path
    raw: mne.io.BaseRaw
    events: pd.DataFrame
    plan: Plan | None
    structure: Structure
    window: tuple[float, float] | None
    marker_choice: str
    simulated: bool


@dataclass(frozen=True)
class Selection:
    """Which events start a trial, and the seconds around them."""

    classes: Mapping[str, str]
    """By marker. An empty class is named after its marker."""
    window: tuple[float, float] | None
    phase: str | None
    every: int
    first: int


@dataclass(frozen=True)
class Cut:
    """Epochs, and the number of trials that were left out for each reason."""

    epochs: mne.BaseEpochs
    dropped: dict[str, int]
    left_out: pd.DataFrame
    """The trials that have no epoch, with the columns of the metadata and the `reason`."""


def cut_epochs(session: MarkedSignal, selection: Selection) -> Cut:
    rate = session.raw.info["sfreq"]
    rows = _select(session, selection)
    reasons = np.full(len(rows), "", dtype=object)
    if "valid" in rows:
        reasons[~rows["valid"].to_numpy(bool)] = "invalid"
        reasons[rows["practice"].to_numpy(bool)] = "practice"
    window = selection.window or session.window
    start, end = window or (0.0, _default_length(session, rows[reasons == ""]))
    if (size := round((end - start) * rate)) < 1:
        raise _refusal(session, f"the window from {start:g} to {end:g} s holds no sample.", "make it longer.")
    if session.structure == "runs":
        rows, reasons = _windows_of_runs(rows, rate, max(round(start * rate), 0), size)
        start = 0.0
    elif window is None:
        reasons[(reasons == "") & (np.round(rows["duration"].to_numpy(float) * rate) < size)] = "too short"
    anchors = np.round(rows["onset"].to_numpy(float) * rate).astype(np.int64)
    firsts = anchors + round(start * rate)
    reasons = np.where(reasons == "", _obstacles(session.raw, firsts, size), reasons)
    usable = np.flatnonzero(reasons == "")
    reasons[usable[pd.Index(anchors[usable]).duplicated()]] = "at the time of another"
    kept, dropped = reasons == "", dict(Counter(reason for reason in reasons if reason))
    if not kept.any():
        counts = ", ".join(f"{reason}: {count}" for reason, count in dropped.items())
        fix = "check --events and --window (in seconds) against `mien inspect`."
        raise _refusal(session, f"no trial is usable ({counts}).", fix)
    rows = rows.assign(onset=firsts / rate, offset=(firsts + size) / rate)
    if session.structure == "trials":  # their order in time is unknown
        rows = rows.assign(onset=np.nan, offset=np.nan)
    left_out = rows.assign(reason=reasons)[~kept].reset_index(drop=True)
    rows = rows[kept].reset_index(drop=True)
    codes = {name: code for code, name in enumerate(sorted(set(rows["condition"])), 1)}
    data = np.empty((len(rows), len(session.raw.ch_names), size))
    for epoch, first in zip(data, firsts[kept].tolist(), strict=True):
        epoch[:] = session.raw[:, first : first + size][0]
    if rows["trial"].dtype == "Int64" and rows["trial"].notna().all():
        rows = rows.astype({"trial": int})
    samples = anchors[kept] + session.raw.first_samp
    epochs = mne.EpochsArray(
        data,
        session.raw.info,
        np.column_stack([samples, np.zeros_like(samples), rows["condition"].map(codes)]),
        tmin=round(start * rate) / rate,
        event_id=codes,
        metadata=rows,
        selection=np.flatnonzero(kept),
        drop_log=tuple((reason,) if reason else () for reason in reasons),
        proj=False,
        verbose="error",
    )
    if session.simulated and not says_simulated(epochs.info):
        epochs.info["description"] = SIMULATED
    return Cut(epochs, dropped, left_out)


def says_simulated(info: mne.Info) -> bool:
    """MNE keeps the description through copies and files, so that is where its objects carry the mark."""
    return "simulated" in (info["description"] or "").casefold()


def as_classes(events: Classes | None) -> dict[str, str]:
    """By marker. One that is only listed gets an empty class."""
    if isinstance(events, Mapping):
        return {str(marker): str(name) for marker, name in events.items()}
    if events is None:
        return {}
    if isinstance(events, str | Real):
        return {str(events): ""}
    if isinstance(events, Iterable) and not isinstance(events, bytes):
        markers = list(events)
        if all(isinstance(marker, str | Real) for marker in markers):
            return dict.fromkeys(map(str, markers), "")
    cause = f"`events` must name markers, and {shorten(repr(events))} does not."
    raise InputError(cause, fix='give a list such as ["1", "2"], or classes such as {"1": "smile"}.')


def as_window(window: Any) -> tuple[float, float] | None:
    if window is None:
        return None
    try:
        start, end = map(float, [window] if isinstance(window, str) else window)
    except (TypeError, ValueError):
        cause = f"the window {window!r} is not two numbers."
        raise InputError(cause, fix="give its start and its end in seconds, as in (0.2, 1.2).") from None
    if not (math.isfinite(start) and math.isfinite(end) and start < end):
        cause = f"the window from {start:g} to {end:g} s is empty."
        raise InputError(cause, fix="give its start and then its end in seconds, as in --window 0.2 1.2.")
    return start, end


def describe_markers(events: pd.DataFrame) -> str:
    counts = Counter(events["label"]).most_common()
    return listing((f'"{shorten(label)}" ({count})' for label, count in counts), most=20)


def shorten(label: str) -> str:
    text = "".join(letter if letter.isprintable() else "\ufffd" for letter in " ".join(label.split()))
    return text if len(text) <= _LONGEST_LABEL else f"{text[: _LONGEST_LABEL - 3]}..."


def _select(session: MarkedSignal, selection: Selection) -> pd.DataFrame:
    """The events that start a trial, with their `condition` and `trial`."""
    events = session.events
    if not all(isinstance(count, Integral) and count >= 1 for count in (selection.every, selection.first)):
        raise _refusal(session, "`every` and `first` count from 1.", "make both whole numbers of at least 1.")
    if not isinstance(selection.phase, str | None):
        raise _refusal(session, f"`phase` is a name, and {selection.phase!r} is none.", "give it as text.")
    if events.empty:
        fix = (
            "`mien inspect` shows what it holds; --markers names the stream or channel that has them. "
            "A photosensor or a single line needs `edge: rising` or `falling` in a rig file (--rig)."
        )
        raise _refusal(session, "the recording has no markers, so it cannot be cut into trials.", fix)
    in_phase = _in_phase(session, selection)
    if selection.classes:
        conditions = _classes(session, selection.classes, in_phase)
    elif session.marker_choice:
        raise InputError(session.marker_choice)
    elif "condition" in events:
        conditions = events["condition"].where(in_phase)
    elif selection.window:
        conditions = events["label"]
    else:
        raise _refusal(
            session,
            f"it is not known which markers start a trial. The recording has {describe_markers(events)}.",
            "name them with --events MARKER=CLASS,... and give the seconds around them with --window START END.",
        )
    rows = events.assign(condition=conditions)[conditions.notna()]
    rows = rows.iloc[selection.first - 1 :: selection.every]
    if rows.empty:
        raise _refusal(session, f"no trial was recorded. Its markers are {describe_markers(events)}.", None)
    return rows if "trial" in rows else rows.assign(trial=np.arange(1, len(rows) + 1))


def _in_phase(session: MarkedSignal, selection: Selection) -> pd.Series:
    events = session.events
    if "phase" not in events or not (session.plan or selection.phase):
        return pd.Series(True, events.index)
    if session.plan and len(tasks := events["task"].unique()) > 1:
        raise _refusal(session, f"the session has several tasks: {listing(tasks)}.", "choose one with --task NAME.")
    phase = selection.phase or (session.plan and session.plan.analysis.phase)
    phases = dict.fromkeys(step.phase for step in session.plan.steps if step.trial) if session.plan else {}
    phases |= dict.fromkeys(events["phase"][events["trial"].notna()] if "trial" in events else events["phase"])
    if phase not in phases:
        fix = "change `phase` under `epochs` in the recipe."
        raise _refusal(session, f"its trials have no phase {phase}, only {listing(phases)}.", fix)
    return events["phase"] == phase


def _classes(session: MarkedSignal, classes: Mapping[str, str], in_phase: pd.Series) -> pd.Series:
    events = session.events
    found = pd.Series(None, events.index, dtype=object)
    missing = []
    for marker, name in classes.items():
        own = events["label"]
        if not (matched := matches(own, marker)).any() and "condition" in events:
            own = events["condition"].where(in_phase)
            matched = matches(own, marker)
        found = found.mask(matched & found.isna(), name or own)
        if not matched.any():
            missing.append(marker)
    if len(missing) == len(classes):
        cause = f"it has no marker {listing(missing)}. Its markers are {describe_markers(events)}."
        raise _refusal(session, cause, "change --events: the marker stands before the =, and * for any text.")
    if session.marker_choice and events["stream"][found.notna()].nunique() > 1:
        raise InputError(session.marker_choice)
    return found


def matches(labels: pd.Series, marker: str) -> pd.Series:
    """The marker as typed; failing that, as a pattern, and without what BrainVision and eego put around a code."""
    if (exact := labels == marker).any():
        return exact.fillna(False).astype(bool)
    typed = re.escape("".join(marker.split())).replace(r"\*", ".*").replace(r"\?", ".")
    pattern = re.compile(rf"(?:Stimulus/)?{typed}(?:@\d+)?")
    return labels.isin([label for label in labels.dropna().unique() if pattern.fullmatch("".join(label.split()))])


def _default_length(session: MarkedSignal, rows: pd.DataFrame) -> float:
    if session.structure == "runs" or rows.empty:
        return _RUN_WINDOW_S
    durations = rows["duration"]
    if not durations.median() * session.raw.info["sfreq"] >= 2:
        fix = "give the seconds around each marker with --window START END, such as --window 0 1."
        raise _refusal(session, "its markers do not say how long a trial lasts.", fix)
    return float(durations[durations >= _SHORTEST_SHARE * durations.median()].min())


def _windows_of_runs(rows: pd.DataFrame, rate: float, skip: int, size: int) -> tuple[pd.DataFrame, NDArray[Any]]:
    counts = np.maximum((np.round(rows["duration"].to_numpy(float) * rate).astype(int) - skip) // size, 0)
    repeats = np.maximum(counts, 1)
    windows = rows.iloc[np.repeat(np.arange(len(rows)), repeats)]
    shifts = np.concatenate([skip + size * np.arange(count) for count in repeats]) / rate
    reasons = np.where(np.repeat(counts, repeats) > 0, "", "too short").astype(object)
    return windows.assign(onset=windows["onset"].to_numpy() + shifts), reasons


def _obstacles(raw: mne.io.BaseRaw, firsts: NDArray[np.int64], size: int) -> NDArray[Any]:
    """For each epoch, why it cannot be had; an empty text where it can."""
    reasons = np.full(len(firsts), "", dtype=object)
    rate, marks = raw.info["sfreq"], raw.annotations
    for onset, duration, text in zip(marks.onset - raw.first_time, marks.duration, marks.description, strict=True):
        if text.casefold().startswith("bad"):
            touched = (firsts < round((onset + duration) * rate)) & (firsts + size > round(onset * rate))
            reasons[touched] = {GAP: "gap", JOIN: _OUTSIDE}.get(text, "marked bad")
    reasons[(firsts < 0) | (firsts + size > raw.n_times)] = _OUTSIDE
    return reasons


def _refusal(session: MarkedSignal, cause: str, fix: str | None) -> InputError:
    return InputError(cause, file=session.path, fix=fix)

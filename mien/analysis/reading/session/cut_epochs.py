"""Find the events that start a trial, and where each trial's epoch lies in the signal. No sample is read here."""

from __future__ import annotations

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mien.analysis.reading.session import reasons
from mien.inputs.errors import InputError
from mien.inputs.names import listing
from mien.paradigms.plan.plan import Plan

if TYPE_CHECKING:  # `mien inspect` does without MNE
    import mne

Classes = Mapping[str, str] | Mapping[int, str] | Iterable[str | int]
Structure = Literal["markers", "runs", "trials"]

GAP = "BAD_gap"
LOSSY = "BAD_lost_samples"
DOUBTED_RATE = "BAD_rate"
JOIN = "BAD boundary"  # MNE's own name for the place where two recordings meet
_REASONS = {
    GAP: reasons.IN_GAP,
    LOSSY: reasons.SCATTERED_LOSSES,
    DOUBTED_RATE: reasons.RATE_IN_DOUBT,
    JOIN: reasons.OUTSIDE,
}
SIMULATED = "Simulated data"

_RUN_WINDOW_S = 1.0
_SHORTEST_SHARE = 0.75  # of the median trial; one stub of a trial must not shorten all the others
_LONGEST_LABEL = 40


@dataclass(frozen=True)
class Selection:
    """Which events start a trial."""

    classes: Mapping[str, str]
    """By marker. An empty class is named after its marker."""
    phase: str | Sequence[str] | None
    every: int
    first: int


@dataclass(frozen=True)
class Cut:
    """Where the epochs of all candidate trials lie."""

    table: pd.DataFrame
    """The columns of the events, `condition`, `trial` and `rejected`. `onset` and `offset` span the epoch."""
    firsts: NDArray[np.int64]
    """Each epoch's first sample. That of a rejected trial may lie outside the signal."""
    size: int
    """Samples in an epoch."""
    start_time: float
    """Of an epoch's first sample, in seconds after its marker."""
    until_next: NDArray[np.float64]
    """Seconds from each trial's marker to that of the next trial; NaN where none is known to follow."""

    @property
    def dropped(self) -> dict[str, int]:
        """The number of trials that were left out for each reason."""
        return count_reasons(self.table["rejected"])


def count_reasons(rejected: Iterable[str]) -> dict[str, int]:
    return dict(Counter(reason for reason in rejected if reason))


def select_trials(events: pd.DataFrame, selection: Selection, plan: Plan | None) -> pd.DataFrame:
    """The events that start a trial, with their `condition` and `trial`, and the seconds `until_next`."""
    if not all(isinstance(count, Integral) and count >= 1 for count in (selection.every, selection.first)):
        raise InputError("`every` and `first` count from 1.", fix="make both whole numbers of at least 1.")
    if not isinstance(selection.phase, str | list | tuple | None):
        raise InputError(f"`phase` is a name, and {selection.phase!r} is none.", fix="give it as text.")
    if events.empty:
        fix = (
            "`mien inspect` shows what it holds; --markers names the stream or channel that has them. "
            "A photosensor or a single line needs `edge: rising` or `falling` in a rig file (--rig)."
        )
        raise InputError("the recording has no markers, so it cannot be cut into trials.", fix=fix)
    in_phase = _in_phase(events, selection, plan)
    if selection.classes:
        conditions = _classes(events, selection.classes, in_phase)
    elif "condition" in events:
        conditions = events["condition"].where(in_phase)
    else:
        conditions = events["label"]
    rows = events.assign(condition=conditions)[conditions.notna()]
    rows = rows.iloc[selection.first - 1 :: selection.every]
    if rows.empty:
        raise InputError(f"no trial was recorded. Its markers are {describe_markers(events)}.")
    if "trial" not in rows:
        rows = rows.assign(trial=np.arange(1, len(rows) + 1))
    if rows["trial"].dtype == "Int64" and rows["trial"].notna().all():
        rows = rows.astype({"trial": int})
    # Where phases are known, a trial of a class that was not asked for still ends the one before it.
    starts = events[events["phase"].isin(rows["phase"])] if "phase" in events else rows
    return rows.assign(until_next=seconds_until_next(rows["onset"].to_numpy(float), starts["onset"].to_numpy(float)))


def seconds_until_next(onsets: NDArray[np.float64], starts: NDArray[np.float64]) -> NDArray[np.float64]:
    """From each of `onsets` to the first of `starts` that is later; NaN where there is none."""
    ordered = np.append(np.sort(starts[np.isfinite(starts)]), np.nan)
    following = np.searchsorted(ordered[:-1], onsets, side="right")
    return np.asarray(ordered[following] - onsets)


def cut_epochs(
    raw: mne.io.BaseRaw,
    rows: pd.DataFrame,
    structure: Structure,
    window: tuple[float, float] | None,
    windows: tuple[float, float] | None = None,
) -> Cut:
    """Place an epoch for each row of `select_trials`, and say of those that cannot have one why.

    Parameters
    ----------
    window : (float, float) or None
        Seconds from the marker to the epoch's start and end; by default the length of the trials.
    windows : (float, float) or None
        The length and the step, in seconds, of windows that the caller is going to cut. Trials of unequal lengths then
        come as one row for each window, since epochs of one length would lose the short trials or the others' ends.
    """
    rate = raw.info["sfreq"]
    rows = rows.assign(rejected=_reasons_of_the_run(rows))
    start, end = window or (0.0, _default_length(rows[rows["rejected"] == ""], structure, rate))
    size = round((end - start) * rate)
    if size < 1:
        raise InputError(f"the window from {start:g} to {end:g} s holds no sample.", fix="make it longer.")
    if structure == "runs":
        rows = _as_windows(rows, rate, size, stride=size, skip=max(round(start * rate), 0))
        start = 0.0
    elif window is None:
        if windows and _differ_in_windows(rows[rows["rejected"] == ""], *windows):
            size = round(windows[0] * rate)
            rows = _as_windows(rows, rate, size, stride=max(round(windows[1] * rate), 1), skip=0)
        is_short = np.round(rows["duration"].to_numpy(float) * rate) < size
        rows.loc[(rows["rejected"] == "") & is_short, "rejected"] = reasons.TOO_SHORT

    markers = np.round(rows["onset"].to_numpy(float) * rate).astype(np.int64)
    firsts = markers + round(start * rate)
    rejected = np.where(rows["rejected"] == "", _obstacles(raw, firsts, size), rows["rejected"].to_numpy(object))
    usable = np.flatnonzero(rejected == "")
    rejected[usable[pd.Index(markers[usable]).duplicated()]] = reasons.SIMULTANEOUS
    if not (rejected == "").any():
        counts = ", ".join(f"{reason}: {count}" for reason, count in count_reasons(rejected).items())
        fix = "check --events and --window (in seconds) against `mien inspect`."
        if reasons.SCATTERED_LOSSES in rejected or reasons.RATE_IN_DOUBT in rejected:
            fix = "leave it out, or confirm its rate: `mien inspect` of the XDF file shows the --rate to read it with."
        raise InputError(f"no trial is usable ({counts}).", fix=fix)

    rows = rows.assign(onset=firsts / rate, offset=(firsts + size) / rate, rejected=rejected)
    if structure == "trials":  # their order in time is unknown
        rows = rows.assign(onset=np.nan, offset=np.nan, until_next=np.nan)
    table = rows.drop(columns="until_next").reset_index(drop=True)
    return Cut(table, firsts, size, round(start * rate) / rate, rows["until_next"].to_numpy(float))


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


def _in_phase(events: pd.DataFrame, selection: Selection, plan: Plan | None) -> pd.Series:
    if "phase" not in events or not (plan or selection.phase):
        return pd.Series(True, events.index)
    if plan and events["task"].nunique() > 1:
        cause = f"the session has several tasks: {listing(events['task'].unique())}."
        raise InputError(cause, fix="choose one with --task NAME.")
    asked = selection.phase or (plan.analysis.phase if plan else None)
    wanted = list(asked) if isinstance(asked, list | tuple) else [asked]
    phases = dict.fromkeys(step.phase for step in plan.steps if step.trial) if plan else {}
    phases |= dict.fromkeys(events["phase"][events["trial"].notna()] if "trial" in events else events["phase"])
    for phase in wanted:
        if phase not in phases:
            fix = "change `phase` under `epochs` in the recipe."
            raise InputError(f"its trials have no phase {phase}, only {listing(phases)}.", fix=fix)
    return events["phase"].isin(wanted)


def _classes(events: pd.DataFrame, classes: Mapping[str, str], in_phase: pd.Series) -> pd.Series:
    found = pd.Series(None, events.index, dtype=object)
    missing = []
    for marker, name in classes.items():
        labels = events["label"]
        matched = matches(labels, marker)
        if not matched.any() and "condition" in events:
            labels = events["condition"].where(in_phase)
            matched = matches(labels, marker)
        found = found.mask(matched & found.isna(), name or labels)
        if not matched.any():
            missing.append(marker)
    if len(missing) == len(classes):
        cause = f"it has no marker {listing(missing)}. Its markers are {describe_markers(events)}."
        raise InputError(cause, fix="change --events: the marker stands before the =, and * for any text.")
    return found


def matches(labels: pd.Series, marker: str) -> pd.Series:
    """The marker as typed; failing that, as a pattern, and without what BrainVision and eego put around a code."""
    marker = unicodedata.normalize("NFC", marker)  # as the labels are
    if (exact := labels == marker).any():
        return exact.fillna(False).astype(bool)
    typed = re.escape("".join(marker.split())).replace(r"\*", ".*").replace(r"\?", ".")
    pattern = re.compile(rf"(?:Stimulus/)?{typed}(?:@\d+)?")
    return labels.isin([label for label in labels.dropna().unique() if pattern.fullmatch("".join(label.split()))])


def _reasons_of_the_run(rows: pd.DataFrame) -> NDArray[Any]:
    rejected = np.full(len(rows), "", dtype=object)
    if reasons.REVIEW_COLUMN in rows:
        rejected[:] = [reasons.by_eye(why) if why else "" for why in rows[reasons.REVIEW_COLUMN].fillna("")]
    if "valid" in rows:
        rejected[~rows["valid"].to_numpy(bool)] = reasons.INVALID
        rejected[rows["practice"].to_numpy(bool)] = reasons.PRACTICE
    return rejected


def _default_length(rows: pd.DataFrame, structure: Structure, rate: float) -> float:
    if structure == "runs" or rows.empty:
        return _RUN_WINDOW_S
    durations = rows["duration"]
    if not durations.median() * rate >= 2:
        fix = "give the seconds around each marker with --window START END, such as --window 0 1."
        raise InputError("its markers do not say how long a trial lasts.", fix=fix)
    return float(durations[durations >= _SHORTEST_SHARE * durations.median()].min())


def _differ_in_windows(rows: pd.DataFrame, length: float, step: float) -> bool:
    """Whether most trials hold a window, and some hold at least two more than others."""
    durations = rows["duration"]
    return bool(durations.median() >= length and durations.max() - durations.min() >= 2 * step)


def _as_windows(rows: pd.DataFrame, rate: float, size: int, stride: int, skip: int) -> pd.DataFrame:
    """A row for each window that fits into an event. `size`, `stride` and `skip` are in samples."""
    lengths = np.round(np.nan_to_num(rows["duration"].to_numpy(float)) * rate).astype(int)
    counts = np.maximum((lengths - skip - size) // stride + 1, 0)
    is_kept = (rows["rejected"] == "").to_numpy()
    rows = rows.assign(rejected=np.where(is_kept & (counts == 0), reasons.TOO_SHORT, rows["rejected"]))
    repeats = np.where(is_kept, np.maximum(counts, 1), 1)
    windows = rows.iloc[np.repeat(np.arange(len(rows)), repeats)].reset_index(drop=True)
    shifts = np.concatenate([skip + stride * np.arange(count) for count in repeats]) / rate
    return windows.assign(onset=windows["onset"] + shifts, until_next=windows["until_next"] - shifts)


def _obstacles(raw: mne.io.BaseRaw, firsts: NDArray[np.int64], size: int) -> NDArray[Any]:
    """For each epoch, why it cannot be had; an empty text where it can."""
    rejected = np.full(len(firsts), "", dtype=object)
    rate = raw.info["sfreq"]
    marks = raw.annotations
    for onset, duration, text in zip(marks.onset - raw.first_time, marks.duration, marks.description, strict=True):
        if text.casefold().startswith("bad"):
            touched = (firsts < round((onset + duration) * rate)) & (firsts + size > round(onset * rate))
            rejected[touched] = _REASONS.get(text, reasons.MARKED_BAD)
    rejected[(firsts < 0) | (firsts + size > raw.n_times)] = reasons.OUTSIDE
    return rejected

"""Trials: an array whose rows are described by a table, and the layout of its other axes."""

from __future__ import annotations

import hashlib
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from mien.analysis.base.arrays import Array, SignalInfo, resample, same_rate
from mien.analysis.cleaning.recording import Applied
from mien.analysis.reading.session.reasons import COPY
from mien.analysis.trials.items import find_items
from mien.inputs.errors import InputError
from mien.sessions.checksums import ShownFiles

GROUPING = ["participant", "session", "block", "trial", "onset", "offset"]
"""The columns that steps may see. None of them tells a label. For steps, `trial` is the SERIAL number."""

LEVELS = {
    "participant": ["participant"],
    "session": ["participant", "session"],
    "block": ["participant", "session", "block"],
}
"""The groups that can be held out, largest first, and the columns that tell one from another."""

SERIAL = "_serial"
"""A column that numbers the trials through all recordings, since `trial` begins anew in each."""
RECORDING = "_recording"
"""A column with the position of each row's recording in `Trials.recordings`."""


@dataclass(frozen=True)
class RecordingSummary:
    """What the report says about one file or session."""

    name: str
    path: str = ""
    participant: str = ""
    simulated: bool = False
    kept: int = 0
    dropped: dict[str, int] = field(default_factory=dict)
    """Trials, by reason."""
    bad_channels: tuple[str, ...] = ()
    timing: dict[str, str] = field(default_factory=dict)
    """A few measures, worded for people."""
    warnings: tuple[str, ...] = ()
    rig: dict[str, Any] | None = None
    """As JSON data, where one named the channels."""
    channel_count: int = 0
    """With those that were left out."""
    cleaning: tuple[Applied, ...] = ()
    """What each of the recipe's `clean` steps did."""
    rejected: dict[str, tuple[int, int]] = field(default_factory=dict)
    """By condition, the trials that were rejected for their amplitude, and all that were judged."""
    procedure: dict[str, Any] | None = None
    """Of a recording that mien made: see `describe_plan`."""
    lost: dict[str, dict[str, int]] = field(default_factory=dict)
    """By measure and reason, the kept trials that have no value of that measure."""
    rare_classes: tuple[str, ...] = ()
    """Those that a model left out because no other session or participant has them."""
    shown: ShownFiles = field(default_factory=dict)
    """The checksums of its stimuli."""
    scales: dict[str, tuple[float, float]] = field(default_factory=dict)
    """By column, the ends of the scale that its ratings were given on, where the recording says."""
    checksums: dict[str, str] = field(default_factory=dict)
    """The SHA-256 of each of its files, by name."""
    paired_electrodes: frozenset[str] = frozenset()
    """Those that are one side of a bipolar channel."""
    marked_by_eye: tuple[str, ...] = ()
    """The channels that a reviewer marked bad, also if cleaning has interpolated them since."""

    def as_json(self) -> dict[str, Any]:
        """What results.json says of it."""
        keys = (
            "name",
            "simulated",
            "kept",
            "dropped",
            "lost",
            "bad_channels",
            "timing",
            "warnings",
            "rig",
            "checksums",
        )
        return {key: getattr(self, key) for key in keys}


@dataclass(frozen=True)
class Trials:
    """Rows to classify: whole trials or windows of them.

    Signals have the shape (n_rows, n_channels, n_samples) and are in volts. The table has the GROUPING columns (`onset`
    and `offset` are the row's span in seconds, NaN where unknown), `condition`, whatever else is known about a trial
    and, once a recipe has said what to predict, `label`.
    """

    data: Array
    table: pd.DataFrame
    layout: SignalInfo = field(default_factory=SignalInfo)
    recordings: tuple[RecordingSummary, ...] = ()

    def __len__(self) -> int:
        return len(self.table)

    @property
    def labels(self) -> Array:
        column = self.table["label"]
        return np.asarray(column, dtype=float if column.dtype.kind == "f" else str)

    @property
    def samples(self) -> int:
        """In a row; 0 where rows are not plain signals."""
        return int(self.data.shape[-1]) if self.data.ndim == 3 and self.layout.rate else 0

    @property
    def groups(self) -> pd.DataFrame:
        return self.table[GROUPING].assign(trial=self.table[SERIAL])

    def take(self, which: Array) -> Trials:
        """Some rows, by position or by mask."""
        return replace(self, data=self.data[which], table=self.table.iloc[which].reset_index(drop=True))

    def pick(self, names: Sequence[str]) -> Trials:
        if tuple(names) == self.layout.channel_names:
            return self
        positions = self.layout.find(names)
        return replace(self, data=self.data[:, positions], layout=self.layout.pick(positions))


def with_key(table: pd.DataFrame, recording: RecordingSummary) -> pd.DataFrame:
    """A copy of the table with `item`, and with the grouping columns that it lacks filled in."""
    table = table.reset_index(drop=True).rename(columns={"unit": "condition_unit"})
    defaults = {
        "participant": recording.participant,
        "session": recording.name,
        "block": "",
        "trial": np.arange(1, len(table) + 1),
        "onset": np.nan,
        "offset": np.nan,
    }
    table = table.assign(**{name: value for name, value in defaults.items() if name not in table})
    for name in ("participant", "session", "block", "condition"):
        table[name] = table[name].astype(object).fillna("").astype(str)
    return table.assign(item=find_items(table))


def make_trials(data: Array, table: pd.DataFrame, layout: SignalInfo, recording: RecordingSummary) -> Trials:
    """The trials of one recording, from rows of `read_trials` or from a plain table with a `condition`."""
    table = table.reset_index(drop=True) if {"item", "unit"} <= set(table) else with_key(table, recording)
    table[SERIAL] = group_numbers(table, ["participant", "session", "block", "trial"])
    table[RECORDING] = 0
    return Trials(data, table, layout, (replace(recording, kept=int(table[SERIAL].nunique())),))


def group_numbers(table: pd.DataFrame, columns: Sequence[str]) -> Array:
    """A number for each combination of the columns' values, in order of first appearance."""
    numbers = np.zeros(len(table), int)
    for name in columns:  # five times as quick as `groupby`, and every fit calls this
        codes, values = pd.factorize(table[name].to_numpy(), use_na_sentinel=False)
        numbers = pd.factorize(numbers * len(values) + codes)[0]
    return numbers


def is_test(table: pd.DataFrame) -> Array:
    """Which rows are of recordings that were set aside for testing."""
    return np.asarray(table["is_test"], bool) if "is_test" in table else np.zeros(len(table), bool)


def join(parts: Sequence[Trials]) -> Trials:
    """Stack trials of one layout. Serial numbers stay distinct."""
    if len(parts) == 1:
        return parts[0]
    tables = []
    trials_before = 0
    recordings_before = 0
    for part in parts:
        numbers = {SERIAL: part.table[SERIAL] + trials_before, RECORDING: part.table[RECORDING] + recordings_before}
        tables.append(part.table.assign(**numbers))
        trials_before += int(part.table[SERIAL].max()) + 1
        recordings_before += len(part.recordings)
    return Trials(
        np.concatenate([part.data for part in parts]),
        pd.concat(tables, ignore_index=True),
        parts[0].layout,
        tuple(recording for part in parts for recording in part.recordings),
    )


def shared_layout(layouts: Sequence[SignalInfo]) -> SignalInfo:
    """The channels that all have, at the lowest of their rates."""
    names = [{name.casefold() for name in layout.channel_names} for layout in layouts]
    shared = [at for at, name in enumerate(layouts[0].channel_names) if all(name.casefold() in own for own in names)]
    lowest = min(layout.rate for layout in layouts)
    rate = layouts[0].rate if same_rate(layouts[0].rate, lowest) else lowest
    return replace(layouts[0].pick(shared), rate=rate)


def match_layout(trials: Trials, layout: SignalInfo, samples: int | None = None) -> Trials:
    """Signals with the channels and the rate of `layout`, cut to at most `samples`."""
    if trials.data.ndim != 3 or not layout.channel_names:
        return trials
    data = resample(trials.pick(layout.channel_names).data, trials.layout.rate, layout.rate)
    return replace(trials, data=data[..., :samples], layout=layout)


def combine(parts: Sequence[Trials]) -> Trials:
    """Stack recordings on the channels, the rate and the length that they share. No trial stands twice."""
    if len(parts) == 1 or parts[0].data.ndim != 3 or not parts[0].layout.channel_names:
        return _join_without_copies(parts)
    layout = shared_layout([part.layout for part in parts])
    if not layout.channel_names:
        listed = "; ".join(f"{part.recordings[0].name}: {', '.join(part.layout.channel_names)}" for part in parts)
        raise InputError(f"the recordings share no usable channel ({listed})", fix="name them alike with --rig")
    parts = [match_layout(part, layout) for part in parts]
    samples = min(part.data.shape[-1] for part in parts)
    return _join_without_copies([match_layout(part, layout, samples) for part in parts])


def fingerprints(data: Array) -> list[bytes]:
    return [hashlib.blake2b(row.tobytes()).digest() for row in data]


def find_copies(parts: Sequence[Trials]) -> list[Array]:
    """For each recording, the rows that an earlier one also has. One that is mostly a copy is refused."""
    owners: dict[bytes, str] = {}
    found = []
    for part in parts:
        name, prints = part.recordings[0].name, [] if part.data.dtype == object else fingerprints(part.data)
        known = [at for at, one in enumerate(prints) if one in owners]
        if len(known) > len(prints) / 2:
            other = owners[prints[known[0]]]
            cause = f"its trials are copies of those in {other}, so a model would be tested on what it learned from"
            raise InputError(cause, file=name, fix="leave one of the two out")
        owners |= dict.fromkeys(prints, name)
        found.append(np.array(known, int))
    return found


def _join_without_copies(parts: Sequence[Trials]) -> Trials:
    if len(parts) == 1:
        return parts[0]
    originals = []
    for part, copies in zip(parts, find_copies(parts), strict=True):
        if len(copies):
            (recording,), part = part.recordings, part.take(np.delete(np.arange(len(part)), copies))
            kept = int(part.table[SERIAL].nunique())
            dropped = Counter(recording.dropped) + Counter({COPY: recording.kept - kept})
            part = replace(part, recordings=(replace(recording, kept=kept, dropped=dict(dropped)),))
        originals.append(part)
    return join(originals)


def cut_windows(trials: Trials, length: float, step: float | None = None) -> Trials:
    """Each trial as windows of `length` seconds, in order. They keep its `trial`, so that no split parts them."""
    rate, available = trials.layout.rate, trials.data.shape[-1]
    size, stride = round(length * rate), max(round((step or length) * rate), 1)
    if not 2 <= size <= available:
        raise InputError(
            f"windows of {length:g} s do not fit trials of {available / rate:g} s at {rate:g} Hz",
            fix="change `length` under `windows` in the recipe",
        )
    views = np.lib.stride_tricks.sliding_window_view(trials.data, size, axis=-1)[:, :, ::stride]
    count = views.shape[2]
    table = trials.table.loc[trials.table.index.repeat(count)].reset_index(drop=True)
    table["onset"] += np.tile(np.arange(count) * stride / rate, len(trials))
    table["offset"] = table["onset"] + size / rate
    return replace(trials, data=views.transpose(0, 2, 1, 3).reshape(len(table), -1, size), table=table)


def separate_trials(count: int) -> pd.DataFrame:
    """For rows that come without a table, as in plain scikit-learn: each is a trial of one session."""
    return pd.DataFrame(dict(zip(GROUPING, ("", "", "", np.arange(count), np.nan, np.nan), strict=True)))

"""Put recordings that are runs of one session on one time line."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace
from functools import partial
from pathlib import Path

import mne
import numpy as np
import pandas as pd

from mien.analysis.reading.session.cut_epochs import JOIN
from mien.analysis.reading.session.session import Session
from mien.analysis.reading.signal.contents import SAME_RATE
from mien.inputs.errors import InputError
from mien.inputs.names import listing


def join_runs(folder: Path, runs: list[Session]) -> Session:
    """One session, in which each run is a block. `runs` is emptied on the way, which frees their memory."""
    warnings = _shared_warnings(runs)
    names = _shared_channels(folder, runs, warnings)
    _match_rates(runs, warnings)
    first = runs[0].raw
    info = mne.pick_info(first.info, [first.ch_names.index(name) for name in names])
    bad = {name: why for run in runs for name, why in run.bad_channels.items() if name in names}
    info["bads"] = list(bad)
    data = np.empty((len(names), sum(run.raw.n_times for run in runs)))
    joined = replace(
        runs[0],
        path=folder,
        raw=mne.io.RawArray(data, info, verbose="error"),
        warnings=tuple(warnings),
        derived=tuple(name for name in runs[0].derived if name in names),
        bad_channels=bad,
        log=tuple(entry for run in runs for entry in run.log),
        simulated=any(run.simulated for run in runs),
        marker_choice=next((run.marker_choice for run in runs if run.marker_choice), ""),
        structure=max(runs, key=lambda run: len(run.events)).structure,
    )
    del first
    tables: list[pd.DataFrame] = []
    answers, tracks = [], []
    start = trials = 0
    while runs:
        run = runs.pop(0)
        for row, name in zip(data, names, strict=True):
            row[start : start + run.raw.n_times] = run.raw[run.raw.ch_names.index(name)][0][0]
        _copy_annotations(run.raw, joined.raw, start)
        move = partial(
            _moved, own=run.raw, whole=joined.raw, start=start, number=len(tables) + 1, earlier_trials=trials
        )
        # A marker outside its own run must not be given a neighbour's signal.
        tables.append(move(run.events[run.events["onset"].between(0, run.raw.duration, "left")]))
        answers.append(move(run.answers))
        tracks.append(move(run.tracks))
        if "trial" in tables[-1] and tables[-1]["trial"].notna().any():
            trials = int(tables[-1]["trial"].max())
        start += run.raw.n_times
    return replace(joined, events=_stacked(tables), answers=_stacked(answers), tracks=_stacked(tracks))


def _stacked(tables: list[pd.DataFrame]) -> pd.DataFrame:
    return pd.concat([table for table in tables if len(table)] or tables, ignore_index=True)


def _copy_annotations(own: mne.io.BaseRaw, whole: mne.io.BaseRaw, start: int) -> None:
    rate, marks = whole.info["sfreq"], own.annotations
    stretch = own.info["sfreq"] / rate
    whole.annotations.append(start / rate + stretch * marks.onset, stretch * marks.duration, marks.description)
    if start:
        whole.annotations.append([start / rate] * 2, [0.0, 0.0], [JOIN, "EDGE boundary"])


def _moved(
    table: pd.DataFrame, own: mne.io.BaseRaw, whole: mne.io.BaseRaw, start: int, number: int, earlier_trials: int
) -> pd.DataFrame:
    """A run's table at the run's place in the whole. Each row stays on its sample, though the rates differ a little."""
    if "onset" not in table:
        return table
    rate, block = whole.info["sfreq"], f"run {number}"
    stretch = own.info["sfreq"] / rate
    table = table.assign(
        onset=start / rate + stretch * table["onset"],
        run=number,
        block=f"{block}, " + table["block"].astype("string") if "block" in table else block,
    )
    if "duration" in table:
        table["duration"] *= stretch
    if "trial" in table:
        table["trial"] = pd.to_numeric(table["trial"], errors="coerce") + earlier_trials
    return table


def _shared_warnings(runs: list[Session]) -> list[str]:
    """Each warning once, with the files that it is about unless that is all of them."""
    files = defaultdict(list)
    for run in runs:
        for warning in run.warnings:
            files[warning].append(run.path.name)
    return [text if len(names) == len(runs) else f"{listing(names, most=3)}: {text}" for text, names in files.items()]


def _shared_channels(folder: Path, runs: list[Session], warnings: list[str]) -> list[str]:
    every = dict.fromkeys(name for run in runs for name in run.raw.ch_names)
    shared = [name for name in every if all(name in run.raw.ch_names for run in runs)]
    if not shared:
        cause = f"{listing(run.path.name for run in runs)} seem to be runs of one session, but share no channel."
        raise InputError(cause, file=folder, fix="name them alike with --rig, or analyse them one by one.")
    if lacking := [name for name in every if name not in shared]:
        warnings.append(f"Left out, as some runs lack them: {listing(lacking)}.")
    return shared


def _match_rates(runs: list[Session], warnings: list[str]) -> None:
    lowest = min(run.raw.info["sfreq"] for run in runs)
    for run in runs:
        if (rate := run.raw.info["sfreq"]) > (1 + SAME_RATE) * lowest:
            run.raw.resample(lowest, method="polyphase", verbose="error")  # MNE keeps a trigger channel's codes
            warnings.append(f"{run.path.name} was resampled from {rate:g} Hz to the {lowest:g} Hz of another run.")

"""From the files that a user names to trials."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import mne
import numpy as np
import pandas as pd

from mien.analysis.loading.session import find_sessions, load_session, participant_of
from mien.analysis.recipe import Epochs
from mien.analysis.trials import Array, Layout, Recording, Trials, make_trials
from mien.inputs.errors import InputError, explain
from mien.rigs.loading import load_rig

_LEAST_SAMPLES = 4
_NOT_SIGNALS = ("stim", "misc", "syst", "chpi", "ias", "exci")


@dataclass(frozen=True)
class Input:
    """One recording, not yet read."""

    name: str
    load: Callable[[], Any]
    """Gives a Session, or the mne.Epochs that a caller handed over."""
    path: Path | None = None
    participant: str = ""
    is_test: bool = False
    rig: dict[str, Any] | None = None


def find_inputs(paths: Sequence[Path], reading: dict[str, Any]) -> list[Input]:
    """`reading` holds the options of `load_session`."""
    found = find_sessions(paths, reading.get("task"))
    rig = load_rig(reading["rig"]).model_dump(mode="json") if reading.get("rig") else None
    return [
        Input(path.name, partial(load_session, path, **reading), path, participant_of(path), rig=rig) for path in found
    ]


def named_apart(inputs: Sequence[Input]) -> list[Input]:
    """Give each input a name of its own. One that is given twice would be tested on itself, and is refused."""
    paths = [one.path.resolve() for one in inputs if one.path]
    if twice := [path for path, count in Counter(paths).items() if count > 1]:
        cause = "it is given twice, so a model would be tested on what it learned from"
        raise InputError(explain(cause, file=twice[0], fix="name each recording once, as an input or under --test"))
    named = list(inputs)
    for depth in range(2, max((len(path.parts) for path in paths), default=0) + 1):
        counts = Counter(one.name for one in named)
        named = [
            replace(one, name="/".join(one.path.resolve().parts[-depth:])) if one.path and counts[one.name] > 1 else one
            for one in named
        ]
    counts = Counter(one.name for one in named)
    return [replace(one, name=f"{one.name} {at}") if counts[one.name] > 1 else one for at, one in enumerate(named, 1)]


def signals(given: Input, settings: Epochs) -> Trials:
    """The epochs of every signal channel that is neither flat nor marked bad."""
    loaded = given.load()
    recording = Recording(given.name, str(given.path or ""), given.participant, rig=given.rig)
    if isinstance(loaded, mne.BaseEpochs):
        return from_epochs(_cropped(loaded, settings), recording)
    cut = loaded.cut(settings.events, settings.window, phase=settings.phase, every=settings.every, first=settings.first)
    return from_epochs(cut.epochs, describe_session(loaded, recording, cut.dropped))


def describe_session(session: Any, recording: Recording, dropped: dict[str, int]) -> Recording:
    return replace(
        recording,
        simulated=session.simulated,
        dropped={reason: count for reason, count in dropped.items() if count},
        timing=session.describe_timing(),
        warnings=tuple(session.warnings),
        rig=recording.rig or (session.manifest.rig if session.manifest else None),
    )


def from_epochs(epochs: Any, recording: Recording) -> Trials:
    data, kinds = epochs.get_data(copy=False, verbose="error"), epochs.get_channel_types()
    if not len(data):
        raise InputError(explain("no trial is left to analyse", file=recording.name, fix="check --events and --window"))
    if data.shape[-1] < _LEAST_SAMPLES:
        cause = f"its trials are shorter than {_LEAST_SAMPLES} samples"
        raise InputError(explain(cause, file=recording.name, fix="give a longer --window, in seconds"))
    candidates = [at for at, kind in enumerate(kinds) if kind not in _NOT_SIGNALS]
    bad = [at for at in candidates if epochs.ch_names[at] in epochs.info["bads"] or _is_dead(data[:, at])]
    if not (usable := [at for at in candidates if at not in bad]):
        cause = "it has no usable signal: every channel is flat, marked bad, or neither EEG nor another body signal"
        raise InputError(explain(cause, file=recording.name, fix="choose the stream with --signal, or give --rig"))
    layout = Layout(float(epochs.info["sfreq"]), tuple(epochs.ch_names), tuple(kinds), float(epochs.tmin)).pick(usable)
    data, table = data[:, usable], _table(epochs)
    whole = np.isfinite(data).all(axis=(1, 2))
    if not whole.any():
        raise InputError(explain("every trial has missing values", file=recording.name, fix="leave this file out"))
    lost = {} if whole.all() else {"missing values": int(np.sum(~whole))}
    recording = replace(
        recording,
        dropped=recording.dropped | lost,
        bad_channels=tuple(epochs.ch_names[at] for at in bad),
        channel_count=len(kinds),
    )
    return make_trials(data[whole] if lost else data, table[whole], layout, recording)


def _is_dead(channel: Array) -> bool:
    """Flat in every trial, or incomplete in most."""
    spread = np.ptp(channel, axis=-1)
    return bool(np.mean(np.isfinite(spread)) < 0.5 or not (spread > 0).any())


def _table(epochs: Any) -> pd.DataFrame:
    table = (
        pd.DataFrame(index=range(len(epochs))) if epochs.metadata is None else epochs.metadata.reset_index(drop=True)
    )
    if "condition" not in table:
        names = {code: name for name, code in epochs.event_id.items()}
        table = table.assign(condition=[names[code] for code in epochs.events[:, 2]])
    if epochs.metadata is None and not isinstance(epochs, mne.EpochsArray):
        rate = getattr(epochs, "_raw_sfreq", None) or epochs.info["sfreq"]  # events keep the rate before resampling
        onsets = epochs.events[:, 0] / rate + epochs.tmin
        table = table.assign(onset=onsets, offset=onsets + len(epochs.times) / epochs.info["sfreq"])
    return table.drop(columns=["label", "is_test"], errors="ignore")


def _cropped(epochs: Any, settings: Epochs) -> Any:
    """A recipe's window, where the caller's epochs hold it."""
    if settings.window and epochs.tmin <= settings.window[0] < epochs.tmax:
        start, end = settings.window
        return epochs.copy().load_data().crop(start, min(end, epochs.tmax), end > epochs.tmax, verbose="error")
    return epochs

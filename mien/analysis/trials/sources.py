"""From a recording to the trials of its signals."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import mne
import numpy as np
import pandas as pd

from mien.analysis.base.arrays import Array, SignalInfo
from mien.analysis.cleaning.recording import Applied, clean_session
from mien.analysis.reading.session.cut_epochs import matches, says_simulated
from mien.analysis.recipes.registry import Call, invoke
from mien.analysis.recipes.schema import EpochSettings, Recipe
from mien.analysis.trials.recordings import Input
from mien.analysis.trials.screening import baseline_samples, is_dead, rejection_reasons
from mien.analysis.trials.trials import COPY, RecordingSummary, Trials, fingerprints, make_trials
from mien.inputs.errors import InputError
from mien.inputs.names import listing

_LEAST_SAMPLES = 4
NOT_SIGNALS = ("stim", "misc", "syst", "chpi", "ias", "exci")


@dataclass(frozen=True)
class CutRecording:
    epochs: mne.BaseEpochs
    summary: RecordingSummary
    classes: Mapping[str, str]
    """By marker, where the epochs came already cut and are still to be given their classes."""
    left_out: pd.DataFrame
    """The trials that have no epoch, with the `reason`."""


def read_recording(given: Input, recipe: Recipe) -> Trials:
    """The trials of one recording, cleaned, from the recipe's source."""
    applied: tuple[Applied, ...] = ()
    if recipe.clean:
        loaded, applied = load_cleaned(given, recipe.clean)
        given = replace(given, load=lambda: loaded)
    trials: Trials = invoke("SOURCES", recipe.source, given, recipe.epochs)
    return replace(trials, recordings=tuple(replace(one, cleaning=applied) for one in trials.recordings))


def load_cleaned(given: Input, steps: Sequence[Call]) -> tuple[Any, tuple[Applied, ...]]:
    """The Session after these steps, and what each did. Epochs that a caller handed over come back as they are."""
    loaded = given.load()
    if steps and isinstance(loaded, mne.BaseEpochs):
        cause = "`clean` works on a continuous recording, and these trials are already cut"
        raise InputError(cause, file=given.name, fix="give the recording itself, or set `clean` to []")
    try:
        return clean_session(loaded, steps, in_place=given.is_fresh)
    except InputError as error:
        raise InputError(f"{given.name}: {error}") from None


def cut_recording(given: Input, loaded: Any, settings: EpochSettings) -> CutRecording:
    """The epochs of all channels of a Session, or as much of the window as a caller's own epochs hold."""
    recording = RecordingSummary(given.name, str(given.path or ""), given.participant, rig=given.rig)
    if isinstance(loaded, mne.BaseEpochs):
        recording = replace(recording, simulated=says_simulated(loaded.info))
        epochs = _cropped(loaded, settings.window, given.name)
        return CutRecording(epochs, recording, settings.events or {}, pd.DataFrame())
    cut = loaded.cut(settings.events, settings.window, phase=settings.phase, every=settings.every, first=settings.first)
    return CutRecording(cut.epochs, describe_session(loaded, recording, cut.dropped), {}, cut.left_out)


def signals(given: Input, settings: EpochSettings) -> Trials:
    """The epochs of every signal channel that is neither flat nor marked bad, less their baseline."""
    cut = cut_recording(given, given.load(), settings)
    trials = from_epochs(cut.epochs, cut.summary, cut.classes, settings.reject)
    if not settings.baseline:
        return trials
    resting = baseline_samples(settings.baseline, trials.layout, trials.samples)
    return replace(trials, data=trials.data - trials.data[..., resting].mean(axis=-1, keepdims=True))


def describe_session(session: Any, recording: RecordingSummary, dropped: dict[str, int]) -> RecordingSummary:
    return replace(
        recording,
        simulated=session.simulated,
        dropped={reason: count for reason, count in dropped.items() if count},
        timing=session.describe_timing(),
        warnings=tuple(session.warnings),
        rig=recording.rig or (session.manifest.rig if session.manifest else None),
    )


def paired_electrodes(recording: RecordingSummary) -> set[str]:
    """Those that the recording's rig makes one side of a bipolar channel."""
    pairs = [pair for stream in (recording.rig or {}).get("streams", ()) for pair in stream.get("bipolar", ())]
    return {pair[side] for pair in pairs for side in ("plus", "minus")}


def from_epochs(
    epochs: Any,
    recording: RecordingSummary,
    events: Mapping[str, str] | None = None,
    reject: Mapping[str, float] | None = None,
) -> Trials:
    """Trials to classify, without the channels and the epochs that cannot be used."""
    data, kinds = epochs.get_data(copy=False, verbose="error"), epochs.get_channel_types()
    if not len(data):
        raise InputError("no trial is left to analyse", file=recording.name, fix="check --events and --window")
    if data.shape[-1] < _LEAST_SAMPLES:
        cause = f"its trials are shorter than {_LEAST_SAMPLES} samples"
        raise InputError(cause, file=recording.name, fix="give a longer --window, in seconds")
    candidates = [at for at, kind in enumerate(kinds) if kind not in NOT_SIGNALS]
    swings = np.ptp(data, axis=-1)
    dead = is_dead(swings)
    bad = [at for at in candidates if epochs.ch_names[at] in epochs.info["bads"] or dead[at]]
    if not (usable := [at for at in candidates if at not in bad]):
        cause = "it has no usable signal: every channel is flat, marked bad, or neither EEG nor another body signal"
        raise InputError(cause, file=recording.name, fix="choose the stream with --signal, or give --rig")
    layout = SignalInfo(float(epochs.info["sfreq"]), tuple(epochs.ch_names), tuple(kinds), float(epochs.tmin)).pick(
        usable
    )
    data, table = data[:, usable], trial_table(epochs, events or {}, recording.name)
    faults = {
        "another class" if events else "no class": table["condition"].isna().to_numpy(),
        "missing values": ~np.isfinite(data).all(axis=(1, 2)),
        COPY: pd.Index(fingerprints(data)).duplicated(),
    }
    reasons = np.select(list(faults.values()), list(faults), "").astype(object)
    sound = reasons == ""
    reasons[sound] = rejection_reasons(swings[sound][:, usable], layout, reject or {})
    kept, lost = reasons == "", Counter(reasons[reasons != ""].tolist())
    if not kept.any():
        fix = "raise the limit under `reject`" if sound.any() else "leave this file out"
        raise InputError(f"every trial has {listing(lost)}", file=recording.name, fix=fix)
    rejected = pd.Series(~kept)[sound].groupby(table["condition"][sound].map(str)) if reject else ()
    recording = replace(
        recording,
        dropped=recording.dropped | lost,
        bad_channels=tuple(epochs.ch_names[at] for at in bad),
        channel_count=len(kinds),
        rejected={name: (int(own.sum()), len(own)) for name, own in rejected},
    )
    return make_trials(data[kept] if lost else data, table[kept], layout, recording)


def trial_table(epochs: Any, events: Mapping[str, str], name: str) -> pd.DataFrame:
    """A row for each epoch: its metadata, `condition`, `onset` and `offset`."""
    table = (
        pd.DataFrame(index=range(len(epochs))) if epochs.metadata is None else epochs.metadata.reset_index(drop=True)
    )
    if "condition" not in table:
        names = {code: name for name, code in epochs.event_id.items()}
        table = table.assign(condition=[names[code] for code in epochs.events[:, 2]])
    if events:
        table = table.assign(condition=_classes(table, epochs.events[:, 2], events, name))
    if "offset" not in table or "onset" not in table or table[["onset", "offset"]].select_dtypes("number").shape[1] < 2:
        onsets = _onsets(epochs, table)
        table = table.assign(onset=onsets, offset=onsets + len(epochs.times) / epochs.info["sfreq"])
    return table.drop(columns=["label", "is_test"], errors="ignore")


def _onsets(epochs: Any, table: pd.DataFrame) -> Array:
    """The events of epochs that were made from an array may be mere row numbers."""
    if isinstance(epochs, mne.EpochsArray):
        return np.asarray(pd.to_numeric(table.get("onset", pd.Series(np.nan, table.index)), errors="coerce"), float)
    rate = getattr(epochs, "_raw_sfreq", None) or epochs.info["sfreq"]  # events keep the rate before resampling
    return np.asarray(epochs.events[:, 0] / rate + epochs.tmin)


def _classes(table: pd.DataFrame, codes: Array, events: Mapping[str, str], name: str) -> pd.Series:
    """Of epochs that are already cut, by their marker, condition or event code; missing where `events` names none."""
    known_as = [table[column].map(str) for column in ("label", "condition") if column in table]
    known_as.append(pd.Series(codes).map(str))
    found = pd.Series(None, table.index, dtype=object)
    for marker, own in events.items():
        matched = next((hits for names in known_as if (hits := matches(names, marker)).any()), None)
        found = found.mask((table["condition"] == own if matched is None else matched) & found.isna(), own)
    if found.isna().all():
        cause = f"it has no event {listing(events)}, only {listing(dict.fromkeys(table['condition'].map(str)))}"
        raise InputError(cause, file=name, fix="change `events`, or leave them out")
    return found


def _cropped(epochs: Any, window: tuple[float, float] | None, name: str) -> Any:
    """As much of a recipe's window as the caller's epochs hold."""
    if not window:
        return epochs
    start, end = max(window[0], epochs.tmin), min(window[1], epochs.tmax)
    if start >= end:
        span = f"{epochs.tmin:.3g} to {epochs.tmax:.3g} s"
        cause = f"the window from {window[0]:g} to {window[1]:g} s lies outside its epochs, which run from {span}"
        raise InputError(cause, file=name, fix="change the window, or cut longer epochs")
    return epochs.copy().load_data().crop(start, end, window[1] > epochs.tmax, verbose="error")

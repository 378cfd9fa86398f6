"""What a classifier gets of a recording: the kept trials, as an array."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from mien.analysis.base.arrays import Array
from mien.analysis.reading.session import reasons
from mien.analysis.reading.session.cut_epochs import count_reasons
from mien.analysis.recipes.schema import Recipe
from mien.analysis.trials.candidates import CandidateTrials, read_trials
from mien.analysis.trials.recordings import Input
from mien.analysis.trials.screening import baseline_samples
from mien.analysis.trials.trials import Trials, make_trials
from mien.inputs.errors import InputError
from mien.inputs.names import listing

_LEAST_SAMPLES = 4
_LEAD_S = 0.1  # by which a pulse may precede its marker
_PULSE_STEP = 20.0  # times the step that a tenth of a trial's steps exceed; noise and muscles reach about 7
_PULSED_SHARE = 0.1  # of the trials, since a line may mark one rare class


def signals(given: Input, recipe: Recipe) -> Trials:
    """The epochs of every signal channel that is neither flat nor marked bad, less their baseline."""
    return kept_signals(read_trials(given, recipe), recipe)


def kept_signals(candidates: CandidateTrials, recipe: Recipe) -> Trials:
    """A model reads all good channels, so a trial is lost to an artefact or a missing value in any of them."""
    summary = candidates.summary
    if summary.rig and summary.rig.get("streams") == []:
        cause = "it was recorded with no amplifier, so there is no signal to classify"
        fix = "give a recipe that measures answers, such as `measures: {speed: {answer: reaction_time}}`"
        raise InputError(cause, file=summary.name, fix=fix)
    if candidates.size < _LEAST_SAMPLES:
        cause = f"its trials are shorter than {_LEAST_SAMPLES} samples"
        raise InputError(cause, file=summary.name, fix="give a longer --window, in seconds")
    # Channels of the face are missing whenever the head turns, so only a model that asks for them gets them.
    types = dict(zip(candidates.layout.channel_names, candidates.layout.channel_types, strict=True))
    picked = set(_picked(recipe.model_dump(mode="json")["steps"]))
    faces = [name for name in candidates.good if types[name] == "face"]
    channels = [name for name in candidates.good if name not in faces or picked & {name, "face"}]
    if not channels:
        cause = "it has no usable signal: every channel is flat, marked bad, or neither EEG nor another body signal"
        raise InputError(cause, file=summary.name, fix="choose the stream with --signal, or give --rig")
    good = [candidates.layout.channel_names.index(name) for name in channels]
    rejected = candidates.table["rejected"].to_numpy(object, copy=True)
    is_incomplete = ~np.isfinite(candidates.swings[:, good]).all(axis=1)
    rejected[(rejected == "") & is_incomplete] = reasons.MISSING_VALUES
    is_judged = rejected == ""
    rejected[is_judged] = candidates.artefacts(list({*channels, *faces}))[is_judged]
    kept = np.flatnonzero(rejected == "")
    if not len(kept):
        fix = "raise the limit under `reject`" if is_judged.any() else "leave this file out"
        raise InputError(f"every trial has {listing(count_reasons(rejected))}", file=summary.name, fix=fix)

    _require_types(candidates, kept, channels, picked, recipe)

    summary = replace(summary, dropped=count_reasons(rejected))
    if candidates.limits:
        judged = candidates.table.assign(is_lost=rejected != "")[is_judged].groupby("condition")["is_lost"]
        summary = replace(summary, rejected={name: (int(lost.sum()), len(lost)) for name, lost in judged})
    mne_types = zip(candidates.layout.channel_names, candidates.info.get_channel_types(), strict=True)
    model_types = tuple("face" if name in faces else kind for name, kind in mne_types)
    layout = replace(candidates.layout, channel_types=model_types).pick(good)
    data = candidates.take(kept, channels)
    baseline = recipe.epochs.baseline
    if baseline:
        data -= data[..., baseline_samples(baseline, layout, candidates.size)].mean(axis=-1, keepdims=True)
    return make_trials(
        data, candidates.table.iloc[kept].drop(columns=["rejected", "label"], errors="ignore"), layout, summary
    )


def _require_types(
    candidates: CandidateTrials, rows: Array, channels: list[str], picked: set[str], recipe: Recipe
) -> None:
    """Stop where a channel that is EEG only by default may lend a model what no EEG holds."""
    described = candidates.session.channels if candidates.session else ()
    assumed = [channel.name for channel in described if channel.is_assumed and channel.name in channels]
    if picked and "eeg" not in picked:
        assumed = [name for name in assumed if name.casefold() in picked]
    fix = "give each channel its `type` in a rig file (--rig)"
    cap_sizes = [len(step.options.get("names", ())) for step in recipe.steps if step.name == "assume_channels"]
    if assumed and "eeg" in picked and "emg" not in picked and len(assumed) not in cap_sizes:
        cause = f"the recipe picks EEG, but nothing says whether the signal in {listing(assumed, most=4)} is EEG"
        raise InputError(cause, file=candidates.summary.name, fix=fix)
    if pulsed := [name for name in assumed if _has_pulses(candidates, rows, name)]:
        cause = f"{listing(pulsed)} has no type and jumps like a trigger line, which would give the classes away"
        raise InputError(cause, file=candidates.summary.name, fix=f"{fix}; a line is `misc`")


def _has_pulses(candidates: CandidateTrials, rows: Array, name: str) -> bool:
    start = candidates.layout.start_time
    epochs = candidates.around(rows, [name], start - _LEAD_S, start + candidates.size / candidates.layout.rate)
    steps = np.nan_to_num(np.abs(np.diff(epochs[:, 0])))
    is_pulsed = steps.max(axis=1) > _PULSE_STEP * np.quantile(steps, 0.9, axis=1)
    return bool(is_pulsed.mean() > _PULSED_SHARE)


def _picked(steps: Any) -> Iterator[str]:
    """The channels and the types that `pick` names anywhere in a recipe's steps, given as JSON data."""
    if isinstance(steps, list):
        for step in steps:
            yield from _picked(step)
    elif isinstance(steps, dict):
        options = steps.get("pick") or {}
        yield from (name.casefold() for name in (*options.get("channels", ()), *options.get("types", ())))
        yield from _picked(list(steps.values()))

"""The one way from a recording to its trials, for measures and for classifiers."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import mne
import numpy as np
import pandas as pd

from mien.analysis.base.arrays import Array, SignalInfo
from mien.analysis.cleaning.dropouts import clipped, find_dropouts, without_dropouts
from mien.analysis.cleaning.needs import model_channels, needed_channels
from mien.analysis.cleaning.recording import clean_session, unbroken_pieces
from mien.analysis.cleaning.resolution import step_of
from mien.analysis.reading.finding.fingerprint import checksums
from mien.analysis.reading.reviewing import BY_EYE
from mien.analysis.reading.session.cut_epochs import Cut, count_reasons, says_simulated
from mien.analysis.reading.session.session import Session
from mien.analysis.recipes.schema import EpochSettings, Recipe
from mien.analysis.trials import screening
from mien.analysis.trials.labels import rating_scales
from mien.analysis.trials.order import check_one_marker_a_trial, randomised_units
from mien.analysis.trials.own_epochs import cut_own_epochs
from mien.analysis.trials.procedure import describe_plan
from mien.analysis.trials.recordings import Input
from mien.analysis.trials.trials import RecordingSummary, with_key
from mien.inputs.errors import InputError, located
from mien.rigs.channel_types import types_of
from mien.sessions.checksums import shown_files

NOT_SIGNALS = ("stim", "misc", "syst", "chpi", "ias", "exci")

_MOMENT_S = 0.1  # the epoch of a recipe that measures answers alone


@dataclass(frozen=True)
class CandidateTrials:
    """Every trial of one recording, kept or not. Samples are copied only when they are asked for."""

    table: pd.DataFrame
    """A row for each trial, with the index 0, 1, 2 ...

    `participant`, `session`, `block` and `trial` say which it is; `trial` is that of `session.events`, and repeats for
    a trial's invalid attempts and for the windows of a long one. `item` is the stimulus, or empty. `unit` names what
    was given its condition as a whole. `rejected` is empty, or why no analysis can use the epoch. `onset` and `offset`
    span the epoch in seconds. The other columns are `condition` and those of the events.
    """
    summary: RecordingSummary
    info: mne.Info
    layout: SignalInfo
    """Of all channels."""
    bad: tuple[str, ...]
    """The channels that are marked bad, flat, or missing in most trials."""
    good: tuple[str, ...]
    """The body signals among the others."""
    continuous: Array
    """The cleaned signal, (n_channels, n_times). Epochs that came already cut stand end to end."""
    pieces: Sequence[slice]
    """Its stretches with no gap or join in them."""
    firsts: Array
    """The first sample of each row's epoch."""
    size: int
    """Samples in an epoch."""
    until_next: Array
    """Seconds from each row's marker to the next trial's; NaN where none is known to follow."""
    swings: Array
    """From peak to peak, (n_rows, n_channels). NaN where a value is missing, and in rows that have no epoch."""
    fingerprints: Array
    """For each row a number that only its copies share; 0 where that cannot be told."""
    limits: Mapping[str, float]
    """The recipe's `reject`, and those that cleaning added."""
    session: Session | None
    """Cleaned. None for a caller's own epochs."""
    emg_steps: Mapping[str, float] = field(default_factory=dict)
    """By measured EMG channel, the volts of the steps in which it was stored; 0 where they are fine."""
    clipped_emg: tuple[str, ...] = ()
    """The measured channels that reached the end of their range."""

    @property
    def kept(self) -> Array:
        """The positions of the rows that are not rejected."""
        return np.flatnonzero(self.table["rejected"] == "")

    def take(self, rows: Array, channels: Sequence[str], span: slice = slice(None)) -> Array:
        """A span of the epochs of kept rows, in volts and siemens: (n_rows, n_channels, n_samples)."""
        epochs = np.lib.stride_tricks.sliding_window_view(self.continuous, self.size, axis=1)
        return np.asarray(epochs[self._positions(channels)[None, :], self.firsts[rows, None], span])

    def around(self, rows: Array, channels: Sequence[str], start: float, end: float) -> Array:
        """As `take`, from `start` to `end` seconds after the marker. NaN beyond a gap, a join or the recording."""
        offset = round((start - self.layout.start_time) * self.layout.rate)
        wanted = self.firsts[rows, None] + offset + np.arange(round((end - start) * self.layout.rate))
        edges = np.array([(piece.start, piece.stop) for piece in self.pieces])
        piece_of_row = edges[np.searchsorted(edges[:, 0], self.firsts[rows], side="right") - 1]
        is_inside = (wanted >= piece_of_row[:, :1]) & (wanted < piece_of_row[:, 1:])
        samples = self.continuous[self._positions(channels)[None, :, None], np.where(is_inside, wanted, 0)[:, None]]
        return np.where(is_inside[:, None], samples, np.nan)

    def artefacts(self, channels: Sequence[str]) -> Array:
        """For each row, the limit of `reject` that one of these channels exceeds, or an empty text."""
        positions = self._positions([name for name in channels if name in self.good])
        layout = self.layout.pick(positions.tolist())
        swings = self.swings[:, positions]
        # A head that turns far enough is lost to the model, so the face is judged by the frames that it has.
        for column in np.flatnonzero(np.isin(layout.channel_names, list(self.limits))):
            values = self.take(self.kept, [layout.channel_names[column]])[:, 0]
            swings[self.kept, column] = np.fmax.reduce(values, axis=1) - np.fmin.reduce(values, axis=1)
        return screening.over_limits(swings, layout, self.limits)

    def _positions(self, channels: Sequence[str]) -> Array:
        return np.array([self.layout.channel_names.index(name) for name in channels], int)


def read_trials(given: Input, recipe: Recipe, all_channels: bool = False) -> CandidateTrials:
    """Load, clean, cut and screen one recording. Only the channels that are needed are cleaned, or `all_channels`."""
    loaded = given.load()
    summary = RecordingSummary(given.name, str(given.path or ""), given.participant, rig=given.rig)
    settings = _epoch_settings(recipe)
    if isinstance(loaded, mne.BaseEpochs):
        if recipe.clean and recipe.clean_cut_trials:
            cause = "`clean` works on a continuous recording, and these trials are already cut"
            raise InputError(cause, file=given.name, fix="give the recording itself, or set `clean` to []")
        with located(given.name):
            cut, continuous = cut_own_epochs(loaded, settings)
        pieces = [slice(first, first + cut.size) for first in cut.firsts.tolist()]
        summary = replace(summary, simulated=says_simulated(loaded.info))
        info = loaded.info.copy()
        emg_steps, clipped_emg = _judge_stored_emg(continuous, info, recipe)
        read = _read_channels(recipe, info)
        dropouts, bad = find_dropouts(continuous, info, read, is_continuous=False, needs_sizes=bool(recipe.measures))
        info["bads"] += bad
        for row, is_out in dropouts.items():
            continuous[row, is_out] = np.nan
        candidates = _screened(cut, continuous, pieces, info, summary, settings.reject, None)
        return replace(candidates, emg_steps=emg_steps, clipped_emg=clipped_emg)

    needed = None if all_channels else _used_channels(recipe, loaded.raw.info)
    marked_by_eye = tuple(name for name, why in loaded.bad_channels.items() if why == BY_EYE)
    emg_steps, clipped_emg = _judge_stored_emg(_samples_of(loaded.raw), loaded.raw.info, recipe)
    loaded = without_dropouts(loaded, _read_channels(recipe, loaded.raw.info), needs_sizes=bool(recipe.measures))
    with located(given.name):
        steps = recipe.clean if recipe.clean_cut_trials or loaded.structure != "trials" else ()
        session, applied = clean_session(loaded, steps, given.is_fresh, needed)
    cut = cut_session(session, recipe)
    summary = replace(
        summary,
        simulated=session.simulated,
        timing=session.describe_timing(),
        warnings=(*given.warnings, *session.warnings),
        rig=summary.rig or (session.manifest.rig if session.manifest else None),
        procedure=describe_plan(session.manifest.plan) if session.manifest else None,
        cleaning=applied,
        paired_electrodes=frozenset(name for pair in session.pairs.values() for name in pair),
        marked_by_eye=marked_by_eye,
        checksums=checksums(given.files),
        scales=rating_scales(session),
        shown=shown_files(session.manifest.plan) if session.manifest else {},
    )
    raw = session.raw
    continuous = _samples_of(raw)
    limits = {kind: limit for step in applied for kind, limit in step.limits.items()} | settings.reject
    candidates = _screened(cut, continuous, unbroken_pieces(raw), raw.info, summary, limits, session)
    return replace(candidates, emg_steps=emg_steps, clipped_emg=clipped_emg)


def _samples_of(raw: mne.io.BaseRaw) -> Array:
    return np.asarray(raw._data if raw.preload else raw.get_data())  # MNE has no public view of its samples


def _judge_stored_emg(data: Array, info: mne.Info, recipe: Recipe) -> tuple[dict[str, float], tuple[str, ...]]:
    """`CandidateTrials.emg_steps` and `clipped_emg` of (n_channels, n_samples), before cleaning hides both."""
    rate = info["sfreq"]
    types = dict(zip(info.ch_names, types_of(info), strict=True))
    measured = needed_channels(recipe, types) if recipe.measures else set()
    emg = {name: wave for name, wave in zip(types, data, strict=True) if name in measured and types[name] == "emg"}
    # A signal that takes its smallest step under once a second is made of pulses.
    steps = {name: step_of(wave, fewest=len(wave) / rate) for name, wave in emg.items()}
    return steps, tuple(name for name, wave in emg.items() if clipped(wave, rate).any())


def _used_channels(recipe: Recipe, info: mne.Info) -> set[str]:
    """A model is handed every channel."""
    types = dict(zip(info.ch_names, types_of(info), strict=True))
    return set(types) if recipe.steps else needed_channels(recipe, types)


def _read_channels(recipe: Recipe, info: mne.Info) -> set[str]:
    """Those in which a dropout matters."""
    types = dict(zip(info.ch_names, types_of(info), strict=True))
    return model_channels(recipe, types) | needed_channels(recipe, types)


def cut_session(session: Session, recipe: Recipe) -> Cut:
    """Where the recipe's epochs lie. No sample is read."""
    settings = _epoch_settings(recipe)
    cut = session.cut(
        settings.events,
        settings.window,
        phase=settings.phase,
        every=settings.every,
        first=settings.first,
        windows=_windows(recipe),
    )
    if session.structure == "markers" and not session.manifest and "every" not in settings.model_fields_set:
        with located(session.path):
            check_one_marker_a_trial(cut.table)
    return cut


def _epoch_settings(recipe: Recipe) -> EpochSettings:
    """Without a window of their own, the epochs of measures span the baseline and the measures' windows."""
    settings = recipe.epochs
    windows = [measure.window for measure in recipe.measures.values() if not measure.answer]
    if settings.window or not recipe.measures or not all(windows):
        return settings
    # Answers alone need only a moment. Epochs as long as a phase would lose the trials that a quick key ended.
    spans = [*(windows or [(0.0, _MOMENT_S)]), settings.baseline]
    edges = [0.0, *(edge for span in spans if span for edge in span)]
    return settings.model_copy(update={"window": (min(edges), max(edges))})


def _windows(recipe: Recipe) -> tuple[float, float] | None:
    """The length and step of a classifier's windows, unless each needs the start of its trial for a baseline."""
    if not recipe.windows or recipe.measures or recipe.epochs.baseline:
        return None
    return recipe.windows.length, recipe.windows.step or recipe.windows.length


def _screened(
    cut: Cut,
    continuous: Array,
    pieces: Sequence[slice],
    info: mne.Info,
    summary: RecordingSummary,
    limits: Mapping[str, float],
    session: Session | None,
) -> CandidateTrials:
    layout = SignalInfo(float(info["sfreq"]), tuple(info.ch_names), tuple(types_of(info)), cut.start_time)
    has_epoch = (cut.table["rejected"] == "").to_numpy()
    swings = screening.peak_to_peak(continuous, cut.firsts, cut.size, has_epoch)
    is_face = np.isin(layout.channel_types, "face")
    is_signal = ~np.isin(info.get_channel_types(), NOT_SIGNALS) | is_face
    # A face that is away in most trials is still well measured in the others.
    is_dead = np.where(is_face, ~(swings > 0).any(axis=0), screening.is_dead(swings[has_epoch]))
    is_bad = is_dead | np.isin(layout.channel_names, info["bads"])
    good = np.flatnonzero(is_signal & ~is_bad)

    table = with_key(cut.table, summary)
    fingerprints = screening.fingerprints(continuous, good, cut.firsts, cut.size, swings)
    if session and session.structure != "trials":
        fingerprints[screening.is_test_signal(fingerprints, table["condition"])] = 0
    table["rejected"] = screening.reject_copies(table["rejected"], fingerprints)
    table["unit"] = randomised_units(table)

    names = np.array(layout.channel_names)
    summary = replace(
        summary,
        kept=int((table["rejected"] == "").sum()),
        dropped=count_reasons(table["rejected"]),
        bad_channels=tuple(names[is_signal & is_bad].tolist()),
        channel_count=len(names),
    )
    return CandidateTrials(
        table=table,
        summary=summary,
        info=info,
        layout=layout,
        bad=tuple(names[is_bad].tolist()),
        good=tuple(names[good].tolist()),
        continuous=continuous,
        pieces=pieces,
        firsts=cut.firsts,
        size=cut.size,
        until_next=cut.until_next,
        swings=swings,
        fingerprints=fingerprints,
        limits=limits,
        session=session,
    )

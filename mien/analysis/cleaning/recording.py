"""A continuous recording while it is cleaned, and the record that each step leaves."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Annotated

import mne
import numpy as np
from pydantic import BeforeValidator, Field

from mien.analysis.base.arrays import Array
from mien.analysis.cleaning.envelopes import envelope_sign
from mien.analysis.reading.session.cut_epochs import GAP, JOIN
from mien.analysis.reading.session.session import Session
from mien.analysis.recipes.measures import as_list
from mien.analysis.recipes.registry import Call, invoke
from mien.rigs.channel_types import RecipeType, types_of
from mien.rigs.levels import bridged

Types = Annotated[tuple[RecipeType, ...], Field(min_length=1), BeforeValidator(as_list)]

TOO_SHORT = "BAD_too short to filter"

_ZERO_V = 1e-6  # a file of integers may have no exact zero


@dataclass(frozen=True)
class Applied:
    """What one step did to one recording."""

    step: str
    channels: tuple[str, ...]
    """Empty where the step did not run."""
    method: str
    """For the methods paragraph: a sentence with every parameter."""
    outcome: str = ""
    """What the step found or removed in this recording."""
    warning: str = ""
    fitted: bool = False
    """Whether the step learned from the whole recording."""
    sources: tuple[str, ...] = ()
    """The channels whose mean a reference subtracted."""
    cap: tuple[str, ...] = ()
    """The electrodes, bad ones too, of which an average reference was wanted."""
    patterns: Array | None = None
    """The scalp pattern of each removed component, (n_components, n_channels)."""
    limits: Mapping[str, float] = field(default_factory=dict)
    """Against what the step could not remove, as under a recipe's `reject`."""
    shares: Mapping[str, float] = field(default_factory=dict)
    """By rebuilt electrode, how much it shows of a broad wave that peaks there."""


@dataclass
class Continuous:
    """Steps change it in place."""

    data: Array
    """(n_channels, n_samples), voltages in volts."""
    info: mne.Info
    pieces: list[slice]
    """The stretches of samples with no gap or join in them. Each is cleaned by itself."""
    marked_bad: Array
    """(n_samples,): what nothing should be learned from."""
    bipolar: tuple[str, ...] = ()
    """Channels that are the difference of two electrodes."""
    needed: Collection[str] | None = None
    """The channels that are worth cleaning; None for all."""
    envelopes: Mapping[int, int] = field(default_factory=dict)
    """By row of an EMG channel that was stored rectified, 1, or -1 if it was stored upside down."""
    too_short: list[slice] = field(default_factory=list)
    """The pieces that a step could not clean. No trial may lie in one."""
    zeros: tuple[str, ...] = ()
    """The bad channels that were stored as nothing but zeros."""

    @property
    def rate(self) -> float:
        return float(self.info["sfreq"])

    def rows(self, types: Sequence[str]) -> list[int]:
        """The needed channels of these types, bad ones too."""
        rows = [row for row, kind in enumerate(types_of(self.info)) if kind in types]
        return [row for row in rows if self.needed is None or self.info.ch_names[row] in self.needed]

    def electrodes(self, types: Sequence[str]) -> list[int]:
        """The channels of these types that are neither bad nor bipolar."""
        left_out = {*self.info["bads"], *self.bipolar}
        return [row for row in self.rows(types) if self.info.ch_names[row] not in left_out]

    def names(self, rows: Sequence[int]) -> tuple[str, ...]:
        return tuple(self.info.ch_names[row] for row in rows)


def named_types(types: Sequence[str]) -> str:
    """`EEG, EMG and EOG`."""
    names = [kind.upper() if len(kind) == 3 else kind for kind in types]
    return " and ".join([", ".join(names[:-1]), names[-1]]) if len(names) > 1 else "".join(names)


def unbroken_pieces(raw: mne.io.BaseRaw) -> list[slice]:
    """The stretches between gaps and joins."""
    pieces, first = [], 0
    for start, end, text in _marks(raw):
        if text in (GAP, JOIN) or text.casefold().startswith("edge"):
            pieces.append(slice(first, start))
            first = max(first, end)
    pieces.append(slice(first, int(raw.n_times)))
    return [piece for piece in pieces if piece.stop > piece.start]


def clean_session(
    session: Session, steps: Sequence[Call], in_place: bool = False, needed: Collection[str] | None = None
) -> tuple[Session, tuple[Applied, ...]]:
    """Run a recipe's `clean` steps in order.

    Parameters
    ----------
    session : Session
    steps : sequence of Call
    in_place : bool
        Whether the session's own samples may be overwritten, which saves a copy. Otherwise it stays as it is.
    needed : collection of str, optional
        The channels to clean; by default all.

    Returns
    -------
    session : Session
        With the cleaned signal. Of the annotations it keeps those that mark something bad.
    applied : tuple of Applied
        One for each step.
    """
    if not steps:
        return session, ()
    raw = session.raw
    bad = bad_marks(raw)
    marked_bad = np.zeros(raw.n_times, bool)
    for start, end, _ in bad:
        marked_bad[start:end] = True
    data = raw._data if in_place and raw.preload else raw.get_data()  # MNE has no public view of its samples
    recording = Continuous(data, raw.info.copy(), unbroken_pieces(raw), marked_bad, session.derived, needed)
    signs = {row: envelope_sign(data[row], recording.rate) for row in recording.rows(["emg"])}
    recording.envelopes = {row: sign for row, sign in signs.items() if sign}
    bad_waves = {name: data[raw.ch_names.index(name)] for name in raw.info["bads"]}
    recording.zeros = tuple(name for name, wave in bad_waves.items() if np.ptp(wave) == 0 and abs(wave[0]) < _ZERO_V)
    missing = _bridge_missing(recording)
    applied = []
    for step in steps:
        applied.append(invoke("CLEANING", step, recording))
        scale = raw.info["sfreq"] / recording.rate  # a step may have resampled
        bad += [(round(piece.start * scale), round(piece.stop * scale), TOO_SHORT) for piece in recording.too_short]
        recording.too_short.clear()
    _blank_missing(recording, missing, applied)
    cleaned = marked_raw(recording.data, recording.info, bad, raw.info["sfreq"])
    still_bad = {name: session.bad_channels.get(name, "noisy") for name in cleaned.info["bads"]}
    return replace(session, raw=cleaned, bad_channels=still_bad), tuple(applied)


def _bridge_missing(recording: Continuous) -> dict[str, Array]:
    """Draw a line through each channel's NaN, which a filter would spread. Returns where they were, by channel."""
    missing = {}
    for name, values in zip(recording.info.ch_names, recording.data, strict=True):
        if np.isnan(values.sum()):
            missing[name] = np.isnan(values)
            values[:] = bridged(values)
    return missing


def _blank_missing(recording: Continuous, missing: dict[str, Array], applied: Sequence[Applied]) -> None:
    """Put the NaN back, also into the channels from which a reference subtracted a missing one."""
    for step in applied:
        if step.step == "interpolate":  # these no longer hold their own samples
            missing = {name: where for name, where in missing.items() if name not in step.channels}
        if lacking := [missing[name] for name in step.sources if name in missing]:
            for name in step.channels:
                missing[name] = np.logical_or.reduce(lacking) | missing.get(name, False)
    count = recording.data.shape[1]
    for name, values in zip(recording.info.ch_names, recording.data, strict=True):
        if name in missing:  # a step may have changed the rate
            old_samples = np.arange(count) * len(missing[name]) // count
            values[np.logical_or.reduceat(missing[name], old_samples)] = np.nan


def bad_marks(raw: mne.io.BaseRaw) -> list[tuple[int, int, str]]:
    """The first sample, the one after the last, and the text of each annotation that marks a gap, a join or a fault."""
    return [(start, end, text) for start, end, text in _marks(raw) if text.casefold().startswith(("bad", "edge"))]


def marked_raw(data: Array, info: mne.Info, marks: list[tuple[int, int, str]], rate: float) -> mne.io.RawArray:
    """Samples with the annotations that `bad_marks` found in a recording at `rate`."""
    raw = mne.io.RawArray(data, info, verbose="error")
    if marks:
        starts, ends, texts = map(np.array, zip(*marks, strict=True))
        annotations = mne.Annotations(starts / rate, (ends - starts) / rate, texts)
        raw.set_annotations(annotations, emit_warning=False, verbose="error")
    return raw


def _marks(raw: mne.io.BaseRaw) -> list[tuple[int, int, str]]:
    """Each annotation's first sample, the one after its last, and its text, in order."""
    marks = raw.annotations
    onsets = marks.onset - raw.first_time
    edges = np.clip(np.round(np.array([onsets, onsets + marks.duration]) * raw.info["sfreq"]), 0, raw.n_times)
    return sorted(zip(*edges.astype(int).tolist(), map(str, marks.description), strict=True))

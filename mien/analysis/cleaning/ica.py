"""Remove blinks and eye movements by independent component analysis."""

import re
import warnings
from collections.abc import Mapping
from dataclasses import replace
from typing import Annotated, Literal

import numpy as np
from pydantic import BeforeValidator, Field
from scipy import signal, stats

from mien.analysis.base.arrays import Array
from mien.analysis.cleaning.recording import Applied, Continuous, Types, named_types
from mien.analysis.cleaning.zero_phase import filter_piece
from mien.analysis.recipes.measures import Limits, as_list
from mien.rigs.labels import position_name

Artefacts = Annotated[tuple[Literal["eyes"], ...], Field(min_length=1), BeforeValidator(as_list)]

_FIT_HZ, _EYE_HZ = (1.0, 40.0), (1.0, 10.0)
_FIT_RATE, _MOST_SAMPLES, _SAMPLES_PER_WEIGHT = 100, 60_000, 5
_WILD = 10  # times the swing of the 95th centile of seconds; such a second would take up components of its own
_LEAST_CORRELATION, _LEAST_KURTOSIS = 0.5, 2.0
_MOST_ITERATIONS = 100  # public recordings of 14 to 30 electrodes converged within 70
_NORMAL_CONTRAST = 0.3746  # the mean of log cosh, FastICA's contrast, in normal noise of variance 1
_LEAST_DEPARTURE = 0.015  # from that; eyes in those recordings had 0.11 or more, and unseparated noise has 0.003
_SURE_CORRELATION = 0.7  # with the EOG, of whose variance such a component explains half
_FEWEST_FOR_A_PATTERN = 8
_FRONTAL = re.compile(r"(?i)(fp|af|n).*|ft?(7|8|9|10)h?")
_ABOVE_THE_EYES = (("Fp1", "Fpz", "Fp2"), ("AF7", "AF3", "AFz", "AF4", "AF8"), ("F7", "F8"))
_BESIDE_THE_EYES = (("F9", "F10"), ("F7", "F8"), ("AF7", "AF8"))


def ica(
    recording: Continuous,
    *,
    remove: Artefacts = ("eyes",),
    components: Annotated[int, Field(ge=2)] = 20,
    min_channels: Annotated[int, Field(ge=2)] = 4,
    seed: Annotated[int, Field(ge=0, lt=2**32)] = 0,
    otherwise_reject: Limits | None = None,
    types: Types = ("eeg",),
) -> Applied:
    """Fit FastICA to a filtered copy of the recording, and subtract the components that follow the eyes.

    The eyes are watched through the EOG channels and the electrodes nearest to them, so either is enough. A recording
    with fewer than `min_channels` good electrodes is left as it is. Where the eyes stay in, trials are held to the
    limits in `otherwise_reject`.
    """
    rows = recording.electrodes(types)
    eog = [row for row in recording.rows(["eog"]) if row not in rows]
    eog = [row for row in eog if recording.info.ch_names[row] not in recording.info["bads"]]
    places = [position_name(name) or "" for name in recording.names(rows)]
    if rows and not eog and not any(place in tier for tier in _ABOVE_THE_EYES for place in places):
        return _not_run("no channel is an EOG or has the name of a place near the eyes; a rig can say which are")
    if len(rows) < min_channels:
        skipped = Applied("ica", (), "", f"it needs {min_channels} good channels, and there are {len(rows)}")
        return _with_limits(skipped, recording, otherwise_reject or {})
    wide, slow = _training_copies(recording, [*rows, *eog])
    count = min(components, int(np.linalg.matrix_rank(np.cov(wide[: len(rows)]), hermitian=True))) if wide.size else 0
    if count < 2 or wide.shape[1] < _SAMPLES_PER_WEIGHT * count**2:
        skipped = _not_run("the recording is too short, or its channels are too much alike")
        return _with_limits(skipped, recording, otherwise_reject or {})
    filters, patterns = _decompose(wide[: len(rows)], count, seed)
    is_separate = _departure_from_noise(filters @ wide[: len(rows)]) > _LEAST_DEPARTURE
    for channel in slow[len(rows) :]:  # in free viewing, the gaze itself is distributed normally
        correlations = np.corrcoef(channel, filters @ slow[: len(rows)])[0, 1:]
        is_separate |= np.abs(correlations) >= _SURE_CORRELATION
    filters = filters[is_separate]
    patterns = patterns[is_separate]
    found = _eye_components(filters @ slow[: len(rows)], patterns, slow[: len(rows)], slow[len(rows) :], places)
    removed = list(found)
    for piece in recording.pieces:
        sources = sum(np.outer(filters[removed, at], recording.data[row, piece]) for at, row in enumerate(rows))
        sources = sources - np.mean(sources, axis=1, keepdims=True)
        for at, row in enumerate(rows):
            recording.data[row, piece] -= patterns[removed, at] @ sources
    method = (
        f"FastICA (up to {components} components, seed {seed}) was fitted to a copy of each recording's "
        f"{named_types(types)}, filtered from {_FIT_HZ[0]:g} to {_highest(recording.rate):g} Hz. A component was "
        f"removed as ocular if it was strongest at the front and, from {_EYE_HZ[0]:g} to {_EYE_HZ[1]:g} Hz, correlated "
        f"by at least {_LEAST_CORRELATION:g} with the EOG or the electrodes nearest the eyes. One that was like normal "
        f"noise had to correlate by {_SURE_CORRELATION:g} with the EOG."
    )
    reasons = "; ".join(found.values()) or "none follows the eyes"
    outcome = f"{len(found)} of {count} components removed ({reasons})"
    return Applied("ica", recording.names(rows), method, outcome, fitted=True, patterns=patterns[removed])


def _not_run(why: str) -> Applied:
    return Applied("ica", (), "", why, f"The eyes were not removed: {why}.")


def _with_limits(skipped: Applied, recording: Continuous, limits: Mapping[str, float]) -> Applied:
    """Those for which the recording has a good channel."""
    return replace(skipped, limits={kind: limit for kind, limit in limits.items() if recording.electrodes([kind])})


def _highest(rate: float) -> float:
    return min(_FIT_HZ[1], 0.45 * rate)


def _training_copies(recording: Continuous, rows: list[int]) -> tuple[Array, Array]:
    """The channels in the band for fitting, and in that of the eyes: (n_rows, n_samples), thinned out in time."""
    rate, stride = recording.rate, max(int(recording.rate // _FIT_RATE), 1)
    pieces = [piece for piece in recording.pieces if piece.stop - piece.start >= rate]
    if not pieces or rate <= 2 * _EYE_HZ[1]:
        return np.empty((len(rows), 0)), np.empty((len(rows), 0))
    fit_band = signal.butter(4, (_FIT_HZ[0], _highest(rate)), "band", fs=rate, output="sos")
    eye_band = signal.butter(4, _EYE_HZ[1], fs=rate / stride, output="sos")
    second = round(rate / stride)
    ends = np.cumsum([len(recording.marked_bad[piece][::stride]) for piece in pieces])
    wide = np.empty((len(rows), ends[-1]))
    for row, wave in zip(rows, wide, strict=True):
        for piece, part in zip(pieces, np.split(wave, ends[:-1]), strict=True):
            part[:] = filter_piece(recording.data[row, piece], fit_band, round(3 * rate))[::stride]
    starts = np.arange(0, wide.shape[1], second)
    swings = np.maximum.reduceat(np.maximum(wide.max(axis=0), -wide.min(axis=0)), starts)
    calm = np.repeat(swings <= _WILD * np.quantile(swings, 0.95), second)[: wide.shape[1]]
    usable = np.flatnonzero(calm & ~np.concatenate([recording.marked_bad[piece][::stride] for piece in pieces]))
    usable = usable[:: len(usable) // _MOST_SAMPLES + 1]
    slow = np.empty((len(rows), len(usable)))
    for wave, slow_wave in zip(wide, slow, strict=True):
        slow_wave[:] = np.hstack([filter_piece(part, eye_band, second) for part in np.split(wave, ends[:-1])])[usable]
    return wide[:, usable], slow


def _decompose(data: Array, count: int, seed: int) -> tuple[Array, Array]:
    """Each component's filter and its pattern, both (n_components, n_channels)."""
    from sklearn.decomposition import PCA, FastICA

    size = data.std()
    whitening = PCA(count, whiten=True, svd_solver="covariance_eigh").fit(data.T / size)
    white = whitening.transform(data.T / size).astype(np.float32)  # precise enough once it is white, and far quicker
    with warnings.catch_warnings(action="ignore"):  # components of mere noise never converge, and need not
        rotation = FastICA(whiten=False, max_iter=_MOST_ITERATIONS, random_state=seed).fit(white).components_
    filters = rotation @ (whitening.components_ / np.sqrt(whitening.explained_variance_)[:, None]) / size
    return filters, np.linalg.pinv(filters).T


def _departure_from_noise(sources: Array) -> Array:
    """For each row of (n_components, n_samples), how far it is from normal noise.

    ICA cannot separate normal sources. It returns some mixture of them, which changes with the last digit of the data.
    """
    return np.asarray(np.abs(np.log(np.cosh(stats.zscore(sources, axis=1))).mean(axis=1) - _NORMAL_CONTRAST))


def _eye_components(sources: Array, patterns: Array, eeg: Array, eog: Array, places: list[str]) -> dict[int, str]:
    """By component, why it is taken for the eyes. All signals have the shape (n, n_samples)."""
    at = {place: row for row, place in enumerate(places) if place}
    above = next((own for tier in _ABOVE_THE_EYES if (own := [at[place] for place in tier if place in at])), None)
    beside = next(([at[left], at[right]] for left, right in _BESIDE_THE_EYES if left in at and right in at), None)
    is_a_cap = len(places) >= _FEWEST_FOR_A_PATTERN
    found = {}
    for component, (source, pattern) in enumerate(zip(sources, patterns, strict=True)):
        # Against the median, so that the answer does not depend on the reference.
        pattern = pattern - np.median(pattern) if is_a_cap else pattern
        strongest = places[np.abs(pattern).argmax()]
        if above and strongest and not _FRONTAL.fullmatch(strongest):
            continue
        witnesses = [("EOG", channel) for channel in eog]
        if above and stats.kurtosis(source) > _LEAST_KURTOSIS:  # a frontal rhythm is no blink
            witnesses.append(("blinks", eeg[above].mean(axis=0) - np.median(eeg, axis=0)))
        if is_a_cap and beside and pattern[beside].prod() < 0 and np.ptp(pattern[beside]) > np.abs(pattern).max():
            witnesses.append(("sideways gaze", eeg[beside[0]] - eeg[beside[1]]))
        correlations = [(abs(np.corrcoef(source, witness)[0, 1]), name) for name, witness in witnesses]
        if correlations and (best := max(correlations))[0] >= _LEAST_CORRELATION:
            found[component] = f"{best[1]}, r = {best[0]:.2f}"
    return found

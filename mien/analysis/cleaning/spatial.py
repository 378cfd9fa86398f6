"""Cleaning steps that combine channels, one sample at a time."""

from collections.abc import Sequence
from typing import Annotated

import mne
import numpy as np
from pydantic import Field
from scipy import stats

from mien.analysis.base.arrays import Array, SignalInfo
from mien.analysis.cleaning.noisy_electrodes import LEAST_NOISE_V, TIMES_THE_OTHERS, find_noisy
from mien.analysis.cleaning.recording import Applied, Continuous, Types, named_types
from mien.analysis.reading.session.montage import standard_montage
from mien.analysis.recipes.measures import Names
from mien.inputs.errors import InputError
from mien.inputs.names import listing
from mien.rigs.labels import position_name
from mien.rigs.units import VOLTAGE_TYPES

AVERAGE = ("average",)
_FEWEST_NEIGHBOURS = 3
_NEAR_M = 0.085  # a little more than one step of the 10-20 system; further electrodes do not see the same waves
_BROAD_WAVE_M = 0.1  # a P300 falls to about a third over this distance
_MIDLINE_REFERENCES = ("Cz", "FCz", "CPz", "Fz")
_USUAL_REFERENCES = (*_MIDLINE_REFERENCES, "A1", "A2", "M1", "M2")
_EEG_LAG_S = 0.1  # a change over this time holds no drift, and no hum of either mains


def reference(
    recording: Continuous,
    *,
    to: Names = AVERAGE,
    among: Names | None = None,
    min_channels: Annotated[int, Field(ge=2)] = 2,
    types: Types = ("eeg",),
) -> Applied:
    """Subtract the mean of the channels `to`, or the `average` of those that are not bad.

    The average is of the electrodes `among`, by default all. It is not taken if they are fewer than `min_channels`, or
    mostly bad. Bipolar channels need no reference, and stay as they are.
    """
    rows = [row for row in recording.rows(types) if recording.info.ch_names[row] not in recording.bipolar]
    if not rows:
        return Applied("reference", (), "")
    if to == AVERAGE:
        places = {place_of(name) for name in among or recording.names(rows)}
        cap = [row for row in rows if place_of(recording.info.ch_names[row]) in places]
        sources = [row for row in recording.electrodes(types) if row in cap]
        target = "the average of its good channels" + (f" among {listing(among, len(among))}" if among else "")
        if len(cap) < min_channels or len(sources) <= max(len(cap) / 2, 1):
            outcome = (
                f"an average needs {min_channels} channels, mostly good, and {len(sources)} of {len(cap)} are good"
            )
            return Applied("reference", (), "", outcome, cap=recording.names(cap))
    else:
        cap = []
        sources, target = _find(recording, to), to[0] if len(to) == 1 else f"the mean of {listing(to, len(to))}"
        if bad := [name for name in recording.names(sources) if name in recording.info["bads"]]:
            cause = f"the reference {listing(bad)} is a bad channel, and would spoil all others"
            raise InputError(cause, fix="choose another reference, or put `interpolate` before it")
    mean = sum(recording.data[row] for row in sources) / len(sources)
    for row in rows:
        recording.data[row] -= mean
    method = f"{named_types(types)} was re-referenced to {target}."
    return Applied(
        "reference", recording.names(rows), method, sources=recording.names(sources), cap=recording.names(cap)
    )


def place_of(name: str) -> str:
    """The same for an electrode under any of its spellings."""
    return position_name(name) or name


def interpolate(
    recording: Continuous, *, channels: Names | None = None, noisy: bool = True, types: Types = ("eeg",)
) -> Applied:
    """Rebuild bad channels from the others by spherical splines.

    Bad are those that are marked so, the named `channels` and, with `noisy`, those that hold mostly noise of their own.
    One that cannot be rebuilt stays bad, and so is neither measured nor a reason to reject a trial. A reference
    that was stored as zeros is not bad.
    """
    if not recording.rows(types):
        return Applied("interpolate", (), "")
    own_reference = _own_reference(recording, types)
    recording.info["bads"] = [name for name in recording.info["bads"] if name != own_reference]
    named = recording.names(_find(recording, channels or ()))
    recording.info["bads"] = list(dict.fromkeys([*recording.info["bads"], *named]))
    found = _noisy_electrodes(recording, types) if noisy else ()
    recording.info["bads"] = [*recording.info["bads"], *found]
    positions = {row: position_name(recording.info.ch_names[row]) for row in recording.rows(types)}
    bad = [row for row in positions if recording.info.ch_names[row] in recording.info["bads"]]
    good = [row for row in recording.electrodes(types) if positions[row]]
    mended = [row for row in bad if _has_neighbours(positions[row], [positions[other] for other in good])]
    shares = {}
    if mended:
        weights = _spline_weights([positions[row] for row in mended], [positions[row] for row in good])
        for row, own in zip(mended, weights, strict=True):
            recording.data[row] = sum(weight * recording.data[other] for weight, other in zip(own, good, strict=True))
            distances = _distances(positions[row], [positions[other] for other in good])
            shares[recording.info.ch_names[row]] = float(own @ np.exp(-((distances / _BROAD_WAVE_M) ** 2)))
        recording.info["bads"] = [name for name in recording.info["bads"] if name not in recording.names(mended)]
    warning = ""
    if left := [row for row in bad if row not in mended]:
        warning = (
            f"{listing(recording.names(left))} could not be interpolated. That needs a standard place on the head, "
            f"and {_FEWEST_NEIGHBOURS} good electrodes near it."
        )
    method = f"Bad {named_types(types)} channels were interpolated by spherical splines at standard positions."
    if noisy:
        method += (
            f" A channel also counted as bad if, for a quarter of the time, what its most similar channel left "
            f"unexplained had a standard deviation over {LEAST_NOISE_V * 1e6:g} µV and {TIMES_THE_OTHERS:g} times the "
            "median channel's."
        )
    outcome = "" if bad else "no channel was bad"
    if found:
        outcome = f"found noisy: {listing(found)}"
    if own_reference:
        outcome = "; ".join(filter(None, [outcome, f"{own_reference} is zero, as the recording's reference"]))
    return Applied("interpolate", recording.names(mended), method, outcome, warning, shares=shares)


def _own_reference(recording: Continuous, types: Types) -> str | None:
    """The electrode of zeros against which the others were recorded, so that they grow with their distance from it."""
    zeros = [name for name in recording.names(recording.rows(types)) if name in recording.zeros]
    zeros = [name for name in zeros if place_of(name) in _USUAL_REFERENCES]
    others = [row for row in recording.electrodes(types) if position_name(recording.info.ch_names[row])]
    if len(zeros) != 1 or len(others) < _FEWEST_NEIGHBOURS:
        return None
    places = [place_of(name) for name in recording.names(others)]
    lag = max(round(_EEG_LAG_S * recording.rate), 1)
    changes = np.array([np.diff(recording.data[row, ::lag]) for row in others])
    own = place_of(zeros[0])
    if not np.cov(_distances(own, places), stats.rankdata(np.median(np.abs(changes), axis=1)))[0, 1] > 0:
        return None
    if own not in _MIDLINE_REFERENCES:
        return zeros[0]
    # They also grow around a dead electrode near the true reference, which is then stiller when it is rebuilt.
    unstored = [place for place in (*_MIDLINE_REFERENCES, "Pz") if place not in (own, *places)]
    references = np.vstack([_spline_weights([own, *unstored], places) @ changes, changes.mean(axis=0)])
    return zeros[0] if np.median(np.abs(references), axis=1).argmin() == 0 else None


def _spline_weights(wanted: Sequence[str | None], good: Sequence[str | None]) -> Array:
    """(n_wanted, n_good), of standard places."""
    info = mne.create_info([*good, *wanted], 1.0, "eeg", verbose="error")
    info.set_montage(standard_montage(), on_missing="ignore", verbose="error")
    info["bads"] = info.ch_names[len(good) :]
    # Interpolation is linear, so what it makes of the identity is its weights.
    identity = mne.io.RawArray(np.eye(len(info.ch_names)), info, verbose="error")
    return np.asarray(identity.interpolate_bads(verbose="error").get_data()[len(good) :, : len(good)])


def _has_neighbours(position: str | None, good: list[str | None]) -> bool:
    return bool(position and np.sum(_distances(position, good) < _NEAR_M) >= _FEWEST_NEIGHBOURS)


def _distances(position: str | None, others: Sequence[str | None]) -> Array:
    """In metres, between standard places."""
    places = standard_montage().get_positions()["ch_pos"]
    return np.array([np.linalg.norm(places[other] - places[position]) for other in others])


def _noisy_electrodes(recording: Continuous, types: Types) -> tuple[str, ...]:
    rows = recording.electrodes(types)
    size = round(recording.rate)
    starts = [start for piece in recording.pieces for start in range(piece.start, piece.stop - size + 1, size)]
    starts = [start for start in starts if not recording.marked_bad[start : start + size].any()]
    above_the_eyes = [at for at, name in enumerate(recording.names(rows)) if place_of(name).startswith(("Fp", "AF"))]
    blinking = above_the_eyes[0] if len(above_the_eyes) == 1 else None
    noisy = find_noisy([recording.data[row] for row in rows], np.array(starts, int), size, blinking)
    return recording.names([rows[position] for position in noisy])


def _find(recording: Continuous, names: tuple[str, ...]) -> list[int]:
    rows = recording.rows(VOLTAGE_TYPES)
    return [rows[at] for at in SignalInfo(channel_names=recording.names(rows)).find(names)]

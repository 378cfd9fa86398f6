"""Cleaning steps that combine channels, one sample at a time."""

from typing import Annotated

import mne
import numpy as np
from pydantic import Field

from mien.analysis.base.arrays import SignalInfo
from mien.analysis.cleaning.noisy_electrodes import LEAST_NOISE_V, TIMES_THE_OTHERS, find_noisy
from mien.analysis.cleaning.recording import Applied, Continuous, Types, named_types
from mien.analysis.reading.session.montage import standard_montage
from mien.analysis.recipes.measures import Names
from mien.inputs.errors import InputError
from mien.inputs.names import listing
from mien.rigs.labels import position_name
from mien.rigs.units import VOLTAGE_TYPES

AVERAGE = ("average",)
_FEWEST_NEIGHBOURS = 4


def reference(
    recording: Continuous,
    *,
    to: Names = AVERAGE,
    min_channels: Annotated[int, Field(ge=2)] = 2,
    types: Types = ("eeg",),
) -> Applied:
    """Subtract the mean of the channels `to`, or the `average` of those that are not bad.

    An average of fewer than `min_channels` is not taken. Bipolar channels need no reference, and stay as they are.
    """
    rows = [row for row in recording.rows(types) if recording.info.ch_names[row] not in recording.bipolar]
    if not rows:
        return Applied("reference", (), "")
    if to == AVERAGE:
        sources, target = recording.electrodes(types), "the average of its good channels"
        if len(sources) < min_channels:
            return Applied(
                "reference", (), "", f"an average needs {min_channels} channels, and {len(sources)} are good"
            )
    else:
        sources, target = _find(recording, to), to[0] if len(to) == 1 else f"the mean of {listing(to, len(to))}"
        if bad := [name for name in recording.names(sources) if name in recording.info["bads"]]:
            cause = f"the reference {listing(bad)} is a bad channel, and would spoil all others"
            raise InputError(cause, fix="choose another reference, or put `interpolate` before it")
    mean = sum(recording.data[row] for row in sources) / len(sources)
    for row in rows:
        recording.data[row] -= mean
    method = f"{named_types(types)} was re-referenced to {target}."
    return Applied("reference", recording.names(rows), method, sources=recording.names(sources))


def interpolate(
    recording: Continuous, *, channels: Names | None = None, noisy: bool = True, types: Types = ("eeg",)
) -> Applied:
    """Rebuild bad channels from the others by spherical splines.

    Bad are those that are marked so, the named `channels` and, with `noisy`, those that hold mostly noise of their own.
    One that cannot be rebuilt stays bad, and so is neither measured nor a reason to reject a trial.
    """
    if not recording.rows(types):
        return Applied("interpolate", (), "")
    named = recording.names(_find(recording, channels or ()))
    recording.info["bads"] = list(dict.fromkeys([*recording.info["bads"], *named]))
    found = _noisy_electrodes(recording, types) if noisy else ()
    recording.info["bads"] = [*recording.info["bads"], *found]
    positions = {row: position_name(recording.info.ch_names[row]) for row in recording.rows(types)}
    bad = [row for row in positions if recording.info.ch_names[row] in recording.info["bads"]]
    good = [row for row in recording.electrodes(types) if positions[row]]
    mended = [row for row in bad if positions[row]] if len(good) >= _FEWEST_NEIGHBOURS else []
    if mended:
        info = mne.create_info([positions[row] for row in [*good, *mended]], 1.0, "eeg", verbose="error")
        info.set_montage(standard_montage(), on_missing="ignore", verbose="error")
        info["bads"] = info.ch_names[len(good) :]
        # Interpolation is linear, so what it makes of the identity is its weights.
        identity = mne.io.RawArray(np.eye(len(info.ch_names)), info, verbose="error")
        weights = identity.interpolate_bads(verbose="error").get_data()[len(good) :, : len(good)]
        for row, own in zip(mended, weights, strict=True):
            recording.data[row] = sum(weight * recording.data[other] for weight, other in zip(own, good, strict=True))
        recording.info["bads"] = [name for name in recording.info["bads"] if name not in recording.names(mended)]
    warning = ""
    if left := [row for row in bad if row not in mended]:
        warning = (
            f"{listing(recording.names(left))} could not be interpolated. That needs a standard place on the head, "
            f"and {_FEWEST_NEIGHBOURS} good channels that have one."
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
    return Applied("interpolate", recording.names(mended), method, outcome, warning)


def _noisy_electrodes(recording: Continuous, types: Types) -> tuple[str, ...]:
    rows = recording.electrodes(types)
    size = round(recording.rate)
    starts = [start for piece in recording.pieces for start in range(piece.start, piece.stop - size + 1, size)]
    starts = [start for start in starts if not recording.marked_bad[start : start + size].any()]
    noisy = find_noisy([recording.data[row] for row in rows], np.array(starts, int), size)
    return recording.names([rows[position] for position in noisy])


def _find(recording: Continuous, names: tuple[str, ...]) -> list[int]:
    rows = recording.rows(VOLTAGE_TYPES)
    return [rows[at] for at in SignalInfo(channel_names=recording.names(rows)).find(names)]

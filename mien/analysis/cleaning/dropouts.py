"""Stretches in which a channel held no signal: a lead came off, or the amplifier railed, clipped or sent zeros."""

from collections.abc import Collection
from dataclasses import replace

import mne
import numpy as np
from scipy import ndimage

from mien.analysis.base.arrays import Array
from mien.analysis.cleaning.resolution import step_of
from mien.analysis.reading.session.session import Session
from mien.rigs.channel_types import types_of

_JUDGED_TYPES = ("eeg", "eog", "emg", "gsr")
_STUCK_S = 0.2  # no electrode's noise stands still for so long
_FEWEST_STUCK = 16  # samples
_ALIVE_S = 10.0  # a channel that never moves for so long is made of pulses, and its stillness is no fault
_MOST_REPEATS = 0.3  # share of samples; a coarser signal stands still by itself
_LEAST_SKIN_S = 0.5e-6  # siemens; a lower level has had its tonic part taken out
_LOST_CONTACT = 0.1  # of the usual conductance
_LEAST_PILE = 10  # times the samples at the next lower value; a coarsely stored peak has 2.4
_FEWEST_CLIPPED = 4  # samples
_CLIPPED_S = 0.05  # about a blink
_LONGEST_CLIP_S = 10.0  # a longer stay at the end of the range is a lead that railed, and no response
_FEWEST_AROUND = 32  # samples
_MOST_CLIPPED = 0.1  # of the samples in that time; rectified noise then loses 5%
_JOLT_S = 0.1
_FASTEST_FALL = 5e-6  # siemens a second; the fastest in mimicry-emg is a third of that
_QUICKEST_RECOVERY_S = 1.0  # time constant; a large response falls by its height in no less
_LEAST_JOLT = 0.05  # of the usual conductance
_JOLT_OVER_NOISE = 15  # times the median change
_JOLT_STEPS = 2.5  # of a coarsely stored signal
_FEWEST_STEPS = 10
_STUCK_MARGIN_S = 0.1  # for the way to the rail and back
_CONTACT_MARGIN_S = 1.0
_MOST_OF_AN_ELECTRODE = 0.25  # share of the time; with more it is better rebuilt than its trials lost


def without_dropouts(session: Session, channels: Collection[str], needs_sizes: bool) -> Session:
    """With NaN where one of these channels dropped out. An EEG electrode that often did so alone is marked bad."""
    raw = session.raw
    if not _judged(raw.info, channels):
        return session
    if not raw.preload:
        raw = raw.copy().load_data(verbose="error")
    # MNE has no public view of its samples.
    is_continuous = session.structure != "trials"
    dropouts, bad = find_dropouts(raw._data, raw.info, channels, is_continuous, needs_sizes)
    if dropouts or bad:
        raw = raw.copy()
        raw.info["bads"] = [*raw.info["bads"], *bad]
    for row, is_out in dropouts.items():
        raw._data[row, is_out] = np.nan
    return replace(session, raw=raw, bad_channels={**session.bad_channels, **dict.fromkeys(bad, "flat")})


def find_dropouts(
    data: Array, info: mne.Info, channels: Collection[str], is_continuous: bool, needs_sizes: bool
) -> tuple[dict[int, Array], list[str]]:
    """By row of `data`, the samples that are missing; and the electrodes that are bad instead.

    `data` is (n_channels, n_samples). Where it holds trials end to end, a dropout has no way into its neighbours.
    Clipped EMG counts only for what `needs_sizes`: a model can still tell the action by it, as it must do live.
    """
    rate = info["sfreq"]
    types = _judged(info, channels)
    dropouts = {}
    for row, kind in types.items():
        if kind == "gsr":
            is_out = _without_contact(data[row]) | _at_ceiling(data[row], max(_STUCK_S * rate, _FEWEST_STUCK))
            if is_continuous:
                is_out |= _jolted(data[row], rate)
        else:
            is_out = _stuck(data[row], rate)
            if kind == "emg" and needs_sizes:
                is_out |= clipped(data[row], rate)
        if is_out.any():
            margin_s = _CONTACT_MARGIN_S if kind == "gsr" else _STUCK_MARGIN_S
            dropouts[row] = ndimage.maximum_filter1d(is_out, 2 * round(margin_s * rate * is_continuous) + 1)
    electrodes = [row for row, kind in types.items() if kind == "eeg"]
    of_electrodes = {row: dropouts[row] for row in electrodes if row in dropouts}
    all_are_out = np.sum(list(of_electrodes.values()), axis=0) > len(electrodes) / 2
    bad = [row for row, is_out in of_electrodes.items() if np.mean(is_out & ~all_are_out) > _MOST_OF_AN_ELECTRODE]
    return {row: is_out for row, is_out in dropouts.items() if row not in bad}, [info.ch_names[row] for row in bad]


def _judged(info: mne.Info, channels: Collection[str]) -> dict[int, str]:
    """By row, the type of each channel in which a dropout can be told."""
    good = set(channels) - set(info["bads"])
    return {
        row: kind for row, kind in enumerate(types_of(info)) if kind in _JUDGED_TYPES and info.ch_names[row] in good
    }


def _stuck(wave: Array, rate: float) -> Array:
    """For each sample, whether it lies in a long run of one value."""
    nowhere = np.zeros(len(wave), bool)
    shortest = max(round(_STUCK_S * rate), _FEWEST_STUCK)
    repeats = wave[1:] == wave[:-1]
    if np.count_nonzero(repeats) < shortest:
        return nowhere
    lengths = np.diff(np.flatnonzero(np.concatenate([[True], ~repeats, [True]])))
    is_stuck = np.repeat(lengths >= shortest, lengths)
    longest_alive = np.diff(np.flatnonzero(np.concatenate([[True], is_stuck, [True]]))).max()
    if longest_alive < _ALIVE_S * rate or repeats[~is_stuck[1:]].mean() > _MOST_REPEATS:
        return nowhere
    return is_stuck


def _without_contact(conductance: Array) -> Array:
    """The return of contact would otherwise be scored as a huge response."""
    usual = np.median(np.nan_to_num(conductance))
    if usual < _LEAST_SKIN_S:
        return np.zeros(len(conductance), bool)
    return np.asarray(conductance < _LOST_CONTACT * usual)


def clipped(emg: Array, rate: float) -> Array:
    """Where so many samples lie at either end of the range that the activity reads too small."""
    is_at_an_end = np.zeros(len(emg), bool)
    for wave in (emg, -emg):
        if np.fmax.reduce(wave) != 0:  # an envelope may rest on zero
            is_at_an_end |= _at_ceiling(wave, _FEWEST_CLIPPED)
    if not is_at_an_end.any():
        return is_at_an_end
    is_at_an_end &= ~ndimage.grey_opening(is_at_an_end, round(_LONGEST_CLIP_S * rate), mode="constant")
    size = max(round(_CLIPPED_S * rate), _FEWEST_AROUND)
    return np.asarray(is_at_an_end & (ndimage.uniform_filter1d(is_at_an_end * 1.0, size) > _MOST_CLIPPED))


def _at_ceiling(wave: Array, fewest: float) -> Array:
    """Where the amplifier's range ends, samples pile up at the highest value, and responses lose their peaks."""
    is_highest = wave == np.fmax.reduce(wave)
    count = np.count_nonzero(is_highest)
    nowhere = np.zeros(len(wave), bool)
    if count < fewest or is_highest.all():
        return nowhere
    lower = wave[~is_highest]
    at_next_value = np.count_nonzero(lower == np.fmax.reduce(lower))
    return np.asarray(is_highest) if count > _LEAST_PILE * at_next_value > 0 else nowhere


def _jolted(conductance: Array, rate: float) -> Array:
    """Where the level drops faster than sweat can. The electrode has moved, and its way up would be a response."""
    lag = max(round(_JOLT_S * rate), 1)
    is_jolted = np.zeros(len(conductance), bool)
    usual = np.median(np.nan_to_num(conductance))
    if usual < _LEAST_SKIN_S or len(conductance) <= lag:
        return is_jolted
    falls = np.nan_to_num(conductance[:-lag] - conductance[lag:])
    limit = max(_FASTEST_FALL * lag / rate, _LEAST_JOLT * usual, _JOLT_OVER_NOISE * np.median(np.abs(falls)))
    limit = max(limit, _JOLT_STEPS * step_of(conductance, _FEWEST_STEPS))
    recoveries = np.fmax(conductance[lag:] - usual, 0) * lag / rate / _QUICKEST_RECOVERY_S
    is_jolted[lag:] = falls > np.maximum(limit, recoveries)
    return is_jolted

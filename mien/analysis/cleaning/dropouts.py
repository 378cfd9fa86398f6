"""Stretches in which a channel held no signal: a lead came off, or the amplifier railed or sent zeros."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np
from scipy import ndimage

from mien.analysis.base.arrays import Array
from mien.analysis.reading.session.session import Session
from mien.rigs.channel_types import types_of

_JUDGED_TYPES = ("eeg", "eog", "emg", "gsr")
_STUCK_S = 0.2  # no electrode's noise stands still for so long
_FEWEST_STUCK = 16  # samples
_ALIVE_S = 10.0  # a channel that never moves for so long is made of pulses, and its stillness is no fault
_MOST_REPEATS = 0.3  # share of samples; a coarser signal stands still by itself
_LEAST_SKIN_S = 0.5e-6  # siemens; a lower level has had its tonic part taken out
_LOST_CONTACT = 0.1  # of the usual conductance
_STUCK_MARGIN_S = 0.1  # for the way to the rail and back
_CONTACT_MARGIN_S = 1.0
_MOST_OF_AN_ELECTRODE = 0.25  # share of the time; with more it is better rebuilt than its trials lost


def without_dropouts(session: Session, channels: Collection[str]) -> Session:
    """With NaN where one of these channels dropped out. An EEG electrode that often did so alone is marked bad."""
    raw = session.raw
    rate = raw.info["sfreq"]
    types = dict(zip(raw.ch_names, types_of(raw.info), strict=True))
    judged = [name for name in channels if types[name] in _JUDGED_TYPES and name not in raw.info["bads"]]
    if not judged:
        return session
    data = raw._data if raw.preload else raw.get_data()  # MNE has no public view of its samples
    dropouts = {}
    for name in judged:
        find = _without_contact if types[name] == "gsr" else _stuck
        if (is_out := find(data[raw.ch_names.index(name)], rate)).any():
            dropouts[name] = is_out
    if not dropouts:
        return session

    raw = raw.copy().load_data(verbose="error")
    electrodes = [name for name in judged if types[name] == "eeg"]
    all_are_out = np.sum([dropouts[name] for name in electrodes if name in dropouts], axis=0) > len(electrodes) / 2
    bad = dict(session.bad_channels)
    for name, is_out in dropouts.items():
        if name in electrodes and np.mean(is_out & ~all_are_out) > _MOST_OF_AN_ELECTRODE:
            raw.info["bads"] = [*raw.info["bads"], name]
            bad[name] = "flat"
        else:
            raw._data[raw.ch_names.index(name), is_out] = np.nan
    return replace(session, raw=raw, bad_channels=bad)


def _stuck(wave: Array, rate: float) -> Array:
    """For each sample, whether it lies in or beside a long run of one value."""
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
    return _widened(is_stuck, _STUCK_MARGIN_S * rate)


def _without_contact(conductance: Array, rate: float) -> Array:
    """The return of contact would otherwise be scored as a huge response."""
    usual = np.median(np.nan_to_num(conductance))
    if usual < _LEAST_SKIN_S:
        return np.zeros(len(conductance), bool)
    return _widened(conductance < _LOST_CONTACT * usual, _CONTACT_MARGIN_S * rate)


def _widened(marks: Array, samples: float) -> Array:
    return np.asarray(ndimage.maximum_filter1d(marks, 2 * round(samples) + 1)) if marks.any() else marks

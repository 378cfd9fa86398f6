"""Inputs that carry no signal at all. The signal check and loading both decide them here."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from mien.rigs.levels import MAINS, bridged, cut_pieces, piece_length

Fault = Literal["NaN", "flat", "railed", "open"]

FLAT_UV = 0.2

_FEWEST_SAMPLES = 32
_MOST_MISSING = 0.05
_MOST_RAILED = 0.1
_MOST_STILL = 0.5
_STILL_SAMPLES = 64
_NEAR_RAIL = (0.9, 1.02)
_FAR_OUT_UV = 100_000.0  # with no profile to say, a quiet input this far from 0 is at the end of its range
_CLIPPED_RANGE_UV = 100.0  # a small signal may rest on its extremes merely because it has few steps
_OWN_NOISE_UV = 1.5  # an amplifier's, below 100 Hz; a body adds several times as much
_ANTENNA_UV = 5000.0  # hum that skin would have shorted
_MOST_PIECES = 24


def sensor_fault(values: NDArray[Any]) -> Fault | None:
    """For a sensor that must move a little, such as one of skin conductance, breathing or the pulse."""
    known = values[np.isfinite(values)]
    if len(known) < (1 - _MOST_MISSING) * len(values):
        return "NaN"
    return "flat" if len(known) >= _FEWEST_SAMPLES and known.min() == known.max() else None


def electrode_faults(
    signals: Sequence[NDArray[Any]],
    rate: float,
    rails: Sequence[float | None],
    is_eeg: Sequence[bool],
    scale: float = 1.0,
) -> list[Fault | None]:
    """Why each electrode's input is dead, if it is.

    Parameters
    ----------
    signals
        One array for each input, all of one length.
    rate
        In Hz.
    rails
        The end of each one's range in µV, where a profile says.
    is_eeg
        Which of them make up the average reference.
    scale
        Takes the signals to µV. Scaled copies of them all would take as much memory again.
    """
    faults = [_own_fault(scale * values, rate, rail) for values, rail in zip(signals, rails, strict=True)]
    live = [at for at, fault in enumerate(faults) if not fault and len(signals[at]) >= _FEWEST_SAMPLES]
    if not any(scale * np.ptp(signals[at][np.isfinite(signals[at])]) > 2 * _ANTENNA_UV for at in live):
        return faults
    # An input with nothing in it may act as an antenna. Hum that all electrodes share is the reference's to remove.
    pieces = cut_pieces(scale * np.column_stack([_some_pieces(signals[at], rate) for at in live]), rate)
    referenced = pieces.referenced([place for place, at in enumerate(live) if is_eeg[at]])
    for mains in MAINS:
        own, rest = pieces.levels(mains), referenced.levels(mains)
        for place in np.flatnonzero((np.minimum(own.hum, rest.hum) > _ANTENNA_UV) & (own.hum > 3 * own.slow)):
            faults[live[place]] = "open"
    return faults


def _own_fault(values: NDArray[Any], rate: float, rail: float | None) -> Fault | None:
    is_known = np.isfinite(values)
    if np.count_nonzero(is_known) < (1 - _MOST_MISSING) * len(values):
        return "NaN"
    values = values if is_known.all() else values[is_known]
    if len(values) < _FEWEST_SAMPLES:
        return None
    low, high = float(values.min()), float(values.max())
    if low == high:
        return "railed" if abs(low) > _FAR_OUT_UV or _near_rail(values[:1], rail) else "flat"
    # A coarsely sampled tone also returns to its extremes, but does not stay there.
    is_stuck = (values[2:] == values[1:-1]) & (values[1:-1] == values[:-2])
    is_stuck &= (values[2:] == low) | (values[2:] == high)
    if is_stuck.mean() > _MOST_RAILED and high - low > _CLIPPED_RANGE_UV:
        return "railed"
    stretches = values[: len(values) // _STILL_SAMPLES * _STILL_SAMPLES].reshape(-1, _STILL_SAMPLES)
    if np.count_nonzero(np.ptp(stretches, axis=1) == 0) > _MOST_STILL * len(stretches):
        return "flat"
    at_rail = _near_rail(values, rail)
    if at_rail > 0.5 or low > _FAR_OUT_UV or high < -_FAR_OUT_UV:
        # An input with nothing in it may drift to the end of its range, and fall silent there.
        levels = cut_pieces(_some_pieces(values, rate)[:, None], rate).levels(MAINS[0])
        if levels.slow[0] + levels.hum[0] < _OWN_NOISE_UV:
            return "open"
    return "railed" if at_rail > _MOST_RAILED else None


def _near_rail(values: NDArray[Any], rail: float | None) -> float:
    """The share of the values that are there. Values well beyond it mean that the gain is another."""
    if not rail:
        return 0.0
    sizes = np.abs(values)
    return float(np.mean((sizes > _NEAR_RAIL[0] * rail) & (sizes < _NEAR_RAIL[1] * rail)))


def _some_pieces(values: NDArray[Any], rate: float) -> NDArray[Any]:
    """Evenly spaced pieces of a long signal, end to end, with no missing value."""
    length = piece_length(rate)
    if len(values) > _MOST_PIECES * length:
        whole = values[: len(values) // length * length].reshape(-1, length)
        values = whole[np.linspace(0, len(whole) - 1, _MOST_PIECES).astype(int)].ravel()
    return bridged(values)

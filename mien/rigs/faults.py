"""Inputs that carry no signal at all. The signal check and loading both decide them here."""

from __future__ import annotations

from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from mien.rigs.levels import MAINS, cut_pieces

Fault = Literal["NaN", "flat", "railed", "open"]

FLAT_UV = 0.2

_FEWEST_SAMPLES = 32
_MOST_MISSING = 0.05
_MOST_RAILED = 0.1
_MOST_STILL = 0.5
_STILL_SAMPLES = 64
_NEAR_RAIL = 0.02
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


def electrode_fault(values: NDArray[Any], rate: float, rail: float | None = None) -> Fault | None:
    """Why an electrode's input is dead, if it is.

    Parameters
    ----------
    values
        Any length of its signal, in µV.
    rate
        In Hz.
    rail
        The end of the amplifier's range in µV, if its profile says.
    """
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
    at_rail = _near_rail(values, rail) if rail and max(high, -low) > (1 - _NEAR_RAIL) * rail else 0.0
    if _is_open(values, rate, at_rail > 0.5):
        return "open"
    return "railed" if at_rail > _MOST_RAILED else None


def _near_rail(values: NDArray[Any], rail: float | None) -> float:
    """The share of the values that are there. Values far beyond it mean that the gain is another."""
    return float(np.mean(np.abs(np.abs(values) / rail - 1) < _NEAR_RAIL)) if rail else 0.0


def _is_open(values: NDArray[Any], rate: float, is_at_rail: bool) -> bool:
    """An input with nothing in it either drifts to the end of its range and falls silent, or acts as an antenna."""
    is_far_out = is_at_rail or min(abs(values.min()), abs(values.max())) > _FAR_OUT_UV
    if not is_far_out and np.ptp(values) < 2 * _ANTENNA_UV:
        return False
    length = max(8, round(rate / 2))
    if len(values) > _MOST_PIECES * length:
        whole = values[: len(values) // length * length].reshape(-1, length)
        values = whole[np.linspace(0, len(whole) - 1, _MOST_PIECES).astype(int)].ravel()
    pieces = cut_pieces(values[:, None], rate)
    levels = max((pieces.levels(mains) for mains in MAINS), key=lambda found: found.hum[0])
    signal, hum = levels.slow[0], levels.hum[0]
    return bool((is_far_out and signal + hum < _OWN_NOISE_UV) or hum > max(_ANTENNA_UV, 3 * signal))

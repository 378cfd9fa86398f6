"""The edges of a line that is only high or low, such as a wire's or a photosensor's."""

from typing import Literal

import numpy as np
from numpy.typing import NDArray

Edge = Literal["rising", "falling"]

FEWEST_MOVES = 32  # by which to tell a signal from codes
SPIKE_SAMPLES = 2
LEVELS_APART = 5.0  # times the noise on them

_CHANGING_SHARE = 1 / 3  # of a signal's samples, at least; a code lasts longer
_LONGEST_FLICKER_S = 0.02  # a frame of the slowest screen


def find_edges(values: NDArray[np.float64]) -> dict[Edge, NDArray[np.intp]]:
    """The first sample past the middle, of each swing from one level to the other. Noise at the middle is no swing."""
    held = np.lib.stride_tricks.sliding_window_view(values, min(len(values), SPIKE_SAMPLES + 1))
    levels = _two_levels(values, held.max(axis=1).min(), held.min(axis=1).max())
    levels = levels or _two_levels(values, values.min(), values.max())  # its pulses are as short as spikes
    if levels is None:
        return {"rising": np.zeros(0, np.intp), "falling": np.zeros(0, np.intp)}
    low, high = levels
    is_high, is_low = values > low + 0.7 * (high - low), values < low + 0.3 * (high - low)
    settled = np.flatnonzero(is_high | is_low)
    middle = (low + high) / 2

    def swings(has_arrived: NDArray[np.bool_], is_past: NDArray[np.bool_]) -> NDArray[np.intp]:
        left = settled[:-1][~has_arrived[:-1] & has_arrived[1:]]
        past = np.flatnonzero(is_past)
        return np.asarray(past[np.searchsorted(past, left)], np.intp)

    return {"rising": swings(is_high[settled], values > middle), "falling": swings(is_low[settled], values < middle)}


def flicker_edges(edges: dict[Edge, NDArray[np.intp]], n_samples: int, rate: float) -> NDArray[np.intp]:
    """The edges of both kinds that a tube's frames or a dimmed backlight make: no level beside them is held.

    There are none unless they are most of all, since two flashes may also follow each other closely.
    """
    both = np.union1d(edges["rising"], edges["falling"])
    is_brief = np.diff(both, prepend=0, append=n_samples) <= _LONGEST_FLICKER_S * rate
    flicker = both[is_brief[:-1] & is_brief[1:]]
    return flicker if len(flicker) > len(both) / 2 else flicker[:0]


def is_continuous(values: NDArray[np.float64]) -> bool:
    """Whether it changes all the time, and not only from its rest and back, as a signal does and codes do not."""
    is_change = values[1:] != values[:-1]
    if np.count_nonzero(is_change) <= _CHANGING_SHARE * len(values):
        return False
    is_off = values != np.median(values)
    return bool(np.count_nonzero(is_change & is_off[1:] & is_off[:-1]) >= FEWEST_MOVES)


def _two_levels(values: NDArray[np.float64], least: float, most: float) -> tuple[float, float] | None:
    """The usual value on either side of the middle between these two, unless both are noise around one level."""
    is_upper = values > (least + most) / 2
    if most <= least or is_upper.all() or not is_upper.any():
        return None
    low, high = float(np.median(values[~is_upper])), float(np.median(values[is_upper]))
    noise = 1.48 * np.median(np.abs(values - np.where(is_upper, high, low)))
    if is_continuous(values):  # a coarse converter hides noise that is smaller than its step
        noise = max(noise, np.diff(np.unique(values)).min())
    return (low, high) if high - low > LEVELS_APART * noise else None

"""Signals that were stored in steps too coarse for what is measured in them."""

import numpy as np

from mien.analysis.base.arrays import Array

_FEWEST_REPEATS = 0.02  # share of samples; a signal with fewer moves by many steps at a time
_ROUNDING = 1e-6  # of a sample's value; a smaller change is that of floating-point numbers
_SAME_STEP = 1.1  # a step that was written with few digits varies a little
_REST_BLOCK_S = 0.5
_LEAST_REST = 0.7  # steps; rounding adds a tenth to rectified noise of this level
_LEAST_STILL_REST = 10.0  # steps; rounding moves this level by up to 5%
_LEAST_DITHER = 0.4  # steps of standard deviation, with which rounding evens out in a mean


def step_of(wave: Array, fewest: float) -> float:
    """The step in which a wave, (n_samples,), was stored; 0 if it is fine, or was taken under `fewest` times."""
    changes = np.abs(np.diff(wave))
    moves = changes[changes > _ROUNDING * np.abs(wave[1:])]
    if not len(moves) or len(moves) > (1 - _FEWEST_REPEATS) * np.isfinite(changes).sum():
        return 0.0
    step = float(moves.min())
    single = moves[moves < 1.5 * step]
    return step if len(single) >= fewest and single.max() < _SAME_STEP * step else 0.0


def hides_rest(rectified: Array, rate: float, step: float) -> bool:
    """Whether the resting level of rectified EMG, (n_samples,), is lost in the rounding to this step."""
    size = max(round(_REST_BLOCK_S * rate), 2)
    blocks = rectified[: len(rectified) // size * size].reshape(-1, size)
    blocks = np.abs(blocks[np.isfinite(blocks).all(axis=1)])
    if not step or not len(blocks):
        return False
    levels = blocks.mean(axis=1)
    resting = blocks[levels <= np.median(levels)] / step
    is_still = np.median(resting.std(axis=1)) < _LEAST_DITHER
    return bool(resting.mean() < (_LEAST_STILL_REST if is_still else _LEAST_REST))

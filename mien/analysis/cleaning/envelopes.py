"""Whether an EMG channel holds the raw signal, or an envelope that was rectified before it was stored.

A raw signal swings to both sides of its level, and swings wider when the muscle works. An envelope is skewed, slow or
both, and its level itself rises. Having no negative value tells nothing, since an amplifier's offset does that too.
"""

import numpy as np
from scipy import signal, stats

from mien.analysis.base.arrays import Array

_BLOCK_S = 0.25
_FEWEST_IN_A_BLOCK = 16  # samples
_MOST_BLOCKS = 2400
_BLOCKS_IN_A_SECOND = 4
_EMG_FROM_HZ = 20.0  # raw EMG has its power above this, and a smoothed envelope below
_MOST_FAST_POWER = 0.45  # share of a smoothed envelope's power; white noise at 100 Hz has 0.6
_LEAST_SKEW = 0.5  # rectified noise has 1.0, and raw noise 0
_LEAST_COUPLING = 0.35  # rank correlation of level and roughness
_MOST_UNDERSHOOT = 0.1  # of the level; smoothing can ring a little below zero
_LEAST_RIPPLE = 0.01  # of the level; on an offset, a raw signal ripples less
_LEAST_RISE = 1.2  # how much further an envelope rises above its median than it falls below
_LEAST_STEP = 0.1  # of the level, from one second to the next
_JUMP_OVER_DRIFT = 15.0  # the changes of a level that only drifts differ by less


def is_envelope(wave: Array, rate: float) -> bool:
    """Judge a whole recording of one channel, (n_samples,), in any unit."""
    blocks = _blocks(wave, max(round(_BLOCK_S * rate), _FEWEST_IN_A_BLOCK))
    if len(blocks) < 2 * _BLOCKS_IN_A_SECOND or np.ptp(blocks) == 0:
        return False
    levels = blocks.mean(axis=1)
    roughness = np.median(np.abs(np.diff(blocks)), axis=1)
    bursts = blocks[roughness >= np.quantile(roughness, 0.95)]
    is_slow = max(_fast_share(blocks, rate), _fast_share(bursts, rate)) < _MOST_FAST_POWER
    is_skewed = _typical_skew(blocks) > _LEAST_SKEW
    if (is_slow or is_skewed) and _level_follows_roughness(levels, roughness):
        return True
    low, middle, high = np.quantile(blocks, [0.002, 0.5, 0.998])
    if low < -_MOST_UNDERSHOOT * middle:
        return False
    seconds = _blocks(blocks.ravel(), _BLOCKS_IN_A_SECOND * blocks.shape[1])
    ripples = np.median(signal.detrend(seconds).std(axis=1)) > _LEAST_RIPPLE * np.median(levels)
    rises = high - middle > _LEAST_RISE * (middle - low)
    return bool((is_slow and ripples and rises) or _rests_on_zero(blocks) or _level_steps(levels))


def _blocks(wave: Array, size: int) -> Array:
    """(n_blocks, size), without those that miss a sample. Of a long wave, a stretch from its middle."""
    blocks = wave[: len(wave) // size * size].reshape(-1, size)
    first = max((len(blocks) - _MOST_BLOCKS) // 2, 0)
    blocks = blocks[first : first + _MOST_BLOCKS]
    return np.asarray(blocks[np.isfinite(blocks).all(axis=1)])


def _fast_share(blocks: Array, rate: float) -> float:
    """How much of these blocks' power lies where EMG has its own."""
    frequencies, density = signal.periodogram(blocks, rate, "hann", detrend="linear")
    typical = np.median(density, axis=0)
    return float(typical[frequencies > _EMG_FROM_HZ].sum() / max(typical.sum(), 1e-300))


def _typical_skew(blocks: Array) -> float:
    centred = blocks - blocks.mean(axis=1, keepdims=True)
    return float(np.median((centred**3).mean(axis=1) / np.maximum(centred.std(axis=1) ** 3, 1e-300)))


def _level_follows_roughness(levels: Array, roughness: Array) -> bool:
    """From block to block, so that a drift of both does not count."""
    changes = np.diff(levels), np.diff(roughness)
    return bool(min(map(np.ptp, changes)) > 0 and stats.spearmanr(*changes).statistic > _LEAST_COUPLING)


def _rests_on_zero(blocks: Array) -> bool:
    """A rectified signal that was not smoothed comes down to zero all the time."""
    return bool(np.mean(np.abs(blocks.min(axis=1)) < 0.3 * blocks.std(axis=1)) > 0.5)


def _level_steps(levels: Array) -> bool:
    """Whether the level mostly holds still, and often jumps up and back. A blink is too short to count."""
    steps = np.diff(np.quantile(_blocks(levels, _BLOCKS_IN_A_SECOND), 0.5, axis=1, method="lower"))
    jump = max(_LEAST_STEP * np.median(levels), _JUMP_OVER_DRIFT * np.quantile(np.abs(steps), 0.25))
    return bool(min(np.sum(steps > jump), np.sum(steps < -jump)) > max(1, len(steps) / 50))

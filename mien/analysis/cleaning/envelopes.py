"""Whether an EMG channel holds the raw signal, or an envelope that was rectified before it was stored.

A raw signal swings to both sides of its level, and swings wider when the muscle works. An envelope is skewed, slow or
both, and its level itself rises. Having no negative value tells nothing, since an amplifier's offset does that too.
"""

import numpy as np
from scipy import ndimage, signal, stats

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
_SMOOTH_FAST_POWER = 0.02  # share; a mean over 0.5 s leaves about 0.01, and no raw EMG has so little
_LEAST_SMOOTH_RIPPLE = 0.003  # of the level; a quiet real muscle, so smoothed, still has 0.008
_LEAST_RISE = 1.2  # how much further an envelope rises above its median than it falls below
_LEAST_STEP = 0.1  # of the level, from one second to the next
_JUMP_OVER_DRIFT = 15.0  # the changes of a level that only drifts differ by less
_MOST_OF_REST = 1.3  # times the lower quartile of an envelope
_LEVELLED_OFF = 1.15  # growth of its changes when the lag doubles; under a moving mean it is 1.41
_FIRST_LAG_S = 0.06  # a smoothing of about this or less blurs no window
_LONGEST_SMOOTHING_S = 2.0
_SMOOTHING_RATE = 100.0  # Hz; enough to time it
_BLOCKS_AROUND = 121  # half a minute
_LEAST_ONE_SIDED = 0.55  # share on one side less that on the other; real raw EMG has up to 0.32
_ACTIVE_SHARES = (0.15, 0.03)  # of a recording, for common and for rare activity
_FEWEST_ACTIVE = 8  # blocks
_SURE_DEVIATIONS = 4.0  # standard errors of a mean, and about three of a median
_LEAST_TRUE_RIPPLE = 1e-6  # of the level; less is the rounding of a noiseless signal
_MOST_FLOOR_V = 2e-6  # real envelopes have floors without ripple too; in mimicry-emg they reach 1.4 µV
_MOST_FLOOR_SHARE = 2 / 3  # of the resting level; bursts of lower frequency than the noise at rest pass for up to half


def envelope_sign(wave: Array, rate: float) -> int:
    """1 for an envelope, -1 for one that was stored upside down, and 0 for a raw signal.

    It judges a whole recording of one channel, (n_samples,), in any unit.
    """
    blocks = _blocks(wave, max(round(_BLOCK_S * rate), _FEWEST_IN_A_BLOCK))
    if len(blocks) < 2 * _BLOCKS_IN_A_SECOND or np.ptp(blocks) == 0:
        return 0
    levels = blocks.mean(axis=1)
    roughness = np.median(np.abs(np.diff(blocks)), axis=1)
    bursts = blocks[roughness >= np.quantile(roughness, 0.95)]
    fast_share = max(_fast_share(blocks, rate), _fast_share(bursts, rate))
    skew = _typical_skew(blocks)
    coupling = _coupling(levels, roughness)
    sign = int(np.sign(coupling))
    if abs(coupling) > _LEAST_COUPLING and (fast_share < _MOST_FAST_POWER or sign * skew > _LEAST_SKEW):
        return sign
    if fast_share < _MOST_FAST_POWER and (sign := _side_of_bursts(blocks)):
        return sign
    sign = int(np.sign(np.median(levels)))
    return sign if _rises_from_zero(sign * blocks, fast_share) else 0


def offset_of(envelope: Array, rate: float) -> float:
    """The volts under an envelope, (n_samples,), that are no EMG; 0 unless they surely make up most of its rest.

    Rectified EMG ripples in proportion to its level, and an offset or a rectified hum does not. So the line through
    the ripples at rest and in activity meets no ripple at the offset. That is too rough a figure to subtract.
    """
    blocks = _blocks(envelope, max(round(_BLOCK_S * rate), _FEWEST_IN_A_BLOCK))
    if len(blocks) < _FEWEST_ACTIVE:
        return 0.0
    blocks = blocks[np.argsort(blocks.mean(axis=1))]
    levels = blocks.mean(axis=1)
    ripples = np.median(np.abs(np.diff(blocks, 2)), axis=1)  # a response's own slope hardly shows in these
    at_rest = len(blocks) // 2
    resting_level = np.median(levels[:at_rest])
    resting_ripple = np.median(ripples[:at_rest])
    if resting_ripple <= _LEAST_TRUE_RIPPLE * abs(resting_level):
        return 0.0
    scatter = stats.median_abs_deviation(ripples[:at_rest], scale="normal") / resting_ripple
    for share in _ACTIVE_SHARES:
        active = max(round(share * len(blocks)), _FEWEST_ACTIVE)
        by_chance = 1 + _SURE_DEVIATIONS * scatter * (1 / active + 1 / at_rest) ** 0.5
        least_growth = np.median(ripples[-active:]) / resting_ripple / by_chance
        if least_growth > 1:
            offset = resting_level - (np.median(levels[-active:]) - resting_level) / (least_growth - 1)
            if offset > max(_MOST_FLOOR_V, _MOST_FLOOR_SHARE * resting_level):
                return float(offset)
    return 0.0


def smoothing_of(envelope: Array, rate: float) -> float:
    """About the seconds over which it was smoothed; 0 if those are too few to matter, or it is no envelope.

    At rest, two samples differ the more the further they lie apart, until they share no part of the moving mean.
    """
    stride = max(int(rate // _SMOOTHING_RATE), 1)
    samples = envelope[::stride]
    known = samples[np.isfinite(samples)]
    quartile = np.quantile(known, 0.25) if len(known) else 0
    if quartile <= 0:
        return 0.0
    at_rest = np.where(samples <= _MOST_OF_REST * quartile, samples, np.nan)

    def change(lag_s: float) -> float:
        lag = max(round(lag_s * rate / stride), 1)
        changes = np.abs(at_rest[lag:] - at_rest[:-lag])
        changes = np.sort(changes[np.isfinite(changes)])
        # The largest quarter holds the feet of responses. A median would stick on the steps of a coarse signal.
        return float(changes[: 3 * len(changes) // 4].sum() / max(len(changes), 1))

    lag_s = _FIRST_LAG_S
    while lag_s < _LONGEST_SMOOTHING_S and change(2 * lag_s) > _LEVELLED_OFF * change(lag_s):
        lag_s *= 2**0.25
    return 0.0 if lag_s == _FIRST_LAG_S else lag_s * _LEVELLED_OFF


def _side_of_bursts(blocks: Array) -> int:
    """1 if nearly all of the roughest blocks lie above the level around them, -1 if below, else 0.

    That holds on any offset, and however rare the bursts are. Those of a raw signal lie to both sides.
    """
    levels = blocks.mean(axis=1)
    roughness = np.median(np.abs(np.diff(blocks, 4)), axis=1)  # a blink is too smooth to show in these
    heights = levels - ndimage.median_filter(levels, _BLOCKS_AROUND, mode="reflect")
    sides = np.sign(heights[roughness >= np.quantile(roughness, 0.95)])
    is_clear = abs(sides.mean()) > max(_LEAST_ONE_SIDED, _SURE_DEVIATIONS / len(sides) ** 0.5)
    return int(np.sign(sides.mean())) if is_clear else 0


def _rises_from_zero(blocks: Array, fast_share: float) -> bool:
    levels = blocks.mean(axis=1)
    low, middle, high = np.quantile(blocks, [0.002, 0.5, 0.998])
    if low < -_MOST_UNDERSHOOT * middle:
        return False
    seconds = _blocks(blocks.ravel(), _BLOCKS_IN_A_SECOND * blocks.shape[1])
    is_slow = fast_share < _MOST_FAST_POWER
    least_ripple = _LEAST_SMOOTH_RIPPLE if fast_share < _SMOOTH_FAST_POWER else _LEAST_RIPPLE
    ripples = np.median(signal.detrend(seconds).std(axis=1)) > least_ripple * np.median(levels)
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


def _coupling(levels: Array, roughness: Array) -> float:
    """Their rank correlation from block to block, so that a drift of both does not count."""
    changes = np.diff(levels), np.diff(roughness)
    return float(stats.spearmanr(*changes).statistic) if min(map(np.ptp, changes)) > 0 else 0.0


def _rests_on_zero(blocks: Array) -> bool:
    """A rectified signal that was not smoothed comes down to zero all the time."""
    return bool(np.mean(np.abs(blocks.min(axis=1)) < 0.3 * blocks.std(axis=1)) > 0.5)


def _level_steps(levels: Array) -> bool:
    """Whether the level mostly holds still, and often jumps up and back. A blink is too short to count."""
    steps = np.diff(np.quantile(_blocks(levels, _BLOCKS_IN_A_SECOND), 0.5, axis=1, method="lower"))
    jump = max(_LEAST_STEP * np.median(levels), _JUMP_OVER_DRIFT * np.quantile(np.abs(steps), 0.25))
    return bool(min(np.sum(steps > jump), np.sum(steps < -jump)) > max(1, len(steps) / 50))

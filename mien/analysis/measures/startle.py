"""The startle blink: a response, no response, or a trial that cannot tell."""

from dataclasses import dataclass

import numpy as np
from scipy import stats

from mien.analysis.base.arrays import Array

DEVIATIONS = 5.0  # of the resting signal; the largest value of noise in a window of 130 ms seldom reaches it
SHARE_OF_RESPONSE = 0.2  # filters spread a little of a large blink to before its onset


@dataclass(frozen=True)
class Blinks:
    """Each array has the shape (n_trials,)."""

    magnitudes: Array
    """The peak less the baseline's mean; 0 where there is no response, and NaN if the muscle was active before."""
    peaks: Array
    """The peak's sample in the epoch; NaN without a response."""


def score_blinks(envelopes: Array, baseline: slice, window: slice) -> Blinks:
    """Score one recording's trials, (n_trials, n_samples) of rectified and smoothed EMG.

    What counts as activity is set by all their baselines together, since one baseline is too short to show its spread.
    """
    resting = envelopes[:, baseline]
    rest = np.median(resting)
    least = max(DEVIATIONS * stats.median_abs_deviation(resting, axis=None, scale="normal"), 1e-6 * abs(rest))
    peaks = window.start + envelopes[:, window].argmax(axis=1)
    heights = envelopes[:, window].max(axis=1)
    rises = heights - resting.mean(axis=1)

    early = envelopes[:, baseline.start : max((baseline.stop + window.start) // 2, baseline.stop)].max(axis=1)
    # A smile tenses the muscle before the blink and after it. Taken for a burst, that would cost only small blinks.
    sides = [side for side in (envelopes[:, : baseline.stop], envelopes[:, window.stop :]) if side.size]
    tones = np.min([np.median(side, axis=1) for side in sides], axis=0) if len(sides) == 2 else np.zeros(len(rises))
    tension = np.maximum(tones / rest, 1) if rest > 0 else np.ones(len(rises))
    is_spoilt = early - tension * rest > np.maximum(tension * least, SHARE_OF_RESPONSE * (heights - rest))
    is_spoilt |= tones - rest > max(least, SHARE_OF_RESPONSE * _typical(rises[(rises > least) & ~is_spoilt]))
    responded = (rises > least) & ~is_spoilt
    magnitudes = np.where(responded, rises, 0.0)
    magnitudes[is_spoilt] = np.nan
    return Blinks(magnitudes, np.where(responded, peaks, np.nan))


def _typical(sizes: Array) -> float:
    """Where the large ones count most. 0 for none."""
    return float(np.average(sizes, weights=sizes)) if len(sizes) else 0.0

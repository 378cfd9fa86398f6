"""Take the jitter out of the time stamps of an XDF file's signals, and first see whether they can be believed."""

from __future__ import annotations

from collections.abc import Sequence
from enum import Enum, auto
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mien.analysis.reading.signal.timeline import SAME_RATE
from mien.rigs.choosing import is_companion
from mien.rigs.levels import MAINS, bridged
from mien.xdf.dejitter import even_out
from mien.xdf.streams import Stream

_PACE_S = 5.0  # over which a stream's pace is taken to be steady
_MOST_STRAY_S = 0.04  # from an even clock; more is a real change of pace, and no jitter
_MOST_DELAY_S = 0.2  # by which stamps of arrival alone may lengthen a recording
_CRYSTAL_ERROR = 3e-3  # of a rate, in the cheapest amplifiers
_AMPLIFIER_RATES_HZ = np.outer([1, 25, 75, 125, 625], 2 ** np.arange(15))
_COUNTED_JITTER = 1e-3  # of a step; stamps that are more even were computed, and not read from a clock
_MAINS_ERROR = 5e-3  # of its frequency: a grid's wander, and less than the rates in question differ
_SEARCHED_SHARE = 0.1  # of the mains frequency, to either side
_HEARD_S = 10.0  # for which the hum must keep its phase
_LEAST_HUM = 30.0  # its power over the median of the frequencies beside it; noise reaches about 15


class RateDoubt(Enum):
    """Why the rate that a stream's stamps show may not be that of its signal."""

    LOSSES = auto()
    """They fall behind the stated rate in jumps too small and many to be gaps."""
    UNEXPLAINED = auto()
    """They fit an amplifier that runs off its rate as well as losses that were smoothed over, or a wrong count."""


def find_rate_doubt(stream: Stream) -> RateDoubt | None:
    """From stamps that are not yet smoothed.

    Those that were read from a clock are believed if they are faster than the header, which no loss explains, or show
    a rate to which an amplifier could have been set.
    """
    if not (stream.rate and stream.true_rate) or abs(stream.true_rate - stream.rate) <= SAME_RATE * stream.rate:
        return None
    period = 1 / stream.true_rate
    steps = np.delete(np.diff(stream.times), [gap.before - 1 for gap in stream.gaps])
    lacking_s = len(steps) * (period - 1 / stream.rate)
    if abs(lacking_s) <= _MOST_DELAY_S:
        return None
    if np.ptp(steps) < _COUNTED_JITTER * period:
        return RateDoubt.UNEXPLAINED
    if lacking_s < 0 or np.isclose(stream.true_rate, _AMPLIFIER_RATES_HZ, rtol=_CRYSTAL_ERROR).any():
        return None
    jumps_s = np.sum(steps[steps > 1.5 * period] - 1 / stream.rate)
    return RateDoubt.LOSSES if jumps_s > lacking_s / 2 else RateDoubt.UNEXPLAINED


def hums_at_mains(samples: NDArray[Any], rate: float) -> bool:
    """Whether, at this rate, some channel of (n_samples, n_channels) has its clearest line near the mains right on it.

    The mains is a clock of its own. A wrong rate moves its line, and lost samples move or smear it.
    """
    length = round(_HEARD_S * rate)
    if len(samples) < length:
        return False
    from scipy.signal import welch

    values = np.column_stack([bridged(channel) for channel in samples.T])
    frequencies, power = welch(values, rate, nperseg=length, detrend="linear", axis=0)
    for mains in MAINS:
        is_near = np.abs(frequencies / mains - 1) < _SEARCHED_SHARE
        if is_near.any():
            near = power[is_near]
            is_clear = near.max(axis=0) > _LEAST_HUM * np.median(near, axis=0)
            is_on_mains = np.abs(frequencies[is_near][near.argmax(axis=0)] / mains - 1) < _MAINS_ERROR
            if (is_clear & is_on_mains).any():
                return True
    return False


def smooth_stamps(streams: Sequence[Stream]) -> list[str]:
    """Even out the signals' times in place, and keep an amplifier's own markers on their samples. Returns warnings.

    A program gives such a marker the very stamp of the sample at which its trigger input changed, jitter and all.
    """
    signals = [stream for stream in streams if stream.true_rate]
    companions = [
        (signal, markers, *_nearest_samples(signal, markers))
        for signal in signals
        for markers in streams
        if not markers.true_rate and is_companion(signal, markers)
    ]
    warnings = []
    for signal in signals:
        strayed = _smooth(signal)
        if strayed:
            warnings.append(
                f"The rate of {signal.name} is unsteady: it strays {1000 * strayed:.0f} ms from an even clock. "
                "Markers follow its time stamps."
            )
    for signal, markers, samples, is_on_sample in companions:
        markers.times[is_on_sample] = signal.times[samples[is_on_sample]]
    return warnings


def _smooth(stream: Stream) -> float:
    """Returns the seconds by which a pace that really changes, and is therefore followed, strays from an even one."""
    stamps = stream.times.copy()
    breaks = [gap.before for gap in stream.gaps]
    even_out(stream.times, np.array(breaks, np.intp), stream.rate)
    block = max(round(_PACE_S * stream.true_rate), 10)
    strayed = 0.0
    for first, end in pairwise([0, *breaks, len(stamps)]):
        blocks = (end - first) // block
        if blocks < 3:
            continue
        errors = stamps[first : first + blocks * block]
        errors -= stream.times[first : first + blocks * block]
        levels = np.median(errors.reshape(blocks, block), axis=1, overwrite_input=True)
        # A single block that is off was a stall.
        neighbourhoods = np.lib.stride_tricks.sliding_window_view(np.pad(levels, 1, "reflect"), 3)
        span = float(np.ptp(np.median(neighbourhoods, axis=1)))
        if span > _MOST_STRAY_S:
            stream.times[first:end] += np.interp(np.arange(end - first), block * (np.arange(blocks) + 0.5), levels)
            strayed = max(strayed, span)
    return strayed


def _nearest_samples(signal: Stream, markers: Stream) -> tuple[NDArray[np.intp], NDArray[np.bool_]]:
    """For each marker, the sample with the nearest stamp, and whether that is near enough to be its own."""
    order = np.argsort(signal.times, kind="stable")  # chunks that were stamped on arrival overlap
    stamps = signal.times[order]
    samples = order[np.searchsorted((stamps[:-1] + stamps[1:]) / 2, markers.times)]
    return samples, np.abs(signal.times[samples] - markers.times) < 0.25 / signal.true_rate

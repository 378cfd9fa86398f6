"""The times of an XDF stream's samples: their jitter, their true rate, and their places on an even time line."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from mien.xdf.dejitter import even_out
from mien.xdf.streams import Stream, Times

CALENDAR_S = 5e8
"""Times above this count from 1970, and lie after 1985."""

_PACE_S, _MOST_STRAY_S = 5.0, 0.04


@dataclass(frozen=True)
class Timeline:
    """Pairs of a time on the recorder's clock and a sample's place; between them both run evenly."""

    times: Times
    places: NDArray[np.float64]
    rate: float

    def onsets(self, times: Times) -> NDArray[np.float64]:
        """Seconds in the signal. Times before and after it fall outside."""
        beyond = times - np.clip(times, self.times[0], self.times[-1])
        return np.asarray(np.interp(times, self.times, self.places) / self.rate + beyond)


def round_rate(measured: float) -> float:
    """A whole number of hertz where that is as likely."""
    return float(round(measured)) if abs(round(measured) - measured) <= 5e-4 * measured else round(measured, 3)


def smooth_times(stream: Stream) -> list[str]:
    """Take the jitter out of a regular stream's stamps, in place, but follow a pace that really changes."""
    stamps, breaks = stream.times.copy(), [gap.before for gap in stream.gaps]
    even_out(stream.times, np.array(breaks, np.intp), stream.rate)
    block, strayed = max(round(_PACE_S * stream.true_rate), 10), 0.0
    for first, end in pairwise([0, *breaks, len(stamps)]):
        if (count := (end - first) // block) < 3:
            continue
        errors = stamps[first : first + count * block]
        errors -= stream.times[first : first + count * block]
        levels = np.median(errors.reshape(count, block), axis=1, overwrite_input=True)
        if (span := float(np.ptp(ndimage.median_filter(levels, 3, mode="mirror")))) > _MOST_STRAY_S:
            stream.times[first:end] += np.interp(np.arange(end - first), block * (np.arange(count) + 0.5), levels)
            strayed = max(strayed, span)
    note = f"The rate of {stream.name} is unsteady: it strays {1000 * strayed:.0f} ms from an even clock."
    return [f"{note} Markers follow its time stamps."] if strayed else []

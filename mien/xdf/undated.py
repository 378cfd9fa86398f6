"""Samples that reached an LSL inlet without a time.

An outlet stamps only the first sample of a chunk, and the inlet counts on from it. An inlet that connects or
reconnects in the middle of a chunk has no such stamp, and counts the rest of that chunk from zero instead.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

_LONGEST_CHUNK_S = 2.0  # a longer count from zero is the source's own clock
_EARLIEST_STAMP_S = 10.0  # LSL's clock starts with the computer
_ROUNDING_S = 1e-9


def date_undated(stamps: NDArray[np.float64], rate: float) -> int:
    """Count such samples back from the next true stamp, in place.

    Returns how many stamps are settled. Any after those still wait for a true stamp.
    """
    longest = int(_LONGEST_CHUNK_S * rate) + 1
    for first in np.flatnonzero(stamps == 1 / rate):
        following = stamps[first : first + longest + 1]
        from_zero = np.arange(1, len(following) + 1) / rate
        is_undated = np.abs(following - from_zero) < _ROUNDING_S
        if is_undated.all():
            if len(following) <= longest:
                return int(first)
            continue
        count = int(is_undated.argmin())
        if following[count] > _EARLIEST_STAMP_S:
            following[:count] += following[count] - from_zero[count]
    return len(stamps)

"""Notice samples that never arrived, without taking uneven delivery for loss."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

_WINDOW_S = 0.7
_SMALLEST_GAP_S = 0.1


class GapWatch:
    """Follows how far the time stamps run ahead of the sample count.

    A source that stamps late and in bursts keeps returning to the same least lead. After a loss it never does.
    """

    def __init__(self, rate: float) -> None:
        self.missing = 0.0
        """Seconds lost in the latest window."""
        self.since = 0.0
        """The time after which they went missing."""
        self.doubted_from = math.inf
        """The time after which the stamps have been too far ahead, until that is over or `missing` tells of it."""
        self._rate = rate
        self._smallest_gap = max(_SMALLEST_GAP_S, 1.5 / rate)
        self._count = 0
        self._lead = self._previous_lead = math.inf
        self._opened: float | None = None
        self._good_until = self._previous_good_until = 0.0

    def add(self, stamps: NDArray[np.float64], now: float, last_time: float) -> None:
        """Take a chunk's stamps, the moment it arrived, and the local time of the sample before it."""
        if self._opened is None:
            self._opened, self._good_until = now, last_time
        expected = np.arange(self._count, self._count + len(stamps)) / self._rate
        leads = stamps - expected
        self._lead = min(self._lead, float(leads.min()))
        usual = np.flatnonzero(leads <= min(self._lead, self._previous_lead) + self._smallest_gap)
        if len(usual):
            self.doubted_from = math.inf
        if not len(usual) or usual[-1] < len(stamps) - 1:
            confirmed_s = (usual[-1] + 1) / self._rate if len(usual) else 0.0
            self.doubted_from = min(self.doubted_from, last_time + confirmed_s)
        self._count += len(stamps)
        if now - self._opened >= _WINDOW_S:
            step = self._lead - self._previous_lead
            self.missing = step if step > self._smallest_gap else 0.0
            self.since, self._previous_good_until = self._previous_good_until, self._good_until
            self._previous_lead, self._lead, self._opened = self._lead, math.inf, None

"""Give every sample from an inlet its true stamp, also those of a chunk that was under way when it connected."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from mien.xdf.undated import date_undated

Pulled = tuple[NDArray[Any], NDArray[np.float64]]


class Dating:
    """For one inlet of numbers at a regular rate."""

    def __init__(self, rate: float) -> None:
        self._rate = rate
        self._waiting: Pulled | None = None

    def dated(self, samples: NDArray[Any], stamps: NDArray[np.float64]) -> Pulled:
        """Takes and gives samples x channels with their stamps. Undated ones wait for the next true stamp."""
        if not len(stamps):
            return samples, stamps
        if self._waiting:
            samples = np.concatenate([self._waiting[0], samples])
            stamps = np.concatenate([self._waiting[1], stamps])
            self._waiting = None
        settled = date_undated(stamps, self._rate)
        if settled < len(stamps):
            self._waiting = samples[settled:].copy(), stamps[settled:].copy()  # the inlet reuses its memory
        return samples[:settled], stamps[:settled]

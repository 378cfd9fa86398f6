"""Where each run lies in a session, and the way there from the recorder's clock, which stamps film and log."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray


@dataclass(frozen=True, eq=False)
class RunClock:
    """Of one XDF file. Each run has its own, since the computer may have been restarted between two."""

    known_times: NDArray[np.float64]
    """Rising times on the recorder's clock, from the run's first sample to its last."""
    known_onsets: NDArray[np.float64]
    """The same moments in seconds of the session, with the amplifier's lag where trigger pulses showed it."""

    def onsets(self, times: ArrayLike) -> NDArray[np.float64]:
        """Seconds in the session for times on the recorder's clock. NaN before and after this run's signal."""
        return np.asarray(np.interp(np.asarray(times, float), self.known_times, self.known_onsets, np.nan, np.nan))

    def times(self, onsets: ArrayLike) -> NDArray[np.float64]:
        """Times on the recorder's clock for seconds in the session. NaN for those of another run."""
        return np.asarray(np.interp(np.asarray(onsets, float), self.known_onsets, self.known_times, np.nan, np.nan))


@dataclass(frozen=True)
class RunSpan:
    """One recording's part of a session."""

    path: Path
    start: float
    end: float
    """Both in seconds of the session."""
    clock: RunClock | None
    """The recorder's for an XDF file, and else seconds from the file's start. None for a Raw from memory."""

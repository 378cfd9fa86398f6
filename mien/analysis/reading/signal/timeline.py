"""An even time line: the places of recorded samples on it, and the way to it from a clock."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mien.analysis.reading.signal.run import Span

SAME_RATE = 0.01  # as a share; no amplifier's crystal is further from its stated rate
CALENDAR_S = 5e8  # times above this count from 1970, and lie after 1985
LONGEST_GAP_S = 600.0  # a longer one would only fill the memory
SHORTENED_GAP_S = 10.0


class Spacing:
    """Where each recorded sample stands on a time line that has room for the missing ones."""

    def __init__(self, recorded: int, missing: Mapping[int, int]) -> None:
        """`missing` says how many samples are lacking before a recorded one."""
        self._breaks = np.array(sorted(missing), np.intp)
        self._shifts = np.cumsum([0, *(missing[row] for row in self._breaks.tolist())])
        self.count = recorded + int(self._shifts[-1])
        firsts = self.places(self._breaks - 1) + 1
        ends = self.places(self._breaks)
        self.gaps: list[Span] = list(zip(firsts.tolist(), ends.tolist(), strict=True))

    def places(self, rows: Any) -> NDArray[np.intp]:
        return np.asarray(rows + self._shifts[np.searchsorted(self._breaks, rows, "right")], np.intp)


@dataclass(frozen=True)
class Timeline:
    """Pairs of a time on the recorder's clock and a sample's place; between them both run evenly."""

    times: NDArray[np.float64]
    places: NDArray[np.float64]
    rate: float

    def onsets(self, times: NDArray[np.float64]) -> NDArray[np.float64]:
        """Seconds in the signal. Times before and after it fall outside."""
        beyond = times - np.clip(times, self.times[0], self.times[-1])
        return np.asarray(np.interp(times, self.times, self.places) / self.rate + beyond)


def missing_samples(seconds: float, rate: float, warnings: list[str]) -> int:
    """The room to make between two samples that are so far apart."""
    if seconds > LONGEST_GAP_S:
        warnings.append(f"A gap of {seconds:.0f} s was shortened to {SHORTENED_GAP_S:g} s.")
        seconds = SHORTENED_GAP_S
    return max(round(seconds * rate) - 1, 1)


def round_rate(measured: float) -> float:
    """A whole number of hertz where that is as likely."""
    if abs(round(measured) - measured) <= 5e-4 * measured:
        return float(round(measured))
    return round(measured, 3)

"""The display's lag, measured by a photodiode on the patch that lights up with every step."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

_BEFORE_S, _AFTER_S = 0.02, 0.15
_LEAST_SHARE = 0.5
_LEAST_CONTRAST = 5.0  # times the noise


@dataclass(frozen=True)
class Lag:
    """Seconds from a marker to the light."""

    median: float
    spread: float
    """The standard deviation."""
    count: int

    def describe(self) -> str:
        lag = f"{1000 * self.median:.1f} ms (SD {1000 * self.spread:.1f} ms)"
        return f"{lag} by photodiode at {self.count} onsets; events are corrected for it"

    @staticmethod
    def of(lags: NDArray[np.float64]) -> Lag | None:
        """None where too few onsets were seen to trust those that were."""
        seen = lags[np.isfinite(lags)]
        if len(seen) < max(3, _LEAST_SHARE * len(lags)):
            return None
        return Lag(float(np.median(seen)), float(np.std(seen, ddof=1)), len(seen))


def measure_lags(light: NDArray[np.float64], rate: float, onsets: NDArray[np.float64]) -> NDArray[np.float64]:
    """Seconds from each onset to the light's passing half of its rise; NaN where it does not. Either polarity works."""
    lags = np.full(len(onsets), np.nan)
    span = np.arange(-max(round(_BEFORE_S * rate), 2), round(_AFTER_S * rate) + 1)
    anchors = np.round(onsets * rate).astype(np.int64)
    inside = (anchors + span[0] >= 0) & (anchors + span[-1] < len(light))
    if not inside.any():
        return lags
    traces = light[anchors[inside, None] + span]
    traces = traces - np.median(traces[:, span < 0], axis=1, keepdims=True)
    typical = np.median(traces, axis=0)
    height = typical[np.abs(typical).argmax()]
    noise = 1.48 * np.median(np.abs(traces[:, span < 0]))
    if not abs(height) > _LEAST_CONTRAST * noise:
        return lags
    levels = traces / height
    after = (levels >= 0.5).argmax(axis=1)
    rows = np.flatnonzero(after > 0)
    high, low = levels[rows, after[rows]], levels[rows, after[rows] - 1]
    seen = np.flatnonzero(inside)[rows]
    lags[seen] = (anchors[seen] + span[after[rows]] - (high - 0.5) / (high - low)) / rate - onsets[seen]
    return lags

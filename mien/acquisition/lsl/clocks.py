"""Which clock a stream's time stamps are on, and what brings them onto this computer's LSL clock.

LSL measures the offset between two computers' LSL clocks, and takes it for granted that a program stamps with its own
computer's. Some stamp with Unix time or with the device's clock. Only the samples' arrival can show that.
"""

from __future__ import annotations

import math
import statistics
import time
from collections import deque
from itertools import pairwise
from typing import Literal

from pylsl import local_clock

Offset = tuple[float, float]
"""A time on the stream's clock, and what to add to it."""

_OLDEST_SAMPLE_S = 3.0  # no amplifier holds its newest sample back for longer
_OLDEST_MARKER_S = 600.0  # a marker may tell of something long past
_SAME_COMPUTER_S = 0.01
_AHEAD_S = 0.25  # programs that smooth their stamps overshoot a little
_WINDOW_S = 1.0
_FEWEST_WINDOWS, _KEPT_WINDOWS = 3, 9
_MOST_DRIFT = 0.05
_FINEST_S = 0.001
_SET_S = max(0.002, time.get_clock_info("time").resolution)  # a larger change means that the calendar was set
_FEWEST_AFTER_STEP = 8  # arrivals; one that a busy computer held up looks like stamps that stayed behind
_OVERSHOOT = 1.6  # times the step; a line that is fitted through a fixed start tends to 1.5
_SEEN_IN_ARRIVALS_S = 0.01  # the quickest arrivals of a wireless link vary by less


class StreamClock:
    """Follows one stream. `regular` says whether it sends samples without pause, as markers do not.

    Attributes
    ----------
    kind
        `lsl`, `unix` for this computer's calendar, or `device` for any other steady clock. None until that is known.
        `unix` becomes `device` if the calendar is set and the stamps are not.
    shift
        Seconds to add to the stream's latest stamps.
    problem
        Why the stamps cannot be aligned now, as the end of a sentence about the stream.
    """

    def __init__(self, regular: bool) -> None:
        self.kind: Literal["lsl", "unix", "device"] | None = None
        self.shift = 0.0
        self.problem: str | None = None
        self._regular = regular
        self._tolerance = _OLDEST_SAMPLE_S if regular else _OLDEST_MARKER_S
        self._quickest: deque[Offset] = deque(maxlen=_KEPT_WINDOWS)
        """For each window, the stamp that arrived soonest, and its arrival minus that stamp."""
        self._window: list[Offset] = []
        self._window_ends = -math.inf
        self._latest: Offset | None = None
        self._astray = 0
        self._untaken: list[Offset] = []
        self._delays: deque[float] = deque(maxlen=_KEPT_WINDOWS)
        """Of the quickest arrivals, for as long as the calendar aligned the stream."""
        self._usual_delay = 0.0
        self._before_step: Offset | None = None
        """The calendar's last offset before it was set, until the stamps show whether they were set with it."""
        self._doubted: list[Offset] = []
        self._creep: tuple[float, float] | None = None
        """The offsets between which stamps that creep after the calendar can lie."""

    @property
    def is_foreign(self) -> bool:
        """Whether LSL's own offsets would not align the stream."""
        return self.kind in ("unix", "device")

    @property
    def uncertainty(self) -> float:
        """Seconds by which the alignment may be off, apart from the device's own delay."""
        if self.kind == "device":
            steps = [abs(later[1] - earlier[1]) for earlier, later in pairwise(self._quickest)]
            return max(_FINEST_S, *steps)
        return max(_FINEST_S, time.get_clock_info("time").resolution)

    def observe(self, stamp: float, arrived: float, lsl_offset: float) -> None:
        """Take the last stamp of a chunk as it came, the chunk's arrival, and LSL's latest time correction."""
        if self.kind is None:
            self._recognise(stamp, arrived, lsl_offset)
        if self.kind == "lsl":
            self.shift = lsl_offset
        elif self.kind == "unix" and self._regular and abs((offset := _unix_offset())[1] - self.shift) > _SET_S:
            if self._delays and abs(offset[1] - self.shift) > _SEEN_IN_ARRIVALS_S:
                self._before_step = self._before_step or self._latest
                self._window = []  # so that all of it tells of the time since
            self._measured(offset)  # at once, since the recording may end before the window does
        if not self._window:
            self._window_ends = arrived + _WINDOW_S
        self._window.append((stamp, arrived - stamp))
        has_enough = not self._before_step or len(self._window) >= _FEWEST_AFTER_STEP
        if (arrived >= self._window_ends and has_enough) or not self._regular:
            self._close_window()

    def take_offsets(self, *, last: bool = False) -> list[Offset]:
        """What has been measured of a foreign clock since the last call. At the `last`, nothing is held in doubt."""
        if last:
            self._trust_calendar()
        taken, self._untaken = self._untaken, []
        return taken

    def describe(self, name: str) -> str:
        """How the foreign clock of the stream `name` is aligned, and how well."""
        within = f"{math.ceil(1000 * self.uncertainty)} ms"
        if self.kind == "unix":
            return (
                f"'{name}' is stamped with Unix time. It is aligned with the markers by this computer's calendar, to "
                f"within {within}. Any delay before its program stamps a sample is unknown, and remains."
            )
        return (
            f"'{name}' is stamped with a clock of its own. It is aligned with the markers by when its samples arrive, "
            f"to within about {within}. Their shortest delay from the electrodes is unknown, and remains."
        )

    def _recognise(self, stamp: float, arrived: float, lsl_offset: float) -> None:
        if abs(arrived - stamp - lsl_offset) <= self._tolerance:
            self.kind, self.problem = "lsl", None
        # Another computer's calendar may be seconds from ours, which the arrivals measure better.
        elif abs(lsl_offset) < _SAME_COMPUTER_S and -_AHEAD_S <= arrived - stamp - _unix_offset()[1] <= self._tolerance:
            self.kind, self.problem = "unix", None
            self._measured(_unix_offset())

    def _close_window(self) -> None:
        quickest = min(self._window, key=lambda offset: offset[1])
        self._quickest.append(quickest)
        if self._before_step:  # the window's first samples may have been stamped before the step
            quickest = min(self._window[len(self._window) // 2 :], key=lambda offset: offset[1])
            self._quickest[-1] = quickest
            self._judge_step(self._before_step, quickest[1])
        self._window = []
        if self.kind in ("lsl", "unix"):
            if self.kind == "unix":
                self._measured(_unix_offset())
                self._delays.append(quickest[1] - self.shift)
            self._check_delay(quickest[1] - self.shift)
        elif not self._regular:
            self.problem = "is not stamped with LSL's clock, nor with this computer's Unix time"
        elif len(self._quickest) >= _FEWEST_WINDOWS:
            self._follow_device()

    def _judge_step(self, before: Offset, quickest: float) -> None:
        """A program that smooths its stamps, as muse-lsl does, creeps after the calendar for minutes.

        From then on only the arrivals tell where its stamps stand. Their usual delay is known, and is taken off.
        """
        usual_delay = statistics.median_low(self._delays)
        if abs(quickest - usual_delay - self.shift) <= abs(quickest - usual_delay - before[1]):
            self._trust_calendar()
            return
        self.kind = "device"
        self._usual_delay = usual_delay
        self._creep = before[1], before[1] + _OVERSHOOT * (self.shift - before[1])
        self._latest = before
        self.shift = before[1]
        self._before_step = None
        self._doubted = []

    def _trust_calendar(self) -> None:
        self._untaken += self._doubted
        self._before_step = None
        self._doubted = []

    def _check_delay(self, delay: float) -> None:
        """One window of old samples may be the backlog of a stall."""
        self._astray = 0 if abs(delay) <= self._tolerance else self._astray + 1
        if self._astray > (1 if self._regular else 0):
            self.problem = f"has time stamps that have moved {abs(delay):,.0f} s away from the clock they began on"
        else:
            self.problem = None

    def _follow_device(self) -> None:
        paces = [
            (later[0] - earlier[0]) / (sum(later) - sum(earlier) or math.nan)
            for earlier, later in pairwise(self._quickest)
        ]
        pace = statistics.median(paces)
        if not abs(paces[-1] - 1) <= _MOST_DRIFT:
            self._follow_race()
        if not abs(pace - 1) <= _MOST_DRIFT:
            self.problem = f"has time stamps that advance by {pace:.3g} in a second, so they cannot be aligned"
            return
        for stamp, quickest in list(self._quickest)[-_FEWEST_WINDOWS if self.kind is None else -1 :]:
            offset = stamp, quickest - self._usual_delay
            if offset != self._latest and self._is_plausible(offset):
                self._measured(offset)
        self.kind, self.problem = "device", None

    def _follow_race(self) -> None:
        """Stamps that race after a large step would, left as they are, tilt the times of the samples before it."""
        stamp, quickest = self._quickest[-1]
        offset = quickest - self._usual_delay
        if self._creep and min(self._creep) <= offset <= max(self._creep):  # anything further is a backlog
            self._measured((stamp, offset))

    def _is_plausible(self, offset: Offset) -> bool:
        """The arrivals of a stream that falls behind grow later far faster than any clock drifts."""
        if self._latest is None:
            return True
        elapsed = sum(offset) - sum(self._latest)
        return offset[1] - self._latest[1] <= _MOST_DRIFT * abs(elapsed)

    def _measured(self, offset: Offset) -> None:
        (self._doubted if self._before_step else self._untaken).append(offset)
        self._latest = offset
        self.shift = offset[1]


def _unix_offset() -> Offset:
    """The closest of a few readings, since the process may be held up between the two clocks."""
    readings = []
    for _ in range(3):
        unix = time.time()
        readings.append((unix, local_clock() - unix))
    return min(readings, key=lambda offset: offset[1])

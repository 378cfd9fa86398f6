"""How much time a trial has before its event ends or the next trial begins."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from mien.analysis.base.arrays import Array

Limit = Literal["event", "trial"]

_SHORTEST_EVENT_S = 0.48  # half a second less a frame; a shorter one may be a pulse or a flash that a response outlasts
_LONGEST_PULSE_S = 0.125  # up to here it surely is: pulses are seldom over 0.1 s, and no face answers within one
_SHORTEST_SHARE = 0.75  # of the usual time; one stub of a trial must not shorten the window of all the others
RELEASE_S = 0.3  # for which a face holds its answer after the event, at the least
_SLACK_S = 0.02  # a frame of the display


@dataclass(frozen=True)
class Span:
    """A time by which one trial may change how all are measured. Each rule that reads such a time names it."""

    seconds: Array
    """What each trial has, (n_trials,); NaN where it is not known."""
    used: float
    """The seconds that the rule wanted of it."""


@dataclass(frozen=True)
class Pace:
    """Each array has a value in seconds for each trial, in the order of recording, and NaN where it is not known."""

    durations: Array
    until_next: Array
    baseline_start: float = 0.0
    """Seconds after the marker, so negative for a baseline before it."""

    def room(self, limit: Limit) -> Array:
        """Seconds from each marker to the next trial, or to the end of the event if that is the limit.

        An event of unknown length is over when the next trial's baseline begins, since that is taken to be rest.
        """
        until_next = np.nan_to_num(self.until_next, nan=np.inf)
        if limit == "trial":
            return np.asarray(until_next)
        is_known = self.durations >= _SHORTEST_EVENT_S
        if is_known.mean() > 0.5:  # among real events, a brief one is no pulse
            is_known |= self.are_brief()
        until_rest = until_next + min(self.baseline_start, 0)
        return np.asarray(np.where(is_known, np.minimum(self.durations, until_next), until_rest))

    def are_brief(self) -> Array:
        """Whether each event is of a length that leaves open if it holds the response, or only sets it off."""
        return np.asarray((self.durations > _LONGEST_PULSE_S) & (self.durations < _SHORTEST_EVENT_S))

    def knows_every_duration(self) -> bool:
        return bool(np.all(self.durations > 0) and np.median(self.durations) >= _SHORTEST_EVENT_S)

    def pauses(self) -> Array:
        """Seconds from the end of each event to the next marker; infinite where either is not known."""
        pauses = np.nan_to_num(self.until_next - self.durations, nan=np.inf)
        return np.where(self.durations >= _SHORTEST_EVENT_S, pauses, np.inf)

    def baseline_in_an_event(self) -> Array:
        """Whether over a tenth of each trial's baseline lies in the previous event, or in the release from it."""
        return np.append(False, is_too_short(self.pauses()[:-1], RELEASE_S - 0.9 * self.baseline_start))


def shared_end(room: Array, wanted: float) -> float:
    """The latest end, up to the wanted one, for which all but unusually short trials have room."""
    room = np.where(is_too_short(room, wanted), room, wanted)
    nearly_all, usual = np.quantile(room, [0.1, 0.25], method="higher")
    if nearly_all + _SLACK_S >= usual:  # the pace is steady, so the few shorter trials are exceptions
        return float(nearly_all)
    return float(room[room >= min(usual, _SHORTEST_SHARE * usual)].min())


def is_too_short(room: Array | float, end: Array | float) -> Array:
    return np.asarray(room + _SLACK_S < end)

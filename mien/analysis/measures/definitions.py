"""What a measure is, once it is settled on one recording, and what a recording offers to be measured."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from mien.analysis.base.arrays import Array
from mien.analysis.measures.pace import Limit, Pace
from mien.analysis.recipes.measures import Change, Kind

LOG_UNITS = "log units"

_DRIFTING_TYPES = ("gsr", "temperature")


@dataclass(frozen=True)
class Definition:
    """One column of trials.csv."""

    name: str
    kind: Kind | Literal["latency"]
    unit: str
    channels: tuple[str, ...] = ()
    channel_type: str = ""
    answer: str = ""
    """The column of the events that holds it."""
    window: tuple[float, float] = (0.0, 0.0)
    change: Change = "none"
    band: tuple[float, float] = (0.0, 0.0)
    sign: str = "positive"
    bin_of: str = ""
    """For a time bin, the name of the measure whose window it is a part of."""
    measure: str = ""
    """Its name in the recipe."""
    choices: tuple[int, ...] = (0,)
    """Which of the measure's choices of channels the recording has. 0 is the first, and 1 the first `otherwise`."""
    limit: Limit | None = None
    """What the window may not run past."""
    correct_only: str = ""
    """Where only correct trials count, the column that says which they are."""
    whole_event: bool = False
    """Whether each trial is measured to the end of its own event. `window` is then only what the figures show."""
    startle: bool = False
    threshold: float = 0.0
    intervals: str = "weighted"
    baseline: tuple[float, float] | None = None
    smoothing: float = 0.0
    """The seconds over which its channels were smoothed before they were stored."""

    @property
    def needs_rest(self) -> bool:
        """Whether its baseline must lie between the events. In the EEG, each event starts from the one before."""
        return self.limit == "event" and self.change != "none" and self.channel_type != "eeg"

    @property
    def of_mean_wave(self) -> bool:
        """Whether it is read off each person's mean wave, so that single trials have no value of their own."""
        return self.kind in ("peak", "latency") and self.channel_type == "eeg" and not self.startle

    @property
    def columns(self) -> list[str]:
        has_latency = self.kind == "peak" and not self.of_mean_wave
        return [self.name, f"{self.name}_latency"] if has_latency else [self.name]

    @property
    def why_no_zero(self) -> str:
        """Why it is not 0 on average where nothing happens, so that one condition alone has no test. Or empty."""
        if self.kind == "column" or self.kind == "asymmetry":
            return ""
        if self.kind in ("peak", "scr"):
            return "the largest value in a window is not 0 even without a response"
        if self.kind == "latency" or self.change == "none":
            return "it is no change from a baseline"
        if self.channel_type in _DRIFTING_TYPES:
            return "its level drifts even without a response"
        if self.change == "percent":
            return "a percentage can rise further than it can fall, so its mean is above 0 even without a response"
        is_like_baseline = math.isclose(np.ptp(self.window), np.ptp(self.baseline or 0), rel_tol=0.02)
        if self.change == "log_ratio" and self.kind != "power" and (self.whole_event or not is_like_baseline):
            return "a log ratio is 0 without a response only if the window is as long as the baseline"
        return ""

    def room(self, pace: Pace) -> Array:
        """For each trial, the seconds after its marker that the window may reach."""
        # The next trial's skin conductance response begins as late as this one's.
        latency = max(self.window[0], 0) if self.kind == "scr" else 0.0
        return pace.room(self.limit or "trial") + latency


@dataclass(frozen=True)
class Available:
    """What a recording offers."""

    types: Mapping[str, str]
    """By channel, bad ones too."""
    paired: Collection[str]
    """Electrodes that are one side of a bipolar channel, and so no signal of their own."""
    answers: Sequence[str]
    """The columns of its trials."""
    epoch: tuple[float, float]
    baseline: tuple[float, float] | None
    pace: Pace | None = None
    bad: Collection[str] = ()
    smoothing: Mapping[str, float] = field(default_factory=dict)
    """By stored envelope of EMG, the seconds over which it was smoothed."""

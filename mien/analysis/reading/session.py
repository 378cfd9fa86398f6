"""A session, and the options that say how to load one."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

import mne
import pandas as pd

from mien.analysis.reading.cut_epochs import GAP, Classes, Cut, Selection, as_classes, as_window, cut_epochs
from mien.analysis.reading.photodiode import Lag
from mien.paradigms.log import Entry
from mien.paradigms.manifest import Manifest
from mien.paradigms.timing import Timing, summarise_timing
from mien.rigs.schema import Rig


@dataclass(frozen=True)
class Options:
    rig: Rig | None = None
    signal: str | None = None
    markers: str | None = None
    rate: float | None = None


@dataclass(frozen=True, eq=False, repr=False)
class Session:
    """What one visit recorded. Times are seconds in `raw`."""

    path: Path
    raw: mne.io.BaseRaw
    events: pd.DataFrame
    warnings: tuple[str, ...] = ()
    derived: tuple[str, ...] = ()
    """The channels that are the difference of two others."""
    bad_channels: Mapping[str, str] = field(default_factory=dict)
    """Why each was marked bad."""
    manifest: Manifest | None = None
    log: tuple[Entry, ...] = ()
    photodiode: Lag | None = None
    """The display's lag, for which `events` are already corrected."""
    participant: str = ""
    task: str = ""
    simulated: bool = False
    structure: Literal["markers", "runs", "trials"] = "markers"
    """Whether an event is a moment, a stretch of one label to be cut into windows, or a trial stored by itself."""
    window: tuple[float, float] | None = None
    """The one that the file's trials were cut with."""
    marker_choice: str = ""
    """What to tell someone who asks for epochs while it is open which markers count."""

    def __repr__(self) -> str:
        signal = f"{len(self.raw.ch_names)} channels at {self.raw.info['sfreq']:g} Hz, {self.raw.times[-1]:.0f} s"
        notes = f"{len(self.events)} events, {len(self.warnings)} warnings{', simulated' if self.simulated else ''}"
        return f"<Session {self.name}: {signal}, {notes}>"

    @property
    def name(self) -> str:
        if not self.path.is_dir():
            return self.path.stem
        return f"{self.path.parent.name}_{self.path.name}" if self.path.name.startswith("ses-") else self.path.name

    @property
    def timing(self) -> Timing | None:
        return summarise_timing(self.log)

    @property
    def gaps(self) -> tuple[tuple[float, float], ...]:
        """The start and end of each stretch in which samples are missing."""
        marks = self.raw.annotations[self.raw.annotations.description == GAP]
        starts = marks.onset - self.raw.first_time
        return tuple(zip(starts.tolist(), (starts + marks.duration).tolist(), strict=True))

    def describe_timing(self) -> dict[str, str]:
        timing = self.timing
        lag = {"Display lag": self.photodiode.describe()} if self.photodiode else {}
        return (timing.describe() if timing else {}) | lag

    def epochs(
        self,
        events: Classes | None = None,
        window: tuple[float, float] | None = None,
        *,
        phase: str | None = None,
        every: int = 1,
        first: int = 1,
    ) -> mne.BaseEpochs:
        """One epoch a trial, without practice, invalid trials and those that touch a gap.

        `events` gives the class of each marker that starts a trial, and `window` the seconds around it. Of those
        markers, number `first` and every `every`th after it count. mien's own recordings need none of this.
        """
        return self.cut(events, window, phase=phase, every=every, first=first).epochs

    def cut(
        self,
        events: Classes | None = None,
        window: tuple[float, float] | None = None,
        *,
        phase: str | None = None,
        every: int = 1,
        first: int = 1,
    ) -> Cut:
        """As `epochs`, with the number of trials left out for each reason."""
        return cut_epochs(self, Selection(as_classes(events), as_window(window), phase, every, first))

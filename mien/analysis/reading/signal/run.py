"""A run, which is what every reader returns: channels on one even time line, and the events on it."""

from __future__ import annotations

import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mien.analysis.reading.session.clock import RunClock, RunSpan
from mien.analysis.reading.signal.channels import Channel

if TYPE_CHECKING:
    from mien.analysis.reading.session.cut_epochs import Structure
    from mien.analysis.reading.session.photodiode import Lag
    from mien.inputs.errors import InputError
    from mien.sessions.log import Entry
    from mien.sessions.manifest import Manifest
    from mien.sessions.pulse_tally import PulseTally

Span = tuple[int, int]
"""A first sample, and the one after the last."""


def event_table(onsets: Any = (), labels: Any = (), durations: Any = 0.0, **columns: Any) -> pd.DataFrame:
    """Events with their onsets and durations in seconds, and any further columns."""
    texts = pd.Series([composed(label) for label in labels], dtype=str)
    table = {"onset": np.asarray(onsets, float), "duration": durations, "label": texts}
    return pd.DataFrame(table | columns).astype({"duration": float})


def composed(label: Any) -> Any:
    """Text in Unicode's composed form. macOS writes `é` as two characters and Windows as one, and they look alike."""
    return unicodedata.normalize("NFC", label) if isinstance(label, str) else label


@dataclass(eq=False)
class Run:
    """One recording, or several after `join_runs`. What has no note here is as on `Session`."""

    path: Path
    channels: list[Channel]
    data: NDArray[np.float64]
    """(n_channels, n_samples), in volts and siemens. NaN where a channel is missing by itself."""
    rate: float
    gaps: list[Span] = field(default_factory=list)
    """Where the whole signal is missing. They are bridged in `data`."""
    joins: list[int] = field(default_factory=list)
    """The first sample of each piece that does not follow on from the one before."""
    events: pd.DataFrame = field(default_factory=event_table)
    artefacts: pd.DataFrame = field(default_factory=event_table)
    """The stretches that no trial may touch, as a table of events."""
    warnings: list[str] = field(default_factory=list)
    bad: dict[str, str] = field(default_factory=dict)
    """Why a channel is bad, by its name."""
    wrong_units: dict[str, str] = field(default_factory=dict)
    mains: float | None = None
    """In Hz, as the file states it."""
    montage: Any = None
    """The measured positions of the electrodes, as MNE's."""
    manufacturer: str = ""
    simulated: bool = False
    structure: Structure = "markers"
    window: tuple[float, float] | None = None
    phase: str | None = None
    task: str = ""
    marker_choice: str = ""
    review_misfit: InputError | None = None
    unreviewed_events: pd.DataFrame | None = None
    clock: RunClock | None = None
    spans: tuple[RunSpan, ...] = ()
    """Of the runs that were joined into this one."""
    # The rest is of mien's own recordings.
    manifest: Manifest | None = None
    log: tuple[Entry, ...] = ()
    answers: pd.DataFrame = field(default_factory=pd.DataFrame)
    tracks: pd.DataFrame = field(default_factory=pd.DataFrame)
    photodiode: Lag | None = None
    blind_photodiode: str = ""
    pulses: PulseTally | None = None
    is_resumed: bool = False
    """Whether it shares its plan with the session's other runs, so that its trials keep their numbers and blocks."""

    @property
    def count(self) -> int:
        """Of samples."""
        return int(self.data.shape[1])

    @property
    def names(self) -> list[str]:
        return [channel.name for channel in self.channels]


def find_spans(is_inside: NDArray[np.bool_]) -> list[Span]:
    edges = np.flatnonzero(np.diff(is_inside, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def merge_spans(spans: Iterable[Span]) -> list[Span]:
    """In order, with those that touch or overlap as one."""
    merged: list[Span] = []
    for first, end in sorted(spans):
        if merged and first <= merged[-1][1]:
            merged[-1] = (merged[-1][0], max(end, merged[-1][1]))
        else:
            merged.append((first, end))
    return merged

"""A session, and the options that say how to load one."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from mien.analysis.reading.session.channel import Channel
from mien.analysis.reading.session.clock import RunSpan
from mien.analysis.reading.session.cut_epochs import (
    GAP,
    SIMULATED,
    Classes,
    Cut,
    Selection,
    Structure,
    as_classes,
    as_window,
    cut_epochs,
    describe_markers,
    says_simulated,
    select_trials,
)
from mien.analysis.reading.session.photodiode import Lag
from mien.inputs.errors import InputError, located
from mien.inputs.names import listing
from mien.sessions.log import Entry
from mien.sessions.manifest import Manifest
from mien.sessions.pulse_tally import PulseTally
from mien.sessions.timing import Timing, summarise_timing

if TYPE_CHECKING:  # `mien inspect` does without MNE
    import mne


def describe_timing(timing: Timing | None, pulses: PulseTally | None, lag: Lag | None) -> dict[str, str]:
    described: dict[str, str] = {}
    if timing:
        described |= timing.describe()
    if pulses:
        described |= pulses.describe()
    if lag:
        described["Display lag"] = lag.describe()
    return described


@dataclass(frozen=True, eq=False, repr=False)
class Session:
    """What one visit recorded, as `load_session` returns it. Times are seconds in `raw`.

    Attributes
    ----------
    path : Path
        The file or folder that it was loaded from.
    raw : mne.io.Raw
        The signal in volts and siemens, with channel types, positions, bad channels and annotations.
        A channel that is missing by itself is NaN.
    events : pandas.DataFrame
        One row an event, with `onset`, `duration` and `label`, and whatever else is known of it.
    answers, tracks : pandas.DataFrame
        In mien's own recordings, one row for each answer and for each sample of a continuous rating.
    warnings : tuple of str
        What was assumed, missing or left out.
    bad_channels : mapping of str to str
        Why each channel was marked bad.
    participant, task : str
        Empty where nothing says.
    simulated : bool
        Whether the data is simulated.
    """

    path: Path
    raw: mne.io.BaseRaw
    events: pd.DataFrame
    warnings: tuple[str, ...] = ()
    channels: tuple[Channel, ...] = ()
    """What loading decided of each channel of `raw`."""
    bad_channels: Mapping[str, str] = field(default_factory=dict)
    wrong_units: Mapping[str, str] = field(default_factory=dict)
    """By channel, why its unit cannot be trusted. Nothing may be measured in volts or siemens there."""
    runs: tuple[RunSpan, ...] = ()
    """Where each of its recordings lies in `raw`, with the way there from the recorder's clock."""
    manifest: Manifest | None = None
    log: tuple[Entry, ...] = ()
    photodiode: Lag | None = None
    """The display's lag, for which `events` are already corrected."""
    blind_photodiode: str = ""
    """The name of a photodiode that should have measured that lag, and saw too few flashes in every run."""
    pulses: PulseTally | None = None
    """How the hardware triggers matched the markers, on which `events` already stand."""
    participant: str = ""
    task: str = ""
    simulated: bool = False
    structure: Structure = "markers"
    """Whether an event is a moment, a stretch of one label to be cut into windows, or a trial stored by itself."""
    window: tuple[float, float] | None = None
    """The one that the file's trials were cut with."""
    phase: str | None = None
    """The one to cut by default, where no manifest says."""
    manufacturer: str = ""
    """Of the amplifier, where the recording tells."""
    answers: pd.DataFrame = field(default_factory=pd.DataFrame)
    tracks: pd.DataFrame = field(default_factory=pd.DataFrame)
    marker_choice: str = ""
    """What to tell someone who asks for epochs while it is open which markers count."""
    review_misfit: InputError | None = None
    """Why a reviewer's decisions cannot be obeyed, so that no trial may be cut."""
    unreviewed_events: pd.DataFrame | None = None
    """As its files hold them, without the decisions that lie beside those."""

    def __repr__(self) -> str:
        rate = self.raw.info["sfreq"]
        signal = f"{len(self.raw.ch_names)} channels at {rate:g} Hz, {self.raw.n_times / rate:.0f} s"
        notes = f"{len(self.events)} events, {len(self.warnings)} warnings"
        if self.simulated:
            notes += ", simulated"
        return f"<Session {self.name}: {signal}, {notes}>"

    def _repr_html_(self) -> str:
        """A table of what it holds, which a notebook shows."""
        rate = self.raw.info["sfreq"]
        rows = [("Participant", self.participant), ("Task", self.task)]
        rows.append(("Signal", f"{self.raw.n_times / rate:.1f} s at {rate:g} Hz"))
        kinds = dict(zip(self.raw.ch_names, self.raw.get_channel_types(), strict=True))
        for kind in dict.fromkeys(kinds.values()):
            names = [name for name in kinds if kinds[name] == kind]
            rows.append((f"{len(names)} {kind}", listing(names, most=16)))
        rows.append(("Bad channels", listing(f"{name} ({why})" for name, why in self.bad_channels.items())))
        rows.append(("Markers", describe_markers(self.events) or "none"))
        rows += self.describe_timing().items()
        rows += [("Warning", text) for text in self.warnings]
        left = 'style="text-align: left; vertical-align: top"'
        cells = [f"<tr><th {left}>{escape(key)}</th><td {left}>{escape(text)}</td></tr>" for key, text in rows if text]
        title = f"Session {self.name} (simulated)" if self.simulated else f"Session {self.name}"
        return f"<table><caption {left}><b>{escape(title)}</b></caption>{''.join(cells)}</table>"

    @property
    def name(self) -> str:
        """That of its file or folder."""
        if not self.path.is_dir():
            return self.path.stem
        return f"{self.path.parent.name}_{self.path.name}" if self.path.name.startswith("ses-") else self.path.name

    @property
    def pairs(self) -> dict[str, tuple[str, str]]:
        """The plus and the minus electrode of each bipolar channel."""
        return {channel.name: channel.pair for channel in self.channels if channel.pair}

    @property
    def derived(self) -> tuple[str, ...]:
        """The channels that are the difference of two others."""
        return tuple(self.pairs)

    @property
    def timing(self) -> Timing | None:
        """How closely the screens kept to their plan, in mien's own recordings."""
        return summarise_timing(self.log)

    @property
    def gaps(self) -> tuple[tuple[float, float], ...]:
        """The start and end of each stretch in which samples are missing."""
        marks = self.raw.annotations[self.raw.annotations.description == GAP]
        starts = marks.onset - self.raw.first_time
        return tuple(zip(starts.tolist(), (starts + marks.duration).tolist(), strict=True))

    def describe_timing(self) -> dict[str, str]:
        """The timing of the screens and the display's lag, each worded under its title."""
        return describe_timing(self.timing, self.pulses, self.photodiode)

    def epochs(
        self,
        events: Classes | None = None,
        window: tuple[float, float] | None = None,
        *,
        phase: str | Sequence[str] | None = None,
        every: int = 1,
        first: int = 1,
    ) -> mne.BaseEpochs:
        """One epoch a trial, without practice, invalid trials and those that touch a gap.

        No filter and no baseline is applied. mien's own recordings need no argument.

        Parameters
        ----------
        events : list or dict, optional
            The markers that start a trial, or the class of each. `*` and `?` are wildcards.
        window : (float, float), optional
            Seconds from the marker to the epoch's start and end; by default the length of the phase or trial.
        phase : str or list, optional
            The phases to cut, in mien's own recordings; by default the one that the paradigm names.
        every, first : int
            Of those markers, number `first` and every `every`th after it count.

        Returns
        -------
        mne.Epochs
            Of the shape (n_trials, n_channels, n_samples), with the columns of `events` as metadata.

        Raises
        ------
        InputError
            If an argument is wrong, or no trial is usable.
        """
        import mne

        cut = self.cut(events, window, phase=phase, every=every, first=first)
        is_kept = (cut.table["rejected"] == "").to_numpy()
        table = cut.table[is_kept].drop(columns="rejected").reset_index(drop=True)
        data = np.empty((len(table), len(self.raw.ch_names), cut.size))
        for epoch, start in zip(data, cut.firsts[is_kept].tolist(), strict=True):
            epoch[:] = self.raw[:, start : start + cut.size][0]
        codes = {name: code for code, name in enumerate(sorted(set(table["condition"])), 1)}
        markers = cut.firsts[is_kept] - round(cut.start_time * self.raw.info["sfreq"]) + self.raw.first_samp
        epochs = mne.EpochsArray(
            data,
            self.raw.info,
            np.column_stack([markers, np.zeros_like(markers), table["condition"].map(codes)]),
            tmin=cut.start_time,
            event_id=codes,
            metadata=table,
            selection=np.flatnonzero(is_kept),
            drop_log=tuple((reason,) if reason else () for reason in cut.table["rejected"]),
            proj=False,
            verbose="error",
        )
        if self.simulated and not says_simulated(epochs.info):
            epochs.info["description"] = SIMULATED
        return epochs

    def cut(
        self,
        events: Classes | None = None,
        window: tuple[float, float] | None = None,
        *,
        phase: str | Sequence[str] | None = None,
        every: int = 1,
        first: int = 1,
        windows: tuple[float, float] | None = None,
    ) -> Cut:
        """Where the epochs lie that `epochs` would give, and why other trials have none. See `cut_epochs`."""
        selection = Selection(as_classes(events), self.phase if phase is None else phase, every, first)
        window = as_window(window)
        if self.review_misfit:
            raise self.review_misfit
        if self.marker_choice and not selection.classes:
            raise InputError(self.marker_choice)
        with located(self.path):
            rows = select_trials(self.events, selection, self.manifest.plan if self.manifest else None)
            if not (selection.classes or window or "condition" in self.events):
                markers = describe_markers(self.events)
                raise InputError(
                    f"it is not known which markers start a trial. The recording has {markers}.",
                    fix="name them with --events MARKER=CLASS,... and give the seconds around them with "
                    "--window START END.",
                )
        if self.marker_choice and rows["stream"].nunique() > 1:
            raise InputError(self.marker_choice)
        rows = rows.rename(columns={"rejected": "condition_rejected"})
        with located(self.path):
            return cut_epochs(self.raw, rows, self.structure, window or self.window, windows)

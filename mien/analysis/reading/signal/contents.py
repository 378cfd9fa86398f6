"""What a file with one main signal holds, and the way from that to a run.

A format's reader only fills in a `FileContents`. Names, types, units, triggers and gaps follow here.
"""

from __future__ import annotations

import re
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from mien.analysis.reading.options import Options
from mien.analysis.reading.session.cut_epochs import GAP
from mien.analysis.reading.signal.channels import Channel, Header, describe_channels
from mien.analysis.reading.signal.fill import SideSignal, fill_run
from mien.analysis.reading.signal.markers import channel_markers, choose_markers
from mien.analysis.reading.signal.run import Run, event_table
from mien.analysis.reading.signal.samples import Columns, MixedRates, Samples, glimpse, in_blocks
from mien.analysis.reading.signal.timeline import SAME_RATE, Spacing
from mien.inputs.errors import InputError
from mien.inputs.names import listing
from mien.rigs.schema import StreamEntry
from mien.rigs.units import volts_per_unit

_RESTART = re.compile(r"new segment.*|boundary|(bad|edge) boundary", re.IGNORECASE)
_ARTEFACT = re.compile(r"(?:BAD|EDGE|Bad Interval)(?![^\W_])")
_ARTEFACT_OR_CONDITION = re.compile(r"bad(?![^\W_])", re.IGNORECASE)
_LEAST_STEP_V = 1e-8  # from one sample of an electrode to the next
_LARGEST_STEP_V = 2e-3


@dataclass
class FileContents:
    header: Header
    samples: Samples
    """In the header's units."""
    rate: float
    annotations: pd.DataFrame = field(default_factory=event_table)
    """The events that the file lists, in seconds on a time line that has room for the missing samples."""
    missing: dict[int, int] = field(default_factory=dict)
    """How many samples are lacking before a recorded one."""
    joins: list[int] = field(default_factory=list)
    """The first recorded sample of each piece that does not follow on from the one before."""
    bad: dict[str, str] = field(default_factory=dict)
    """Why the file calls a channel bad, by its label."""
    warnings: list[str] = field(default_factory=list)
    mains: float | None = None
    montage: Any = None
    """The measured positions of the electrodes, as MNE's."""
    is_converted: bool = False
    """Whether the values are no longer in the amplifier's units, of which a rig speaks."""
    has_own_events: bool = False
    """Whether `annotations` are the events, whatever a trigger channel holds."""
    details: dict[str, Any] = field(default_factory=dict)
    """Further attributes of the run."""
    sides: list[SideSignal] = field(default_factory=list)
    channels: list[Channel] = field(default_factory=list)
    """Where the file leaves nothing to decide, as in mien's own export. A rig still overrules them."""


def make_run(path: Path, contents: FileContents, options: Options) -> Run:
    """The file's signal, with the events of its list or of its trigger channels."""
    run = lay_out(path, contents, options)
    if options.rate and abs(options.rate - contents.rate) > SAME_RATE * contents.rate:
        run.warnings.append(
            f"The file states {contents.rate:g} Hz, which is used. --rate {options.rate:g} counts only for tables."
        )
    if not any(channel.type == "photodiode" for channel in run.channels):  # a rig may give it another type
        run.blind_photodiode = ""
    likely = {"annotations": _sort_annotations(contents.annotations, run)}
    if contents.channels and "stream" in likely["annotations"]:  # an export in which the choice was still open
        likely = {str(name): events for name, events in likely["annotations"].groupby("stream")}
    others = {}
    if contents.has_own_events:
        others = channel_markers(run)
    else:
        likely |= channel_markers(run)
    run.events, run.marker_choice = choose_markers(path, likely, others, options.markers)
    return run


def lay_out(path: Path, contents: FileContents, options: Options) -> Run:
    """The file's signal without events: in SI units, and with its gaps bridged."""
    if not len(contents.samples) or not contents.header.labels:
        raise InputError("it holds no signal.", file=path, fix="check that it is the file you meant.")
    channels, warnings = _describe(contents, options.stream)
    if isinstance(contents.samples, MixedRates):
        for column, channel in enumerate(channels):
            if channel.trigger and not channel.trigger.edge and contents.samples.is_slow_signal(column):
                channels[column] = replace(channel, type="misc", trigger=None)
                warnings.append(
                    f"{channel.name} is a continuous signal and no codes, so it gives no markers. If its pulses are "
                    "events, give it an `edge` in a rig file (--rig)."
                )
        contents.samples.channels = channels
    spacing = Spacing(len(contents.samples), contents.missing)
    samples = contents.samples
    blocks = samples if isinstance(samples, Columns) else in_blocks(samples, len(channels))
    run = fill_run(path, channels, blocks, spacing, contents.rate, contents.sides)
    names = dict(zip(contents.header.labels, run.names, strict=False))
    if contents.montage:
        contents.montage.rename_channels({label: names[label] for label in contents.montage.ch_names})
    return replace(
        run,
        joins=[int(spacing.places(row)) for row in contents.joins],
        warnings=[*contents.warnings, *warnings, *run.warnings],
        bad={names[label]: why for label, why in contents.bad.items() if label in names},
        mains=contents.mains,
        montage=contents.montage,
        **contents.details,
    )


def _describe(contents: FileContents, stream: StreamEntry | None) -> tuple[list[Channel], list[str]]:
    """A rig's unit for a whole stream is that of LSL, so it yields to a file's own, unless that cannot be right."""
    if contents.channels and not stream:
        return contents.channels, []
    header = contents.header
    values = glimpse(contents.samples)
    by_rig, rig_warnings = describe_channels(header, values, stream, rate=contents.rate)
    if not stream or not any(map(volts_per_unit, header.units)):
        return by_rig, rig_warnings
    listed = stream.channels
    if contents.is_converted:
        listed = tuple(entry.model_copy(update={"unit": None}) for entry in listed)
    without_units = stream.model_copy(update={"unit": None, "channels": listed})
    try:
        by_file, file_warnings = describe_channels(header, values, without_units, rate=contents.rate)
    except InputError:  # some channel has its unit from the rig alone
        return by_rig, rig_warnings
    disputed = [
        channel
        for channel, other in zip(by_file, by_rig, strict=True)
        if channel.scale != other.scale and volts_per_unit(channel.unit)
    ]
    steps = pd.DataFrame({channel.name: channel.scale * np.diff(values[:, channel.column]) for channel in disputed})
    if not disputed or not _LEAST_STEP_V < steps.abs().median().median() < _LARGEST_STEP_V:
        return by_rig, rig_warnings
    if not contents.is_converted:
        names = listing(channel.name for channel in disputed)
        file_warnings.append(
            f"The file's unit for {names} ({disputed[0].unit}) is used, not the rig's ({stream.unit}). "
            "To overrule the file, set `unit` on each channel."
        )
    return by_file, file_warnings


def _sort_annotations(table: pd.DataFrame, run: Run) -> pd.DataFrame:
    """The annotations that are events. Restarts, gaps and artefacts go onto the run."""
    firsts = (table["onset"] * run.rate).round().astype(int)
    ends = ((table["onset"] + table["duration"]) * run.rate).round().astype(int)
    is_restart = table["label"].str.fullmatch(_RESTART).astype(bool)
    restarts = firsts[is_restart & firsts.between(2, run.count - 1)]
    run.joins = sorted({*run.joins, *restarts.tolist()})
    is_gap = table["label"] == GAP
    run.gaps += zip(firsts[is_gap].tolist(), ends[is_gap].tolist(), strict=True)
    table = table[~is_restart & ~is_gap]
    is_artefact = _marks_artefacts(table, run)
    run.artefacts = table.loc[is_artefact, ["onset", "duration", "label"]]
    return table[~is_artefact]


def _marks_artefacts(table: pd.DataFrame, run: Run) -> pd.Series:
    """MNE leaves out what lies under any text that begins with "bad", but a condition may be called so too."""
    labels = table["label"]
    folded = labels.str.casefold()
    has_opposite = folded.str.startswith("bad") & ("good" + folded.str.removeprefix("bad")).isin(folded)
    is_certain = labels.str.match(_ARTEFACT).astype(bool) & ~has_opposite
    is_possible = labels.str.match(_ARTEFACT_OR_CONDITION).astype(bool) & ~has_opposite & ~is_certain
    is_assumed = is_possible & (table["duration"] > 1.5 / run.rate)
    if is_assumed.any():
        run.warnings.append(
            f"The stretches called {listing(labels[is_assumed].unique())} are taken for artefacts, and epochs that "
            "touch them are left out. If they are trials, give them a name that does not begin with the word bad."
        )
    return is_certain | is_assumed

"""What any file with one signal holds, and the one way from that to a session.

A reader of a format only fills in a `FileContents`. Names, types, units, triggers, gaps and checks follow here.
"""

from __future__ import annotations

import re
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pandas as pd

from mien.analysis.reading.session.cut_epochs import GAP
from mien.analysis.reading.session.session import Options, Session
from mien.analysis.reading.signal.assemble import Spacing, assemble, assemble_columns
from mien.analysis.reading.signal.channels import Channel, Header, describe_channels
from mien.analysis.reading.signal.make_raw import EvenSignals, event_table, make_session
from mien.analysis.reading.signal.markers import channel_markers, choose_markers
from mien.analysis.reading.signal.plausibility import as_declared
from mien.analysis.reading.signal.samples import Columns, MixedRates, Samples, glimpse
from mien.inputs.errors import InputError
from mien.inputs.names import listing
from mien.rigs import schema
from mien.rigs.units import volts_per_unit

SAME_RATE = 0.01

_RESTART = re.compile(r"new segment.*|boundary|(bad|edge) boundary", re.IGNORECASE)
_ARTEFACT = re.compile(r"(?:BAD|EDGE|Bad Interval)(?![^\W_])")
_ARTEFACT_OR_CONDITION = re.compile(r"bad(?![^\W_])", re.IGNORECASE)
_PLAUSIBLE_VOLTS = (1e-8, 2e-3)  # from one sample to the next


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
    """Further attributes of the session."""


def session_of(path: Path, contents: FileContents, options: Options) -> Session:
    signals, _ = lay_out(path, contents, options)
    if options.rate and abs(options.rate - contents.rate) > SAME_RATE * contents.rate:
        signals.warnings.append(
            f"The file states {contents.rate:g} Hz, which is used. --rate {options.rate:g} counts only for tables."
        )
    annotations, marked_bad = _sort_annotations(contents.annotations, signals)
    from_channels, rarer = channel_markers(signals), dict[str, pd.DataFrame]()
    if contents.has_own_events:
        from_channels, rarer = rarer, from_channels
    events, choice = choose_markers(path, {"annotations": annotations, **from_channels}, rarer, options.markers)
    names = dict(zip(contents.header.labels, (one.name for one in signals.all_channels), strict=False))
    session = make_session(path, signals, events, marker_choice=choice, **contents.details)
    raw = session.raw
    raw.annotations.append(*(marked_bad[column].tolist() for column in ("onset", "duration", "label")))
    bad = {names[label]: why for label, why in contents.bad.items() if label in names} | dict(session.bad_channels)
    raw.info["bads"] = list(bad)
    raw.info["line_freq"] = contents.mains
    if contents.montage:
        contents.montage.rename_channels({label: names[label] for label in contents.montage.ch_names})
        raw.set_montage(contents.montage, on_missing="ignore", verbose="error")
    return replace(session, bad_channels=bad)


def lay_out(path: Path, contents: FileContents, options: Options) -> tuple[EvenSignals, Spacing]:
    """The channels in SI units with their gaps bridged, and the place of each recorded sample."""
    if not len(contents.samples) or not contents.header.labels:
        raise InputError("it holds no signal.", file=path, fix="check that it is the file you meant.")
    channels, warnings = _describe(contents, options.stream)
    channels = as_declared(channels, options.stream)
    if isinstance(contents.samples, MixedRates):
        contents.samples.channels = channels
    spacing = Spacing(len(contents.samples), contents.missing)
    if isinstance(contents.samples, Columns) and not options.outline:
        signals = assemble_columns(channels, contents.samples, spacing, contents.rate)
    else:
        readers = [spacing.reader(channels, contents.samples)]
        signals = assemble(channels, readers, spacing.count, contents.rate, list(spacing.gaps), outline=options.outline)
    signals.joins = [int(spacing.places(row)) for row in contents.joins]
    signals.warnings = [*contents.warnings, *warnings]
    return signals, spacing


def _describe(contents: FileContents, stream: schema.StreamEntry | None) -> tuple[list[Channel], list[str]]:
    """A rig's unit for a whole stream is that of LSL, so it yields to a file's own, unless that cannot be right."""
    values = glimpse(contents.samples)
    channels, warnings = describe_channels(contents.header, values, stream)
    if not stream or not any(map(volts_per_unit, contents.header.units)):
        return channels, warnings
    listed = stream.channels
    if contents.is_converted:
        listed = tuple(one.model_copy(update={"unit": None}) for one in listed)
    own, own_warnings = describe_channels(
        contents.header, values, stream.model_copy(update={"unit": None, "channels": listed})
    )
    disputed = [
        one for one, other in zip(own, channels, strict=True) if one.scale != other.scale and volts_per_unit(one.unit)
    ]
    if not disputed:
        return channels, warnings
    size = pd.Series([pd.Series(values[:, one.column]).diff().abs().median() * one.scale for one in disputed]).median()
    if not _PLAUSIBLE_VOLTS[0] < size < _PLAUSIBLE_VOLTS[1]:
        return channels, warnings
    if not contents.is_converted:
        own_warnings.append(
            f"The file's unit for {listing(one.name for one in disputed)} ({disputed[0].unit}) is used, not the rig's "
            f"({stream.unit}). To overrule the file, set `unit` on each channel."
        )
    return own, own_warnings


def _sort_annotations(table: pd.DataFrame, signals: EvenSignals) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The events, and the stretches that are marked bad. Restarts and gaps go into `signals`."""
    firsts = (table["onset"] * signals.rate).round().astype(int)
    ends = ((table["onset"] + table["duration"]) * signals.rate).round().astype(int)
    is_restart, is_gap = table["label"].str.fullmatch(_RESTART).astype(bool), table["label"] == GAP
    restarts = firsts[is_restart & firsts.between(2, signals.data.shape[1] - 1)]
    signals.joins = sorted({*signals.joins, *restarts.tolist()})
    signals.gaps += zip(firsts[is_gap].tolist(), ends[is_gap].tolist(), strict=True)
    table = table[~is_restart & ~is_gap]
    is_bad = _marks_artefacts(table, signals)
    return table[~is_bad], table[is_bad]


def _marks_artefacts(table: pd.DataFrame, signals: EvenSignals) -> pd.Series:
    """MNE leaves out what lies under any text that begins with "bad", but a condition may be called so too."""
    labels = table["label"]
    folded = labels.str.casefold()
    has_opposite = folded.str.startswith("bad") & ("good" + folded.str.removeprefix("bad")).isin(folded)
    is_certain = labels.str.match(_ARTEFACT).astype(bool) & ~has_opposite
    is_possible = labels.str.match(_ARTEFACT_OR_CONDITION).astype(bool) & ~has_opposite & ~is_certain
    is_assumed = is_possible & (table["duration"] > 1.5 / signals.rate)
    if is_assumed.any():
        signals.warnings.append(
            f"The stretches called {listing(labels[is_assumed].unique())} are taken for artefacts, and epochs that "
            "touch them are left out. If they are trials, give them a name that does not begin with the word bad."
        )
    return is_certain | is_assumed

"""Markers as text, from marker streams and from trigger channels."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from mien.analysis.reading.cut_epochs import describe_markers
from mien.analysis.reading.make_raw import EvenSignals, event_table
from mien.inputs.errors import InputError, explain
from mien.inputs.names import listing, same_name
from mien.rigs.triggers import decode_triggers, trigger_levels

LINES = "lines"
"""The name under which the events of a rig's trigger lines and photosensors go."""


def marker_text(values: Sequence[Any]) -> str:
    """A sample of several channels becomes a tag in MNE's style: `stimulus/3`."""
    return "/".join(text for value in values if (text := _text(value)))


def channel_markers(signals: EvenSignals) -> dict[str, pd.DataFrame]:
    """The events of each trigger channel, whose values become plain codes on the way.

    The lines to which a rig gives an `edge` are one source together, since each marks its own kind of event.
    """
    found, lines = {}, {}
    for values, channel in zip(signals.data, signals.channels, strict=True):
        if channel.trigger is None:
            continue
        triggers = decode_triggers(values, channel.trigger)
        table = event_table(triggers.samples / signals.rate, triggers.labels)
        if channel.trigger.edge:
            lines[channel.name] = table
            if table.empty:
                signals.warnings.append(
                    f"The line {channel.name} has no {channel.trigger.edge} edge. Check its `source` in the rig."
                )
            continue
        found[channel.name] = table
        values[:] = trigger_levels(values, channel.trigger)
        if triggers.spoiled:
            signals.warnings.append(triggers.spoiled)
    if lines:
        found[LINES] = pd.concat(lines.values(), ignore_index=True)
    return found


def choose_markers(
    path: Path, likely: dict[str, pd.DataFrame], others: dict[str, pd.DataFrame], wanted: str | None
) -> tuple[pd.DataFrame, str]:
    """The events of the wanted source, or of the likely ones, or else of the others.

    Several sources give one table with a `stream` column, and the message for whoever needs the choice made.
    """
    sources = others | likely
    if LINES in sources:  # whoever wrote them into the rig means them
        lines = sources[LINES]
        if not wanted:
            return lines, ""
        sources = {str(name): table for name, table in lines.groupby("label")} | sources
    if wanted:
        if name := same_name(wanted, sources):
            return sources[name], ""
        known = f"Its markers are in {listing(sources)}." if sources else "It has none at all."
        raise InputError(explain(f'it has no markers called "{wanted}". {known}', file=path, fix="change --markers."))
    filled = [{name: table for name, table in group.items() if len(table)} for group in (likely, others)]
    sources = filled[0] or filled[1]
    if len(sources) < 2:
        return next(iter(sources.values()), event_table()), ""
    candidates = "".join(f"\n    {name}: {describe_markers(table)}" for name, table in sources.items())
    choice = explain(f"it has markers in several places:{candidates}", file=path, fix="choose one with --markers NAME.")
    return pd.concat([table.assign(stream=name) for name, table in sources.items()], ignore_index=True), choice


def _text(value: Any) -> str:
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() else f"{value:.7g}"
    return str(value).strip().strip("\0")

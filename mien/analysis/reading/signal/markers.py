"""Markers as text, from marker streams and from trigger channels."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from mien.analysis.reading.session.cut_epochs import describe_markers
from mien.analysis.reading.signal.channels import Channel
from mien.analysis.reading.signal.run import Run, composed, event_table
from mien.inputs.errors import InputError, explain
from mien.inputs.names import fold, listing, same_name
from mien.rigs.devices import Intervals, is_like
from mien.rigs.triggers import TriggerLine, decode_triggers, trigger_levels

LINES = "lines"
"""The name under which the events of a rig's trigger lines and photosensors go."""

_MOST_LINES = 16
_SAME_TIME_S = 0.002


def marker_text(values: Sequence[Any]) -> str:
    """A sample of several channels becomes a tag in MNE's style: `stimulus/3`."""
    return "/".join(text for value in values if (text := _text(value)))


def holds_events(channel: Channel) -> bool:
    """Whether events are found in its values, or placed by them."""
    intervals = channel.device.intervals if channel.device else None
    numbers_markers = intervals is not None and fold(channel.name) == fold(intervals.number)
    return bool(channel.trigger) or channel.type == "photodiode" or numbers_markers


def channel_markers(run: Run) -> dict[str, pd.DataFrame]:
    """The events of each trigger channel, whose values become plain codes on the way.

    The lines to which a rig gives an `edge` are one source together, since each marks its own kind of event.
    """
    found, lines = {}, {}
    for values, channel in zip(run.data, run.channels, strict=True):
        if channel.trigger is None:
            continue
        triggers = decode_triggers(values, channel.trigger, run.rate)
        table = event_table(triggers.samples / run.rate, triggers.labels)
        if channel.trigger.edge:
            lines[channel.name] = table
            if table.empty:
                run.warnings.append(
                    f"The line {channel.name} has no {channel.trigger.edge} edge. Check its `source` in the rig."
                )
            continue
        found[channel.name] = table
        values[:] = trigger_levels(values, channel.trigger)
        if triggers.spoiled:
            run.warnings.append(triggers.spoiled)
    device = run.channels[0].device
    if device:
        _merge_digital_lines(run, device.lines, found)
    if device and device.intervals:
        _pair_intervals(run, device.intervals, found)
    if lines:
        found[LINES] = pd.concat(lines.values(), ignore_index=True)
    return found


def _merge_digital_lines(run: Run, labels: Sequence[str], found: dict[str, pd.DataFrame]) -> None:
    """Digital inputs that each carry one line of a port give its codes together, the first as the lowest bit."""
    rows = [row for row, name in enumerate(run.names) if name in found and is_like(name, labels)]
    if not 1 < len(rows) <= _MOST_LINES or any(found[run.channels[row].name]["label"].nunique() > 1 for row in rows):
        return
    codes = np.zeros(run.count)
    for bit, row in enumerate(rows):
        codes[run.data[row] > run.data[row].max() / 2] += 1 << bit
        del found[run.channels[row].name]
    triggers = decode_triggers(codes, TriggerLine())
    found["digital"] = event_table(triggers.samples / run.rate, triggers.labels)


def _pair_intervals(run: Run, intervals: Intervals, found: dict[str, pd.DataFrame]) -> None:
    """Each marker's duration, from the column that numbers it. The end of an interval is no event."""
    number_column = same_name(intervals.number, run.names)
    code_column = same_name(intervals.code, run.names)
    if not number_column or not code_column:
        return
    numbers = np.round(np.nan_to_num(run.data[run.names.index(number_column)]))
    changes = np.flatnonzero((np.diff(numbers, prepend=0) != 0) & (numbers != 0))
    starts, ends = changes[numbers[changes] > 0], changes[numbers[changes] < 0]
    if not len(starts):
        return
    end_of = dict(zip((-numbers[ends]).tolist(), ends.tolist(), strict=True))
    lengths = np.array([max(end_of.get(numbers[start], start) - start, 0) for start in starts.tolist()])
    labels = [marker_text([value]) for value in run.data[run.names.index(code_column), starts].tolist()]
    found[code_column] = event_table(starts / run.rate, labels, lengths / run.rate)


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
        raise InputError(f'it has no markers called "{wanted}". {known}', file=path, fix="change --markers.")
    filled = [{name: table for name, table in group.items() if len(table)} for group in (likely, others)]
    sources = {}
    for name, table in (filled[0] or filled[1]).items():
        if not any(_are_alike(table, other) for other in sources.values()):
            sources[name] = table
    if len(sources) < 2:
        return next(iter(sources.values()), event_table()), ""
    candidates = "".join(f"\n    {name}: {describe_markers(table)}" for name, table in sources.items())
    choice = explain(f"it has markers in several places:{candidates}", file=path, fix="choose one with --markers NAME.")
    return pd.concat([table.assign(stream=name) for name, table in sources.items()], ignore_index=True), choice


def _are_alike(one: pd.DataFrame, other: pd.DataFrame) -> bool:
    """Programs often store the same events twice, which leaves nothing to choose."""
    is_same = one["label"].tolist() == other["label"].tolist()
    return is_same and np.allclose(one["onset"], other["onset"], rtol=0, atol=_SAME_TIME_S)


def _text(value: Any) -> str:
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() else f"{value:.7g}"
    return str(composed(str(value).strip().strip("\0")))

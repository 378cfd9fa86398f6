"""Markers as text, from marker streams and from trigger channels."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mien.analysis.reading.session.cut_epochs import describe_markers
from mien.analysis.reading.signal.channels import Channel
from mien.analysis.reading.signal.make_raw import EvenSignals, event_table
from mien.inputs.errors import InputError, explain
from mien.inputs.names import fold, listing, same_name
from mien.rigs.triggers import TriggerLine, Triggers, decode_triggers, trigger_levels

LINES = "lines"
"""The name under which the events of a rig's trigger lines and photosensors go."""

_INTERVAL_INDEX, _INTERVAL_VALUE = "markerindex", "markervalueint"
_MOST_LINES = 16
_LONG, _THINNING, _TELLING = 1 << 19, 16, 2
_SAME_TIME_S = 0.002


def marker_text(values: Sequence[Any]) -> str:
    """A sample of several channels becomes a tag in MNE's style: `stimulus/3`."""
    return "/".join(text for value in values if (text := _text(value)))


def holds_events(channel: Channel) -> bool:
    """Whether events are found in its values, or placed by them."""
    return bool(channel.trigger) or channel.type == "photodiode" or fold(channel.name) == _INTERVAL_INDEX


def channel_markers(signals: EvenSignals) -> dict[str, pd.DataFrame]:
    """The events of each trigger channel, whose values become plain codes on the way.

    The lines to which a rig gives an `edge` are one source together, since each marks its own kind of event.
    """
    found, lines = {}, {}
    for values, channel in zip(signals.data, signals.channels, strict=True):
        if channel.trigger is None:
            continue
        triggers = read_triggers(values, channel.trigger)
        table = event_table(triggers.samples / signals.rate, triggers.labels)
        if channel.trigger.edge:
            lines[channel.name] = table
            if table.empty:
                signals.warnings.append(
                    f"The line {channel.name} has no {channel.trigger.edge} edge. Check its `source` in the rig."
                )
            continue
        found[channel.name] = table
        _keep_codes(values, channel.trigger)
        if triggers.spoiled:
            signals.warnings.append(triggers.spoiled)
    _merge_digital_lines(signals, found)
    _pair_intervals(signals, found)
    if lines:
        found[LINES] = pd.concat(lines.values(), ignore_index=True)
    return found


def read_triggers(values: NDArray[np.float64], line: TriggerLine) -> Triggers:
    """`decode_triggers`, in little memory however long the channel is."""
    kept = _telling_samples(values)
    if kept is None:
        return decode_triggers(values, line)
    triggers = decode_triggers(values[kept], line)
    return replace(triggers, samples=kept[triggers.samples])


def _keep_codes(values: NDArray[np.float64], line: TriggerLine) -> None:
    kept = _telling_samples(values)
    if kept is None:
        values[:] = trigger_levels(values, line)
        return
    levels = trigger_levels(values[kept], line)
    for first in range(0, len(values), _LONG):
        places = np.arange(first, min(first + _LONG, len(values)))
        values[places] = levels[np.searchsorted(kept, places, "right") - 1]


def _telling_samples(values: NDArray[np.float64]) -> NDArray[np.intp] | None:
    """Of a long channel that seldom changes: the first samples at each value, and a few evenly spread ones."""
    if len(values) <= _LONG:
        return None
    is_missing = np.isnan(values)
    changes = np.flatnonzero((values[1:] != values[:-1]) & ~(is_missing[1:] & is_missing[:-1])) + 1
    if len(changes) > len(values) / 100:
        return None
    is_kept = np.zeros(len(values), bool)
    is_kept[::_THINNING] = True
    is_kept[np.minimum(changes[:, None] + np.arange(_TELLING), len(values) - 1)] = True
    is_kept[:_TELLING] = True
    return np.flatnonzero(is_kept)


def _merge_digital_lines(signals: EvenSignals, found: dict[str, pd.DataFrame]) -> None:
    """Digital inputs that each carry one line of a port give its codes together, the first as the lowest bit."""
    rows = [at for at, one in enumerate(signals.channels) if one.name in found and fold(one.name).startswith("digital")]
    if not 1 < len(rows) <= _MOST_LINES or any(
        found[signals.channels[row].name]["label"].nunique() > 1 for row in rows
    ):
        return
    codes = np.zeros(signals.data.shape[1])
    for bit, row in enumerate(rows):
        codes[signals.data[row] > signals.data[row].max() / 2] += 1 << bit
        del found[signals.channels[row].name]
    triggers = read_triggers(codes, TriggerLine())
    found["digital"] = event_table(triggers.samples / signals.rate, triggers.labels)


def _pair_intervals(signals: EvenSignals, found: dict[str, pd.DataFrame]) -> None:
    """Emotiv numbers each marker in a column of its own, and ends an interval with the negative of that number."""
    rows = {fold(one.name): row for row, one in enumerate(signals.channels)}
    if _INTERVAL_INDEX not in rows or _INTERVAL_VALUE not in rows:
        return
    numbers = np.round(np.nan_to_num(signals.data[rows[_INTERVAL_INDEX]]))
    changes = np.flatnonzero((np.diff(numbers, prepend=0) != 0) & (numbers != 0))
    starts, ends = changes[numbers[changes] > 0], changes[numbers[changes] < 0]
    if not len(starts):
        return
    end_of = dict(zip((-numbers[ends]).tolist(), ends.tolist(), strict=True))
    lengths = np.array([max(end_of.get(numbers[start], start) - start, 0) for start in starts.tolist()])
    labels = [marker_text([value]) for value in signals.data[rows[_INTERVAL_VALUE], starts].tolist()]
    found[signals.channels[rows[_INTERVAL_VALUE]].name] = event_table(
        starts / signals.rate, labels, lengths / signals.rate
    )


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
    return str(value).strip().strip("\0")

"""Markers as text, from marker streams and from trigger channels."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mien.analysis.reading.cut_epochs import describe_markers
from mien.analysis.reading.make_raw import EvenSignals, event_table
from mien.inputs.errors import InputError, explain
from mien.inputs.names import listing, same_name

_TRIGGER_BITS = 0xFFFF  # above them, BioSemi reports its own state
_MOST_CODES = 256


def marker_text(values: Sequence[Any]) -> str:
    """A sample of several channels becomes a tag in MNE's style: `stimulus/3`."""
    return "/".join(text for value in values if (text := _text(value)))


def trigger_codes(values: NDArray[Any], name: str) -> NDArray[np.float64]:
    codes: NDArray[np.float64] = np.nan_to_num(np.asarray(values, float), posinf=0, neginf=0)
    if name.casefold().startswith(("status", "trig1")) or _has_status_bits(codes):
        codes[:] = np.round(codes).astype(np.int64) & _TRIGGER_BITS
    return codes


def trigger_events(codes: NDArray[np.float64]) -> tuple[NDArray[np.intp], list[str]]:
    """The sample and the code of each change to a code other than the resting one."""
    if not len(codes):
        return np.zeros(0, np.intp), []
    if (codes % 1).any() and len(np.unique(codes)) > _MOST_CODES:  # an analogue input, with a switch on it
        codes = (np.abs(codes - np.median(codes)) > np.ptp(codes) / 2).astype(float)
    starts = np.flatnonzero(np.diff(codes, prepend=np.nan))
    lengths, values = np.diff(starts, append=len(codes)), codes[starts]
    rest = _resting_code(values, lengths)
    is_code, bits = (values != rest) & (values != 0), values.astype(np.int64)
    # The lines of a port do not all switch within one sample, which shows as a part of the code beside the whole.
    is_brief, is_held = is_code & (lengths == 1), is_code & (lengths > 1)
    is_code[:-1] &= ~(is_brief[:-1] & is_held[1:] & (bits[:-1] & ~bits[1:] == 0))
    is_code[1:] &= ~(is_brief[1:] & is_held[:-1] & (bits[1:] & ~bits[:-1] == 0))
    is_code[0] &= rest == 0 or lengths[0] == 1
    unconnected = int(rest) & 0xFF00 if rest > 0 else 0  # such lines read high
    if unconnected and (bits[is_code] & unconnected == unconnected).all():
        values = values - unconnected
    return starts[is_code], [_text(value) for value in values[is_code].tolist()]


def _resting_code(values: NDArray[np.float64], lengths: NDArray[np.intp]) -> float:
    """Zero, unless the line never returns to it and spends most of its time at another code."""
    levels, which = np.unique(values, return_inverse=True)
    time_at = np.bincount(which, lengths)
    if 0 in values[1:-1] or values[0] == 0 or time_at.max() <= 0.5 * lengths.sum():
        return 0.0
    return float(levels[time_at.argmax()])


def channel_markers(signals: EvenSignals) -> dict[str, pd.DataFrame]:
    """The events of each trigger channel, whose values are masked to their trigger bits on the way."""
    found = {}
    for values, channel in zip(signals.data, signals.channels, strict=True):
        if channel.type == "stim":
            values[:] = trigger_codes(values, channel.name)
            samples, labels = trigger_events(values)
            found[channel.name] = event_table(samples / signals.rate, labels)
    return found


def choose_markers(
    path: Path, likely: dict[str, pd.DataFrame], others: dict[str, pd.DataFrame], wanted: str | None
) -> tuple[pd.DataFrame, str]:
    """The events of the wanted source, or of the likely ones, or else of the others.

    Several sources give one table with a `stream` column, and the message for whoever needs the choice made.
    """
    if wanted:
        sources = others | likely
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


def _has_status_bits(codes: NDArray[np.float64]) -> bool:
    return bool(len(codes)) and bool(np.abs(codes).min() > _TRIGGER_BITS)


def _text(value: Any) -> str:
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() else f"{value:.7g}"
    return str(value).strip().strip("\0")

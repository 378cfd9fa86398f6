"""The trigger pulses in an amplifier's column or marker stream, for the check after a run and for loading alike."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pydantic import ValidationError

from mien.rigs.choosing import is_companion
from mien.rigs.devices import recognise
from mien.rigs.headers import Announced
from mien.rigs.schema import Rig
from mien.rigs.triggers import TriggerLine, decode_triggers, marker_code
from mien.sessions.pulse_matching import Numbers, Seconds

_SHORTEST_CHUNK = 3  # samples
_LONGEST_CHUNK_S = 0.25
_FEWEST_MARKERS = 6
_ON_CHUNKS = 0.9  # of the intervals; a gap in the signal breaks the pattern once


@dataclass(frozen=True)
class TriggerInput:
    """The pulses in one trigger channel, or in one of the amplifier's marker streams."""

    name: str
    times: Seconds
    codes: Numbers
    spoiled: str = ""
    """Why the codes cannot be read, if so."""
    late_by: float = 0.0
    """The most seconds by which a time may lie after its pulse."""


def output_lines_of(stored_rig: dict[str, Any]) -> int:
    """The trigger port's lines that fired a stimulator, by the rig that a recording holds."""
    try:
        rig = Rig.model_validate(stored_rig)
    except ValidationError:
        return 0
    return rig.output_lines(rig.trigger)


def column_input(values: NDArray[Any], line: TriggerLine, times: Seconds | float, output_lines: int) -> TriggerInput:
    """The pulses in a trigger column.

    Parameters
    ----------
    values : shape (n_samples,)
    times : shape (n_samples,), or the sampling rate if the first sample is at 0
    output_lines
        The lines of the port that fire a stimulator, which are no part of a code.
    """
    pulses = decode_triggers(values, line)
    onsets = times[pulses.samples] if isinstance(times, np.ndarray) else pulses.samples / times
    if pulses.spoiled:
        return TriggerInput(line.name, onsets, pulses.codes, pulses.spoiled)
    codes = pulses.codes & ~output_lines
    return TriggerInput(line.name, onsets[codes != 0], codes[codes != 0])


def marker_input(
    markers: Announced,
    signals: Sequence[Announced],
    labels: Sequence[str],
    times: Seconds,
    samples: Numbers,
    output_lines: int,
) -> TriggerInput | None:
    """The pulses in a marker stream, or None if its program is known to garble their times.

    Parameters
    ----------
    markers, signals
        The marker stream, and the signals of which one may be its amplifier's.
    labels, times, samples : shape (n_markers,)
        Each marker's text, its time, and the number of the signal's sample that it is stamped on.
    """
    signal = next((signal for signal in signals if is_companion(signal, markers)), None)
    device = recognise(signal) if signal else None
    stamps = device.marker_stamps if device else "sample"
    if stamps == "unusable":
        return None
    late_by = 0.0
    if signal and stamps == "chunk":
        late_by = (_chunk_size(samples, signal.rate) - 1) / signal.rate
    codes = np.array([marker_code(label) or 0 for label in labels], np.int64) & ~output_lines
    order = np.argsort(times, kind="stable")
    order = order[codes[order] != 0]
    return TriggerInput(markers.name, times[order], codes[order], late_by=late_by)


def _chunk_size(samples: Numbers, rate: float) -> int:
    """Markers that bear their chunk's last stamp lie whole chunks apart. 1 if these do not."""
    if len(samples) < _FEWEST_MARKERS:
        return 1
    intervals = np.diff(np.sort(samples)).astype(np.int64)
    for size in range(round(_LONGEST_CHUNK_S * rate), _SHORTEST_CHUNK - 1, -1):
        if np.mean(intervals % size == 0) >= _ON_CHUNKS:
            return size
    return 1

"""Which of the streams on a network or in a file a rig means, and which marker streams belong to them."""

from __future__ import annotations

import glob
import re
from collections.abc import Sequence
from typing import TypeVar

from mien.rigs.devices import is_like, recognise
from mien.rigs.headers import Announced
from mien.rigs.labels import header_type
from mien.rigs.schema import StreamEntry

S = TypeVar("S", bound=Announced)

_MARKER_WORD = r"[ _-]*(markers?|triggers?|events?)"
_SERIAL = re.compile(r"\d[\d-]*$")


def matches(stream: StreamEntry, found: Announced) -> bool:
    """Whether it fits all that the rig's entry asks for."""
    if found.name == stream.title:  # as the simulator calls its stand-in
        return True
    name = found.name if found.name in stream.other_names else stream.name
    asked = [
        (name, found.name),
        (stream.source_id, found.source_id),
        ((stream.stream_type or "").casefold(), found.type.casefold()),
    ]
    if any(wanted for wanted, _ in asked):
        return all(wanted == own for wanted, own in asked if wanted)
    if stream.device and stream.device.match:
        return any(match.fits(found) for match in stream.device.match)
    return _measures(stream, found)


def choose(stream: StreamEntry, visible: Sequence[S]) -> list[S]:
    """Those that the entry can mean. More than one is an ambiguity that only the user can settle.

    Some programs give one name to all their streams. The one that measures what the entry lists then counts.
    """
    fitting = [found for found in visible if matches(stream, found)]
    return [found for found in fitting if _measures(stream, found)] or fitting


def is_companion(signal: Announced, other: Announced) -> bool:
    """Whether `other` is the marker stream in which the amplifier that sends `signal` reports its trigger input."""
    if header_type(other.type) != "stim" or header_type(signal.type) == "stim":
        return False
    device = recognise(signal)
    if device and device.markers:
        serial = found[0] if (found := _SERIAL.search(signal.name)) else ""
        if is_like(other.name, (name.replace("{serial}", glob.escape(serial)) for name in device.markers)):
            return True
    return any(
        own and re.fullmatch(re.escape(own) + _MARKER_WORD, theirs, re.IGNORECASE)
        for own, theirs in ((signal.name, other.name), (signal.source_id, other.source_id))
    )


def holds_triggers(signal: Announced, other: Announced) -> bool:
    """Whether `other` is such a marker stream, and worth recording."""
    if not is_companion(signal, other):
        return False
    device = recognise(signal)
    return device is None or device.marker_stamps != "unusable"


def _measures(stream: StreamEntry, found: Announced) -> bool:
    kind = header_type(found.type)
    if kind is None and found.rate and recognise(found):
        kind = "eeg"
    return kind == stream.type

"""Durations with a unit: `2 s`, `2sec`, `2000 ms`, `1,5 s`, `3 min`."""

from __future__ import annotations

import re
from typing import Annotated

from pydantic import BeforeValidator, ValidationInfo, WithJsonSchema

from mien.inputs.names import NUMBER, parse_number
from mien.inputs.tree import Origins

_SECONDS_IN = {
    **dict.fromkeys(("ms", "msec", "msecs", "millisecond", "milliseconds"), 0.001),
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1.0),
    **dict.fromkeys(("min", "mins", "minute", "minutes"), 60.0),
    **dict.fromkeys(("h", "hr", "hour", "hours"), 3600.0),
}
_PART = re.compile(rf"\s*({NUMBER})\s*([a-z]*)\.?\s*")


def parse_duration(text: str) -> float:
    """Seconds. A ValueError says what is wrong. Zero alone needs no unit."""
    match = _PART.fullmatch(text.lower())
    if not match:
        raise ValueError(f'"{text}" is not a duration. Fix: write a number and a unit, as in 1.5 s, 200 ms or 3 min.')
    digits, unit = match.groups()
    number = parse_number(digits)
    if not unit and number != 0:
        raise ValueError(f"the duration {digits} has no unit. Fix: write {digits} s or {digits} ms.")
    if unit and unit not in _SECONDS_IN:
        raise ValueError(f'"{unit}" is not a unit of time. Fix: use ms, s, min or h.')
    factor = _SECONDS_IN.get(unit, 1.0)
    if factor < 1 and re.fullmatch(r"[1-9]\d?\.\d00", digits):
        raise ValueError(f'"{text}" is ambiguous. Fix: write {digits.replace(".", "")} ms or {number:g} ms.')
    return round(number * factor, 9)


def format_duration(seconds: float) -> str:
    """For people: `1.5 s`, `9 min 45 s`, `1 h 02 min`."""
    if seconds < 60:
        return f"{round(seconds, 3):g} s"
    minutes, rest = divmod(round(seconds), 60)
    if minutes >= 60:
        return f"{minutes // 60} h {minutes % 60:02} min"
    return f"{minutes} min {rest} s" if rest else f"{minutes} min"


def _seconds(value: object, info: ValidationInfo) -> object:
    typed_by_a_person = isinstance(info.context, Origins)
    return parse_duration(str(value)) if isinstance(value, str) or typed_by_a_person else value


Duration = Annotated[
    float,
    BeforeValidator(_seconds),
    WithJsonSchema(
        {
            "anyOf": [{"type": "string", "pattern": r"^[-+]?[0-9.,]+\s*[A-Za-z]+\.?$"}, {"const": 0}],
            "examples": ["1.5 s", "200 ms"],
        }
    ),
]
"""Seconds, of either sign. YAML must give a unit; Python and our own JSON may give a plain number."""

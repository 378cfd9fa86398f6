"""Times as people write them: `2 s`, jittered as `500-700 ms`, dealt as `3 s or 4 s`, or a staircase's `$delay`."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Annotated

from pydantic import PlainValidator

from mien.inputs.durations import parse_duration
from mien.inputs.names import NUMBER, same_name
from mien.paradigms.language.run_time_values import run_time_name
from mien.paradigms.language.values import written_as

MAX_SECONDS = 24 * 3600


@dataclass(frozen=True)
class Times:
    spans: tuple[tuple[float, float], ...] = ()
    """The alternatives, each from its shortest to its longest. There are none where a staircase sets the time."""
    staircase: str | None = None

    @property
    def shortest(self) -> float | None:
        return min((low for low, _ in self.spans), default=None)

    @property
    def longest(self) -> float | None:
        return max((high for _, high in self.spans), default=None)


def parse_seconds(value: object) -> float:
    seconds = parse_duration(str(value))
    if not 0.001 <= seconds <= MAX_SECONDS:
        raise ValueError(f"{value} is not between 1 ms and 24 h. Fix: check the number and its unit.")
    return seconds


def _seconds_or_zero(value: object) -> float:
    return 0.0 if parse_duration(str(value)) == 0 else parse_seconds(value)


def _signed_seconds(value: object) -> float:
    return parse_duration(re.sub(r"^([-+−])\s+", r"\1", str(value)))


def with_shared_unit(parts: list[str]) -> list[str]:
    """Papers write one unit for several numbers: `500-700 ms`, `3 or 4 s`."""
    unit = re.search(r"[A-Za-z%]+$", parts[-1])
    return [f"{part} {unit[0]}" if unit and re.search(r"\d$", part) else part for part in parts]


def ends_of(text: str) -> list[str]:
    """Of `1 s to 2 s` or `500-700 ms`."""
    ends = re.split(r"\s+to\s+|(?<=[\dsnh%])\s*[-–]\s*", text)
    return with_shared_unit(ends) if len(ends) == 2 and re.fullmatch(NUMBER, ends[0]) else ends


def _span(value: object, parse: Callable[[object], float] = _seconds_or_zero) -> tuple[float, float]:
    ends = value if isinstance(value, list) else ends_of(str(value))
    if len(ends) not in (1, 2):
        raise ValueError("a jittered time has two ends. Fix: write 1 s to 1.5 s, or for a choice 1 s or 2 s or 3 s.")
    shortest, longest = parse(ends[0]), parse(ends[-1])
    if shortest > longest:
        raise ValueError(f"the shorter time comes first. Fix: write {ends[1]} to {ends[0]}.")
    return shortest, longest


@lru_cache(maxsize=1024)
def _written_times(text: str, parse: Callable[[object], float]) -> Times:
    if staircase := run_time_name(text):
        return Times(staircase=staircase)
    return Times(tuple(_span(option, parse) for option in with_shared_unit(re.split(r"\s+or\s+", text))))


def _lengths(value: object) -> Times:
    if isinstance(value, list):
        return Times((_span(value, parse_seconds),))
    return _written_times(str(value), parse_seconds)


def _starts(value: object) -> Times:
    if isinstance(value, list):
        raise ValueError("a list could be a range or a choice. Fix: write 1 s to 2 s, or else 1 s or 2 s.")
    return _written_times(str(value), _seconds_or_zero)


def _rest(value: object) -> float | str:
    if same_name(str(value), ["self_paced"]):
        return "self_paced"
    if not re.search(r"\d", str(value)):
        raise ValueError(f'"{value}" is not a rest. Fix: write self_paced, or a time such as 30 s.')
    return parse_seconds(value)


_EXAMPLES = ["2 s", "1 s to 1.5 s", "3 s or 4 s"]
Seconds = Annotated[float, PlainValidator(parse_seconds), written_as("string", examples=["2 s", "500 ms"])]
SecondsOrZero = Annotated[float, PlainValidator(_seconds_or_zero), written_as("string", "integer", examples=["5 ms"])]
Shift = Annotated[float, PlainValidator(_signed_seconds), written_as("string", "integer", examples=["+50 ms"])]
Bounds = Annotated[
    tuple[float, float], PlainValidator(lambda value: _span(value)), written_as("string", examples=["50-1200 ms"])
]
Lengths = Annotated[Times, PlainValidator(_lengths), written_as("string", "array", examples=_EXAMPLES)]
Starts = Annotated[Times, PlainValidator(_starts), written_as("string", "integer", examples=_EXAMPLES)]
Rest = Annotated[float | str, PlainValidator(_rest), written_as("string", examples=["self_paced", "30 s"])]

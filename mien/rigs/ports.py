"""A rig's ports: the one that sends trigger codes, and the lines that fire a stimulator."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Literal

from pydantic import Field, field_validator

from mien.inputs.durations import Duration
from mien.inputs.models import Model
from mien.rigs.checks import Fault
from mien.rigs.streams import Name

ALL_LINES = 0xFF
_USUAL_BAUD = 115200


class Port(Model):
    """Eight lines that are set together."""

    kind: Literal["parallel", "serial"]
    port: Name
    """`/dev/parport0`, `COM3`, or a parallel port's address in hexadecimal, such as `0378`."""
    baud: int = Field(_USUAL_BAUD, gt=0)
    format: Literal["byte", "hex"] = "byte"
    """What a serial box takes for a code: one byte, or two hexadecimal characters."""

    def is_same(self, other: Port) -> bool:
        return _identity(self) == _identity(other)


class Trigger(Port):
    pulse: Duration = 0.008
    """How long a code stands on the port."""

    @field_validator("pulse")
    @classmethod
    def _usable_width(cls, pulse: float) -> float:
        if not 0.001 <= pulse <= 0.5:
            fix = "give 1 to 500 ms, and more than one sample of the amplifier; 8 ms is usual."
            raise ValueError(f"a pulse cannot last {1000 * pulse:g} ms. Fix: {fix}")
        return pulse


class OutputLine(Model):
    """A line that fires a stimulator. Nothing but a paradigm's `output` item raises it."""

    line: int = Field(ge=1, le=8)
    """Line 1 has the value 1 in a code, and line 8 the value 128."""
    kind: Literal["parallel", "serial"] | None = None
    port: Name | None = None
    """A port of its own, with `kind`. By default the line is on the trigger port."""
    baud: int = Field(_USUAL_BAUD, gt=0)
    format: Literal["byte", "hex"] = "byte"
    repeats: int = Field(0, ge=0, le=10)
    """How many more times a pulse may be given when its trial is shown again."""

    @property
    def value(self) -> int:
        return 1 << (self.line - 1)

    def port_in(self, trigger: Trigger | None) -> Port | None:
        """The port that it is on, given the rig's trigger port."""
        if self.kind is None or self.port is None:
            return trigger
        port = Port(kind=self.kind, port=self.port, baud=self.baud, format=self.format)
        return trigger if trigger and trigger.is_same(port) else port


def output_faults(outputs: Mapping[str, OutputLine], trigger: Trigger | None) -> Iterator[Fault]:
    taken: list[tuple[str, Port, int]] = []
    for name, output in outputs.items():
        port = output.port_in(trigger)
        if (output.kind is None) != (output.port is None):
            yield ("outputs", name), "a port of its own needs both `kind` and `port`. Fix: give both, or neither."
        elif port is None:
            yield ("outputs", name), "the rig has no trigger port for this line. Fix: give it a `kind` and a `port`."
        else:
            for other, other_port, line in taken:
                if line == output.line and other_port.is_same(port):
                    yield ("outputs", name, "line"), f"line {line} fires {other} already. Fix: use another line."
            taken.append((name, port, output.line))
    if trigger and len({line for _, port, line in taken if port is trigger}) == ALL_LINES.bit_count():
        yield ("outputs",), "these leave the trigger port no line for codes. Fix: give them a port of their own."


def parallel_address(text: str) -> int:
    """In hexadecimal, as Windows shows it, with or without `0x`. Raises ValueError."""
    address = int(text.strip().lower().removesuffix("h"), 16)
    if not 0 < address <= 0xFFFF:
        raise ValueError(text)
    return address


def _identity(port: Port) -> str | int:
    """The same for `0x0378` and `378`, or `com3` and `COM3`."""
    if port.kind == "parallel":
        try:
            return parallel_address(port.port)
        except ValueError:
            return port.port
    return port.port.casefold().removeprefix("\\\\.\\")

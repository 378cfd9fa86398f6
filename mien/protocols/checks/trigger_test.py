"""A test trigger, sent by every route that a run will use and looked for at the other end."""

from __future__ import annotations

import time
import uuid
from contextlib import suppress
from dataclasses import dataclass
from functools import reduce
from operator import or_
from typing import Literal

from pylsl import StreamInlet, local_clock, resolve_byprop
from pylsl.util import LostError
from pylsl.util import TimeoutError as LslTimeoutError

from mien.acquisition.lsl.markers import MarkerOutlet
from mien.acquisition.monitor.monitor import Monitor, Window
from mien.acquisition.triggers.sender import open_trigger
from mien.inputs.errors import MienError
from mien.inputs.names import listing
from mien.rigs.schema import Rig, Trigger
from mien.rigs.triggers import Triggers, decode_triggers, filtering_problem, marker_code

TEST_TAG = "test"
_CODES = (0b01010101, 0b10101010)  # between them, every line goes both high and low
_PORT_LINES = 0xFF
_PATIENCE_S = 5.0
_MARGIN_S = 0.5
_LOOK_S = 0.25
_LATEST_S = 3.0  # a program that sends large chunks, or a busy computer, delivers a pulse seconds late


@dataclass(frozen=True)
class TriggerTest:
    text: str
    """What arrived."""
    sent: float
    """When the test marker was sent."""
    evidence: Literal["read", "spoiled", "unseen"] = "read"
    """Whether all came back, the pulses did but without their codes, or mien has nowhere to look for them."""


def try_trigger(rig: Rig, monitor: Monitor | None) -> TriggerTest:
    """Takes a few seconds. Raises MienError for what did not arrive."""
    sent = _try_marker()
    if rig.trigger is None:
        return TriggerTest("The test marker arrived over LSL. This rig has no trigger port.", sent)
    inlets = _open_trigger_streams(monitor)
    began = local_clock()
    reserved = rig.output_lines(rig.trigger)
    codes = [code & ~reserved for code in _CODES if code & ~reserved]
    with open_trigger(rig.trigger, reserved=reserved) as port:
        for code in codes:
            port.fire(code)
            time.sleep(0.2)
    named = f"Codes {' and '.join(map(str, codes))}"
    if not (inlets or _decode_columns(rig, monitor, _MARGIN_S)):
        text = (
            f"{named} went out on {rig.trigger.port}, but no trigger channel or marker stream shows whether they "
            "arrived. Look for them in the amplifier's program, and have it send its triggers over LSL if it can."
        )
        return TriggerTest(text, sent, "unseen")
    heard, spoiled = _listen(rig, monitor, inlets, began, codes)
    if _has_codes(heard, codes):
        return TriggerTest(f"{named} arrived at the amplifier, and the test marker over LSL.", sent)
    if spoiled:
        return TriggerTest(f"The pulses arrived at the amplifier. {spoiled}", sent, "spoiled")
    read = _what_was_read(rig.trigger, heard, reserved)
    raise MienError(f"{named} went out on {rig.trigger.port}, but the amplifier read {read}")


def known_problem(rig: Rig, monitor: Monitor | None) -> str:
    """What the device's profile says will spoil the pulses, before any has been sent."""
    windows = _windows(rig, monitor, 0.01) if rig.trigger else []
    problems = (filtering_problem(line, one.rate) for one in windows for line in one.channels.triggers.values())
    return next(filter(None, problems), "")


def _try_marker() -> float:
    outlet = MarkerOutlet(f"mien-test-{uuid.uuid4().hex}")
    for found in resolve_byprop("source_id", outlet.source_id, timeout=_PATIENCE_S):
        inlet = StreamInlet(found, recover=False)
        inlet.open_stream(_PATIENCE_S)
        outlet.push(TEST_TAG, sent := local_clock())
        sample, _ = inlet.pull_sample(_PATIENCE_S)
        inlet.close_stream()
        if sample == [TEST_TAG]:
            return float(sent)
    raise MienError("The test marker did not arrive over LSL. Let Python through the firewall.")


def _open_trigger_streams(monitor: Monitor | None) -> list[StreamInlet]:
    inlets = []
    for found in monitor.trigger_streams() if monitor else []:
        with suppress(LslTimeoutError, LostError):
            inlet = StreamInlet(found, recover=False)
            inlet.open_stream(_PATIENCE_S)
            inlets.append(inlet)
    return inlets


def _listen(
    rig: Rig, monitor: Monitor | None, inlets: list[StreamInlet], began: float, codes: list[int]
) -> tuple[list[int], str]:
    """The codes that the amplifier has read since `began`, and why they cannot be read if they are spoiled."""
    deadline = local_clock() + _LATEST_S
    announced: list[int] = []
    while True:
        time.sleep(_LOOK_S)
        columns = _decode_columns(rig, monitor, local_clock() - began + _MARGIN_S)
        announced += [code for inlet in inlets for code in _pull_codes(inlet)]
        heard = [code for column in columns if not column.spoiled for code in column.codes.tolist()] + announced
        spoiled = next((column.spoiled for column in columns if column.spoiled), "")
        if _has_codes(heard, codes) or spoiled or local_clock() > deadline:
            break
    for inlet in inlets:
        inlet.close_stream()
    return heard, spoiled


def _has_codes(heard: list[int], codes: list[int]) -> bool:
    return {code & _PORT_LINES for code in heard}.issuperset(codes)


def _pull_codes(inlet: StreamInlet) -> list[int]:
    samples = []
    with suppress(LostError, UnicodeDecodeError):
        samples, _ = inlet.pull_chunk(0.0)
    return [code for sample in samples if (code := marker_code(str(sample[0])))]


def _windows(rig: Rig, monitor: Monitor | None, seconds: float) -> list[Window]:
    return [window for stream in rig.streams if monitor and (window := monitor.window(stream.title, seconds))]


def _decode_columns(rig: Rig, monitor: Monitor | None, seconds: float) -> list[Triggers]:
    return [
        decode_triggers(window.samples[:, column], line)
        for window in _windows(rig, monitor, seconds)
        for column, line in window.channels.triggers.items()
        if not line.edge
    ]


def _what_was_read(trigger: Trigger, heard: list[int], reserved: int) -> str:
    if not heard:
        baud = f", and that the box takes {trigger.baud} baud" if trigger.kind == "serial" else ""
        return f"nothing. Check the cable{baud}."
    seen = reduce(or_, heard, reserved)
    silent = [line + 1 for line in range(8) if not seen & 1 << line]
    lines = f" Of the port's lines 1 to 8, these never went high: {listing(silent)}." if silent else ""
    return f"{listing(dict.fromkeys(heard))}.{lines} Check the cable."

"""A test trigger, sent by every route that a run will use and looked for at the other end."""

from __future__ import annotations

import time
import uuid

import numpy as np
from pylsl import StreamInlet, local_clock, resolve_byprop

from mien.acquisition.markers import MarkerOutlet
from mien.acquisition.monitor import Monitor
from mien.acquisition.triggers.pulses import open_trigger
from mien.inputs.errors import MienError
from mien.rigs.schema import Rig

TEST_TAG = "test"
_CODES = (0b01010101, 0b10101010)  # between them, every line goes both high and low
_PATIENCE_S = 5.0


def try_trigger(rig: Rig, monitor: Monitor | None) -> tuple[str, float]:
    """What arrived, and when the marker was sent. Takes a few seconds. Raises MienError for what did not arrive."""
    sent = _try_marker()
    if rig.trigger is None:
        return "The test marker arrived over LSL. This rig has no trigger port.", sent
    with open_trigger(rig.trigger) as port:
        for code in _CODES:
            port.fire(code)
            time.sleep(0.2)
    time.sleep(1.0)
    codes = f"Codes {_CODES[0]} and {_CODES[1]}"
    heard = _codes_heard(rig, monitor) if monitor else None
    if heard is None:
        return f"{codes} went out on {rig.trigger.port}. Look for them in the amplifier's program.", sent
    if not heard.issuperset(_CODES):
        found = ", ".join(map(str, sorted(heard)[:8]))
        raise MienError(f"{codes} went out on {rig.trigger.port}, but the amplifier read {found}. Check the cable.")
    return f"{codes} arrived at the amplifier, and the test marker over LSL.", sent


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


def _codes_heard(rig: Rig, monitor: Monitor) -> set[int] | None:
    """None when no stream has a trigger channel."""
    columns = [
        window.samples[:, column]
        for stream in rig.streams
        if (window := monitor.window(stream.name, 3.0))
        for column, kind in enumerate(window.channels.types)
        if kind == "stim"
    ]
    return set((np.nan_to_num(np.concatenate(columns)).astype(np.int64) & 255).tolist()) if columns else None

"""What the rig builder asks of other processes: the hardware that is there, and a glance at one stream."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from mien.acquisition.monitor.quality import assess
from mien.rigs.schema import Rig, StreamEntry
from mien.rigs.units import VOLTAGE_TYPES
from mien.system.worker import Link

if TYPE_CHECKING:
    from mien.acquisition.monitor.monitor import Window

_SECONDS = 3.0
_POINTS = 400
_TURN_S = 0.3
_STALE_S = 4.0


@dataclass(frozen=True)
class Glance:
    """The last seconds of the stream that `stream` chooses."""

    stream: StreamEntry
    traces: NDArray[np.float32]
    """Time x columns, without drift. Inputs for electrodes are in µV, less what the electrodes have in common."""
    verdicts: dict[int, str]
    """By column, for those inputs."""
    mains: int | None


def search_hardware(link: Link) -> None:
    """Posts (kind, what was found) for the ports, the streams and, last, the cameras."""
    from mien.acquisition.camera.handle import list_cameras
    from mien.acquisition.monitor.monitor import read_headers
    from mien.acquisition.triggers.ports import find_ports

    link.post(("ports", [vars(port) for port in find_ports()]))
    link.post(("streams", read_headers(1.5)))
    link.post(("cameras", [vars(camera) for camera in list_cameras()]))


def watch_streams(link: Link) -> None:
    """Posts a Glance a few times a second, at the last stream that it was sent."""
    from pylsl import local_clock

    from mien.acquisition.monitor.monitor import Monitor

    asked: list[StreamEntry] = []
    while not link.closed:
        if not asked:
            asked = link.receive(1.0)
            continue
        stream = asked[-1]
        with Monitor(Rig(version=1, name="glance", streams=(stream,))) as monitor:
            while not (asked := link.receive(_TURN_S)) and not link.closed:
                window = monitor.window(stream.title, _SECONDS)
                is_live = window is not None and len(window.times) > 8 and local_clock() - window.times[-1] < _STALE_S
                if window and is_live and not link.backlog:
                    link.post(_glance(stream, window))


def _glance(stream: StreamEntry, window: Window) -> Glance:
    mapped = window.channels
    inputs = [at for at, kind in enumerate(mapped.types) if kind in VOLTAGE_TYPES or at in mapped.unused]
    verdicts, mains = {}, None
    if inputs and len(window.times) >= 0.6 * _SECONDS * window.rate:
        kinds = ["emg" if at in mapped.unused else mapped.types[at] for at in inputs]
        rail = mapped.device.rail if mapped.device else None
        found = assess(
            window.samples[:, inputs], window.rate, [mapped.names[at] for at in inputs], kinds, 50, rail=rail
        )
        verdicts = {at: str(channel.verdict) for at, channel in zip(inputs, found.channels, strict=True)}
        mains = found.mains_heard
    traces = window.samples[:: max(1, len(window.times) // _POINTS)].copy()
    for column in traces.T:
        known = np.isfinite(column)
        column[~known] = np.median(column[known]) if known.any() else 0
    drift = np.linalg.qr(np.vander(np.arange(len(traces), dtype=float), 2))[0]
    level = traces[:, inputs] - drift @ (drift.T @ traces[:, inputs])
    traces -= np.median(traces, axis=0)
    traces[:, inputs] = level
    live = [at for at in inputs if verdicts.get(at) not in ("flat", "railed", "open")]
    if len(eeg := [at for at in live if mapped.types[at] == "eeg"]) >= 3:
        traces[:, live] -= np.median(traces[:, eeg], axis=1, keepdims=True)
    return Glance(stream, traces.astype(np.float32), verdicts, mains)

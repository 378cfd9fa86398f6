"""`mien doctor`: try each thing that a session needs, and say how to mend what fails."""

from __future__ import annotations

import os
import statistics
import tempfile
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from mien.acquisition.camera.handle import Camera, list_cameras
from mien.acquisition.monitor.monitor import Monitor, read_headers
from mien.acquisition.monitor.stream_buffer import FoundStream
from mien.acquisition.recorder import discovery
from mien.acquisition.recorder.disk import bytes_per_second, check_disk
from mien.acquisition.recorder.handle import Recorder
from mien.acquisition.recorder.wanted import wanted_streams
from mien.acquisition.sources.boards import Boards
from mien.acquisition.triggers.outputs import open_ports
from mien.acquisition.triggers.ports import find_ports
from mien.inputs.errors import MienError, explain
from mien.inputs.names import listing
from mien.protocols.checks.trigger_test import try_trigger
from mien.rigs import schema
from mien.rigs.building import choosing_keys
from mien.rigs.channels import ChannelMap, map_channels
from mien.rigs.choosing import holds_triggers
from mien.rigs.describing import count_channels, what_is_unknown
from mien.rigs.headers import Header
from mien.stimuli.media.audio import check_audio
from mien.stimuli.window.display import Display, measure_display
from mien.stimuli.window.requirements import require_psychopy
from mien.system.folders import place_warning
from mien.system.scratch import scratch_file

Verdict = Literal["ok", "warning", "failed", "skipped"]
Result = tuple[Verdict, str]
Sizes = dict[str, tuple[float, int]]
"""The rate and the bytes of a sample of each stream that was found, by the rig's title for it."""

_STREAM_WAIT_S = 8.0
_USUAL_RATE = 512
_USUAL_CHANNELS = 64
_FLOAT_BYTES = 4
_MISSED_FRAMES, _LATE_WAKING_S, _SLOW_SYNC_S = 0.02, 0.003, 0.1
_FILMING_S, _ENOUGH_FRAMES, _DARK = 2.5, 0.85, 20


@dataclass(frozen=True)
class Finding:
    name: str
    verdict: Verdict
    text: str
    """With the fix, for a warning or a failure."""


def examine(rig: schema.Rig | None, folder: Path) -> Iterator[Finding]:
    """Findings as they are made. With no rig, it lists what is there and opens no trigger port."""
    displays: list[Display] = []
    sizes: Sizes = {}
    yield _attempt("display", lambda: _display(rig.screen if rig else schema.Screen(), displays))
    yield _attempt("timing", lambda: judge_timing(displays[0] if displays else None, _lateness_of_waking()))
    yield _attempt("audio", lambda: _audio(rig.audio if rig else schema.Audio()))
    if rig is None:
        yield _attempt("streams", _list_streams)
        yield _attempt("trigger", _list_ports)
        yield _attempt("camera", _list_cameras)
    else:
        yield from examine_amplifier(rig, sizes)
        if rig.outputs:
            yield _attempt("outputs", lambda: _outputs(rig))
        yield _attempt("camera", lambda: check_camera(rig.camera))
    yield _attempt("disk", lambda: check_folder(folder, rig, sizes))


def examine_amplifier(rig: schema.Rig, sizes: Sizes | None = None) -> Iterator[Finding]:
    """The streams, and then the triggers, which are looked for in them. It fills in `sizes`."""
    with ExitStack() as stack:
        monitor = stack.enter_context(Monitor(rig))

        def streams() -> Result:
            stack.enter_context(Boards(rig, source_prefix=f"mien-doctor-{uuid.uuid4().hex}"))
            return _streams(rig, monitor)

        yield _attempt("streams", streams)
        if sizes is not None:
            sizes.update(monitor.sizes())
        yield _attempt("trigger", lambda: _trigger(rig, monitor))


def _attempt(name: str, check: Callable[[], Result]) -> Finding:
    try:
        return Finding(name, *check())
    except (MienError, OSError) as error:
        return Finding(name, "failed", str(error))


def _display(screen: schema.Screen, displays: list[Display]) -> Result:
    require_psychopy()
    displays.append(display := measure_display(screen))
    return (
        "ok",
        f"A window of {display.size[0]} x {display.size[1]} opened on screen {screen.index} ({display.renderer}).",
    )


def judge_timing(display: Display | None, lateness: float) -> Result:
    if display is None:
        return "skipped", "It needs a display."
    quieten = "Close other programs, plug the computer in and choose its high-performance power mode."
    if display.queues_frames:
        cause = "The graphics driver queues frames, so a stimulus appears up to a frame after its marker."
        fix = "Turn off triple buffering, pre-rendered frames and variable refresh in the driver, and fill the screen."
        return "warning", explain(cause, fix=fix)
    if not display.vsync:
        cause = "The display has no vertical sync, so a stimulus may tear, or appear up to a frame after its marker."
        fix = "Turn vertical sync on in the graphics driver, and use a real monitor, not a remote or virtual desktop."
        return "warning", explain(cause, fix=fix)
    if display.missed > _MISSED_FRAMES:
        return "warning", explain(f"{display.missed:.0%} of frames were missed on a blank screen.", fix=quieten)
    if lateness > _LATE_WAKING_S:
        return "warning", explain(f"Timers run {lateness * 1000:.0f} ms late, which stretches pulses.", fix=quieten)
    return "ok", (
        f"Vertical sync at {display.refresh_hz:.1f} Hz; flips vary by {display.jitter_ms:.2f} ms. "
        "Only a photodiode can measure the monitor's own lag."
    )


def _lateness_of_waking() -> float:
    """What nineteen in twenty short sleeps stay under."""
    late = []
    for _ in range(100):
        due = time.perf_counter() + 0.002
        time.sleep(0.002)
        late.append(time.perf_counter() - due)
    return statistics.quantiles(late, n=20)[-1]


def _audio(audio: schema.Audio) -> Result:
    try:
        output = check_audio(audio)
    except MienError as error:
        if audio.device:
            raise
        return "warning", f"Paradigms with sound cannot run. {error}"
    return "ok", f"{output.name}, {output.rate} Hz, {output.latency_s * 1000:.0f} ms of latency."


def _list_streams() -> Result:
    lines = []
    streams = read_headers(2.0)
    for found, header in streams:
        rate = f"{found.rate:g} Hz" if found.rate else "irregular"
        lines.append(f"'{found.name}' ({found.type}, {found.channel_count} ch, {rate}, on {found.host})")
        if found.is_signal:
            lines += _about_signal(header, [one for one, _ in streams])
        elif owner := next((one for one, _ in streams if one.host == found.host and holds_triggers(one, found)), None):
            lines.append(f"It holds the triggers of '{owner.name}', and is recorded with it.")
    return ("ok", "\n".join(lines)) if lines else ("warning", discovery.none_found())


def _channels_of(header: Header, visible: list[FoundStream]) -> ChannelMap:
    """Where the header leaves it open, the values tell a counter or a trigger from an electrode, as in a session."""
    mapped = map_channels(header)
    if mapped.device or not any(column.guessed and column.is_electrode for column in mapped.columns):
        return mapped
    try:
        stream = schema.StreamEntry(**choosing_keys(header, visible), type=header.kind)
    except ValueError:  # no rig can hold its name
        return mapped
    with Monitor(schema.Rig(version=1, name="doctor", streams=(stream,))) as monitor:
        monitor.wait(_STREAM_WAIT_S)
        window = monitor.window(stream.title, 0.1)
    return window.channels if window else mapped


def _about_signal(header: Header, visible: list[FoundStream]) -> list[str]:
    mapped = _channels_of(header, visible)
    lines = [f"{mapped.device.title}. {mapped.device.setup}".strip()] if mapped.device else []
    return [*lines, what_is_unknown(header, mapped, None) or f"Its channels are {count_channels(mapped)}."]


def _streams(rig: schema.Rig, monitor: Monitor) -> Result:
    if not rig.streams:
        return "skipped", "This rig has no amplifier."
    streams = monitor.wait(_STREAM_WAIT_S)
    if absent := [problem for stream in streams if stream.state != "streaming" for problem in stream.problems]:
        return "failed", "\n".join(absent)
    if contradictions := [problem for stream in streams for problem in stream.contradictions]:
        return "failed", "\n".join(contradictions)
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        trial = Recorder(Path(folder) / "doctor.xdf", wanted_streams(rig)).stop()
    if trial.problems:
        return "failed", "\n".join(trial.problems)
    lines = []
    for stream in streams:
        rate = f", at {stream.true_rate:.0f} Hz" if stream.true_rate else ""
        device = f" ({stream.device})" if stream.device else ""
        lines += [f"'{stream.own_name or stream.name}' was recorded{rate}{device}.", *stream.notes]
    advice = [problem for stream in streams for problem in stream.problems]
    return "warning" if advice else "ok", "\n".join([*lines, *advice])


def _list_ports() -> Result:
    found = ", ".join(f"{each.port} ({each.description})" for each in find_ports())
    return "skipped", f"Found {found}. Name one in a rig to try it." if found else "No port was found."


def _trigger(rig: schema.Rig, monitor: Monitor) -> Result:
    test = try_trigger(rig, monitor)
    outcome = test.text
    if test.evidence != "read":
        return "warning", outcome
    rate = next((stream.nominal_rate for stream in monitor.quality() if stream.nominal_rate), None)
    if rig.trigger and rate and rig.trigger.pulse <= 1 / rate:
        cause = f"{outcome} But at {rate:g} Hz a pulse of {rig.trigger.pulse * 1000:g} ms may be missed."
        return "warning", explain(cause, fix=f"Set the trigger's `pulse` to at least {int(2000 / rate) + 1} ms.")
    return "ok", outcome


def _outputs(rig: schema.Rig) -> Result:
    with open_ports(rig):
        return "skipped", f"The port of {listing(rig.outputs)} opens, and its lines are low. No output is ever tried."


def _list_cameras() -> Result:
    lines = [f"Camera {found.index} gives {found.size[0]} x {found.size[1]}." for found in list_cameras()]
    return ("ok", "\n".join(lines)) if lines else ("skipped", "No camera was found. Sessions can run without one.")


def check_camera(settings: schema.Camera | None) -> Result:
    if settings is None:
        return "skipped", "This rig has no camera."
    with Camera(settings) as camera:
        time.sleep(_FILMING_S)
        status, picture = camera.poll(), camera.picture()
    if picture is None:
        return "failed", explain(status.problem or "The camera stopped.", fix="Try another cable or USB socket.")
    seen = f"{status.size[0]} x {status.size[1]} at {status.rate:.0f} frames a second"
    if picture.mean() < _DARK:
        return "warning", explain(f"{seen}, but the picture is dark.", fix="Uncover the lens, and light the face.")
    if not isinstance(settings.source, int) and Path(settings.source).is_file():
        cause = f"{seen}, but from the video file {settings.source}, which would be recorded in place of a face."
        return "warning", explain(cause, fix="Set the camera's `source` to its number before a real session.")
    if status.rate < _ENOUGH_FRAMES * settings.rate:
        fix = "Add light, as webcams slow down without it, or lower the camera's `size` in the rig."
        return "warning", explain(f"{seen}, where the rig asks for {settings.rate:g}.", fix=fix)
    return "ok", f"{seen}."


def check_folder(folder: Path, rig: schema.Rig | None, sizes: Sizes | None = None) -> Result:
    stated: Sizes = {} if rig else {"": (_USUAL_RATE, _FLOAT_BYTES * _USUAL_CHANNELS)}
    for stream in rig.streams if rig else ():
        stated[stream.title] = stream.rate or _USUAL_RATE, _FLOAT_BYTES * (len(stream.channels) or _USUAL_CHANNELS)
    per_second = bytes_per_second((stated | (sizes or {})).values(), with_film=rig is None or bool(rig.camera))
    room = check_disk(folder, 3600 * per_second).removesuffix(".")
    waits = []
    with scratch_file(folder) as file:
        for _ in range(10):
            began = time.perf_counter()
            file.write(os.urandom(int(per_second / 10)))
            os.fsync(file.fileno())
            waits.append(time.perf_counter() - began)
    wait = statistics.median(waits)
    text = f"{room} for an hour. Saving 0.1 s of data takes {wait * 1000:.0f} ms."
    if wait > _SLOW_SYNC_S:
        return "warning", explain(text, fix="Record to a disk inside this computer, and copy the files afterwards.")
    if risk := place_warning(folder):
        return "warning", f"{text} {risk}"
    return "ok", text

"""`mien record`: the recorder on its own, in a terminal."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator, Sequence
from pathlib import Path

from pylsl import local_clock
from rich.console import Console
from rich.live import Live
from rich.text import Text

from mien.acquisition.recorder.disk import size_text
from mien.acquisition.recorder.handle import Recorder
from mien.acquisition.recorder.messages import Status, StreamStatus, Summary, Wanted
from mien.inputs.errors import InputError, MienError
from mien.protocols.checks.pulse_check import unknown_signals
from mien.system.awake import staying_awake
from mien.system.folders import place_warning
from mien.system.interrupts import catch_signals


def record_streams(path: Path, names: Sequence[str], duration: float | None) -> None:
    """Record until `duration` has passed or a signal comes. Raises MienError unless the recording is perfect."""
    if duration is not None and not 0 < duration < math.inf:
        raise InputError(f"--duration is {duration:g}.", fix="Give a number of seconds above 0.")
    console = Console(stderr=True, markup=False, highlight=False, emoji=False, soft_wrap=True)
    wanted = [Wanted(name) for name in dict.fromkeys(names)] or None
    if warning := place_warning(path.parent):
        console.print(f"Warning: {warning}")
    with catch_signals() as caught, staying_awake():
        with console.status("Looking for streams"):
            recorder = Recorder(path, wanted, planned_seconds=duration, hurry=lambda: bool(caught))
        with recorder:
            ending = "until Ctrl-C" if duration is None else f"for {duration:g} s"
            console.print(f"Recording to {path} {ending}.")
            _follow(recorder, console, duration or math.inf, caught)
            with console.status("Closing the file and reading it back"):
                summary = recorder.stop()
    _conclude(summary)


def _follow(recorder: Recorder, console: Console, duration: float, caught: list[int]) -> None:
    began = recorder.poll().began
    shown, is_terminal = Status(True, 0, (), ()), console.is_terminal
    with Live(console=console, auto_refresh=False, transient=True) as live:
        while shown.alive and not caught and (elapsed := local_clock() - began) < duration:
            status = recorder.poll()
            for line in _news(shown, status):
                console.print(f"{_clock(elapsed)}  {line}")
            shown = status
            if is_terminal:
                state = "ALARM" if status.active else "recording"
                live.update(Text(f"{_clock(elapsed)}  {state}, {size_text(status.bytes_on_disk)}"), refresh=True)
            time.sleep(min(0.2, duration - elapsed))


def _news(before: Status, status: Status) -> Iterator[str]:
    for stream in status.streams[len(before.streams) :]:
        yield _describe(stream)
    for index, alarm in enumerate(status.alarms):
        known = before.alarms[index] if index < len(before.alarms) else None
        if known is None:
            yield f"ALARM: {alarm.message}"
        if alarm.cleared is not None and alarm != known:
            yield f"Over after {alarm.cleared - alarm.since:.1f} s: {alarm.kind} ({alarm.stream or 'the file'})"


def _conclude(summary: Summary) -> None:
    for stream in summary.streams:
        print(f"{_describe(stream)}: {stream.count} samples")
    for note in (*summary.clock_notes, *unknown_signals(summary.path)):
        print(note)
    checked = "" if summary.faults else ", read back and checked"
    print(f"Saved {summary.path} ({size_text(summary.bytes_on_disk)}{checked}).")
    if summary.problems:
        raise MienError("The recording has problems:" + "".join(f"\n  - {line}" for line in summary.problems))


def _describe(stream: StreamStatus) -> str:
    rate = f"{stream.rate:g} Hz" if stream.rate else "irregular"
    return f"{stream.name} ({stream.type}, {stream.channel_count} ch, {rate})"


def _clock(seconds: float) -> str:
    return f"{int(seconds // 60):02}:{int(seconds % 60):02}"

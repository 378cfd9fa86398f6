"""Stand-ins of the amplifiers' programs: each streams over LSL in real time, from a process of its own.

A pseudo-terminal takes the place of a serial trigger box that is wired to the amplifier.
"""

import json
import math
import os
import subprocess
import sys
import threading
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from tests.devices.programs import PROGRAMS, QUIRKY
from tests.devices.signals import microvolts

# An ActiveTwo Mk2 sets the sign bit of its 24-bit word, and its unconnected inputs 9 to 16 are pulled high.
_MK2, _CMS_IN_RANGE, _SPEED_MODE_4, _UNCONNECTED = -(1 << 23), 1 << 20, 1 << 19, 0xFF00
_STATUS_AT_REST = _MK2 + _CMS_IN_RANGE + _SPEED_MODE_4 + _UNCONNECTED
_RESAMPLED_BY, _FILTER_REACH, _FILTER_GAIN = 4, 20, 0.99535
_SHORTEST_PULSE_S = 0.008
_DTYPES = {"double64": "f8", "float32": "f4", "int16": "i2", "int32": "i4"}


class Amplifier:
    """The samples of one program, by their number. `changes` holds when the trigger lines changed, and to what."""

    def __init__(self, program, hum=0.0):
        self.program, self._hum = program, hum
        self.changes = [(-math.inf, 0)]
        self._unix_start = time.time()

    def samples(self, stream, numbers):
        """Samples x columns."""
        values = np.empty((len(numbers), len(stream.columns)))
        electrodes = [place for place, column in enumerate(stream.columns) if column.carries == "electrode"]
        order = np.arange(len(electrodes))
        offsets = self.program.offset_uv + self.program.offset_spread_uv * np.cos(1.7 * order)
        hum = self._hum * math.sqrt(2) * np.sin(2 * np.pi * 50 * numbers[:, None] / stream.rate)
        values[:, electrodes] = (
            microvolts(numbers[:, None], order, stream.rate) + offsets + hum
        ) / self.program.step_uv
        for place, column in enumerate(stream.columns):
            if column.carries != "electrode":
                values[:, place] = self.other_column(column.carries, numbers, stream.rate, place)
        return values

    def other_column(self, carries, numbers, rate, place):
        match carries:
            case "status":
                return _STATUS_AT_REST + self._lines(numbers / rate)
            case "filtered status":
                return self._filtered_status(numbers, rate)
            case "changes":
                now, before = self._lines(numbers / rate), self._lines((numbers - 1) / rate)
                return np.where(now == before, -1, now)
            case "levels":
                return self._lines(numbers / rate)
            case "counter":
                return numbers
            case "wrapping counter":
                return numbers % rate
            case "seconds":
                return numbers / rate
            case "unix time":
                return self._unix_start + numbers / rate
            case "motion":
                return 0.001 * microvolts(numbers, place, rate)
            case "raw motion":
                return np.round(1000 + 0.2 * microvolts(numbers, place, rate))
        return {"zero": 0, "one": 1, "no changes": -1, "contact": 520, "battery": 86.7}[carries]

    def pulses(self):
        """The number of the first sample that shows each code, and the code."""
        signal = self.program.signal
        is_filtered = signal.columns[0].carries == "filtered status"
        delay = _FILTER_REACH / _RESAMPLED_BY if is_filtered else 0
        return [(math.ceil(seconds * signal.rate + delay), code) for seconds, code in self.changes if code]

    def _lines(self, seconds):
        times, codes = np.array(self.changes).T
        return codes[np.searchsorted(times, seconds, "right") - 1]

    def _filtered_status(self, numbers, rate):
        """Resampling to 512 Hz sends the trigger channel through the same low-pass filter as the electrodes."""
        places = np.arange(-_FILTER_REACH, _FILTER_REACH + 1)
        weights = np.sinc(places / _RESAMPLED_BY) * np.sinc(places / _FILTER_REACH)
        seconds = (_RESAMPLED_BY * numbers[:, None] - _FILTER_REACH - places) / (_RESAMPLED_BY * rate)
        return (_STATUS_AT_REST + self._lines(seconds)) @ (_FILTER_GAIN * weights / weights.sum())


class Running:
    """A stand-in's process. `port` is its trigger box, and `began` the LSL time at which it measured sample 0."""

    def __init__(self, program, process):
        self.program, self.process = program, process
        self.began, self.port = json.loads(process.stdout.readline())

    def pulses(self):
        """The sample and the code of each pulse so far."""
        print(file=self.process.stdin, flush=True)
        return [tuple(pulse) for pulse in json.loads(self.process.stdout.readline())]


@contextmanager
def running(name, *, lag=0.0, hum=0.0, clock_shift=0.0, clock_pace=1.0):
    """Stream as the program `name` does.

    Samples arrive, and are stamped, `lag` seconds late. `hum` is the RMS in microvolts of 50 Hz on every electrode.
    `clock_shift` and `clock_pace` give the program a clock of its own.
    """
    command = [sys.executable, "-m", __name__, json.dumps([name, lag, hum, clock_shift, clock_pace])]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen(command, cwd=Path(__file__).parents[2], encoding="utf-8", **pipes) as process:
        try:
            yield Running((PROGRAMS | QUIRKY)[name], process)
        finally:
            process.kill()


def _open_outlet(stream):
    import pylsl

    info = pylsl.StreamInfo(stream.name, stream.type, len(stream.columns), stream.rate, stream.format, stream.source_id)
    if stream.is_described:
        listed = info.desc().append_child("channels")
        for column in stream.columns:
            channel = listed.append_child("channel")
            channel.append_child_value("label", column.label)
            channel.append_child_value("type", column.type)
            channel.append_child_value("unit", column.unit)
            for element, text in column.more:
                channel.append_child_value(element, text)
    return pylsl.StreamOutlet(info)


def _serve(name, lag, hum, clock_shift, clock_pace):
    import pylsl

    program = (PROGRAMS | QUIRKY)[name]
    amplifier, changing = Amplifier(program, hum), threading.Lock()
    outlets = [_open_outlet(stream) for stream in program.streams]
    texts = {
        each: pylsl.StreamOutlet(pylsl.StreamInfo(each, "Markers", 1, 0, program.marker_format, f"{each}_markers"))
        for each in filter(None, (program.trigger_stream, *program.idle_streams))
    }
    began = pylsl.local_clock()
    origin = (time.time() if program.unix_time else began) + lag + clock_shift

    def stream_samples(stream, outlet):
        numbers = np.arange(stream.chunk)
        while True:
            time.sleep(max(0, began + numbers[-1] / stream.rate + lag + 0.002 - pylsl.local_clock()))
            with changing:
                values = amplifier.samples(stream, numbers)
            stamps = origin + clock_pace * numbers / stream.rate
            outlet.push_chunk(values.astype(_DTYPES[stream.format]), stamps[-1])
            if program.trigger_stream:
                changes = amplifier.other_column("changes", numbers, stream.rate, 0)
                for code, stamp in zip(changes[changes >= 0], stamps[changes >= 0], strict=True):
                    wrapped = stamps[-1] + 2**64 // stream.rate
                    given = {"sample": stamp, "chunk": stamps[-1], "wrapped": wrapped}[program.marker_stamps]
                    marker = f"{code:.0f}" if program.marker_format == "string" else int(code)
                    texts[program.trigger_stream].push_sample([marker], given)
            numbers += stream.chunk

    def follow_trigger_box(terminal):
        while True:
            for code in os.read(terminal, 64):
                with changing:
                    since, standing = amplifier.changes[-1]
                    # A busy computer may hand over a code and its end together. A wire would have held it.
                    if code != standing:
                        amplifier.changes.append((max(pylsl.local_clock() - began, since + _SHORTEST_PULSE_S), code))

    port = None
    if program.takes_triggers and sys.platform != "win32":
        terminal, box = os.openpty()
        port = os.ttyname(box)
        threading.Thread(target=follow_trigger_box, args=(terminal,), daemon=True).start()
    for stream, outlet in zip(program.streams, outlets, strict=True):
        threading.Thread(target=stream_samples, args=(stream, outlet), daemon=True).start()
    print(json.dumps([began, port]), flush=True)
    for _ in sys.stdin:
        print(json.dumps(amplifier.pulses()), flush=True)


if __name__ == "__main__":
    _serve(*json.loads(sys.argv[1]))

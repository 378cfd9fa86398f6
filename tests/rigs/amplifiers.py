"""The stand-ins of the amplifiers' programs, as headers and samples without LSL."""

import numpy as np

from mien.rigs.headers import Header
from mien.rigs.labels import header_type
from tests.devices.programs import PROGRAMS
from tests.devices.streaming import Amplifier

PULSES = [(0.31, 1), (0.62, 85), (0.93, 170), (1.24, 255), (1.55, 1)]


def header_of(name, number=0):
    stream = PROGRAMS[name].streams[number]
    labels, types, units = ([getattr(column, key) for column in stream.columns] for key in ("label", "type", "unit"))
    kind = header_type(stream.type) or "eeg"
    return Header(labels, types, units, kind, stream.name, stream.type, stream.source_id, float(stream.rate))


def markers_called(name, source_id=""):
    return Header([""], kind="stim", name=name, type="Markers", source_id=source_id)


def pulsed(name):
    """Two seconds with `PULSES` on the trigger lines, and the sample and code of each."""
    amplifier = Amplifier(PROGRAMS[name])
    for seconds, code in PULSES:
        amplifier.changes += [(seconds, code), (seconds + 0.008, 0)]
    signal = amplifier.program.signal
    return amplifier.samples(signal, np.arange(2 * signal.rate)).astype(np.float32), amplifier.pulses()

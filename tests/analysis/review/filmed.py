"""A simulated session with a film, which was resumed after the computer had been restarted."""

import functools
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

from mien.acquisition.simulation.session import simulate_session
from mien.paradigms.compiler.loading import load_plan
from mien.rigs.loading import load_rig
from mien.sessions.log import LOG_STREAM, Entry
from mien.xdf.reader import read_file
from mien.xdf.writer import XdfWriter
from tests.acquisition.camera.numbered import numbered
from tests.analysis.film.films import add_film

PARADIGM = """\
version: 1
name: faces
conditions:
  neutral: {action_units: []}
  smile: {action_units: [12]}
  blink: {action_units: [45]}
trial:
  - {phase: fixation, duration: 1.2 s, show: [cross]}
  - {phase: act, duration: 1.2 s, show: [{face: $action_units}]}
blocks:
  - {name: main, times: 2, each: 4}
analysis: {phase: act}
"""
RIG = """\
version: 1
name: small
streams:
  - name: small-amplifier
    rate: 256
    unit: uV
    channels:
      - {name: Fp1}
      - {name: Cz}
      - {name: zygomaticus, type: emg}
      - {name: corrugator, type: emg}
      - {name: clock, type: misc}
"""
TRIALS, FIRST_RESUMED, FRAME_RATE = 24, 13, 15
RESTART_S = -900.123  # how far the clock stood elsewhere in the second run


def frame_number(time):
    """Of the frame that was captured at this value of the channel `clock`."""
    return time * FRAME_RATE


@functools.cache
def _runs():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "faces.yaml").write_text(PARADIGM, encoding="utf-8")
        (folder / "rig.yaml").write_text(RIG, encoding="utf-8")
        simulate_session(load_plan(folder / "faces.yaml", 1), load_rig(folder / "rig.yaml"), folder / "whole.xdf")
        whole = read_file(folder / "whole.xdf")
        (log,) = (stream for stream in whole.streams if stream.name == LOG_STREAM)
        entries = [Entry.from_json(text) for text in log.samples[:, 0]]
        restart = next(entry.time for entry in entries if entry.event == "onset" and entry.trial == FIRST_RESUMED)
        for number, (start, stop, shift) in enumerate([(0, restart + 0.6, 0), (restart - 0.6, np.inf, RESTART_S)], 1):
            own = [entry for entry in entries if ((entry.trial or 0) >= FIRST_RESUMED) == (number == 2) and entry.trial]
            _write_run(folder / f"{number}.xdf", whole, own, start, stop, shift)
        return [(folder / f"{number}.xdf").read_bytes() for number in (1, 2)]


def _write_run(path, whole, entries, start, stop, shift):
    (signal,) = (stream for stream in whole.streams if stream.rate)
    (log,) = (stream for stream in whole.streams if stream.name == LOG_STREAM)
    zero = signal.times[0]
    inside = (signal.times >= start) & (signal.times < stop)
    samples = signal.samples[inside].copy()
    samples[:, list(signal.labels).index("clock")] = signal.times[inside] - zero
    moved = [
        replace(entry, time=entry.time + shift, planned=entry.planned and entry.planned + shift) for entry in entries
    ]
    frames = np.arange(np.ceil(samples[0, 4] * FRAME_RATE), samples[-1, 4] * FRAME_RATE).astype(int)
    with XdfWriter(path, whole.header) as writer:
        writer.write_samples(writer.add_stream(signal.xml), signal.times[inside] + shift, samples)
        writer.write_samples(writer.add_stream(log.xml), [e.time for e in moved], [e.to_json() for e in moved])
        pictures = (np.dstack([numbered(frame)] * 3) for frame in frames)
        add_film(writer, zero + shift + frames / FRAME_RATE, pictures, FRAME_RATE)


def filmed_session(study, participant="P01"):
    """Its channel `clock` counts seconds, and each frame shows its own number."""
    session = study / f"sub-{participant}" / "ses-1"
    session.mkdir(parents=True)
    for number, content in enumerate(_runs(), 1):
        (session / f"sub-{participant}_ses-1_task-faces_run-{number}.xdf").write_bytes(content)
    return session

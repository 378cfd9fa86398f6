"""Onsets and markers of a real `mien run`, against a witness that watches the screen. Linux, with Xvfb.

    python benchmarks/timing.py [--trials 150]

The witness is a process that shares no code with the presenter. It polls one pixel of Xvfb's frame buffer and streams
each change over LSL. Markers and the Plan are read from the recording. Nothing here says when a real monitor lights up.
"""

import argparse
import mmap
import multiprocessing
import os
import struct
import subprocess
import sys
import tempfile
import time
import uuid
from pathlib import Path

import numpy as np
import pyxdf
from PIL import Image

from mien.acquisition.lsl.loopback import use_loopback
from mien.paradigms.compiler.loading import load_plan
from mien.stimuli.window.virtual_display import xvfb

SIZE, POLL_S, SEED = (1366, 768), 0.0002, 1
FRAME_MS = 1000 / 60
PARADIGM = """
version: 1
name: timing
conditions: {{smile: {{action_units: [12]}}, angry: {{action_units: [4]}}}}
trial:
  - {{phase: cross,   duration: [200 ms, 400 ms], background: "#101010", show: [cross]}}
  - {{phase: face,    duration: 250 ms,           background: "#202020", show: [{{face: $action_units}}]}}
  - {{phase: picture, duration: 130 ms,           background: "#303030", show: [{{picture: photo.jpg, size: 60%}}]}}
  - {{phase: text,    duration: 120 ms,           background: "#404040", show: [{{text: Now}}]}}
blocks: [{{name: main, each: {each}}}]
"""


def witness(frame_buffer, name):
    """Xvfb keeps its screen in an XWD file: a header, a colour map, then rows of four-byte pixels."""
    import pylsl

    outlet = pylsl.StreamOutlet(pylsl.StreamInfo(name, "Screen", 1, pylsl.IRREGULAR_RATE, "int32", name))
    with Path(frame_buffer).open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as screen:
        header = struct.unpack(">25I", screen[:100])
        header_bytes, rows, row_bytes, colours = header[0], header[5], header[12], header[19]
        watched = header_bytes + 12 * colours + rows // 2 * row_bytes + 4 * 8
        last = screen[watched]
        while True:
            if (level := screen[watched]) != last:
                outlet.push_sample([level], pylsl.local_clock())
                last = level
            time.sleep(POLL_S)


def watch_a_run(folder, paradigm, rig="biosemi"):
    """The grey levels that the witness saw, and when."""
    import pylsl

    name = f"witness-{uuid.uuid4()}"
    with xvfb(SIZE, "-fbdir", str(folder)) as display:
        watcher = multiprocessing.get_context("spawn").Process(target=witness, args=(folder / "Xvfb_screen0", name))
        watcher.start()
        try:
            inlet = pylsl.StreamInlet(pylsl.resolve_byprop("name", name, timeout=60)[0], max_buflen=3600)
            inlet.open_stream(30)
            command = [sys.executable, "-m", "mien", "run", paradigm, "--simulate", "--seed", str(SEED)]
            command += ["--participant", "timing", "--out", folder / "study", "--rig", rig]
            run = subprocess.run(command, env=os.environ | {"DISPLAY": display}, capture_output=True, encoding="utf-8")
            if run.returncode:
                sys.exit(run.stderr)
            levels, times = inlet.pull_chunk(timeout=1.0, max_samples=1_000_000)
            inlet.close_stream()
        finally:
            watcher.terminate()
    shown = np.ravel(levels) > 0
    return np.ravel(levels)[shown], np.array(times)[shown]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--trials", type=int, default=150)
    trials = parser.parse_args().trials
    use_loopback()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        Image.fromarray(np.random.default_rng(0).integers(256, size=(768, 1024, 3), dtype=np.uint8)).save(
            folder / "photo.jpg"
        )
        paradigm = folder / "timing.yaml"
        paradigm.write_text(PARADIGM.format(each=trials // 2), encoding="utf-8")
        steps = load_plan(paradigm, SEED).steps
        levels, seen = watch_a_run(folder, paradigm)
        # One computer, one clock: the stamps are compared as they were made.
        (markers,), _ = pyxdf.load_xdf(
            next(folder.rglob("*.xdf")), [{"name": "mien-markers"}], synchronize_clocks=False, dejitter_timestamps=False
        )
    if list(levels) != [int(step.background[1:3], 16) for step in steps]:
        sys.exit(f"MISSED: the witness saw {len(levels)} screens, which are not the {len(steps)} planned.")
    if [tag for (tag,) in markers["time_series"]] != [step.tag for step in steps]:
        sys.exit("MISSED: the recorded markers are not the planned ones.")
    planned = markers["time_stamps"][0] + np.cumsum([0, *(step.seconds for step in steps[:-1])])
    marker_ms, onset_ms = 1000 * (markers["time_stamps"] - seen), 1000 * (seen - planned)
    fifth = len(steps) // 5
    drift = np.median(onset_ms[-fifth:]) - np.median(onset_ms[:fifth])
    error, within = np.median(np.abs(marker_ms)), np.mean(np.abs(onset_ms) <= FRAME_MS)
    print(f"{len(steps)} onsets in {seen[-1] - seen[0]:.0f} s, on Xvfb at {SIZE[0]} x {SIZE[1]} (no vertical sync)")
    results = [
        (f"Median marker error: {error:.2f} ms (target under 3)", error < 3),
        (f"Onsets within one 60 Hz frame of plan: {within:.1%} (target 99%)", within >= 0.99),
        (f"Drift from the first fifth to the last: {drift:+.2f} ms (target under 1)", abs(drift) < 1),
    ]
    for line, met in results:
        print(line, "" if met else "MISSED")
    for what, errors in (("Marker after the change", marker_ms), ("Change after its planned time", onset_ms)):
        low, middle, high = np.percentile(errors, [1, 50, 99])
        print(f"{what}: median {middle:+.2f} ms, 1st to 99th percentile {low:+.2f} to {high:+.2f}")
    sys.exit(0 if all(met for _, met in results) else 1)


if __name__ == "__main__":
    main()

"""Reaction times and timed items of a real `mien run`, against a witness that watches and presses. Linux, with Xvfb.

    python benchmarks/answers.py [--trials 150]

The witness is a process that shares no code with the presenter. It polls one pixel of Xvfb's frame buffer, and a random
time after each stimulus it presses a key through the X server. Nothing here says how late a real keyboard is.
"""

import argparse
import ctypes
import math
import mmap
import multiprocessing
import os
import random
import struct
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from mien.acquisition.lsl.loopback import use_loopback
from mien.acquisition.simulation.amplifier import SimulatedAmplifier
from mien.paradigms.compiler.loading import load_plan
from mien.protocols.history import read_log
from mien.rigs.loading import load_rig
from mien.stimuli.window.virtual_display import xvfb

SIZE, POLL_S, SEED = (1366, 768), 0.0002, 1
FRAME_MS = 1000 / 60
STIMULUS, ITEM, GAP = 0x10, 0x20, 0x30
PARADIGM = """
version: 1
name: answers
conditions: [left, right]
trial:
  - phase: stimulus
    duration: 300 ms
    background: "#101010"
    show:
      - {{text: $condition}}
      - {{rectangle: true, x: -85%, width: 20%, color: "#202020", at: 80-220 ms, marker: item}}
    listen: [f, j]
    correct: f
  - {{phase: gap, duration: 300-500 ms, background: "#303030", show: [cross]}}
blocks: [{{name: main, each: {each}}}]
"""


def witness(frame_buffer, display, pipe):
    """Sends the changes of grey that it saw, and the times of its presses, once it is told that the run is over."""
    x11, xtest = ctypes.CDLL("libX11.so.6"), ctypes.CDLL("libXtst.so.6")
    x11.XOpenDisplay.restype = ctypes.c_void_p
    server = ctypes.c_void_p(x11.XOpenDisplay(display.encode()))
    key = x11.XKeysymToKeycode(server, ord("f"))
    changes, presses, due, chance = [], [], math.inf, random.Random(SEED)
    with Path(frame_buffer).open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as screen:
        header = struct.unpack(">25I", screen[:100])
        header_bytes, rows, row_bytes, colours = header[0], header[5], header[12], header[19]
        watched = header_bytes + 12 * colours + rows // 2 * row_bytes + 4 * 8
        last = screen[watched]
        while not pipe.poll():
            if (level := screen[watched]) != last:
                changes.append((level, time.perf_counter()))
                due = changes[-1][1] + chance.uniform(0.1, 0.55) if level == STIMULUS else due
                last = level
            if time.perf_counter() >= due:
                for is_down in (1, 0):
                    xtest.XTestFakeKeyEvent(server, key, is_down, ctypes.c_ulong(0))
                presses.append(time.perf_counter())
                x11.XFlush(server)
                due = math.inf
            time.sleep(POLL_S)
    pipe.send(([change for change in changes if change[0]], presses))


def watch_a_run(folder, paradigm):
    spawn = multiprocessing.get_context("spawn")
    ours, theirs = spawn.Pipe()
    amplifier = SimulatedAmplifier(load_rig("epoc"), None, marker_source="", source_prefix="benchmark", seed=SEED)
    with amplifier, xvfb(SIZE, "-fbdir", str(folder)) as display:
        watcher = spawn.Process(target=witness, args=(folder / "Xvfb_screen0", display, theirs), daemon=True)
        watcher.start()
        command = [sys.executable, "-m", "mien", "run", paradigm, "--seed", str(SEED), "--rig", "epoc"]
        command += ["--participant", "answers", "--out", folder / "study"]
        environment = os.environ | {"DISPLAY": display}
        run = subprocess.run(command, env=environment, stdin=subprocess.DEVNULL, capture_output=True, encoding="utf-8")
        ours.send("over")
        if run.returncode:
            sys.exit(run.stderr)
        seen = ours.recv()
        watcher.join()
    return seen


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--trials", type=int, default=150)
    trials = parser.parse_args().trials // 2 * 2
    use_loopback()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        paradigm = folder / "answers.yaml"
        paradigm.write_text(PARADIGM.format(each=trials // 2), encoding="utf-8")
        steps = load_plan(paradigm, SEED).steps
        changes, presses = watch_a_run(folder, paradigm)
        answers = [entry for entry in read_log(next(folder.rglob("*.xdf"))) if entry.event == "answer"]
    if [level for level, _ in changes] != [STIMULUS, ITEM, GAP] * trials:
        sys.exit(f"MISSED: the witness saw {len(changes)} screens, which are not the {3 * trials} planned.")
    if [entry.score for entry in answers] != ["correct"] * trials:
        sys.exit(f"MISSED: {sum(entry.score != 'correct' for entry in answers)} of {trials} keys were not logged.")
    stimuli, items, gaps = np.array([seen for _, seen in changes]).reshape(trials, 3).T
    onsets = np.column_stack([stimuli, gaps]).ravel()
    onset_ms = 1000 * (onsets - onsets[0] - np.cumsum([0, *(step.seconds for step in steps[:-1])]))
    item_ms = 1000 * (items - stimuli - [step.show[1].schedule.at for step in steps[::2]])
    key_ms = 1000 * ([entry.reaction_time for entry in answers] - (presses - stimuli))
    sources = ", ".join(sorted({entry.detail["timed_by"] for entry in answers}))
    print(f"{trials} trials on Xvfb at {SIZE[0]} x {SIZE[1]} (no vertical sync); keys timed by: {sources}")
    on_time, items_on_time = (np.mean(np.abs(errors) <= FRAME_MS) for errors in (onset_ms, item_ms))
    error = np.median(np.abs(key_ms))
    results = [
        (f"Onsets within one 60 Hz frame of plan, while listening: {on_time:.1%} (target 99%)", on_time >= 0.99),
        (f"Items within one frame of their `at`: {items_on_time:.1%} (target 99%)", items_on_time >= 0.99),
        (f"Median error of reaction times: {error:.2f} ms (target under 3)", error < 3),
    ]
    for line, met in results:
        print(line, "" if met else "MISSED")
    for what, errors in (("Onset", onset_ms), ("Item", item_ms), ("Reaction time", key_ms)):
        low, middle, high = np.percentile(errors, [1, 50, 99])
        print(f"{what} error: median {middle:+.2f} ms, 1st to 99th percentile {low:+.2f} to {high:+.2f}")
    sys.exit(0 if all(met for _, met in results) else 1)


if __name__ == "__main__":
    main()

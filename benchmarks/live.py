"""From a window's last sample to its decision, through `mien live` and real LSL on this computer.

The target is 20 ms for 99 of 100 windows. Beside it stands the same round trip through a process that only echoes.
The windows are the held-out trials of an analysis, so each decision must be the one that its report counted. With
MIEN_TEST_DATA set, a real recording is replayed too.
"""

import multiprocessing
import os
import subprocess
import sys
import tempfile
import time
import uuid
from pathlib import Path

import numpy as np
import psutil
from pylsl import StreamInlet, local_clock, resolve_bypred

from mien.acquisition.lsl.loopback import use_loopback
from mien.acquisition.lsl.outlets import open_outlet

TARGET_MS, PAUSE_S, LAST_CHUNK = 20, 0.25, 32


def echo(name, samples):
    inlet = StreamInlet(resolve_bypred(f"name='{name}'", timeout=60)[0])
    outlet = open_outlet("mien-decisions", "Markers", 0, "string", f"echo-{name}", [{}], source=name)
    while True:
        inlet.pull_chunk(60, samples, as_numpy=True)
        outlet.push_sample(["echo"])


def round_trips(model, windows, start):
    """Milliseconds for each window, the answers, and the CPU milliseconds that each cost the other process."""
    name = f"bench-{uuid.uuid4().hex[:8]}"
    channels = [{"label": label, "unit": "V"} for label in model.channels]
    outlet = open_outlet(name, "EEG", model.rate, "double64", name, channels)
    process = psutil.Process(start(name).pid)
    try:
        inlet = StreamInlet(resolve_bypred(f"name='mien-decisions' and desc/source='{name}'", timeout=120)[0])
        inlet.open_stream(30)
        outlet.wait_for_consumers(30)
        began, delays, answers, used = local_clock(), [], [], []
        for number, window in enumerate(windows, 1):
            samples, end = np.ascontiguousarray(window.T), began + number * model.samples / model.rate
            outlet.push_chunk(samples[:-LAST_CHUNK], end - LAST_CHUNK / model.rate)
            time.sleep(PAUSE_S)
            sent = local_clock()
            outlet.push_chunk(samples[-LAST_CHUNK:], end)
            answers.append(inlet.pull_sample(30)[0])
            delays.append(local_clock() - sent)
            used.append(sum(process.cpu_times()[:2]))
    finally:
        process.terminate()
    return np.array(delays[1:]) * 1000, answers, (used[-1] - used[0]) / (len(used) - 1) * 1000


def measure(what, epochs, recipe, folder):
    from mien.analysis import analyze
    from mien.analysis.live.files import dump_model

    half = len(epochs) // 2
    result = analyze(epochs[:half], {"extends": recipe, "as_published": None, "studies": []}, test=epochs[half:])
    model = result.participants[0].model
    (folder / "model.skops").write_bytes(dump_model(model))
    windows = epochs[half:].get_data(list(model.channels))

    def start_live(name):
        command = [sys.executable, "-m", "mien", "live", str(folder), "--stream", name]
        return subprocess.Popen([*command, "--every", str(model.samples / model.rate)], stdout=subprocess.DEVNULL)

    def start_echo(name):
        process = multiprocessing.get_context("spawn").Process(target=echo, args=(name, model.samples))
        process.start()
        return process

    delays, answers, cpu = round_trips(model, windows, start_live)
    floor, _, _ = round_trips(model, windows, start_echo)
    # A model that does not adapt must also agree with the headline, which was predicted for all trials at once.
    reported = result.predictions["as_live" if model.follower else "predicted"]
    agree = sum(
        next(one for one in answer if one != "none") == name for answer, name in zip(answers, reported, strict=True)
    )
    slowest = np.percentile(delays, 99)
    met = slowest <= TARGET_MS and agree == len(answers)
    print(
        f"{what}, {recipe}, {len(model.channels)} channels: median {np.median(delays):.1f} ms, "
        f"99% within {slowest:.1f} ms (target {TARGET_MS}; an echo: {np.median(floor):.1f} and "
        f"{np.percentile(floor, 99):.1f} ms), {cpu:.1f} ms of CPU each, {agree} of {len(answers)} as reported"
        f"{'' if met else '  MISSED'}",
        flush=True,
    )
    return met


def cases(folder):
    from mien.acquisition.simulation.session import simulate_session
    from mien.analysis import load_session
    from mien.paradigms.compiler.loading import load_plan
    from mien.rigs.loading import default_rig

    if data := os.environ.get("MIEN_TEST_DATA"):
        real = load_session(Path(data, "xdf-openbci-emg", "three_motion_six.xdf"))
        yield measure("Real hand EMG", real.epochs(window=(0.2, 1.2), every=2), "auto", folder)
    for paradigm, recipes in (("boot", ("auto", "boot")), ("heger", ("heger",))):
        plan = load_plan(paradigm, 1)
        simulate_session(plan, default_rig(plan), folder / f"{paradigm}.xdf")
        epochs = load_session(folder / f"{paradigm}.xdf").epochs()
        for recipe in recipes:
            yield measure(f"Simulated {paradigm}", epochs, recipe, folder)


if __name__ == "__main__":
    use_loopback()
    with tempfile.TemporaryDirectory() as scratch:
        met = list(cases(Path(scratch)))
    sys.exit(0 if all(met) else 1)

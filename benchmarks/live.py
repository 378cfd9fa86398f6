"""From a window's last sample to its decision, through `mien live` and real LSL on this computer.

The target is 20 ms for 99 of 100 windows. Beside it stands the same round trip through a process that only echoes.
With MIEN_TEST_DATA set, a real recording is replayed too.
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

from mien.acquisition.loopback import use_loopback
from mien.acquisition.outlets import open_outlet

TARGET_MS, WINDOWS, EVERY_S = 20, 200, 0.1


def echo(name, first, step):
    inlet = StreamInlet(resolve_bypred(f"name='{name}'", timeout=60)[0])
    outlet = open_outlet("mien-decisions", "Markers", 0, "string", f"echo-{name}", [{}], source=name)
    inlet.pull_chunk(60, first, as_numpy=True)
    while True:
        outlet.push_sample(["echo"])
        inlet.pull_chunk(60, step, as_numpy=True)


def round_trips(model, data, start):
    """Milliseconds for each window, the answers, and the CPU milliseconds that each cost the other process."""
    name, step = f"bench-{uuid.uuid4().hex[:8]}", round(EVERY_S * model.rate)
    channels = [{"label": label, "unit": "V"} for label in model.channels]
    outlet = open_outlet(name, "EEG", model.rate, "double64", name, channels)
    process = psutil.Process(start(name, step).pid)
    try:
        inlet = StreamInlet(resolve_bypred(f"name='mien-decisions' and desc/source='{name}'", timeout=120)[0])
        inlet.open_stream(30)
        outlet.wait_for_consumers(30)
        ends, began = model.samples + step * np.arange(WINDOWS + 1), local_clock() - model.samples / model.rate
        delays, answers, used = [], [], []
        for first, end in zip([0, *ends], ends, strict=False):
            time.sleep(max(began + end / model.rate - local_clock(), 0))
            chunk, sent = np.ascontiguousarray(data[:, first:end].T), local_clock()
            outlet.push_chunk(chunk, began + end / model.rate)
            answers.append(inlet.pull_sample(30)[0])
            delays.append(local_clock() - sent)
            used.append(sum(process.cpu_times()[:2]))
    finally:
        process.terminate()
    windows = [data[:, end - model.samples : end] for end in ends]
    return np.array(delays[1:]) * 1000, list(zip(windows, answers, strict=True)), (used[-1] - used[0]) / WINDOWS * 1000


def measure(what, session, recipe, folder, **options):
    from mien.analysis import analyze
    from mien.analysis.models.files import dump_model
    from mien.analysis.recipes.schema import load_recipe

    recipe = load_recipe(recipe)
    quick = {"evaluation": recipe.evaluation.model_copy(update={"refit": False, "folds": 2}), "as_published": None}
    model = analyze(session, recipe.model_copy(update=quick | {"studies": ()}), **options).participants[0].model
    (folder / "model.skops").write_bytes(dump_model(model))
    data = session.raw.get_data(
        list(model.channels), stop=model.samples + round((WINDOWS + 2) * (EVERY_S * model.rate + 1))
    )

    def start_live(name, step):
        command = [sys.executable, "-m", "mien", "live", str(folder), "--stream", name, "--every", str(EVERY_S)]
        return subprocess.Popen(command, stdout=subprocess.DEVNULL)

    def start_echo(name, step):
        process = multiprocessing.get_context("spawn").Process(target=echo, args=(name, model.samples, step))
        process.start()
        return process

    delays, answers, cpu = round_trips(model, data, start_live)
    floor, _, _ = round_trips(model, data, start_echo)
    agree = sum(list(model.decide(window).values.values()) == answer for window, answer in answers)
    slowest = np.percentile(delays, 99)
    met = slowest <= TARGET_MS and agree == len(answers)
    print(
        f"{what}, {recipe.name}, {len(model.channels)} channels: median {np.median(delays):.1f} ms, "
        f"99% within {slowest:.1f} ms (target {TARGET_MS}; an echo: {np.median(floor):.1f} and "
        f"{np.percentile(floor, 99):.1f} ms), {cpu:.1f} ms of CPU each, {agree} of {len(answers)} as offline"
        f"{'' if met else '  MISSED'}",
        flush=True,
    )
    return met


def cases(folder):
    from mien.acquisition.simulation.session import simulate_session
    from mien.analysis import load_session
    from mien.paradigms.loading import load_plan
    from mien.rigs.loading import default_rig

    if data := os.environ.get("MIEN_TEST_DATA"):
        real = load_session(Path(data, "xdf-openbci-emg", "three_motion_six.xdf"))
        yield measure("Real hand EMG", real, "auto", folder, window=(0.2, 1.2))
    for paradigm, recipes in (("boot", ("auto", "boot")), ("heger", ("heger",))):
        plan = load_plan(paradigm, 1)
        simulate_session(plan, default_rig(plan), folder / f"{paradigm}.xdf")
        session = load_session(folder / f"{paradigm}.xdf")
        for recipe in recipes:
            yield measure(f"Simulated {paradigm}", session, recipe, folder)


if __name__ == "__main__":
    use_loopback()
    with tempfile.TemporaryDirectory() as scratch:
        met = list(cases(Path(scratch)))
    sys.exit(0 if all(met) else 1)

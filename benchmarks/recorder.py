"""Record 256 channels at 16,384 Hz, beside a recorder that pulls lists and, if given, LabRecorder's command line.

    python benchmarks/recorder.py [--labrecorder PATH] [--seconds 15] [--rounds 6]

CPU is that of all of a recorder's processes over the same stretch of steady recording. Starting and reading back
are outside that stretch and printed apart. Memory is the peak of all the processes together, read-back included.
Each round runs every recorder once, and the range of the rounds' ratios is the spread to expect on this computer.
It stops mien with SIGINT, so it needs Linux or macOS.
"""

import argparse
import os
import signal
import statistics
import struct
import subprocess
import sys
import tempfile
import time
import uuid
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import psutil

from mien.acquisition.lsl.loopback import use_loopback

CHANNELS, RATE = 256, 16_384
SETTLING_S = 3


def amplify(name):
    """Every channel counts samples, modulo what a float32 holds."""
    import pylsl

    outlet = pylsl.StreamOutlet(pylsl.StreamInfo(name, "EEG", CHANNELS, RATE, "float32", name), max_buffered=30)
    began, sent = pylsl.local_clock(), 0
    while True:
        time.sleep(0.02)
        due = int((pylsl.local_clock() - began) * RATE)
        counter = (np.arange(sent, due) % 2**24).astype(np.float32)
        outlet.push_chunk(np.repeat(counter[:, None], CHANNELS, axis=1), began + (due - 1) / RATE)
        sent = due


def record_lists(name, path):
    """The usual script: pull lists, pack each sample, sync every 0.1 s."""
    import pylsl

    inlet = pylsl.StreamInlet(pylsl.resolve_byprop("name", name)[0], max_buflen=30)
    pack = struct.Struct(f"<Bd{CHANNELS}f").pack
    with Path(path).open("wb") as file:
        while True:
            time.sleep(0.1)
            samples, stamps = inlet.pull_chunk(max_samples=RATE)
            file.write(b"".join(pack(8, stamp, *row) for stamp, row in zip(stamps, samples, strict=True)))
            file.flush()
            os.fsync(file.fileno())


@dataclass(frozen=True)
class Cost:
    cpu: float
    """Seconds of CPU for each second recorded."""
    other_cpu: float
    mebibytes: float
    stopped: float
    status: int


def measure(command, path, seconds, stop):
    from pylsl import local_clock

    process = psutil.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    used, peak = {}, 0

    def watch(until, interval=0.1):
        nonlocal peak
        while process.poll() is None and not until():
            time.sleep(interval)
            with suppress(psutil.Error):
                family = [process, *process.children(recursive=True)]
                used.update({each.pid: sum(each.cpu_times()[:2]) for each in family})
                peak = max(peak, sum(each.memory_info().rss for each in family))
        return sum(used.values()), time.monotonic()

    try:
        _, growing = watch(lambda: path.exists() and path.stat().st_size > 1e6)
        before, began = watch(lambda: time.monotonic() > growing + SETTLING_S)
        after, ended = watch(lambda: time.monotonic() > began + seconds, interval=1)
        if process.poll() is not None:
            sys.exit(f"{command} ended early, with status {process.returncode}.")
        stopped = local_clock()
        stop(process)
        total, _ = watch(lambda: False)
    finally:
        if process.poll() is None:
            process.kill()
    cpu = (after - before) / (ended - began)
    return Cost(cpu, total - cpu * (ended - growing), peak / 2**20, stopped, process.returncode)


def samples_lost(path, stopped):
    """Those missing between the first and the last, and those measured before the stop that the file lacks."""
    import pyxdf

    def keep_counter(values, stamps, header, stream_id):
        return (values[:, :1].copy() if isinstance(values, np.ndarray) else values), stamps, header

    streams, _ = pyxdf.load_xdf(
        path, [{"type": "EEG"}], on_chunk=keep_counter, synchronize_clocks=False, dejitter_timestamps=False
    )
    steps = np.diff(streams[0]["time_series"][:, 0].astype(np.int64)) % 2**24
    return int(np.abs(steps - 1).sum() + max(0, (stopped - streams[0]["time_stamps"][-1]) * RATE))


def compare(options, name, path):
    record = [sys.executable, "-m", "mien", "record", "--out", path, "--stream", name]
    recorders = {
        "mien": (record, lambda each: each.send_signal(signal.SIGINT)),
        "lists": ([sys.executable, __file__, "lists", name, path], lambda each: each.kill()),
    }
    if options.labrecorder:
        recorders["LabRecorder"] = [options.labrecorder, path, f'name="{name}"'], lambda each: each.stdin.close()
    costs, lost = {label: [] for label in recorders}, dict.fromkeys(recorders, 0)
    for turn in range(options.rounds):
        # What a write costs depends on what the system's cache held before, so each takes its turn at going first.
        for label in np.roll(list(recorders), turn).tolist():
            command, stop = recorders[label]
            costs[label].append(measure(command, path, options.seconds, stop))
            if label != "lists":
                lost[label] += samples_lost(path, costs[label][-1].stopped)
            path.unlink()
    return costs, lost


def report(costs, lost):
    cpu = {label: statistics.median(cost.cpu for cost in each) for label, each in costs.items()}
    memory = {label: max(cost.mebibytes for cost in each) for label, each in costs.items()}
    for label, each in costs.items():
        rounds = ", ".join(f"{cost.cpu:.1%}" for cost in each)
        ends = statistics.median(cost.other_cpu for cost in each)
        rest = "" if label == "lists" else f", {ends:.1f} s of CPU to start and stop, {lost[label]} samples lost"
        print(f"{label:12} {cpu[label]:.1%} of a core ({rounds}), {memory[label]:.0f} MiB{rest}")
    for peer in [label for label in costs if label != "mien"]:
        ratios = sorted(ours.cpu / theirs.cpu for ours, theirs in zip(costs["mien"], costs[peer], strict=True))
        print(f"mien against {peer}, round by round: {ratios[0]:.2f} to {ratios[-1]:.2f}")
    checks = [
        ("samples lost", lost["mien"], 0),
        ("runs with problems", sum(cost.status != 0 for cost in costs["mien"]), 0),
        ("memory, MiB", memory["mien"], 200),
        ("CPU against lists", cpu["mien"] / cpu["lists"], 0.15),
    ]
    if "LabRecorder" in cpu:
        checks.append(("CPU against LabRecorder", cpu["mien"] / cpu["LabRecorder"], 0.8))
    for what, value, target in checks:
        print(f"{what:24} {value:7.3g}   target: at most {target:<5g} {'met' if value <= target else 'MISSED'}")
    return all(value <= target for _, value, target in checks)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--labrecorder", type=Path, help="the path of LabRecorderCLI")
    parser.add_argument("--seconds", type=float, default=15)
    parser.add_argument("--rounds", type=int, default=6)
    options = parser.parse_args()
    name = f"benchmark-{uuid.uuid4().hex[:8]}"
    with (
        tempfile.TemporaryDirectory() as folder,
        subprocess.Popen([sys.executable, __file__, "amplify", name]) as source,
    ):
        try:
            results = compare(options, name, Path(folder) / "run.xdf")
        finally:
            source.kill()
    sys.exit(0 if report(*results) else 1)


if __name__ == "__main__":
    use_loopback()
    role = {"amplify": amplify, "lists": record_lists}.get("".join(sys.argv[1:2]))
    role(*sys.argv[2:]) if role else main()

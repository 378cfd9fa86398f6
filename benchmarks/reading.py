"""Reading XDF: CPU time against pyxdf, peak memory against the data, and growth with length.

Every read runs in a process of its own, on a file that is in the page cache. Needs about 2 GB of temporary disk.
"""

from __future__ import annotations

import json
import struct
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import psutil

from mien.xdf import read_xdf
from mien.xdf.writer import BOUNDARY_MARK, stream_header

MIB = 1 << 20
REPEATS = 5


@dataclass(frozen=True)
class Case:
    minutes: int
    channels: int
    rate: int
    stamps: str
    """Which samples carry a time stamp."""
    chunk_s: float
    speed_up: float
    """The target."""

    def __str__(self) -> str:
        return f"{self.minutes} min, {self.channels} ch, {self.rate} Hz, {self.stamps} stamped, {self.chunk_s} s chunks"

    @property
    def data_bytes(self) -> int:
        return 4 * self.channels * self.rate * 60 * self.minutes


# mien's recorder stamps every sample and writes every 0.1 s; LabRecorder leaves stamps out and writes every 0.5 s.
CASES = [
    Case(*size, stamps, chunk_s, speed_up)
    for size in ((30, 40, 512), (10, 64, 2048))
    for stamps, chunk_s, speed_up in (("all", 0.1, 8), ("first", 0.5, 8), ("alternate", 0.5, 4), ("random", 0.1, 4))
]


def chunk(tag: int, content: bytes) -> bytes:
    return struct.pack("<BIH", 4, len(content) + 2, tag) + content


def write(path: Path, case: Case) -> None:
    """A signal whose chunks arrive with jitter, a marker a second, clock offsets and boundaries."""
    random = np.random.default_rng(0)
    total, size = case.rate * 60 * case.minutes, round(case.rate * case.chunk_s)
    records = np.zeros(size, [("flag", "u1"), ("time", "<f8"), ("values", "<f4", case.channels)])
    records["values"] = random.normal(0, 20, (size, case.channels))
    numbers = np.arange(size)
    patterns = {"all": numbers >= 0, "first": numbers == 0, "alternate": numbers % 2 == 0}
    with path.open("wb") as file:
        file.write(b"XDF:" + chunk(1, b"<info><version>1.0</version></info>"))
        file.write(chunk(2, b"\1\0\0\0" + stream_header("amp", "EEG", case.channels, case.rate, "float32").encode()))
        file.write(chunk(2, b"\2\0\0\0" + stream_header("cues", "Markers", 1, 0, "string").encode()))
        for first in range(0, total, size):
            now, count = 1000 + first / case.rate, min(size, total - first)
            stamped = patterns[case.stamps] if case.stamps in patterns else (random.random(size) < 0.5) | (numbers == 0)
            records["flag"], records["time"] = 8 * stamped, now + numbers / case.rate + random.uniform(0, 0.004)
            kept = np.ones((count, records.itemsize), bool)
            kept[:, 1:9] = stamped[:count, None]
            body = records[:count].view(np.uint8).reshape(kept.shape)[kept].tobytes()
            file.write(chunk(3, struct.pack("<IBI", 1, 4, count) + body))
            if first % case.rate < size:
                file.write(chunk(3, struct.pack("<IBBBdBB", 2, 1, 1, 8, now, 1, 3) + b"cue"))
            if first % (5 * case.rate) < size:
                for stream_id in (1, 2):
                    file.write(chunk(4, struct.pack("<Idd", stream_id, now, random.normal(-7, 5e-5))))
                file.write(chunk(5, BOUNDARY_MARK))
        for stream_id in (1, 2):
            file.write(chunk(6, struct.pack("<I", stream_id) + b"<info></info>"))


def peak_memory() -> int:
    status = Path("/proc/self/status")
    if status.exists():  # getrusage would count the parent's memory before the fork
        return 1024 * int(status.read_text(encoding="ascii").partition("VmHWM:")[2].split()[0])
    if sys.platform == "win32":
        return int(psutil.Process().memory_info().peak_wset)
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def read_once(reader: str, path: str) -> None:
    if reader == "pyxdf":
        import pyxdf
    start = time.process_time()
    if reader == "pyxdf":
        signal = pyxdf.load_xdf(path)[0][0]
        times, samples = signal["time_stamps"], signal["time_series"]
    else:
        stream = read_xdf(path)[0]
        times, samples = stream.times, stream.samples
    seconds, peak = time.process_time() - start, peak_memory()
    print(json.dumps({"seconds": seconds, "peak": peak, "sum": float(samples.sum(dtype=float)), "end": times[-1]}))


def measure(path: Path, *readers: str) -> list[dict[str, float]]:
    """The best time and the worst peak of each reader. They take turns, so that both meet the same machine."""
    commands = [[sys.executable, __file__, reader, str(path)] for reader in readers]
    rounds = [[json.loads(subprocess.check_output(command)) for command in commands] for _ in range(REPEATS)]
    return [
        {**min(runs, key=lambda run: run["seconds"]), "peak": max(run["peak"] for run in runs)}
        for runs in zip(*rounds, strict=True)
    ]


def report(text: str, is_met: bool) -> bool:
    print(f"  {'ok  ' if is_met else 'MISS'} {text}", flush=True)
    return is_met


def report_memory(case: Case, peak: float) -> bool:
    limit = 1.2 * case.data_bytes + 60 * MIB
    sizes = f"{peak / MIB:.0f} MiB for {case.data_bytes / MIB:.0f} MiB of data"
    return report(f"whole process peaks at {sizes} (target: at most {limit / MIB:.0f})", peak <= limit)


def main() -> int:
    met, seconds = [], {}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "recording.xdf"
        for case in CASES:
            write(path, case)
            ours, theirs = measure(path, "mien", "pyxdf")
            seconds[case], ratio = ours["seconds"], theirs["seconds"] / ours["seconds"]
            print(case)
            times = f"{ours['seconds']:.2f} s against {theirs['seconds']:.2f} s"
            met += [
                report(f"{ratio:.1f} times as fast: {times} (target: {case.speed_up})", ratio >= case.speed_up),
                report_memory(case, ours["peak"]),
                report(
                    "same values and times", ours["sum"] == theirs["sum"] and abs(ours["end"] - theirs["end"]) < 1e-4
                ),
            ]
        long = replace(CASES[0], minutes=10 * CASES[0].minutes)
        write(path, long)
        (ours,) = measure(path, "mien")
        growth = ours["seconds"] / seconds[CASES[0]]
        print(long)
        met += [
            report(f"ten times the length takes {growth:.1f} times as long (target: at most 12)", growth <= 12),
            report_memory(long, ours["peak"]),
        ]
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(read_once(*sys.argv[1:]) if sys.argv[1:] else main())

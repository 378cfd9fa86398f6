"""Peak memory of `load_session` and of `mien export`, against the loaded array.

Each runs in a process of its own. The files are simulated, and take up to 4 GB of temporary disk.
"""

from __future__ import annotations

import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from reading import peak_memory, report

from mien.xdf.writer import XdfWriter, stream_header

MB = 1_000_000
SPARE = {"load": 200 * MB, "export": 300 * MB}


@dataclass(frozen=True)
class Case:
    suffix: str
    minutes: int
    channels: int
    """The last one holds triggers."""
    rate: int

    def __str__(self) -> str:
        return f"{self.suffix[1:].upper()}, {self.minutes} min, {self.channels} channels, {self.rate} Hz"

    @property
    def names(self) -> list[str]:
        return [*(f"E{number}" for number in range(1, self.channels)), "Status"]

    def seconds(self) -> Iterator[tuple[int, NDArray[np.float32]]]:
        """Each second's samples, with a trigger. One second in the middle is lost."""
        samples = np.random.default_rng(0).normal(0, 20, (self.rate, self.channels)).astype(np.float32)
        samples[:, -1] = 0
        samples[5:10, -1] = 7
        yield from ((second, samples) for second in range(60 * self.minutes) if second != 30 * self.minutes)


SHORT = [Case(".xdf", 30, 40, 512), Case(".xdf", 30, 8, 2000), Case(".bdf", 30, 40, 512), Case(".csv", 30, 16, 256)]


def write_xdf(path: Path, case: Case) -> None:
    channels = [{"label": name, "unit": "microvolts"} for name in case.names]
    with XdfWriter(path, {}) as writer:
        stream = writer.add_stream(stream_header("amp", "EEG", case.channels, case.rate, "float32", channels=channels))
        for second, samples in case.seconds():
            writer.write_samples(stream, 1000 + second + np.arange(case.rate) / case.rate, samples)


def write_bdf(path: Path, case: Case) -> None:
    fixed = [("BIOSEMI", 7), ("", 160), ("01.01.2010.00.00", 16), (256 * (case.channels + 1), 8), ("24BIT", 44)]
    fixed += [(-1, 8), (1, 8), (case.channels, 4)]
    each = [("", 80), ("uV", 8), (-262144, 8), (262143, 8), (-8388608, 8), (8388607, 8), ("", 80), (case.rate, 8)]
    fields = [*fixed, *((name, 16) for name in case.names), *(field for field in [*each, ("", 32)] for _ in case.names)]
    with path.open("wb") as file:
        file.write(b"\xff" + "".join(str(value).ljust(width) for value, width in fields).encode())
        for _, samples in case.seconds():
            words = np.ascontiguousarray(32 * samples.T, "<i4")
            file.write(words.view(np.uint8).reshape(-1, 4)[:, :3].tobytes())


def write_csv(path: Path, case: Case) -> None:
    rows = [",".join(f"{value:.6f}" for value in row) for row in next(case.seconds())[1]]
    with path.open("w", encoding="ascii") as file:
        file.write(",".join(["time", *case.names]) + "\n")
        for second, _ in case.seconds():
            file.writelines(f"{second + at / case.rate:.6f},{row}\n" for at, row in enumerate(rows))


WRITERS: dict[str, Callable[[Path, Case], None]] = {".xdf": write_xdf, ".bdf": write_bdf, ".csv": write_csv}


def run_once(action: str, path: Path) -> None:
    start = time.process_time()
    if action == "export":
        from mien.analysis.export.bids import export_bids

        (done,) = export_bids([path], path.with_name("bids"))
        size = 0
        rows = next(done.file.parent.glob("*_events.tsv")).read_text(encoding="utf-8").splitlines()[1:]
        markers = sum("BAD" not in row for row in rows)
    else:
        from mien.analysis import load_session

        session = load_session(path)
        size = 8 * len(session.raw.ch_names) * int(session.raw.n_times)
        markers = len(session.events)
    print(json.dumps({"peak": peak_memory(), "size": size, "markers": markers, "cpu": time.process_time() - start}))


def measure(path: Path, case: Case) -> list[bool]:
    print(case)
    met = []
    size = 0
    for action, spare in SPARE.items():
        found = json.loads(subprocess.check_output([sys.executable, __file__, action, str(path)]))
        size = size or found["size"]
        limit = 1.3 * size + spare
        text = f"{action} peaks at {found['peak'] / MB:.0f} MB for an array of {size / MB:.0f} MB"
        text += f", in {found['cpu']:.1f} s (target: at most {limit / MB:.0f} MB)"
        is_whole = found["markers"] == 60 * case.minutes - 1
        met.append(report(text, found["peak"] <= limit and is_whole))
    return met


def main() -> int:
    met = []
    for case in [*SHORT, *(replace(case, minutes=10 * case.minutes) for case in SHORT)]:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / f"recording{case.suffix}"
            WRITERS[case.suffix](path, case)
            met += measure(path, case)
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(run_once(sys.argv[1], Path(sys.argv[2])) if sys.argv[1:] else main())

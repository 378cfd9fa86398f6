"""How long `mien check` takes on a short and on the largest paradigm, and how `mien simulate` grows with the trials.

    python benchmarks/authoring.py

Each time is the median of three runs of the command.
The processor's time is given too, which a busy computer leaves alone.
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from mien.paradigms.language.schema import MAX_TRIALS

PARADIGM = """
version: 1
name: words
conditions: {table}
trial:
  - {{phase: cross, duration: 100-200 ms, show: [cross]}}
  - {{phase: word, duration: 200 ms, show: [{{text: $word, color: $ink}}], listen: [f, j], correct: $key}}
  - {{phase: feeling, rating: valence, limit: 300 ms}}
blocks: [{{name: main, max_run: 4}}]
rig: two-channel
"""


def write_paradigm(folder, rows):
    lines = [f"{'ab'[row % 2]},word{row},{('red', 'blue')[row % 2]},{'fj'[row % 2]}\n" for row in range(rows)]
    (folder / f"{rows}.csv").write_text("condition,word,ink,key\n" + "".join(lines), encoding="utf-8")
    (folder / f"{rows}.yaml").write_text(PARADIGM.format(table=f"{rows}.csv"), encoding="utf-8")
    return folder / f"{rows}.yaml"


def seconds(*arguments, leaves=None):
    """On the clock, and of the processor."""
    runs = []
    for _ in range(3):
        began, used = time.perf_counter(), sum(os.times()[2:4])
        subprocess.run([sys.executable, "-m", "mien", *arguments], capture_output=True, check=True)
        runs.append((time.perf_counter() - began, sum(os.times()[2:4]) - used))
        if leaves:
            leaves.unlink()
    return tuple(map(statistics.median, zip(*runs, strict=True)))


def main():
    results = []
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        largest, out = write_paradigm(folder, MAX_TRIALS), folder / "out.xdf"
        for title, source, target in (("boot", "boot", 1.5), ("flanker", "flanker", 1.5), ("20,000 rows", largest, 5)):
            clock, processor = seconds("check", source)
            line = f"mien check, {title}: {clock:.2f} s (target {target} s); processor {processor:.2f} s"
            results.append((line, clock <= target))
        few, many = (
            seconds("simulate", write_paradigm(folder, rows), "--out", out, leaves=out) for rows in (1000, 10_000)
        )
        line = (
            f"mien simulate, 1,000 and 10,000 trials: {few[0]:.1f} s and {many[0]:.1f} s, {many[0] / few[0]:.1f} times"
        )
        results.append((f"{line} (target 10); processor {many[1] / few[1]:.1f} times", many[0] <= 10 * few[0]))
    for line, met in results:
        print(line, "" if met else "MISSED")
    sys.exit(0 if all(met for _, met in results) else 1)


if __name__ == "__main__":
    main()

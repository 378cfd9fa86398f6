"""Run Python with one checkout's mien, and say what it cost."""

import os
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

HERE = Path(__file__).resolve().parent
NOW = HERE.parents[1]
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
RSS_UNIT = 1 if sys.platform == "darwin" else 1024  # bytes


class Cost(NamedTuple):
    seconds: float
    """Of the processor, with start-up and child processes."""
    megabytes: float
    """At the peak, in its largest process."""
    waited: float
    """Seconds by the clock, which mean something only on an idle computer."""


def run(checkout, *arguments):
    """A script that times a part of itself prints `seconds: 1.5`, which then counts instead."""
    environment = os.environ | ONE_THREAD | {"PYTHONPATH": str(checkout)}
    command = [sys.executable, *map(str, arguments)]
    with tempfile.TemporaryFile("w+", encoding="utf-8", errors="replace") as output:
        began = time.perf_counter()
        process = subprocess.Popen(command, stdout=output, stderr=output, cwd=checkout, env=environment)
        _, status, usage = os.wait4(process.pid, 0)
        waited = time.perf_counter() - began
        process.returncode = os.waitstatus_to_exitcode(status)
        output.seek(0)
        printed = output.read()
    if process.returncode:
        sys.exit(f"{' '.join(command)} failed in {checkout}:\n{printed}")
    own_time = re.search(r"^seconds: (\S+)$", printed, re.MULTILINE)
    seconds = float(own_time[1]) if own_time else usage.ru_utime + usage.ru_stime
    return Cost(seconds, usage.ru_maxrss * RSS_UNIT / 1e6, waited)

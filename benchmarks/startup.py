"""How soon `mien --help` answers and the launcher is on screen, each beside the least that its toolkit needs. Linux.

python benchmarks/startup.py
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time

from mien.acquisition.lsl.loopback import use_loopback
from mien.stimuli.window.virtual_display import xvfb

BARE_TYPER = "import typer; typer.run(lambda: None)"
BARE_WINDOW = "from PyQt6.QtWidgets import *; app = QApplication([]); window = QWidget(); window.show(); app.exec()"
REPEATS = 7


def until_exit(*arguments):
    began = time.perf_counter()
    subprocess.run([sys.executable, *arguments], stdout=subprocess.DEVNULL, check=True)
    return time.perf_counter() - began


def until_window(*arguments):
    began = time.perf_counter()
    with subprocess.Popen([sys.executable, *arguments]) as process:
        search = ["xdotool", "search", "--onlyvisible", "--pid", str(process.pid)]
        while subprocess.run(search, capture_output=True, check=False).returncode:
            if process.poll() is not None:
                sys.exit("No window opened.")
            time.sleep(0.02)
        elapsed = time.perf_counter() - began
        process.kill()
    return elapsed


def compare(name, measure, ours, peer, target):
    mine, theirs = (statistics.median(measure(*each) for _ in range(REPEATS)) for each in (ours, peer))
    print(
        f"{name}: {mine:.2f} s (target under {target} s), {mine / theirs:.1f} times its bare toolkit's {theirs:.2f} s"
    )
    return mine < target


if __name__ == "__main__":
    use_loopback()
    with xvfb() as display, tempfile.TemporaryDirectory() as home:
        os.environ.update(DISPLAY=display, XDG_CONFIG_HOME=home)
        met = [
            compare("mien --help", until_exit, ["-m", "mien", "--help"], ["-c", BARE_TYPER, "--help"], 0.3),
            compare("launcher", until_window, ["-m", "mien"], ["-c", BARE_WINDOW], 2),
        ]
    sys.exit(not all(met))

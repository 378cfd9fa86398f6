"""The presenter's memory over 40 films with sound, each a file of its own. Linux, with Xvfb and PulseAudio.

    python benchmarks/films.py [--films 40] [--seconds 2]

The films last a minute, as DEAP's do, and each is loaded as such. `--seconds` says how much of each is played.
The peer is the same process early in the run: films 6 to 10, once its caches have filled.
"""

import argparse
import multiprocessing
import os
import shutil
import statistics
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from itertools import pairwise
from pathlib import Path

import numpy as np
import psutil

sys.path.insert(0, str(Path(__file__).parents[1]))

from mien.paradigms.plan.plan import Cross, Media
from mien.rigs.schema import Audio, Screen
from mien.stimuli.checks.media import check_media
from mien.stimuli.window.virtual_display import xvfb
from tests.stimuli.null_sink import null_sink
from tests.stimuli.samples import write_film
from tests.stimuli.sitting import plan_of

SIZE, RATE, FILM_S, MOST_GROWTH = (1280, 720), 25, 60, 1.05


def play(plan):
    """MiB, threads and open files as each film ends; the log; the share of a core."""
    from mien.stimuli.presenter.presenter import open_presenter

    process, log, used = psutil.Process(), [], []
    hooks = {"clock": time.monotonic, "on_flip": lambda *_: None, "log": log.append, "should_stop": lambda: False}
    with open_presenter(plan, Screen(), Audio(), **hooks) as presenter:
        began, cpu = time.monotonic(), time.process_time()
        for step, upcoming in pairwise([*plan.steps, None]):
            presenter.show(step, upcoming)
            if isinstance(step.show[0], Media):
                used.append((process.memory_info().rss / 2**20, process.num_threads(), process.num_fds()))
        presenter.finish()
    return used, log, (time.process_time() - cpu) / (time.monotonic() - began)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--films", type=int, default=40)
    parser.add_argument("--seconds", type=float, default=2)
    options = parser.parse_args()
    frames = round(options.seconds * RATE)
    blocks = np.random.default_rng(0).integers(256, size=(SIZE[1] // 16, SIZE[0] // 16, 3), dtype=np.uint8)
    scenery = blocks.repeat(16, axis=0).repeat(16, axis=1)
    with tempfile.TemporaryDirectory() as folder, xvfb(SIZE) as display, null_sink() as server:
        os.environ.update(DISPLAY=display, PULSE_SERVER=server)
        first = write_film(
            Path(folder, "film.mp4"), FILM_S * RATE, RATE, SIZE, 440, lambda n: np.roll(scenery, 3 * n, axis=1)
        )
        steps = []
        for number in range(options.films + 1):  # one more, so that the last measured also has one loaded ahead
            film = Media(kind="film", path=str(shutil.copy(first, Path(folder, f"{number}.mp4"))))
            steps += [{"show": [Cross()], "seconds": 1}, {"show": [film], "seconds": options.seconds}]
        plan = plan_of(*steps)
        check_media(plan)
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            used, log, cores = pool.submit(play, plan).result()
    early, late = ([statistics.median(part) for part in zip(*five, strict=True)] for five in (used[5:10], used[-6:-1]))
    growth, leaked = late[0] / early[0], late[1] > early[1] or late[2] > early[2]
    print(f"{options.films} films, {options.seconds:g} s of each, {SIZE[0]} x {SIZE[1]} at {RATE} frames a second")
    print(
        f"Memory: {early[0]:.0f} MiB early, {late[0]:.0f} MiB at the end: {growth:.3f} (target {MOST_GROWTH} at most)"
    )
    print(f"Threads: {early[1]}, then {late[1]}. Open files: {early[2]}, then {late[2]} (target: no more)")
    faults = [entry for entry in log if entry.event == "late"]
    dropped, sound = sum(entry.late_frames or 0 for entry in faults), sum(not entry.late_frames for entry in faults)
    print(f"Dropped frames: {dropped} of {frames * len(used)}. Faults in the sound: {sound}")
    print(f"CPU, with rendering in software: {cores:.0%} of a core")
    sys.exit(1 if growth > MOST_GROWTH or leaked else 0)


if __name__ == "__main__":
    main()

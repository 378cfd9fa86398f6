"""Ten turned pictures a second from a large pool, in a real `mien run`, against the witness of `timing.py`. Linux.

    python benchmarks/pools.py [--pictures 1000] [--pool 500]

It runs twice, with that pool and with a tenth of it, and compares the presenter's peak memory. The pictures are
generated noise of 1024 x 768 pixels, which is slower to decode than a photograph. Use an idle computer: after
three late trials in a row a run pauses, and waits for its experimenter.
"""

import argparse
import sys
import tempfile
import threading
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil
from PIL import Image
from timing import FRAME_MS, SIZE, watch_a_run

from mien.acquisition.lsl.loopback import use_loopback

PICTURE_S = 0.1
MOST_GROWTH_MB = 30  # ten pictures, decoded; the 450 more of the large pool would take 1,400
PARADIGM = """
version: 1
name: pools
pools: {{pictures: [{pictures}], angles: [90, -90, 180, 30]}}
conditions: [stream]
trial:
  - {{phase: odd,  duration: 100 ms, background: "#101010",
     show: &one {{picture: $pictures, size: 60%, rotate: $angles}}}}
  - {{phase: even, duration: 100 ms, background: "#202020", show: *one}}
blocks: [{{name: main, each: {each}}}]
"""


def write_pictures(folder, count):
    noise = np.random.default_rng(0).integers(256, size=(768, 1024, 3), dtype=np.uint8)
    for number in range(count):
        Image.fromarray(np.roll(noise, number, axis=1)).save(folder / f"{number}.jpg")


def follow_memory(peaks, is_over):
    """The presenter is the Python process that has loaded OpenGL."""
    presenter = None
    while not is_over.wait(0.5):
        with suppress(psutil.Error):
            for process in psutil.Process().children(recursive=True) if presenter is None else ():
                if process.name() != "Xvfb" and b"libGLU" in Path(f"/proc/{process.pid}/maps").read_bytes():
                    presenter = process
            if presenter:
                peaks.append(presenter.memory_info().rss / 1e6)


def run(folder, pool, pictures):
    """Each onset's error in ms, and the presenter's peak memory in MB."""
    place = folder / f"pool{pool}"
    place.mkdir()
    names = ", ".join(f"../{number}.jpg" for number in range(pool))
    (place / "pools.yaml").write_text(PARADIGM.format(pictures=names, each=pictures // 2), encoding="utf-8")
    peaks, is_over = [], threading.Event()
    follower = threading.Thread(target=follow_memory, args=(peaks, is_over))
    follower.start()
    try:
        levels, seen = watch_a_run(place, place / "pools.yaml", rig="two-channel")
    finally:
        is_over.set()
        follower.join()
    if list(levels) != [0x10, 0x20] * (pictures // 2):
        print(f"The witness saw {len(levels)} screens, and {pictures} were planned. Late trials are shown again.")
    errors = seen - PICTURE_S * np.arange(len(seen))
    return 1000 * (errors - np.median(errors[:10])), max(peaks)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--pictures", type=int, default=1000)
    parser.add_argument("--pool", type=int, default=500)
    options = parser.parse_args()
    use_loopback()
    with tempfile.TemporaryDirectory() as name:
        write_pictures(Path(name), options.pool)
        _, small_mb = run(Path(name), options.pool // 10, options.pictures)
        errors, large_mb = run(Path(name), options.pool, options.pictures)
    within = np.sum(np.abs(errors) <= FRAME_MS) / max(len(errors), options.pictures)
    print(f"{len(errors)} onsets from a pool of {options.pool}, on Xvfb at {SIZE[0]} x {SIZE[1]} (no vertical sync)")
    memory = f"Peak memory: {large_mb:.0f} MB, and {small_mb:.0f} MB with a pool of {options.pool // 10}"
    results = [
        (f"Onsets within one 60 Hz frame of plan: {within:.1%} (target 99%)", within >= 0.99),
        (f"{memory} (target under {MOST_GROWTH_MB} MB more)", large_mb - small_mb < MOST_GROWTH_MB),
    ]
    for line, met in results:
        print(line, "" if met else "MISSED")
    sys.exit(0 if all(met for _, met in results) else 1)


if __name__ == "__main__":
    main()

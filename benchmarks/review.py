"""How soon the review page shows the next trial, in a simulated session of an hour with 40 channels and a film.

python benchmarks/review.py
"""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from PyQt6.QtCore import Qt
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QApplication

from mien.acquisition.camera.devices import Frame
from mien.acquisition.camera.encoding import Encoder
from mien.acquisition.simulation.portrait import Expression, Portrait
from mien.acquisition.simulation.session import simulate_session
from mien.analysis.review.review import open_review
from mien.analysis.review.trial_views import TrialViews
from mien.app.launcher.review.page import ReviewPage
from mien.app.launcher.theme import apply_theme
from mien.paradigms.compiler.loading import load_plan
from mien.rigs.loading import default_rig
from mien.sessions.film import film_header
from mien.xdf.reader import read_file
from mien.xdf.writer import XdfWriter

PARADIGM = "version: 1\nname: hour\nextends: boot\nblocks: [{name: main, each: 140}]\n"
SIZE = (640, 480)
FRAME_RATE = 30
MOST_SECONDS = 0.2


def filmed_hour(folder):
    """The film is one second of a noisy face, again and again."""
    (folder / "hour.yaml").write_text(PARADIGM, encoding="utf-8")
    plan = load_plan(folder / "hour.yaml", 1)
    simulate_session(plan, default_rig(plan), folder / "bare.xdf")
    bare = read_file(folder / "bare.xdf")
    portrait, encoder, random = Portrait(SIZE), Encoder(SIZE, FRAME_RATE), np.random.default_rng(0)
    second = []
    for number in range(FRAME_RATE):
        picture = portrait.draw(Expression(smile=number / FRAME_RATE)) + random.integers(0, 6, (480, 640, 1), np.uint8)
        second.append(encoder.encode(Frame(number / FRAME_RATE, picture, FRAME_RATE)))
    signal = next(stream for stream in bare.streams if stream.rate)
    with XdfWriter(folder / "hour.xdf", bare.header) as writer:
        for stream in bare.streams:
            samples = stream.samples[:, 0].tolist() if stream.format == "string" else stream.samples
            writer.write_samples(writer.add_stream(stream.xml), stream.times, samples)
        film = writer.add_stream(film_header(SIZE, FRAME_RATE, stand_in=True))
        for start in np.arange(signal.times[0], signal.times[-1]):
            writer.write_samples(film, start + np.arange(FRAME_RATE) / FRAME_RATE, second)
    return folder / "hour.xdf"


def key_times(page, key, count=200):
    """From the key until the page is painted, in seconds."""
    times = []
    for _ in range(count):
        began = time.perf_counter()
        QTest.keyClick(page, key)
        page.repaint()
        times.append(time.perf_counter() - began)
    return np.array(times)


def main():
    application = QApplication(["mien", "-platform", "offscreen"])
    apply_theme(application)
    with tempfile.TemporaryDirectory() as name:
        recording = filmed_hour(Path(name))
        began = time.perf_counter()
        review = open_review(recording, "facial-emg")
        page = ReviewPage(review, TrialViews(review), lambda: None)
        page.resize(1366, 700)
        page.show()
        application.processEvents()
        minutes = review.session.raw.duration / 60
        print(f"{len(review.trials)} trials in {minutes:.0f} min open in {time.perf_counter() - began:.1f} s")
        browsing = key_times(page, Qt.Key.Key_Right)
        QTest.keyClick(page, Qt.Key.Key_A)
        deciding = key_times(page, Qt.Key.Key_K)
    for what, times in (("Next trial", browsing), ("Keep and next, with 20 channels", deciding)):
        print(f"{what}: median {1000 * np.median(times):.0f} ms, at worst {1000 * times.max():.0f} ms")
    sys.exit(int(max(browsing.max(), deciding.max()) > MOST_SECONDS))


if __name__ == "__main__":
    main()

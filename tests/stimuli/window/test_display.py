"""Vertical sync against a modelled graphics driver, and the choice of screen on an X server with two monitors."""

import math
import shutil
import subprocess
import threading
from types import SimpleNamespace

import numpy as np
import pytest
from PIL import ImageGrab

from mien.stimuli.window import display
from mien.stimuli.window.screens import Monitor, flash_screen, list_screens
from mien.stimuli.window.virtual_display import xvfb


class Driver:
    """A flip returns once no more than `queue` pictures wait for their refresh."""

    geometry, renderer = SimpleNamespace(width=640, height=360), "model"

    def __init__(self, hz, queue):
        self.hz, self.queue, self.now, self.shown_at = hz, queue, 50.0, [0] * queue + [0]
        self.chance = np.random.default_rng(0)

    def sleep(self, seconds):
        self.now += seconds + self.chance.uniform(0, 0.0005)

    def draw(self, *_):
        self.now += 0.0005

    def flip(self):
        self.shown_at.append(max(math.ceil(self.now * self.hz), self.shown_at[-1] + 1))
        self.now = max(self.now, self.shown_at[-1 - self.queue] / self.hz) + self.chance.uniform(0, 0.0002)
        return self.now


@pytest.mark.parametrize("hz", [59.94, 144, 240])
@pytest.mark.parametrize("queue", [0, 1, 3])
def test_a_driver_that_queues_frames_does_not_pass_for_vertical_sync(monkeypatch, hz, queue):
    driver = Driver(hz, queue)
    monkeypatch.setattr(display, "time", driver)
    found = display.measure(driver)
    assert (found.vsync, found.queues_frames) == (queue == 0, queue > 0)
    assert found.refresh_hz == pytest.approx(hz, rel=0.005)


def test_a_monitor_is_found_among_screens_in_another_order_and_scale():
    left = Monitor(1, -2560, 0, 2560, 1440)
    assert left.place_among([(1920, 0), (0, 0), (-1707, 0)]) == 2
    assert left.describe() == "Screen 1: 2560 × 1440, to the left"


@pytest.mark.slow
@pytest.mark.skipif(not (shutil.which("Xvfb") and shutil.which("xrandr")), reason="needs Xvfb and xrandr")
def test_the_number_flashes_on_the_screen_that_is_listed_under_it(monkeypatch):
    with xvfb((700, 240)) as name:
        monkeypatch.setenv("DISPLAY", name)
        subprocess.run(["xrandr", "--setmonitor", "*right", "380/100x240/60+320+0", "screen"], check=True)
        subprocess.run(["xrandr", "--setmonitor", "left", "320/80x240/60+0+0", "none"], check=True)
        monitors = list_screens()
        assert sorted(monitor.x for monitor in monitors) == [0, 320]
        flashing = threading.Thread(target=flash_screen, args=(1,))
        flashing.start()
        blue = np.zeros(700, bool)
        while flashing.is_alive():
            blue |= (np.array(ImageGrab.grab(xdisplay=name)) == (0x1F, 0x4E, 0x9C)).all(axis=2).any(axis=0)
            flashing.join(0.3)
    assert np.flatnonzero(blue).tolist() == list(range(monitors[1].x, monitors[1].x + monitors[1].width))

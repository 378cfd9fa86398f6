import os
import shutil
import subprocess
import sys

import pytest

from mien.stimuli.window.virtual_display import xvfb
from tests.protocols.visits import wait_until

SHOW_RED = """
import time
from PIL import ImageGrab
from mien.rigs.schema import Screen
from mien.stimuli.window.window import open_window

with open_window(Screen(index=1), time.monotonic) as window:
    for _ in range(20):
        window.inputs()
        window.draw("#ff0000", [])
        window.flip()
        time.sleep(0.1)
    desktop = ImageGrab.grab(xdisplay="")
    print([desktop.getpixel(corner)[0] for corner in ((5, 5), (645, 5), (1275, 475))], window.has_keyboard)
"""


@pytest.mark.slow
@pytest.mark.skipif(not all(map(shutil.which, ("openbox", "xrandr", "xdotool"))), reason="needs a window manager")
def test_stimuli_fill_the_rigs_screen_although_the_pointer_is_on_the_other():
    with xvfb((1280, 480)) as display:
        options = {"env": {**os.environ, "DISPLAY": display}, "capture_output": True, "encoding": "utf-8"}
        for name, left, output in (("left", 0, "screen"), ("right", 640, "none")):
            subprocess.run(["xrandr", "--setmonitor", name, f"640/170x480/127+{left}+0", output], check=True, **options)
        subprocess.run(["xdotool", "mousemove", "100", "100"], check=True, **options)
        with subprocess.Popen(["openbox"], env=options["env"], stderr=subprocess.DEVNULL) as manager:
            try:
                wait_until(lambda: subprocess.run(["xdotool", "get_desktop"], check=False, **options).returncode == 0)
                shown = subprocess.run([sys.executable, "-c", SHOW_RED], check=False, **options)
            finally:
                manager.kill()
    assert shown.stdout.strip() == "[0, 255, 255] True", shown.stderr

import ctypes
import math
import os
import time

import pytest

from mien.rigs.schema import Screen
from mien.stimuli.window.subprocesses import call_in_subprocess


def pixels_of_a_degree():
    from mien.paradigms.plan.plan import Length
    from mien.stimuli.window.window import open_window

    user = ctypes.WinDLL("user32")
    user.SetThreadDpiAwarenessContext(ctypes.c_void_p(-1))  # unaware, as Windows starts Python and Wine does not
    scaled_width = user.GetSystemMetrics(0)
    with open_window(Screen(fullscreen=True, width_cm=50, distance_cm=60), time.perf_counter) as window:
        return scaled_width, window.drawn().shape[1], window.geometry.extent(Length(value=1, unit="deg"), 0)


@pytest.mark.skipif(not os.environ.get("MIEN_TEST_SCALED"), reason="needs 1920 pixels at 150%, as under Wine")
def test_a_degree_is_counted_in_real_pixels_on_a_scaled_display():
    scaled_width, drawn_width, degree = call_in_subprocess("window", pixels_of_a_degree)
    assert (scaled_width, drawn_width) == (1280, 1920)
    assert degree == pytest.approx(1920 / 50 * 2 * 60 * math.tan(math.radians(0.5)))

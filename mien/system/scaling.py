"""Display scaling on Windows."""

import ctypes
import sys

_PER_MONITOR_AWARE_V2 = -4


def use_real_pixels() -> None:
    """Have Windows count each monitor's own pixels for this process. Call it before any window or Qt application.

    At 150% Windows would otherwise report a monitor two thirds as wide, and stretch and blur what is drawn on it.
    """
    if sys.platform == "win32":
        ctypes.WinDLL("user32").SetProcessDpiAwarenessContext(ctypes.c_void_p(_PER_MONITOR_AWARE_V2))

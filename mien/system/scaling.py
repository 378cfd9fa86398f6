"""Display scaling on Windows."""

import ctypes
import sys

_PER_MONITOR, _PER_MONITOR_V2 = -3, -4


def use_real_pixels() -> None:
    """Have Windows count each monitor's own pixels for this process. Call it before any window or Qt application.

    At 150% Windows would otherwise report a monitor two thirds as wide, and stretch and blur what is drawn on it.
    """
    if sys.platform == "win32":
        user = ctypes.WinDLL("user32")
        # Only the first choice for a process counts, and another library may have made it. A thread can choose again.
        for choose in (user.SetProcessDpiAwarenessContext, user.SetThreadDpiAwarenessContext):
            if not choose(ctypes.c_void_p(_PER_MONITOR_V2)):
                choose(ctypes.c_void_p(_PER_MONITOR))

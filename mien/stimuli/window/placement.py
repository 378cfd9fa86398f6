"""Puts a full-screen window on its monitor under X11.

pyglet leaves the choice to the window manager, which takes the monitor with the pointer, or the emptiest one.
"""

import ctypes
import time
from typing import Any

from mien.inputs.errors import MienError

_PATIENCE_S = 10.0
_TURN_S = 0.05


def move_to_monitor(handle: Any, monitor: Any) -> None:
    """`handle` is pyglet's window and `monitor` pyglet's screen. Raises MienError if the window stays on another."""
    if _is_on(handle, monitor):
        return
    from pyglet.libs.x11 import xlib

    _ask_for_full_screen(handle, is_wanted=False)  # a full-screen window cannot be moved
    xlib.XMoveWindow(handle._x_display, handle._window, monitor.x, monitor.y)
    _ask_for_full_screen(handle, is_wanted=True)
    deadline = time.monotonic() + _PATIENCE_S
    while not _is_on(handle, monitor):
        if time.monotonic() > deadline:
            cause = "The desktop would not put the stimulus window on the participant's screen."
            raise MienError(cause, fix="Make that screen the primary one, and leave the pointer on it.")
        time.sleep(_TURN_S)
    handle.dispatch_events()


def _is_on(handle: Any, monitor: Any) -> bool:
    left, top = handle.get_location()
    return bool(abs(left - monitor.x) < monitor.width / 2 and abs(top - monitor.y) < monitor.height / 2)


def _ask_for_full_screen(handle: Any, *, is_wanted: bool) -> None:
    from pyglet.libs.x11 import xlib

    display = handle._x_display
    event = xlib.XEvent()
    event.xclient.type = xlib.ClientMessage
    event.xclient.window = handle._window
    event.xclient.message_type = xlib.XInternAtom(display, b"_NET_WM_STATE", False)
    event.xclient.format = 32
    event.xclient.data.l[0] = int(is_wanted)
    event.xclient.data.l[1] = xlib.XInternAtom(display, b"_NET_WM_STATE_FULLSCREEN", False)
    xlib.XSendEvent(display, handle._get_root(), False, xlib.SubstructureRedirectMask, ctypes.byref(event))

"""When a key really went down, by PsychoPy's `hardware.keyboard`.

The window says which key it was, since it knows the layout and whether the key was meant for it. But it learns of a
key only when it is asked. Psychtoolbox stamps each key in a thread of its own, so its time is taken where it has one.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from mien.stimuli.drawing.events import Press
from mien.stimuli.drawing.keys import key_name

HARDWARE = "hardware.keyboard"
_OLDEST_S = 0.1  # an older press of that key went to another window


class KeyTimes:
    def __init__(self, clock: Callable[[], float]) -> None:
        self._clock = clock
        self._device: Any = None
        self._downs: dict[str, float] = {}
        self._reported: dict[str, float] = {}
        """When the window last told of each key. A stamp from before then came too late for that press."""
        with suppress(Exception):  # it lacks a wheel, a library or a permission, and each fails in its own way
            from psychopy import logging
            from psychopy.hardware import keyboard

            if keyboard.havePTB:
                self._psychopy_clock = logging.defaultClock
                self._device = keyboard.KeyboardDevice(backend="ptb", muteOutsidePsychopy=False)

    def timed(self, press: Press) -> Press:
        """With the keyboard's own time, if it saw this key."""
        if self._device is None:
            return press
        try:
            self._device.dispatchMessages()
        except Exception:  # as when a keyboard is unplugged; the window still has the key, and the log says so
            return press
        offset = self._clock() - self._psychopy_clock.getTime()
        self._downs |= {key_name(str(key.name)): key.tDown + offset for key in self._device.responses}
        self._device.responses.clear()
        down = self._downs.pop(press.key, None)
        earliest = max(press.time - _OLDEST_S, self._reported.get(press.key, -math.inf))
        self._reported[press.key] = press.time
        if down is None or not earliest < down <= press.time:
            return press
        return Press(down, press.key, source=HARDWARE)

    def close(self) -> None:
        if self._device is not None:
            self._device.stop()

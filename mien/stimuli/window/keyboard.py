"""The window's keys: one press is one answer, on any layout. And whether the window has the keyboard at all.

pyglet tells only what a key means on the layout in use. Its place comes from the system's own event, as a scan code.
On macOS pyglet names keys by their place already, and drops the repeats of a held key.
"""

import ctypes
import sys
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from mien.stimuli.drawing.events import Input, Press, Typed
from mien.stimuli.drawing.keys import key_name
from mien.stimuli.window.key_times import KeyTimes

_X_KEY_PRESS = 2
_X_KEY_RELEASE = 3
_X_FIRST_KEYCODE = 8  # X numbers the main keys as their scan codes do, from here
_WM_KEYDOWN = 0x100
_WM_SYSKEYDOWN = 0x104
_WM_EXTENDED_KEY = 1 << 24  # such as the arrows, which have the scan codes of the numpad


def _row(first_scan_code: int, names: str) -> dict[int, str]:
    return dict(enumerate(names, first_scan_code))


_SAME_ON_ANY_LAYOUT = _row(2, "1234567890") | _row(71, "789") | _row(75, "456") | _row(79, "1230")
"""The row of digits and the numpad, by scan code."""
_SHIFTS = {42: "lshift", 54: "rshift"}
_LATIN_LETTERS = _row(16, "qwertyuiop") | _row(30, "asdfghjkl") | _row(44, "zxcvbnm")
"""Where a layout has other letters, as the Russian one has, its keyboards bear these beside them."""


class Keyboard:
    """Hears a pyglet window, and gives each press to `deliver`: once for every name that its key has."""

    def __init__(self, handle: Any, keys: Any, clock: Callable[[], float], deliver: Callable[[Input], None]) -> None:
        self._handle = handle
        self._keys = keys
        self._clock = clock
        self._deliver = deliver
        self.times: KeyTimes | None = None
        self.takes_text = False
        self._is_active = True
        self._scan_code: int | None = None
        """Of the system's event that is being handled."""
        self._is_repeat = False
        self._down: set[int] = set()
        self._released: tuple[int, int] | None = None
        self._untyped: Press | None = None
        self._names: list[str] = []
        handle.push_handlers(
            on_key_press=self._on_key,
            on_text=self._on_text,
            on_text_motion=self._on_held_key,
            on_activate=partial(self._on_focus, is_active=True),
            on_deactivate=partial(self._on_focus, is_active=False),
        )
        if hasattr(handle, "_hwnd"):
            _intercept(handle._event_handlers, (_WM_KEYDOWN, _WM_SYSKEYDOWN), self._on_windows_key)
        elif hasattr(handle, "_x_display"):
            for handlers in (handle._event_handlers, handle._view_event_handlers):
                _intercept(handlers, (_X_KEY_PRESS, _X_KEY_RELEASE), self._on_x_key)

    @property
    def is_ours(self) -> bool:
        if sys.platform == "win32":  # a window that was never let to the front gets no event about it
            return bool(ctypes.windll.user32.GetForegroundWindow() == self._handle._hwnd)
        return self._is_active

    def take(self) -> None:
        if sys.platform == "win32" and not self.is_ours:
            # Windows lets a window come to the front only if it shares its input with the one that is there.
            user32 = ctypes.windll.user32
            theirs = user32.GetWindowThreadProcessId(user32.GetForegroundWindow(), None)
            ours = ctypes.windll.kernel32.GetCurrentThreadId()
            user32.AttachThreadInput(ours, theirs, True)
            self._handle.activate()
            user32.AttachThreadInput(ours, theirs, False)
        self._handle.activate()

    def _on_focus(self, *, is_active: bool) -> None:
        self._is_active = is_active
        self._down.clear()  # their releases go to another window

    def _on_windows_key(self, message: int, virtual_key: int, flags: int) -> None:
        self._scan_code = None if flags & _WM_EXTENDED_KEY else flags >> 16 & 0xFF
        self._untyped = None

    def _on_x_key(self, event: Any) -> None:
        """X repeats a held key as further presses, each with or without a release at the same time."""
        key = event.xkey
        self._untyped = None
        if event.type == _X_KEY_RELEASE:
            self._down.discard(key.keycode)
            self._released = key.keycode, key.time
            return
        self._scan_code = key.keycode - _X_FIRST_KEYCODE
        self._is_repeat = key.keycode in self._down or self._released == (key.keycode, key.time)
        self._down.add(key.keycode)
        # pyglet's own record keeps a key whose release it missed, and would swallow its next press.
        getattr(self._handle, "pressed_keys", set()).clear()

    # These return True to keep the events from PsychoPy, which would store them for ever.
    def _on_key(self, symbol: int, *_: int) -> bool:
        if self._is_repeat:
            return True
        self._names = self._names_of(symbol)
        press = Press(self._clock(), self._names[0])
        self._untyped = self.times.timed(press) if self.times else press
        for name in self._names:
            self._deliver(replace(self._untyped, key=name))
        return True

    def _names_of(self, symbol: int) -> list[str]:
        place = self._scan_code or 0
        if place in _SHIFTS and symbol in (self._keys.LSHIFT, self._keys.RSHIFT):
            return [_SHIFTS[place]]  # on Windows, pyglet takes both for the left one
        spelling = self._keys.symbol_string(symbol)
        if spelling.isdecimal() or spelling.startswith("user_key"):  # pyglet has no name for it
            return [(_SAME_ON_ANY_LAYOUT | _LATIN_LETTERS).get(place, spelling)]
        name = key_name(spelling)
        return list(dict.fromkeys([name, _SAME_ON_ANY_LAYOUT.get(place, name)]))

    def _on_text(self, text: str) -> bool:
        """The character that a key has just typed: the only name that it has on many layouts."""
        if self.takes_text:
            self._deliver(Typed(self._clock(), text))
        press, self._untyped = self._untyped, None
        if press and key_name(text) not in self._names:
            self._deliver(replace(press, key=key_name(text)))
        return True

    def _on_held_key(self, motion: int) -> bool:
        press, self._untyped = self._untyped, None
        if press is None:
            self._deliver(Press(self._clock(), key_name(self._keys.symbol_string(motion)), repeat=True))
        return True


def _intercept(handlers: dict[int, Any], messages: tuple[int, ...], look: Callable[..., None]) -> None:
    """Let `look` see each of the system's events before pyglet does."""

    def handle(original: Callable[..., Any], *event: Any) -> Any:
        look(*event)
        return original(*event)

    for message in handlers.keys() & messages:
        handlers[message] = partial(handle, handlers[message])

"""One press is one answer, on any layout: in a real window under X, and with the messages that Windows sends."""

import shutil
import subprocess
import time
from types import SimpleNamespace

import pytest

from mien.rigs.schema import Screen
from mien.stimuli.window.keyboard import Keyboard

ONE, Q, F, NUMPAD_1, SHIFT = "10", "24", "41", "87", "50"  # X's keycodes, by their names on a US keyboard


def names_of_presses(layout, *actions):
    """For each of xdotool's actions, the names of the keys that the window reports."""
    from mien.stimuli.window.window import open_window

    heard = []
    subprocess.run(["setxkbmap", layout], check=True)
    try:
        with open_window(Screen(), time.monotonic) as window:
            for action in actions:
                subprocess.run(["xdotool", *action.split(), "key", "Escape"], check=True)
                keys = []
                while "escape" not in keys:
                    keys += [event.key for event in window.inputs() if getattr(event, "repeat", True) is False]
                    time.sleep(0.01)
                heard.append(keys[:-1])
    finally:
        subprocess.run(["setxkbmap", "us"], check=True)
    return heard


@pytest.mark.skipif(not shutil.which("setxkbmap"), reason="needs setxkbmap")
def test_digits_and_letters_answer_on_any_layout(booth):
    one, letter, numpad = booth(names_of_presses, "fr", f"key {ONE}", f"key {Q}", f"key {NUMPAD_1}")
    assert ("1" in one, "&" in one, letter, "1" in numpad) == (True, True, ["a"], True)
    assert booth(names_of_presses, "ru", f"key {F}") == [["f", "\N{CYRILLIC SMALL LETTER A}"]]


@pytest.mark.skipif(not shutil.which("setxkbmap"), reason="needs setxkbmap")
def test_a_held_key_is_one_press_and_two_quick_ones_are_two(booth):
    held = f"keydown {F} sleep 1 keyup {F}"
    shift_let_go_first = (
        f"keydown {SHIFT} keydown {ONE} keyup {SHIFT} keyup {ONE} keydown {SHIFT} key {ONE} keyup {SHIFT}"
    )
    once, twice, shifted = booth(names_of_presses, "us", held, f"key {F} key {F}", shift_let_go_first)
    assert (once, twice, shifted.count("1")) == (["f"], ["f", "f"], 2)


class WindowsWindow:
    """As pyglet 1.4.11 handles WM_KEYDOWN: by the virtual key, which is the same for both shifts."""

    KEYS = SimpleNamespace(
        LSHIFT=16, RSHIFT=-1, symbol_string=lambda key: {16: "LSHIFT", 35: "END"}.get(key, "user_key")
    )
    _hwnd = 1

    def __init__(self):
        self._event_handlers = {0x100: lambda message, virtual_key, flags: self.on_key_press(virtual_key, 0)}

    def push_handlers(self, **handlers):
        vars(self).update(handlers)


@pytest.mark.parametrize(
    ("virtual_key", "flags", "names"),
    [
        (16, 0x002A0001, ["lshift"]),
        (16, 0x00360001, ["rshift"]),
        (35, 0x004F0001, ["end", "1"]),  # the numpad without Num Lock
        (35, 0x014F0001, ["end"]),
        (12, 0x004C0001, ["5"]),
    ],
)
def test_on_windows_keys_are_told_apart_by_their_scan_codes(virtual_key, flags, names):
    window, presses = WindowsWindow(), []
    Keyboard(window, window.KEYS, time.monotonic, presses.append)
    window._event_handlers[0x100](0x100, virtual_key, flags)
    assert [press.key for press in presses] == names

"""The names of keys, as paradigms spell them."""

ANY_KEY = "any"
CONTINUE_KEY, REPEAT_KEY = "c", "r"
"""The experimenter's, which no participant presses out of habit."""
KEY_NAMES = (
    *("space", "return", "tab", "backspace", "left", "right", "up", "down"),
    *("home", "end", "pageup", "pagedown", "insert", "delete"),
    *("lshift", "rshift", "lctrl", "rctrl", "lalt", "ralt"),
    *("comma", "period", "slash", "backslash", "minus", "equal", "semicolon", "apostrophe"),
    *(f"f{number}" for number in range(1, 13)),
)
"""Beside these, any single character names the key that types it."""


def key_name(spelling: str) -> str:
    """One name for a key, whether pyglet (`NUM_1`, `_1`, `ENTER`) or a person (`Enter`) spells it."""
    name = spelling.lower()
    if len(name) > 1:
        name = name.removeprefix("num_").removeprefix("_")
    return {"enter": "return", " ": "space", "\r": "return"}.get(name, name)


def can_be_pressed(spelling: str) -> bool:
    name = key_name(spelling)
    return len(name) == 1 or name in (*KEY_NAMES, ANY_KEY)

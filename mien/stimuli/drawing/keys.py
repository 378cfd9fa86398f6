"""The names of keys, as paradigms spell them."""

from mien.paradigms.language.values import ANY_KEY, KEY_NAMES, MOUSE_BUTTONS
from mien.paradigms.plan.plan import Ending, Key, Rating

CONTINUE_KEY, REPEAT_KEY = "c", "r"
"""The experimenter's, which no participant presses out of habit."""


def key_name(spelling: str) -> str:
    """One name for a key, whether pyglet (`NUM_1`, `_1`, `ENTER`) or a person (`Enter`) spells it."""
    name = spelling.lower()
    if len(name) > 1:
        name = name.removeprefix("num_").removeprefix("_")
    return {"enter": "return", " ": "space", "\r": "return"}.get(name, name)


def can_be_pressed(spelling: str) -> bool:
    name = key_name(spelling)
    return len(name) == 1 or name in (*KEY_NAMES, ANY_KEY)


def needs_keys(asked: Ending | None) -> bool:
    """Whether the participant may answer it on the keyboard."""
    if isinstance(asked, Key):
        return not asked.keys or not set(asked.keys) <= set(MOUSE_BUTTONS)
    return isinstance(asked, Rating)

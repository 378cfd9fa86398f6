"""What a person does at the window."""

from dataclasses import dataclass


class Stopped(Exception):
    """The run was ended: by Escape, by closing the window, or from outside."""


@dataclass(frozen=True)
class Press:
    time: float
    key: str
    repeat: bool = False
    """The key is being held down."""
    source: str = "window"
    """What gave it its time."""


@dataclass(frozen=True)
class Pointer:
    """The mouse, in pixels from the middle of the screen."""

    time: float
    x: float
    y: float
    clicked: bool = False


@dataclass(frozen=True)
class Typed:
    """What the keys have written, on the layout in use. It comes only while a typed answer is asked for."""

    time: float
    text: str


Input = Press | Pointer | Typed

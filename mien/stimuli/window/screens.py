"""The monitors, numbered as the presenter numbers them. Qt and the system's settings have other orders."""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass

from mien.inputs.errors import MienError
from mien.paradigms.plan.plan import Length, Text
from mien.rigs.schema import Screen
from mien.stimuli.window.requirements import require_psychopy
from mien.stimuli.window.subprocesses import call_in_subprocess
from mien.stimuli.window.virtual_display import has_display

_FLASH_S = 2.0


@dataclass(frozen=True)
class Monitor:
    """`index` is the rig's `screen.index`. `x` and `y` are the pixels of its top left corner on the desktop."""

    index: int
    x: int
    y: int
    width: int
    height: int

    def describe(self) -> str:
        """Its number, its size, and where it stands."""
        size = f"Screen {self.index}: {self.width} × {self.height}"
        if self.x == self.y == 0:
            return size
        if abs(self.x) >= abs(self.y):
            place = "to the right" if self.x > 0 else "to the left"
        else:
            place = "below" if self.y > 0 else "above"
        return f"{size}, {place}"

    def place_among(self, corners: Sequence[tuple[int, int]]) -> int:
        """Which of another library's screens this is, given their top left corners. Scaling may have moved them."""
        distances = [math.dist(corner, (self.x, self.y)) for corner in corners]
        return distances.index(min(distances))


def list_screens() -> list[Monitor]:
    """Ask the presenter's window library, in a process of its own. Raises MienError where no window could open."""
    require_psychopy()
    if not has_display():
        raise MienError("There is no display to show stimuli on.", fix="Run mien from a desktop session.")
    return call_in_subprocess("search for screens", _list_screens)


def flash_screen(index: int) -> None:
    """Open the participant's window on that screen, as a run does, and show its number for two seconds."""
    call_in_subprocess("test of the screen", _flash_screen, index)


def _list_screens() -> list[Monitor]:
    import pyglet

    pyglet.options["shadow_window"] = False
    screens = pyglet.canvas.get_display().get_screens()
    return [Monitor(index, one.x, one.y, one.width, one.height) for index, one in enumerate(screens)]


def _flash_screen(index: int) -> None:
    from mien.stimuli.drawing.sprites import sprite_of
    from mien.stimuli.window.window import open_window

    with open_window(Screen(index=index), time.perf_counter) as window:
        number = sprite_of(Text(text=str(index), size=Length(value=0.5)), window.geometry)
        until = time.perf_counter() + _FLASH_S
        while time.perf_counter() < until:
            window.inputs()
            window.draw("#1f4e9c", [number])
            window.flip()
            time.sleep(0.1)

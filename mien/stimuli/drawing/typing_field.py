"""The line in which a participant types an answer."""

import math

from mien.paradigms.plan.colors import ink_on
from mien.paradigms.plan.plan import Key
from mien.stimuli.drawing.events import Input, Press, Typed
from mien.stimuli.drawing.geometry import Geometry
from mien.stimuli.drawing.sprites import TEXT_SIZE, Sprite
from mien.stimuli.drawing.text import draw_text

FIELD_Y = -0.32
"""In screen heights, so that it lies below a picture of up to 55%."""
_LONGEST_LINE = 500  # characters


class TypingField:
    """The layer of the text so far. A list's finished lines are not shown, so that they cue no further ones."""

    def __init__(self, asked: Key, geometry: Geometry, background: str) -> None:
        self._asked = asked
        self._geometry = geometry
        self._ink = ink_on(background)
        self._line = ""
        self._finished: list[str] = []
        self.first_key: float | None = None
        """When the first character came, on the clock of the inputs."""
        self._sprite: Sprite | None = None
        self.at(0)

    @property
    def lines(self) -> list[str]:
        """With the one that is still being typed."""
        return [line.strip() for line in (*self._finished, self._line) if line.strip()]

    def take(self, event: Input) -> bool:
        """Whether this ends the answer."""
        if isinstance(event, Typed) and event.text.isprintable():
            self._show((self._line + event.text)[:_LONGEST_LINE])
            if self.first_key is None:
                self.first_key = event.time
        elif isinstance(event, Press) and event.key == "backspace":
            self._show(self._line[:-1])
        elif isinstance(event, Press) and event.key == "return" and not event.repeat:
            if self._asked.typed == "line" or not (self._line.strip() or self._asked.limit):
                return True
            self._finished.append(self._line)
            self._show("")
        return False

    def at(self, elapsed: float) -> Sprite:
        if self._sprite is None:
            height = self._geometry.height
            pixels = draw_text(f"{self._line}_", TEXT_SIZE * height, self._ink, 0.9 * self._geometry.width)
            self._sprite = Sprite(pixels, 0, FIELD_Y * height)
        return self._sprite

    def next_change(self, elapsed: float) -> float:
        return elapsed if self._sprite is None else math.inf

    def _show(self, line: str) -> None:
        self._line = line
        self._sprite = None

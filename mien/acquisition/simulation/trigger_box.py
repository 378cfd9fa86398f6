"""A pseudo-terminal that stands in for a serial trigger box wired to the simulated amplifier."""

from __future__ import annotations

import os
import sys
import threading
from queue import SimpleQueue

from pylsl import local_clock

from mien.inputs.errors import MienError


class TriggerBox:
    """`port` is where to write. `codes` receives each byte with the time of its arrival."""

    port: str
    codes: SimpleQueue[tuple[int, float]]
    _near: int

    def __init__(self) -> None:
        if sys.platform == "win32":
            raise MienError("Windows has no pseudo-terminals, so a trigger box cannot be simulated.")
        import tty

        # The far end stays open here too, so that a writer may come and go.
        self._near, self._far = os.openpty()
        tty.setraw(self._far)
        self.port = os.ttyname(self._far)
        self.codes = SimpleQueue()
        threading.Thread(target=self._listen, daemon=True).start()

    def _listen(self) -> None:
        while data := os.read(self._near, 64):
            now = local_clock()
            for code in data:
                self.codes.put((code, now))

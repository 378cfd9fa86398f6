"""Send trigger codes as pulses, from a thread, so that the frame loop never waits for a port."""

from __future__ import annotations

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from queue import Empty, SimpleQueue

from pylsl import local_clock

from mien.acquisition.recorder.alarms import alarm_entry
from mien.acquisition.recorder.messages import Alarm
from mien.acquisition.triggers.ports import Lines, open_lines
from mien.inputs.errors import MienError
from mien.rigs.ports import Port, Trigger
from mien.sessions.log import Entry

_HAND_OVER_S = 0.001
_SWITCH_INTERVAL_S = 0.0005
_LATE_S = 0.005
_IDLE_CHECK_S = 1.0
_CLOSING_S = 5.0


@contextmanager
def open_trigger(port: Port, log: Callable[[Entry], None] | None = None, *, reserved: int = 0) -> Iterator[Pulses]:
    """Raises InputError unless the port can be driven. No code raises the `reserved` lines, which fire outputs.

    `log`, called from another thread, hears of late pulses and of a port that fails or comes back. Without it, a
    failure makes the next `fire`, or the end of the block, raise MienError.
    """
    pulses = Pulses(port, log, reserved)
    interval = sys.getswitchinterval()
    sys.setswitchinterval(_SWITCH_INTERVAL_S)  # or a busy frame loop would stretch each pulse by 5 ms
    try:
        yield pulses
    finally:
        pulses.close()
        sys.setswitchinterval(interval)
    pulses.check()


@dataclass(frozen=True)
class _Pulse:
    code: int
    asked: float
    risen: threading.Event = field(default_factory=threading.Event)


class Pulses:
    """Each code is held for the pulse width, and the lines then stay low for as long, so two never merge."""

    def __init__(self, port: Port, log: Callable[[Entry], None] | None, reserved: int) -> None:
        self._port = port
        self._log = log
        self._reserved = reserved
        self._width = port.pulse if isinstance(port, Trigger) else 0.0
        self._code = 0
        self._raised = 0
        """Those of the reserved lines that are high."""
        self._writing = threading.RLock()
        self._lines: Lines | None = open_lines(port, reserved)
        self._good_at = local_clock()
        self._alarm: Alarm | None = None
        self._queue: SimpleQueue[_Pulse | None] = SimpleQueue()
        self._thread = threading.Thread(target=self._run, name="triggers", daemon=True)
        self._thread.start()

    def fire(self, code: int) -> None:
        """Returns as soon as the lines are high, and after a millisecond whatever the port does."""
        if not 1 <= code <= 255:
            raise ValueError(f"A trigger code is 1 to 255, not {code}.")
        self.check()
        pulse = _Pulse(code, local_clock())
        self._queue.put(pulse)
        pulse.risen.wait(_HAND_OVER_S)  # waiting is what lets the other thread run at once

    def raise_line(self, line: int) -> bool:
        """Raise the reserved line of this value, beside any code. Returns whether the port took it."""
        with self._writing:
            self._raised |= line
            return self._write(self._code)

    def lower_line(self, line: int) -> bool:
        """Returns whether the line had stayed high until now, and the port took this."""
        with self._writing:
            was_high = bool(self._raised & line)
            self._raised &= ~line
            return self._write(self._code) and was_high

    def check(self) -> None:
        if self._alarm and self._log is None:
            raise MienError(self._alarm.message)

    def close(self) -> None:
        self._queue.put(None)
        self._thread.join(_CLOSING_S)
        if self._thread.is_alive():
            self._sound("it hangs")

    def _run(self) -> None:
        while True:
            try:
                pulse = self._queue.get(timeout=_IDLE_CHECK_S)
            except Empty:
                with self._writing:
                    if not self._raised:
                        self._write(0)  # so that a cable pulled in a break is noticed before the next trial
                self._reopen()
                continue
            if pulse is None:
                self._release()
                return
            self._send(pulse)

    def _send(self, pulse: _Pulse) -> None:
        sent = self._write(pulse.code)
        delay = local_clock() - pulse.asked
        pulse.risen.set()
        time.sleep(self._width)
        if self._write(0) and sent:
            self._clear()
        if self._log and sent and delay > _LATE_S:
            text = f"Trigger {pulse.code} was sent {delay * 1000:.0f} ms late."
            self._log(Entry("note", pulse.asked, code=pulse.code, text=text, detail={"trigger_delay": delay}))
        time.sleep(self._width)
        self._reopen()

    def _write(self, code: int) -> bool:
        with self._writing:
            self._code = code & ~self._reserved
            if self._lines is None:
                self._raised = 0
                return False
            try:
                self._lines.write(self._code | self._raised)
            except OSError as error:
                self._raised = 0  # or a port that comes back would fire the output anew
                self._sound(str(error))
                if self._port.kind == "serial":  # a USB box that is plugged in again must be opened again
                    self._release()
                return False
            self._good_at = local_clock()
            return True

    def _reopen(self) -> None:
        with self._writing, suppress(MienError):
            if self._lines is None:
                self._lines = open_lines(self._port, self._reserved)
                self._clear()

    def _sound(self, cause: str) -> None:
        if self._alarm is None:
            message = f"The output port {self._port.port} failed ({cause}). Switch its stimulator off."
            if isinstance(self._port, Trigger):
                message = (
                    f"The trigger port {self._port.port} failed ({cause}), so the amplifier gets no triggers. "
                    "Check its cable. LSL markers are not affected."
                )
                if self._reserved:
                    message += " Switch off the stimulator that is on this port."
            self._alarm = Alarm("trigger", None, message, self._good_at, local_clock())
            if self._log:
                self._log(alarm_entry(self._alarm))

    def _clear(self) -> None:
        if self._alarm and self._log:  # without a log, the alarm must last until it has been raised
            self._log(alarm_entry(replace(self._alarm, cleared=local_clock())))
            self._alarm = None

    def _release(self) -> None:
        lines, self._lines = self._lines, None
        if lines:
            with suppress(OSError):
                lines.close()

"""Pulses for a stimulator, on lines that nothing else raises. mien is no safety device: see docs/triggers.md."""

from __future__ import annotations

import multiprocessing.connection
import os
import sys
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from queue import SimpleQueue

from pylsl import local_clock

from mien.acquisition.triggers.ports import open_lines
from mien.acquisition.triggers.sender import Pulses, open_trigger
from mien.inputs.errors import MienError
from mien.rigs.ports import ALL_LINES, Port
from mien.rigs.schema import Rig
from mien.sessions.log import Entry
from mien.system.refusals import cannot_write

_LATEST_S = 0.25  # a pulse that would come later than this belongs to no moment of its trial
_HAND_OVER_S = 0.002
_LOW_BETWEEN_S = 0.002  # so that two pulses never merge
_REOPEN_S = 0.05
_REOPEN_TRIES = 20


@dataclass(frozen=True)
class _Pulse:
    key: str
    seconds: float
    item: Entry
    risen: threading.Event


class Outputs:
    """Gives each planned pulse once, and as many more times as its output's `repeats` allows.

    Every pulse is written to the file `tally` before its line rises, so that the count outlasts any crash.
    """

    def __init__(self, rig: Rig, ports: dict[str, Pulses], tally: Path, log: Callable[[Entry], None]) -> None:
        self._rig = rig
        self._ports = ports
        self._log = log
        try:
            self._tally = tally.open("a+b", buffering=0)
            self._tally.seek(0)
            self._given = Counter(self._tally.read().decode(errors="replace").splitlines())
        except OSError as error:
            raise cannot_write(tally, error) from None
        self._closing = threading.Event()
        self._queues: dict[str, SimpleQueue[_Pulse | None]] = {name: SimpleQueue() for name in ports}
        self._threads = [threading.Thread(target=self._run, args=(name,), daemon=True) for name in ports]
        for thread in self._threads:
            thread.start()

    def fire(self, name: str, number: int, seconds: float, item: Entry) -> bool:
        """Whether the pulse is on its way. It never waits for more than 2 ms.

        Parameters
        ----------
        name
            Of the output.
        number
            The item's place in its step, which tells two pulses of one step apart.
        seconds
            For how long the line stays high.
        item
            What the log will say of the pulse: its step, its trial and its planned time.
        """
        key = f"step {item.step} item {number} {name}"
        if self._given[key] > self._rig.outputs[name].repeats:
            self._withhold(name, item, "it has been given as often as the rig's `repeats` allows", spent=True)
            return False
        if _is_late(item):
            self._withhold(name, item, "the computer was held up past its time")
            return False
        self._given[key] += 1
        pulse = _Pulse(key, seconds, item, threading.Event())
        self._queues[name].put(pulse)
        pulse.risen.wait(_HAND_OVER_S)  # waiting is what lets the other thread run at once
        return True

    def close(self) -> None:
        """Ends any pulse at once."""
        self._closing.set()
        for queue in self._queues.values():
            queue.put(None)
        for thread in self._threads:
            thread.join()
        self._tally.close()

    def _run(self, name: str) -> None:
        while (pulse := self._queues[name].get()) is not None:
            try:
                self._give(name, pulse)
            except OSError as error:
                self._withhold(name, pulse.item, f"it could not be counted on the disk ({error.strerror})")

    def _give(self, name: str, pulse: _Pulse) -> None:
        port = self._ports[name]
        line = self._rig.outputs[name].value
        self._tally.write(f"{pulse.key}\n".encode())
        if self._closing.is_set() or _is_late(pulse.item):
            self._withhold(name, pulse.item, "it could not begin on time")
            return
        try:
            has_risen = port.raise_line(line)
            pulse.risen.set()
            if has_risen:
                self._closing.wait(pulse.seconds)
        finally:
            has_fallen = port.lower_line(line)
        if not (has_risen and has_fallen):
            self._withhold(name, pulse.item, "its port failed")
        threading.Thread(target=self._sync, daemon=True).start()  # a slow disk must not delay the next pulse
        time.sleep(_LOW_BETWEEN_S)

    def _sync(self) -> None:
        with suppress(OSError, ValueError):  # it may have been closed meanwhile
            os.fsync(self._tally.fileno())

    def _withhold(self, name: str, item: Entry, reason: str, *, spent: bool = False) -> None:
        text = f"The output {name} was not given as planned: {reason}."
        detail = {"output": name, "withheld": True, "spent": spent}
        self._log(replace(item, event="note", marker=None, code=None, text=text, detail=detail))


def _is_late(item: Entry) -> bool:
    return item.planned is not None and local_clock() - item.planned > _LATEST_S


@contextmanager
def open_ports(
    rig: Rig, log: Callable[[Entry], None] | None = None
) -> Iterator[tuple[Pulses | None, dict[str, Pulses]]]:
    """The trigger port, and each output's port by its name, with all lines low. Raises as `open_trigger` does."""
    with ExitStack() as stack:
        trigger = None
        opened: list[tuple[Port, Pulses]] = []
        if rig.trigger:
            trigger = stack.enter_context(open_trigger(rig.trigger, log, reserved=rig.output_lines(rig.trigger)))
            opened.append((rig.trigger, trigger))
        by_output = {}
        for name, port in _output_ports(rig).items():
            if not any(port.is_same(other) for other, _ in opened):
                opened.append((port, stack.enter_context(open_trigger(port, log, reserved=ALL_LINES))))
            by_output[name] = next(pulses for other, pulses in opened if port.is_same(other))
        yield trigger, by_output


@contextmanager
def lowering_outputs(rig: Rig, sentinel: int) -> Iterator[None]:
    """Set the outputs' lines low as soon as the process with this sentinel has ended, in whatever way.

    The end of the block waits for that.
    """

    def lower_afterwards() -> None:
        multiprocessing.connection.wait([sentinel])
        for name, port in _output_ports(rig).items():
            _lower(name, port)

    guard = threading.Thread(target=lower_afterwards, name="outputs", daemon=True)
    guard.start()
    try:
        yield
    finally:
        if rig.outputs:
            guard.join()


def _lower(name: str, port: Port) -> None:
    for tries_left in reversed(range(_REOPEN_TRIES)):
        try:
            open_lines(port, reserved=ALL_LINES).close()
            return
        except MienError as error:
            if not tries_left:
                print(f"Warning: the output {name} could not be set low. {error.cause}", file=sys.stderr)
        time.sleep(_REOPEN_S)  # the system may take a moment to free a dead process's port


def _output_ports(rig: Rig) -> dict[str, Port]:
    ports = {name: output.port_in(rig.trigger) for name, output in rig.outputs.items()}
    return {name: port for name, port in ports.items() if port}

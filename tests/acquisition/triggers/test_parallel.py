"""PsychoPy's own drivers, with only the calls into the device replaced."""

import ctypes
import errno
import time
from types import SimpleNamespace

import numpy as np
import pytest

from mien.acquisition.triggers import ports
from mien.acquisition.triggers.sender import open_trigger
from mien.inputs.errors import InputError
from mien.rigs.schema import Trigger
from tests.acquisition.recorder.bench import linux
from tests.acquisition.waiting import wait_for

pytestmark = linux
drivers = pytest.importorskip("psychopy.parallel")


@pytest.fixture
def ppdev(tmp_path, monkeypatch):
    """The Linux kernel's side of /dev/parport0."""
    from parallel import parallelppdev as calls

    (tmp_path / "parport0").touch()
    trigger = Trigger(kind="parallel", port=str(tmp_path / "parport0"), pulse=0.02)
    device = SimpleNamespace(trigger=trigger, levels=[], times=[], claimed=False, taken=False, stuck=False)

    def ioctl(file, request, argument=None):
        if request == calls.PPCLAIM and device.taken:
            raise OSError(errno.ENXIO, "No such device or address")
        if request in (calls.PPCLAIM, calls.PPRELEASE):
            device.claimed = request == calls.PPCLAIM
        elif request == calls.PPWDATA:
            device.levels.append(argument[0])
            device.times.append(time.perf_counter())
        return bytes([0 if device.stuck else device.levels[-1]]) if request == calls.PPRDATA else 0

    monkeypatch.setattr(calls, "fcntl", SimpleNamespace(ioctl=ioctl))
    return device


@pytest.fixture
def inpout(monkeypatch):
    """Windows with InpOut32 and a port at 0xD010. Like the real driver, it accepts any address."""
    from psychopy.parallel._inpout import PParallelInpOut

    levels = [0]
    library = SimpleNamespace(
        Out32=lambda address, value: levels.append(value) if address == 0xD010 else None,
        Inp32=lambda address: levels[-1] if address == 0xD010 else 0xFF,
    )
    monkeypatch.setattr(ctypes, "windll", SimpleNamespace(inpoutx64=library), raising=False)
    monkeypatch.setattr(ports, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr(drivers, "ParallelPort", PParallelInpOut)
    return levels


def refusal(port):
    with pytest.raises(InputError, match="Fix:") as caught:
        ports.open_lines(Trigger(kind="parallel", port=port), reserved=0)
    return str(caught.value)


def test_each_pulse_has_its_width_and_a_gap_after_it(ppdev):
    with open_trigger(ppdev.trigger) as port:
        opening = len(ppdev.levels)
        for code in (5, 5, 128, 255):
            port.fire(code)
        assert len(ppdev.levels) < opening + 8  # the caller did not wait for them
    assert ppdev.levels[opening - 1 :] == [0, 5, 0, 5, 0, 128, 0, 255, 0]
    widths = np.diff(ppdev.times[opening:])
    assert 0.02 <= widths.min() < 0.03
    assert not ppdev.claimed


def test_lines_that_stick_in_mid_run_are_reported_until_they_work(ppdev):
    log = []
    with open_trigger(ppdev.trigger, log.append) as port:
        ppdev.stuck = True
        port.fire(3)
        assert "do not read back" in wait_for(lambda: log)[0].text
        ppdev.stuck = False
        port.fire(4)
    assert ["cleared" in entry.detail for entry in log if entry.event == "alarm"] == [False, True]
    assert ppdev.levels[-4:] == [3, 0, 4, 0]


def test_each_linux_failure_names_its_fix(ppdev):
    assert "modprobe ppdev" in refusal(ppdev.trigger.port + "9")
    assert "such as /dev/parport0" in refusal("0x0378")
    ppdev.stuck = True
    assert "does not respond" in refusal(ppdev.trigger.port)
    ppdev.taken = True
    assert "rmmod lp" in refusal(ppdev.trigger.port)


def test_windows_drives_the_address_given(inpout):
    with open_trigger(Trigger(kind="parallel", port="0xD010")) as port:
        port.fire(42)
    assert inpout[-3:] == [0, 42, 0]


def test_each_windows_failure_names_its_fix(inpout, monkeypatch):
    assert "does not respond" in refusal("0x0378")
    assert "Device Manager" in refusal("LPT1")
    monkeypatch.setattr(drivers, "ParallelPort", None)
    assert "Install InpOut32" in refusal("0xD010")


def test_the_dummy_of_macos_is_never_taken_for_a_port(monkeypatch):
    monkeypatch.setattr(ports, "sys", SimpleNamespace(platform="darwin"))
    assert "kind: serial" in refusal("0x0378")


@pytest.mark.parametrize("address", ["D010", "d010h", "0xD010"])
def test_an_address_is_hexadecimal_as_windows_shows_it(inpout, address):
    ports.open_lines(Trigger(kind="parallel", port=address), reserved=0)
    assert inpout == [0, 170, 0]


def test_an_address_of_digits_alone_is_not_read_as_decimal(inpout, monkeypatch):
    written = []
    monkeypatch.setattr(ctypes.windll.inpoutx64, "Out32", lambda address, value: written.append(address))
    refusal("3010")
    assert min(written) == 0x3010
    assert "Write 0x0378" in refusal("888")
    assert min(written) == 0x3010


def test_trying_the_port_leaves_an_outputs_line_low(ppdev):
    with open_trigger(ppdev.trigger, reserved=128) as port:
        port.fire(255)
    assert [level for level in ppdev.levels if level] == [42, 127]

"""Open the eight lines of a trigger port, or say why they cannot be driven."""

from __future__ import annotations

import errno
import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from mien.inputs.errors import InputError
from mien.rigs.ports import Port, Trigger, parallel_address

_WRITE_TIMEOUT_S = 0.5
_TEST_CODE = 170  # far from the codes of a Plan, which count from 1
_USUAL_IN_DECIMAL = (str(0x278), str(0x378), str(0x3BC))
_DEVICES = Path("/dev")
_USE_SERIAL = "Use a USB trigger box, with `kind: serial` in the rig."
_INSTALL_INPOUT = "Install InpOut32 (run its InstallDriver.exe as administrator) and copy inpoutx64.dll to System32."
_FIND_ADDRESS = "Give the start of the port's first I/O range (Device Manager, Ports, Resources), such as '0x0378'."


@dataclass(frozen=True)
class Lines:
    write: Callable[[int], None]
    """Sets the lines to a byte, or raises OSError."""
    close: Callable[[], None]


@dataclass(frozen=True)
class FoundPort:
    kind: Literal["parallel", "serial"]
    port: str
    description: str


def find_ports() -> list[FoundPort]:
    """The ports of this computer, without opening any. Windows does not list its parallel ports."""
    from serial.tools.list_ports import comports

    serial = [
        FoundPort("serial", found.device, "Serial port" if found.description == "n/a" else found.description)
        for found in sorted(comports(), key=lambda found: (found.vid is None, found))  # trigger boxes are on USB
    ]
    return serial + [FoundPort("parallel", str(path), "Parallel port") for path in sorted(_DEVICES.glob("parport*"))]


def open_lines(port: Port, reserved: int) -> Lines:
    """The lines, all low. Raises InputError, with the fix, unless they can be driven.

    Trying the port raises none of the `reserved` lines, which fire a stimulator.
    """
    lines = _open_serial(port) if port.kind == "serial" else _open_parallel(port, reserved)
    try:
        lines.write(0)
    except OSError as error:
        lines.close()
        raise _refusal(port, f"cannot be written ({error})", "Unplug the device and plug it in again.") from None
    return lines


def _open_serial(port: Port) -> Lines:
    import serial

    try:
        box = serial.Serial(port.port, port.baud, write_timeout=_WRITE_TIMEOUT_S, exclusive=True)
    except (ValueError, OverflowError) as error:
        raise _refusal(port, f"refuses its settings ({error})", "Set `baud` as the box's manual says.") from None
    except OSError as error:
        raise _refusal(port, *_serial_problem(error)) from None
    if port.format == "hex":
        return Lines(lambda code: box.write(b"%02X" % code), box.close)
    return Lines(lambda code: box.write(bytes([code])), box.close)


def _serial_problem(error: OSError) -> tuple[str, str]:
    # On Windows, pyserial gives no error number, and a port that is in use denies access.
    if error.errno in (errno.EBUSY, errno.EAGAIN) or "PermissionError" in str(error):
        return "is in use", "Close the other program that has it open."
    if error.errno == errno.EACCES:
        return "may not be opened by you", "Run `sudo usermod -aG dialout $USER`, then log in again."
    if error.errno == errno.ENOENT or "FileNotFoundError" in str(error):
        return "does not exist", f"Plug the trigger box in, or correct `port`. {_alternatives('serial')}"
    return f"cannot be opened ({error})", f"Correct `port`. {_alternatives('serial')}"


def _open_parallel(port: Port, reserved: int) -> Lines:
    system = sys.platform
    if system not in ("linux", "win32"):  # where PsychoPy offers a dummy
        raise _refusal(port, "cannot be driven on this operating system", _USE_SERIAL)
    try:
        from psychopy.parallel import ParallelPort
    except ImportError:
        raise _refusal(port, "needs PsychoPy", "Install mien under Python 3.11 or 3.12.") from None
    if ParallelPort is None:
        raise _refusal(port, "has no driver", _INSTALL_INPOUT)
    held = [_linux_port(ParallelPort, port) if system == "linux" else _windows_port(ParallelPort, port)]

    def write(code: int) -> None:
        held[0].setData(code)
        # A wrong address, or a driver that is not running, takes any write without a word.
        if hasattr(held[0], "readData") and held[0].readData() & 0xFF != code:
            raise OSError("the lines do not read back what was written")

    try:
        # With the lines low, only a pulse could tell a real port from one that always reads 0.
        write(_TEST_CODE & ~reserved)
    except OSError as error:
        held.clear()
        fix = (
            "Check that the port is enabled in the BIOS." if system == "linux" else f"{_FIND_ADDRESS} {_INSTALL_INPOUT}"
        )
        raise _refusal(port, f"does not respond ({error})", fix) from None
    return Lines(write, held.clear)  # PsychoPy releases a port when it is deleted


def _linux_port(driver: Any, port: Port) -> Any:
    if port.port.lower().startswith("0x"):
        raise _refusal(port, "is a Windows address", "On Linux, name its device, such as /dev/parport0.")
    try:
        return driver(port.port)
    except PermissionError:
        cause, fix = "may not be opened by you", "Run `sudo usermod -aG lp $USER`, then log in again."
    except FileNotFoundError:
        cause, fix = "does not exist", f"Run `sudo modprobe ppdev`, or correct `port`. {_alternatives('parallel')}"
    except OSError as error:
        cause = f"cannot be claimed ({error.strerror})"
        fix = f"Run `sudo rmmod lp`, close programs that use it, or correct `port`. {_alternatives('parallel')}"
    raise _refusal(port, cause, fix)


def _windows_port(driver: Any, port: Port) -> Any:
    try:
        address = parallel_address(port.port)
    except ValueError:
        raise _refusal(port, "is not an address", _FIND_ADDRESS) from None
    if port.port.strip() in _USUAL_IN_DECIMAL:
        raise _refusal(port, "looks decimal, but addresses are hexadecimal", f"Write 0x{int(port.port):04X}.")
    try:
        return driver(address)
    except (OSError, OverflowError) as error:
        raise _refusal(port, f"has no working driver ({error})", _INSTALL_INPOUT) from None


def _alternatives(kind: str) -> str:
    found = [f"{each.port} ({each.description})" for each in find_ports() if each.kind == kind]
    return f"Found: {', '.join(found)}." if found else f"No {kind} port was found."


def _refusal(port: Port, cause: str, fix: str) -> InputError:
    role = "trigger" if isinstance(port, Trigger) else "output"
    return InputError(f"The {port.kind} {role} port {port.port} {cause}.", fix=fix)

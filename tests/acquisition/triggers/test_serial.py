"""A pseudo-terminal stands in for the trigger box."""

import os
import select
from contextlib import suppress

import pytest
import serial.tools.list_ports
from pylsl import local_clock
from serial.tools.list_ports_common import ListPortInfo

from mien.acquisition.lsl.markers import MarkerOutlet
from mien.acquisition.recorder.handle import Recorder
from mien.acquisition.recorder.messages import Wanted
from mien.acquisition.triggers import ports
from mien.acquisition.triggers.sender import open_trigger
from mien.inputs.errors import InputError, MienError
from mien.rigs.schema import Trigger
from mien.sessions.log import MARKER_STREAM
from tests.acquisition.recorder.bench import active_alarm, load, logged_alarms, posix
from tests.acquisition.waiting import wait_for

pytestmark = posix


class Box:
    """Keeps its name when it is plugged in again, as a USB device does."""

    def __init__(self, link):
        self.link = link
        self.trigger = Trigger(kind="serial", port=str(link))
        self.plug()

    def plug(self):
        self.ours, self.theirs = os.openpty()
        self.link.symlink_to(os.ttyname(self.theirs))

    def unplug(self):
        self.link.unlink()
        os.close(self.ours)
        os.close(self.theirs)

    def received(self):
        return list(os.read(self.ours, 4096)) if select.select([self.ours], [], [], 0.2)[0] else []


@pytest.fixture
def box(tmp_path):
    box = Box(tmp_path / "box")
    yield box
    with suppress(FileNotFoundError):
        box.unplug()


def test_codes_fired_at_once_arrive_unchanged_and_apart(box):
    codes, log = [7, 7, 10, 13, 17, 19, 255], []  # among them, the bytes that a terminal would act on
    with open_trigger(box.trigger, log.append) as port:
        for code in codes:
            port.fire(code)
    assert box.received() == [0, *(byte for code in codes for byte in (code, 0))]
    assert log[-1].code == 255 and "ms late" in log[-1].text and log[-1].detail["trigger_delay"] > 0.005


@pytest.mark.parametrize("code", [0, 256])
def test_a_code_must_fit_the_lines(box, code):
    with open_trigger(box.trigger) as port, pytest.raises(ValueError, match="1 to 255"):
        port.fire(code)


def test_a_port_that_hangs_does_not_hold_up_the_caller(box):
    import termios

    log = []
    with open_trigger(box.trigger, log.append) as port:
        termios.tcflow(box.theirs, termios.TCOOFF)
        port.fire(1)
        port.fire(2)
        assert log == []  # both calls are back before the first write has given up
        assert "timeout" in wait_for(lambda: log)[0].text


def test_an_unplugged_box_is_an_alarm_of_the_recording_until_it_is_back(box, tmp_path):
    markers = MarkerOutlet(tmp_path.name)
    with (
        Recorder(tmp_path / "run.xdf", [Wanted(MARKER_STREAM, markers.source_id)]) as recorder,
        open_trigger(box.trigger, recorder.log) as port,
    ):
        box.unplug()
        unplugged = local_clock()
        alarm = active_alarm(recorder, "trigger")  # though nothing is fired
        box.plug()
        wait_for(lambda: not recorder.poll().active)
        port.fire(9)
        wait_for(lambda: 9 in box.received())
    assert alarm.raised - unplugged <= 2 and not alarm.interrupts
    assert recorder.stop().problems == (alarm.message,)
    assert ["cleared" in entry.detail for entry in logged_alarms(load(recorder.path), "trigger")] == [False, True]


def test_without_a_log_a_failure_raises(box):
    with pytest.raises(MienError, match="Check its cable"), open_trigger(box.trigger) as port:
        box.unplug()
        port.fire(1)


def test_a_port_in_use_is_refused_until_it_is_closed(box):
    with open_trigger(box.trigger), pytest.raises(InputError, match=r"is in use\.\n  Fix: Close"):
        ports.open_lines(box.trigger, reserved=0)
    ports.open_lines(box.trigger, reserved=0).close()


def test_an_ordinary_file_is_no_port_and_is_not_written(tmp_path):
    (tmp_path / "notes").write_text("kept", encoding="utf-8")
    with pytest.raises(InputError, match="cannot be opened"):
        ports.open_lines(Trigger(kind="serial", port=str(tmp_path / "notes")), reserved=0)
    assert (tmp_path / "notes").read_text(encoding="utf-8") == "kept"


def test_ports_are_listed_usb_first_and_offered_for_a_missing_one(tmp_path, monkeypatch):
    built_in, usb = ListPortInfo("COM1"), ListPortInfo("COM7")
    usb.vid, usb.description = 0x0403, "TriggerBox"
    monkeypatch.setattr(serial.tools.list_ports, "comports", lambda: [built_in, usb])
    monkeypatch.setattr(ports, "_DEVICES", tmp_path)
    (tmp_path / "parport0").touch()
    assert [(found.kind, found.port) for found in ports.find_ports()] == [
        ("serial", "COM7"),
        ("serial", "COM1"),
        ("parallel", str(tmp_path / "parport0")),
    ]
    with pytest.raises(InputError, match=r"(?s)does not exist.*Found: COM7 \(TriggerBox\), COM1 \(Serial port\)"):
        ports.open_lines(Trigger(kind="serial", port=str(tmp_path / "absent")), reserved=0)


def test_a_box_that_takes_hexadecimal_gets_two_characters_for_each_code(box):
    with open_trigger(box.trigger.model_copy(update={"format": "hex"})) as port:
        port.fire(10)
    assert bytes(box.received()) == b"000A00"

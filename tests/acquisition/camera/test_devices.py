"""Cameras by number, with OpenCV's device as the only stand-in."""

import cv2
import numpy as np
import pytest
from pylsl import local_clock

from mien.acquisition.camera.devices import capture, find_cameras
from mien.acquisition.camera.messages import FoundCamera
from mien.rigs.schema import Camera


class Webcam:
    """Number 2 alone exists. It gives three frames, in any size, at 25 a second."""

    clock = staticmethod(lambda: 0.0)
    opened = 0

    def __init__(self, index):
        self._left, self._settings = 3 * (index == 2), {}
        Webcam.opened += 1

    def set(self, key, value):
        self._settings[key] = value

    def get(self, key):
        return {cv2.CAP_PROP_FPS: 25.0, cv2.CAP_PROP_POS_MSEC: 1000 * Webcam.clock()}[key]

    def grab(self):
        self._left -= 1
        return self._left >= 0

    def retrieve(self):
        shape = self._settings[cv2.CAP_PROP_FRAME_HEIGHT], self._settings[cv2.CAP_PROP_FRAME_WIDTH], 3
        return True, np.zeros(shape, np.uint8)

    def release(self):
        Webcam.opened -= 1


@pytest.fixture(autouse=True)
def webcam(monkeypatch):
    monkeypatch.setattr(cv2, "VideoCapture", Webcam)
    yield
    assert Webcam.opened == 0


def test_only_cameras_that_give_a_picture_are_found():
    assert find_cameras() == [FoundCamera(2, (640, 480), 25)]


def test_frames_have_the_size_asked_for_and_the_cameras_own_rate():
    frames = capture(Camera(source=2, size=(320, 240), rate=60), simulated=False)
    assert [(frame.pixels.shape, frame.rate) for frame in frames] == [((240, 320, 3), 25)] * 3


@pytest.mark.parametrize(("stated", "trusted"), [(-0.04, True), (-500, False), (1.7e9, False)])
def test_the_drivers_stamp_is_used_only_if_it_is_on_our_clock(monkeypatch, stated, trusted):
    began = local_clock()
    monkeypatch.setattr(Webcam, "clock", lambda: began + stated)
    first, *_ = capture(Camera(source=2), simulated=False)
    assert first.time == pytest.approx(began + stated, abs=1e-6) if trusted else began < first.time < local_clock()


class Usb2Webcam(Webcam):
    """Uncompressed, it manages 10 large frames a second. As under DirectShow, a new rate can reset the format."""

    forgets = False
    MJPG = cv2.VideoWriter.fourcc(*"MJPG")

    def set(self, key, value):
        super().set(key, value)
        if self.forgets and key == cv2.CAP_PROP_FPS:
            self._settings.pop(cv2.CAP_PROP_FOURCC, None)

    def get(self, key):
        if key == cv2.CAP_PROP_FPS:
            is_small = self._settings[cv2.CAP_PROP_FRAME_WIDTH] <= 640
            is_compressed = self.get(cv2.CAP_PROP_FOURCC) == self.MJPG
            assert not (is_small and is_compressed), "compression costs quality and time where it is not needed"
            return 30 if is_small or is_compressed else 10
        return self._settings.get(key, 0)


@pytest.mark.parametrize("forgets", [False, True])
@pytest.mark.parametrize("size", [(640, 480), (1280, 720)])
def test_a_large_picture_keeps_its_rate(monkeypatch, size, forgets):
    monkeypatch.setattr(cv2, "VideoCapture", Usb2Webcam)
    monkeypatch.setattr(Usb2Webcam, "forgets", forgets)
    assert [frame.rate for frame in capture(Camera(source=2, size=size), simulated=False)] == [30] * 3


def test_a_simulated_run_opens_no_camera(monkeypatch):
    monkeypatch.delattr(cv2, "VideoCapture")
    assert next(capture(Camera(source=2), simulated=True)).pixels.any()

import os
import threading
import time

import numpy as np
import psutil
import pytest
import pyxdf
from pylsl import local_clock

from mien.acquisition.camera.handle import Camera
from mien.acquisition.recorder.handle import Recorder
from mien.acquisition.recorder.messages import Wanted
from mien.acquisition.simulation.amplifier import SimulatedAmplifier
from mien.inputs.errors import InputError, MienError
from mien.rigs import schema
from mien.rigs.loading import load_rig
from mien.sessions.film import read_film
from mien.system.privacy import is_private
from tests.acquisition.camera.numbered import HEIGHT, WIDTH, number_of, numbered, write_video
from tests.acquisition.waiting import wait_for


@pytest.fixture(scope="module")
def eeg():
    with SimulatedAmplifier(load_rig("two-channel"), None, marker_source="", source_prefix="camera-test", seed=1):
        yield [Wanted("EEG", "camera-test")]


def recorded(recorder, name):
    stream = recorder.poll().stream(name)
    return stream.count if stream else 0


class Lens:
    """Shows numbered frames to the camera through a named pipe, at uneven times that it notes itself."""

    def __init__(self, path):
        os.mkfifo(path)
        self.path, self.shown = path, []
        self.plug_in()

    def plug_in(self):
        self._unplugged = threading.Event()
        self._thread = threading.Thread(target=self._show, daemon=True)
        self._thread.start()

    def unplug(self):
        self._unplugged.set()
        self._thread.join()

    def _show(self):
        random = np.random.default_rng(0)
        with self.path.open("wb", buffering=0) as pipe:
            pipe.write(f"YUV4MPEG2 W{WIDTH} H{HEIGHT} F10:1 Cmono\n".encode())
            while not self._unplugged.wait(random.uniform(0.06, 0.14)):
                frame = b"FRAME\n" + numbered(len(self.shown)).tobytes()
                self.shown.append(local_clock())
                pipe.write(frame)


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs a named pipe")
def test_numbered_frames_come_back_at_their_times_and_eeg_outlasts_an_unplugged_camera(tmp_path, eeg):
    lens, path = Lens(tmp_path / "lens.y4m"), tmp_path / "run.xdf"
    with (
        Camera(schema.Camera(source=lens.path)) as camera,
        Recorder(path, eeg, feeds=[camera.feed()], wait=30) as recorder,
    ):
        wait_for(lambda: recorded(recorder, "mien-camera") > 20)
        lens.unplug()
        unplugged, seen = local_clock(), len(lens.shown)
        alarm = wait_for(lambda: [alarm for alarm in recorder.poll().active if alarm.stream == "mien-camera"])[0]
        wait_for(lambda: not camera.poll().connected)
        samples = recorded(recorder, "EEG")
        wait_for(lambda: recorded(recorder, "EEG") > samples + 100)
        frames = recorded(recorder, "mien-camera")
        lens.plug_in()
        wait_for(lambda: recorded(recorder, "mien-camera") > frames + 5 and not recorder.poll().active)
        status, summary = camera.poll(), recorder.stop()
        lens.unplug()

    assert "Check its cable" in alarm.message
    assert alarm.raised - unplugged < 2
    assert alarm.message in summary.problems
    assert status.dropped >= 4
    film = read_film(path)
    numbers = [number_of(picture) for _, picture in film.frames()]
    assert numbers == list(range(numbers[0], numbers[0] + len(film.times)))
    assert numbers[0] < seen < numbers[-1]
    delays = film.times - np.array(lens.shown)[numbers]
    assert delays.min() > 0
    assert np.median(delays) < 0.03  # half the shortest interval, so each stamp belongs to its own frame
    assert number_of(film.frame_at(film.times[12] + 0.001)[1]) == numbers[12]
    streams, _ = pyxdf.load_xdf(str(path))
    by_name = {stream["info"]["name"][0]: stream for stream in streams}
    assert by_name["mien-camera"]["info"]["type"] == ["VideoCompressed"]
    assert by_name["mien-camera"]["time_stamps"] == pytest.approx(film.times, abs=1e-6)
    assert set(np.diff(by_name["EEG"]["time_series"][:, -1])) == {1}


def test_a_video_file_stands_in_at_its_own_pace_and_frames_missed_in_a_stall_are_counted(tmp_path, eeg):
    settings, path = schema.Camera(source=write_video(tmp_path / "face.avi", 25, rate=20)), tmp_path / "run.xdf"
    with Camera(settings) as camera, Recorder(path, eeg, feeds=[camera.feed()], wait=30) as recorder:
        wait_for(lambda: recorded(recorder, "mien-camera") > 5)
        psutil.Process(camera.process.pid).suspend()
        time.sleep(0.6)
        psutil.Process(camera.process.pid).resume()
        wait_for(lambda: camera.poll().dropped and recorded(recorder, "mien-camera") > 35)
        dropped = camera.poll().dropped
        frames = recorded(recorder, "mien-camera")
        wait_for(lambda: recorded(recorder, "mien-camera") > frames + 5)
    film = read_film(path)
    numbers = np.array([number_of(picture) for _, picture in film.frames()])
    periods = np.round(np.diff(film.times) * 20)
    assert np.mean(np.diff(numbers) % 25 == periods % 25) > 0.95
    assert film.dropped == sum(periods - 1) >= dropped >= 6


def test_one_camera_serves_several_recordings_and_its_death_raises_an_alarm(tmp_path, eeg):
    with Camera(schema.Camera(size=(641, 361)), simulated=True) as camera:
        assert camera.picture().shape == (121, 214, 3)
        assert camera.picture().std() > 10
        with Recorder(tmp_path / "1.xdf", eeg, feeds=[camera.feed()], wait=30) as recorder:
            wait_for(lambda: recorded(recorder, "mien-camera"))
            assert is_private(tmp_path / "1.xdf")
        with Recorder(tmp_path / "2.xdf", eeg, feeds=[camera.feed()], wait=30) as recorder:
            wait_for(lambda: recorded(recorder, "mien-camera"))
            camera.process.kill()
            wait_for(lambda: [alarm for alarm in recorder.poll().active if alarm.stream == "mien-camera"])
        wait_for(lambda: not camera.poll().connected)
        assert camera.picture() is None
        with pytest.raises(MienError, match="stopped unexpectedly"):
            camera.feed()
    first, second = (read_film(tmp_path / name) for name in ("1.xdf", "2.xdf"))
    assert first.times[-1] < second.times[0]
    assert [picture.shape for _, picture in second.frames()] == [(360, 640, 3)] * len(second.times)


def test_a_source_that_gives_no_picture_is_refused(tmp_path):
    (tmp_path / "notes.mp4").write_text("no film", encoding="utf-8")
    with pytest.raises(InputError, match=r"notes\.mp4 is not a video"):
        Camera(schema.Camera(source=tmp_path / "notes.mp4"))
    with pytest.raises(InputError, match=r"did you mean notes\.mp4"):
        Camera(schema.Camera(source=tmp_path / "note.mp4"))

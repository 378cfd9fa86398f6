import signal
import subprocess
import sys
from contextlib import contextmanager, suppress

import numpy as np
import pytest
from pylsl import StreamInlet, resolve_byprop, resolve_streams
from pylsl.util import LostError

from mien.xdf.writer import XdfWriter, stream_header
from tests.acquisition.camera.numbered import add_film
from tests.acquisition.waiting import wait_for
from tests.commands import mien_command, run_mien


@contextmanager
def replaying(*arguments):
    command = mien_command("replay", *arguments, "--wait")
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, encoding="utf-8") as process:
        try:
            assert any(line.startswith("Waiting") for line in process.stdout)
            yield process
        finally:
            process.kill()


def listen(*names):
    inlets = [StreamInlet(resolve_byprop("name", name, timeout=30)[0]) for name in names]
    for inlet in inlets:
        inlet.info()
        inlet.open_stream()
    return inlets


def take(inlet, count):
    samples, times = [], []

    def enough():
        with suppress(LostError):
            more, stamps = inlet.pull_chunk()
            samples.extend(more)
            times.extend(stamps)
        return len(times) >= count

    wait_for(enough)
    return samples[:count], np.array(times[:count])


@pytest.fixture
def recording(tmp_path):
    """An amplifier that restarted, markers from a computer with another clock, a log and a film."""
    with XdfWriter(tmp_path / "sub-P01.xdf") as writer:
        header = stream_header("amp", "EEG", 1, 100, "int16", channels=[{"label": "Cz", "unit": "uV"}])
        for numbers in (np.arange(50), np.arange(70, 120)):
            part = writer.add_stream(header)
            writer.write_clock_offset(part, 10, 0)
            writer.write_samples(part, 10 + numbers / 100, numbers)
        markers = writer.add_stream(stream_header("cues", "Markers", 1, 0, "string"))
        writer.write_clock_offset(markers, 5000, -4990)
        writer.write_samples(markers, [5000.25, 5001.0], ["lächeln", "笑"])
        writer.write_samples(writer.add_stream(stream_header("mien-log", "Log", 1, 0, "string")), [10.1], ["{}"])
        add_film(writer, [10.0, 10.1])
    return tmp_path / "sub-P01.xdf"


def test_samples_and_markers_keep_their_places_and_the_film_stays_private(recording):
    others = {found.uid() for found in resolve_streams()}  # outlets of earlier tests live until they are collected
    with replaying(recording) as process:
        visible = wait_for(
            lambda: len(new := [one for one in resolve_streams() if one.uid() not in others]) > 1 and new
        )
        amplifier, cues = listen("amp", "cues")
        (samples, times), (tags, onsets) = take(amplifier, 100), take(cues, 2)
        assert process.wait(30) == 0
    assert sorted(found.name() for found in visible) == ["amp", "cues"]
    assert [value for (value,) in samples] == [*range(50), *range(70, 120)]
    assert times - times[0] == pytest.approx(np.ravel(samples) / 100, abs=1e-6)
    assert (tags, list(onsets - times[0])) == ([["lächeln"], ["笑"]], pytest.approx([0.25, 1.0], abs=1e-6))
    header = amplifier.info().as_xml()
    assert "<label>Cz</label>" in header
    assert "<replayed>true</replayed>" in header
    assert "P01" not in header


@pytest.mark.skipif(sys.platform == "win32", reason="sends SIGINT")
def test_a_bdf_file_loops_in_microvolts_until_ctrl_c(public_data):
    import mne

    path = public_data / "bdf" / "biosemi_73ch.bdf"
    expected = mne.io.read_raw_bdf(path, verbose="error").get_data("Cz")[0] * 1e6
    with replaying(path, "--loop") as process:
        eeg, _ = listen("EEG", "Markers")
        column = eeg.info().get_channel_labels().index("Cz")
        samples, times = take(eeg, 3000)
        process.send_signal(signal.SIGINT)
        assert process.wait(30) == 0
    assert np.array(samples)[:, column] == pytest.approx(np.tile(expected, 2)[:3000], rel=1e-6)
    assert np.diff(times) == pytest.approx(1 / 2048, abs=1e-6)


def test_a_recording_without_samples_is_refused(tmp_path):
    XdfWriter(tmp_path / "empty.xdf").close()
    done = run_mien("replay", tmp_path / "empty.xdf")
    assert (done.returncode, "empty.xdf" in done.stderr, "Traceback" in done.stderr) == (2, True, False)

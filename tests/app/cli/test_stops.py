"""Each stop before the first trial that the manual promises, through `mien run` without `--simulate`."""

import os
import subprocess
import sys
import wave

import pylsl
import pytest
import serial

from tests.commands import run_mien
from tests.devices.streaming import running

pytestmark = pytest.mark.slow
linux = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux")

AMPLIFIER = "streams: [{name: obci_eeg1, unit: uV}]\n"
WINDOW = "screen: {fullscreen: false, size: [320, 200]}\n"


def refusal(folder, *, show="cross", phase="duration: 0.3 s", rig=AMPLIFIER + WINDOW, status=2, **environment):
    """What the run says, after checking that it said it once, named a fix and left nothing behind."""
    trial = f"trial: [{{phase: look, {phase}, show: [{show}]}}]\nblocks: [{{name: main, each: 400}}]\n"
    (folder / "task.yaml").write_text(f"version: 1\nname: task\nconditions: {{a: {{}}}}\n{trial}", encoding="utf-8")
    (folder / "rig.yaml").write_text(f"version: 1\nname: lab\n{rig}", encoding="utf-8")
    arguments = "run", "task.yaml", "--participant", "P01", "--out", "study", "--rig", "rig.yaml"
    consent = {"input": "yes\n"} if "camera" in rig else {"stdin": subprocess.DEVNULL}
    done = run_mien(*arguments, cwd=folder, env=os.environ | environment, timeout=200, **consent)
    assert done.returncode == status, done.stderr
    assert (done.stderr.count("Error:"), done.stderr.count("Fix:")) == (1, 1), done.stderr
    assert not list(folder.rglob("*.xdf"))
    assert "camera" in rig or not list(folder.glob("study/sub-*"))  # the consent to filming is kept
    return " ".join(done.stderr.split())


@pytest.fixture
def amplifier(display):
    with running("openbci-gui") as program:
        yield program


@pytest.mark.parametrize(
    ("show", "words"),
    [
        ("{text: Hello, size: 2 deg}", "distance_cm"),
        ("{text: Hello, font: Nonesuch Sans}", "Nonesuch Sans"),
        ("{image: absent.png}", "absent.png"),
    ],
)
def test_a_stimulus_that_cannot_be_shown_as_written(tmp_path, display, show, words):
    assert words in refusal(tmp_path, show=show)


def test_placeholders(tmp_path, display):
    done = run_mien("run", "deap", "--participant", "P01", "--out", tmp_path, stdin=subprocess.DEVNULL)
    assert (done.returncode, "placeholders" in done.stderr, list(tmp_path.iterdir())) == (2, True, [])


def test_sounds_without_an_output(tmp_path, amplifier):
    with wave.open(str(tmp_path / "tone.wav"), "wb") as tone:
        tone.setparams((1, 2, 48000, 0, "NONE", ""))
        tone.writeframes(b"\0\x10\0\xf0" * 2400)
    rig = AMPLIFIER + WINDOW + "audio: {device: Unplugged headphones}\n"  # this computer may have other outputs
    assert "no sound output" in refusal(tmp_path, show="{sound: tone.wav}", rig=rig, status=1).lower()


def test_a_screen_that_is_not_connected(tmp_path, amplifier):
    assert "asks for screen 7" in refusal(tmp_path, rig=AMPLIFIER + "screen: {index: 7}\n", status=1)


@linux
def test_no_display(tmp_path, amplifier):
    assert "no display" in refusal(tmp_path, status=1, DISPLAY="")


def test_a_camera_without_a_picture(tmp_path, amplifier):
    assert "camera" in refusal(tmp_path, rig=AMPLIFIER + WINDOW + "camera: {source: unplugged}\n")


@linux
@pytest.mark.parametrize("kind", ["serial", "parallel"])
def test_a_trigger_port_that_does_not_exist(tmp_path, display, kind):
    port = tmp_path / "parport9"
    assert str(port) in refusal(tmp_path, rig=f"{AMPLIFIER}trigger: {{kind: {kind}, port: {port}}}\n")


@linux
def test_a_trigger_port_that_is_in_use(tmp_path, display):
    ends = os.openpty()
    port = os.ttyname(ends[1])
    with serial.Serial(port, exclusive=True):
        assert "in use" in refusal(tmp_path, rig=f"{AMPLIFIER}trigger: {{kind: serial, port: {port}}}\n")
    for end in ends:
        os.close(end)


def test_a_stream_that_sends_nothing(tmp_path, display):
    outlet = pylsl.StreamOutlet(pylsl.StreamInfo("obci_eeg1", "EEG", 8, 250, "float32", "off"))
    assert "sends no samples" in refusal(tmp_path)
    del outlet


def test_two_streams_that_fit_the_rig(tmp_path, amplifier):
    with running("eego"):
        assert "2 streams fit 'EEG'" in refusal(tmp_path, rig="streams: [{stream_type: EEG}]\n" + WINDOW)


def test_time_stamps_that_cannot_be_aligned(tmp_path, display):
    with running("openbci-gui", clock_pace=1000):
        assert "cannot be aligned" in refusal(tmp_path)


def test_a_signal_check_that_nobody_attends_and_that_does_not_pass(tmp_path, display):
    steps = "steps: [{step: signal_check}, {step: paradigm, paradigm: boot}]"
    (tmp_path / "visit.yaml").write_text(f"version: 1\nname: visit\n{steps}\n", encoding="utf-8")
    impatient = (
        "import runpy, mien.app.cli.terminal as t; t._UNATTENDED_S = 2; runpy.run_module('mien', run_name='__main__')"
    )
    command = [sys.executable, "-c", impatient, "run", "visit.yaml", "--participant", "P01", "--out", "study"]
    done = subprocess.run(command, cwd=tmp_path, input="", capture_output=True, encoding="utf-8", check=False)
    assert (done.returncode, "The signal check failed" in done.stderr) == (1, True), done.stderr
    assert not list(tmp_path.rglob("*.xdf"))


def test_too_little_room_on_the_disk(tmp_path, display):
    with running("biosemi"):
        rig = "streams: [{name: BioSemi}]\n" + WINDOW
        assert "the recording needs about" in refusal(tmp_path, phase="duration: 86000 s", rig=rig)

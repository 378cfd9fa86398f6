"""Programs whose units, triggers or time stamps are not what their headers suggest, through `mien run`."""

import sys

import numpy as np
import pytest

from mien.analysis import load_session
from mien.protocols import messages as says
from mien.protocols.checks import doctor
from mien.rigs.loading import load_rig
from tests.commands import run_mien
from tests.devices.streaming import running
from tests.protocols.visits import Experimenter

pytestmark = [pytest.mark.slow, pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")]

PARADIGM = """\
version: 1
name: quirks
conditions: [neutral, smile]
trial:
  - {phase: cue, duration: 207 ms, show: [cross]}
  - {phase: act, duration: 250 ms, show: [cross]}
blocks: [{name: main, each: 5}]
"""


def write_rig(folder, source, keys=None):
    keys = keys or f"streams: [{{name: {source.program.signal.name}}}]"
    trigger = f"{{kind: serial, port: {source.port}}}" if source.port else ""
    screen = "screen: {fullscreen: false, size: [320, 200]}"
    text = f"version: 1\nname: lab\n{keys}\ntrigger: {trigger}\ncamera:\n{screen}\n"
    (folder / "rig.yaml").write_text(text, encoding="utf-8")
    return folder / "rig.yaml"


def run(folder, rig):
    (folder / "quirks.yaml").write_text(PARADIGM, encoding="utf-8")
    return run_mien("run", folder / "quirks.yaml", "--rig", rig, "--participant", "P1", "--out", folder / "study")


def record(folder, name):
    """The session, whose electrodes must have their true size, and what `mien run` said."""
    with running(name) as source:
        done = run(folder, write_rig(folder, source))
        assert done.returncode == 0, done.stderr
    session = load_session(folder / "study/sub-P1/ses-1")
    electrodes = 1e6 * session.raw.get_data("eeg")
    assert electrodes[:8].std(axis=1) == pytest.approx(11.7, rel=0.1)
    return session, done.stdout


@pytest.mark.parametrize(("name", "source"), [("brainamp-raw", "Markers"), ("egi-native", "DIN")])
def test_raw_steps_become_microvolts_and_the_triggers_are_found(tmp_path, display, name, source):
    session, said = record(tmp_path, name)
    assert session.pulses.source.endswith(source)
    assert (session.pulses.lost, session.pulses.wrong) == (0, 0)
    assert dict(session.bad_channels) == {}
    assert "flat" not in said


def test_volts_that_are_called_microvolts_load_right_and_wrapped_markers_do_not_end_the_run(tmp_path, display):
    session, said = record(tmp_path, "eego")
    assert session.pulses.source is None
    assert "flat" not in said


def test_markers_with_their_chunks_last_stamp_do_not_scatter_the_events(tmp_path, display):
    session, said = record(tmp_path, "actichamp-chunked")
    flips = np.array([entry.time for entry in session.log if entry.event == "onset"])[-20:]
    assert np.ptp(session.events["onset"].to_numpy()[-20:] - flips) < 0.0025
    assert "triggers as a channel" in said
    assert "put on the pulses" not in said + session.pulses.describe()["Trigger lag"]


@pytest.mark.parametrize(("name", "verdict"), [("egi", "ok"), ("gnautilus", "ok"), ("eego", "warning")])
def test_doctor_passes_a_trigger_only_if_it_saw_the_codes(tmp_path, name, verdict):
    with running(name) as source:
        streams, trigger = doctor.examine_amplifier(load_rig(write_rig(tmp_path, source)))
    assert (streams.verdict, trigger.verdict) == ("ok", verdict)
    assert ("arrived at the amplifier" in trigger.text) == (verdict == "ok")


def test_a_rig_for_another_cap_does_not_start(tmp_path, display):
    with running("biosemi-64") as source:
        done = run(tmp_path, write_rig(tmp_path, source, "extends: biosemi"))
        assert source.pulses() == []
    assert done.returncode == 2
    assert "the rig names 32 electrodes, but the stream has 64" in done.stderr
    assert not list(tmp_path.rglob("*.xdf"))


def test_pulses_that_cannot_be_read_keep_the_run_from_starting(tmp_path):
    (tmp_path / "quirks.yaml").write_text(PARADIGM, encoding="utf-8")
    with running("biosemi-512") as source:  # which filters its trigger lines along with the signal
        rig = write_rig(tmp_path, source, "extends: biosemi")
        visit = says.NewVisit(str(tmp_path / "quirks.yaml"), "P1", tmp_path / "study", str(rig), check_first=True)
        with Experimenter(visit) as experimenter:
            experimenter.wait_for(says.Checks, lambda now: not now.blocking)
            experimenter.say(says.TryTrigger())
            checks = experimenter.wait_for(says.Checks, lambda now: not all(check.passed for check in now.checks))
    assert [check.name for check in checks.blocking] == ["Trigger"]

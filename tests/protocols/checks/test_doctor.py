"""`mien doctor`, with a real window, amplifier, trigger box and camera process."""

from dataclasses import replace

import pytest
from typer.testing import CliRunner

from mien.acquisition.simulation.amplifier import SimulatedAmplifier
from mien.app.cli.application import app
from mien.inputs.errors import InputError
from mien.protocols.checks import doctor
from mien.rigs.loading import load_rig
from mien.rigs.schema import StreamEntry
from mien.stimuli.window.display import Display
from tests.acquisition.camera.numbered import write_video
from tests.acquisition.recorder.bench import linux
from tests.commands import run_mien
from tests.devices.streaming import running
from tests.protocols.visits import write_files

CHECKS = ["display", "timing", "audio", "streams", "trigger", "camera", "disk"]
MONITOR = Display(59.95, True, (1920, 1080), "a graphics card", 0.1, 0.0)


def findings(output):
    """The verdict and the text of each check."""
    rows = [row.split(None, 2) for row in output.replace("\n" + " " * 18, " ").splitlines()]
    found = {row[0]: tuple(row[1:]) for row in rows if row and row[0] in CHECKS}
    assert list(found) == CHECKS, output
    return found


@linux
def test_a_working_rig_passes_and_leaves_nothing_behind(tmp_path, display):
    _, rig = write_files(tmp_path)
    video = write_video(tmp_path / "film.mp4", 30, 30)
    options = {"marker_source": "", "source_prefix": "doctor", "seed": 1, "trigger_box": True}
    with SimulatedAmplifier(load_rig(rig), None, **options) as amplifier:
        trigger = f"trigger: {{kind: serial, port: {amplifier.trigger_port}, pulse: 2 ms}}\n"
        write_files(tmp_path, rig=f"{trigger}camera: {{source: {video.name}}}\n")
        before = set(tmp_path.iterdir())
        done = run_mien("doctor", "--rig", rig, cwd=tmp_path)
    assert done.returncode == 0, done.stdout + done.stderr
    found = findings(done.stdout)
    assert found["display"][0] == "ok" and "320 x 200" in found["display"][1]
    assert found["timing"][0] == "warning" and "no vertical sync" in found["timing"][1]
    assert "'small-amplifier' was recorded" in found["streams"][1] and "is simulated" in found["streams"][1]
    assert "arrived at the amplifier" in found["trigger"][1] and "at least 8 ms" in found["trigger"][1]
    assert found["camera"][0] == "warning" and "160 x 96" in found["camera"][1]
    assert f"free in {tmp_path}" in found["disk"][1]
    assert set(tmp_path.iterdir()) == before


@linux
def test_every_failure_has_its_fix_and_none_hides_another(tmp_path, monkeypatch):
    monkeypatch.delenv("DISPLAY", raising=False)
    monkeypatch.setattr(doctor, "_STREAM_WAIT_S", 1)
    absent = f"trigger: {{kind: serial, port: {tmp_path}/box}}\ncamera: {{source: no.mp4}}\naudio: {{device: '[b]'}}\n"
    result = CliRunner().invoke(app, ["doctor", "--rig", str(write_files(tmp_path, rig=absent)[1])])
    found = findings(result.stdout)
    failed = ["display", "audio", "streams", "trigger", "camera"]
    assert [name for name, (verdict, text) in found.items() if verdict == "failed" and "Fix:" in text] == failed
    assert (result.exit_code, str(result.exception)) == (1, f"Not ready for a session: {', '.join(failed)}.")


def test_without_a_rig_it_lists_what_is_there(tmp_path, monkeypatch):
    monkeypatch.setattr(doctor, "measure_display", lambda screen: MONITOR)
    found = {finding.name: finding for finding in doctor.examine(None, tmp_path / "absent")}
    assert list(found) == CHECKS
    assert found["streams"].verdict == "warning" and "No LSL stream" in found["streams"].text
    assert found["trigger"].verdict == "skipped"
    assert found["disk"].verdict == "failed" and "does not exist" in found["disk"].text


@pytest.mark.parametrize(
    ("missed", "lateness", "verdict", "words"),
    [(0, 0.0002, "ok", "60.0 Hz"), (0.1, 0.0002, "warning", "10% of frames"), (0, 0.015, "warning", "15 ms late")],
)
def test_timing_on_a_real_monitor(missed, lateness, verdict, words):
    judged, text = doctor.judge_timing(replace(MONITOR, missed=missed), lateness)
    assert judged == verdict and words in text


def test_the_disk_must_hold_an_hour_of_the_rig(tmp_path):
    vast = load_rig("epoc").model_copy(
        update={"streams": (StreamEntry(name="vast").model_copy(update={"rate": 1e12}),)}
    )
    with pytest.raises(InputError, match="Free some space"):
        doctor.check_folder(tmp_path, vast)


@pytest.mark.slow
def test_the_disk_is_judged_by_what_the_amplifier_sends_and_not_by_the_rigs_rate(tmp_path):
    rig, sizes = load_rig("biosemi").model_copy(update={"trigger": None, "camera": None}), {}
    with running("biosemi"):
        list(doctor.examine_amplifier(rig, sizes))
    assert sizes == {"BioSemi": (2048, 41 * 4)}
    assert "about 1.6 GB needed" in doctor.check_folder(tmp_path, rig, sizes)[1]  # 1.3 GB and a margin


@linux
@pytest.mark.slow
@pytest.mark.parametrize(
    ("program", "rig", "streams", "trigger"),
    [
        ("biosemi", "extends: biosemi", ("ok", "BioSemi ActiveTwo"), ("ok", "arrived at the amplifier")),
        ("biosemi-512", "extends: biosemi", ("ok", "at 512 Hz"), ("warning", 'Untick "Resample to 512 Hz"')),
        ("biosemi-64", "extends: biosemi", ("failed", "the stream has 64"), ("warning", "cannot be read")),
        ("actichamp", "streams: [{device: actichamp}]\nmains: 60", ("warning", "`mains: 50`"), ("ok", "arrived at")),
        ("biosemi", "streams: [{name: BioSemi, rate: 512}]", ("warning", "Write `rate: 2048`"), ("ok", "arrived at")),
    ],
    ids=["passes", "spoiled pulses", "another cap", "another mains", "a rate that would spoil the pulses"],
)
def test_a_real_programs_stream_and_triggers_are_judged(tmp_path, program, rig, streams, trigger):
    with running(program, hum=150) as amplifier:
        text = f"version: 1\nname: lab\n{rig}\ntrigger: {{kind: serial, port: {amplifier.port}}}\n"
        (tmp_path / "rig.yaml").write_text(text, encoding="utf-8")
        found = list(doctor.examine_amplifier(load_rig(tmp_path / "rig.yaml")))
    for finding, (verdict, words) in zip(found, (streams, trigger), strict=True):
        assert finding.verdict == verdict and words in finding.text, finding


@linux
@pytest.mark.slow
def test_an_amplifier_that_is_seconds_late_is_waited_for_and_named_by_its_own_name(tmp_path):
    with running("actichamp-sampled", lag=1.8, hum=3000) as amplifier:
        text = "version: 1\nname: lab\nstreams: [{stream_type: EEG}]\n"
        (tmp_path / "rig.yaml").write_text(f"{text}trigger: {{kind: serial, port: {amplifier.port}}}", encoding="utf-8")
        streams, trigger = doctor.examine_amplifier(load_rig(tmp_path / "rig.yaml"))
    assert "'actiCHamp-19080473' was recorded" in streams.text
    assert "All electrodes share about" in streams.text  # too much, even for an amplifier with no reference
    assert trigger.verdict == "ok", trigger


@pytest.mark.slow
def test_without_a_rig_it_names_the_devices():
    with running("eego"):
        _, text = doctor._list_streams()
    assert "ANT Neuro eego" in text and "with 64 names" in text
    assert "Its triggers cannot be used" in text and "It holds the triggers" not in text

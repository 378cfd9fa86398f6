"""`mien analyze` and `mien live`, as their users run them."""

import json
import subprocess
import uuid

import numpy as np
import pytest
from pylsl import StreamInlet, resolve_bypred

from mien.acquisition.lsl.outlets import open_outlet
from mien.acquisition.simulation.session import simulate_session
from mien.analysis import analyze, load_session
from mien.analysis.live.files import load_model
from mien.app.cli.live import run_live
from mien.inputs.errors import InputError
from mien.paradigms.compiler.loading import load_plan
from mien.rigs.loading import default_rig
from mien.xdf import read_xdf
from tests.commands import mien_command, run_mien
from tests.devices.streaming import running
from tests.manual import examples

EVERY_OTHER = "version: 1\nextends: auto\nname: hands\nepochs: {every: 2}\n"


@pytest.fixture(scope="module")
def recordings(public_data):
    return [public_data / "xdf-openbci-emg" / f"three_motion_{name}.xdf" for name in ("six", "three")]


@pytest.fixture(scope="module")
def hands(recordings, tmp_path_factory):
    folder = tmp_path_factory.mktemp("hands")
    (folder / "hands.yaml").write_text(EVERY_OTHER, encoding="utf-8")
    options = ["--recipe", folder / "hands.yaml", "--events", "0=snap,1=squeeze,2=tap,3=rest", "--window", 0.2, 1.2]
    done = run_mien("analyze", recordings[0], "--test", recordings[1], *options, "--out", folder / "out")
    assert done.returncode == 0, done.stderr
    assert done.stdout.splitlines()[-1] == str(folder / "out" / "report.html")
    return folder / "out"


def test_a_model_from_one_real_recording_reads_another(hands):
    summary = json.loads((hands / "results.json").read_bytes())
    assert summary["balanced_accuracy"] >= 0.85 and summary["p_value"] < 0.01
    assert (summary["split"], summary["n_tested"], len(summary["classes"])) == ("test", 108, 4)
    assert summary["recentred"] and "unlabelled data" in (hands / "report.html").read_text(encoding="utf-8")


def test_without_events_the_markers_are_listed(recordings):
    with pytest.raises(InputError, match=r'(?s)"0" \(56\).*--events'):
        analyze(recordings[0])


def test_a_simulated_session_without_an_effect_is_at_chance_and_the_report_says_so(tmp_path):
    plan = load_plan("boot-demo", 1)
    simulate_session(plan, default_rig(plan), tmp_path / "session.xdf", effect=0)
    result = analyze(tmp_path / "session.xdf", recipe=None)
    assert result.recipe.name == "boot" and result.n_trials == sum(not trial.practice for trial in plan.trials)
    assert result.sentence.startswith("In simulated data, the result is at chance")
    page = result.save(tmp_path / "out").read_text(encoding="utf-8")
    assert "The result is at chance" in page and "Simulated data: no evidence about people" in page


def test_live_on_a_replayed_recording_decides_as_the_saved_model(hands, recordings):
    options = ("--stream", "obci_eeg1", "--every", 0.1, "--no-adapt")
    commands = [("replay", recordings[1], "--wait"), ("live", hands, *options)]
    replay, live = (subprocess.Popen(mien_command(*words), stdout=subprocess.PIPE, text=True) for words in commands)
    try:
        (found,) = resolve_bypred("name='mien-decisions'", timeout=120)
        decisions = StreamInlet(found)
        signal = StreamInlet(resolve_bypred("name='obci_eeg1'", timeout=30)[0])
        heard = [decisions.pull_sample(60) for _ in range(45)]
        anchors = [signal.pull_sample(60) for _ in range(50)]
        example = {}
        exec(examples("live.md", "python")[0], example)
    finally:
        for process in (live, replay):
            process.terminate()
        shown, _ = (process.communicate()[0] for process in (live, replay))
    (recorded,) = read_xdf(recordings[1], ["obci_eeg1"])
    matches = [(np.flatnonzero((recorded.samples == np.float32(row)).all(axis=1)), stamp) for row, stamp in anchors]
    # The recording repeats some samples.
    position, anchor_time = next((places[0], stamp) for places, stamp in matches if len(places) == 1)
    ends = [
        np.abs(recorded.times - recorded.times[position] - (stamp - anchor_time)).argmin() + 1 for _, stamp in heard
    ]
    assert set(np.diff(ends)) == {25}
    offline = load_session(recordings[1]).raw.get_data()
    expected = load_model(hands).predict(np.array([offline[:, end - 250 : end] for end in ends]))
    assert [label for (label,), _ in heard] == expected.tolist() and len(set(expected)) > 1
    assert example["decision"] in load_model(hands).classes
    assert all(label in shown for label in set(expected))


def test_live_refuses_a_stream_with_other_channels(hands):
    name = f"other-{uuid.uuid4()}"
    outlet = open_outlet(name, "EEG", 250, "float32", name, [{"label": label} for label in ("C3", "C4")])
    with pytest.raises(InputError, match=r"needs the channels ch1, .* but it has C3, C4"):
        run_live(hands, name, None, 0.25, 1)
    assert not outlet.have_consumers()


def test_live_refuses_a_rig_for_another_cap(mien, hands):
    with running("biosemi-64"):
        status, printed = mien("live", hands, "--stream", "BioSemi", "--rig", "biosemi", "--duration", 1)
    assert (status, "the rig names 32 electrodes, but the stream has 64" in printed) == (2, True), printed
